package core

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Report is what a node tells others of its state in one pool. If it is not Enrolled
// there, only Boot is set. The other fields are as in Status and PoolStatus.
type Report struct {
	Boot                              uint64
	Enrolled                          bool
	Cliques                           []Clique // best first
	Group                             []string
	Quota, Candidates                 int
	Settled, Proven, Guessed, Partial bool
	Activity, Digest                  uint64
	Satisfaction                      *float64
}

// Report returns the node's report for a pool.
func (s Status) Report(pool profile.PoolID) Report {
	for _, p := range s.Pools {
		if p.Pool.ID == pool {
			cliques := p.AllCliques()
			for i := range cliques {
				cliques[i].Fields = nil // they are for the members only
			}
			return Report{
				Boot: s.Self.Boot, Enrolled: true, Cliques: cliques, Group: p.Group, Quota: p.Quota, Candidates: p.Candidates,
				Settled: p.Settled, Proven: p.Proven, Guessed: p.Guessed, Partial: s.Partial,
				Activity: p.Activity, Digest: p.Digest, Satisfaction: p.Satisfaction(s.Self),
			}
		}
	}
	return Report{Boot: s.Self.Boot}
}

// Satisfaction returns nil unless the pool scores preference lists.
func (s PoolStatus) Satisfaction(self *profile.Descriptor) *float64 {
	if !s.Pool.UsesRanks() {
		return nil
	}
	member, err := s.Pool.Member(self)
	if err != nil {
		return nil
	}
	var partners score.Clique // only their names count, which is all that a seal keeps
	for _, c := range s.AllCliques() {
		for _, name := range c.Members {
			partners.Members = append(partners.Members, &score.Member{Name: name})
		}
	}
	return new(s.Pool.Satisfaction(member, []*score.Clique{&partners}))
}

// Survey is the result of asking the nodes of a pool for their reports, once each.
type Survey struct {
	Reports map[string]Report // by name
	// Silent nodes did not answer in the time that each was given. Skipped ones were
	// not given that time, so nothing is known of them.
	Silent, Skipped []string
}

// Summary is a whole pool's matching, merged from its nodes' reports.
type Summary struct {
	// Nodes counts all that are or may be in the pool.
	Nodes int
	// Cliques has the sealed ones, and those that no member's report lacks, best first.
	Cliques           []Clique
	Unmatched, Silent []string
	// Settled means that all nodes agree, and that at one moment none had anything under way.
	Settled bool
	// Exact means that the pool is settled, and the cliques are proven to be the stable matching.
	Exact bool
	// Partial and Guessed are set if they are in any report.
	Partial, Guessed bool
	Satisfaction     map[string]float64
}

// Summarize surveys a pool with ask, and merges the reports. Nodes answer at
// different moments, so a pool that looks settled is surveyed again. If no node
// has done anything since its first answer, all were at rest between the two surveys.
func Summarize(pool *score.Pool, ask func() (Survey, error)) (Summary, error) {
	first, err := ask()
	summary := first.merge(pool)
	if err != nil || !summary.Settled {
		return summary, err
	}
	second, err := ask()
	summary = second.merge(pool)
	if !second.repeats(first) {
		summary.Settled, summary.Exact = false, false
	}
	return summary, err
}

// Place completes the summary of a backbone with the plan of one of its nodes.
// A node whose directory is full has a digest of its own, so the plan must show that all are in it.
func (s *Summary) Place(plan *backbone.Plan) {
	s.Settled = s.Settled && len(plan.Nodes) == s.Nodes
	s.Unmatched = slices.DeleteFunc(s.Unmatched, func(name string) bool {
		n, _ := plan.Find(name)
		return n.Role() != backbone.None
	})
}

// repeats reports whether the same boots of the same nodes answered, and none
// had done anything in between.
func (s Survey) repeats(earlier Survey) bool {
	return maps.EqualFunc(s.Reports, earlier.Reports, func(a, b Report) bool {
		return a.Boot == b.Boot && a.Activity == b.Activity && a.Digest == b.Digest
	})
}

// merge returns a summary whose Settled and Exact hold only if another survey
// repeats this one.
func (s Survey) merge(pool *score.Pool) Summary {
	cliques, unanimous := s.agreed(pool)
	matched := map[string]bool{}
	for _, c := range cliques {
		for _, name := range c.Members {
			matched[name] = true
		}
	}
	// A matched node that only its partners know was not asked, but is in the pool.
	names := slices.Concat(slices.Collect(maps.Keys(matched)), s.Silent, s.Skipped)
	for name, report := range s.Reports {
		if report.Enrolled {
			names = append(names, name)
		}
	}
	names = union(names)

	sum := Summary{Nodes: len(names), Cliques: cliques, Satisfaction: map[string]float64{}}
	settled, proven := unanimous && s.sameDirectories(len(names)), true
	for _, name := range names {
		report, answered := s.Reports[name]
		if !answered && !slices.Contains(s.Skipped, name) {
			sum.Silent = append(sum.Silent, name)
		} else if answered && !matched[name] {
			sum.Unmatched = append(sum.Unmatched, name)
		}
		settled, proven = settled && report.Settled, proven && report.Proven
		sum.Partial, sum.Guessed = sum.Partial || report.Partial, sum.Guessed || report.Guessed
		if report.Satisfaction != nil {
			sum.Satisfaction[name] = *report.Satisfaction
		}
	}
	sum.Settled, sum.Exact = settled, settled && proven && !sum.Partial
	return sum
}

// sameDirectories reports whether each node with room in its directory holds the same
// descriptors, one of every node. Until then a node may be idle only because it has
// yet to hear of a better partner.
func (s Survey) sameDirectories(nodes int) bool {
	digests := map[uint64]bool{}
	for _, report := range s.Reports {
		if !report.Enrolled || report.Partial {
			continue
		}
		if report.Candidates != nodes-1 {
			return false
		}
		digests[report.Digest] = true
	}
	return len(digests) <= 1
}

// agreed returns the cliques of a Summary, and whether all the reports bear them out.
func (s Survey) agreed(pool *score.Pool) (cliques []Clique, unanimous bool) {
	unanimous = true
	index, latest := map[string]int{}, s.latestEpochs()
	for _, name := range slices.Sorted(maps.Keys(s.Reports)) {
		for _, c := range s.Reports[name].Cliques {
			key := strings.Join(c.Members, score.Separator)
			switch i, listed := index[key]; {
			case !slices.Contains(c.Members, name) || c.Epoch < latest[c.ID] || !c.Sealed && s.lacking(c) != nil:
				unanimous = false
			case listed:
				cliques[i].mergeSeal(c)
			default:
				index[key], cliques = len(cliques), append(cliques, c)
			}
		}
	}
	// A sealed clique stands although a member has no record of it. That member is missing.
	for i, c := range cliques {
		cliques[i].Missing = union(c.Missing, s.lacking(c))
		unanimous = unanimous && len(cliques[i].Missing) == len(c.Missing)
	}
	slices.SortFunc(cliques, func(a, b Clique) int {
		switch {
		case pool.Better(a.Weight, b.Weight):
			return -1
		case pool.Better(b.Weight, a.Weight):
			return 1
		}
		return slices.Compare(a.Members, b.Members)
	})
	return cliques, unanimous
}

// latestEpochs returns the highest epoch that is reported for each ID.
func (s Survey) latestEpochs() map[string]uint64 {
	latest := map[string]uint64{}
	for _, report := range s.Reports {
		for _, c := range report.Cliques {
			latest[c.ID] = max(latest[c.ID], c.Epoch)
		}
	}
	return latest
}

// lacking names the members that have answered, and do not report the clique. A member of
// a sealed one may have other rules for the pool by now, and then it reports nothing.
func (s Survey) lacking(c Clique) (names []string) {
	for _, name := range c.Members {
		report, answered := s.Reports[name]
		if answered && (report.Enrolled || !c.Sealed) && !slices.ContainsFunc(report.Cliques, c.sameMembers) {
			names = append(names, name)
		}
	}
	return names
}

// mergeSeal adds what another member says of a clique's seal. One that is sealed
// anywhere is committed, though others may still be in doubt.
func (c *Clique) mergeSeal(other Clique) {
	if c.ID == "" && other.ID != "" {
		*c, other = other, *c
	}
	c.Violations, c.Obstacle = union(c.Violations, other.Violations), cmp.Or(c.Obstacle, other.Obstacle)
	c.Sealed, c.InDoubt = c.Sealed || other.Sealed, c.InDoubt || other.InDoubt
	c.Missing, c.Waiting = union(c.Missing, other.Missing), union(c.Waiting, other.Waiting)
}

func union(lists ...[]string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
}
