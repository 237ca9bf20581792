package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

const profilesHint = "a table of profiles needs another --score"

// readGuessed reads a matrix or an edge list that nothing declares as either.
func (f *file) readGuessed(g grid, sample []Row) (*builder, error) {
	form, err := f.guessForm(sample)
	if err != nil {
		return nil, err
	}
	first, left := sample[0], margin(sample)
	if form == formEdges {
		if f.Header != headerNo && spell.Fold(first.cell(left)) == "name" && !findEdgeColumns(first.Cells).titled {
			return nil, where.Errorf(max(1, first.Line), 0, "the first title is name, and none are source and target, so this is no edge list: "+
				profilesHint+", and --input edges reads it as edges anyway")
		}
		return f.readEdges(new(builder), g, sample)
	}
	// Edges with a weight and a time have four columns, as a small matrix has.
	couldBeEdges := first.width()-left == 4 && filled(first.cell(left))
	b, err := f.readMatrix(g)
	switch {
	case couldBeEdges && err != nil:
		return nil, fmt.Errorf("%w; if each row is an edge, give --input edges", err)
	case err != nil && first.width()-left == 3 && first.cell(left) == "" && len(sample) > 3:
		return nil, fmt.Errorf("%w; if each row is an edge after its index, give --ends %d,%d", err, left+2, left+3)
	case couldBeEdges && (len(sample) == 4 || len(sample) == 5 && numeral.Is(first.cell(left))) && // the fifth row would be the labels
		!slices.ContainsFunc(first.Cells[left+2:], numeral.IsWord) && !emptyDiagonal(sample[len(sample)-4:], left):
		f.note("read as a matrix, since it is square (--input edges reads it as an edge list)")
	}
	return b, err
}

// titleRows counts the first rows that are prose: a lone cell, or words that
// line up with neither a matrix's columns nor an edge's.
func titleRows(rows []Row) int {
	if len(rows) > 2 {
		// A row that groups the titles of an edge list has gaps.
		if c := findEdgeColumns(rows[1].Cells); c.titled && c.lacking(rows[0]) != noColumn && !slices.ContainsFunc(rows[0].Cells, numeral.Is) {
			return 1
		}
	}
	width := usualWidth(rows)
	for i, row := range rows[:len(rows)-1] {
		n := len(row.Cells)
		lone := count(row.Cells, filled) == 1 && row.Cells[0] != ""
		misaligned := n != width && n != width-1 && n != width+1 || n == width+1 && n > 3 && width <= 3
		if count(row.Cells, numeral.IsWord) == 0 || !lone && !misaligned {
			return i
		}
	}
	return 0
}

// guessForm tells a matrix from an edge list.
func (f *file) guessForm(rows []Row) (string, error) {
	left := margin(rows)
	first, width := rows[0].Cells[left:], widest(rows)-left
	wordsInside := slices.ContainsFunc(rows[1:], func(r Row) bool { return numeral.IsWord(r.cell(left + 1)) })
	switch {
	case findEdgeColumns(rows[0].Cells).titled, wordsInside && width <= 3:
		return formEdges, nil
	case width > 3 && labelColumn(rows) != noColumn:
		return formMatrix, nil
	case width > 3 && count(first[1:], func(title string) bool {
		return numeral.IsWord(title) && anyCell(rows[1:], left, func(label string) bool { return label == title })
	}) > 1:
		return formMatrix, nil // its titles label rows, though it may have notes too
	case wordsInside && !anyCell(rows[1:], left+1, numeral.Is), width > 3 && len(rows) > 2*width:
		if hasEnds(rows, left) {
			return formEdges, nil
		}
		return "", fmt.Errorf("with %d columns this is no plain edge list or matrix; "+
			"--ends A,B names an edge list's columns, --input edges takes the first two, and --input matrix reads all", width)
	case width > 3, first[0] == "", len(rows) > 3 && len(first) == len(rows) && emptyDiagonal(rows, left):
		return formMatrix, nil
	case slices.ContainsFunc(rows, func(r Row) bool { return slices.ContainsFunc(r.Cells, numeral.IsWord) }):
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

// hasEnds reports whether two neighbouring columns share names, or have the titles of a pair.
func hasEnds(rows []Row, left int) bool {
	usual, first := endsAt(left, left+1, false), rows[0]
	if pairedTitles(first.cell(left), first.cell(left+1)) || pairedTitles(first.cell(left+1), first.cell(left+2)) {
		return true
	}
	// Measurements repeat across columns too, so numbers count only without a header, and if they are whole.
	below, best := rows[1:], likeliestEnds(rows[1:], usual)
	return anyCell(below, best.to, numeral.IsWord) && shared(rows, best) > 0 ||
		shared(rows, usual) > 0 && allCells(rows, usual.from, numeral.IsWhole) && allCells(rows, usual.to, numeral.IsWhole)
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
		if cell := row.cell(column + i); !numeral.Absent(cell) && strings.Trim(cell, "0.,") != "" {
			return false
		}
	}
	return true
}

// startsWithCounts reports whether the first row is whole numbers, and shorter than all the others.
func startsWithCounts(rows []Row) bool {
	width := rows[0].width()
	return len(rows) > 2 && width <= 2 && count(rows[0].Cells, numeral.IsWhole) == width &&
		!slices.ContainsFunc(rows[1:], func(r Row) bool { return r.width() <= width || r.width() != rows[1].width() })
}
