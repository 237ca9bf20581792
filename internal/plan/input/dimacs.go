package input

import (
	"cmp"
	"regexp"
	"slices"
)

// dimacsStart is comments, then the line "p edge NODES EDGES".
var dimacsStart = regexp.MustCompile(`^(\s*[c%#].*\n)*\s*p[ \t]+(?i:edges?|col|clq|graph|sp|tw|td|ds|cep)[ \t]+\d+[ \t]+\d+\s`)

// nextDIMACS moves to the next line that is neither a comment nor a node's weight.
func (l *lines) nextDIMACS() bool {
	for l.nextFilled() {
		if word := l.Cells[0]; word[0] != 'c' && word != "n" && word != "v" {
			return true
		}
	}
	return false
}

// readDIMACS reads the edges "e A B [WEIGHT]" and the arcs "a FROM TO WEIGHT". The PACE
// challenges leave out the letter.
func (f *file) readDIMACS() (*builder, error) {
	l := &lines{rest: f.text}
	if !l.nextDIMACS() || l.cell(0) != "p" {
		return nil, errorAt(max(1, l.Line), 0, `DIMACS begins with "p edge NODES EDGES" (--input names another form)`)
	}
	header := l.Line
	nodes, badNodes := l.whole(2, "DIMACS's count of nodes", 0, maxNodes)
	promised, err := l.whole(3, "DIMACS's count of edges", 0, maxArcs)
	if err = cmp.Or(badNodes, err); err != nil {
		return nil, err
	}
	b, listed := numbered(nodes), 0
	b.arcs, b.undirected = make([]Edge, 0, l.room(promised)), l.cell(1) != "sp"
	for ; l.nextDIMACS(); listed++ {
		at := 0
		if slices.Contains([]string{"e", "a"}, l.Cells[0]) {
			at++
		}
		from, badFrom := l.whole(at, "an edge's end", 1, nodes)
		to, badTo := l.whole(at+1, "an edge's end", 1, nodes)
		weight := 1.0
		if len(l.Cells) > at+2 {
			weight, err = l.weight(at + 2)
		}
		if err = cmp.Or(badFrom, badTo, err, b.add(int32(from-1), int32(to-1), weight)); err != nil {
			return nil, err
		}
	}
	// Published files count an edge once or at both ends, however they list it.
	switch {
	case listed == promised, listed == 2*promised:
	case 2*listed == promised:
		f.note("the file lists half of the %d edges that it promises: either it counts both ends, or it is cut short", promised)
	default:
		return nil, errorAt(header, 4, "the file promises %d edges and lists %d", promised, listed)
	}
	return b, nil
}
