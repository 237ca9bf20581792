package control

import (
	"maps"
	"slices"
	"strings"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// survey is one round of asking.
type survey struct {
	pool    *score.Pool
	reports map[string]*pb.ReportResponse // by name; nil for a node that did not answer
}

// matching merges the reports. Its Settled and Exact hold only if another
// survey repeats this one.
func (s survey) matching() *pb.CliquesResponse {
	cliques, unanimous := s.agreed()
	reply := &pb.CliquesResponse{Pool: s.pool.Name, Unit: s.pool.Unit(), Cliques: cliques, Satisfaction: map[string]float64{}}
	matched := map[string]bool{}
	for _, c := range cliques {
		reply.Mean += c.GetWeight()
		reply.Worst = c.GetWeight()
		for _, name := range c.GetMembers() {
			matched[name] = true
		}
	}
	reply.Mean /= float64(max(1, len(cliques)))

	names := s.nodes(matched)
	reply.Nodes = uint32(len(names))
	settled, proven := unanimous && s.acquainted(len(names)), true
	for _, name := range names {
		report := s.reports[name]
		if report == nil {
			reply.Silent = append(reply.Silent, name)
		} else if !matched[name] {
			reply.Unmatched = append(reply.Unmatched, name)
		}
		settled = settled && report.GetSettled()
		proven = proven && report.GetProven()
		reply.Partial = reply.GetPartial() || report.GetPartial()
		reply.Guessed = reply.GetGuessed() || report.GetGuessed()
		if report != nil && report.Satisfaction != nil {
			reply.Satisfaction[name] = report.GetSatisfaction()
		}
	}
	reply.Settled, reply.Exact = settled, settled && proven && !reply.GetPartial()
	return reply
}

// acquainted reports whether each node with room in its directory holds the same
// descriptors, one of every node. Until then a node is at rest only for want of news.
func (s survey) acquainted(nodes int) bool {
	digests := map[uint64]bool{}
	for _, report := range s.reports {
		if !report.GetEnrolled() || report.GetPartial() {
			continue
		}
		if int(report.GetCandidates()) != nodes-1 {
			return false
		}
		digests[report.GetDigest()] = true
	}
	return len(digests) <= 1
}

// nodes lists all that are or may be in the pool. That includes a matched node
// which only its partners know, and which was therefore not asked.
func (s survey) nodes(matched map[string]bool) []string {
	names := slices.Collect(maps.Keys(matched))
	for name, report := range s.reports {
		if report == nil || report.GetEnrolled() {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// agreed returns, best first, the cliques that no member's report lacks, and
// whether those are all that were reported.
func (s survey) agreed() (cliques []*pb.Clique, unanimous bool) {
	unanimous = true
	listed := map[string]*pb.Clique{}
	for _, name := range slices.Sorted(maps.Keys(s.reports)) {
		for _, c := range s.reports[name].GetCliques() {
			key := strings.Join(c.GetMembers(), score.Separator)
			switch {
			case !slices.Contains(c.GetMembers(), name) || s.disputed(c):
				unanimous = false
			case listed[key] == nil:
				listed[key] = c
				cliques = append(cliques, c)
			default:
				merge(listed[key], c)
			}
		}
	}
	slices.SortFunc(cliques, s.bestFirst)
	return cliques, unanimous
}

// merge adds what another member says of a clique's seal. One that is sealed
// anywhere is committed, though others may still be in doubt.
func merge(c, other *pb.Clique) {
	union := func(a, b []string) []string { return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b)))) }
	c.Sealed, c.InDoubt = c.GetSealed() || other.GetSealed(), c.GetInDoubt() || other.GetInDoubt()
	c.Missing, c.Waiting = union(c.GetMissing(), other.GetMissing()), union(c.GetWaiting(), other.GetWaiting())
}

func (s survey) disputed(c *pb.Clique) bool {
	same := func(other *pb.Clique) bool { return slices.Equal(other.GetMembers(), c.GetMembers()) }
	return slices.ContainsFunc(c.GetMembers(), func(name string) bool {
		report := s.reports[name]
		return report != nil && !slices.ContainsFunc(report.GetCliques(), same)
	})
}

func (s survey) bestFirst(a, b *pb.Clique) int {
	switch {
	case s.pool.Better(a.GetWeight(), b.GetWeight()):
		return -1
	case s.pool.Better(b.GetWeight(), a.GetWeight()):
		return 1
	}
	return slices.Compare(a.GetMembers(), b.GetMembers())
}

// repeats reports whether the same runs of the same nodes answered, and none
// had done anything in between.
func (s survey) repeats(earlier survey) bool {
	return maps.EqualFunc(s.reports, earlier.reports, func(a, b *pb.ReportResponse) bool {
		return a.GetBoot() == b.GetBoot() && a.GetActivity() == b.GetActivity() && a.GetDigest() == b.GetDigest()
	})
}
