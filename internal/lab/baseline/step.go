package baseline

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/heuristics"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// step keeps the best of the pursued and offered cliques that are still proper,
// and searches for better ones. It reports whether the search missed none.
func (n *Node) step() (proven bool) {
	kept := slices.DeleteFunc(slices.Concat(n.pursued, n.offers), func(c *score.Clique) bool { return !n.proper(c) })
	slices.SortFunc(kept, score.HeaviestFirst)
	kept = slices.CompactFunc(kept, func(a, b *score.Clique) bool { return a.Key == b.Key })
	kept = kept[:min(len(kept), n.Quota)]

	n.followViews()
	if n.protocol != Broadcast {
		n.invite(kept)
	}
	result := n.searcher.Search(heuristics.Query{Changes: n.changes, Want: n.Quota, Seeds: kept})
	n.changes, n.offers, n.stepped = heuristics.Changes{}, nil, true
	n.evaluations += uint64(result.Steps)
	n.pursued = result.Cliques
	return result.Proven
}

// followViews makes the candidates those that the views hold now.
func (n *Node) followViews() {
	for _, name := range n.guests {
		n.changes.Remove(name)
	}
	n.guests = n.guests[:0]
	for _, change := range n.views.Changes() {
		if change.Old != nil {
			n.changes.Remove(change.Old.Name)
		}
		if change.New != nil {
			n.addCandidate(change.New)
		}
	}
}

// invite adds the members of the node's cliques that the views lack: the thesis
// searches among both.
func (n *Node) invite(cliques []*score.Clique) {
	for _, c := range cliques {
		for _, m := range c.Members {
			if n.views.Lookup(m.Name) == nil && !slices.Contains(n.guests, m.Name) {
				n.guests = append(n.guests, m.Name)
				n.addCandidate(m.Descriptor)
			}
		}
	}
}

func (n *Node) addCandidate(d *profile.Descriptor) {
	if member, err := n.Pool.Member(d); err == nil {
		n.changes.Add(member)
	}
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
		if n.thresholds.of(m.Name).Above(c.Weight) {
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
