package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// Table is a header and the rows under it, all of one width.
type Table struct {
	Header []string
	Rows   []Row

	line      int // the header's
	delimiter rune
}

// table reads a table. The titles that the caller wants help to find its header.
func (f *file) table(wanted []string) (*Table, error) {
	g, sample, err := f.tableGrid(wanted)
	if err != nil {
		return nil, err
	}
	at := 0
	if !g.keyed {
		at = findHeader(sample, wanted)
	}
	header := sample[at]
	f.noteTitle(sample[:at])
	if !g.keyed && len(wanted) == 0 && slices.ContainsFunc(header.Cells, numeric) {
		f.note("took line %d for the header, though it holds numbers; a table needs one", header.Line)
	}
	t := &Table{Header: header.Cells, line: header.Line, delimiter: g.delimiter}
	if t.Rows, err = g.from(at + 1).first(f.Limit); err != nil && !errors.Is(err, errEmpty) {
		return nil, err
	}
	return t, f.cleanRows(t)
}

// tableGrid falls back on spaces between cells only if that finds the wanted titles.
func (f *file) tableGrid(wanted []string) (grid, []Row, error) {
	g, err := f.grid(shape{wanted: wanted})
	if err != nil {
		return g, nil, err
	}
	sample, err := g.first(sampleRows)
	if sample == nil {
		return g, nil, fmt.Errorf("%w; a table needs a header line, then one row a node", err)
	}
	if g.delimiter != 0 && f.Delimiter == "" && usualWidth(sample) == 1 {
		spaced := split(f.text, ' ', shape{})
		if rows, _ := spaced.first(sampleRows); rows != nil && matches(rows[findHeader(rows, wanted)], wanted) > matches(sample[0], wanted) {
			return spaced, rows, nil
		}
	}
	return g, sample, nil
}

// findHeader picks the first row with the most wanted titles and, among those,
// one that is as full as a header would be.
func findHeader(rows []Row, wanted []string) int {
	width := usualWidth(rows)
	var fullness []int
	for _, row := range rows {
		fullness = append(fullness, count(row.Cells, filled))
	}
	slices.Sort(fullness)
	usual := fullness[len(fullness)/2]
	best, most := 0, -1
	for i, row := range rows {
		points := 4 * matches(row, wanted)
		if n := count(row.Cells, filled); 2*n > usual || row.cell(0) == "" && row.width() >= width {
			points++
			if len(row.Cells) >= width || points > 1 {
				points++
			}
		}
		if points > most {
			best, most = i, points
		}
	}
	return best
}

func matches(row Row, wanted []string) int {
	return count(wanted, func(title string) bool { return titled(row.Cells, title) != nil })
}

// cleanRows drops comments and repeats of the header, and refuses rows of another width.
func (f *file) cleanRows(t *Table) error {
	width := len(t.Header)
	t.Rows = slices.DeleteFunc(t.Rows, func(row Row) bool {
		drop := width > 1 && (len(row.Cells) == 1 && strings.HasPrefix(row.Cells[0], "#") || slices.Equal(row.Cells, t.Header))
		if drop {
			f.note("left out line %d, a comment or a repeat of the header", row.Line)
		}
		return drop
	})
	// A delimiter that ends every row is harmless. If only some rows have an extra cell,
	// even a blank one, a decimal comma may have shifted their other cells.
	usual, titles := usualWidth(t.Rows), Row{Cells: t.Header}.width()
	for i, row := range t.Rows {
		switch n := len(row.Cells); {
		case n == width:
		case n > width && n == usual && row.width() <= width && titles == width && t.Rows[0].width() == width && len(t.Rows) > 1:
			t.Rows[i].Cells = row.Cells[:width]
		case n < width && (n >= titles || f.Missing == missingSkip):
			t.Rows[i].Cells = row.widened(width)
		default:
			return errorAt(row.Line, 0, "the row has %d cells and the header has %d "+
				"(leave a missing cell blank, and quote one that holds a %q; --delimiter names another)", n, width, t.delimiter)
		}
	}
	return nil
}

// Column returns the index of the one column with a title.
func (t *Table) Column(title string) (int, error) {
	const titlesShown = 20
	switch found := titled(t.Header, title); len(found) {
	case 0:
		more := ""
		if len(t.Header) > titlesShown {
			more = fmt.Sprintf(" and %d more", len(t.Header)-titlesShown)
		}
		return 0, errorAt(max(1, t.line), 0, "there is no column %q%s; the header has %.40q%s",
			title, suggestion(title, t.Header), t.Header[:min(len(t.Header), titlesShown)], more)
	case 1:
		return found[0], nil
	default:
		return 0, errorAt(max(1, t.line), 0, "columns %d and %d are both titled %q; rename one", found[0]+1, found[1]+1, title)
	}
}

// titled lists the columns with a title: exactly, or else but for letter case and spacing.
func titled(titles []string, title string) []int {
	var exact, loose []int
	folded := fold(title)
	for i, candidate := range titles {
		if candidate == title {
			exact = append(exact, i)
		} else if folded != "" && fold(candidate) == folded {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

// fold makes titles comparable: it ignores letter case, spaces, hyphens, underscores and a # that comments out a header.
func fold(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, tidy(strings.TrimPrefix(title, "#")))
}

// suggestion offers the nearest candidate, if one is near.
func suggestion(word string, candidates []string) string {
	word = fold(word)
	nearest, least, mostShared := "", max(2, len(word)/2)+1, 0
	for _, candidate := range candidates {
		folded := fold(candidate)
		if folded == "" || max(len(folded), len(word)) > profile.MaxName {
			continue
		}
		distance := levenshtein.ComputeDistance(word, folded)
		if min(len(word), len(folded)) > 2 && (strings.HasPrefix(folded, word) || strings.HasPrefix(word, folded)) {
			distance = 1
		}
		shared := count([]rune(word), func(r rune) bool { return strings.ContainsRune(folded, r) })
		if shared > 0 && (distance < least || distance == least && nearest != "" && shared > mostShared) {
			nearest, least, mostShared = candidate, distance, shared
		}
	}
	if nearest == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", nearest)
}
