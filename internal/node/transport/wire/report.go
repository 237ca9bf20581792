package wire

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// EncodeReport encodes a node's report.
func EncodeReport(r core.Report) *pb.ReportResponse {
	return &pb.ReportResponse{
		Boot: r.Boot, Enrolled: r.Enrolled, Cliques: Cliques(r.Cliques), Group: r.Group, Quota: uint32(r.Quota), Candidates: uint32(r.Candidates),
		Settled: r.Settled, Proven: r.Proven, Guessed: r.Guessed, Partial: r.Partial,
		Activity: r.Activity, Digest: r.Digest, Satisfaction: r.Satisfaction,
	}
}

// Cliques encodes cliques.
func Cliques(cliques []core.Clique) []*pb.Clique {
	return encodeAll(cliques, func(c core.Clique) *pb.Clique {
		return &pb.Clique{Members: c.Members, Weight: c.Weight, Sealed: c.Sealed, InDoubt: c.InDoubt, Missing: c.Missing, Waiting: c.Waiting}
	})
}

// DecodeReport checks a report from another node, so that it is safe to show.
func DecodeReport(in *pb.ReportResponse) (core.Report, error) {
	cliques, err := decodeAll(in.GetCliques(), "clique", decodeClique)
	for _, name := range in.GetGroup() {
		err = cmp.Or(err, profile.CheckName(name))
	}
	if x := in.GetSatisfaction(); math.IsNaN(x) || math.IsInf(x, 0) {
		err = fmt.Errorf("satisfaction %v is not finite", x)
	}
	return core.Report{
		Boot: in.GetBoot(), Enrolled: in.GetEnrolled(), Cliques: cliques, Group: in.GetGroup(), Quota: int(in.GetQuota()), Candidates: int(in.GetCandidates()),
		Settled: in.GetSettled(), Proven: in.GetProven(), Guessed: in.GetGuessed(), Partial: in.GetPartial(),
		Activity: in.GetActivity(), Digest: in.GetDigest(), Satisfaction: in.Satisfaction,
	}, cmp.Or(err, atMost(profile.MaxSize, "members of a group", in.GetGroup()), atMost(profile.MaxQuota, "cliques", cliques))
}

func decodeClique(in *pb.Clique) (core.Clique, error) {
	c := core.Clique{Members: in.GetMembers(), Weight: in.GetWeight(), Sealed: in.GetSealed(), InDoubt: in.GetInDoubt(), Missing: in.GetMissing(), Waiting: in.GetWaiting()}
	if err := checkClique(c.Members, c.Weight); err != nil {
		return c, err
	}
	for _, name := range slices.Concat(c.Missing, c.Waiting) {
		if !slices.Contains(c.Members, name) {
			return c, fmt.Errorf("it lacks or waits for %q, which is no member", name)
		}
	}
	return c, nil
}
