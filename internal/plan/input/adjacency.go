package input

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/numeral"
	"github.com/cliquemesh/cliquemesh/internal/plan/input/spell"
)

const (
	adjacencyHint = "if each row is a node and its neighbours, this is an adjacency list: give --input adjacency"
	// adjacencyRows is how many rows tell an adjacency list from an edge list, and decide its separators.
	adjacencyRows = 10_000
)

var (
	errAdjacency = errors.New("this is an adjacency list in JSON; --input adjacency reads an object with a list of names for each node, " +
		"and any other must be saved as node-link JSON, GraphML, GML or an edge list")
	// afterHead is the colon or arrow between a node and its neighbours.
	afterHead = regexp.MustCompile(`:( |$)|(^| )(--?|=)>( |$)`)
	// plainList is a cell that lists several things, whether or not they have rows of their own.
	plainList = regexp.MustCompile(`\S *[;|] *\S|^\[.*,.*\]$|^\d+([, ]+\d+)+$`)
)

// readAdjacency reads rows of a node and its neighbours. The node is in the first column, or in one with a title such as "name".
func (f *file) readAdjacency(g grid) (*builder, error) {
	rows, err := g.all()
	if err != nil {
		return nil, err
	}
	isTitled := func(r Row) bool { return slices.ContainsFunc(r.Cells, isNodeTitle) || findEdgeColumns(r.Cells).titled }
	if title := titleRows(rows); f.Header != headerNo && isTitled(rows[title]) { // without a header, a lone name is a node
		f.noteTitle(rows[:title])
		rows = rows[title:]
	}
	first := rows[0]
	isListed := func(r Row) bool { return slices.Contains(r.Cells, first.cell(0)) }
	switch {
	case g.keyed, f.Header == headerYes, f.Header == "" && isTitled(first) && !slices.ContainsFunc(rows[1:], isListed):
		rows = rows[1:]
		if name := slices.IndexFunc(first.Cells, isNodeTitle); name > 0 && !findEdgeColumns(first.Cells).titled {
			for i, row := range rows {
				rows[i].Cells = append([]string{row.cell(name)}, slices.Delete(row.widened(max(len(row.Cells), name+1)), name, name+1)...)
			}
		}
	case f.Header == "" && len(rows) > 2 && count(first.Cells, numeral.IsWord) > 1 && !slices.ContainsFunc(rows[1:], isListed) && known(cutLists(rows[:min(len(rows), adjacencyRows)]))[0] == 0:
		f.note("read line %d as a node and its neighbours, though none of them has another row (--header yes skips it)", first.Line)
	}
	b := new(builder)
	for _, row := range cutLists(rows) {
		from, err := b.node(row.Line, 0, row.Cells[0])
		for _, name := range row.Cells[1:] {
			to, bad := b.node(row.Line, 0, name)
			err = cmp.Or(err, bad, b.add(from, to, 1))
		}
		if err != nil {
			return nil, err
		}
	}
	f.mergeTwins(b)
	return b, nil
}

// cutLists gives each name a cell of its own. It cuts at the separators that let the most neighbours have a row.
func cutLists(all []Row) []Row {
	rows := all[:min(len(all), adjacencyRows)]
	whole := cutAt(rows, "")
	best, most := "", sum(known(whole))
	for _, separators := range []string{";|", ";|,", ";|, "} {
		cut := cutAt(rows, separators)
		found, names := sum(known(cut)), 0
		harmless := true // it cuts neither a row's own name, nor words at a space
		for i, row := range cut {
			names += len(row.Cells) - 1
			harmless = harmless && row.Cells[0] == whole[i].Cells[0] && (!strings.Contains(separators, " ") || count(row.Cells, numeral.IsWhole) == len(row.Cells))
		}
		if harmless && found >= most || found > most && 2*found > names && distinctCells(cut, 0) != nil {
			best, most = separators, found
		}
	}
	return cutAt(all, best)
}

// cutAt cuts the cells of rows at some separators, and takes off the brackets and quotes of a printed list.
func cutAt(rows []Row, separators string) []Row {
	cut, left := make([]Row, len(rows)), margin(rows)
	for i, row := range rows {
		cells := slices.Concat(afterHead.Split(row.Cells[left], 2), row.Cells[left+1:])
		var names []string
		for _, cell := range cells {
			for _, name := range spell.Split(cell, separators) {
				if name = strings.Trim(name, `[]{}'" `); !slices.Contains([]string{"", ":", "->", "-->", "=>"}, name) {
					names = append(names, name)
				}
			}
		}
		if cut[i] = (Row{row.Line, names}); names == nil || row.Cells[left] == "" {
			cut[i].Cells = []string{""} // which is refused as a name
		}
	}
	return cut
}

// known counts, for each row, the neighbours that begin another row.
func known(rows []Row) []int {
	heads, counts := map[string]bool{}, make([]int, len(rows))
	for _, row := range rows {
		heads[row.Cells[0]] = true
	}
	for i, row := range rows {
		counts[i] = count(row.Cells, func(name string) bool { return heads[name] && name != row.Cells[0] })
	}
	return counts
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

// noteAdjacency points out an edge list that could be an adjacency list: no node begins two rows, and
// either its ends hold several names, or its weights are all nodes.
func (f *file) noteAdjacency(b *builder, g grid, c edgeColumns, weightsAreSure bool) bool {
	if len(b.arcs) > len(b.names) {
		return false
	}
	starts := make([]bool, len(b.names))
	for _, e := range b.arcs {
		if starts[e.A] {
			return false
		}
		starts[e.A] = true
	}
	rows, _ := g.first(adjacencyRows)
	rows = slices.DeleteFunc(rows, func(r Row) bool { return r.cell(c.from) == "" })
	ends := make([]Row, len(rows))
	for i, row := range rows {
		ends[i] = Row{row.Line, []string{row.cell(c.from), row.cell(c.to)}}
	}
	switch {
	case len(rows) < 2:
		return false
	case sum(known(cutLists(ends))) > sum(known(ends)), anyCell(ends, 1, plainList.MatchString) && !anyCell(ends, 0, plainList.MatchString):
		f.note("read as an edge list, though a cell may list several nodes; %s (--input edges confirms the edges)", adjacencyHint)
	case c.weight != noColumn && !weightsAreSure && allAreNodes(rows, b):
		f.note("read as an edge list, though its weights could all be nodes; %s (--input edges confirms the edges)", adjacencyHint)
	default:
		return false
	}
	return true
}

// allAreNodes reports whether each row is different whole numbers, all of which are
// a graph's nodes, or which together leave no gap.
func allAreNodes(rows []Row, b *builder) bool {
	numbers, areNodes := map[int]int{}, true // the last row that has each, from 1
	for i, row := range rows {
		for _, cell := range row.Cells {
			if cell == "" {
				continue
			}
			n, err := strconv.Atoi(cell)
			if err != nil || numbers[n] == i+1 {
				return false
			}
			_, isNode := b.index[cell]
			numbers[n], areNodes = i+1, areNodes && isNode
		}
	}
	all := slices.Sorted(maps.Keys(numbers))
	return areNodes || all[len(all)-1]-all[0] == len(all)-1
}

// mayBeAdjacency reports whether rows each begin with another name, and either
// have three widths or more, or mostly list the names of other rows.
func mayBeAdjacency(rows []Row) bool {
	cut, widths, neighbours := cutLists(rows), map[int]bool{}, 0
	for i, row := range rows {
		widths[row.width()], neighbours = true, neighbours+len(cut[i].Cells)-1
	}
	found := known(cut)
	return distinctCells(cut, 0) != nil && (len(widths) > 2 || slices.Max(found) > 1 && 3*sum(found) > 2*neighbours)
}

// isAdjacency reports whether a document gives each node its neighbours, as NetworkX's
// to_dict_of_lists and to_dict_of_dicts do.
func isAdjacency(root value) bool {
	keys := map[string]bool{}
	for _, node := range root.Items {
		keys[node.Key] = node.Key != ""
	}
	return slices.ContainsFunc(root.Items, func(node value) bool {
		return slices.ContainsFunc(node.Items, func(v value) bool { return node.IsList() && keys[v.Text] || v.IsObject() && keys[v.Key] })
	})
}
