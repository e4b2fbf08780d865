package implicit

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// layout is a system with its matrices, which are compiled when first needed. All
// have a row for each slot, and are about corrections, which are 0 in the absorbing slots.
type layout struct {
	*prepare.System
	links func() *kernel.Links
	// shared is shift − Q. Its weights are the plan's, then the shift, and from own on one
	// for each arc of the deciding slots. Without a time bound, each slot has its own shift.
	shared func() *sparse.Matrix
	own    int
	// backward has a weight for each arc, and then each slot's diagonal. forward is its transpose.
	backward, forward func() *sparse.Matrix
	// deciding lists the slots with several choices. recurs marks the slots that a jump may lead to.
	deciding []int32
	recurs   []bool
	// A recurrent system has components, and each slot's.
	components int
	component  []int32
	// benches holds idle *bench values.
	benches sync.Pool
}

// newLayouts goes with the plan's All, and takes typical weights. It adds to bytes what comes to be compiled.
func newLayouts(plan *prepare.Plan, weights []float64, bytes *atomic.Int64) (layouts []*layout) {
	for i, s := range plan.All() {
		l := &layout{System: s, own: len(plan.Weights) + 1}
		if plan.Endless != nil && i > 0 {
			l.component, l.components = plan.Endless.Component, plan.Endless.Components
		}
		if plan.Endless != nil {
			l.own = len(plan.Weights) + int(s.Slots())
		}
		for slot := s.FirstInstant; slot < s.Slots(); slot++ {
			if first, end := s.Choices(slot); end-first > 1 {
				l.deciding = append(l.deciding, slot)
			}
		}
		l.markRecurring()
		l.links = sync.OnceValue(l.newLinks)
		scalar := sync.OnceValue(l.scalarPattern)
		order := sync.OnceValue(func() *sparse.Order {
			return sparse.NewOrder(scalar(), func() ([]int32, []float64) { return l.typical(weights) })
		})
		compile := func(pattern func() sparse.Pattern) func() *sparse.Matrix {
			return sync.OnceValue(func() *sparse.Matrix {
				const perArc = 16 // The patterns that a matrix keeps.
				m := sparse.NewMatrix(pattern(), order())
				bytes.Add(m.Bytes() + int64(perArc*len(s.Arcs)))
				return m
			})
		}
		l.backward, l.forward = compile(scalar), compile(func() sparse.Pattern { return scalar().Transposed() })
		l.shared = compile(func() sparse.Pattern { return l.sharedPattern(int32(len(plan.Weights)), plan.Endless != nil) })
		layouts = append(layouts, l)
	}
	return layouts
}

// typical has the slots that runs return to, and a table for the scalar pattern that takes every choice at once.
func (l *layout) typical(weights []float64) (roots []int32, table []float64) {
	table = make([]float64, len(l.Arcs)+int(l.Slots()))
	for slot := prepare.FirstTimed; slot < l.Slots(); slot++ {
		for i, end := l.arcsOf(slot); i < end; i++ {
			if l.Arcs[i].Target != slot {
				table[i] = weights[l.Arcs[i].Weight]
				table[len(l.Arcs)+int(slot)] += table[i]
			}
		}
	}
	if l.components > 0 {
		return l.busiest(weights, l.ChoiceStart[l.FirstInstant:]), table
	}
	return []int32{max(l.Initial, prepare.FirstTimed)}, table
}

// busiest looks in each component for the timed slot that runs visit most, by passing their mass on for a while.
func (l *layout) busiest(weights []float64, picks []int32) []int32 {
	const sweeps, counted = 16, 6
	if l.components == 0 {
		return nil
	}
	mass, visits := slices.Repeat([]float64{1}, int(l.Slots())), make([]float64, l.Slots())
	for sweep := range sweeps {
		for i := prepare.FirstTimed; i < l.Slots(); i++ {
			slot := i
			if sweep%2 == 0 {
				slot = l.Slots() + prepare.FirstTimed - 1 - i
			}
			arcs, exit := l.ArcsOf(l.taken(slot, picks)), math.SmallestNonzeroFloat64
			for _, a := range arcs {
				exit += weights[a.Weight]
			}
			for _, a := range arcs {
				mass[a.Target] += mass[slot] * (weights[a.Weight] / exit)
			}
			if sweep >= sweeps-counted {
				visits[slot] += mass[slot]
			}
			mass[slot] = 0
		}
	}
	pins := make([]int32, l.components)
	for slot := prepare.FirstTimed; slot < l.FirstInstant; slot++ {
		if pin := &pins[l.component[slot]]; *pin == 0 || visits[slot] > visits[*pin] {
			*pin = slot
		}
	}
	return pins
}

func (l *layout) newLinks() *kernel.Links {
	arcs := make([]kernel.Arc, len(l.Arcs))
	for i, a := range l.Arcs {
		arcs[i] = kernel.Arc{Target: a.Target, Weight: a.Weight}
	}
	return kernel.NewLinks(arcs)
}

// arcsOf is the range of the arcs of all of a slot's choices.
func (l *layout) arcsOf(slot int32) (first, end int32) {
	return l.ArcStart[l.ChoiceStart[slot]], l.ArcStart[l.ChoiceStart[slot+1]]
}

func (l *layout) scalarPattern() sparse.Pattern {
	p := sparse.Pattern{Start: []int32{0, 0, 0}, Arcs: make([]kernel.Arc, 0, len(l.Arcs)+int(l.Slots())), Weights: len(l.Arcs) + int(l.Slots())}
	for slot := prepare.FirstTimed; slot < l.Slots(); slot++ {
		for i, end := l.arcsOf(slot); i < end; i++ {
			if target := l.Arcs[i].Target; target != slot && target >= prepare.FirstTimed {
				p.Arcs = append(p.Arcs, kernel.Arc{Target: target, Weight: i})
			}
		}
		p.Arcs = append(p.Arcs, kernel.Arc{Target: slot, Weight: int32(len(l.Arcs)) + slot})
		p.Start = append(p.Start, int32(len(p.Arcs)))
	}
	return p
}

func (l *layout) sharedPattern(shift int32, endless bool) sparse.Pattern {
	p := sparse.Pattern{Start: []int32{0, 0, 0}, Arcs: make([]kernel.Arc, 0, 2*len(l.Arcs)+int(l.Slots())), Weights: l.own}
	for slot := prepare.FirstTimed; slot < l.Slots(); slot++ {
		first, last := l.Choices(slot)
		for i, end := l.arcsOf(slot); i < end; i++ {
			target, weight := l.Arcs[i].Target, l.Arcs[i].Weight
			if last-first > 1 {
				weight, p.Weights = int32(p.Weights), p.Weights+1
			}
			if target != slot {
				p.Arcs = append(p.Arcs, kernel.Arc{Target: slot, Weight: weight})
			}
			if target != slot && target >= prepare.FirstTimed {
				p.Arcs = append(p.Arcs, kernel.Arc{Target: target, Weight: weight})
			}
		}
		if endless {
			p.Arcs = append(p.Arcs, kernel.Arc{Target: slot, Weight: shift + slot})
		} else if slot < l.FirstInstant {
			p.Arcs = append(p.Arcs, kernel.Arc{Target: slot, Weight: shift})
		}
		p.Start = append(p.Start, int32(len(p.Arcs)))
	}
	return p
}

// entry is one of kernel.ComplexLines.
type entry = [2 * kernel.Line]float64

func entryOf(v []float64, i int) *entry { return (*entry)(v[2*kernel.Line*i:]) }

// pickArcs completes a table for the shared matrix that has the plan's weights.
func (l *layout) pickArcs(table []float64, picks []int32) {
	next := l.own
	for _, slot := range l.deciding {
		for choice, end := l.Choices(slot); choice < end; choice++ {
			for _, arc := range l.ArcsOf(choice) {
				if clear(entryOf(table, next)[:]); choice == l.taken(slot, picks) {
					*entryOf(table, next) = *entryOf(table, int(arc.Weight))
				}
				next++
			}
		}
	}
}

// gain is what a choice earns, given the amounts.
func (l *layout) gain(choice int32, amounts []float64) float64 {
	gain := l.GainOf(choice)
	return amounts[gain[0]] + amounts[gain[1]]
}

func (l *layout) markRecurring() {
	l.recurs = make([]bool, l.Slots())
	var stack []int32
	for slot := prepare.FirstTimed; slot < l.FirstInstant; slot++ {
		for stack = append(stack, slot); len(stack) > 0; {
			first, end := l.Choices(stack[len(stack)-1])
			stack = stack[:len(stack)-1]
			for _, a := range l.Arcs[l.ArcStart[first]:l.ArcStart[end]] {
				if a.Target >= l.FirstInstant && !l.recurs[a.Target] {
					l.recurs[a.Target], stack = true, append(stack, a.Target)
				}
			}
		}
	}
}

// recurring takes away the importance of the slots that matter only before any time has passed.
func (l *layout) recurring(importance []float64) []float64 {
	for slot := l.FirstInstant; slot < l.Slots(); slot++ {
		if !l.recurs[slot] {
			importance[slot] = 0
		}
	}
	return importance
}

func (l *layout) duration() float64 { return l.End - l.Start }

// horizon is the time of which importance is a rate. It is never 0.
func (l *layout) horizon() float64 { return cmp.Or(l.duration(), 1) }

// taken is the choice of a slot that is not absorbing.
func (l *layout) taken(slot int32, picks []int32) int32 {
	if slot < l.FirstInstant {
		return l.ChoiceStart[slot]
	}
	return picks[slot-l.FirstInstant]
}
