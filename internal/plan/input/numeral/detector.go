package numeral

import (
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// cellAt is a cell and its place, kept as evidence of the decimal mark.
type cellAt struct {
	line, column int
	cell         string
}

// Detector works out a file's decimal mark from all its numbers, since 1,234
// alone could have either.
type Detector struct {
	// Delimiter is the one between the file's cells, or 0.
	Delimiter            rune
	point, comma, either cellAt
}

// See takes a cell as evidence.
func (e *Detector) See(line, column int, cell string) {
	hasComma := strings.Contains(cell, ",")
	if !hasComma && (!strings.Contains(cell, ".") || e.point.cell != "") {
		return
	}
	_, point := withPoint.Plain(cell)
	_, comma := withComma.Plain(cell)
	// JSON, sheets and comma-separated files write 1.234 with a decimal point.
	if point && !hasComma && (e.Delimiter == 0 || e.Delimiter == ',') {
		comma = false
	}
	var first *cellAt
	switch {
	case point && !comma:
		first = &e.point
	case comma && !point:
		first = &e.comma
	case point && (hasComma || e.Delimiter == ';'):
		first = &e.either
	}
	if first != nil && first.cell == "" {
		*first = cellAt{line, column, cell}
	}
}

// Decide returns the spelling that --decimal names, or else the one that the cells bear out.
func (e *Detector) Decide(decimal string) (Spelling, error) {
	switch {
	case decimal == "point":
	case decimal == "comma", e.comma.cell != "" && e.point.cell == "":
		return withComma, nil
	case e.comma.cell != "":
		return Spelling{}, where.Errorf(e.comma.line, e.comma.column,
			"%q has a decimal comma, but %q on line %d has a decimal point; write all numbers one way",
			e.comma.cell, e.point.cell, e.point.line)
	case e.point.cell == "" && e.either.cell != "":
		return Spelling{}, where.Errorf(e.either.line, e.either.column,
			"%q could have a decimal mark or a thousands separator; --decimal point or --decimal comma settles it", e.either.cell)
	}
	return withPoint, nil
}
