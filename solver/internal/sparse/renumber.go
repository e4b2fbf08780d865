package sparse

import (
	"slices"

	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/solver/internal/kernel"
)

// leastRenumbered is the number of rows from which a matrix no longer lies in the cache. Tests lower it.
var leastRenumbered = 30_000

// numbering lists the caller's rows and weights in the order in which the factors take them. Iterating on copies
// in that order reads memory from front to back.
type numbering struct{ rows, weights []int32 }

// renumber gives the same matrix, whose order is that of its rows.
func renumber(p Pattern, order *Order) (Pattern, *Order, *numbering) {
	n := &numbering{rows: order.rows, weights: make([]int32, 0, p.Weights)}
	position, weight := make([]int32, p.rows()), slices.Repeat([]int32{absent}, p.Weights)
	own := &Order{rows: make([]int32, p.rows()), blocks: order.blocks}
	for i, row := range order.rows {
		position[row], own.rows[i] = int32(i), int32(i)
	}
	q := Pattern{Start: make([]int32, 1, len(p.Start)), Arcs: memory.Make[kernel.Arc](len(p.Arcs))[:0]}
	for _, row := range order.rows {
		for _, a := range p.row(row) {
			if weight[a.Weight] == absent {
				weight[a.Weight], n.weights = int32(len(n.weights)), append(n.weights, a.Weight)
			}
			q.Arcs = append(q.Arcs, kernel.Arc{Target: position[a.Target], Weight: weight[a.Weight]})
		}
		q.Start = append(q.Start, int32(len(q.Arcs)))
	}
	q.Weights = len(n.weights)
	own.thorough = func() *Order {
		if order.thorough() == nil {
			return nil
		}
		more := *order.thorough()
		more.rows = gather(make([]int32, len(position)), position, more.rows, 1)
		return &more
	}
	return q, own, n
}

// gather fills a list with some entries of another, each of a width.
func gather[T int32 | float64](into, from []T, places []int32, width int) []T {
	for i, place := range places {
		if width == 1 {
			into[i] = from[place]
		} else {
			copy(into[i*width:][:width], from[int(place)*width:])
		}
	}
	return into
}

// inOwnOrder calls a function that finds x, with the vectors in the order of the matrix.
// It gets the x that the last call found. The importance may be nil.
func (s *Solver) inOwnOrder(x, b, importance []float64, solve func(x, b, importance []float64) bool) bool {
	n, width, own := s.matrix.numbering, s.field.Width, &s.copies
	if n == nil {
		return solve(x, b, importance)
	}
	if own.x == nil {
		own.x, own.b, own.importance = kernel.Aligned(len(x)), kernel.Aligned(len(x)), make([]float64, len(n.rows))
	}
	if importance != nil {
		gather(own.importance, importance, n.rows, 1)
	}
	solved := solve(own.x, gather(own.b, b, n.rows, width), own.importance)
	for i, row := range n.rows {
		if width == 1 {
			x[row] = own.x[i]
		} else {
			copy(x[int(row)*width:][:width], own.x[i*width:])
		}
	}
	return solved
}
