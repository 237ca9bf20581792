package brands

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

// maxCount keeps every count, and the sum of two, exact as a float.
const maxCount = 1e15

// hitsTitles are the titles that the column of hits may have, as key gives them.
var hitsTitles = []string{"hits", "hit count", "count", "total", "mentions", "*"}

// Sheet is a table of hit counts: wide, with a column for each trait, or long, with
// a column that names the trait.
type Sheet struct {
	*input.Table
	// Source is what errors call the table.
	Source string
	// Traits chooses among the table's traits; nil takes them all.
	Traits []string
	// Keep is the titles of columns to copy into the profiles.
	Keep []string
}

// Count reads and checks the table.
func (s Sheet) Count() (*Counts, error) {
	read := s.wide
	if s.column(traitTitles...) >= 0 {
		read = s.long
	}
	raw := &rawCounts{source: s.Source, counts: map[pair]count{}, kept: map[string][]string{}}
	keep, err := s.columns("--keep", s.Keep)
	if err != nil {
		return nil, err
	}
	if err := read(raw, keep); err != nil {
		return nil, err
	}
	c, err := raw.checked(s.Traits)
	if err != nil {
		return nil, err
	}
	for _, i := range keep {
		title := s.Header[i]
		if key(title) == nameColumn || slices.ContainsFunc(c.traits, func(t term) bool { return key(t.name) == key(title) }) {
			return nil, fmt.Errorf("--keep: the profiles already have a column %q", title)
		}
		c.kept = append(c.kept, title)
	}
	return c, nil
}

// wide reads a row for each brand, and one row of the traits' own hits.
func (s Sheet) wide(raw *rawCounts, keep []int) error {
	name, own := max(0, s.column(brandTitles...)), s.column(hitsTitles...)
	if own < 0 {
		return fmt.Errorf("%s: no column is titled hits; it must have each brand's own hits", s.Source)
	}
	if name == own {
		return fmt.Errorf("%s: no column is titled brand; it must have the brands' names", s.Source)
	}
	traits, err := s.traitColumns(raw, append([]int{name, own}, keep...))
	if err != nil {
		return err
	}
	s.dropTotals(raw, name, own)
	for _, row := range s.Rows {
		brand := starAsBlank(row.Cells[name])
		// Total is also a brand, but then it has hits of its own.
		if row.Cells[own] == "" && slices.Contains([]string{"total", "all", "any", "hits"}, key(brand)) {
			brand = ""
		}
		for _, i := range traits {
			if err := raw.record(brand, s.Header[i], row.Cells[i], row.Line); err != nil {
				if brand == "" && row.Cells[i] == "" {
					err = fmt.Errorf("%w (if the column is not a trait, --keep copies it and --traits leaves it out)", err)
				}
				return err
			}
		}
		if brand == "" {
			continue
		}
		if err := raw.record(brand, "", row.Cells[own], row.Line); err != nil {
			return err
		}
		raw.keep(brand, row, keep)
	}
	return nil
}

// dropTotals leaves out the rows that sum up the brands. One without hits is the traits' own row.
func (s Sheet) dropTotals(raw *rawCounts, name, own int) {
	ownRow := func(row input.Row) bool { return row.Cells[own] == "" || starAsBlank(row.Cells[name]) == "" }
	// A spreadsheet's sums may take in the traits' own row, or not.
	brands := input.Table{Rows: slices.DeleteFunc(slices.Clone(s.Rows), ownRow)}
	totals := brands.Totals()
	if totals == nil {
		totals = slices.DeleteFunc(s.Totals(), ownRow)
	}
	for _, row := range totals {
		raw.warnings = append(raw.warnings, fmt.Sprintf("left out line %d, %q, which sums up the other rows", row.Line, row.Cells[name]))
	}
	s.Drop(totals)
}

// traitColumns returns the chosen traits' columns, or else all that have counts and no other use.
func (s Sheet) traitColumns(raw *rawCounts, used []int) ([]int, error) {
	if s.Traits != nil {
		return s.columns("--traits", s.Traits)
	}
	var traits []int
	for i, title := range s.Header {
		switch {
		case slices.Contains(used, i):
		case !s.hasCounts(i):
			if title != "" {
				raw.warnings = append(raw.warnings, fmt.Sprintf("left out column %q, which has no counts (--keep copies it)", title))
			}
		case title == "":
			return nil, fmt.Errorf("%s: column %d has no title; name its trait, or choose with --traits", s.Source, i+1)
		case s.column(key(title)) != i:
			return nil, fmt.Errorf("%s: two columns are titled %q; remove one", s.Source, title)
		default:
			traits = append(traits, i)
		}
	}
	return traits, nil
}

func (s Sheet) hasCounts(column int) bool {
	return slices.ContainsFunc(s.Rows, func(row input.Row) bool {
		_, ok := parseCount(row.Cells[column])
		return ok
	})
}

// long reads a row for each brand and trait. Their own hits are in further columns,
// or in rows that leave the other blank.
func (s Sheet) long(raw *rawCounts, keep []int) error {
	name, trait := s.column(brandTitles...), s.column(traitTitles...)
	joint := s.column(slices.Concat([]string{"joint hits", "joint", "both"}, hitsTitles)...)
	if name < 0 || joint < 0 {
		return fmt.Errorf("%s: a table with a column titled trait also needs columns titled brand and hits", s.Source)
	}
	brandHits, traitHits := s.column("brand hits"), s.column("trait hits")
	for _, row := range s.Rows {
		b, t := starAsBlank(row.Cells[name]), starAsBlank(row.Cells[trait])
		err := raw.record(b, t, row.Cells[joint], row.Line)
		if err == nil && brandHits >= 0 {
			err = raw.record(b, "", row.Cells[brandHits], row.Line)
		}
		if err == nil && traitHits >= 0 {
			err = raw.record("", t, row.Cells[traitHits], row.Line)
		}
		if err != nil {
			return err
		}
		raw.keep(b, row, keep)
	}
	return nil
}

// column returns the column that has the first of these titles to occur, or -1.
func (s Sheet) column(titles ...string) int {
	for _, title := range titles {
		if i := slices.IndexFunc(s.Header, func(h string) bool { return key(h) == title }); i >= 0 {
			return i
		}
	}
	return -1
}

// columns finds the columns that a flag names.
func (s Sheet) columns(flag string, titles []string) ([]int, error) {
	var found []int
	for _, title := range titles {
		i := s.column(key(title))
		if numbered, err := s.Column(title); err == nil && strings.HasPrefix(title, "#") {
			i = numbered
		}
		if i < 0 {
			return nil, fmt.Errorf("%s: %s has no column %q; it has %s", flag, s.Source, title, strings.Join(s.Header, ", "))
		}
		if !slices.Contains(found, i) {
			found = append(found, i)
		}
	}
	return found, nil
}

func starAsBlank(name string) string {
	if name == "*" {
		return ""
	}
	return name
}

// grouped is a number with separators between thousands. Counts are whole, so the
// point in 1.234 can be nothing else.
var grouped = regexp.MustCompile(`^[1-9]\d{0,2}(?:(?:,\d{3})+|(?:\.\d{3})+|(?:[\pZ'’]\d{3})+)$`)

var notDigit = regexp.MustCompile(`\D`)

func parseCount(text string) (int64, bool) {
	// A spreadsheet may show a whole number with two decimal places.
	text = strings.TrimSuffix(strings.TrimSuffix(text, ".00"), ",00")
	if grouped.MatchString(text) {
		text = notDigit.ReplaceAllString(text, "")
	}
	x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return int64(x), err == nil && x >= 0 && x <= maxCount && x == math.Trunc(x)
}
