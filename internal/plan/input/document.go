package input

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/tree"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

type value = tree.Value

var (
	jsonStart    = regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*[\[\]{])`)
	gmlStart     = regexp.MustCompile(`^(\s*(#.*\n|[A-Za-z]\w*\s+("[^"]*"|[\d.]+\s)))*\s*graph\s*\[`)
	graphMLStart = regexp.MustCompile(`^\s*(<[?!][^<]*)*<graphml[\s>]`)
)

// documentFormat names the nested format of the file, if it has one.
func (f *file) documentFormat() string {
	switch {
	case gmlStart.MatchString(f.start()):
		return "GML"
	case graphMLStart.MatchString(f.start()):
		return "GraphML"
	case jsonStart.MatchString(f.text), slices.Contains([]string{".json", ".jsonl", ".ndjson"}, f.extension()):
		return "JSON"
	}
	return ""
}

// documents parses a file that has a documentFormat. Only JSON Lines gives several.
func (f *file) documents() (documents []value, err error) {
	format := f.documentFormat()
	if parse, ok := map[string]func(string, func(string) string) (value, error){"GML": tree.GML, "GraphML": tree.GraphML}[format]; ok {
		documents = make([]value, 1)
		documents[0], err = parse(f.text, spell.Tidy)
	} else {
		documents, err = tree.JSON(f.text, spell.Tidy)
	}
	if at, ok := errors.AsType[*tree.Error](err); ok {
		return nil, where.Errorf(at.Line, 0, "cannot read the %s: %w", format, err)
	}
	return documents, err
}

// documentGrid lays the records of documents out as rows.
func (f *file) documentGrid(documents []value, s shape) (grid, error) {
	if len(documents) != 1 && f.Rows == "" {
		return recordGrid(documents)
	}
	root := value{Kind: tree.List, Items: documents}
	if len(documents) == 1 {
		root = documents[0]
	}
	if n, ok := findNodeLink(root); ok && f.Rows == "" && !s.spaced && s.fit(n.nodes) {
		n.nameFirst()
		return recordGrid(n.nodes)
	}
	records, err := f.findRecords(root, s)
	if err != nil {
		return grid{}, err
	}
	return recordGrid(records)
}

// recordGrid makes a row of each list, or of each object. Objects get a header on line 0.
func recordGrid(records []value) (grid, error) {
	if count(records, value.IsList) < len(records) {
		g, err := stored(objectRows(records))
		g.keyed = true
		return g, err
	}
	rows := make([]Row, len(records))
	for i, record := range records {
		rows[i] = Row{record.Line, record.Cells()}
	}
	return stored(rows, nil)
}

func objectRows(records []value) ([]Row, error) {
	rows, columns := make([]Row, 1, len(records)+1), map[string]int{}
	for _, record := range records {
		if !record.IsObject() {
			return nil, where.Errorf(record.Line, 0, `expected an object for each node, such as {"name": "a", "x": 1}`)
		}
		cells := make([]string, len(columns))
		for title, cell := range record.Flat("") {
			i, known := columns[title]
			if !known {
				i, columns[title] = len(columns), len(columns)
				rows[0].Cells, cells = append(rows[0].Cells, title), append(cells, "")
			}
			if len(columns) > maxColumns || len(columns)*len(records) > maxCells {
				return nil, errTooManyCells
			}
			if cells[i] != "" {
				return nil, where.Errorf(record.Line, 0, "the key %q is repeated", title)
			}
			cells[i] = cell
		}
		rows = append(rows, Row{record.Line, cells})
	}
	rows, err := padded(rows, len(columns))
	if err == nil {
		mergeSpellings(rows)
	}
	return rows, err
}

// mergeSpellings joins the columns whose keys differ only in letter case. Keys stay
// apart if one object has both, or if both name nodes, as a matrix's labels do.
func mergeSpellings(rows []Row) {
	header, body := rows[0].Cells, rows[1:]
	isNode := func(key string) bool { return slices.ContainsFunc(body, func(r Row) bool { return r.cell(0) == key }) }
	firsts, merged := map[string]int{}, 0
	for i, key := range header {
		lower := strings.ToLower(key)
		first, seen := firsts[lower]
		to := i - merged
		switch {
		case !seen:
			firsts[lower] = to
		case isNode(key) && isNode(header[first]):
		case !slices.ContainsFunc(body, func(r Row) bool { return filled(r.Cells[first]) && filled(r.Cells[i]) }):
			for _, row := range body {
				row.Cells[first] += row.Cells[i]
			}
			merged++
			continue
		}
		for _, row := range rows {
			row.Cells[to] = row.Cells[i]
		}
	}
	for i := range rows {
		rows[i].Cells = rows[i].Cells[:len(header)-merged]
	}
}
