package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

const (
	mtxBanner   = "%%matrixmarket"
	noSizesHint = "; if the line of sizes is missing or a comment, --input edges reads the rest"
)

// mtxHeader is a Matrix Market file's banner and its line of sizes.
type mtxHeader struct {
	dense, pattern, symmetric bool
	nodes, entries            int
}

func (f *file) hasMTXBanner() bool {
	start := spell.Trim(f.start())
	return strings.EqualFold(start[:min(len(start), len(mtxBanner))], mtxBanner)
}

func readMTXHeader(l *lines) (h mtxHeader, err error) {
	banner, _, _ := strings.Cut(spell.Trim(l.rest), "\n")
	words := strings.Fields(strings.ToLower(banner))
	if len(words) != 5 || words[0] != mtxBanner || words[1] != "matrix" ||
		!slices.Contains([]string{"coordinate", "array"}, words[2]) ||
		!slices.Contains([]string{"real", "double", "integer", "pattern"}, words[3]) ||
		!slices.Contains([]string{"general", "symmetric"}, words[4]) {
		return h, where.Errorf(1, 0, "expected the banner %q, not %.80q",
			"%%MatrixMarket matrix coordinate|array real|integer|pattern general|symmetric", banner)
	}
	h = mtxHeader{dense: words[2] == "array", pattern: words[3] == "pattern", symmetric: words[4] == "symmetric"}
	if !l.nextFilled() {
		return h, errors.New("the line of sizes is missing after the banner")
	}
	if !h.dense && len(l.Cells) == 2 {
		return h, where.Errorf(l.Line, 0, "expected the counts of rows, columns and entries"+noSizesHint)
	}
	defer func() {
		if err != nil && !h.dense {
			err = fmt.Errorf("%w"+noSizesHint, err)
		}
	}()
	if h.nodes, err = l.whole(0, "the count of rows", 0, maxNodes); err != nil {
		return h, err
	}
	if l.cell(1) != l.cell(0) {
		return h, where.Errorf(l.Line, 2, "the matrix has %d rows and %.20q columns; it must be square", h.nodes, l.cell(1))
	}
	switch {
	case !h.dense:
		h.entries, err = l.whole(2, "the count of entries", 0, maxArcs)
	case h.symmetric:
		h.entries = h.nodes * (h.nodes + 1) / 2
	default:
		h.entries = h.nodes * h.nodes
	}
	return h, err
}

func (f *file) readMTX() (*builder, error) {
	l := &lines{rest: f.text}
	h, err := readMTXHeader(l)
	if err != nil {
		return nil, err
	}
	b := numbered(h.nodes)
	b.arcs = make([]Edge, 0, l.room(h.entries))
	row, column := 0, 1 // an array runs down its columns
	for read := range h.entries {
		if !l.nextFilled() {
			return nil, where.Errorf(l.Line, 0, "the file ends after %d of its %d entries", read, h.entries)
		}
		if !h.dense {
			row, column, err = h.position(l)
		} else if row++; row > h.nodes {
			if row, column = 1, column+1; h.symmetric {
				row = column
			}
		}
		weight, bad := h.weight(l)
		if err != nil || bad != nil {
			return nil, cmp.Or(err, bad)
		}
		if err := b.add(int32(row-1), int32(column-1), weight); err != nil {
			return nil, err
		}
	}
	if l.nextFilled() {
		return nil, where.Errorf(l.Line, 0, "the file promises %d entries, and this is one more", h.entries)
	}
	b.dense, b.undirected = h.dense, h.symmetric
	return b, nil
}

func (h mtxHeader) position(l *lines) (row, column int, err error) {
	if row, err = l.whole(0, "the row", 1, h.nodes); err == nil {
		column, err = l.whole(1, "the column", 1, h.nodes)
	}
	return row, column, err
}

func (h mtxHeader) weight(l *lines) (float64, error) {
	width := 3
	if h.dense {
		width = 1
	} else if h.pattern {
		width = 2
	}
	switch {
	case len(l.Cells) != width:
		return 0, where.Errorf(l.Line, 0, "the banner calls for %d numbers a line, and this has %d", width, len(l.Cells))
	case h.pattern:
		return 1, nil
	}
	return l.weight(width - 1)
}
