package input

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// metisHeader is the line "nodes edges [format [weights a node]]".
type metisHeader struct {
	line, nodes, edges int
	skip               int // a node's size and weights, which come before its neighbours
	weighted           bool
}

func readMETISHeader(l *lines) (h metisHeader, err error) {
	if !l.nextFilled() {
		return h, errEmpty
	}
	h.line = l.Line
	if h.nodes, err = l.whole(0, "METIS's count of nodes", 0, maxNodes); err != nil {
		return h, err
	}
	if h.edges, err = l.whole(1, "METIS's count of edges", 0, maxArcs/2); err != nil {
		return h, err
	}
	format := l.cell(2)
	if len(l.Cells) > 4 || len(format) > 3 || strings.Trim(format, "01") != "" {
		return h, where.Errorf(l.Line, 3, "a METIS header has nodes, edges and perhaps a format such as 1 or 011 (--input names another form)")
	}
	format = strings.Repeat("0", 3-len(format)) + format
	if format[1] == '1' {
		if h.skip = 1; len(l.Cells) == 4 {
			h.skip, err = l.whole(3, "the count of a node's weights", 1, maxColumns)
		}
	}
	if format[0] == '1' {
		h.skip++
	}
	h.weighted = format[2] == '1'
	return h, err
}

// readMETIS reads a line of neighbours for each node. An empty line is a node with none.
func readMETIS(text string) (*builder, error) {
	l := &lines{rest: text}
	h, err := readMETISHeader(l)
	if err != nil {
		return nil, err
	}
	b := &builder{arcs: make([]Edge, 0, l.room(2*h.edges))}
	// Editors drop empty lines from the end, so a short file is an error only if its counts are wrong.
	for node := 0; node < h.nodes && l.next(); node++ {
		if err := h.neighbours(l, b, int32(node)); err != nil {
			return nil, err
		}
	}
	if l.nextFilled() {
		return nil, where.Errorf(l.Line, 0, "the header promises %d nodes, and this is one more (an empty line is a node)", h.nodes)
	}
	if len(b.arcs) != 2*h.edges {
		return nil, where.Errorf(h.line, 2, "the header promises %d edges, each listed at both ends, but the lines list %d ends", h.edges, len(b.arcs))
	}
	b.names = numbered(h.nodes).names
	return b, checkBothEnds(b.arcs)
}

func (h metisHeader) neighbours(l *lines, b *builder, node int32) error {
	for i := h.skip; i < len(l.Cells); i++ {
		other, err := l.whole(i, "a neighbour", 1, h.nodes)
		weight := 1.0
		if h.weighted && err == nil {
			i++
			weight, err = l.weight(i)
		}
		if err = cmp.Or(err, b.add(node, int32(other-1), weight)); err != nil {
			return err
		}
	}
	return nil
}

// checkBothEnds catches a missing or extra line, which would renumber every later node.
func checkBothEnds(arcs []Edge) error {
	if slices.ContainsFunc(arcs, func(e Edge) bool { return e.Weight <= 0 }) {
		// A note may quote the first such arc, and this sort decides which of its two ends comes first.
		slices.SortFunc(arcs, func(x, y Edge) int { return cmp.Compare(x.Key(), y.Key()) })
	} else {
		sortArcs(arcs)
	}
	for i := 0; i < len(arcs); {
		first, back := arcs[i], false
		for ; i < len(arcs) && arcs[i].Key() == first.Key(); i++ {
			back = back || arcs[i].A != first.A
		}
		if !back {
			return fmt.Errorf("node %d lists %d, which does not list it; METIS lists an edge at both ends, and an empty line is a node",
				first.A+1, first.B+1)
		}
	}
	return nil
}
