package implicit

import (
	"sync"
	"sync/atomic"

	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// matrices are those of a system, compiled when first needed. All have a row for each
// slot, and are about corrections, which are 0 in the absorbing slots.
type matrices struct {
	// only, if not nil, are picks: the only choices whose arcs they have.
	only  []int32
	order func() *sparse.Order
	// shared is shift − Q. Its weights are the plan's, and then the shift: without a time bound, one
	// for each slot. If it has all choices, one for each arc of the deciding slots follows.
	shared func() *sparse.Matrix
	// backward has a weight for each arc, and then each slot's diagonal. forward is its transpose.
	backward, forward func() *sparse.Matrix
	// idle holds *corrector values for the shared matrix, which are large.
	idle sync.Pool
}

// newMatrices adds to bytes what comes to be compiled.
func (l *layout) newMatrices(picks []int32, bytes *atomic.Int64) *matrices {
	m := &matrices{only: picks}
	scalar := sync.OnceValue(func() sparse.Pattern { return l.scalarPattern(picks) })
	m.order = sync.OnceValue(func() *sparse.Order {
		return sparse.NewOrder(scalar(), func() ([]int32, []float64) { return l.typical(picks) })
	})
	compile := func(pattern func() sparse.Pattern) func() *sparse.Matrix {
		return sync.OnceValue(func() *sparse.Matrix {
			const perArc = 16 // The patterns that a matrix keeps.
			matrix := sparse.NewMatrix(pattern(), m.order())
			bytes.Add(matrix.Bytes() + int64(perArc*len(l.Arcs)))
			return matrix
		})
	}
	m.backward, m.forward = compile(scalar), compile(func() sparse.Pattern { return scalar().Transposed() })
	m.shared = compile(func() sparse.Pattern { return l.sharedPattern(picks) })
	return m
}

// choicesUnder is the range of a slot's pick, or without picks of all its choices.
func (l *layout) choicesUnder(slot int32, picks []int32) (first, end int32) {
	if picks == nil {
		return l.Choices(slot)
	}
	return l.taken(slot, picks), l.taken(slot, picks) + 1
}

func (l *layout) arcsUnder(slot int32, picks []int32) (first, end int32) {
	first, end = l.choicesUnder(slot, picks)
	return l.ArcStart[first], l.ArcStart[end]
}

// typical has the slots that runs return to, and a table for the scalar pattern.
func (l *layout) typical(picks []int32) (roots []int32, table []float64) {
	table = make([]float64, len(l.Arcs)+int(l.Slots()))
	for slot := prepare.FirstTimed; slot < l.Slots(); slot++ {
		for i, end := l.arcsUnder(slot, picks); i < end; i++ {
			if l.Arcs[i].Target != slot {
				table[i] = l.weights[l.Arcs[i].Weight]
				table[len(l.Arcs)+int(slot)] += table[i]
			}
		}
	}
	if l.components == 0 {
		return []int32{max(l.Initial, prepare.FirstTimed)}, table
	} else if picks == nil {
		picks = l.ChoiceStart[l.FirstInstant:]
	}
	return l.busiest(l.weights, picks), table
}

func (l *layout) newPattern(weights, arcs int) sparse.Pattern {
	return sparse.Pattern{Start: make([]int32, prepare.FirstTimed+1, l.Slots()+1), Arcs: make([]kernel.Arc, 0, arcs+int(l.Slots())), Weights: weights}
}

func (l *layout) scalarPattern(picks []int32) sparse.Pattern {
	p := l.newPattern(len(l.Arcs)+int(l.Slots()), len(l.Arcs))
	for slot := prepare.FirstTimed; slot < l.Slots(); slot++ {
		for i, end := l.arcsUnder(slot, picks); i < end; i++ {
			if target := l.Arcs[i].Target; target != slot && target >= prepare.FirstTimed {
				p.Arcs = append(p.Arcs, kernel.Arc{Target: target, Weight: i})
			}
		}
		p.Arcs = append(p.Arcs, kernel.Arc{Target: slot, Weight: int32(len(l.Arcs)) + slot})
		p.Start = append(p.Start, int32(len(p.Arcs)))
	}
	return p
}

// own is the first weight of the shared matrix after the shifts.
func (l *layout) own() int {
	if l.endless {
		return len(l.weights) + int(l.Slots())
	}
	return len(l.weights) + 1
}

func (l *layout) sharedPattern(picks []int32) sparse.Pattern {
	p, shift := l.newPattern(l.own(), 2*len(l.Arcs)), int32(len(l.weights))
	for slot := prepare.FirstTimed; slot < l.Slots(); slot++ {
		first, last := l.Choices(slot)
		for i, end := l.arcsUnder(slot, picks); i < end; i++ {
			target, weight := l.Arcs[i].Target, l.Arcs[i].Weight
			if last-first > 1 && picks == nil {
				weight, p.Weights = int32(p.Weights), p.Weights+1
			}
			if target != slot {
				p.Arcs = append(p.Arcs, kernel.Arc{Target: slot, Weight: weight})
			}
			if target != slot && target >= prepare.FirstTimed {
				p.Arcs = append(p.Arcs, kernel.Arc{Target: target, Weight: weight})
			}
		}
		if l.endless {
			p.Arcs = append(p.Arcs, kernel.Arc{Target: slot, Weight: shift + slot})
		} else if slot < l.FirstInstant {
			p.Arcs = append(p.Arcs, kernel.Arc{Target: slot, Weight: shift})
		}
		p.Start = append(p.Start, int32(len(p.Arcs)))
	}
	return p
}

// pickArcs completes a table for the shared matrix that has the plan's weights.
func (l *layout) pickArcs(table []float64, picks []int32) {
	next := l.own()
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
