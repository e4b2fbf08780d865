package implicit

import (
	"cmp"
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
	// benches holds idle *bench values.
	benches sync.Pool
}

// newLayouts goes with the plan's All. It adds to bytes what comes to be compiled.
func newLayouts(plan *prepare.Plan, bytes *atomic.Int64) (layouts []*layout) {
	for _, s := range plan.All() {
		l := &layout{System: s, own: len(plan.Weights) + 1}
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
			return sparse.NewOrder(scalar(), []int32{max(s.Initial, prepare.FirstTimed) % s.Slots()})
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
