package input

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

var (
	nodeTitles = strings.Fields("name node id person peer names fullname yourname firstname lastname username hostname nodename")
	// kindTitles head names too, but only in the first column: in another they may be a node's role.
	kindTitles = strings.Fields("student participant employee member player email emailaddress country city")
	// nameTitle is a title such as "Student Name" or "host_id".
	nameTitle = regexp.MustCompile(`(?i)[ _-](name|id)$`)
	// prompt is what a survey asks.
	prompt = regexp.MustCompile(`(?i)[?？:]$|^(who|whom|what|which|how|where|when|why|please|your|select|choose|enter|rate)( |$)`)
	// placeholder is what people type where they have no number, or no exact one.
	placeholder = regexp.MustCompile(`(?i)^\W*(unknown|unk|absent|abs|missing|tb[acd]|pending|dn[fsq]|n\W?[ad]|x{2,}|ill|sick|away|excused|exempt|` +
		`withdrawn|refused|declined|skipped|blank|empty|unavailable|undefined|unrated|unranked|invalid|incomplete|error|failed|timeout|` +
		`offline|unreachable|inf|infinity|no (answer|data|response|reply|show)|not [a-z]+|don.?t know|)\W*$|^(?:[<>~≈≤≥$€£]|ca?\.|about|approx)\W*\d`)
)

// isNodeTitle reports whether a cell is a usual title for a column of names.
func isNodeTitle(cell string) bool { return slices.Contains(nodeTitles, spell.Fold(cell)) }

// isTitleWord reports whether a cell above numbers could be their title.
func isTitleWord(cell string) bool { return numeral.IsWord(cell) && !placeholder.MatchString(cell) }

// noteDoubtfulHeader points out a header that could be a node, and first nodes that could be headers.
func (f *file) noteDoubtfulHeader(t *Table, wanted []string, name int) {
	rows, header := t.Rows[:min(len(t.Rows), sampleRows)], t.header()
	if f.Header == "" && !t.keyed && len(titlesAmong(wanted)) == 0 && !looksLikeHeader(header, rows) {
		f.note("took line %d for the header, so %.60q is not a node (--header no makes it one, and --header yes confirms it)", t.line, header.cell(max(0, name)))
	}
	f.noteFurtherHeaders(header, rows, furtherHeaders(header, rows))
}

// noteCaption points out the first row that may be a heading or a footer: a lone cell under a fuller
// row, which either follows a blank line or ends the table with a sentence.
func (f *file) noteCaption(t *Table) {
	const spacesInSentence = 4
	for i := 1; i < len(t.Rows) && !t.keyed; i++ {
		row, above := t.Rows[i], t.Rows[i-1]
		if row.width() != 1 || above.width() == 1 {
			continue
		}
		blankAbove := row.Line-above.Line-strings.Count(strings.Join(above.Cells, ""), "\n") > 1 && t.Rows[0].Line == t.line+1
		if blankAbove || i == len(t.Rows)-1 && strings.Count(row.Cells[0], " ") >= spacesInSentence {
			f.note("line %d, %.60q, was read as a node; if it is a heading or a footer, remove it", row.Line, row.Cells[0])
			return
		}
	}
}

// looksLikeHeader reports whether a row has a title that no node would have, or else words above numbers
// and nothing in common with the rows below.
func looksLikeHeader(row Row, below []Row) bool {
	switch {
	case hasNodeTitle(row, below):
		return true
	case isData(row, below):
		return false
	}
	var titles []string
	numbers := numericColumns(below)
	for _, i := range numbers {
		if isTitleWord(row.cell(i)) {
			titles = append(titles, row.cell(i))
		}
	}
	if titles == nil || len(titles) > 1 && len(slices.Compact(slices.Clone(titles))) == 1 { // titles differ, and excuses do not
		return false
	}
	for i, cell := range row.Cells {
		// A single word has the look of any title, unless only it has a capital, as in "Ida,late".
		style := styleOf(cell)
		telling := len(style) > 1 && style != "Aa" && style != "a a" && style != "Aa a" || style == "Aa" && !slices.ContainsFunc(titles, hasCapital)
		if telling && 2*count(below, func(r Row) bool { return styleOf(r.cell(i)) == style }) > len(below) {
			return false
		}
	}
	return true
}

// hasNodeTitle reports whether a row has a title for names that is no value of its column, as
// "person" is among kinds of customer, and ID among the codes of states.
func hasNodeTitle(row Row, below []Row) bool {
	for i, cell := range row.Cells {
		isValue := func(other string) bool {
			return other == cell || cell == "ID" && len(other) == 2 && styleOf(other) == "A"
		}
		if (isNodeTitle(cell) || nameTitle.MatchString(cell) || i == 0 && slices.Contains(kindTitles, spell.Fold(cell))) && !anyCell(below, i, isValue) {
			return true
		}
	}
	return false
}

// styleOf reduces each run of capitals, other letters and digits to A, a and 9, so "Ida Lund" and "Jo Vik" are alike.
func styleOf(cell string) string {
	style := []rune(cell)
	for i, r := range style {
		switch {
		case unicode.IsUpper(r):
			style[i] = 'A'
		case unicode.IsLetter(r):
			style[i] = 'a'
		case unicode.IsDigit(r):
			style[i] = '9'
		}
	}
	return string(slices.Compact(style))
}

func hasCapital(cell string) bool { return strings.ContainsFunc(cell, unicode.IsUpper) }

// isData reports whether a row has a number, or a word that comes again in its column.
func isData(row Row, below []Row) bool {
	for i, cell := range row.Cells {
		if numeral.Is(cell) || numeral.IsWord(cell) && anyCell(below, i, func(other string) bool { return other == cell }) {
			return true
		}
	}
	return false
}

// numericColumns lists the columns that hold numbers and no words.
func numericColumns(rows []Row) (columns []int) {
	for i := range widest(rows) {
		if anyCell(rows, i, numeral.Is) && !anyCell(rows, i, numeral.IsWord) {
			columns = append(columns, i)
		}
	}
	return columns
}

// furtherHeaders counts the first rows that look like questions, labels or units. One sign
// may be chance, so each row needs two.
func furtherHeaders(header Row, rows []Row) int {
	const most = 3
	for n := min(most, len(rows)/2); n > 0; n-- {
		if !slices.ContainsFunc(rows[:n], func(row Row) bool {
			signs := 0
			for i, cell := range row.Cells {
				signs += headerSigns(cell, header.cell(i), rows[n:], i)
			}
			return signs < 2 || isData(row, rows[n:])
		}) {
			return n
		}
	}
	return 0
}

// headerSigns counts the ways in which a cell is like a title, and unlike all that its column has below.
func headerSigns(cell, title string, below []Row, column int) (signs int) {
	if !isTitleWord(cell) {
		return 0
	}
	uses, filledCells, longest := map[string]int{}, 0, 0
	for _, row := range below {
		if other := row.cell(column); !numeral.Absent(other) {
			uses[other]++
			filledCells, longest = filledCells+1, max(longest, utf8.RuneCountInString(other))
		}
	}
	alone := func(is func(string) bool) bool {
		return is(cell) && !anyCell(below, column, func(other string) bool { return !numeral.Absent(other) && is(other) })
	}
	several, folded := filledCells > 2, spell.Fold(title)
	for _, sign := range []bool{
		alone(prompt.MatchString),
		alone(isNodeTitle) && cell != "ID", // a title counts twice, but ID is also Idaho and Indonesia
		alone(func(c string) bool { return isNodeTitle(c) || nameTitle.MatchString(c) }),
		len(folded) > 1 && alone(func(c string) bool { return strings.Contains(spell.Fold(c), folded) }),
		filledCells > 0 && strings.Count(cell, " ") > 1 && utf8.RuneCountInString(cell) > 2*longest,
		several && alone(numeral.IsWord),
		several && alone(func(c string) bool { return !strings.ContainsAny(c, "0123456789@") }),         // above numbers, dates, codes or addresses
		several && 3*len(uses) <= filledCells && !slices.Contains(slices.Collect(maps.Values(uses)), 1), // above a few fixed answers
	} {
		if sign {
			signs++
		}
	}
	return signs
}

// noteFurtherHeaders says how to leave out the first n rows under a header.
func (f *file) noteFurtherHeaders(header Row, rows []Row, n int) {
	if n == 0 || f.SkipRows > 0 || f.Header == headerNo {
		return
	}
	remedy := fmt.Sprintf("--skip-rows %d leaves it out", max(1, header.Line)-1+n)
	if f.Nodes == f.source { // the flag goes with the graph
		remedy = "remove it"
	}
	lines := fmt.Sprint("line ", rows[0].Line)
	if n > 1 {
		lines = fmt.Sprintf("the text on lines %d to %d", rows[0].Line, rows[n-1].Line)
	}
	f.note("%s, %.60q, is unlike the rows below; if it is a second header, %s", lines, rows[0].label(), remedy)
}
