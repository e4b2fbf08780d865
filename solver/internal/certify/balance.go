package certify

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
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
	// Residuals has a number for each choice.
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
	w := newWeigher(c)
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
			loose, rounding := w.flow(s, guess.Values, slot, choice)
			if slot < s.FirstInstant {
				loose += c.earn(w.sum, 1, Value{Coefficients: guess.Averages[c.plan.Endless.Component[slot]]}, -1)
			}
			constant, rest := float64(optimum)*w.sum[0], (poly.Norm(w.sum[1:])+loose)*roughly
			if choice == pick {
				constant, b.Rounding[slot] = math.Abs(w.sum[0]), rounding
			}
			if b.Residuals[choice] = constant + rest + 4*poly.Unit*(math.Abs(constant)+rest); !finite(b.Residuals[choice]) {
				return nil
			}
		}
	}
	return b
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

// flow sets sum to within loose of a choice's gain + Σ weight·(guess[target] − guess[slot]).
func (w *weigher) flow(g *grouped, guess []float64, slot, choice int32) (loose, rounding float64) {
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
		w.set.Mix(w.times, w.sum, w.differences, w.matrices[run.function])
		rounding += m.size*size*w.rounding + subnormal*(m.size+size)
		for k, spill := range m.spill {
			loose += spill * math.Abs(w.differences[k])
		}
	}
	return loose + rounding + underflow, rounding + underflow
}

// Accept returns nil unless a bound meets the demand. It then encloses each
// component's average, or else the value of each wanted slot that is finite.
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
			if !(c.Growth(s.ArcsOf(choice), bound, slot, b.Residuals[choice]) <= room && finite(bound[slot]+room)) {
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
