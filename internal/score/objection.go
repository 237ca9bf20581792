package score

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Objection says why the pair's value is Forbidden. It is empty for a pair that
// is allowed.
func (p *Pool) Objection(a, b *Member) string {
	for i, label := range a.labels {
		if label == b.labels[i] {
			return fmt.Sprintf("%s and %s both have %s %q, which must be distinct", a.Name, b.Name, p.distinct[i], label)
		}
	}
	if objection := cmp.Or(p.oneWay(a, b), p.oneWay(b, a)); objection != "" {
		return objection
	}
	if p.Unmeasured(a, b) {
		return unmeasuredText(a, b)
	}
	for i, t := range p.terms {
		if t.formula == nil {
			continue
		}
		if _, err := t.bothWays(p.part(a, i), p.part(b, i), p.roundTrip(a, b)); err != nil {
			return t.formula.failure(err, a.Name, b.Name).Error()
		}
	}
	return ""
}

func (p *Pool) oneWay(a, b *Member) string {
	if a.Avoids(b.Name) {
		return fmt.Sprintf("%s is on the avoid list of %s", b.Name, a.Name)
	}
	rtt := p.roundTrip(a, b)
	for i, r := range p.required {
		switch holds, err := r.holds(a.bindings[i], b.bindings[i], rtt); {
		case err != nil:
			return r.failure(err, a.Name, b.Name).Error()
		case !holds:
			text := fmt.Sprintf("%s is false for a = %s and b = %s", r.label, p.withValues(a, r), p.withValues(b, r))
			if r.ReadsRTT() && !math.IsNaN(rtt) {
				text += fmt.Sprintf(", whose round trip is %g ms", rtt)
			}
			return text
		}
	}
	for i, t := range p.terms {
		if !t.isStated() {
			continue
		}
		if _, ok := p.part(a, i).stated[b.Name]; ok {
			continue
		}
		if t.name == linksMetric {
			return fmt.Sprintf("%s has no link to %s, and both must state one", a.Name, b.Name)
		}
		return fmt.Sprintf("%s is not on the preference list of %s, and both must list each other", b.Name, a.Name)
	}
	return ""
}

// WholeObjection says why AllowsWhole is false. It is empty if that is true.
func (p *Pool) WholeObjection(members []*Member) string {
	if objections := p.GroupObjections(members); len(objections) > 0 {
		return objections[0]
	}
	for i, t := range p.groupTerms {
		if _, err := p.groupTerm(i, members); err != nil {
			return t.formula.failure(err, names(members)...).Error()
		}
	}
	if m := p.dissatisfied(members); m != nil {
		worst, _ := m.Descriptor.AcceptWeight(p.Name)
		c := p.Loose(members...)
		return fmt.Sprintf("%s would weigh %.6g, and %s takes no clique worse than %g", listed(c.Names()), p.Shown(c), m.Name, worst)
	}
	return ""
}

// GroupObjections says which of the group rules some members break, whatever their number.
func (p *Pool) GroupObjections(members []*Member) (objections []string) {
	for i, r := range p.groupRules {
		switch holds, err := p.groupHolds(i, members); {
		case err != nil:
			objections = append(objections, r.failure(err, names(members)...).Error())
		case !holds:
			described := make([]string, len(members))
			for place, m := range slices.SortedFunc(slices.Values(members), ByName) {
				described[place] = p.withValues(m, r)
			}
			objections = append(objections, r.label+" is false for "+listed(described))
		}
	}
	return objections
}

// withValues names a member, and what a rule reads of it.
func (p *Pool) withValues(m *Member, r *rule) string {
	var values []string
	for _, field := range r.Fields() {
		values = append(values, fmt.Sprintf("%s %.64q", field, m.Descriptor.Fields[field]))
	}
	if r.ReadsWait() {
		values = append(values, fmt.Sprintf("waited %g s", p.waited(m.Descriptor)))
	}
	if len(values) == 0 {
		return m.Name
	}
	return fmt.Sprintf("%s (%s)", m.Name, strings.Join(values, ", "))
}

// Warnings lists what is allowed in the definition and yet unlikely to be meant.
func (p *Pool) Warnings() []string {
	smallest, largest := p.Sizes.Min(), p.Sizes.Max()
	if smallest == largest {
		if p.pad != nil {
			return []string{"pad has no effect, since the pool has one size"}
		}
		return nil
	}
	if p.Whole() || p.Goal != Stable { // then rules, or the nodes to be placed, decide the sizes
		return nil
	}
	cause, fix := "with aggregate "+string(p.aggregate), "--pad X counts a smaller clique's missing pairs as X"
	if p.pad != nil {
		cause, fix = cause+" and pad "+formatNumber(*p.pad), "choose a pad within the range of the scores"
	}
	switch p.favoured() {
	case smallest:
		return []string{fmt.Sprintf("%s, size %d always wins: no larger clique beats its own best part (%s)", cause, smallest, fix)}
	case largest:
		return []string{fmt.Sprintf("%s, size %d always wins where it can form: another member never makes a clique worse (%s)", cause, largest, fix)}
	}
	if p.aggregate == best && p.pad == nil {
		return []string{fmt.Sprintf("%s, a clique ties with its best pair, so names decide between sizes (%s)", cause, fix)}
	}
	return nil
}

// favoured returns the size that wins whatever the profiles, or 0.
func (p *Pool) favoured() int {
	missing := 0.0 // the value of a pair that a smaller clique lacks
	switch {
	case p.pad != nil:
		missing = p.orient(*p.pad)
	case p.aggregate == best:
		return 0
	case p.aggregate != sum:
		return p.Sizes.Min()
	}
	switch {
	case missing >= p.ceiling:
		return p.Sizes.Min()
	case missing <= min(p.orient(p.low), p.orient(p.high)):
		return p.Sizes.Max()
	}
	return 0
}
