package core

import (
	"maps"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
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

// Clique is a clique as users see it: sorted names, and a weight in the score's own unit.
type Clique struct {
	Members []string
	Weight  float64
	// InDoubt means that a member has voted to seal it, and does not know the outcome.
	Sealed, InDoubt bool
	// Missing members of a sealed clique do not answer. A vote is Waiting for others.
	Missing, Waiting []string
}

func (c Clique) sameMembers(other Clique) bool { return slices.Equal(c.Members, other.Members) }

// Report returns the node's report for a pool.
func (s Status) Report(pool profile.PoolID) Report {
	for _, p := range s.Pools {
		if p.Pool.ID == pool {
			return Report{
				Boot: s.Self.Boot, Enrolled: true, Cliques: p.AllCliques(), Group: p.Group, Quota: p.Quota, Candidates: p.Candidates,
				Settled: p.Settled, Proven: p.Proven, Guessed: p.Guessed, Partial: s.Partial,
				Activity: p.Activity, Digest: p.Digest, Satisfaction: p.Satisfaction(s.Self),
			}
		}
	}
	return Report{Boot: s.Self.Boot}
}

// AllCliques returns the cliques that are matched, in doubt or sealed, best first.
func (s PoolStatus) AllCliques() (cliques []Clique) {
	for _, c := range s.Cliques {
		cliques = append(cliques, Clique{Members: c.Names(), Weight: s.Pool.Shown(c)})
	}
	for _, st := range s.Seals {
		if st.Phase == seal.Released {
			continue
		}
		c := Clique{Members: st.Names(), Weight: st.Weight, Sealed: st.Phase == seal.Sealed, Missing: st.Missing}
		if !c.Sealed {
			c.InDoubt, c.Waiting = true, st.Waiting
		}
		cliques = slices.DeleteFunc(cliques, c.sameMembers)
		i := slices.IndexFunc(cliques, func(other Clique) bool { return s.Pool.Better(c.Weight, other.Weight) })
		if i < 0 {
			i = len(cliques)
		}
		cliques = slices.Insert(cliques, i, c)
	}
	return cliques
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
	// Cliques has those that no member's report lacks, best first.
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

// agreed returns, best first, the cliques that no member's report lacks, and
// whether those are all that were reported.
func (s Survey) agreed(pool *score.Pool) (cliques []Clique, unanimous bool) {
	unanimous = true
	index := map[string]int{}
	for _, name := range slices.Sorted(maps.Keys(s.Reports)) {
		for _, c := range s.Reports[name].Cliques {
			key := strings.Join(c.Members, score.Separator)
			switch i, listed := index[key]; {
			case !slices.Contains(c.Members, name) || s.disputed(c):
				unanimous = false
			case listed:
				cliques[i].mergeSeal(c)
			default:
				index[key], cliques = len(cliques), append(cliques, c)
			}
		}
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

func (s Survey) disputed(c Clique) bool {
	return slices.ContainsFunc(c.Members, func(name string) bool {
		report, answered := s.Reports[name]
		return answered && !slices.ContainsFunc(report.Cliques, c.sameMembers)
	})
}

// mergeSeal adds what another member says of a clique's seal. One that is sealed
// anywhere is committed, though others may still be in doubt.
func (c *Clique) mergeSeal(other Clique) {
	c.Sealed, c.InDoubt = c.Sealed || other.Sealed, c.InDoubt || other.InDoubt
	c.Missing, c.Waiting = union(c.Missing, other.Missing), union(c.Waiting, other.Waiting)
}

func union(lists ...[]string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
}
