package brands

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// rawCounts collects a table's counts in any order, and remembers the line of each.
type rawCounts struct {
	source         string
	counts         map[pair]count
	brands, traits nameList
	kept           map[string][]string // by brand
	warnings       []string
}

// pair is the brand and the trait that a count is for. If one is empty, the count is of the other alone.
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

// nameList is names in the order of their first mention, each as it was first spelled.
type nameList struct {
	names    []string
	spelling map[string]string // by key, and by each spelling met
}

func (r *nameList) add(name string, check func(string) error) (string, error) {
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

// record stores a count. A table may repeat a count, but not contradict it.
func (raw *rawCounts) record(brand, trait, text string, line int) error {
	brand, brandErr := raw.brands.add(brand, checkBrand)
	trait, traitErr := raw.traits.add(trait, checkTrait)
	if err := cmp.Or(brandErr, traitErr); err != nil {
		return raw.errorf(line, "%w", err)
	}
	of := pair{brand, trait}
	hits, ok := parseCount(text)
	first, repeated := raw.counts[of]
	switch {
	case of == pair{}:
		return raw.errorf(line, "the row names neither a brand nor a trait")
	case text == "":
		return raw.errorf(line, "the count of %s is blank; write 0 for none", of)
	case !ok:
		return raw.errorf(line, "the count of %s is %q; it must be a whole number from 0 to %g", of, text, maxCount)
	case repeated && first.hits != hits:
		return raw.errorf(line, "the count of %s is %d, but line %d says %d; remove one", of, hits, first.line, first.hits)
	case !repeated:
		raw.counts[of] = count{hits, line}
	}
	return nil
}

// keep takes a brand's kept fields from the first of its rows that has each.
func (raw *rawCounts) keep(brand string, row input.Row, columns []int) {
	brand = raw.brands.spelling[brand]
	if raw.kept[brand] == nil {
		raw.kept[brand] = make([]string, len(columns))
	}
	for i, column := range columns {
		raw.kept[brand][i] = cmp.Or(raw.kept[brand][i], row.Cells[column])
	}
}

// checked returns the counts of the chosen traits, or of all, if they are complete and possible.
func (raw *rawCounts) checked(chosen []string) (*Counts, error) {
	if len(raw.brands.names) == 0 {
		return nil, fmt.Errorf("%s has no brands; add a row for each", raw.source)
	}
	if chosen == nil {
		chosen = raw.traits.names
	}
	c := &Counts{warnings: raw.warnings}
	for _, name := range chosen {
		name = cmp.Or(raw.traits.spelling[key(name)], name)
		own, ok := raw.counts[pair{trait: name}]
		if !ok {
			return nil, fmt.Errorf("%s: trait %q has no hits of its own; give them in a row whose brand is *", raw.source, name)
		}
		c.traits = append(c.traits, term{name, own.hits})
	}
	absent := 0
	for _, name := range raw.brands.names {
		b, missing, err := raw.brand(name, c.traits)
		if err != nil {
			return nil, err
		}
		c.brands, absent = append(c.brands, b), absent+missing
	}
	if absent > 0 {
		c.warnings = append(c.warnings, fmt.Sprintf("%s has no row for %d of the %d pairs of a brand and a trait; they count as 0",
			raw.source, absent, len(c.brands)*len(c.traits)))
	}
	return c, nil
}

// brand returns one brand's counts, and how many of them the table lacks.
func (raw *rawCounts) brand(name string, traits []term) (b brand, missing int, err error) {
	own, ok := raw.counts[pair{brand: name}]
	if !ok {
		return b, 0, fmt.Errorf("%s: brand %q has no hits of its own; give them in a row whose trait is *", raw.source, name)
	}
	b = brand{term: term{name, own.hits}, kept: raw.kept[name]}
	for _, t := range traits {
		of := pair{name, t.name}
		joint, ok := raw.counts[of]
		if !ok {
			missing++
		}
		sides := []term{b.term, t}
		if i := slices.IndexFunc(sides, func(side term) bool { return joint.hits > side.hits }); i >= 0 {
			return b, 0, raw.errorf(joint.line, "%s has %d hits, more than the %d of %q alone; correct one of the two",
				of, joint.hits, sides[i].hits, sides[i].name)
		}
		b.joint = append(b.joint, joint.hits)
	}
	return b, missing, nil
}

func (raw *rawCounts) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", raw.source, line, fmt.Errorf(format, args...))
}
