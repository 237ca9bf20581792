package input

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
)

var (
	// summaryLabel is a cell that says nothing but that its row sums up others.
	summaryLabel = regexp.MustCompile(`(?i)^\W*((grand|sub)?[ _-]?totals?|sum|all|overall|totale|totaal|gesamt|summe|average|avg|mean)\W*$`)
	meanLabel    = regexp.MustCompile(`(?i)^\W*(average|avg|mean)\W*$`)
	// statisticLabel is like "Class average" or "Total: 31", or the row that a gradebook has under its header.
	statisticLabel = regexp.MustCompile(`(?i)\b(average|median|minimum|maximum|st(an)?d(ard)?\W*dev(iation)?|points possible)\W*$|^count\W*$|^total\W+\d`)
	// totalWord is in a label that may also be a name, such as "North total" or "Total Energies".
	totalWord = regexp.MustCompile(`(?i)\b(sub)?totals?\b`)
)

func isSummaryLabel(label string) bool {
	return summaryLabel.MatchString(label) || statisticLabel.MatchString(label)
}

// label is the first cell of a row that has a letter.
func (r Row) label() string {
	for _, cell := range r.Cells {
		if strings.ContainsFunc(cell, func(r rune) bool { return r > '9' }) {
			return cell
		}
	}
	return ""
}

// mayBeSummary reports whether a label fits summaryLabel or totalWord. It spares most rows the regular expressions.
func mayBeSummary(label string) bool {
	const longestWord = len("average")
	for i := 0; i+3 <= len(label); i++ {
		if label[i]|' ' == 't' && strings.EqualFold(label[i:i+3], "tot") {
			return summaryLabel.MatchString(label) || totalWord.MatchString(label)
		}
	}
	word := strings.TrimFunc(label, func(r rune) bool { return r < 'A' })
	return word != "" && len(word) <= longestWord && strings.IndexByte("sogam", word[0]|' ') >= 0 && summaryLabel.MatchString(label)
}

// Totals returns the rows that are labelled as totals or means, and whose numbers bear that out:
// for all other rows, or for those since the last such row.
func (t *Table) Totals() (totals []Row) {
	var labelled []int
	for i, row := range t.Rows {
		if mayBeSummary(row.label()) {
			labelled = append(labelled, i)
		}
	}
	if labelled == nil {
		return nil
	}
	width := widest(t.Rows)
	all, section := make(tally, width), make(tally, width)
	for i, row := range t.Rows {
		_, isLabelled := slices.BinarySearch(labelled, i)
		if isLabelled && section.summedUpBy(row) {
			totals = append(totals, row)
			clear(section)
		} else if section.add(row); !isLabelled || !summaryLabel.MatchString(row.label()) {
			all.add(row)
		}
	}
	// A lone subtotal amid the rows may be a name, and its sum a coincidence.
	if len(totals) == 1 && !summaryLabel.MatchString(totals[0].label()) && totals[0].Line != t.Rows[len(t.Rows)-1].Line {
		return nil
	}
	subtotals := rowSet(totals)
	for _, i := range labelled {
		if row := t.Rows[i]; !subtotals[&row.Cells[0]] && summaryLabel.MatchString(row.label()) && all.summedUpBy(row) {
			totals = append(totals, row)
		}
	}
	return totals
}

// rowSet knows rows by their cells' place in memory, since rows of JSON may share a line.
func rowSet(rows []Row) map[*string]bool {
	set := map[*string]bool{}
	for _, row := range rows {
		set[&row.Cells[0]] = true
	}
	return set
}

// Drop removes some of the table's rows.
func (t *Table) Drop(rows []Row) {
	dropped := rowSet(rows)
	t.Rows = slices.DeleteFunc(t.Rows, func(row Row) bool { return dropped[&row.Cells[0]] })
}

// dropTotals leaves out the rows that certainly sum up others.
func (f *file) dropTotals(t *Table) {
	totals := t.Totals()
	if totals == nil {
		return
	}
	var places []string
	for _, row := range totals {
		places = append(places, "line "+strconv.Itoa(row.Line)+", "+strconv.Quote(row.label()))
	}
	f.note("left out what sums up the other rows: %s", abbreviate(places))
	t.Drop(totals)
}

// tally has the sum and the count of each column's numbers, read with a decimal point and with a decimal comma.
type tally [][2]struct{ sum, count float64 }

func (t tally) add(row Row) {
	for i := range t {
		for j, s := range numeral.Spellings {
			if x, _, ok := s.Rounded(row.cell(i)); ok {
				t[i][j].sum, t[i][j].count = t[i][j].sum+x, t[i][j].count+1
			}
		}
	}
}

// summedUpBy reports whether at least half of a row's numbers are sums or means, and one is what its label says.
func (t tally) summedUpBy(row Row) bool {
	saysSum := !meanLabel.MatchString(row.label())
	numbers, agreeing, asLabelled := 0, 0, false
	for i := range t {
		var isSum, isMean bool
		for j, s := range numeral.Spellings {
			if x, step, ok := s.Rounded(row.cell(i)); ok && x != 0 && t[i][j].count > 1 {
				slack := step/2 + 1e-9*math.Abs(x)
				isSum = isSum || math.Abs(t[i][j].sum-x) <= slack
				isMean = isMean || math.Abs(t[i][j].sum/t[i][j].count-x) <= slack
			}
		}
		if numeral.Is(row.cell(i)) {
			numbers++
		}
		if isSum || isMean {
			agreeing++
		}
		asLabelled = asLabelled || saysSum && isSum || !saysSum && isMean
	}
	// A label that may be a name needs all its numbers to agree.
	return asLabelled && (agreeing == numbers || 2*agreeing >= numbers && summaryLabel.MatchString(row.label()))
}

// noteSummary points out a first or last node that is labelled as a total, though its numbers do not prove
// it one. Amid the rows such a label is more often a name, as the ticker ALL is.
func (f *file) noteSummary(e entry, i, rows int) {
	const lastRows = 5
	if i > 0 && i < rows-lastRows {
		return
	}
	for _, label := range []string{e.Name, e.label()} {
		if isSummaryLabel(label) {
			remedy := "remove it"
			if i == rows-1 {
				remedy = fmt.Sprintf("--limit %d leaves it out", i)
			}
			f.note("line %d, %q, was read as a node; if it sums up the others, %s", e.Line, label, remedy)
			return
		}
	}
}
