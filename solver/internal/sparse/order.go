package sparse

import (
	"math"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/base/pqueue"
)

// Order is a sequence in which to eliminate rows. It also serves any pattern
// with the same arcs, or with all of them reversed. It is safe for concurrent use.
type Order struct {
	rows []int32
	// blocks cut the rows into strongly connected sets, each of which leads only to earlier ones.
	blocks []block
	// direct says that every block is complete.
	direct bool
	// thorough is a direct order that fills in more, or nil.
	thorough func() *Order
}

// block is a range of an order. It is complete if eliminating it fills in little.
type block struct {
	first, end int32
	complete   bool
}

// The products that a complete elimination may take: at once, and where
// iterating has proved slow.
const (
	productsPerArc = 32
	mostProducts   = 10_000_000
)

// NewOrder orders a pattern. Typical is called only if it must be iterated, and gives
// typical weights, with the rows that runs return to.
func NewOrder(p Pattern, typical func() (roots []int32, weights []float64)) *Order {
	// Beyond so many arcs, a search pays only if the rows have few.
	const quickArcs, mostArcs, few = 300_000, 2_000_000, 3
	o := connect(p)
	o.search(p, func(rows, arcs int) int {
		if arcs > quickArcs && arcs > few*rows {
			return 0
		}
		return min(productsPerArc*arcs, mostProducts)
	})
	if o.direct {
		return o
	}
	roots, weights := typical()
	rank := make([]int32, p.rows())
	for i, row := range inward(p, roots, weights) {
		rank[row] = int32(i)
	}
	for _, b := range o.blocks {
		if !b.complete {
			slices.SortFunc(o.rows[b.first:b.end], func(x, y int32) int { return int(rank[x] - rank[y]) })
		}
	}
	o.thorough = sync.OnceValue(func() *Order {
		more := &Order{rows: slices.Clone(o.rows), blocks: slices.Clone(o.blocks)}
		left := mostArcs
		more.search(p, func(_, arcs int) int {
			if left -= arcs; left < 0 {
				return 0
			}
			return mostProducts
		})
		if !more.direct {
			return nil
		}
		return more
	})
	return o
}

// connect finds the blocks.
func connect(p Pattern) *Order {
	o := &Order{rows: make([]int32, 0, p.rows())}
	for set := range digraph.Components(p.rows(), digraph.Where(p.rows(), nil), func(row, _ int32) ([]digraph.Arc, bool) { return p.row(row), false }) {
		first := int32(len(o.rows))
		o.rows = append(o.rows, set...)
		o.blocks = append(o.blocks, block{first, int32(len(o.rows)), len(set) == 1})
	}
	return o
}

// search orders each block that is not complete by least fill, if that keeps within its budget.
func (o *Order) search(p Pattern, budget func(rows, arcs int) int) {
	o.direct = true
	var g *graph
	for i, b := range o.blocks {
		if b.complete {
			continue
		}
		rows, arcs := o.rows[b.first:b.end], 0
		for _, row := range rows {
			arcs += len(p.row(row)) - 1
		}
		if products := budget(len(rows), arcs); products > 0 {
			if g == nil {
				g = &graph{index: slices.Repeat([]int32{absent}, p.rows())}
			}
			o.blocks[i].complete = g.leastFill(p, rows, products)
		}
		o.direct = o.direct && o.blocks[i].complete
	}
}

// Complete is an order in which a complete elimination is affordable, or nil.
func (o *Order) Complete() []int32 {
	if o.direct {
		return o.rows
	} else if o.thorough() == nil {
		return nil
	}
	return o.thorough().rows
}

// inward puts the rows first whose likeliest way to a root, or out of the matrix, is
// the least likely. The heavy arcs then lead to later rows, and incomplete factors
// drop only products with a light one.
func inward(p Pattern, roots []int32, weights []float64) []int32 {
	// Each arc costs a little, so that a long way counts as less likely than a short one.
	const perArc = 0.05
	type entry struct {
		cost float32
		row  int32
	}
	queue := pqueue.New(func(a, b entry) bool { return a.cost < b.cost || a.cost == b.cost && a.row < b.row })
	costs, diagonals := slices.Repeat([]float32{math.MaxFloat32}, p.rows()), make([]float64, p.rows())
	offer := func(row int32, cost float32) {
		if cost < costs[row] {
			costs[row] = cost
			queue.Push(entry{cost, row})
		}
	}
	costOf := func(row int32, weight float64) float32 {
		return float32(perArc - math.Log(min(max(weight/(diagonals[row]+1e-300), 1e-30), 1)))
	}
	for row := range int32(p.rows()) {
		var inside float64
		for _, a := range p.row(row) {
			if a.Target == row {
				diagonals[row] += weights[a.Weight]
			} else {
				inside += weights[a.Weight]
			}
		}
		if leak := diagonals[row] - inside; leak > 1e-3*inside {
			offer(row, costOf(row, leak))
		}
	}
	for _, root := range roots {
		offer(root, 0)
	}
	back, order := p.Transposed(), make([]int32, 0, p.rows())
	for unseen := int32(0); len(order) < p.rows(); {
		for ; queue.Len() == 0; unseen++ {
			if costs[unseen] == math.MaxFloat32 {
				offer(unseen, 0)
			}
		}
		next := queue.Pop()
		if next.cost != costs[next.row] {
			continue
		}
		order, costs[next.row] = append(order, next.row), -1
		for _, a := range back.row(next.row) {
			if costs[a.Target] >= 0 {
				offer(a.Target, next.cost+costOf(a.Target, weights[a.Weight]))
			}
		}
	}
	slices.Reverse(order)
	return order
}
