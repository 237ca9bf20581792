package explain

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// examples is how many better cliques, or broken rules, an explanation shows.
const examples = 3

// Query is a question whose searches are done.
type Query struct {
	view   core.Outlook
	others []*score.Member // the pool's other nodes
	about  string          // the peer, if the question names one
	peer   *score.Member   // nil unless that peer is in the pool
	best   []*score.Clique // the best cliques that the node is not in, as if every node were free
	proven bool            // the search missed none
}

// NewQuery starts to explain a node's cliques in a pool or, given a name, why it is
// not with that peer. It may take as long as one search.
func NewQuery(view core.Outlook, about string) *Query {
	q := &Query{view: view, about: about}
	query := heuristics.Query{Want: examples, Skip: map[string]bool{}}
	for _, c := range view.Cliques {
		query.Skip[c.Key] = true
	}
	for _, s := range q.seals() {
		query.Skip[s.Key()] = true
	}
	for _, d := range view.Known {
		if d.PoolIndex(view.Pool.ID) < 0 {
			continue
		}
		m, err := view.Pool.Member(d)
		if err != nil {
			continue
		}
		q.others = append(q.others, m)
		if m.Name == about {
			q.peer = m
		} else {
			query.Changes.Add(m)
		}
	}
	if q.swapping() || q.fullOfSeals() || view.Backbone != nil {
		return q // no search decides its cliques
	}
	if about != "" {
		if q.peer == nil || q.together() != nil || q.objection(view.Self, q.peer) != "" {
			return q
		}
		query.With, query.Want = q.peer, examples+len(view.SetAside)
	}
	result := heuristics.NewSearcher(view.Pool, view.Self, heuristics.Exact, 0).Search(query)
	q.best, q.proven = result.Cliques, result.Proven
	if about != "" {
		q.best = q.throughFirstUndeclined(q.best)
	}
	return q
}

// throughFirstUndeclined keeps the best clique that nobody declines, and a few of those before it.
func (q *Query) throughFirstUndeclined(cliques []*score.Clique) []*score.Clique {
	var kept []*score.Clique
	for _, c := range cliques {
		if !q.declined(c) {
			return append(kept, c)
		}
		if len(kept) < examples {
			kept = append(kept, c)
		}
	}
	return kept
}

// declined reports whether a member refuses the node everything, or has vetoed the
// clique. A node is proven only while every clique that it has set aside is vetoed,
// so for a proven node the two are the same.
func (q *Query) declined(c *score.Clique) bool {
	_, setAside := q.view.SetAside[c.Key]
	return setAside && q.view.Proven ||
		slices.ContainsFunc(c.Members, func(m *score.Member) bool { return q.view.Refusals[m.Name] == score.Top })
}

// Concerned returns the nodes whose reports Explain needs, by name.
func (q *Query) Concerned() map[string]profile.Contact {
	contacts := map[string]profile.Contact{}
	if q.swapping() {
		for _, m := range q.others {
			if m == q.peer || m.Name == q.view.Group[0] {
				contacts[m.Name] = m.Descriptor.Contact()
			}
		}
	}
	for _, c := range q.wanted() {
		for _, m := range c.Members {
			if m.Name != q.view.Self.Name {
				contacts[m.Name] = m.Descriptor.Contact()
			}
		}
	}
	return contacts
}

// Explain answers the question. A concerned node without a report did not answer.
func (q *Query) Explain(reports map[string]core.Report) Explanation {
	var e Explanation
	q.tellSeals(&e)
	for _, c := range q.view.Cliques {
		if !slices.ContainsFunc(q.seals(), func(s core.Seal) bool { return s.Key() == c.Key }) {
			e.Cliques = append(e.Cliques, q.describe(c))
		}
	}
	switch {
	case q.view.Backbone != nil && q.peer != nil:
		q.whyNoLink(&e)
	case q.about != "":
		q.whyNotPeer(&e, reports)
	case q.view.Backbone != nil:
		q.whyThisPlace(&e)
	case q.fullOfSeals():
		q.whyFullOfSeals(&e)
	case q.swapping():
		q.whyThisGroup(&e, reports)
	case len(e.Cliques) > 0:
		q.whyThese(&e, reports)
	default:
		q.whyNone(&e, reports)
	}
	if q.about == "" {
		q.tellMeasuring(&e)
	}
	q.tellTerms(&e)
	return e
}

// wanted returns those of the best cliques that the node would take.
func (q *Query) wanted() []*score.Clique {
	return slices.DeleteFunc(slices.Clone(q.best), func(c *score.Clique) bool { return !c.Above(q.view.Threshold) })
}

// together returns the best clique that the node shares with the peer, or nil.
func (q *Query) together() *score.Clique {
	if i := slices.IndexFunc(q.view.Cliques, func(c *score.Clique) bool { return c.Has(q.about) }); i >= 0 {
		return q.view.Cliques[i]
	}
	return nil
}

func (q *Query) describe(c *score.Clique) Clique {
	out := Clique{Clique: q.shown(c)}
	if !q.view.Pool.ScoresPairs() {
		return out
	}
	for i, a := range c.Members {
		for _, b := range c.Members[i+1:] {
			out.Pairs = append(out.Pairs, Pair{a.Name, b.Name, q.view.Pool.Score(a, b)})
		}
	}
	return out
}

func (q *Query) shown(c *score.Clique) core.Clique {
	return core.Clique{Members: c.Names(), Weight: q.view.Pool.Shown(c)}
}
