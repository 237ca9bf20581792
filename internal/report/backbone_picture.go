package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
)

// layers draws the unattached nodes, the leaves, the hubs and the longest link, in that order.
func (b *Backbone) layers(spots map[string]spot, unattached []string, dot int) []layer {
	paint := func(class string, line, dot int, nodes ...backbone.Node) layer {
		var lines, dots strings.Builder
		for _, n := range nodes {
			from, known := spots[n.Name]
			if known {
				fmt.Fprintf(&dots, "M%d %dh0", from.X, from.Y)
			}
			if to, linked := spots[n.Uplink]; known && linked {
				fmt.Fprintf(&lines, "M%d %d %d %d", from.X, from.Y, to.X, to.Y)
			}
		}
		return layer{class, lines.String(), dots.String(), line, dot}
	}
	byRole := map[backbone.Role][]backbone.Node{}
	for _, n := range b.Plan.Nodes {
		byRole[n.Role()] = append(byRole[n.Role()], n)
	}
	var apart []backbone.Node
	for _, name := range unattached {
		apart = append(apart, backbone.Node{Name: name})
	}
	return []layer{
		paint("s5", 0, dot, apart...), paint("s1", outlineWidth, dot, byRole[backbone.Leaf]...),
		paint("s0", 4*outlineWidth, dot+30, byRole[backbone.Hub]...), paint("s4", 4*outlineWidth, 0, b.Plan.Longest()),
	}
}

// labelled returns the spots that deserve a label: the hubs first, and in a small pool the rest too.
func (b *Backbone) labelled(spots map[string]spot, all []spot) (chosen []spot) {
	for _, hub := range b.Hubs {
		if s, known := spots[hub]; known {
			chosen = append(chosen, s)
		}
	}
	if len(spots) <= mostLabelled {
		return slices.Concat(chosen, all) // a hub's second label is not clear of its first
	}
	return chosen
}
