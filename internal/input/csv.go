package input

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const byteOrderMark = "\ufeff"

// csvRows yields the rows of comma-separated UTF-8 text.
type csvRows struct {
	reader *csv.Reader
}

func newCSV(r io.Reader) *csvRows {
	buffered := bufio.NewReader(r)
	// A read error shows again at the first row.
	if start, _ := buffered.Peek(len(byteOrderMark)); string(start) == byteOrderMark {
		_, _ = buffered.Discard(len(start))
	}
	reader := csv.NewReader(textOnly{buffered})
	reader.FieldsPerRecord = -1 // blank rows come in any width
	reader.TrimLeadingSpace = true
	return &csvRows{reader}
}

// next returns the next row that is not blank, or io.EOF.
func (c *csvRows) next() (row, error) {
	for {
		cells, err := c.reader.Read()
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			return row{}, &lineError{bad.StartLine, fmt.Errorf(
				"%w (cells are separated by commas, and a quoted cell doubles the quotes inside it)", bad.Err)}
		}
		if err != nil {
			return row{}, err
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		if slices.ContainsFunc(cells, filled) {
			line, _ := c.reader.FieldPos(0)
			return row{line, cells}, nil
		}
	}
}

func filled(cell string) bool { return cell != "" }

// textOnly stops at a NUL, which UTF-16 text, workbooks and archives are full
// of and which would otherwise surface as a baffling complaint about a column.
type textOnly struct{ io.Reader }

func (t textOnly) Read(p []byte) (int, error) {
	n, err := t.Reader.Read(p)
	if slices.Contains(p[:n], 0) {
		return 0, errors.New("the file is not UTF-8 text; save it as CSV in UTF-8")
	}
	return n, err
}
