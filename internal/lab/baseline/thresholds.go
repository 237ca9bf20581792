package baseline

import (
	"cmp"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/gossip"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// itemsPerMessage is the thesis's buffer size for the gossip of thresholds.
const itemsPerMessage = 20

// Item is one node's threshold, as it was some rounds ago.
type Item struct {
	*profile.Descriptor
	Threshold score.Weight
	Age       int
}

// thresholds is the youngest item heard of each node.
type thresholds struct {
	items []cached
	index map[string]int
}

type cached struct {
	*profile.Descriptor
	threshold score.Weight
	born      int // the round of the cache's owner in which the item's age was 0
}

func (t *thresholds) of(name string) score.Weight {
	if i, ok := t.index[name]; ok {
		return t.items[i].threshold
	}
	return score.Bottom
}

// item ages an item by one for the exchange, so that passing it back and forth
// cannot keep it young.
func (n *Node) item(c cached) Item { return Item{c.Descriptor, c.threshold, n.now - c.born + 1} }

func (n *Node) ownItem() Item {
	item := Item{Descriptor: n.Self(), Threshold: score.Bottom}
	if len(n.pursued) == n.Quota {
		item.Threshold = n.pursued[n.Quota-1].Weight
	}
	return item
}

func (n *Node) note(item Item) {
	if item.Name == n.self.Name {
		return
	}
	t := &n.thresholds
	i, ok := t.index[item.Name]
	if !ok {
		i = len(t.items)
		t.index[item.Name], t.items = i, append(t.items, cached{threshold: score.Bottom})
	} else if n.now-item.Age < t.items[i].born {
		return
	}
	if item.Threshold != t.items[i].threshold {
		upTo := item.Threshold
		if upTo != score.Bottom {
			upTo = upTo.JustBelow() // the clique that the node pursues is still proper
		}
		n.changes.Refuse(item.Name, upTo)
	}
	t.items[i] = cached{item.Descriptor, item.Threshold, n.now - item.Age}
}

// exchangeItems trades the youngest items with a random node of the cache, which
// starts out as the views.
func (n *Node) exchangeItems() {
	var with *profile.Descriptor
	if known, cache := n.views.Known(), n.thresholds.items; len(cache) > len(known) {
		with = cache[n.rng.IntN(len(cache))].Descriptor
	} else if len(known) > 0 {
		with = known[n.rng.IntN(len(known))]
	} else {
		return
	}
	n.send(with.Contact(), &Message{Items: n.youngest(), WantItems: true})
}

func (n *Node) youngest() []Item {
	items := append(make([]Item, 0, itemsPerMessage+1), n.ownItem())
	for _, c := range n.thresholds.items {
		item := n.item(c)
		if len(items) < itemsPerMessage || item.Age < items[len(items)-1].Age {
			i, _ := slices.BinarySearchFunc(items, item, func(a, b Item) int { return cmp.Compare(a.Age, b.Age) })
			items = slices.Insert(items, i, item)
			items = items[:min(len(items), itemsPerMessage)]
		}
	}
	return items
}

// itemsFor returns what the node knows of the thresholds of the entries' owners.
func (n *Node) itemsFor(entries []gossip.Entry) []Item {
	items := []Item{n.ownItem()}
	for _, e := range entries {
		if i, ok := n.thresholds.index[e.Name]; ok {
			items = append(items, n.item(n.thresholds.items[i]))
		}
	}
	return items
}
