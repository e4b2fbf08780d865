package sparse

import (
	"slices"

	"github.com/parlift/parlift/solver/internal/kernel"
)

// The first entries of a Solver's table. The weights follow, and then what the
// factors add.
const (
	zero int32 = iota
	one
	minusOne
	firstWeight
)

// factors is, for each block, the code of A ≈ (P − E)·P⁻¹·(P − U), with the pivots P, and E and U
// below and above the diagonal. An entry that elimination leaves as it is stays
// in the table of weights, which is small and thus in the cache.
type factors struct {
	complete bool
	// entries is the length of the table.
	entries         int32
	factor, product kernel.Sums
	stages          []stage
}

// stage solves for some blocks, of which only the last may have several rows.
type stage struct{ forward, backward kernel.Sums }

type span struct{ first, end int }

// elimination writes factors row by row. Columns are positions in the order.
type elimination struct {
	*factors
	order, position []int32
	block           block
	// inverse has the entry of 1/P for each column, and upper its row of U, which lies
	// in the block's uppers as pairs of an entry and a column.
	inverse []int32
	upper   []span
	uppers  []kernel.Pair

	// These are about the row at hand: its columns, and for each its first entry
	// and the products to add. multipliers are entries that every row reuses.
	columns     []int32
	first       []int32
	pairs       [][]kernel.Pair
	multipliers []int32
	// lower has the row's products with rows that are solved before it.
	lower, diagonal, products []kernel.Pair
}

const absent = -1

func newFactors(p Pattern, order *Order) *factors {
	n := p.rows()
	e := elimination{
		factors: &factors{complete: order.direct, entries: firstWeight + int32(p.Weights), stages: []stage{{}}},
		order:   order.rows, position: make([]int32, n), inverse: make([]int32, n), upper: make([]span, n), first: slices.Repeat([]int32{absent}, n),
	}
	for column, row := range order.rows {
		e.position[row] = int32(column)
	}
	blocks := slices.All(order.blocks)
	if e.leadsOn(p, order.blocks) {
		blocks = slices.Backward(order.blocks)
	}
	for _, e.block = range blocks {
		for len(e.pairs) < int(e.block.end-e.block.first) {
			e.pairs = append(e.pairs, nil)
		}
		for column := e.block.first; column < e.block.end; column++ {
			e.gather(column, p.row(e.order[column]))
			e.eliminate(column)
		}
		e.substitute()
	}
	return e.factors
}

// leadsOn reports whether blocks lead to later ones, as they do in a transposed pattern.
func (e *elimination) leadsOn(p Pattern, blocks []block) bool {
	for _, b := range blocks {
		for _, row := range e.order[b.first:b.end] {
			for _, a := range p.row(row) {
				if column := e.position[a.Target]; column < b.first || column >= b.end {
					return column >= b.end
				}
			}
		}
	}
	return false
}

// substitute ends a block. The next may read its rows, so it needs a stage of its own.
func (e *elimination) substitute() {
	if len(e.uppers) == 0 {
		return
	}
	for column := e.block.end - 1; column >= e.block.first; column-- {
		if upper := e.upperOf(column); len(upper) > 0 {
			for i := range upper {
				upper[i].Right = e.order[upper[i].Right]
			}
			row := e.order[column]
			e.stages[len(e.stages)-1].backward.Add(kernel.Sum{Form: kernel.Added, To: row, First: row, Scale: e.inverse[column], Pairs: upper})
		}
	}
	e.stages, e.uppers = append(e.stages, stage{}), e.uppers[:0]
}

func (e *elimination) upperOf(column int32) []kernel.Pair {
	return e.uppers[e.upper[column].first:e.upper[column].end]
}

func (e *elimination) pairsOf(column int32) *[]kernel.Pair { return &e.pairs[column-e.block.first] }

func (e *elimination) addPair(column, left, right int32) {
	*e.pairsOf(column) = append(*e.pairsOf(column), kernel.Pair{Left: left, Right: right})
}

func (e *elimination) newEntry() int32 {
	e.entries++
	return e.entries - 1
}

// compute returns an entry that holds a sum.
func (e *elimination) compute(form kernel.Form, first int32, pairs []kernel.Pair) int32 {
	if form == kernel.Plain && len(pairs) == 0 {
		return first
	}
	to := e.newEntry()
	e.factor.Add(kernel.Sum{Form: form, To: to, First: first, Pairs: pairs})
	return to
}

// gather takes in a row of the matrix, with its diagonal negated.
func (e *elimination) gather(own int32, arcs []kernel.Arc) {
	e.columns, e.lower = e.columns[:0], e.lower[:0]
	diagonal, product := e.diagonal[:0], e.products[:0]
	for _, a := range arcs {
		column, weight := e.position[a.Target], firstWeight+a.Weight
		switch {
		case column == own:
			diagonal = append(diagonal, kernel.Pair{Left: weight, Right: minusOne})
			continue
		case column < e.block.first || column >= e.block.end:
			e.lower = append(e.lower, kernel.Pair{Left: weight, Right: a.Target})
		case e.first[column] == absent:
			e.first[column], e.columns = weight, append(e.columns, column)
		default:
			e.addPair(column, weight, one)
		}
		product = append(product, kernel.Pair{Left: weight, Right: a.Target})
	}
	if e.first[own] = minusOne; len(diagonal) > 0 {
		e.first[own] = e.compute(kernel.Plain, zero, diagonal)
	}
	e.columns = append(e.columns, own)
	slices.Sort(e.columns)
	if !e.complete {
		product = append(product, kernel.Pair{Left: e.first[own], Right: e.order[own]})
		e.product.Add(kernel.Sum{Form: kernel.Scaled, To: e.order[own], First: zero, Scale: minusOne, Pairs: product})
	}
	e.diagonal, e.products = diagonal, product
}

// eliminate goes through the columns of the row at hand, which may grow ahead of it.
func (e *elimination) eliminate(own int32) {
	e.upper[own].first = len(e.uppers)
	for i := 0; i < len(e.columns); i++ {
		column, form := e.columns[i], kernel.Plain
		if column == own {
			form = kernel.Inverted
		}
		entry := e.compute(form, e.first[column], *e.pairsOf(column))
		e.first[column], *e.pairsOf(column) = absent, (*e.pairsOf(column))[:0]
		switch {
		case column < own:
			e.subtract(column, entry, i)
			e.lower = append(e.lower, kernel.Pair{Left: entry, Right: e.order[column]})
		case column == own:
			e.inverse[own] = entry
		default:
			e.uppers = append(e.uppers, kernel.Pair{Left: entry, Right: column})
		}
	}
	row := e.order[own]
	e.upper[own].end = len(e.uppers)
	e.stages[len(e.stages)-1].forward.Add(kernel.Sum{Form: kernel.Scaled, To: row, First: row, Scale: e.inverse[own], Pairs: e.lower})
}

// subtract cancels the nth entry of the row at hand by an earlier row.
func (e *elimination) subtract(earlier, entry int32, nth int) {
	if nth == len(e.multipliers) {
		e.multipliers = append(e.multipliers, e.newEntry())
	}
	multiplier, needed := e.multipliers[nth], false
	for _, u := range e.upperOf(earlier) {
		if e.first[u.Right] == absent {
			if !e.block.complete {
				continue
			}
			at, _ := slices.BinarySearch(e.columns, u.Right)
			e.first[u.Right], e.columns = zero, slices.Insert(e.columns, at, u.Right)
		}
		e.addPair(u.Right, multiplier, u.Left)
		needed = true
	}
	if needed {
		e.factor.Add(kernel.Sum{Form: kernel.Scaled, To: multiplier, First: entry, Scale: e.inverse[earlier]})
	}
}
