package score

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// How many groups are tried for a rule: at random, and then in order.
const (
	randomTries  = 2_000
	orderedTries = 20_000
)

const (
	pairTries    = 1_000_000
	sievedPerTry = 16 // candidates that a sieve judges in the time of one try
)

// Unmet names the group rules that no group meets, of those that have all the members in
// with and any others from among. It ignores the rules on pairs. whom describes those groups,
// as in "of the 12 nodes". The result is a sentence without its full stop, or empty.
func (p *Pool) Unmet(with, among []*Member, whom string) string {
	if len(p.groupRules) == 0 {
		return ""
	}
	var all []int
	var sets [][]int
	for rule := range p.groupRules {
		all, sets = append(all, rule), append(sets, []int{rule})
	}
	if len(all) > 1 {
		sets = append(sets, all)
	}
	for _, rules := range sets {
		t := trial{pool: p, rules: rules, sieve: p.newSieve(rules)}
		if t.anyMeets(with, among) {
			continue
		}
		var labels []string
		for _, rule := range rules {
			labels = append(labels, p.groupRules[rule].label)
		}
		text := listed(labels)
		if len(labels) > 1 {
			text += " at once"
		}
		if t.left <= 0 {
			return fmt.Sprintf("none of many groups tried %s meets %s", whom, text)
		}
		return fmt.Sprintf("no group %s can meet %s", whom, text)
	}
	return ""
}

// UnmetByPairs is Unmet for the conditions on pairs. It says nothing of more pairs than it can try.
func (p *Pool) UnmetByPairs(among []*Member, whom string) string {
	if len(among) < 2 || Pairs(len(among)) > pairTries {
		return ""
	}
	for i, r := range p.required {
		holds := func(a, b *Member) bool {
			holds, _ := r.holds(a.bindings[i], b.bindings[i], p.roundTrip(a, b))
			return holds
		}
		met := false
		for place, a := range among {
			met = met || slices.ContainsFunc(among[:place], func(b *Member) bool { return holds(a, b) && holds(b, a) })
		}
		if !met {
			return fmt.Sprintf("no pair %s can meet %s", whom, r.label)
		}
	}
	return ""
}

// trial looks for a group that meets some rules.
type trial struct {
	pool  *Pool
	rules []int
	sieve *sieve // or nil
	left  int    // how many more groups it may try
}

func (t *trial) anyMeets(with, among []*Member) bool {
	sizes := slices.DeleteFunc(slices.Collect(t.pool.Sizes.All()), func(size int) bool { return size < len(with) || size > len(with)+len(among) })
	if len(sizes) == 0 {
		return true // the count is in the way, not a rule
	}
	among = slices.Clone(among)
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range randomTries {
		places := sizes[i%len(sizes)] - len(with)
		for place := range places {
			other := place + rng.IntN(len(among)-place)
			among[place], among[other] = among[other], among[place]
		}
		if t.meets(slices.Concat(with, among[:places])) {
			return true
		}
	}
	slices.SortFunc(among, t.byClass)
	if t.left = orderedTries; t.sieve != nil {
		for depth, m := range with {
			t.sieve.choose(depth, m)
		}
	}
	return slices.ContainsFunc(sizes, func(size int) bool { return t.completes(slices.Clone(with), among, size) })
}

func (t *trial) byClass(a, b *Member) int {
	for _, rule := range t.rules {
		if order := strings.Compare(a.whole.rules[rule].Class, b.whole.rules[rule].Class); order != 0 {
			return order
		}
	}
	return 0
}

// completes tries each mix of classes once. among is sorted by class.
func (t *trial) completes(chosen, among []*Member, size int) bool {
	if len(chosen) == size {
		t.left--
		return t.meets(chosen)
	}
	if t.sieve != nil {
		t.left -= len(among) / sievedPerTry
		t.sieve.offer(len(chosen), len(among), func(i int) *Member { return among[i] })
		among = slices.DeleteFunc(slices.Clone(among), func(m *Member) bool { return !t.sieve.admits(len(chosen), size, m) })
	}
	for len(chosen)+len(among) >= size && t.left > 0 {
		first := among[0]
		if t.sieve != nil {
			t.sieve.choose(len(chosen), first)
		}
		if t.completes(append(chosen, first), among[1:], size) {
			return true
		}
		next, _ := slices.BinarySearchFunc(among, first, func(m, first *Member) int { return 2*t.byClass(m, first) - 1 })
		among = among[next:]
	}
	return false
}

func (t *trial) meets(members []*Member) bool {
	return !slices.ContainsFunc(t.rules, func(rule int) bool {
		holds, _ := t.pool.groupHolds(rule, members)
		return !holds
	})
}
