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

// factors is the code of A ≈ (P − E)·P⁻¹·(P − U), with the pivots P, and E and U
// below and above the diagonal. An entry that elimination leaves as it is stays
// in the table of weights, which is small and thus in the cache.
type factors struct {
	complete bool
	// entries is the length of the table.
	entries                            int32
	factor, forward, backward, product kernel.Sums
}

// elimination writes factors row by row. Columns are positions in the order.
type elimination struct {
	*factors
	order, position []int32
	// inverse has the entry of 1/P for each column, and upper its row of U as
	// pairs of an entry and a column.
	inverse []int32
	upper   [][]kernel.Pair

	// These are about the row at hand: its columns, and for each its first entry
	// and the products to add. multipliers are entries that every row reuses.
	columns     []int32
	first       []int32
	pairs       [][]kernel.Pair
	multipliers []int32
}

const absent = -1

func newFactors(p Pattern, order []int32, complete bool) *factors {
	n := p.rows()
	e := elimination{
		factors: &factors{complete: complete, entries: firstWeight + int32(p.Weights)},
		order:   order, position: make([]int32, n), inverse: make([]int32, n), upper: make([][]kernel.Pair, n),
		first: slices.Repeat([]int32{absent}, n), pairs: make([][]kernel.Pair, n),
	}
	for column, row := range order {
		e.position[row] = int32(column)
	}
	for column, row := range order {
		e.gather(int32(column), p.row(row))
		e.eliminate(int32(column))
	}
	var pairs []kernel.Pair
	for column, row := range slices.Backward(order) {
		if pairs = pairs[:0]; len(e.upper[column]) > 0 {
			for _, u := range e.upper[column] {
				pairs = append(pairs, kernel.Pair{Left: u.Left, Right: order[u.Right]})
			}
			e.backward.Add(kernel.Sum{Form: kernel.Added, To: row, First: row, Scale: e.inverse[column], Pairs: pairs})
		}
	}
	return e.factors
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
	e.columns = e.columns[:0]
	var diagonal, product []kernel.Pair
	for _, a := range arcs {
		column, weight := e.position[a.Target], firstWeight+a.Weight
		switch {
		case column == own:
			diagonal = append(diagonal, kernel.Pair{Left: weight, Right: minusOne})
			continue
		case e.first[column] == absent:
			e.first[column], e.columns = weight, append(e.columns, column)
		default:
			e.pairs[column] = append(e.pairs[column], kernel.Pair{Left: weight, Right: one})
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
}

// eliminate goes through the columns of the row at hand, which may grow ahead of it.
func (e *elimination) eliminate(own int32) {
	var lower []kernel.Pair
	for i := 0; i < len(e.columns); i++ {
		column, form := e.columns[i], kernel.Plain
		if column == own {
			form = kernel.Inverted
		}
		entry := e.compute(form, e.first[column], e.pairs[column])
		e.first[column], e.pairs[column] = absent, e.pairs[column][:0]
		switch {
		case column < own:
			e.subtract(column, entry, len(lower))
			lower = append(lower, kernel.Pair{Left: entry, Right: e.order[column]})
		case column == own:
			e.inverse[own] = entry
		default:
			e.upper[own] = append(e.upper[own], kernel.Pair{Left: entry, Right: column})
		}
	}
	row := e.order[own]
	e.forward.Add(kernel.Sum{Form: kernel.Scaled, To: row, First: row, Scale: e.inverse[own], Pairs: lower})
}

// subtract cancels the nth entry of the row at hand by an earlier row.
func (e *elimination) subtract(earlier, entry int32, nth int) {
	if nth == len(e.multipliers) {
		e.multipliers = append(e.multipliers, e.newEntry())
	}
	multiplier, needed := e.multipliers[nth], false
	for _, u := range e.upper[earlier] {
		if e.first[u.Right] == absent {
			if !e.complete {
				continue
			}
			at, _ := slices.BinarySearch(e.columns, u.Right)
			e.first[u.Right], e.columns = zero, slices.Insert(e.columns, at, u.Right)
		}
		e.pairs[u.Right], needed = append(e.pairs[u.Right], kernel.Pair{Left: multiplier, Right: u.Left}), true
	}
	if needed {
		e.factor.Add(kernel.Sum{Form: kernel.Scaled, To: multiplier, First: entry, Scale: e.inverse[earlier]})
	}
}
