// Package oracle is for tests. It makes random models, and computes their
// probabilities by methods that share nothing with the engines: Runge-Kutta
// integration of the Bellman equation on the unpruned model, or exponentials of
// its matrices in long arithmetic.
package oracle

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// Tolerance is the error of Value on the models of Random. Where the best action
// changes, the integration is only of second order.
const Tolerance = 2e-7

// Value is that of a property with a time bound at a valuation under the optimal scheduler.
func Value(m *pma.Model, property *pma.Property, valuation []float64, optimum query.Extremum) float64 {
	b := newBellman(m, property, valuation)
	b.minimize = (optimum == query.Min) != property.Complement
	if math.IsInf(property.To, 1) {
		later := *property
		later.From, later.Complement = 0, false
		values := Exact(m, &later, valuation, map[bool]query.Extremum{true: query.Min, false: query.Max}[b.minimize], nil)
		b.later = func(state int32) float64 { return values[state] }
	}
	return b.solve(nil)
}

// Policy is a scheduler: it names a choice of the model for an instant state at
// the time that has passed.
type Policy func(state int32, time float64) int32

// ValueUnder is the probability under a policy that changes its mind only at
// the given times.
func ValueUnder(m *pma.Model, property *pma.Property, valuation []float64, policy Policy, changes []float64) float64 {
	b := newBellman(m, property, valuation)
	b.policy = policy
	return b.solve(changes)
}

type bellman struct {
	model            *pma.Model
	property         *pma.Property
	weights, amounts []float64
	// later is a state's value once an interval without an end has begun.
	later    func(state int32) float64
	minimize bool
	policy   Policy
	// now is the time at which the policy is asked, and within says whether that
	// is inside the property's interval.
	now    float64
	within bool
}

func newBellman(m *pma.Model, property *pma.Property, valuation []float64) *bellman {
	b := &bellman{model: m, property: property, within: true}
	values := m.Functions.Evaluate(valuation)
	for _, t := range m.Weights {
		b.weights = append(b.weights, values.Of(t))
	}
	if property.Reward != nil {
		for _, t := range property.Reward.Terms {
			b.amounts = append(b.amounts, values.Of(t))
		}
	}
	return b
}

func (b *bellman) solve(changes []float64) float64 {
	p := b.property
	y := make([]float64, b.model.States())
	b.absorb(y)
	times := slices.Compact(slices.Sorted(slices.Values(append([]float64{0, p.From, p.To}, changes...))))
	for state := range y {
		if p.Kind == pma.Instantaneous && !b.model.Instant[state] {
			y[state] = b.amounts[p.Reward.State[state]]
		} else if math.IsInf(p.To, 1) {
			y[state] = b.later(int32(state))
		}
	}
	if math.IsInf(p.To, 1) {
		times, b.within = times[:len(times)-1], false
	}
	for i := len(times) - 1; i > 0; i-- {
		b.now, b.within = (times[i]+times[i-1])/2, times[i] > p.From
		b.absorb(y)
		b.integrate(y, times[i]-times[i-1])
	}
	b.now = 0
	b.settle(y)
	if p.Complement {
		return 1 - y[b.model.Initial]
	}
	return y[b.model.Initial]
}

// fixed is the value of a state that absorbs.
func (b *bellman) fixed(state int) (value float64, absorbs bool) {
	if b.within && b.property.Kind == pma.Until && b.property.Goal[state] {
		return 1, true
	}
	return 0, b.property.Safe != nil && !b.property.Safe[state]
}

func (b *bellman) absorb(y []float64) {
	for state := range y {
		if value, absorbs := b.fixed(state); absorbs {
			y[state] = value
		}
	}
}

// settle iterates the instant states to their fixed point.
func (b *bellman) settle(y []float64) {
	for change := 1.0; change > 1e-14; {
		change = 0
		for state := len(y) - 1; state >= 0; state-- {
			if _, absorbs := b.fixed(state); b.model.Instant[state] && !absorbs {
				value := b.decide(int32(state), y)
				change, y[state] = max(change, math.Abs(value-y[state])), value
			}
		}
	}
}

func (b *bellman) decide(state int32, y []float64) float64 {
	first, end := b.model.Choices(state)
	if b.policy != nil {
		first = b.policy(state, b.now)
		end = first + 1
	}
	var best float64
	for choice := first; choice < end; choice++ {
		var sum float64
		if b.property.Kind == pma.Cumulative {
			sum = b.amounts[b.property.Reward.Choice[choice]]
		}
		for _, a := range b.model.ArcsOf(choice) {
			sum += b.weights[a.Weight] * y[a.Target]
		}
		if choice == first || (sum < best) == b.minimize {
			best = sum
		}
	}
	return best
}

func (b *bellman) derivative(out, y []float64) {
	b.settle(y)
	clear(out)
	for state := range y {
		if _, absorbs := b.fixed(state); !b.model.Instant[state] && !absorbs {
			if r := b.property.Reward; b.property.Kind == pma.Cumulative {
				out[state] = b.amounts[r.State[state]]
				if first, end := b.model.Choices(int32(state)); first < end {
					out[state] += b.amounts[r.Choice[first]]
				}
			}
			for _, a := range b.model.Successors(int32(state)) {
				out[state] += b.weights[a.Weight] * (y[a.Target] - y[state])
			}
		}
	}
}

func (b *bellman) integrate(y []float64, length float64) {
	steps := math.Ceil(length * max(400, 30*slices.Max(append([]float64{0}, b.weights...))))
	h := length / steps
	slope, probe, sum := make([]float64, len(y)), slices.Clone(y), make([]float64, len(y))
	for range int(steps) {
		clear(sum)
		for _, stage := range []struct{ ahead, weight float64 }{{0, 1}, {0.5, 2}, {0.5, 2}, {1, 1}} {
			for i := range y {
				if _, absorbs := b.fixed(i); absorbs || !b.model.Instant[i] {
					probe[i] = y[i] + stage.ahead*h*slope[i]
				}
			}
			b.derivative(slope, probe)
			for i := range y {
				sum[i] += stage.weight * slope[i]
			}
		}
		for i := range y {
			y[i] += h / 6 * sum[i]
		}
	}
}
