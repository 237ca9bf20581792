package report

import (
	"bufio"
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// writeBuffer is how many bytes of a result are written at a time.
const writeBuffer = 64 << 10

// WriteCSV writes one row for each place in a clique, then one for each node
// that has none. That shape joins to the input on name, whatever the sizes.
func (m Matching) WriteCSV(w io.Writer) error {
	if m.Backbone != nil {
		return m.writeBackboneCSV(w)
	}
	out := csv.NewWriter(bufio.NewWriterSize(w, writeBuffer))
	row := []string{"name", "clique", "weight"}
	if m.Satisfaction != nil {
		row = append(row, "satisfaction")
	}
	_ = out.Write(row) // the buffer keeps its first error until the end
	add := func(names []string, clique, weight string) {
		for _, name := range names {
			row[0], row[1], row[2] = EscapeFormula(name), clique, weight
			if m.Satisfaction != nil {
				row[3] = strconv.FormatFloat(m.Satisfaction.Nodes[name], 'f', -1, 64)
			}
			_ = out.Write(row)
		}
	}
	for i, c := range m.Cliques {
		add(c.Members, strconv.Itoa(i+1), strconv.FormatFloat(c.Weight, 'f', -1, 64))
	}
	add(m.Unmatched, "", "")
	out.Flush()
	return out.Error()
}

// formula finds where a spreadsheet would start a formula: at the start of the text,
// or after a semicolon, which ends a cell in many locales.
var formula = regexp.MustCompile(`(^|;)([\s"]*[=+\-@])`)

// EscapeFormula stops a spreadsheet from running a name, which any peer may have chosen.
func EscapeFormula(name string) string {
	if !strings.ContainsAny(name, "=+-@") {
		return name
	}
	return formula.ReplaceAllString(name, "$1'$2")
}
