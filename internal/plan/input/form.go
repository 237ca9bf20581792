package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

const profilesHint = "a table of profiles needs another --score"

// graph reads whichever of the four graph forms the file has.
func (f *file) graph() (*Graph, error) {
	b, err := f.readForm()
	if err != nil {
		return nil, err
	}
	f.interpretZeros(b)
	return f.finish(b), nil
}

func (f *file) readForm() (*builder, error) {
	form := cmp.Or(f.Form, f.declaredForm())
	if f.Weight != "" {
		if form = cmp.Or(form, formEdges); form != formEdges {
			return nil, fmt.Errorf("--weight goes with an edge list, and the form here is %s", form)
		}
	}
	switch form {
	case formTable, formRanks:
		return nil, fmt.Errorf("links come from a matrix, edges, metis or mtx, not from --input %s", form)
	case formMTX:
		return f.readMTX()
	case formMETIS:
		return readMETIS(f.text)
	case "":
		// Its counts and its symmetry make a whole METIS file hard to mistake.
		if b, err := readMETIS(f.text); err == nil && len(b.arcs) > 0 {
			f.note("read as METIS (--input names another form)")
			return b, nil
		}
	}
	g, err := f.grid(shape{spaced: true, comments: true})
	if err != nil {
		return nil, err
	}
	sample, err := g.first(sampleRows)
	if sample == nil {
		return nil, err
	}
	if !g.keyed {
		title := titleRows(sample)
		f.noteTitle(sample[:title])
		g, sample = g.from(title), sample[title:]
	}
	switch form {
	case formMatrix:
		return f.readMatrix(g)
	case formEdges:
		return f.readEdges(g, sample)
	}
	return f.readGuessed(g, sample)
}

// readGuessed reads a matrix or an edge list that nothing declares as either.
func (f *file) readGuessed(g grid, sample []Row) (*builder, error) {
	form, err := f.guessForm(sample)
	if err != nil {
		return nil, err
	}
	first, left := sample[0], margin(sample)
	if form == formEdges {
		if f.Header != "no" && fold(first.cell(left)) == "name" && !findEdgeColumns(first.Cells).titled {
			return nil, errorAt(max(1, first.Line), 0, "the first title is name, and none are source and target, so this is no edge list: "+
				profilesHint+", and --input edges reads it as edges anyway")
		}
		return f.readEdges(g, sample)
	}
	// Edges with a weight and a time have four columns, as a small matrix has.
	couldBeEdges := first.width()-left == 4 && !slices.ContainsFunc(first.Cells[left+2:], isWord) && filled(first.cell(left))
	b, err := f.readMatrix(g)
	switch {
	case couldBeEdges && err != nil:
		return nil, fmt.Errorf("%w; if each row is an edge, give --input edges", err)
	case couldBeEdges && len(sample) == 4 && !emptyDiagonal(sample, left):
		f.note("read as a matrix, since it is square (--input edges reads it as an edge list)")
	}
	return b, err
}

// declaredForm is the form that the file's banner or extension gives, if any.
func (f *file) declaredForm() string {
	if start := trim(f.text); strings.EqualFold(start[:min(len(start), len(mtxBanner))], mtxBanner) {
		return formMTX
	}
	return map[string]string{
		".mtx": formMTX, ".graph": formMETIS, ".metis": formMETIS, ".edges": formEdges, ".edgelist": formEdges,
	}[f.extension()]
}

// titleRows counts the first rows that are prose: a lone cell, or words that
// line up with neither a matrix's columns nor an edge's.
func titleRows(rows []Row) int {
	width := usualWidth(rows)
	for i, row := range rows[:len(rows)-1] {
		n := len(row.Cells)
		lone := count(row.Cells, filled) == 1 && row.Cells[0] != ""
		misaligned := n != width && n != width-1 && n != width+1 || n == width+1 && n > 3 && width <= 3
		if count(row.Cells, isWord) == 0 || !lone && !misaligned {
			return i
		}
	}
	return 0
}

func isWord(cell string) bool { return !absent(cell) && !numeric(cell) }

// guessForm tells a matrix from an edge list.
func (f *file) guessForm(rows []Row) (string, error) {
	left := margin(rows)
	first, width := rows[0].Cells[left:], widest(rows)-left
	wordsInside := slices.ContainsFunc(rows[1:], func(r Row) bool { return isWord(r.cell(left + 1)) })
	switch {
	case findEdgeColumns(rows[0].Cells).titled, wordsInside && width <= 3:
		return formEdges, nil
	case wordsInside && !slices.ContainsFunc(rows[1:], func(r Row) bool { return numeric(r.cell(left + 1)) }):
		return "", fmt.Errorf("with %d columns this is no plain edge list or matrix; "+
			"title the columns source, target and weight, or give --input edges to read the first three", width)
	case width > 3 && len(rows) > 2*width:
		return "", fmt.Errorf("%d columns are too many for an edge list and too few for a matrix of so many rows; "+
			"--input edges reads the first three, and --input matrix all", width)
	case width > 3, first[0] == "", len(rows) > 3 && len(first) == len(rows) && emptyDiagonal(rows, left):
		return formMatrix, nil
	case slices.ContainsFunc(rows, func(r Row) bool { return slices.ContainsFunc(r.Cells, isWord) }):
		if labelsMeet(rows, left) || len(rows) == width+1 && emptyDiagonal(rows[1:], left) || len(rows) == 2 && emptyDiagonal(rows, left+1) {
			return formMatrix, nil
		}
	case len(rows) == max(width, len(first)) && emptyDiagonal(rows, left):
		f.note("read as a matrix, since it is square with an empty diagonal (--input edges reads it as an edge list)")
		return formMatrix, nil
	case len(rows) == 3 && width == 3:
		return "", errors.New("three rows of three numbers could be a matrix or an edge list; --input matrix or --input edges settles it")
	}
	return formEdges, nil
}

// labelsMeet reports whether the first row's titles all label later rows.
func labelsMeet(rows []Row, left int) bool {
	titles := rows[0].Cells[left+1:]
	return len(titles) > 1 && !slices.ContainsFunc(titles, func(title string) bool {
		return !slices.ContainsFunc(rows[1:], func(r Row) bool { return r.cell(left) == title })
	})
}

// emptyDiagonal reports whether the diagonal that starts in a column is all zero or blank.
func emptyDiagonal(rows []Row, column int) bool {
	for i, row := range rows {
		if cell := row.cell(column + i); !absent(cell) && strings.Trim(cell, "0.,") != "" {
			return false
		}
	}
	return true
}
