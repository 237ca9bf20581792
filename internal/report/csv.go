package report

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
)

// WriteCSV writes one row for each place in a clique, then one for each node
// that has none. That shape joins to the input on name, whatever the sizes.
func (m Matching) WriteCSV(w io.Writer) error {
	rows := [][]string{{"name", "clique", "weight"}}
	if m.Satisfaction != nil {
		rows[0] = append(rows[0], "satisfaction")
	}
	add := func(names []string, clique, weight string) {
		for _, name := range names {
			row := []string{escapeFormula(name), clique, weight}
			if m.Satisfaction != nil {
				row = append(row, strconv.FormatFloat(m.Satisfaction.Nodes[name], 'f', -1, 64))
			}
			rows = append(rows, row)
		}
	}
	for i, c := range m.Cliques {
		add(c.Members, strconv.Itoa(i+1), strconv.FormatFloat(c.Weight, 'f', -1, 64))
	}
	add(m.Unmatched, "", "")
	return csv.NewWriter(w).WriteAll(rows)
}

// formula finds where a spreadsheet would start a formula: at the start of the text,
// or after a semicolon, which ends a cell in many locales.
var formula = regexp.MustCompile(`(^|;)([\s"]*[=+\-@])`)

// escapeFormula stops a spreadsheet from running a name, which any peer may have chosen.
func escapeFormula(name string) string { return formula.ReplaceAllString(name, "$1'$2") }
