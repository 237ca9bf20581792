package wire

import (
	"fmt"
	"math"
	"slices"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Report says where a node stands in one pool.
func Report(status core.Status, pool profile.PoolID) *pb.ReportResponse {
	for _, s := range status.Pools {
		if s.Pool.ID == pool {
			return &pb.ReportResponse{
				Boot: status.Self.Boot, Enrolled: true, Cliques: Cliques(s), Quota: uint32(s.Quota),
				Settled: s.Settled, Proven: s.Proven, Candidates: uint32(s.Candidates), Activity: s.Activity,
				Partial: status.Partial, Guessed: s.Guessed, Digest: s.Digest, Group: s.Group,
				Satisfaction: Satisfaction(status.Self, s),
			}
		}
	}
	return &pb.ReportResponse{Boot: status.Self.Boot}
}

// Satisfaction returns nil unless the pool scores preference lists.
func Satisfaction(self *profile.Descriptor, s core.PoolStatus) *float64 {
	if !s.Pool.UsesRanks() {
		return nil
	}
	member, err := s.Pool.Member(self)
	if err != nil {
		return nil
	}
	var partners score.Clique // only their names count, which is all that a seal keeps
	for _, c := range Cliques(s) {
		for _, name := range c.GetMembers() {
			partners.Members = append(partners.Members, &score.Member{Name: name})
		}
	}
	return new(s.Pool.Satisfaction(member, []*score.Clique{&partners}))
}

// Cliques encodes all of a node's cliques as users see them, best first: those that
// are matched, in doubt or sealed.
func Cliques(s core.PoolStatus) []*pb.Clique {
	cliques := encodeAll(s.Cliques, func(c *score.Clique) *pb.Clique {
		return &pb.Clique{Members: c.Names(), Weight: s.Pool.Shown(c)}
	})
	for _, st := range s.Seals {
		if st.Phase == seal.Released {
			continue
		}
		c := &pb.Clique{Members: st.Names(), Weight: st.Weight, Sealed: st.Phase == seal.Sealed, Missing: st.Missing}
		if !c.GetSealed() {
			c.InDoubt, c.Waiting = true, st.Waiting
		}
		cliques = slices.DeleteFunc(cliques, func(other *pb.Clique) bool { return slices.Equal(other.GetMembers(), c.GetMembers()) })
		place := slices.IndexFunc(cliques, func(other *pb.Clique) bool { return s.Pool.Better(c.GetWeight(), other.GetWeight()) })
		if place < 0 {
			place = len(cliques)
		}
		cliques = slices.Insert(cliques, place, c)
	}
	return cliques
}

// CheckReport checks a report from another node, so that it is safe to show.
func CheckReport(report *pb.ReportResponse) error {
	for i, c := range report.GetCliques() {
		if err := checkClique(c.GetMembers(), c.GetWeight()); err != nil {
			return fmt.Errorf("clique %d: %w", i+1, err)
		}
		for _, name := range slices.Concat(c.GetMissing(), c.GetWaiting()) {
			if !slices.Contains(c.GetMembers(), name) {
				return fmt.Errorf("clique %d lacks or waits for %q, which is no member", i+1, name)
			}
		}
	}
	for _, name := range report.GetGroup() {
		if err := profile.CheckName(name); err != nil {
			return fmt.Errorf("group: %w", err)
		}
	}
	if err := atMost(profile.MaxSize, "members of a group", report.GetGroup()); err != nil {
		return err
	}
	if x := report.GetSatisfaction(); math.IsNaN(x) || math.IsInf(x, 0) {
		return fmt.Errorf("satisfaction %v is not finite", x)
	}
	return atMost(profile.MaxQuota, "cliques", report.GetCliques())
}
