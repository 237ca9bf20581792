package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/score"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// findEnds returns the two columns of names: those of --ends, those with known titles, or else the first two
// unless the rows tell against that.
func (f *file) findEnds(t *Table, sample []Row) (edgeColumns, error) {
	if f.Ends != "" {
		return f.chosenEnds(t)
	}
	if c := findEdgeColumns(t.Header); c.titled && f.Header != headerNo {
		return c, nil
	}
	left, first, rows := margin(sample), sample[0], sample
	if !numeral.Is(first.cell(left)) {
		rows = belowFirst(sample)
	}
	usual, shifted := endsAt(left, left+1, false), endsAt(left+1, left+2, false)
	if !anyCell(rows, shifted.to, filled) || f.Weight == strconv.Itoa(shifted.to+1) {
		return usual, nil
	}
	numbersFirst := !anyCell(rows, left, numeral.IsWord)
	textThird := anyCell(rows, shifted.to, numeral.IsWord) && !anyCell(rows, shifted.to, isQuantity) || numbersFirst && allCells(rows, left+1, numeral.IsWord) && allCells(rows, left+2, numeral.IsWord)
	floatsFirst := !anyCell(rows, left, numeral.IsWhole)
	fractionsFirst := (!allCells(rows, left, spell.IsWholeNumber) || floatsFirst && shared(rows, shifted) > shared(rows, usual)) &&
		allCells(rows, left+1, numeral.IsWhole) && allCells(rows, left+2, numeral.IsWhole)
	switch title := first.cell(left); {
	case numbersFirst && numeral.IsWord(title) && isWeightTitle(title), f.Weight == strconv.Itoa(left+1), f.Weight != "" && spell.Fold(f.Weight) == spell.Fold(title):
		return shifted, nil
	case numbersFirst && numeral.Is(title) && (fractionsFirst || textThird && anyCell(rows, left+1, numeral.IsWord)):
		f.note("took columns %d and %d for the ends of each edge, since numbers come first (--ends A,B names others)", shifted.from+1, shifted.to+1)
		return shifted, nil
	case pairedTitles(title, first.cell(left+1)):
	case pairedTitles(first.cell(left+1), first.cell(left+2)):
		return usual, endsError(first, shifted)
	case f.Weight != "" && shared(sample, usual) > 0: // a third column of names, such as the winners, is then an aside
	case textThird && f.Form == "" && (shared(rows, endsAt(left, left+2, false)) > 0 || f.Weight == "" && isRelation(sample, left+1)):
		if shared(sample, usual) > 0 {
			return usual, fmt.Errorf("%w; %s", endsError(first, usual), adjacencyHint)
		}
		return usual, endsError(first, endsAt(left, left+2, false)) // a relation stands between the ends
	case numbersFirst && (numeral.IsWord(title) || floatsFirst && anyCell(rows, left+1, numeral.IsWhole)) && f.Weight == "" && allCells(rows, left+2, numeral.IsWhole) && !isWeightTitle(first.cell(left+2)):
		if !numeral.IsWord(title) {
			t = new(Table) // the columns have no titles
		}
		f.note("took %s for the ends of each edge, though %s could be one too (--ends A,B settles it)", t.describe(left, left+1), t.describe(left+2))
	case textThird:
		// Ends are the columns that share names.
		if best := likeliestEnds(rows, usual); best != usual && shared(rows, best) >= shared(sample, usual) || shared(sample, usual) == 0 && f.Form+f.Weight == "" {
			return usual, endsError(first, best)
		}
	}
	return usual, nil
}

// isRelation reports whether all rows have the same in a column, such as "->" or "knows", and no such name starts an edge.
func isRelation(rows []Row, column int) bool {
	isSame := func(cell string) bool { return cell == rows[0].cell(column) }
	return len(rows) > 1 && allCells(rows, column, isSame) && !anyCell(rows, column-1, isSame)
}

func (f *file) chosenEnds(t *Table) (c edgeColumns, _ error) {
	titles, err := score.SplitFields(f.Ends)
	if err != nil || len(titles) != 2 {
		return c, fmt.Errorf("--ends takes two columns, such as from,to or 2,3, not %q", f.Ends)
	}
	var ends [2]int
	for i, title := range titles {
		if ends[i], err = t.columnOrNumber(spell.Tidy(title)); err != nil {
			return c, fmt.Errorf("--ends: %w", err)
		}
	}
	if ends[0] == ends[1] {
		return c, fmt.Errorf("--ends names column %d twice", ends[0]+1)
	}
	return endsAt(ends[0], ends[1], !numeral.IsWhole(strings.TrimPrefix(titles[0], "#"))), nil
}

// pairedTitles reports whether two titles are like person1 and person2, or "Team A" and "Team B".
func pairedTitles(a, b string) bool {
	const shortestStem = 3 // since n1 and n2 are more often nodes
	a, b = spell.Fold(a), spell.Fold(b)
	stem := len(a) - 1
	return stem >= shortestStem && len(b) == len(a) && a[:stem] == b[:stem] && slices.Contains([]string{"12", "ab"}, a[stem:]+b[stem:])
}

// shared counts the names that both of two columns have.
func shared(rows []Row, c edgeColumns) int {
	end := func(row Row, column int) string {
		if digits, ok := spell.WholeNumber(row.cell(column)); ok {
			return digits
		}
		return row.cell(column)
	}
	starts, both := map[string]bool{}, map[string]bool{}
	for _, row := range rows {
		starts[end(row, c.from)] = true
	}
	for _, row := range rows {
		if name := end(row, c.to); name != "" && starts[name] && name != end(row, c.from) {
			both[name] = true
		}
	}
	return len(both)
}

// likeliestEnds returns the neighbouring columns that share the most names, if that is more than the usual ones do.
func likeliestEnds(rows []Row, usual edgeColumns) edgeColumns {
	best, most := usual, shared(rows, usual)
	for i := usual.to; i+1 < widest(rows); i++ {
		c := endsAt(i, i+1, false)
		if n := shared(rows, c); anyCell(rows, i, numeral.IsWord) && anyCell(rows, i+1, numeral.IsWord) && (n > most || most == 0 && !anyCell(rows, best.from, numeral.IsWord)) {
			best, most = c, n
		}
	}
	return best
}

func endsError(first Row, likely edgeColumns) error {
	list := fmt.Sprintf("%d,%d", likely.from+1, likely.to+1)
	if a, b := first.cell(likely.from), first.cell(likely.to); pairedTitles(a, b) {
		if list = score.JoinFields([]string{a, b}); strings.ContainsAny(list, ` "#`) {
			list = "'" + list + "'"
		}
	}
	return where.Errorf(max(1, first.Line), 0, "cannot tell which columns name the two ends of an edge; if this is an edge list, give them, as in --ends %s", list)
}
