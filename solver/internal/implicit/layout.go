package implicit

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// layout is a system with what every solve of it shares.
type layout struct {
	*prepare.System
	links func() *kernel.Links
	// matrices have the arcs of all choices.
	*matrices
	// weights are typical of the region. endless says that there is no time bound.
	weights []float64
	endless bool
	// deciding lists the slots with several choices. recurs marks the timed slots, and those that they lead to.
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
		l := &layout{System: s, weights: weights, endless: plan.Endless != nil}
		if plan.Endless != nil && i > 0 {
			l.component, l.components = plan.Endless.Component, plan.Endless.Components
		}
		for slot := s.FirstInstant; slot < s.Slots(); slot++ {
			if first, end := s.Choices(slot); end-first > 1 {
				l.deciding = append(l.deciding, slot)
			}
		}
		l.recurs = make([]bool, s.Slots())
		timed := slices.Collect(digraph.Where(int(s.FirstInstant), nil))
		for _, slot := range digraph.Reach(int(s.Slots()), timed, s.Successors) {
			l.recurs[slot] = true
		}
		l.links = sync.OnceValue(func() *kernel.Links { return kernel.NewLinks(s.Arcs) })
		l.matrices = l.newMatrices(nil, bytes)
		layouts = append(layouts, l)
	}
	return layouts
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

// entry is one of kernel.ComplexLines.
type entry = [2 * kernel.Line]float64

func entryOf(v []float64, i int) *entry { return (*entry)(v[2*kernel.Line*i:]) }

// gain is what a choice earns, given the amounts.
func (l *layout) gain(choice int32, amounts []float64) float64 {
	gain := l.GainOf(choice)
	return amounts[gain[0]] + amounts[gain[1]]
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
