// Package kdtree finds the nearest of a shrinking set of points.
//
// A matching empties dense regions first, and gonum's k-d tree cannot delete. Here
// each cell counts its remaining points, so that a query passes empty regions by.
// Queries may run together, but not beside Remove.
package kdtree

import (
	"cmp"
	"math"
	"slices"
)

// Tree holds points by number.
type Tree struct {
	dims   int
	leaf   int32     // the most points in a cell that does not divide
	ids    []int32   // by slot
	coords []float64 // by slot
	slot   []int32   // by number
	gone   []bool    // by slot
	cells  []cell    // the children of cell i are 2i+1 and 2i+2
	boxes  []float64 // by cell: the lowest corner, then the highest
}

// cell is the slots from lo up to hi.
type cell struct{ lo, hi, left int32 }

func (t *Tree) isLeaf(c cell) bool { return c.hi-c.lo <= t.leaf }

// New indexes the points with the given numbers, of which there is at least one.
func New(ids []int32, at func(id int32) []float64) *Tree { return build(ids, at, 12) }

func build(ids []int32, at func(id int32) []float64, leaf int32) *Tree {
	t := &Tree{dims: len(at(ids[0])), leaf: leaf, ids: slices.Clone(ids), slot: make([]int32, slices.Max(ids)+1), gone: make([]bool, len(ids))}
	cells := 1
	for size := len(ids); size > int(leaf); size = (size + 1) / 2 {
		cells = 2*cells + 1
	}
	t.cells, t.boxes = make([]cell, cells), make([]float64, 2*t.dims*cells)
	points := make([]point, len(ids))
	for i, id := range ids {
		points[i] = point{id: id, at: at(id)}
	}
	t.split(points, 0, 0)
	for i, p := range points {
		t.ids[i], t.slot[p.id], t.coords = p.id, int32(i), append(t.coords, p.at...)
	}
	return t
}

type point struct {
	id  int32
	key float64
	at  []float64
}

// split halves a cell across its longest side.
func (t *Tree) split(points []point, index int, lo int32) {
	count := int32(len(points))
	t.cells[index] = cell{lo, lo + count, count}
	low, high := t.box(index)
	axis := 0
	for d := range t.dims {
		low[d], high[d] = math.Inf(1), math.Inf(-1)
		for _, p := range points {
			low[d], high[d] = min(low[d], p.at[d]), max(high[d], p.at[d])
		}
		if high[d]-low[d] > high[axis]-low[axis] {
			axis = d
		}
	}
	if t.isLeaf(t.cells[index]) {
		return
	}
	for i := range points {
		points[i].key = points[i].at[axis]
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.key, b.key) })
	t.split(points[:count/2], 2*index+1, lo)
	t.split(points[count/2:], 2*index+2, lo+count/2)
}

func (t *Tree) box(index int) (low, high []float64) {
	box := t.boxes[2*t.dims*index:]
	return box[:t.dims], box[t.dims : 2*t.dims]
}

func (t *Tree) at(slot int32) []float64 { return t.coords[int(slot)*t.dims:][:t.dims] }

// Remove takes out a point that is in the tree, and returns the index of its cell.
func (t *Tree) Remove(id int32) (leaf int) {
	slot := t.slot[id]
	t.gone[slot] = true
	for index := 0; ; {
		if t.cells[index].left--; t.isLeaf(t.cells[index]) {
			return index
		}
		if index = 2*index + 1; slot >= t.cells[index].hi {
			index++
		}
	}
}
