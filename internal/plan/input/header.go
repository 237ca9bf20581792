package input

import (
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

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
	return count(wanted, func(title string) bool { return spell.Titled(row.Cells, title) != nil })
}

// splitHeader returns the header among a table's first rows, and how many of the rows come before the
// data. With --header no, the header is blank.
func (f *file) splitHeader(g grid, sample []Row, wanted []string) (header Row, data int) {
	if f.Header == headerNo && (!g.keyed || g.delimiter != 0) {
		return Row{Cells: make([]string, usualWidth(sample))}, f.skipped(sample, -1)
	}
	at := 0
	if !g.keyed {
		if f.SkipRows > 0 && len(wanted) == 0 {
			wanted = []string{"name"}
		}
		at = findHeader(sample, wanted)
	}
	return sample[at], f.dataAfter(sample, at)
}

// dataAfter returns the first row of data, given that of the header.
func (f *file) dataAfter(rows []Row, at int) int {
	if at > 0 && f.SkipRows < rows[at-1].Line {
		f.noteTitle(rows[:at])
	}
	if f.SkipRows > 0 {
		return f.skipped(rows, at)
	}
	extra := surveyHeaders(rows[at], rows[at+1:])
	if extra > 0 {
		f.note("took what is above line %d for the header, as a survey's export has it", rows[at+extra].Line+1)
	}
	return at + 1 + extra
}

// skipped returns the first row that is left by --skip-rows and by the header, which is at -1 if there is none.
// Above the header, blank lines count too, as they do for someone who looks at the file.
func (f *file) skipped(rows []Row, header int) int {
	if header < 0 {
		return count(rows, func(r Row) bool { return r.Line <= f.SkipRows })
	}
	above := max(header, rows[header].Line-1)
	first := min(len(rows), header+1+max(0, f.SkipRows-above))
	if above > 0 && above != f.SkipRows && first < len(rows) {
		f.note("--skip-rows counts the lines above the header too, so the first row is line %d", rows[first].Line)
	}
	return first
}

// surveyHeaders counts the further header rows that Qualtrics and SurveyMonkey write.
func surveyHeaders(header Row, below []Row) int {
	for i, row := range below[:min(2, len(below))] {
		if strings.HasPrefix(row.cell(0), `{"ImportId"`) {
			return i + 1
		}
	}
	if len(below) == 0 || header.width() < 2 || slices.Equal(below[0].Cells, header.Cells) {
		return 0
	}
	switch first := below[0].cell(0); {
	case first == "" && header.cell(0) != "" && (slices.Contains(below[0].Cells, "Response") || slices.Contains(below[0].Cells, "Open-Ended Response")),
		strings.Contains(first, " ") && spell.Fold(first) == spell.Fold(header.cell(0)): // "Start Date" under "StartDate"
		return 1
	}
	return 0
}
