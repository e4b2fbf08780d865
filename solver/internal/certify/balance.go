package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// Guess is for a system without a time bound.
type Guess struct {
	// Values has the coefficients of each slot, a Stride apart.
	Values []float64
	// Picks has a choice for each instant slot.
	Picks []int32
	// Averages is nil for the plan's own system. For its recurrent one, it has the
	// coefficients of each component's long-run average, and Values are then the bias.
	Averages [][]float64
}

// Stride is the number of terms, rounded up to whole lines.
func (c *Checker) Stride() int {
	return (c.space.Terms() + kernel.Line - 1) / kernel.Line * kernel.Line
}

// Balance is a guess with its residuals. A bound on its error is a number for each
// slot, and in the recurrent system an excess for each component. It must be that
//
//	Growth ≤ the excess    in a timed slot
//	Growth ≤ 0             for each choice of an instant slot
type Balance struct {
	// Residuals has a number for each choice, which is Ignored if it makes no demand.
	Residuals []float64
	// Rounding has the part of each slot's pick's residual that a smaller cell would have too.
	Rounding []float64

	cell   *Cell
	system *grouped
	guess  Guess
}

// Weigh finds the residuals of a guess. It returns nil if they are not finite, or
// the plan does not hold on the cell. It overwrites the values that are not the guess's to choose.
func (c *Cell) Weigh(guess Guess, optimum Side) *Balance {
	s, stride := c.systemOf(guess.Averages != nil), c.Stride()
	if c.Vanishing != nil || len(guess.Picks) != int(s.Slots()-s.FirstInstant) {
		return nil
	}
	clear(guess.Values[:int(prepare.FirstTimed)*stride])
	guess.Values[int(prepare.Won)*stride] = 1
	b := &Balance{Residuals: make([]float64, len(s.Choice)), Rounding: make([]float64, s.Slots()), cell: c, system: s, guess: guess}
	flow := newWeigher(c).weigh
	if c.leaning != nil {
		flow = newResiduals(c).weigh
	}
	for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
		first, end := s.Choices(slot)
		pick := first
		if slot >= s.FirstInstant {
			pick = guess.Picks[slot-s.FirstInstant]
		}
		if pick < first || pick >= end {
			return nil
		}
		for choice := first; choice < end; choice++ {
			if choice != pick && c.leaning != nil && c.leaning.side != optimum {
				b.Residuals[choice] = Ignored
				continue
			}
			sum, loose, rounding := flow(s, guess.Values, slot, choice)
			if slot < s.FirstInstant {
				loose += c.earn(sum, 1, Value{Coefficients: guess.Averages[c.plan.Endless.Component[slot]]}, -1)
			}
			constant, rest := float64(optimum)*sum[0], (poly.Norm(sum[1:])+loose)*roughly
			if choice == pick {
				constant, b.Rounding[slot] = math.Abs(sum[0]), rounding
			}
			if b.Residuals[choice] = constant + rest + 4*poly.Unit*(math.Abs(constant)+rest); !finite(b.Residuals[choice]) {
				return nil
			}
		}
	}
	return b
}

// Picked is the balance of the picks alone. They are a scheduler, so its bound holds on
// the side that the optimum shuns.
func (b *Balance) Picked() *Balance {
	picked, s := *b, b.system
	picked.Residuals = slices.Clone(b.Residuals)
	for slot := s.FirstInstant; slot < s.Slots(); slot++ {
		for choice, end := s.Choices(slot); choice < end; choice++ {
			if choice != b.guess.Picks[slot-s.FirstInstant] {
				picked.Residuals[choice] = Ignored
			}
		}
	}
	return &picked
}

// Meet joins a value that holds on one side with one of the same guess that holds on the other.
func Meet(v Value, side Side, other Value) Value {
	coefficients := slices.Clone(v.Coefficients)
	coefficients[0] += float64(side) * (v.Radius/2 - other.Radius/2)
	return Value{coefficients, (v.Radius/2+other.Radius/2)*(1+8*poly.Unit) + 2*poly.Unit*math.Abs(coefficients[0]) + subnormal}
}

// Tilts returns a function that estimates how a choice's residual varies along each axis of the cell.
func (b *Balance) Tilts() func(slot, choice int32) []float64 {
	w := newWeigher(b.cell)
	return func(slot, choice int32) []float64 {
		sum, _, _ := w.weigh(b.system, b.guess.Values, slot, choice)
		return sum[1:][:b.cell.space.Dims]
	}
}

// weigh is the weigher's for a cell that leans. Its remainder holds only on that side.
func (r *residuals) weigh(g *grouped, guess []float64, slot, choice int32) (sum []float64, loose, rounding float64) {
	r.flow(g, guess, slot, choice, r.leaning.side)
	return r.sum, r.loose, 0
}

// weigher multiplies by each function as by a dense matrix, since here the lanes hold the terms.
type weigher struct {
	*Cell
	matrices         [][]float64
	times            *kernel.Mixture
	sum, differences []float64
}

func newWeigher(c *Cell) *weigher {
	n, stride := c.space.Terms(), c.Stride()
	w := &weigher{Cell: c, times: kernel.Weighing(n, stride/kernel.Line), sum: kernel.Aligned(stride), differences: kernel.Aligned(stride)}
	for f, m := range c.multipliers {
		matrix := make([]float64, n*stride)
		for i, number := range c.functions[f].numberOf {
			if number != Unused {
				matrix[i%n*stride+i/n] = m.numbers[number]
			}
		}
		w.matrices = append(w.matrices, matrix)
	}
	return w
}

// weigh gives a sum within loose of a choice's gain + Σ weight·(guess[target] − guess[slot]).
func (w *weigher) weigh(g *grouped, guess []float64, slot, choice int32) (sum []float64, loose, rounding float64) {
	clear(w.sum)
	for _, amount := range g.GainOf(choice) {
		if amount != 0 {
			loose += w.earn(w.sum, 1, w.Amounts[amount], 1)
		}
	}
	for i := g.start[choice]; i < g.start[choice+1]; i++ {
		run := g.runs[i]
		m := &w.multipliers[run.function]
		size := w.set.Differences(w.differences, guess, slot, g.links, run.first, g.runs[i+1].first, w.factors)
		if w.functions[run.function].node == pma.One {
			floats.Add(w.sum, w.differences)
		} else {
			w.set.Mix(w.times, w.sum, w.differences, w.matrices[run.function])
		}
		rounding += m.size*size*w.rounding + subnormal*(m.size+size)
		for k, spill := range m.spill {
			loose += spill * math.Abs(w.differences[k])
		}
	}
	return w.sum, loose + rounding + underflow, rounding + underflow
}

// Evident is a bound on a slot's error that the plan's range gives, and that needs no inequality. It may be infinite.
func (b *Balance) Evident(slot int32) float64 {
	if b.guess.Averages != nil {
		return math.Inf(1)
	}
	own, r := b.guess.Values[int(slot)*b.cell.Stride():][:b.cell.space.Terms()], b.cell.plan.Range
	return (max(r.Max-own[0], own[0]-r.Min) + poly.Norm(own[1:])) * roughly
}

// Accept returns nil unless a bound meets the demand. It then encloses each
// component's average, or else the value of each wanted slot that is finite.
// On a cell that leans, they hold on its side.
func (b *Balance) Accept(bound, excess []float64) []Value {
	c, s := b.cell, b.system
	if bound[prepare.Lost] != 0 || bound[prepare.Won] != 0 {
		return nil
	}
	for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
		room := 0.0
		if slot < s.FirstInstant {
			room = excess[c.plan.Endless.Component[slot]]
		}
		for choice, end := s.Choices(slot); choice < end; choice++ {
			if r := b.Residuals[choice]; !finite(bound[slot]+room) || r != Ignored && !(c.Growth(s.ArcsOf(choice), bound, slot, r) <= room) && !(bound[slot] >= b.Evident(slot)) {
				return nil
			}
		}
	}
	values := []Value{}
	for component, average := range b.guess.Averages {
		values = append(values, Value{average, excess[component]})
	}
	for _, slot := range s.Wanted() {
		if slot = max(slot, prepare.Lost); b.guess.Averages == nil {
			values = append(values, Value{slices.Clone(b.guess.Values[int(slot)*c.Stride():][:c.space.Terms()]), bound[slot]})
		}
	}
	return values
}
