package input

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/where"
)

// dimacsStart is comments, then the line "p edge NODES EDGES".
var dimacsStart = regexp.MustCompile(`^(\s*[c%#].*\n)*\s*p[ \t]+(?i:edges?|col|clq|graph|sp|tw|td|ds|cep)[ \t]+\d+[ \t]+\d+\s`)

// dimacsEdges is the lines of DIMACS, whatever its "p" line says, or without one.
var dimacsEdges = regexp.MustCompile(`^(\s*([cpnv]([ \t].*)?|[%#].*)\n)*(\s*(e([ \t]+\d+){2}([ \t]+\S+)?|a([ \t]+\d+){2}[ \t]+\S+)[ \t]*\n(\s*c([ \t]+\D.*)?\n)*)+\s*$`)

// hasDIMACSEdges reports whether all the first edges begin with DIMACS's letter.
func (f *file) hasDIMACSEdges() bool {
	start := f.start() + "\n"
	if len(f.text) > startBytes {
		start = start[:strings.LastIndexByte(f.start(), '\n')+1]
	}
	return dimacsEdges.MatchString(start)
}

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
	if l.nextDIMACS() && (l.cell(0) == "e" || l.cell(0) == "a") {
		return f.readBareDIMACS(l)
	}
	if l.cell(0) != "p" {
		return nil, where.Errorf(max(1, l.Line), 0, `DIMACS begins with "p edge NODES EDGES" (--input names another form)`)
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
		weight, err := l.weightOrOne(at + 2)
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
		return nil, where.Errorf(header, 4, "the file promises %d edges and lists %d", promised, listed)
	}
	return b, nil
}

// readBareDIMACS reads the edges of a file that has lost its "p" line, from the present line on.
func (f *file) readBareDIMACS(l *lines) (*builder, error) {
	b := &builder{undirected: l.cell(0) == "e"}
	for more := true; more; more = l.nextDIMACS() {
		if l.cell(0) != "e" && l.cell(0) != "a" || len(l.Cells) < 3 {
			return nil, where.Errorf(l.Line, 0, `expected one of DIMACS's edges, "e A B", like those above (--input names another form)`)
		}
		from, badFrom := b.node(l.Line, 2, l.Cells[1])
		to, badTo := b.node(l.Line, 3, l.Cells[2])
		weight, err := l.weightOrOne(3)
		if err = cmp.Or(badFrom, badTo, err, b.add(from, to, weight)); err != nil {
			return nil, err
		}
	}
	if f.Form == "" {
		f.note(`read as DIMACS without its "p" line, so a node with no edge is missing (--input dimacs confirms it, and --input edges takes the first column for names)`)
	}
	return b, nil
}

func (l *lines) weightOrOne(i int) (float64, error) {
	if i >= len(l.Cells) {
		return 1, nil
	}
	return l.weight(i)
}
