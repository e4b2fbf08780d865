package sparse

import (
	"math"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/base/pqueue"
)

// Order is a sequence in which to eliminate rows. It also serves any pattern
// with the same arcs, or with all of them reversed. It is safe for concurrent use.
type Order struct {
	rows []int32
	// direct says that eliminating in this order fills in little.
	direct bool
	// thorough is an order that fills in more, or nil.
	thorough func() []int32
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
	// The search for an order takes about a microsecond for each arc.
	const quickArcs, mostArcs = 300_000, 2_000_000
	arcs, triangular := 0, true
	p.eachArc(func(from, to int32) { arcs, triangular = arcs+1, triangular && to < from })
	search := func(limit, budget int) []int32 {
		if arcs > limit {
			return nil
		}
		return leastFill(p, budget)
	}
	if triangular {
		rows := make([]int32, p.rows())
		for i := range rows {
			rows[i] = int32(i)
		}
		return &Order{rows: rows, direct: true}
	}
	if rows := search(quickArcs, min(productsPerArc*arcs, mostProducts)); rows != nil {
		return &Order{rows: rows, direct: true}
	}
	roots, weights := typical()
	return &Order{rows: inward(p, roots, weights), thorough: sync.OnceValue(func() []int32 { return search(mostArcs, mostProducts) })}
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

// graph is what is left of a pattern during elimination. The lists still hold
// rows that are gone, and the degrees do not count them.
type graph struct {
	out, in             [][]int32
	outDegree, inDegree []int32
	arcs                map[[2]int32]struct{}
	gone                []bool
}

func (g *graph) link(from, to int32) {
	if _, known := g.arcs[[2]int32{from, to}]; !known && from != to {
		g.arcs[[2]int32{from, to}] = struct{}{}
		g.out[from], g.in[to] = append(g.out[from], to), append(g.in[to], from)
		g.outDegree[from]++
		g.inDegree[to]++
	}
}

func (g *graph) products(row int32) int { return int(g.outDegree[row]) * int(g.inDegree[row]) }

// eliminate links a row's predecessors to its successors, and returns both.
func (g *graph) eliminate(row int32) []int32 {
	isGone := func(other int32) bool { return g.gone[other] }
	in, out := slices.DeleteFunc(g.in[row], isGone), slices.DeleteFunc(g.out[row], isGone)
	g.gone[row], g.in[row], g.out[row] = true, nil, nil
	for _, to := range out {
		g.inDegree[to]--
		delete(g.arcs, [2]int32{row, to})
	}
	for _, from := range in {
		g.outDegree[from]--
		delete(g.arcs, [2]int32{from, row})
		for _, to := range out {
			g.link(from, to)
		}
	}
	return append(in, out...)
}

// leastFill always eliminates a row that takes the fewest products (Markowitz,
// 1957). It returns nil as soon as their total looks set to pass the budget.
func leastFill(p Pattern, budget int) []int32 {
	n := p.rows()
	g := graph{make([][]int32, n), make([][]int32, n), make([]int32, n), make([]int32, n), make(map[[2]int32]struct{}, len(p.Arcs)/2), make([]bool, n)}
	p.eachArc(g.link)
	type candidate struct {
		products int
		row      int32
	}
	queue := pqueue.New(func(a, b candidate) bool { return a.products < b.products || a.products == b.products && a.row > b.row })
	// A row is queued again at once if it gets cheaper, and otherwise when its turn comes.
	queued := make([]int, n)
	enqueue := func(row int32) {
		queued[row] = g.products(row)
		queue.Push(candidate{queued[row], row})
	}
	for row := range int32(n) {
		enqueue(row)
	}
	order := make([]int32, 0, n)
	for len(order) < n {
		c := queue.Pop()
		switch {
		case g.gone[c.row] || c.products != queued[c.row]:
		case c.products < g.products(c.row):
			enqueue(c.row)
		case c.products*(n-len(order))/3 > budget:
			return nil
		default:
			order, budget = append(order, c.row), budget-c.products
			for _, other := range g.eliminate(c.row) {
				if g.products(other) < queued[other] {
					enqueue(other)
				}
			}
		}
	}
	return order
}
