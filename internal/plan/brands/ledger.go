package brands

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// ledger collects a table's counts in any order, and remembers the line of each.
type ledger struct {
	source         string
	counts         map[pair]count
	brands, traits roll
	kept           map[string][]string // by brand
	warnings       []string
}

// pair is what a count is of. With one side empty, it is the other's own hits.
type pair struct{ brand, trait string }

func (p pair) String() string {
	if p.brand == "" || p.trait == "" {
		return fmt.Sprintf("%q", p.brand+p.trait)
	}
	return fmt.Sprintf("%q with %q", p.brand, p.trait)
}

type count struct {
	hits int64
	line int
}

// roll is names in the order of their first mention, each as it was first spelled.
type roll struct {
	names    []string
	spelling map[string]string // by key, and by each spelling met
}

func (r *roll) add(name string, check func(string) error) (string, error) {
	if first, ok := r.spelling[name]; ok || name == "" {
		return first, nil
	}
	if r.spelling == nil {
		r.spelling = map[string]string{}
	}
	k := cmp.Or(key(name), name)
	if _, ok := r.spelling[k]; !ok {
		r.names, r.spelling[k] = append(r.names, name), name
	}
	r.spelling[name] = r.spelling[k]
	return r.spelling[k], check(name)
}

// enter records a count. The same one may come again, but not a different one.
func (l *ledger) enter(brand, trait, text string, line int) error {
	brand, brandErr := l.brands.add(brand, checkBrand)
	trait, traitErr := l.traits.add(trait, checkTrait)
	if err := cmp.Or(brandErr, traitErr); err != nil {
		return l.errorf(line, "%w", err)
	}
	of := pair{brand, trait}
	hits, ok := parseCount(text)
	first, repeated := l.counts[of]
	switch {
	case of == pair{}:
		return l.errorf(line, "the row names neither a brand nor a trait")
	case text == "":
		return l.errorf(line, "the count of %s is blank; write 0 for none", of)
	case !ok:
		return l.errorf(line, "the count of %s is %q; it must be a whole number from 0 to %g", of, text, maxCount)
	case repeated && first.hits != hits:
		return l.errorf(line, "the count of %s is %d, but line %d says %d; remove one", of, hits, first.line, first.hits)
	case !repeated:
		l.counts[of] = count{hits, line}
	}
	return nil
}

// keep takes a brand's kept fields from the first of its rows that has each.
func (l *ledger) keep(brand string, row input.Row, columns []int) {
	brand = l.brands.spelling[brand]
	if l.kept[brand] == nil {
		l.kept[brand] = make([]string, len(columns))
	}
	for i, column := range columns {
		l.kept[brand][i] = cmp.Or(l.kept[brand][i], row.Cells[column])
	}
}

// balance checks that the counts of the chosen traits, or of all, are complete and possible.
func (l *ledger) balance(chosen []string) (*Counts, error) {
	if len(l.brands.names) == 0 {
		return nil, fmt.Errorf("%s has no brands; add a row for each", l.source)
	}
	if chosen == nil {
		chosen = l.traits.names
	}
	c := &Counts{warnings: l.warnings}
	for _, name := range chosen {
		name = cmp.Or(l.traits.spelling[key(name)], name)
		own, ok := l.counts[pair{trait: name}]
		if !ok {
			return nil, fmt.Errorf("%s: trait %q has no hits of its own; give them in a row whose brand is *", l.source, name)
		}
		c.traits = append(c.traits, term{name, own.hits})
	}
	absent := 0
	for _, name := range l.brands.names {
		b, missing, err := l.brand(name, c.traits)
		if err != nil {
			return nil, err
		}
		c.brands, absent = append(c.brands, b), absent+missing
	}
	if absent > 0 {
		c.warnings = append(c.warnings, fmt.Sprintf("%s has no row for %d of the %d pairs of a brand and a trait; they count as 0",
			l.source, absent, len(c.brands)*len(c.traits)))
	}
	return c, nil
}

// brand returns one brand's counts, and how many of them the table lacks.
func (l *ledger) brand(name string, traits []term) (b brand, missing int, err error) {
	own, ok := l.counts[pair{brand: name}]
	if !ok {
		return b, 0, fmt.Errorf("%s: brand %q has no hits of its own; give them in a row whose trait is *", l.source, name)
	}
	b = brand{term: term{name, own.hits}, kept: l.kept[name]}
	for _, t := range traits {
		of := pair{name, t.name}
		joint, ok := l.counts[of]
		if !ok {
			missing++
		}
		sides := []term{b.term, t}
		if i := slices.IndexFunc(sides, func(side term) bool { return joint.hits > side.hits }); i >= 0 {
			return b, 0, l.errorf(joint.line, "%s has %d hits, more than the %d of %q alone; correct one of the two",
				of, joint.hits, sides[i].hits, sides[i].name)
		}
		b.joint = append(b.joint, joint.hits)
	}
	return b, missing, nil
}

func (l *ledger) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", l.source, line, fmt.Errorf(format, args...))
}
