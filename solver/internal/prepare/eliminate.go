package prepare

import (
	"maps"
	"math/big"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/pma"
)

// These are the largest cycles that are eliminated. That takes cubic time, and
// with parameters it makes ever more involved functions. Larger ones are left to
// the engines, which iterate them.
const (
	maxConstantCycle   = 48
	maxParametricCycle = 6
)

// eliminate shortens a cycle, which iteration would take long to solve if it is
// rarely left. It returns the states that still lead to each other, and the others
// in an order in which they lead only to earlier ones. The new arcs go to b.rewritten.
func (b *builder) eliminate(component []int32) (core, rest []int32) {
	parametric := slices.ContainsFunc(component, func(state int32) bool {
		return slices.ContainsFunc(b.model.Successors(state), func(a pma.Arc) bool { return !b.plan.Weights[a.Weight].IsConstant() })
	})
	switch n := len(component); {
	case !parametric && n <= maxConstantCycle:
		return (&elimination[*big.Float]{builder: b, numbers: preciseNumbers{b.model.Functions.Numbers}}).run(component)
	case parametric && n <= maxParametricCycle && b.positive != nil:
		return (&elimination[pma.Term]{builder: b, numbers: functions{b.model.Functions, b.positive}}).run(component)
	}
	return component, nil
}

// numbers is arithmetic on probabilities.
type numbers[T any] interface {
	from(pma.Term) T
	term(T) pma.Term
	Add(a, b T) T
	Mul(a, b T) T
	Div(a, b T) T
	// divides reports whether a number is never 0.
	divides(T) bool
}

// preciseNumbers have so many digits that only their conversion to a term rounds.
type preciseNumbers struct{ table *exact.Table }

func (p preciseNumbers) from(t pma.Term) *big.Float { return p.table.Big(t.Coefficient()) }

func (preciseNumbers) term(x *big.Float) pma.Term {
	value, _ := x.Float64()
	return pma.Constant(value)
}

func (preciseNumbers) Add(a, b *big.Float) *big.Float { return new(big.Float).Add(a, b) }
func (preciseNumbers) Mul(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }
func (preciseNumbers) Div(a, b *big.Float) *big.Float { return new(big.Float).Quo(a, b) }
func (preciseNumbers) divides(x *big.Float) bool      { return x.Sign() > 0 }

type functions struct {
	*pma.Functions
	positive func(pma.Term) bool
}

func (functions) from(t pma.Term) pma.Term   { return t }
func (f functions) term(t pma.Term) pma.Term { return f.Weight(t) }
func (f functions) divides(t pma.Term) bool  { return f.positive(t) }

// elimination replaces, one by one, each state without a choice by its successors
// wherever the remaining states lead to it.
type elimination[T any] struct {
	*builder
	numbers numbers[T]
	// choices has each state's distributions over the model's states.
	choices map[int32][]map[int32]T
	// failed says that some loop may never be left.
	failed bool
}

func (e *elimination[T]) run(component []int32) (core, rest []int32) {
	e.read(component)
	core = slices.Clone(component)
	for _, state := range component {
		if len(e.choices[state]) > 1 || len(core) == 1 || e.failed {
			continue
		}
		core = slices.DeleteFunc(core, func(s int32) bool { return s == state })
		rest = slices.Insert(rest, 0, state)
		for _, other := range core {
			for _, d := range e.choices[other] {
				e.substitute(d, state)
				e.dropRetry(d, other)
			}
		}
	}
	if e.failed {
		return component, nil
	}
	for _, state := range component {
		for i, d := range e.choices[state] {
			var arcs []pma.Arc
			for _, target := range slices.Sorted(maps.Keys(d)) {
				arcs = append(arcs, pma.Arc{Target: target, Weight: e.plan.weight(e.numbers.term(d[target]))})
			}
			e.rewritten[e.model.ChoiceStart[state]+int32(i)] = arcs
		}
	}
	return core, rest
}

func (e *elimination[T]) read(component []int32) {
	e.choices = map[int32][]map[int32]T{}
	for _, state := range component {
		for c, end := e.model.Choices(state); c < end; c++ {
			d := map[int32]T{}
			for _, a := range e.model.ArcsOf(c) {
				e.add(d, a.Target, e.numbers.from(e.plan.Weights[a.Weight]))
			}
			e.dropRetry(d, state)
			e.choices[state] = append(e.choices[state], d)
		}
	}
}

func (e *elimination[T]) add(d map[int32]T, state int32, p T) {
	if sum, ok := d[state]; ok {
		p = e.numbers.Add(p, sum)
	}
	d[state] = p
}

func (e *elimination[T]) substitute(d map[int32]T, state int32) {
	share, ok := d[state]
	if !ok {
		return
	}
	delete(d, state)
	successors := e.choices[state][0]
	for _, target := range slices.Sorted(maps.Keys(successors)) {
		e.add(d, target, e.numbers.Mul(share, successors[target]))
	}
}

// dropRetry drops a self-loop. A scheduler sees the same state and time again, so
// it repeats the action until it leaves. Dividing by the sum of the other arcs,
// and not by one minus the loop, cancels no digits.
func (e *elimination[T]) dropRetry(d map[int32]T, state int32) {
	if _, loops := d[state]; !loops || e.failed {
		return
	}
	delete(d, state)
	targets, sum := slices.Sorted(maps.Keys(d)), e.numbers.from(pma.Constant(0))
	for _, target := range targets {
		sum = e.numbers.Add(sum, d[target])
	}
	if e.failed = !e.numbers.divides(sum); e.failed {
		return
	}
	for _, target := range targets {
		d[target] = e.numbers.Div(d[target], sum)
	}
}
