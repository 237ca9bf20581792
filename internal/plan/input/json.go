package input

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
)

const (
	maxDepth      = 32
	maxJSONValues = 5_000_000
	// listTitle is the column that a list keyed by a name goes in.
	listTitle = "list"
)

var jsonStart = regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*[\[\]{])`)

func (f *file) isJSON() bool {
	return jsonStart.MatchString(f.text) || slices.Contains([]string{".json", ".jsonl", ".ndjson"}, f.extension())
}

// value is JSON that remembers its line, the order of its keys and the spelling of its numbers.
type value struct {
	line  int
	kind  json.Delim // '{', '[', or 0 for a scalar
	key   string     // within an object
	text  string
	items []value
}

func (v value) isObject() bool { return v.kind == '{' }
func (v value) isList() bool   { return v.kind == '[' }
func (v value) isScalar() bool { return v.kind == 0 }

// jsonGrid lays JSON or JSON Lines out as rows. Objects get a header on line 0.
func jsonGrid(text string, s shape) (grid, error) {
	p := jsonParser{Decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	p.UseNumber()
	var records []value
	for trim(text[p.InputOffset():]) != "" {
		v, err := p.value(0)
		if errors.Is(err, io.EOF) {
			err = errors.New("it is cut short")
		}
		if err != nil {
			return grid{}, errorAt(p.advance(), 0, "cannot read the JSON: %w", err)
		}
		records = append(records, v)
	}
	if len(records) == 1 {
		var err error
		if records, err = recordsOf(records[0], s); err != nil {
			return grid{}, err
		}
	}
	if count(records, value.isList) < len(records) {
		g, err := stored(objectRows(records))
		g.keyed = true
		return g, err
	}
	rows := make([]Row, len(records))
	for i, record := range records {
		rows[i] = Row{record.line, record.cells()}
	}
	return stored(rows, nil)
}

// unwrap finds the records in a document: a list, an object around one list of
// records, or an object whose keys are names.
func unwrap(v value) []value {
	isRecords := func(v value) bool { return v.isList() && len(v.items) > 0 && count(v.items, value.isScalar) == 0 }
	switch {
	case v.isList():
		return v.items
	case count(v.items, isRecords) == 1:
		return v.items[slices.IndexFunc(v.items, isRecords)].items
	case v.isScalar() || slices.ContainsFunc(v.items, value.isScalar) || slices.ContainsFunc(v.items, isRecords):
		return []value{v}
	}
	for i, item := range v.items {
		name := value{key: "name", text: item.key}
		if item.isList() {
			item.key = listTitle
			v.items[i] = value{line: item.line, kind: '{', items: []value{name, item}}
		} else if titled(item.keys(), name.key) == nil {
			v.items[i].items = append([]value{name}, item.items...)
		}
	}
	return v.items
}

func objectRows(records []value) ([]Row, error) {
	rows, columns := make([]Row, 1, len(records)+1), map[string]int{}
	for _, record := range records {
		if !record.isObject() {
			return nil, errorAt(record.line, 0, `expected an object for each node, such as {"name": "a", "x": 1}`)
		}
		cells := make([]string, len(columns))
		for title, cell := range record.flat("") {
			i, known := columns[title]
			if !known {
				i, columns[title] = len(columns), len(columns)
				rows[0].Cells, cells = append(rows[0].Cells, title), append(cells, "")
			}
			if len(columns) > maxColumns || len(columns)*len(records) > maxCells {
				return nil, errTooManyCells
			}
			if cells[i] != "" {
				return nil, errorAt(record.line, 0, "the key %q is repeated", title)
			}
			cells[i] = cell
		}
		rows = append(rows, Row{record.line, cells})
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

// flat yields an object's cells. Nested keys are joined by dots.
func (v value) flat(prefix string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for _, item := range v.items {
			if !item.isObject() {
				if !yield(prefix+item.key, item.cell()) {
					return
				}
				continue
			}
			for title, cell := range item.flat(prefix + item.key + ".") {
				if !yield(title, cell) {
					return
				}
			}
		}
	}
}

// cell is a scalar's text, or a list's items between commas.
func (v value) cell() string {
	if v.isScalar() {
		return v.text
	}
	// The space keeps [1,5] from passing for a number.
	return strings.Join(v.cells(), ", ")
}

func (v value) cells() []string {
	cells := make([]string, len(v.items))
	for i, item := range v.items {
		cells[i] = item.cell()
	}
	return cells
}

type jsonParser struct {
	*json.Decoder
	text                 string
	offset, line, values int
}

// advance returns the line that the decoder has reached.
func (p *jsonParser) advance() int {
	offset := int(p.InputOffset())
	p.line += strings.Count(p.text[p.offset:offset], "\n")
	p.offset = offset
	return p.line
}

func (p *jsonParser) value(depth int) (value, error) {
	if p.values++; depth > maxDepth || p.values > maxJSONValues {
		return value{}, fmt.Errorf("the limits are %d levels and %d values", maxDepth, maxJSONValues)
	}
	token, err := p.Token()
	if err != nil {
		return value{}, err
	}
	v := value{line: p.advance()}
	if v.kind, _ = token.(json.Delim); v.isScalar() {
		if token != nil {
			v.text = tidy(fmt.Sprint(token))
		}
		return v, nil
	}
	for p.More() {
		var key json.Token
		if v.isObject() {
			if key, err = p.Token(); err != nil {
				return v, err
			}
		}
		item, err := p.value(depth + 1)
		if err != nil {
			return v, err
		}
		title, _ := key.(string)
		item.key = tidy(title)
		v.items = append(v.items, item)
	}
	_, err = p.Token()
	return v, err
}
