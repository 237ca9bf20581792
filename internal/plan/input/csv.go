package input

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/content"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// delimiters is in order of preference: a comma also turns up inside cells.
const delimiters = "\t;,|"

var (
	// declared is the line by which Excel names the delimiter.
	declared = regexp.MustCompile(`^"?(?i:sep)=(.)"?[ \t,;]*\n`)
	// afterQuote is stray spaces between a closing quote and the end of its cell.
	afterQuote   = regexp.MustCompile(`" +([,;|\t\n]|$)`)
	commentedRow = regexp.MustCompile(`\n#[\pL\d]+[,;| \t]`)
	// looseComma is a comma that cannot be inside a number.
	looseComma = regexp.MustCompile(`\D,|,\D`)
)

func (f *file) delimited(s shape) (grid, error) {
	text, name := f.text, f.Delimiter
	if m := declared.FindStringSubmatch(text); m != nil {
		if text = text[len(m[0])-1:]; name == "" {
			name = m[1]
		}
	}
	if s.comments {
		f.noteCommentedRows()
	}
	if name == "" {
		return sniff(text, s), nil
	}
	words := map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";"}
	if character, ok := words[name]; ok {
		name = character
	}
	delimiter, size := utf8.DecodeRuneInString(name)
	if size != len(name) || strings.ContainsRune("\"\r\n\x00\ufffd", delimiter) {
		return grid{}, fmt.Errorf("--delimiter takes one character, or tab or space, not %q", name)
	}
	return split(text, delimiter, s), nil
}

// noteCommentedRows points out a comment that could be a row whose name begins with #.
func (f *file) noteCommentedRows() {
	if at := strings.Index(f.text, "\n#"); at >= 0 {
		if found := commentedRow.FindStringIndex(f.text[at:]); found != nil {
			f.note("took line %d and any like it for comments; quote a name that begins with #", content.LineAt(f.text, at+found[0]+1))
		}
	}
}

// sniff picks the delimiter that cuts the first rows most evenly.
func sniff(text string, s shape) grid {
	const sampleBytes = 1 << 20
	start := text[:min(len(text), sampleBytes)]
	best, most := ',', 0
	for _, delimiter := range delimiters {
		rows, _ := split(start, delimiter, s).first(sampleRows) // an error shows again when the file is read
		if n := evenness(rows, s); n > most {
			best, most = delimiter, n
		}
	}
	if s.spaced && (!s.ragged || !hasSpacedHeads(split(start, best, s))) {
		rows, _ := split(start, ' ', s).first(sampleRows)
		if n := evenness(rows, s); most == 0 || most < n/2 || n >= most && bySpaces(rows, best) {
			best = ' '
		}
	}
	return split(text, best, s)
}

// hasSpacedHeads reports whether the rows begin "name: ", and a name has a space. Spaces then separate nothing.
func hasSpacedHeads(g grid) (spaced bool) {
	rows, _ := g.first(sampleRows)
	for _, row := range rows {
		name, _, ok := strings.Cut(row.Cells[0]+" ", ": ")
		if !ok {
			return false
		}
		spaced = spaced || strings.Contains(spell.Trim(name), " ")
	}
	return spaced
}

// evenness is the longest run of rows that are cut, and into equally many cells.
func evenness(rows []Row, s shape) int {
	if s.ragged {
		return count(rows, func(r Row) bool { return len(r.Cells) > 1 })
	}
	longest, run := 0, 0
	for i, row := range rows {
		if i > 0 && len(row.Cells) != len(rows[i-1].Cells) {
			run = 0
		}
		if len(row.Cells) > 1 {
			run++
		}
		longest = max(longest, run)
	}
	return longest
}

// bySpaces reports whether rows that spaces cut evenly should be cut that way although another
// delimiter fits too: the commas are decimal marks, or tabs and spaces both separate numbers.
func bySpaces(rows []Row, other rune) bool {
	return !slices.ContainsFunc(rows, func(r Row) bool {
		if other == '\t' {
			return count(r.Cells, numeral.Is) < len(r.Cells) || len(r.Cells) > 3
		}
		return other != ',' || len(r.Cells) < 3 || slices.ContainsFunc(r.Cells, func(cell string) bool {
			return looseComma.MatchString(" " + cell + " ")
		})
	})
}

func split(text string, delimiter rune, s shape) grid {
	return grid{delimiter: delimiter, walk: func(visit func(Row) error) error {
		c := recordReader{text: text, delimiter: delimiter}
		for line := 1; c.text != ""; {
			if s.comments && isComment(c.text, delimiter) {
				_, c.text, _ = strings.Cut(c.text, "\n")
				line++
				continue
			}
			lines, err := c.next()
			if err != nil {
				return where.Errorf(line, 0, "%w", err)
			}
			if slices.ContainsFunc(c.cells, filled) {
				if err := visit(Row{line, c.cells}); err != nil {
					return err
				}
			}
			line += lines
		}
		return nil
	}}
}

// isComment reports whether a line is a comment. The header of a matrix whose corner is "#" is not.
func isComment(line string, delimiter rune) bool {
	if line != "" && line[0] > '/' { // as most lines begin
		return false
	}
	line = strings.TrimLeft(line, " ")
	if strings.HasPrefix(line, "#") {
		return delimiter == ' ' || delimiter == '\t' || !strings.HasPrefix(line[1:], string(delimiter))
	}
	return strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//")
}

// recordReader takes records off the front of a text. A line without quotes is cut in
// place, so a large edge list needs no copy of each cell.
type recordReader struct {
	text      string
	delimiter rune
	cells     []string
	buffer    *bufio.Reader
}

// next fills cells, and returns how many lines they took.
func (c *recordReader) next() (lines int, err error) {
	line, rest, _ := strings.Cut(c.text, "\n")
	if strings.Contains(line, `"`) {
		return c.quoted(line)
	}
	c.text, c.cells = rest, c.cells[:0]
	for more := true; more; {
		var cell string
		if c.delimiter != ' ' {
			cell, line, more = strings.Cut(line, string(c.delimiter))
		} else {
			cell, line = cutWord(line)
			more = line != ""
		}
		if c.cells = append(c.cells, spell.Trim(cell)); len(c.cells) > maxColumns {
			return 0, errTooManyCells
		}
	}
	return 1, nil
}

// cutWord takes the first word off a line, with the spaces and tabs around it.
func cutWord(line string) (word, rest string) {
	line = spell.Trim(line)
	for i := range len(line) {
		if line[i] == ' ' || line[i] == '\t' {
			return line[:i], line[i+1:]
		}
	}
	return line, ""
}

func (c *recordReader) quoted(line string) (lines int, err error) {
	cells, size, err := c.record(c.text, false)
	if err != nil || c.delimiter == ' ' {
		// Within one line, stray spaces and a quote inside a bare cell do no harm.
		mended := afterQuote.ReplaceAllString(line, `"$1`)
		if c.delimiter == ' ' {
			mended = spell.Trim(strings.ReplaceAll(line, "\t", " "))
		}
		if cells, _, err = c.record(mended, false); errors.Is(err, csv.ErrBareQuote) {
			cells, _, err = c.record(mended, true)
		}
		size = min(len(line)+1, len(c.text))
	}
	if err != nil {
		return 0, errors.New(`a quoted cell does not end properly: close its quote, and double each " inside it`)
	}
	if len(cells) > maxColumns {
		return 0, errTooManyCells
	}
	for i, cell := range cells {
		cells[i] = spell.Trim(cell)
	}
	lines = strings.Count(c.text[:size], "\n")
	c.text, c.cells = c.text[size:], cells
	return lines, nil
}

// record parses the first record of a text, and returns its size in bytes.
func (c *recordReader) record(text string, lazy bool) ([]string, int, error) {
	if c.buffer == nil {
		c.buffer = bufio.NewReader(nil)
	}
	c.buffer.Reset(strings.NewReader(text))
	r := csv.NewReader(c.buffer)
	r.Comma, r.LazyQuotes, r.TrimLeadingSpace = c.delimiter, lazy, c.delimiter != '\t'
	cells, err := r.Read()
	return cells, int(r.InputOffset()), err
}
