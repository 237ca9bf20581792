package backbone

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Plan is a whole backbone, as a tree. It never changes, and a nil one has no nodes.
type Plan struct {
	// Nodes is sorted by name.
	Nodes []Node
	// LowerBound is a range that no backbone of these nodes beats.
	LowerBound float64
}

// Node is one node's place in a plan.
type Node struct {
	Name string
	Hub  bool
	// Uplink is a leaf's hub, or the next hub toward the root, and Length is the score of that
	// link. The root has none, nor has a node that no hub reaches.
	Uplink string
	Length float64
	// Part is equal for nodes that a chain of links joins. The backbone is in part 0, the largest.
	Part int
}

// Draining is the Part of a node that takes no place.
const Draining = -1

// Role is what a node is in a backbone. Users' scripts rely on these.
type Role string

// A node has the role None until it is in a plan, and if no hub reaches it.
const (
	Hub  Role = "hub"
	Leaf Role = "leaf"
	None Role = "none"
)

// Role tells from the node's uplink.
func (n Node) Role() Role {
	switch {
	case n.Hub:
		return Hub
	case n.Uplink != "":
		return Leaf
	}
	return None
}

// Place is a node's own part of a plan.
type Place struct {
	Role Role
	// Hub is a leaf's hub, and a hub's own name.
	Hub string
	// Neighbours names the nodes at the other ends of its links, sorted.
	Neighbours []string
}

// Equal reports whether two places are the same.
func (p Place) Equal(other Place) bool {
	return p.Role == other.Role && p.Hub == other.Hub && slices.Equal(p.Neighbours, other.Neighbours)
}

func (p *Plan) nodes() []Node {
	if p == nil {
		return nil
	}
	return p.Nodes
}

// Find returns the named node, if the plan has it.
func (p *Plan) Find(name string) (Node, bool) {
	i, found := slices.BinarySearchFunc(p.nodes(), name, func(n Node, name string) int { return strings.Compare(n.Name, name) })
	if !found {
		return Node{}, false
	}
	return p.Nodes[i], true
}

// PlaceOf returns the place of the named node.
func (p *Plan) PlaceOf(name string) Place {
	own, _ := p.Find(name)
	place := Place{Role: own.Role(), Hub: own.Uplink}
	if own.Hub {
		place.Hub = name
	}
	for _, n := range p.nodes() {
		if n.Uplink == name || n.Name == own.Uplink {
			place.Neighbours = append(place.Neighbours, n.Name)
		}
	}
	return place
}

// Hubs returns their names, sorted.
func (p *Plan) Hubs() (names []string) {
	for _, n := range p.nodes() {
		if n.Hub {
			names = append(names, n.Name)
		}
	}
	return names
}

// Longest returns the node whose uplink is the longest. Its Length is the range, which is 0
// if there is no link.
func (p *Plan) Longest() (longest Node) {
	for _, n := range p.nodes() {
		if n.Uplink != "" && (longest.Uplink == "" || n.Length > longest.Length) {
			longest = n
		}
	}
	return longest
}

// Unattached names the nodes that want a place, and have none.
func (p *Plan) Unattached() (names []string) {
	for _, n := range p.nodes() {
		if n.Role() == None && n.Part != Draining {
			names = append(names, n.Name)
		}
	}
	return names
}

// Parts names the nodes of each part, the largest first.
func (p *Plan) Parts() (parts [][]string) {
	for _, n := range p.nodes() {
		for len(parts) <= n.Part {
			parts = append(parts, nil)
		}
		if n.Part != Draining {
			parts[n.Part] = append(parts[n.Part], n.Name)
		}
	}
	return parts
}

// Version is a hash of all that the plan says. It is 0 for a nil one.
func (p *Plan) Version() uint64 {
	if p == nil {
		return 0
	}
	var d digest
	d.addLengths(p.LowerBound)
	for _, n := range p.Nodes {
		d.addNames([]string{n.Name, string(n.Role()), n.Uplink})
		d.addLengths(n.Length)
		d.add(uint64(n.Part))
	}
	return d.sum()
}

// Validate checks a plan that came from outside, so that it is safe to show.
func (p *Plan) Validate() error {
	if len(p.Nodes) > MaxNodes || !finite(p.LowerBound) {
		return fmt.Errorf("a plan cannot have %d nodes and the bound %v", len(p.Nodes), p.LowerBound)
	}
	for i, n := range p.Nodes {
		var err error
		switch uplink, _ := p.Find(n.Uplink); {
		case i > 0 && n.Name <= p.Nodes[i-1].Name:
			err = errors.New("it is out of order")
		case n.Uplink != "" && (!uplink.Hub || n.Uplink == n.Name):
			err = errors.New("its uplink is no other hub")
		case !finite(n.Length) || n.Part < Draining || n.Part >= len(p.Nodes):
			err = errors.New("its length or its part is out of range")
		}
		if err := cmp.Or(profile.CheckName(n.Name), err); err != nil {
			return fmt.Errorf("node %d of the plan: %w", i+1, err)
		}
	}
	return nil
}
