package wire

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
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
func Cliques(cliques []core.Clique) []*pb.Clique { return encodeAll(cliques, Clique) }

// Clique encodes a clique.
func Clique(c core.Clique) *pb.Clique {
	out := &pb.Clique{
		Members: c.Members, Weight: c.Weight, Sealed: c.Sealed, InDoubt: c.InDoubt, Missing: c.Missing, Waiting: c.Waiting,
		Leaving: c.Leaving, Violations: c.Violations, Obstacle: c.Obstacle,
		Fields: map[string]*structpb.Struct{}, Since: map[string]uint32{},
	}
	if c.ID != "" {
		out.Id, out.Epoch = new(c.ID), new(uint32(c.Epoch))
	}
	for name, epoch := range c.Since {
		out.Since[name] = uint32(epoch)
	}
	for name, fields := range c.Fields {
		out.Fields[name] = Texts(fields)
	}
	return out
}

// Texts encodes a map as a JSON object.
func Texts(texts map[string]string) *structpb.Struct {
	out := &structpb.Struct{Fields: map[string]*structpb.Value{}}
	for key, value := range texts {
		out.Fields[key] = structpb.NewStringValue(value)
	}
	return out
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

// decodeClique leaves out the shared fields, which no report has.
func decodeClique(in *pb.Clique) (core.Clique, error) {
	c := core.Clique{
		Members: in.GetMembers(), Weight: in.GetWeight(), Sealed: in.GetSealed(), InDoubt: in.GetInDoubt(), Missing: in.GetMissing(), Waiting: in.GetWaiting(),
		ID: printable(in.GetId()), Epoch: uint64(in.GetEpoch()), Leaving: in.GetLeaving(), Obstacle: printable(in.GetObstacle()),
	}
	for _, sentence := range in.GetViolations() {
		c.Violations = append(c.Violations, printable(sentence))
	}
	if len(in.GetSince()) > 0 {
		c.Since = map[string]uint64{}
		for _, name := range c.Members {
			c.Since[name] = uint64(in.GetSince()[name])
		}
	}
	if err := checkClique(c.Members, c.Weight, seal.MaxMembers); err != nil {
		return c, err
	}
	for _, name := range slices.Concat(c.Missing, c.Waiting, c.Leaving) {
		if !slices.Contains(c.Members, name) {
			return c, fmt.Errorf("it lacks, waits for or drops %q, which is no member", name)
		}
	}
	return c, nil
}
