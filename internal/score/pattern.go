package score

import (
	"iter"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// A group rule can only be checked on a whole clique, so by itself it prunes no search. But
// most rules tell only a few classes of node apart, such as healers and the rest. Trying
// every mix of classes once shows which partial cliques can still be completed, and from whom.

const (
	maxClasses = 64
	// maxMixes bounds the mixes that are tried. It allows 16 classes at size 4, and 5 at size 10.
	maxMixes = 5000
)

// Class numbers the nodes that some group rules cannot tell apart.
type Class uint8

// Classes is a set of them.
type Classes uint64

// Has reports whether a class is in the set.
func (s Classes) Has(c Class) bool { return s>>c&1 != 0 }

// Census counts nodes by class.
type Census [maxClasses]int32

// Patterns is the mixes of classes that group rules allow. It leaves out the rules that have
// too many classes, so Weigh still has the last word. It never changes.
type Patterns struct {
	pool    *Pool
	rules   []int
	classes map[string]Class
	samples [][]*Member // by class: as many as a clique can hold
	empty   [profile.MaxSize + 1]*Pattern
}

// Pattern is the classes of a partial clique that can be completed. It is nil for one that cannot.
type Pattern struct {
	next []*Pattern // by class
	ways []Classes  // the least sets of classes that can fill the other places
}

// Patterns returns those for some members, or nil if no rule has few enough classes among them.
// It goes through the members once for each rule, and stops where the classes get too many.
func (p *Pool) Patterns(members iter.Seq[*Member]) *Patterns {
	var ps *Patterns
	var rules []int
	for i := range p.groupRules {
		wider := &Patterns{pool: p, rules: append(slices.Clip(rules), i), classes: map[string]Class{}}
		if wider.classify(members) {
			ps, rules = wider, wider.rules
		}
	}
	if ps != nil {
		for size := range p.Sizes.All() {
			ps.empty[size] = ps.build(nil, size, map[string]*Pattern{})
		}
	}
	return ps
}

// classify reports false if the members have too many classes.
func (ps *Patterns) classify(members iter.Seq[*Member]) bool {
	for m := range members {
		class, known := ps.ClassOf(m)
		if !known {
			class = Class(len(ps.samples))
			ps.classes[ps.key(m)], ps.samples = class, append(ps.samples, nil)
			if len(ps.samples) > maxClasses || mixes(len(ps.samples), ps.pool.Sizes) > maxMixes {
				return false
			}
		}
		if len(ps.samples[class]) < ps.pool.Sizes.Max() {
			ps.samples[class] = append(ps.samples[class], m)
		}
	}
	return true
}

// mixes counts the mixes of classes in whole and partial cliques.
func mixes(classes int, sizes profile.Sizes) (total int) {
	for size := range sizes.All() {
		count := 1
		for i := 1; i <= size; i++ {
			count = count * (classes + i) / i
		}
		total += count
	}
	return total
}

func (ps *Patterns) key(m *Member) string {
	parts := make([]string, 0, MaxRules)
	for _, rule := range ps.rules {
		parts = append(parts, m.whole.rules[rule].Class)
	}
	return strings.Join(parts, "")
}

// ClassOf returns a member's class, if the patterns were made for a member like it.
func (ps *Patterns) ClassOf(m *Member) (class Class, known bool) {
	class, known = ps.classes[ps.key(m)]
	return class, known
}

// build returns the pattern of a sorted mix of classes.
func (ps *Patterns) build(mix []byte, size int, built map[string]*Pattern) *Pattern {
	if p, ok := built[string(mix)]; ok {
		return p
	}
	p := &Pattern{}
	if len(mix) < size {
		for class := range byte(len(ps.samples)) {
			place, _ := slices.BinarySearch(mix, class)
			next := ps.build(slices.Insert(slices.Clone(mix), place, class), size, built)
			if p.next = append(p.next, next); next != nil {
				for _, way := range next.ways {
					p.ways = append(p.ways, way|1<<class)
				}
			}
		}
		p.ways = leastSets(p.ways)
	} else if ps.allows(mix) {
		p.ways = []Classes{0}
	}
	if len(p.ways) == 0 {
		p = nil
	}
	built[string(mix)] = p
	return p
}

// allows tries the rules on samples. A failure is reported only of a clique that could be
// real, so a mix that lacks samples and fails is left for Weigh to meet.
func (ps *Patterns) allows(mix []byte) bool {
	var used Census
	members, distinct := make([]*Member, len(mix)), true
	for i, class := range mix {
		samples := ps.samples[class]
		members[i], distinct = samples[int(used[class])%len(samples)], distinct && int(used[class]) < len(samples)
		used[class]++
	}
	for _, rule := range ps.rules {
		holds, err := ps.pool.groupHolds(rule, members)
		if err != nil && distinct {
			ps.pool.groupRules[rule].report(err, names(members)...)
		}
		if !holds && (err == nil || distinct) {
			return false
		}
	}
	return true
}

// leastSets drops each set that holds another.
func leastSets(sets []Classes) (least []Classes) {
	slices.Sort(sets) // a set comes after those that it holds
	for _, set := range slices.Compact(sets) {
		if !anyWithin(least, set) {
			least = append(least, set)
		}
	}
	return least
}

func anyWithin(sets []Classes, within Classes) bool {
	return slices.ContainsFunc(sets, func(set Classes) bool { return set&^within == 0 })
}

// Empty returns the pattern of a clique of some size that has no member yet.
func (ps *Patterns) Empty(size int) *Pattern { return ps.empty[size] }

// With returns the pattern with one more member.
func (p *Pattern) With(class Class) *Pattern {
	if p == nil {
		return nil
	}
	return p.next[class]
}

// Scarce returns classes of which the pattern needs at least one more member, chosen to
// have few of the available nodes. It is empty if those nodes cannot complete the pattern.
func (p *Pattern) Scarce(available *Census) Classes {
	if p == nil {
		return 0
	}
	var present Classes
	order := make([]int, 0, maxClasses)
	for class := range p.next {
		if available[class] > 0 {
			present, order = present|1<<class, append(order, class)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return int(available[b] - available[a]) })
	var plenty Classes // these alone cannot complete it
	for _, class := range order {
		if !anyWithin(p.ways, plenty|1<<class) {
			plenty |= 1 << class
		}
	}
	return present &^ plenty
}
