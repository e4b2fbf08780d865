// Package pqueue is container/heap with a type parameter.
package pqueue

import "container/heap"

// Queue hands out first the item that comes before all others.
type Queue[T any] struct{ items items[T] }

// New returns an empty queue with the given order.
func New[T any](before func(a, b T) bool) *Queue[T] {
	return &Queue[T]{items[T]{before: before}}
}

// Len is the number of items.
func (q *Queue[T]) Len() int { return q.items.Len() }

// Push adds an item.
func (q *Queue[T]) Push(item T) {
	q.items.list = append(q.items.list, item)
	heap.Fix(&q.items, q.Len()-1)
}

// Pop removes the first item of a queue that is not empty.
func (q *Queue[T]) Pop() T {
	first := q.items.list[0]
	heap.Pop(&q.items)
	return first
}

type items[T any] struct {
	list   []T
	before func(a, b T) bool
}

func (h *items[T]) Len() int           { return len(h.list) }
func (h *items[T]) Less(i, j int) bool { return h.before(h.list[i], h.list[j]) }
func (h *items[T]) Swap(i, j int)      { h.list[i], h.list[j] = h.list[j], h.list[i] }
func (h *items[T]) Push(item any)      { h.list = append(h.list, item.(T)) }
func (h *items[T]) Pop() any {
	clear(h.list[len(h.list)-1:])
	h.list = h.list[:len(h.list)-1]
	return nil
}
