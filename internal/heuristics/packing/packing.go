// Package packing regroups cliques so that more nodes have one. The solver and the daemons
// share it. It knows which cliques are allowed, and nothing of their weights.
//
// One placement beats another if more nodes are in a clique or, with equally many, if more
// seats are taken. A node has a seat for each unit of its quota, and no clique is there twice.
//
// Work is counted in steps, so the result depends on the problem and the seed alone.
package packing

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Problem is some nodes, by number, and the rules for their cliques.
type Problem struct {
	Nodes []Node
	// Fits reports whether two different nodes may be in one clique.
	Fits func(a, b int32) bool
	// Allows, if not nil, has the last word on a sorted clique whose pairs and size are allowed.
	Allows func(clique []int32) bool
	// AllowsSteps is what a call of Allows costs, beside 1 for each pair.
	AllowsSteps int
	// Neighbours, if not nil, lists all the nodes that may fit a node.
	Neighbours func(node int32) []int32
	Seed       uint64
}

// HasQuotas reports whether any node can be in several cliques.
func (p Problem) HasQuotas() bool {
	return slices.ContainsFunc(p.Nodes, func(n Node) bool { return n.Seats > 1 || n.Placed })
}

// Node is what a Problem knows of one node.
type Node struct {
	Sizes profile.Sizes
	// Seats counts those that are free or in the given cliques.
	Seats int
	// Placed means that it is in some clique besides the given ones.
	Placed bool
	// Labels has its values of the fields in which a clique's members must differ.
	Labels []string
}

const (
	// leastEffort is the steps of the shortest attempt. Every second attempt gets twice as
	// many, every fourth four times, and so on, since nothing tells how many it will need.
	leastEffort = 1024
	// cliqueSteps is what it costs to put a clique together and look it up, beside 1 for a pair.
	cliqueSteps = 16
	// maxRemembered is the most nodes for which Fits is asked only once a pair.
	maxRemembered = 2048
	// maxJudged is how many answers of Allows are kept.
	maxJudged = 1 << 16
)

// Packer is a placement that it can improve. It is not safe for concurrent use.
type Packer struct {
	Problem
	rng    *rand.Rand
	sizes  profile.Sizes                   // that any node accepts
	known  [][]verdict                     // of Fits, in rows that are made when first needed
	judged map[[profile.MaxSize]int32]bool // by Allows

	cliques [][]int32 // sorted; nil once dissolved
	in      [][]int   // by node: its cliques
	spares  []int32   // the nodes with a free seat
	spareAt []int     // by node: its index in spares
	placed  placement
	undo    []edit

	shared    bool  // some node has several seats
	filled    []int // by a number of seats: how many of them cliques of the sizes can take
	mostSeats int
	proven    bool // that no placement is better, whatever mostSeats allows

	steps, limit int
	attempts     uint
	reached      []int // by node: the last search for a chain that reached it
	searches     int
}

// New returns a packer that starts from the given cliques, which must be allowed.
func New(problem Problem, cliques [][]int32) *Packer {
	count := len(problem.Nodes)
	p := &Packer{
		Problem: problem, rng: rand.New(rand.NewPCG(problem.Seed, 9)), shared: problem.HasQuotas(),
		in: make([][]int, count), spareAt: make([]int, count), reached: make([]int, count), judged: map[[profile.MaxSize]int32]bool{},
	}
	if count <= maxRemembered {
		p.known = make([][]verdict, count)
	}
	for node, n := range p.Nodes {
		if p.sizes |= n.Sizes; n.Seats > 0 {
			p.addSpare(int32(node))
		}
	}
	for _, clique := range cliques {
		p.add(slices.Sorted(slices.Values(clique)))
	}
	p.bound()
	return p
}

// Cliques returns the given cliques in their order, as they are now, and then the new ones.
// One that has been dissolved is nil.
func (p *Packer) Cliques() [][]int32 { return p.cliques }

// Placed counts the nodes that are in one of the cliques, and in none besides.
func (p *Packer) Placed() int { return p.placed.nodes }

// Steps counts the work so far.
func (p *Packer) Steps() int { return p.steps }

// Optimal reports whether it is proven that no placement is better.
func (p *Packer) Optimal() bool {
	// With quotas, the same number of seats might go to more nodes.
	leftOut := func(node int32) bool { return !p.isPlaced(node) }
	return p.proven || len(p.spares) == 0 || p.placed.seats >= p.mostSeats && (!p.shared || !slices.ContainsFunc(p.spares, leftOut))
}

// Improve makes one improvement, and reports whether it found any in about so many steps.
// It starts from the given nodes, which must have free seats, or else from any that have.
func (p *Packer) Improve(steps int, from ...int32) bool {
	if p.Optimal() {
		return false
	}
	for end := p.steps + steps; p.steps < end && !p.proven; {
		p.attempts++
		effort := min(leastEffort<<bits.TrailingZeros(p.attempts), steps)
		node := pick(p.rng, p.spares)
		if len(from) > 0 {
			node = pick(p.rng, from)
		}
		for _, move := range []func(int32){p.open, p.squeezeIn, p.repack} {
			before := p.placed
			p.steps++
			p.undo, p.limit = p.undo[:0], p.steps+effort
			if move(node); p.placed.beats(before) && !p.madeTwice() {
				return true
			}
			p.rollBack(0)
		}
	}
	return false
}

func (p *Packer) spent() bool { return p.steps >= p.limit }

type verdict uint8

const (
	unknown verdict = iota
	fitting
	clashing
)

func (p *Packer) fits(a, b int32) bool {
	if p.steps++; a == b || p.known == nil {
		return a != b && p.Fits(a, b)
	}
	if p.known[a] == nil {
		p.known[a] = make([]verdict, len(p.Nodes))
	}
	v := &p.known[a][b]
	if *v == unknown {
		if *v = clashing; p.Fits(a, b) {
			*v = fitting
		}
	}
	return *v == fitting
}

func (p *Packer) fitsAll(node int32, others []int32) bool {
	return !slices.ContainsFunc(others, func(other int32) bool { return !p.fits(node, other) })
}

// allows reports whether sorted nodes whose pairs fit may become a new clique.
func (p *Packer) allows(nodes []int32) bool {
	if len(nodes) == 0 || slices.ContainsFunc(nodes, func(n int32) bool { return !p.Nodes[n].Sizes.Has(len(nodes)) }) || p.copies(nodes) > 0 {
		return false
	}
	if p.steps += cliqueSteps; p.Allows == nil {
		return true
	}
	var key [profile.MaxSize]int32 // the nodes ascend, so the zeros after them are none
	copy(key[:], nodes)
	allowed, known := p.judged[key]
	if !known {
		if len(p.judged) == maxJudged {
			clear(p.judged)
		}
		allowed = p.Allows(nodes)
		p.judged[key], p.steps = allowed, p.steps+p.AllowsSteps+len(nodes)*(len(nodes)-1)/2
	}
	return allowed
}

func pick[T any](rng *rand.Rand, list []T) T { return list[rng.IntN(len(list))] }
