package solve

// claim is a limit on what a node's own cliques can weigh: the best that it last
// found, or a mere value. Cliques only close, so a limit holds for good.
type claim struct {
	group
	owner    int32
	width    int32 // how many candidates to look at
	searches int32
}

// before puts a mere value ahead of a clique of that value, which it may yet beat.
func (c *claim) before(other *claim) bool {
	if c.value != other.value {
		return c.value > other.value
	}
	if order := c.compare(other.group); order != 0 {
		return order < 0
	}
	return c.owner < other.owner
}

// queue is a heap with the highest claim first. container/heap would allocate for
// each claim that goes in or out.
type queue []claim

func (q *queue) push(c claim) {
	*q = append(*q, c)
	h, i := *q, len(*q)-1
	for ; i > 0 && c.before(&h[(i-1)/2]); i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = c
}

func (q *queue) pop() claim {
	h, end := *q, len(*q)-1
	head, last, i := h[0], h[end], 0
	for child := 1; child < end; i, child = child, 2*child+1 {
		if child+1 < end && h[child+1].before(&h[child]) {
			child++
		}
		if !h[child].before(&last) {
			break
		}
		h[i] = h[child]
	}
	h[i], *q = last, h[:end]
	return head
}
