// Package numeral reads numbers as people and spreadsheets write them, with either decimal
// mark and any separator of thousands, and tells them from words and missing values.
package numeral

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// Spelling is a way to write numbers: a decimal mark, with the other mark, spaces
// or apostrophes between thousands.
type Spelling struct {
	mark    string
	grouped *regexp.Regexp
	plainer *strings.Replacer
}

var (
	withPoint = newSpelling(".", ",")
	withComma = newSpelling(",", ".")
	typeset   = strings.NewReplacer("\u2212", "-", "\u202f", " ", "\u2009", " ", "\u2019", "'")
)

func newSpelling(mark, group string) Spelling {
	// Indian numbers group digits in twos, as in 12,34,567.
	pattern := fmt.Sprintf(`^[+-]?[1-9]\d{0,2}(([%[1]s]\d\d)*([%[1]s]\d{3})+|( \d{3})+|('\d{3})+)([%[2]s]\d*)?$`, group, mark)
	return Spelling{mark, regexp.MustCompile(pattern), strings.NewReplacer(group, "", " ", "", "'", "", mark, ".")}
}

// Plain returns a number as Go and JSON readers take it, if it is spelled this way.
func (s Spelling) Plain(cell string) (string, bool) {
	if IsPlain(cell, s.mark[0]) {
		return strings.Replace(cell, s.mark, ".", 1), true
	}
	if cell = typeset.Replace(cell); IsPlain(cell, s.mark[0]) || s.grouped.MatchString(cell) {
		return s.plainer.Replace(cell), true
	}
	return "", false
}

// IsPlain accepts a sign, digits with at most one mark, and an exponent.
func IsPlain(cell string, mark byte) bool {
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

// Is reports whether a cell is a number in either spelling.
func Is(cell string) bool {
	_, ok := withPoint.Plain(cell)
	if !ok {
		_, ok = withComma.Plain(cell)
	}
	return ok
}

// Absent reports whether a cell that should hold a number says that there is none.
func Absent(cell string) bool {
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

// Weight parses the cell at a place.
func (s Spelling) Weight(line, column int, cell string) (float64, error) {
	text, ok := s.Plain(cell)
	if !ok {
		return 0, where.Errorf(line, column, "the weight %.40q is not a number", cell)
	}
	return PlainWeight(line, column, cell, text)
}

// PlainWeight parses text, which is the cell at a place as a plain number.
func PlainWeight(line, column int, cell, text string) (float64, error) {
	w, err := strconv.ParseFloat(text, 64)
	if err != nil || !profile.InRange(w) {
		return 0, where.Errorf(line, column, "the weight %.40q is beyond ±%g", cell, profile.MaxMagnitude)
	}
	return w, nil
}

// Spellings are those with a decimal point and with a decimal comma.
var Spellings = [2]*Spelling{&withPoint, &withComma}

// Rounded parses a number, and returns the step of its last digit too.
func (s Spelling) Rounded(cell string) (x, step float64, ok bool) {
	text, ok := s.Plain(cell)
	if !ok {
		return 0, 0, false
	}
	x, err := strconv.ParseFloat(text, 64)
	_, decimals, _ := strings.Cut(text, ".")
	return x, math.Pow10(-len(decimals)), err == nil
}

// IsWord reports whether a cell holds neither a number nor a mark that there is none.
func IsWord(cell string) bool { return !Absent(cell) && !Is(cell) }

// IsWhole reports whether text is a whole number in plain digits.
func IsWhole(text string) bool {
	_, err := strconv.Atoi(text)
	return err == nil
}

// thousands is a number whose comma may as well group its digits.
var thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)

// Lone reads a number without other cells to tell its decimal mark by.
func Lone(cell string) (float64, bool) {
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return x, err == nil && profile.InRange(x) && !thousands.MatchString(cell)
}
