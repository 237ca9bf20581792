package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// matrix is a square of weights with its labels taken off.
type matrix struct {
	header *Row // nil without column labels
	rows   []Row
	// left is the column of the first weight. Any row labels are just before it.
	left      int
	rowLabels bool
	// labelsFrom is the header's cell above the first weight.
	labelsFrom, size int
}

// newMatrix finds the labels.
func (f *file) newMatrix(rows []Row) matrix {
	left := margin(rows)
	m := matrix{rows: rows, left: left}
	top, width := rows[0], widest(rows)-left
	wordsOnTop := 2*count(top.Cells[left+1:], numeral.IsWord) >= max(1, top.width()-left-1)
	rowTooMany := len(rows) == width+1 && len(top.Cells)-left == width && count(top.Cells, filled) == width
	numbersOnBoth := !wordsOnTop && f.numberedBothWays(rows, left)
	if f.Header == headerYes || f.Header == "" && (wordsOnTop || numbersOnBoth || rowTooMany) {
		m.header, m.rows = &top, rows[1:]
	}
	wordsAtLeft := 2*count(m.rows, func(r Row) bool { return numeral.IsWord(r.cell(left)) }) > len(m.rows)
	if m.rowLabels = wordsAtLeft || numbersOnBoth || m.header != nil && width == len(m.rows)+1; m.rowLabels {
		m.left++
	}
	m.labelsFrom, m.size = m.left, len(m.rows)
	if m.header != nil {
		// R writes no cell above the row labels, so its header is one cell short.
		if m.rowLabels && top.cell(left) != "" && len(top.Cells) == usualWidth(m.rows)-1 && top.width()-left == len(m.rows) {
			m.labelsFrom--
		}
		m.size = top.width() - m.labelsFrom
	}
	return m
}

// numberedBothWays reports whether the first row and column are labels, though
// numbers. A symmetric matrix of whole weights with a blank diagonal looks the same.
func (f *file) numberedBothWays(rows []Row, left int) bool {
	corner, labels := rows[0].cell(left), rows[0].Cells[left+1:]
	if f.Header != "" || numeral.Is(corner) || !labelsMeet(rows, left) {
		return false
	}
	counting, whole := true, true
	seen := map[string]bool{"": true}
	for i, label := range labels {
		if seen[label] {
			return false
		}
		n, err := strconv.Atoi(label)
		seen[label], whole, counting = true, whole && err == nil, counting && err == nil && (n == i || n == i+1)
	}
	switch {
	case numeral.IsWord(corner) || !numeral.Absent(rows[1].cell(left+1)):
		return true
	case counting && len(labels) > 2:
		f.note("took the first row and column for labels (--header no reads them as weights)")
		return true
	case whole:
		f.note("took the first row and column for weights (--header yes reads them as labels)")
	}
	return false
}

// check refuses rows that do not line up with the columns.
func (m matrix) check() error {
	if len(m.rows) == 0 || m.size < 1 || !m.rowLabels && m.size != len(m.rows) {
		return fmt.Errorf("the matrix has %d rows and %d columns; it must be square, or label both", len(m.rows), max(0, m.size))
	}
	// Without its diagonal a triangle loses a blank row and column, and would pass for a smaller matrix.
	first, last := m.rows[0], m.rows[len(m.rows)-1]
	if m.header == nil && m.size > 1 && !emptyDiagonal(m.rows, m.left) && (first.width() <= m.left+1 || count(last.Cells[min(m.left, len(last.Cells)):], filled) == 1) {
		return errors.New("this looks like half a matrix without its diagonal; put 0 on the diagonal, or label the columns")
	}
	for i, row := range m.rows {
		n := len(row.Cells) - m.left
		triangle := len(m.rows[0].Cells)-m.left <= 1 && n == i+len(m.rows[0].Cells)-m.left
		if row.width()-m.left > m.size || n < m.size && !triangle {
			return where.Errorf(row.Line, 0, "the row has %d weights and the matrix needs %d (leave a cell blank for no pair; --input names another form)", n, m.size)
		}
	}
	return nil
}

// nodes returns the node of each row and each column, matched by label.
func (m matrix) nodes(f *file) (b *builder, rows, columns []int32, err error) {
	b = new(builder)
	label := func(nodes []int32, line, column int, name string) ([]int32, error) {
		if name == "" {
			return nil, where.Errorf(line, column+1, "the label is missing; a matrix has its labels in its first row and column")
		}
		i, err := b.node(line, column+1, name)
		if err == nil && slices.Contains(nodes, i) {
			err = where.Errorf(line, column+1, "the label %q is repeated", name)
		}
		return append(nodes, i), err
	}
	if len(m.rows) > maxColumns {
		return nil, nil, nil, fmt.Errorf("the matrix has more than the limit of %d rows", maxColumns)
	}
	for i := 0; i < len(m.rows) && err == nil; i++ {
		switch row := m.rows[i]; {
		case m.rowLabels:
			rows, err = label(rows, row.Line, m.left-1, row.cell(m.left-1))
		case m.header == nil:
			rows, err = label(rows, row.Line, 0, strconv.Itoa(i+1))
		}
	}
	if m.header == nil {
		return b, rows, rows, err
	}
	// A column's label may differ from its row's in letter case and spacing.
	byFold := map[string]string{}
	for _, name := range b.names {
		byFold[spell.Fold(name)] = name
	}
	index := f.newNameIndex(b.names)
	for i := m.labelsFrom; i < m.labelsFrom+m.size && err == nil; i++ {
		name := m.header.Cells[i]
		if _, known := b.index[name]; !known {
			if row := byFold[spell.Fold(name)]; row != "" {
				name = row
			} else if like := index.Like(name); len(like) == 1 && !slices.Contains(m.header.Cells, like[0]) && !f.ExactNames {
				name = index.Resolve(name)
			}
		}
		columns, err = label(columns, m.header.Line, i, name)
	}
	f.noteNames("labelled", index)
	if !m.rowLabels {
		rows = columns
	}
	return b, rows, columns, err
}

func (f *file) readMatrix(g grid) (*builder, error) {
	all, err := g.all()
	if err != nil {
		return nil, err
	}
	m := f.newMatrix(f.withoutAsides(f.withLabelsFirst(all)))
	if err := m.check(); err != nil {
		return nil, err
	}
	b, rows, columns, err := m.nodes(f)
	if err != nil {
		return nil, err
	}
	if err := f.checkLabels(b, rows, columns); err != nil {
		return nil, err
	}
	if last := m.rows[len(m.rows)-1]; m.rowLabels && isSummaryLabel(last.cell(m.left-1)) {
		f.note("line %d, %q, was read as a node; if it sums up the others, remove it and its column", last.Line, last.cell(m.left-1))
	}
	// cells yields the row and the column of each weight off the diagonal.
	cells := func(yield func(int, int) bool) {
		for i, row := range m.rows {
			for j := range columns {
				if rows[i] != columns[j] && !numeral.Absent(row.cell(m.left+j)) && !yield(i, j) {
					return
				}
			}
		}
	}
	seen, weights := numeral.Detector{Delimiter: g.delimiter}, 0
	for i, j := range cells {
		weights++
		seen.See(m.rows[i].Line, m.left+j+1, m.rows[i].cell(m.left+j))
	}
	spelled, err := seen.Decide(f.Decimal)
	if err != nil {
		return nil, err
	}
	b.arcs = make([]Edge, 0, min(weights, maxArcs))
	for i, j := range cells {
		weight, err := spelled.Weight(m.rows[i].Line, m.left+j+1, m.rows[i].cell(m.left+j))
		if err = cmp.Or(err, b.add(rows[i], columns[j], weight)); err != nil {
			return nil, err
		}
	}
	b.dense = true
	return b, nil
}

// checkLabels points out labels that only a row or only a column has.
func (f *file) checkLabels(b *builder, rows, columns []int32) error {
	uses := make([]int, len(b.names))
	for _, i := range slices.Concat(rows, columns) {
		uses[i]++
	}
	var lone []string
	for i, name := range b.names {
		if uses[i] == 1 {
			lone = append(lone, strconv.Quote(name))
		}
	}
	if len(lone) == len(b.names) && f.Form == "" {
		return errors.New("no row has the label of a column, so this is no matrix of pairs: " +
			profilesHint + ", and --input matrix pairs the rows with the columns anyway")
	}
	if lone != nil {
		f.note("these label only a row or only a column, so their pairs have one direction: %s", abbreviate(lone))
	}
	return nil
}
