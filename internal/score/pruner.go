package score

import (
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Pruner tells a search which candidates the group rules allow in no clique with the members
// that it has chosen. It asks the patterns about rules with few classes, and a sieve about the
// others. It follows the search's partial clique, whose depth is its number of members.
//
// It serves one search after another, and is not safe for concurrent use. Each member comes
// with its class in the patterns, which is ignored if there are none.
type Pruner struct {
	patterns *Patterns // or nil
	sieve    *sieve    // or nil
	size     int
	byDepth  [profile.MaxSize + 1]*Pattern
}

// Pruner returns one for some patterns, which may be nil, and for the rules that they leave
// out. It is nil if it could prune nothing.
func (p *Pool) Pruner(patterns *Patterns) *Pruner {
	var others []int
	for i := range p.groupRules {
		if patterns == nil || !slices.Contains(patterns.rules, i) {
			others = append(others, i)
		}
	}
	sieve := p.newSieve(others)
	if patterns == nil && sieve == nil {
		return nil
	}
	return &Pruner{patterns: patterns, sieve: sieve}
}

// Patterns returns those that it was made for. A nil Pruner has none.
func (p *Pruner) Patterns() *Patterns {
	if p == nil {
		return nil
	}
	return p.patterns
}

// Sieves reports whether Sift may drop more than Admits would.
func (p *Pruner) Sieves() bool { return p != nil && p.sieve != nil }

// Begin starts a search for cliques of one size that have a first member.
func (p *Pruner) Begin(size int, first *Member, class Class) {
	if p.size = size; p.patterns != nil {
		p.byDepth[0] = p.patterns.Empty(size)
	}
	p.Choose(0, first, class)
}

// Choose adds a member to the partial clique of a depth.
func (p *Pruner) Choose(depth int, m *Member, class Class) {
	p.byDepth[depth+1] = p.byDepth[depth].With(class)
	if p.sieve != nil {
		p.sieve.choose(depth, m)
	}
}

// Pattern returns that of the partial clique of a depth, if there are patterns.
func (p *Pruner) Pattern(depth int) *Pattern { return p.byDepth[depth] }

// Admits reports whether the rules may allow a candidate beside the partial clique of a depth.
func (p *Pruner) Admits(depth int, m *Member, class Class) bool {
	return (p.patterns == nil || p.byDepth[depth].With(class) != nil) &&
		(p.sieve == nil || p.sieve.admits(depth, p.size, m))
}

// sieveSteps is about what it costs to sieve one option, in steps of a search.
const sieveSteps = 4

// Sift takes all the options that are left for the partial clique of a depth, and drops in
// place those that Admits would refuse. member and class describe an option by its index.
// Sift also returns what it has cost, in steps of a search.
func Sift[O any](p *Pruner, depth int, options []O, member func(int) *Member, class func(int) Class) (_ []O, steps int) {
	if p.sieve != nil {
		steps = sieveSteps * len(options)
		p.sieve.offer(depth, len(options), member)
	}
	kept := 0
	for i := range options {
		// This is Admits written out, which saves a call and looks up only what is needed.
		if (p.patterns == nil || p.byDepth[depth].With(class(i)) != nil) &&
			(p.sieve == nil || p.sieve.admits(depth, p.size, member(i))) {
			options[kept] = options[i]
			kept++
		}
	}
	return options[:kept], steps
}
