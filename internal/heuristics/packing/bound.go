package packing

// bound works out the most seats that any placement could take, going only by the sizes and
// by this: m cliques hold at most m seats of one node, or of the nodes with one label.
func (p *Packer) bound() {
	total, ofNodes := 0, make([]int, len(p.Nodes))
	var ofLabels []map[string]int // by field
	for node, n := range p.Nodes {
		total, ofNodes[node] = total+n.Seats, n.Seats
		for field, label := range n.Labels {
			if field == len(ofLabels) {
				ofLabels = append(ofLabels, map[string]int{})
			}
			ofLabels[field][label] += n.Seats
		}
	}
	p.filled = make([]int, total+1)
	if p.proven = p.sizes == 0; p.proven {
		return
	}
	for seats := 1; seats <= total; seats++ {
		p.filled[seats] = p.filled[seats-1]
		for size := range p.sizes.All() {
			if size <= seats && p.filled[seats-size] == seats-size {
				p.filled[seats] = seats
			}
		}
	}
	room := make([]int, total/p.sizes.Min()+1) // by the number of cliques
	for cliques := range room {
		room[cliques] = cliques * p.sizes.Max()
	}
	limitRoom(room, ofNodes)
	for _, counts := range ofLabels {
		var seats []int
		for _, count := range counts {
			seats = append(seats, count)
		}
		limitRoom(room, seats)
	}
	for cliques, seats := range room {
		if seats >= cliques*p.sizes.Min() {
			p.mostSeats = max(p.mostSeats, p.filled[seats])
		}
	}
}

// limitRoom lowers the room in each number of cliques to what some classes can fill, if
// each has the given seats and takes one at most in a clique.
func limitRoom(room, classes []int) {
	usedUpBy := make([]int, len(room)) // counts the classes that have so many seats
	for _, seats := range classes {
		usedUpBy[min(seats, len(room)-1)]++
	}
	seats, left := 0, len(classes)
	for cliques := range room {
		room[cliques] = min(room[cliques], seats)
		left -= usedUpBy[cliques]
		seats += left
	}
}
