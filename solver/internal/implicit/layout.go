package implicit

import (
	"slices"
	"sync"

	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// layout is a system with its matrices. All have a row for each slot, and are
// about corrections, which are 0 in the absorbing slots.
type layout struct {
	*prepare.System
	links *kernel.Links
	// modes is shift − Q. Its weights are the plan's, the shift, and then one for each
	// arc of the deciding slots.
	modes *sparse.Matrix
	// backward has a weight for each arc, and then each slot's diagonal. forward is its transpose.
	backward, forward *sparse.Matrix
	// deciding lists the slots with several choices. recurs marks the slots that a jump may lead to.
	deciding []int32
	recurs   []bool
	// benches holds idle *bench values.
	benches sync.Pool
}

func newLayouts(plan *prepare.Plan) []*layout {
	layouts := make([]*layout, len(plan.Systems))
	roots := []int32{plan.Last().Initial}
	for i, s := range slices.Backward(plan.Systems) {
		if layouts[i] = (&layout{System: s}); s.End > s.Start {
			layouts[i].compile(int32(len(plan.Weights)), roots)
		}
		if roots = nil; s.Seeds != nil {
			roots = []int32{s.Seeds[min(prepare.FirstTimed, s.FirstInstant-1)]}
		}
	}
	return layouts
}

func (l *layout) compile(weights int32, roots []int32) {
	modes := sparse.Pattern{Start: []int32{0, 0, 0}, Weights: int(weights) + 1}
	scalar := sparse.Pattern{Start: []int32{0, 0, 0}, Weights: len(l.Arcs) + int(l.Slots())}
	arcs := make([]kernel.Arc, len(l.Arcs))
	for slot := prepare.FirstTimed; slot < l.Slots(); slot++ {
		first, end := l.Choices(slot)
		if end-first > 1 {
			l.deciding = append(l.deciding, slot)
		}
		for i := l.ArcStart[first]; i < l.ArcStart[end]; i++ {
			target, weight := l.Arcs[i].Target, l.Arcs[i].Weight
			if arcs[i] = (kernel.Arc{Target: target, Weight: weight}); end-first > 1 {
				weight, modes.Weights = int32(modes.Weights), modes.Weights+1
			}
			if target != slot {
				modes.Arcs = append(modes.Arcs, kernel.Arc{Target: slot, Weight: weight})
			}
			if target != slot && target >= prepare.FirstTimed {
				modes.Arcs = append(modes.Arcs, kernel.Arc{Target: target, Weight: weight})
				scalar.Arcs = append(scalar.Arcs, kernel.Arc{Target: target, Weight: i})
			}
		}
		if slot < l.FirstInstant {
			modes.Arcs = append(modes.Arcs, kernel.Arc{Target: slot, Weight: weights})
		}
		scalar.Arcs = append(scalar.Arcs, kernel.Arc{Target: slot, Weight: int32(len(l.Arcs)) + slot})
		modes.Start, scalar.Start = append(modes.Start, int32(len(modes.Arcs))), append(scalar.Start, int32(len(scalar.Arcs)))
	}
	order := sparse.NewOrder(scalar, roots)
	l.links, l.modes = kernel.NewLinks(arcs), sparse.NewMatrix(modes, order)
	l.backward, l.forward = sparse.NewMatrix(scalar, order), sparse.NewMatrix(scalar.Transposed(), order)
	l.markRecurring()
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

// taken is the choice of a slot that is not absorbing.
func (l *layout) taken(slot int32, picks []int32) int32 {
	if slot < l.FirstInstant {
		return l.ChoiceStart[slot]
	}
	return picks[slot-l.FirstInstant]
}

func (l *layout) bytes() int64 {
	if l.modes == nil {
		return 0
	}
	const perArc = 8 * 6 // The links, and the patterns that the matrices keep.
	return l.modes.Bytes() + l.backward.Bytes() + l.forward.Bytes() + int64(perArc*len(l.Arcs))
}
