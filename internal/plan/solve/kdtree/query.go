package kdtree

import "math"

type hit struct {
	id     int32
	square float64 // of its distance
}

// Nearest returns, in no order, all other points in the same place as one of the
// tree's own, and the count nearest of the rest. No other is nearer than beyond, which
// is +Inf if there is none. The list is valid until the query is used again.
func (q *Query) Nearest(t *Tree, id int32, count int) (ids []int32, beyond float64) {
	*q = Query{tree: t, id: id, from: t.at(t.slot[id]), want: count + 1, found: q.found[:0], hits: q.hits[:0], limit: math.Inf(1)}
	q.visit(0)
	for i, h := range q.hits {
		if i > 0 || len(q.hits) < q.want {
			q.found = append(q.found, h.id)
		}
	}
	return q.found, math.Sqrt(q.limit)
}

// Query holds the buffers of one search after another. Its zero value is ready.
type Query struct {
	tree  *Tree
	id    int32
	from  []float64
	want  int
	found []int32
	hits  []hit   // once full, a heap with the furthest first
	limit float64 // the square of the distance that a point must beat
}

func (q *Query) visit(index int) {
	if c := q.tree.cells[index]; q.tree.isLeaf(c) {
		q.scan(c)
		return
	}
	first, second := 2*index+1, 2*index+2
	near, far := q.gap(first), q.gap(second)
	if far < near {
		first, second, near, far = second, first, far, near
	}
	if near < q.limit {
		q.visit(first)
	}
	if far < q.limit {
		q.visit(second)
	}
}

// gap is the square of the distance to a cell.
func (q *Query) gap(index int) (square float64) {
	if q.tree.cells[index].left == 0 {
		return math.Inf(1)
	}
	low, high := q.tree.box(index)
	for d, x := range q.from {
		if x < low[d] {
			square += float64((low[d] - x) * (low[d] - x))
		} else if x > high[d] {
			square += float64((x - high[d]) * (x - high[d]))
		}
	}
	return square
}

func (q *Query) scan(c cell) {
	for slot := c.lo; slot < c.hi; slot++ {
		if q.tree.gone[slot] || q.tree.ids[slot] == q.id {
			continue
		}
		square := 0.0
		for d, x := range q.tree.at(slot) {
			square += float64((x - q.from[d]) * (x - q.from[d]))
		}
		if square == 0 {
			q.found = append(q.found, q.tree.ids[slot])
		} else if square < q.limit {
			q.keep(hit{q.tree.ids[slot], square})
		}
	}
}

func (q *Query) keep(h hit) {
	if len(q.hits) == q.want {
		q.hits[0] = h
		q.sink(0)
	} else {
		if q.hits = append(q.hits, h); len(q.hits) < q.want {
			return
		}
		for i := q.want / 2; i >= 0; i-- {
			q.sink(i)
		}
	}
	q.limit = q.hits[0].square
}

func (q *Query) sink(i int) {
	h := q.hits
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].square > h[child].square {
			child++
		}
		if h[i].square >= h[child].square {
			return
		}
		h[i], h[child] = h[child], h[i]
	}
}
