package baseline

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// step keeps the pursued and offered cliques that are still proper, and searches
// for better ones.
func (n *Node) step() {
	for _, change := range n.views.Changes() {
		if change.Old != nil {
			n.changes.Remove(change.Old.Name)
		}
		if change.New != nil {
			if member, err := n.Pool.Member(change.New); err == nil {
				n.changes.Add(member)
			}
		}
	}
	seeds := slices.DeleteFunc(slices.Concat(n.pursued, n.offers), func(c *score.Clique) bool { return !n.proper(c) })
	result := n.searcher.Search(heuristics.Query{Changes: n.changes, Want: n.Quota, Seeds: seeds})
	n.changes, n.offers, n.stepped = heuristics.Changes{}, nil, true
	n.evaluations += uint64(result.Steps)
	n.pursued = result.Cliques
}

// proper reports whether all of a clique's members could want it, as far as the
// node knows.
func (n *Node) proper(c *score.Clique) bool {
	for _, m := range c.Members {
		if m.Name == n.self.Name {
			continue
		}
		if best := n.views.Best(m.Descriptor); best == nil || best.Boot != m.Descriptor.Boot {
			n.changes.Outdate(m.Name)
			return false
		}
		if n.self.Avoids(m.Name) || n.thresholds.of(m.Name).Above(c.Weight) {
			return false
		}
	}
	return true
}

func (n *Node) offer() {
	for _, c := range n.pursued {
		for _, m := range c.Members {
			if m.Name != n.self.Name {
				n.send(m.Descriptor.Contact(), &Message{Items: []Item{n.ownItem()}, Offers: []*score.Clique{c}})
			}
		}
	}
}
