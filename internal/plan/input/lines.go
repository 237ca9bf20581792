package input

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// lines walks the lines of a METIS or Matrix Market file that are not comments.
type lines struct {
	rest string
	Row
}

// next moves to the next line, which may be empty.
func (l *lines) next() bool {
	for l.rest != "" {
		var line string
		line, l.rest, _ = strings.Cut(l.rest, "\n")
		l.Line++
		if !isComment(line, ' ') {
			l.Cells = appendFields(l.Cells[:0], line)
			return true
		}
	}
	return false
}

// appendFields is strings.Fields into a slice that can be used again.
func appendFields(fields []string, line string) []string {
	for i := 0; i < len(line); i++ {
		start := i
		for i < len(line) && ' ' < line[i] && line[i] < utf8.RuneSelf {
			i++
		}
		if i < len(line) && line[i] != ' ' && line[i] != '\t' {
			// Only Unicode's tables can tell whether this is a space.
			return slices.AppendSeq(fields, strings.FieldsSeq(line[start:]))
		}
		if i > start {
			fields = append(fields, line[start:i])
		}
	}
	return fields
}

// room returns how many of the promised arcs the rest of the text could hold, so that a header
// cannot claim more memory than its file would fill. An arc takes a digit and a space at least.
func (l *lines) room(promised int) int { return min(promised, (len(l.rest)+1)/2, maxArcs) }

func (l *lines) nextFilled() bool {
	for l.next() {
		if len(l.Cells) > 0 {
			return true
		}
	}
	return false
}

// whole parses a cell that must be a whole number in a range.
func (l *lines) whole(i int, what string, low, high int) (int, error) {
	n, err := strconv.Atoi(l.cell(i))
	if err != nil || n < low || n > high {
		return 0, where.Errorf(l.Line, i+1, "%s must be a whole number from %d to %d, not %.40q", what, low, high, l.cell(i))
	}
	return n, nil
}

func (l *lines) weight(i int) (float64, error) {
	if !numeral.IsPlain(l.cell(i), '.') {
		return 0, where.Errorf(l.Line, i+1, "the weight %.40q is not a plain number with a decimal point", l.cell(i))
	}
	return numeral.PlainWeight(l.Line, i+1, l.Cells[i], l.Cells[i])
}
