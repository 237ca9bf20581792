package input

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/content"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

// markdownStart is a line of titles over a rule, such as |---|:-:|. Databases' shells draw ---+---.
var markdownStart = regexp.MustCompile(`(?m)^.*\|.*\n[ \t]*([|+][ \t]*:?[-=]+:?|:?[-=]{3,}:?|:-+:?|-+:|-+[ \t]*\|[ \t]*:?-+:?)([ \t]*[|+][ \t]*:?[-=]+:?)*[ \t]*[|+]?[ \t]*$`)

// markdown reads the first table of a Markdown page, if the file is one, without the prose around it.
func (f *file) markdown() (grid, bool) {
	if f.Delimiter != "" && f.Delimiter != "|" || !strings.Contains(f.start(), "|") {
		return grid{}, false
	}
	at := markdownStart.FindStringIndex(f.start())
	if at == nil || f.extension() != ".md" && strings.Contains(f.text[:at[0]], "|") {
		return grid{}, false
	}
	first, end := content.LineAt(f.text, at[0]), at[1]
	for line := range strings.Lines(f.text[at[1]:]) {
		if end > at[1] && !strings.Contains(line, "|") && !isRule(line) {
			break
		}
		end += len(line)
	}
	if next := strings.IndexByte(f.text[end:], '|'); next >= 0 {
		f.note("read only the table on line %d, and not what is on line %d; give that a file of its own", first, content.LineAt(f.text, end+next))
	}
	return grid{delimiter: '|', keyed: true, walk: func(visit func(Row) error) error {
		number := first - 1
		for line := range strings.Lines(f.text[at[0]:end]) {
			if number++; strings.Count(line, "|") > maxColumns {
				return errTooManyCells
			}
			cells := markdownCells(line)
			if number == first+1 || isRule(line) || !slices.ContainsFunc(cells, filled) {
				continue
			}
			if err := visit(Row{number, cells}); err != nil {
				return err
			}
		}
		return nil
	}}, true
}

// isRule reports whether text only draws a line.
func isRule(text string) bool {
	return (strings.Contains(text, "---") || strings.Contains(text, "===")) && strings.Trim(text, "-=+|: \t\n") == ""
}

func markdownCells(line string) []string {
	const escapedBar = "\x00" // which decoded text never holds
	line = strings.ReplaceAll(spell.Trim(line), `\|`, escapedBar)
	cells := strings.Split(strings.TrimSuffix(strings.TrimPrefix(line, "|"), "|"), "|")
	for i, cell := range cells {
		cell = spell.Trim(strings.ReplaceAll(cell, escapedBar, "|"))
		for _, mark := range []string{"**", "`"} {
			if inner := strings.Trim(cell, mark); cell == mark+inner+mark && !strings.Contains(inner, mark) {
				cell = spell.Trim(inner)
			}
		}
		cells[i] = cell
	}
	return cells
}

// unfenced takes off the fence around a block that was copied from Markdown. Its lines keep their numbers.
func unfenced(text string) string {
	const fence = "```"
	inner, closed := strings.CutSuffix(strings.TrimRight(text, " \n"), "\n"+fence)
	if at := strings.IndexByte(inner, '\n'); closed && at >= 0 && strings.HasPrefix(inner, fence) {
		return inner[at:]
	}
	return text
}
