package score

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func locateLinks(s nodeInPool, t *term) (point, error) {
	if err := profile.CheckLinks(s.Name, s.Links); err != nil {
		return point{}, err
	}
	at := locateStated(s.Name, s.Links, 0.5)
	if t.unsigned && at.least < 0 {
		names := slices.Sorted(maps.Keys(s.Links))
		name := names[slices.IndexFunc(names, func(name string) bool { return s.Links[name] < 0 })]
		return at, fmt.Errorf("aggregate geomean needs scores of 0 or more, and the link from %s to %s is negative (%v)", s.Name, name, s.Links[name])
	}
	return at, nil
}

// locateRanks gives each listed node its side of equation 24 in Georgiadis and
// Papatriantafilou, "Overlays with Preferences".
func locateRanks(s nodeInPool, _ *term) (point, error) {
	list, quota := s.enrolment.Ranks, float64(max(1, s.enrolment.Quota))
	if err := cmp.Or(profile.CheckRanks(s.Name, s.Ranks), profile.CheckRanks(s.Name, list)); err != nil {
		return point{}, err
	}
	stated := make(map[string]float64, len(list))
	for rank, name := range list {
		stated[name] = (1 - float64(rank)/float64(len(list))) / quota
	}
	return locateStated(s.Name, stated, 1), nil
}

// locateStated makes a point of the numbers that a node gives its pairs. share is the
// part of each number that ends up in the pair's score.
func locateStated(name string, stated map[string]float64, share float64) point {
	d := &detail{name: name, stated: stated}
	if len(stated) > 0 {
		d.least, d.most = math.Inf(1), math.Inf(-1)
	}
	for _, x := range stated {
		d.least, d.most = min(d.least, float64(x*share)), max(d.most, float64(x*share))
	}
	return point{detail: d}
}

func bothStated(a, b *point) float64 {
	if x, ok := a.stated[b.name]; ok {
		if y, ok := b.stated[a.name]; ok {
			return x + y
		}
	}
	return math.NaN()
}

func meanStated(a, b *point) float64 { return bothStated(a, b) / 2 }

// Sparse reports whether a member can pair only with the nodes that it links to or lists.
func (p *Pool) Sparse() bool { return slices.ContainsFunc(p.terms, (*term).isStated) }

// Stated returns those nodes by name, each with the member's side of that pair. It is nil
// unless the pool is Sparse. The caller must not change it.
func (p *Pool) Stated(m *Member) map[string]float64 {
	if i := slices.IndexFunc(p.terms, (*term).isStated); i >= 0 {
		return p.part(m, i).stated
	}
	return nil
}

func (t *term) isStated() bool { return t.name == linksMetric || t.name == ranksMetric }

// LinksOnly reports whether a pair's score is the weight of its link, and no rule reads a
// profile. A weighted graph is then all that there is to know about the pool's nodes.
func (p *Pool) LinksOnly() bool { return p.Metric() == linksMetric && !p.Restricted() }

// AcceptsLink reports whether a member of a pool that is LinksOnly may state a weight.
func (p *Pool) AcceptsLink(weight float64) bool {
	return profile.InRange(weight) && (weight >= 0 || !p.plain.unsigned)
}

// LinkValue is Value, bit for bit, in a pool that is LinksOnly, for two nodes that state the same
// weight and do not avoid each other. The hashes are profile.Hash of their names.
func (p *Pool) LinkValue(weight float64, hashA, hashB uint64) float64 {
	return spreadBy(p.orient(weight), hashA^hashB)
}

// Satisfaction rates a member's cliques by its preference list, from 0 to 1. It is
// equation 1 of "Overlays with Preferences", with the member's distinct partners
// for its connections and as many as it could have for its quota.
func (p *Pool) Satisfaction(m *Member, cliques []*Clique) float64 {
	e := p.enrolment(m.Descriptor)
	partners, ranks := 0, 0
	for rank, name := range e.Ranks {
		if slices.ContainsFunc(cliques, func(c *Clique) bool { return c.Has(name) }) {
			partners, ranks = partners+1, ranks+rank
		}
	}
	if partners == 0 {
		return 0
	}
	length := len(e.Ranks)
	wanted := max(partners, min(length, max(1, e.Quota)*(m.Sizes.Max()-1)))
	return float64(partners*length+Pairs(partners)-ranks) / float64(wanted*length)
}
