package kdtree

import "math"

// Regions is a tree that divides space down to single points, for a caller that walks
// it. Its regions shrink as points are removed, and know when their points share a label.
type Regions struct {
	tree   *Tree
	fields int
	shared []int32 // by cell, then by field: the label of all its points, or mixed
}

// Region is a cell of Regions, and 0 is the one of all points. Once it is Empty, no
// other method may be given it.
type Region = int32

// mixed stands for the labels of points that differ.
const mixed = -1

// NewRegions is like New. Labels, by field and then by number, are 0 or more.
func NewRegions(ids []int32, at func(id int32) []float64, labels [][]int32) *Regions {
	t := build(ids, at, 1)
	r := &Regions{tree: t, fields: len(labels), shared: make([]int32, len(labels)*len(t.cells))}
	for cell := Region(len(t.cells) - 1); cell >= 0; cell-- {
		if r.Empty(cell) {
			continue
		}
		if id, single := r.Point(cell); single {
			for field := range labels {
				r.labels(cell)[field] = labels[field][id]
			}
		} else {
			r.fit(cell)
		}
	}
	return r
}

// Remove takes out a point that is in the tree.
func (r *Regions) Remove(id int32) {
	for cell := Region(r.tree.Remove(id)); cell != 0; {
		if cell = (cell - 1) / 2; !r.Empty(cell) {
			r.fit(cell)
		}
	}
}

// fit gives a cell the box and the labels of what is left in its halves.
func (r *Regions) fit(cell Region) {
	a, b := r.Halves(cell)
	if r.Empty(a) {
		a = b
	} else if r.Empty(b) {
		b = a
	}
	low, high := r.tree.box(int(cell))
	lowA, highA := r.tree.box(int(a))
	lowB, highB := r.tree.box(int(b))
	for d := range low {
		low[d], high[d] = min(lowA[d], lowB[d]), max(highA[d], highB[d])
	}
	for field, label := range r.labels(a) {
		if label != r.labels(b)[field] {
			label = mixed
		}
		r.labels(cell)[field] = label
	}
}

func (r *Regions) labels(cell Region) []int32 { return r.shared[int(cell)*r.fields:][:r.fields] }

// Empty reports whether all the points of a region are gone.
func (r *Regions) Empty(a Region) bool { return r.tree.cells[a].left == 0 }

// Point returns the number of the point that a region is, if it does not divide.
func (r *Regions) Point(a Region) (id int32, single bool) {
	c := r.tree.cells[a]
	return r.tree.ids[c.lo], c.hi-c.lo == 1
}

// Halves divides a region that is no single point. One half may be empty.
func (*Regions) Halves(a Region) (first, second Region) { return 2*a + 1, 2*a + 2 }

// Precedes reports whether some point of a comes before some point of b in the tree's order.
// A caller that combines regions only in that order meets each set of points once.
func (r *Regions) Precedes(a, b Region) bool { return r.tree.cells[a].lo < r.tree.cells[b].hi-1 }

// Alike reports whether all points of both regions have one label in some field.
func (r *Regions) Alike(a, b Region) bool {
	for field, label := range r.labels(a) {
		if label != mixed && label == r.labels(b)[field] {
			return true
		}
	}
	return false
}

// Gap is the least that a point of one region can be from a point of the other.
func (r *Regions) Gap(a, b Region) float64 {
	lowA, highA := r.tree.box(int(a))
	lowB, highB := r.tree.box(int(b))
	square := 0.0
	for d := range lowA {
		if x := lowA[d] - highB[d]; x > 0 {
			square += float64(x * x)
		} else if x := lowB[d] - highA[d]; x > 0 {
			square += float64(x * x)
		}
	}
	return math.Sqrt(square)
}

// Width is the longest side of a region.
func (r *Regions) Width(a Region) (width float64) {
	low, high := r.tree.box(int(a))
	for d := range low {
		if side := high[d] - low[d]; side > width {
			width = side
		}
	}
	return width
}
