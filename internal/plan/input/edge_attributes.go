package input

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

var (
	// attributedEdge is two names and a Python dictionary, as NetworkX writes an edge list.
	attributedEdge = regexp.MustCompile(`^([^{]+?)([ \t,;|])\{\s*(['"].*)?\}\s*$`)
	// numericAttribute is an entry whose value is a number, which NumPy wraps in its type.
	numericAttribute = regexp.MustCompile(`(?:^|,\s*)['"]([^'"]+)['"]:\s*(?:np\.\w+\()?([-+]?[\d.]+(?:[eE][-+]?\d+)?|nan|-?inf)\)?`)
)

// hasAttributes reports whether the file's first edge ends in a dictionary.
func (f *file) hasAttributes() bool {
	for line := range strings.Lines(f.start()) {
		if line = spell.Trim(line); line != "" && !isComment(line, ' ') {
			return attributedEdge.MatchString(line)
		}
	}
	return false
}

// attributeGrid gives each key that has numbers a column of its own.
func (f *file) attributeGrid() (grid, error) {
	header, columns := []string{"source", "target"}, map[string]int{}
	rows, cells := []Row{{}}, 0
	number := 0
	for line := range strings.Lines(f.text) {
		number++
		if line = spell.Trim(line); line == "" || isComment(line, ' ') {
			continue
		}
		var names []string
		m := attributedEdge.FindStringSubmatch(line)
		if m != nil {
			names = spell.Split(m[1], m[2])
		}
		if len(names) != 2 {
			return grid{}, where.Errorf(number, 0, "expected two names and their attributes, as in: a b {'weight': 2} (for names with spaces, put commas or tabs between them)")
		}
		row := Row{number, names}
		for _, entry := range numericAttribute.FindAllStringSubmatch(m[3], maxColumns) {
			if columns[entry[1]] = cmp.Or(columns[entry[1]], len(header)); columns[entry[1]] == len(header) {
				header = append(header, entry[1])
			}
			row.Cells = row.widened(len(header))
			row.Cells[columns[entry[1]]] = entry[2]
		}
		if cells += len(row.Cells); cells > maxCells || len(header) > maxColumns {
			return grid{}, errTooManyCells
		}
		rows = append(rows, row)
	}
	rows[0].Cells = slices.Clip(header)
	g, err := stored(rows, nil)
	g.keyed, g.attributes = true, true
	return g, err
}
