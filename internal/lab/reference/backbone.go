package reference

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/report"
)

// Lengths gives the length of the link between two named nodes, or infinity if they have none.
type Lengths func(a, b string) float64

// BestRange tries every set of at most k hubs among a few nodes. It is infinite if none will do.
func (length Lengths) BestRange(names []string, k int) float64 {
	best := math.Inf(1)
	for set := uint(1); set < 1<<len(names); set++ {
		if bits.OnesCount(set) > k {
			continue
		}
		var hubs []string
		for i, name := range names {
			if set>>i&1 == 1 {
				hubs = append(hubs, name)
			}
		}
		best = min(best, length.Range(names, hubs))
	}
	return best
}

// Range is the shortest length at which a message from one hub, passed on by hubs alone,
// reaches every node. Lengths must not be negative.
func (length Lengths) Range(names, hubs []string) (longest float64) {
	needed := map[string]float64{hubs[0]: 0}
	for changed := true; changed; {
		changed = false
		for _, hub := range hubs {
			from, reached := needed[hub]
			for _, name := range names {
				if old, ok := needed[name]; reached && name != hub && (!ok || max(from, length(hub, name)) < old) {
					needed[name], changed = max(from, length(hub, name)), true
				}
			}
		}
	}
	for _, x := range needed {
		longest = max(longest, x)
	}
	return longest
}

// Check returns what is wrong with a backbone of all the named nodes, or nil.
func (length Lengths) Check(b *report.Backbone, names []string, k int) error {
	if len(b.Hubs) == 0 || len(b.Hubs) > k || len(b.Links) != len(b.Hubs)-1 || len(b.Hubs)+len(b.Attached) != len(names) {
		return fmt.Errorf("%d nodes cannot have the hubs %q, the links %q and %d leaves", len(names), b.Hubs, b.Links, len(b.Attached))
	}
	longest, joined := 0.0, map[string]bool{b.Hubs[0]: true}
	for range b.Hubs {
		for _, link := range b.Links {
			if joined[link[0]] || joined[link[1]] {
				joined[link[0]], joined[link[1]], longest = true, true, max(longest, length(link[0], link[1]))
			}
		}
	}
	for _, name := range names {
		hub, isLeaf := b.Attached[name]
		if isHub := slices.Contains(b.Hubs, name); isHub == isLeaf || isHub != joined[name] || isLeaf && !joined[hub] {
			return fmt.Errorf("%s is neither a linked hub nor a leaf of one", name)
		}
		if isLeaf {
			longest = max(longest, length(name, hub))
		}
	}
	if math.Abs(longest-b.Range) > 1e-9*b.Range {
		return fmt.Errorf("the longest link is %v, and the range %v", longest, b.Range)
	}
	return nil
}
