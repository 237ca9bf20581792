package packing

import "slices"

// placement counts the nodes that are in a clique, and the seats that are taken.
type placement struct{ nodes, seats int }

func (a placement) beats(b placement) bool {
	return a.nodes > b.nodes || a.nodes == b.nodes && a.seats > b.seats
}

// edit is what a clique was before a change.
type edit struct {
	clique int
	nodes  []int32
	added  bool
}

func (p *Packer) free(node int32) int      { return p.Nodes[node].Seats - len(p.in[node]) }
func (p *Packer) isPlaced(node int32) bool { return p.Nodes[node].Placed || len(p.in[node]) > 0 }

// add appends a clique, and returns its index.
func (p *Packer) add(nodes []int32) int {
	c := len(p.cliques)
	p.cliques, p.undo = append(p.cliques, nil), append(p.undo, edit{clique: c, added: true})
	p.seat(c, nodes)
	return c
}

// set gives a clique other nodes, which must be sorted, and be its own or have a free seat.
func (p *Packer) set(c int, nodes []int32) {
	p.undo = append(p.undo, edit{clique: c, nodes: p.cliques[c]})
	p.seat(c, nodes)
}

// rollBack undoes all but the first few edits.
func (p *Packer) rollBack(keep int) {
	for _, e := range slices.Backward(p.undo[keep:]) {
		if p.seat(e.clique, e.nodes); e.added {
			p.cliques = p.cliques[:e.clique]
		}
	}
	p.undo = p.undo[:keep]
}

func (p *Packer) seat(c int, nodes []int32) {
	for _, node := range p.cliques[c] {
		i := slices.Index(p.in[node], c)
		if p.in[node] = slices.Delete(p.in[node], i, i+1); p.free(node) == 1 {
			p.addSpare(node)
		}
		if !p.isPlaced(node) {
			p.placed.nodes--
		}
	}
	for _, node := range nodes {
		if !p.isPlaced(node) {
			p.placed.nodes++
		}
		if p.in[node] = append(p.in[node], c); p.free(node) == 0 {
			p.removeSpare(node)
		}
	}
	p.placed.seats += len(nodes) - len(p.cliques[c])
	p.cliques[c] = nodes
}

func (p *Packer) addSpare(node int32) {
	p.spareAt[node], p.spares = len(p.spares), append(p.spares, node)
}

func (p *Packer) removeSpare(node int32) {
	i, last := p.spareAt[node], p.spares[len(p.spares)-1]
	p.spares[i], p.spareAt[last] = last, i
	p.spares = p.spares[:len(p.spares)-1]
}

// copies counts the cliques that have exactly the given sorted nodes.
func (p *Packer) copies(nodes []int32) (count int) {
	for _, c := range p.in[nodes[0]] {
		if slices.Equal(p.cliques[c], nodes) {
			count++
		}
	}
	return count
}

// madeTwice reports whether the edits have left two cliques with the same nodes.
func (p *Packer) madeTwice() bool {
	return slices.ContainsFunc(p.undo, func(e edit) bool { return len(p.cliques[e.clique]) > 0 && p.copies(p.cliques[e.clique]) > 1 })
}

// nobody stands for no node, in exchange.
const nobody int32 = -1

// exchange returns a copy of sorted nodes with one taken out and another put in.
func exchange(nodes []int32, out, in int32) []int32 {
	changed := slices.DeleteFunc(append(make([]int32, 0, len(nodes)+1), nodes...), func(n int32) bool { return n == out })
	if in == nobody {
		return changed
	}
	i, _ := slices.BinarySearch(changed, in)
	return slices.Insert(changed, i, in)
}
