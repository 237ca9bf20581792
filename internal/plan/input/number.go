package input

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// spelling is a way to write numbers: a decimal mark, with the other mark, spaces
// or apostrophes between thousands.
type spelling struct {
	mark    string
	grouped *regexp.Regexp
	plainer *strings.Replacer
}

var (
	withPoint = newSpelling(".", ",")
	withComma = newSpelling(",", ".")
	typeset   = strings.NewReplacer("\u2212", "-", "\u202f", " ", "\u2009", " ", "\u2019", "'")
)

func newSpelling(mark, group string) spelling {
	// Indian numbers group digits in twos, as in 12,34,567.
	pattern := fmt.Sprintf(`^[+-]?[1-9]\d{0,2}(([%[1]s]\d\d)*([%[1]s]\d{3})+|( \d{3})+|('\d{3})+)([%[2]s]\d*)?$`, group, mark)
	return spelling{mark, regexp.MustCompile(pattern), strings.NewReplacer(group, "", " ", "", "'", "", mark, ".")}
}

// plain returns a number as Go and JSON readers take it, if it is spelled this way.
func (s spelling) plain(cell string) (string, bool) {
	if isPlain(cell, s.mark[0]) {
		return strings.Replace(cell, s.mark, ".", 1), true
	}
	if cell = typeset.Replace(cell); isPlain(cell, s.mark[0]) || s.grouped.MatchString(cell) {
		return s.plainer.Replace(cell), true
	}
	return "", false
}

// isPlain accepts a sign, digits with at most one mark, and an exponent.
func isPlain(cell string, mark byte) bool {
	digits, marks := 0, 0
	for i := range len(cell) {
		switch c := cell[i]; {
		case '0' <= c && c <= '9':
			digits++
		case c == mark:
			marks++
		case (c == '-' || c == '+') && i == 0:
		case c == 'e' || c == 'E':
			_, err := strconv.ParseInt(cell[i+1:], 10, 32)
			return err == nil && digits > 0 && marks <= 1
		default:
			return false
		}
	}
	return digits > 0 && marks <= 1
}

// numeric reports whether a cell is a number in either spelling.
func numeric(cell string) bool {
	_, ok := withPoint.plain(cell)
	if !ok {
		_, ok = withComma.plain(cell)
	}
	return ok
}

// absent reports whether a cell that should hold a number says that there is none.
func absent(cell string) bool {
	if len(cell) > 0 && '0' <= cell[0] && cell[0] <= '9' {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "-", "--", "\u2013", "\u2014", "?", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nil", `\n`,
		"#div/0!", "#value!", "#ref!", "#num!":
		return true
	}
	return false
}

// cellAt is a cell and its place, kept as evidence of the decimal mark.
type cellAt struct {
	line, column int
	cell         string
}

// decimalDetector works out a file's decimal mark from all its numbers, since 1,234
// alone could have either.
type decimalDetector struct {
	delimiter            rune
	point, comma, either cellAt
}

func (e *decimalDetector) see(line, column int, cell string) {
	hasComma := strings.Contains(cell, ",")
	if !hasComma && (!strings.Contains(cell, ".") || e.point.cell != "") {
		return
	}
	_, point := withPoint.plain(cell)
	_, comma := withComma.plain(cell)
	// JSON, sheets and comma-separated files write 1.234 with a decimal point.
	if point && !hasComma && (e.delimiter == 0 || e.delimiter == ',') {
		comma = false
	}
	var first *cellAt
	switch {
	case point && !comma:
		first = &e.point
	case comma && !point:
		first = &e.comma
	case point && (hasComma || e.delimiter == ';'):
		first = &e.either
	}
	if first != nil && first.cell == "" {
		*first = cellAt{line, column, cell}
	}
}

func (e *decimalDetector) decide(decimal string) (spelling, error) {
	switch {
	case decimal == decimalPoint:
	case decimal == decimalComma, e.comma.cell != "" && e.point.cell == "":
		return withComma, nil
	case e.comma.cell != "":
		return spelling{}, errorAt(e.comma.line, e.comma.column,
			"%q has a decimal comma, but %q on line %d has a decimal point; write all numbers one way",
			e.comma.cell, e.point.cell, e.point.line)
	case e.point.cell == "" && e.either.cell != "":
		return spelling{}, errorAt(e.either.line, e.either.column,
			"%q could have a decimal mark or a thousands separator; --decimal point or --decimal comma settles it", e.either.cell)
	}
	return withPoint, nil
}

// weight parses the cell at a place.
func (s spelling) weight(line, column int, cell string) (float64, error) {
	text, ok := s.plain(cell)
	if !ok {
		return 0, errorAt(line, column, "the weight %.40q is not a number", cell)
	}
	return plainWeight(line, column, cell, text)
}

// plainWeight parses text, which is the cell at a place as a plain number.
func plainWeight(line, column int, cell, text string) (float64, error) {
	w, err := strconv.ParseFloat(text, 64)
	if err != nil || !profile.InRange(w) {
		return 0, errorAt(line, column, "the weight %.40q is beyond ±%g", cell, profile.MaxMagnitude)
	}
	return w, nil
}
