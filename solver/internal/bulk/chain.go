package bulk

import (
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// The totals of a vector of times in the slots.
const (
	// earned is the gains, and the probability of ending in the slot that counts.
	earned int32 = iota
	absorbed
	elapsed
	totals
)

// chain is a system that is stopped when it returns to its root. A is its generator on the other
// slots, negated. A vector has a row for each of those, and then one for the root.
type chain struct {
	rows int32
	// flipped says that the system's value is one minus the probability of ending in Lost.
	flipped bool
	matrix  *sparse.Matrix
	// The codes compute, from the table and a vector z: first + z·(the root's row of the generator),
	// first − z·A, first + z times the exits, first + z, first + factor·z, the same in the timed slots only,
	// the sum of z, and its totals.
	enter, residual, outflow, add, addMultiple, stretch, sum, total kernel.Sums
	// widest is the most arcs that enter a slot, and terms the most that a total has.
	widest, terms int
}

func newChain(s *Solver, system *prepare.System, root int32, typical []float64) *chain {
	l, n := s.table, system.Slots()-prepare.FirstTimed-1
	c := &chain{rows: n, flipped: s.plan.Endless == nil && system.Undecided == 1}
	rowOf := func(slot int32) int32 {
		switch {
		case slot == root:
			return n
		case slot > root:
			slot--
		}
		return slot - prepare.FirstTimed
	}
	pattern := sparse.Pattern{Start: []int32{0}, Weights: int(l.size)}
	var returning []int32
	var all []kernel.Pair
	var parts [totals][]kernel.Pair
	entering := make([][]kernel.Pair, n)
	for slot := prepare.FirstTimed; slot < system.Slots(); slot++ {
		row, exit := rowOf(slot), l.exits[system][slot]
		for _, a := range arcsOf(system, slot) {
			switch pair := (kernel.Pair{Left: l.weights[a.Weight], Right: row}); {
			case a.Target == slot:
			case a.Target < prepare.FirstTimed:
				if parts[absorbed] = append(parts[absorbed], pair); (a.Target == prepare.Won) != c.flipped {
					parts[earned] = append(parts[earned], pair)
				}
			case a.Target == root:
				returning = append(returning, row)
			case slot == root:
				entering[rowOf(a.Target)] = append(entering[rowOf(a.Target)], pair)
			default:
				pattern.Arcs = append(pattern.Arcs, kernel.Arc{Target: rowOf(a.Target), Weight: pair.Left})
			}
		}
		for _, entry := range l.gainsOf(system, slot) {
			parts[earned] = append(parts[earned], kernel.Pair{Left: entry, Right: row})
		}
		own := []kernel.Pair{{Left: one, Right: row}}
		if slot < system.FirstInstant {
			parts[elapsed] = append(parts[elapsed], own[0])
		}
		if slot == root {
			continue
		}
		pattern.Arcs = append(pattern.Arcs, kernel.Arc{Target: row, Weight: exit})
		pattern.Start = append(pattern.Start, int32(len(pattern.Arcs)))
		c.outflow.Add(kernel.Sum{To: row, Pairs: []kernel.Pair{{Left: exit, Right: row}}})
		c.add.Add(kernel.Sum{To: row, First: row, Pairs: own})
		c.addMultiple.Add(kernel.Sum{Form: kernel.Added, To: row, First: row, Scale: factor, Pairs: own})
		all = append(all, own[0])
		if slot < system.FirstInstant {
			c.stretch.Add(kernel.Sum{Form: kernel.Added, To: row, First: row, Scale: factor, Pairs: own})
		}
	}
	c.sum.Add(kernel.Sum{Pairs: all})
	for total, pairs := range parts {
		c.total.Add(kernel.Sum{To: int32(total), Pairs: pairs})
		c.terms = max(c.terms, len(pairs))
	}
	forward := pattern.Transposed()
	var pairs []kernel.Pair
	for row := range n {
		pairs = pairs[:0]
		for _, a := range forward.Arcs[forward.Start[row]:forward.Start[row+1]] {
			if a.Target == row {
				a.Weight++
			}
			pairs = append(pairs, kernel.Pair{Left: a.Weight, Right: a.Target})
		}
		c.residual.Add(kernel.Sum{To: row, First: row, Pairs: pairs})
		c.enter.Add(kernel.Sum{To: row, Pairs: entering[row]})
		c.widest = max(c.widest, len(pairs)+len(entering[row]))
	}
	if n > 0 {
		c.matrix = sparse.NewMatrix(forward, sparse.NewOrder(pattern, func() ([]int32, []float64) { return slices.Compact(returning), s.weightsAt(typical) }))
	}
	return c
}

func (s *Solver) weightsAt(valuation []float64) []float64 {
	r := &run{Solver: s, Job: &Job{Valuations: [][]float64{valuation}}, weights: kernel.Aligned(int(s.table.size) * lanes)}
	r.load([]int{0})
	weights := make([]float64, s.table.size)
	for entry := range s.table.size {
		weights[entry] = at(r.weights, entry)[0]
	}
	return weights
}

// busiest estimates the slot that a recurrent system leaves most often, so that excursions from it are short.
func (s *Solver) busiest(system *prepare.System, valuation []float64) int32 {
	const sweeps = 300
	weights, exits := s.weightsAt(valuation), s.table.exits[system]
	flow := slices.Repeat([]float64{1}, int(system.Slots()))
	for sweep := range sweeps {
		for i := prepare.FirstTimed; i < system.Slots(); i++ {
			slot := i
			if sweep%2 == 1 {
				slot = system.Slots() + prepare.FirstTimed - 1 - i
			}
			// Half stays, so that no slot is empty just for its place in the sweep.
			flow[slot] = flow[slot]/2 + leastFlow
			part := flow[slot] / weights[exits[slot]]
			for _, a := range arcsOf(system, slot) {
				if a.Target != slot {
					flow[a.Target] += part * weights[s.table.weights[a.Weight]]
				}
			}
		}
	}
	return prepare.FirstTimed + int32(poly.Widest(flow[prepare.FirstTimed:]))
}
