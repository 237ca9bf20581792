package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/plan/graph"
	"github.com/cliquemesh/cliquemesh/internal/plan/radix"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// A node that links to at least 1/fullRow of all nodes also gets a dense row of values, for
// lookups without a binary search. Memory still stays in proportion to the links.
const fullRow = 4

// links is the pairs of a pool that scores links or ranks, less those that can be in
// no clique. It holds their values, since scoring one looks up two names.
type links struct {
	pairs []pair // in any order, until takePairs uses them up
	start []int  // node v owns the slots from start[v] up to start[v+1]
	// The slots and rows are nil until index has run.
	to     []int32
	values []float64
	rows   [][]float64
}

type pair struct {
	value float64
	a, b  int32 // a < b
}

func (p pair) key() uint64 { return uint64(p.a)<<32 | uint64(p.b) }

func newLinks(ctx context.Context, t *nodeTable, pairs []pair) (*links, error) {
	l := &links{pairs: pairs, start: make([]int, len(t.names)+1)}
	if err := cmp.Or(ctx.Err(), l.reduce(ctx, len(t.names), t.pool.Sizes.Min())); err != nil {
		return nil, err
	}
	for _, p := range l.pairs {
		l.start[p.a+1]++
		l.start[p.b+1]++
	}
	for v := range t.names {
		l.start[v+1] += l.start[v]
	}
	return l, nil
}

// statedPairs returns the allowed pairs that both nodes state.
func (t *nodeTable) statedPairs(ctx context.Context) []pair {
	sides := t.sides(ctx)
	// Nodes come in ascending order, so a cursor in each row finds b's side of a pair (a, b).
	next, count := make([]int32, len(sides)), 0
	for _, row := range sides {
		count += len(row)
	}
	pairs := make([]pair, 0, count/2)
	for _, row := range sides {
		for _, p := range row {
			if p.b < p.a {
				continue
			}
			back, i := sides[p.b], next[p.b]
			for int(i) < len(back) && back[i].b < p.a {
				i++
			}
			if next[p.b] = i; int(i) < len(back) && back[i].b == p.a && t.sizes[p.a]&t.sizes[p.b] != 0 {
				pairs = append(pairs, pair{p.value + back[i].value, p.a, p.b})
			}
		}
	}
	inParallel(ctx, len(pairs), func(_, i int) {
		p := &pairs[i]
		p.value = t.pool.StatedValue(t.members[p.a], t.members[p.b], p.value)
	})
	return slices.DeleteFunc(pairs, func(p pair) bool { return p.value == score.Forbidden })
}

// sides returns what each node a states about others b, sorted by b.
func (t *nodeTable) sides(ctx context.Context) [][]pair {
	numbers := make(map[string]int32, len(t.names))
	for node, m := range t.members {
		numbers[m.Name] = int32(node)
	}
	type buffer struct {
		names []string
		row   []pair
		_     [64]byte // keeps workers off each other's cache lines
	}
	rows, buffers := make([][]pair, len(t.names)), make([]buffer, cores)
	inParallel(ctx, len(rows), func(worker, a int) {
		names, row := buffers[worker].names[:0], buffers[worker].row[:0]
		for name, side := range t.pool.Stated(t.members[a]) {
			names, row = append(names, name), append(row, pair{side, int32(a), -1})
		}
		for i, name := range names {
			if b, ok := numbers[name]; ok {
				row[i].b = b
			}
		}
		row = slices.DeleteFunc(row, func(p pair) bool { return p.b < 0 })
		slices.SortFunc(row, func(p, q pair) int { return int(p.b - q.b) })
		rows[a], buffers[worker] = slices.Clone(row), buffer{names: names, row: row}
	})
	return rows
}

// reduce keeps the pairs of the (size-2)-community, which holds every clique.
func (l *links) reduce(ctx context.Context, nodes, size int) error {
	if size == 2 {
		return nil
	}
	edges := make([]graph.Edge, len(l.pairs))
	for i, p := range l.pairs {
		edges[i] = graph.Edge{A: p.a, B: p.b}
	}
	community, err := graph.New(nodes, edges).Community(ctx, size-2)
	if err == nil && len(community.Edges()) < len(edges) {
		l.pairs = slices.DeleteFunc(l.pairs, func(p pair) bool { return !community.Has(p.a, p.b) })
	}
	return err
}

// index fills each node's slots, unless it has already. Only searches need them.
func (l *links) index() {
	if l.rows != nil {
		return
	}
	nodes := len(l.start) - 1
	l.to, l.values, l.rows = make([]int32, 2*len(l.pairs)), make([]float64, 2*len(l.pairs)), make([][]float64, nodes)
	for v := range l.rows {
		if l.degree(int32(v))*fullRow >= nodes {
			l.rows[v] = slices.Repeat([]float64{score.Forbidden}, nodes)
		}
	}
	// Pairs that are sorted by their nodes leave each node's neighbours in ascending order.
	radix.Sort(l.pairs, pair.key, func(p, q pair) int { return cmp.Compare(p.key(), q.key()) })
	next := slices.Clone(l.start)
	add := func(from, to int32, value float64) {
		l.to[next[from]], l.values[next[from]] = to, value
		if next[from]++; l.rows[from] != nil {
			l.rows[from][to] = value
		}
	}
	for _, p := range l.pairs {
		add(p.a, p.b, p.value)
		add(p.b, p.a, p.value)
	}
}

// around returns a node's neighbours, in ascending order, and its values with them.
func (l *links) around(node int32) ([]int32, []float64) {
	return l.to[l.start[node]:l.start[node+1]], l.values[l.start[node]:l.start[node+1]]
}

func (l *links) degree(node int32) int { return l.start[node+1] - l.start[node] }

func (l *links) value(a, b int32) float64 {
	if row := l.rows[a]; row != nil {
		return row[b]
	}
	neighbours, values := l.around(a)
	if i, found := slices.BinarySearch(neighbours, b); found {
		return values[i]
	}
	return score.Forbidden
}

// linkFinder makes the member with the fewest links a clique's owner, so that a hub
// searches only among hubs.
type linkFinder struct{ *nodeTable }

func (t *nodeTable) linkIndex(free []int32) *candidateIndex {
	index := &candidateIndex{finder: linkFinder{t}, reach: make([]float64, len(t.names)), lookahead: localLookahead}
	for _, node := range free {
		if _, values := t.links.around(node); len(values) > 0 {
			index.owners, index.reach[node] = append(index.owners, node), slices.Max(values)/2
		}
	}
	return index
}

func (l linkFinder) find(s *search, owner int32, _ int) float64 {
	neighbours, values := l.links.around(owner)
	for i, node := range neighbours {
		if l.room[node] > 0 && cmp.Or(l.links.degree(node)-len(neighbours), int(node-owner)) > 0 {
			s.offer(node, values[i])
		}
	}
	return math.Inf(-1)
}

func (linkFinder) initialBound(int32) float64 { return math.Inf(1) }
func (linkFinder) remove(int32)               {}
