package wire

import (
	"fmt"
	"math"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/matching"
	"github.com/cliquemesh/cliquemesh/internal/peer"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Report says where a node stands in one pool.
func Report(status peer.Status, pool profile.PoolID) *pb.ReportResponse {
	for _, s := range status.Pools {
		if s.Pool.ID == pool {
			return &pb.ReportResponse{
				Boot: status.Self.Boot, Enrolled: true, Cliques: Cliques(s), Quota: uint32(s.Quota),
				Settled: s.Settled, Proven: s.Proven, Candidates: uint32(s.Candidates), Activity: s.Activity,
				Partial: status.Partial, Digest: s.Digest,
				Satisfaction: Satisfaction(status.Self, s),
			}
		}
	}
	return &pb.ReportResponse{Boot: status.Self.Boot}
}

// Satisfaction returns nil unless the pool scores preference lists.
func Satisfaction(self *profile.Descriptor, s peer.PoolStatus) *float64 {
	if !s.Pool.UsesRanks() {
		return nil
	}
	member, err := s.Pool.Member(self)
	if err != nil {
		return nil
	}
	return new(s.Pool.Satisfaction(member, s.Cliques))
}

// Cliques encodes a node's matched cliques as users see them.
func Cliques(s peer.PoolStatus) []*pb.Clique {
	return encodeAll(s.Cliques, func(c *score.Clique) *pb.Clique {
		return &pb.Clique{Members: c.Names(), Weight: s.Pool.Shown(c)}
	})
}

// CheckReport checks a report from another node, so that it is safe to show.
func CheckReport(report *pb.ReportResponse) error {
	for i, c := range report.GetCliques() {
		if err := checkClique(c.GetMembers(), c.GetWeight()); err != nil {
			return fmt.Errorf("clique %d: %w", i+1, err)
		}
	}
	if x := report.GetSatisfaction(); math.IsNaN(x) || math.IsInf(x, 0) {
		return fmt.Errorf("satisfaction %v is not finite", x)
	}
	return atMost(matching.MaxQuota, "cliques", report.GetCliques())
}
