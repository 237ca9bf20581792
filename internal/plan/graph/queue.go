package graph

import "slices"

// queue holds the items that need another look, first in first out, each at most once.
type queue struct {
	ring       []int32
	waiting    []bool // by item
	head, size int
}

// fullQueue starts with all the items from 0 to n-1.
func fullQueue(n int) *queue {
	return &queue{ring: upTo(n), waiting: slices.Repeat([]bool{true}, n), size: n}
}

func (q *queue) empty() bool { return q.size == 0 }

func (q *queue) push(item int32) {
	if !q.waiting[item] {
		q.waiting[item] = true
		q.ring[(q.head+q.size)%len(q.ring)] = item
		q.size++
	}
}

func (q *queue) pop() int32 {
	item := q.ring[q.head]
	q.waiting[item] = false
	q.head = (q.head + 1) % len(q.ring)
	q.size--
	return item
}

// upTo lists the numbers from 0 to n-1.
func upTo(n int) []int32 {
	list := make([]int32, n)
	for i := range list {
		list[i] = int32(i)
	}
	return list
}
