package graph

import (
	"context"
	"slices"
)

// weighted is a graph whose nodes may each stand for a cluster of a finer one.
type weighted struct {
	start, to []int32 // as in Graph
	weight    []int32 // by slot: how many of the original edges it stands for
	volume    []int64 // by node: the sum of the original degrees
	ends      int64   // the sum of the volumes
}

func (g *Graph) weighted() *weighted {
	w := &weighted{g.start, g.to, slices.Repeat([]int32{1}, len(g.to)), make([]int64, g.Len()), int64(len(g.to))}
	for v := range w.volume {
		w.volume[v] = int64(g.Degree(int32(v)))
	}
	return w
}

// improve raises the modularity of a labelling in place. It moves single nodes, then
// whole clusters as the nodes of a coarser graph (Blondel et al., Fast Unfolding of
// Communities in Large Networks), then single nodes again.
func (w *weighted) improve(ctx context.Context, label []int32) error {
	if err := w.moveNodes(ctx, label); err != nil {
		return err
	}
	count := renumber(label)
	if count == len(label) {
		return nil
	}
	merged := upTo(count)
	if err := w.coarsen(label, count).improve(ctx, merged); err != nil {
		return err
	}
	for v, l := range label {
		label[v] = merged[l]
	}
	return w.moveNodes(ctx, label)
}

// moveNodes moves each node to the cluster where it adds most to modularity, and then
// looks again at the neighbours that it left behind. Every move gains, so it ends.
func (w *weighted) moveNodes(ctx context.Context, label []int32) error {
	volume := make([]int64, len(label))
	for v, l := range label {
		volume[l] += w.volume[v]
	}
	near := tally{edges: make([]int32, len(label))}
	pending := fullQueue(len(label))
	for turn := 0; !pending.empty(); turn++ {
		if err := poll(ctx, turn); err != nil {
			return err
		}
		v := pending.pop()
		near.add(w, v, label)
		gain := func(l int32) int64 { return w.ends*int64(near.edges[l]) - w.volume[v]*volume[l] }
		best := label[v]
		volume[best] -= w.volume[v]
		for _, l := range near.labels {
			if gain(l) > gain(best) {
				best = l
			}
		}
		volume[best] += w.volume[v]
		near.reset()
		if best == label[v] {
			continue
		}
		label[v] = best
		for _, u := range w.to[w.start[v]:w.start[v+1]] {
			if label[u] != best {
				pending.push(u)
			}
		}
	}
	return nil
}

// coarsen returns the graph that has a node for each label.
func (w *weighted) coarsen(label []int32, count int) *weighted {
	coarse := &weighted{start: make([]int32, 1, count+1), volume: make([]int64, count), ends: w.ends}
	near := tally{edges: make([]int32, count)}
	for own, members := range gather(label, count) {
		for _, v := range members {
			coarse.volume[own] += w.volume[v]
			near.add(w, v, label)
		}
		for _, l := range near.labels {
			if int(l) != own {
				coarse.to, coarse.weight = append(coarse.to, l), append(coarse.weight, near.edges[l])
			}
		}
		coarse.start = append(coarse.start, int32(len(coarse.to)))
		near.reset()
	}
	return coarse
}

// tally counts edges by the label at their far end.
type tally struct {
	edges  []int32 // by label
	labels []int32 // those that have any
}

func (t *tally) add(w *weighted, v int32, label []int32) {
	for slot := w.start[v]; slot < w.start[v+1]; slot++ {
		l := label[w.to[slot]]
		if t.edges[l] == 0 {
			t.labels = append(t.labels, l)
		}
		t.edges[l] += w.weight[slot]
	}
}

func (t *tally) reset() {
	for _, l := range t.labels {
		t.edges[l] = 0
	}
	t.labels = t.labels[:0]
}
