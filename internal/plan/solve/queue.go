package solve

import "slices"

// queue is a heap with the highest value first. container/heap would allocate for each
// item that goes in or out.
type queue[T any] struct {
	entries []entry[T]
	before  func(a, b T) bool // orders the items of one value
}

type entry[T any] struct {
	value float64
	item  T
}

func (q *queue[T]) len() int { return len(q.entries) }

func (q *queue[T]) push(value float64, item T) {
	q.entries = append(q.entries, entry[T]{})
	q.raise(len(q.entries)-1, entry[T]{value, item})
}

// raise puts an entry in a vacant place, or as far above it as it belongs.
func (q *queue[T]) raise(place int, e entry[T]) {
	h := q.entries
	for place > 0 {
		parent := &h[(place-1)/2]
		if e.value < parent.value || e.value == parent.value && !q.before(e.item, parent.item) {
			break
		}
		h[place], place = *parent, (place-1)/2
	}
	h[place] = e
}

// pop sifts the hole down to a leaf and raises the last entry from there. That saves
// comparisons, since the last entry seldom belongs far up.
func (q *queue[T]) pop() T {
	h, end := q.entries, len(q.entries)-1
	head, place := h[0], 0
	for child := 1; child < end; place, child = child, 2*child+1 {
		if a, b := &h[child], &h[child+1]; child+1 < end && (b.value > a.value || b.value == a.value && q.before(b.item, a.item)) {
			child++
		}
		h[place] = h[child]
	}
	q.raise(place, h[end])
	q.entries = h[:end]
	return head.item
}

// discard drops the items that are of no more use.
func (q *queue[T]) discard(useless func(T) bool) {
	q.entries = slices.DeleteFunc(q.entries, func(e entry[T]) bool { return useless(e.item) })
	for place, e := range q.entries {
		q.raise(place, e)
	}
}
