package layout

import (
	"math"
	"slices"
)

const (
	// landmarks is how many nodes the others are placed against.
	landmarks = 24
	// iterations is ample for a picture, which need not be exact.
	iterations = 40
)

// Project shows finite vectors of one length along their two principal components.
func Project(vectors [][]float64) []Point {
	points := make([]Point, len(vectors))
	if len(vectors) == 0 {
		return points
	}
	rows := centred(vectors)
	first := component(rows, nil)
	second := component(rows, first)
	for i, row := range rows {
		points[i] = Point{dot(row, first), dot(row, second)}
	}
	fit(points)
	return points
}

// ByScore puts nodes near each other if they score alike against a few of the
// others. A score that is not finite counts as that landmark's mean.
func ByScore(n int, score func(i, j int) float64) []Point {
	vectors, k := make([][]float64, n), min(n, landmarks)
	for l := range k {
		landmark, sum, known := l*n/k, 0.0, 0.0
		for i := range vectors {
			x := math.NaN()
			if i != landmark {
				x = score(i, landmark)
			}
			if vectors[i] = append(vectors[i], x); finite(x) {
				sum, known = sum+x, known+1
			}
		}
		for _, v := range vectors {
			if !finite(v[l]) {
				v[l] = sum / max(1, known)
			}
		}
	}
	return Project(vectors)
}

// ByHops lays out a sparse graph by each node's distance in edges from a few landmarks.
func ByHops(neighbours [][]int) []Point {
	n := len(neighbours)
	vectors, k := make([][]float64, n), min(n, landmarks)
	for l := range k {
		hops := hopsFrom(neighbours, l*n/k)
		beyond := slices.Max(hops) + 1
		for i, h := range hops {
			if h < 0 {
				h = beyond
			}
			// Jitter keeps nodes with the same hops from hiding each other.
			_, nudge := math.Modf(float64(i) * math.Sqrt(float64(l)+1.5))
			vectors[i] = append(vectors[i], float64(h)+nudge)
		}
	}
	return Project(vectors)
}

// hopsFrom gives -1 to nodes out of reach.
func hopsFrom(neighbours [][]int, start int) []int {
	hops := slices.Repeat([]int{-1}, len(neighbours))
	hops[start] = 0
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for _, next := range neighbours[queue[0]] {
			if hops[next] < 0 {
				hops[next], queue = hops[queue[0]]+1, append(queue, next)
			}
		}
	}
	return hops
}

// Arc leads to a node, and has a length of 0 or more.
type Arc struct {
	To     int
	Length float64
}

// ByPaths lays out a graph by the lengths of the shortest paths from a few landmarks.
func ByPaths(arcs [][]Arc) []Point {
	lengths := map[int][]float64{}
	return ByScore(len(arcs), func(i, landmark int) float64 {
		if lengths[landmark] == nil {
			lengths[landmark] = pathsFrom(arcs, landmark)
		}
		return lengths[landmark][i]
	})
}

// pathsFrom gives an infinite length to nodes out of reach.
func pathsFrom(arcs [][]Arc, start int) []float64 {
	lengths, queued := slices.Repeat([]float64{math.Inf(1)}, len(arcs)), make([]bool, len(arcs))
	lengths[start] = 0
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		queued[from] = false
		for _, arc := range arcs[from] {
			if length := lengths[from] + arc.Length; length < lengths[arc.To] {
				if lengths[arc.To] = length; !queued[arc.To] {
					queued[arc.To], queue = true, append(queue, arc.To)
				}
			}
		}
	}
	return lengths
}

// centred also scales the vectors down, so that their squares stay finite.
func centred(vectors [][]float64) [][]float64 {
	mean, largest := make([]float64, len(vectors[0])), math.SmallestNonzeroFloat64
	for _, v := range vectors {
		addTo(mean, v, 1/float64(len(vectors)))
		for _, x := range v {
			largest = max(largest, math.Abs(x))
		}
	}
	rows := make([][]float64, len(vectors))
	for i, v := range vectors {
		rows[i] = make([]float64, len(v))
		for j, x := range v {
			rows[i][j] = (x - mean[j]) / largest
		}
	}
	return rows
}

// component finds the direction of most variance by power iteration, at right
// angles to another if that is not nil. It is zero where no variance is left.
func component(rows [][]float64, other []float64) []float64 {
	axis := make([]float64, len(rows[0]))
	for j := range axis {
		axis[j] = math.Sin(float64(j + 1 + 3*len(other)))
	}
	for range iterations {
		next := make([]float64, len(axis))
		for _, row := range rows {
			addTo(next, row, dot(row, axis))
		}
		before := math.Sqrt(dot(next, next))
		addTo(next, other, -dot(other, next))
		clear(axis)
		if length := math.Sqrt(dot(next, next)); length > 1e-12*before {
			addTo(axis, next, 1/length)
		}
	}
	return axis
}

func dot(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

func addTo(sum, v []float64, times float64) {
	for i, x := range v {
		sum[i] += times * x
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
