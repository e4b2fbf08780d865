package implicit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// margins searches for bounds on the error that meet a certify.Demand.
//
// The last bound is an implicit Euler step from the first, and at least an explicit
// one. The explicit step overshoots where the first bound has fast slots out of
// balance, so that is first raised by implicit steps of half the length.
type margins struct {
	*layout
	cell   *certify.Cell
	solver *sparse.Solver
	demand *certify.Demand
	// importance is the slots' occupancy.
	importance []float64
	// exit bounds the weights of each slot's choices, and fastest those of the timed slots.
	exit    []float64
	fastest float64

	first, last, base, obstacle []float64
	// lack is by how much each slot's inequality fails for its worst choice, and
	// slack by how much the next solve aims beyond it.
	lack, slack   []float64
	worst         []int32
	change, scale []float64
	// budget is a slack that every timed slot gets, so that an iterative solver need not
	// find the digits of a bound that cannot matter.
	budget float64
}

func newMargins(l *layout, cell *certify.Cell) *margins {
	m := &margins{layout: l, cell: cell, solver: l.backward().NewSolver(kernel.Reals), exit: exits(l.System, cell), worst: make([]int32, l.Slots())}
	for _, v := range []*[]float64{&m.first, &m.last, &m.base, &m.obstacle, &m.lack, &m.slack, &m.change, &m.scale} {
		*v = make([]float64, l.Slots())
	}
	m.fastest = slices.Max(m.exit[:l.FirstInstant])
	return m
}

// exits bounds the sum of the weights of any choice of each slot.
func exits(s *prepare.System, cell *certify.Cell) []float64 {
	exit := make([]float64, s.Slots())
	for slot := range s.Slots() {
		for choice, end := s.Choices(slot); choice < end; choice++ {
			var sum float64
			for _, a := range s.ArcsOf(choice) {
				sum += cell.Greatest[a.Weight]
			}
			exit[slot] = max(exit[slot], sum)
		}
	}
	return exit
}

// find leaves its bounds in first and last.
func (m *margins) find(d *certify.Demand, importance []float64) bool {
	const balancings, ofResiduals, ofErrors = 3, 1e-3, 1e-5
	m.demand, m.importance = d, importance
	copy(m.first, d.Floor)
	m.budget = (ofResiduals*m.collected() + ofErrors*floats.Dot(importance, m.first)) / m.length()
	for round := 1; ; round++ {
		copy(m.base, m.first)
		copy(m.obstacle, m.first)
		clear(m.obstacle[m.FirstInstant:])
		if !m.solve(m.first, d.Length/2, true) {
			return false
		}
		if copy(m.last, m.first); d.Length == 0 {
			return true
		}
		if overshoots := m.stepExplicitly(); !overshoots || round == balancings {
			break
		}
	}
	copy(m.base, m.first)
	return m.solve(m.last, d.Length, false)
}

// collected is the error that the demand's residuals would cause if runs kept to the importance.
func (m *margins) collected() (sum float64) {
	for slot := prepare.FirstTimed; slot < m.Slots(); slot++ {
		first, end := m.Choices(slot)
		sum += m.importance[slot] * max(slices.Max(m.demand.Residuals[first:end]), 0)
	}
	return sum * m.length()
}

// length is the demand's, or else the horizon.
func (m *margins) length() float64 {
	if m.demand.Length == 0 {
		return m.horizon()
	}
	return m.demand.Length
}

// stepExplicitly sets the obstacle for the last bound, and reports whether that
// is far above the first in slots that pass on much of the error.
func (m *margins) stepExplicitly() (overshoots bool) {
	var rise, level float64
	for slot := prepare.FirstTimed; slot < m.FirstInstant; slot++ {
		own, residual := m.first[slot], m.demand.Residuals[m.ChoiceStart[slot]]
		step := m.demand.Length * m.cell.Growth(m.Rates(slot), m.first, slot, residual)
		m.obstacle[slot] = max(own+step+8*poly.Unit*(own+math.Abs(step)), 0)
		jumps := m.importance[slot] * m.exit[slot] * m.demand.Length
		rise, level = rise+jumps*max(step, 0), level+(jumps+m.importance[slot])*own
	}
	return rise > level/2
}

// solve finds the least x above the obstacle that is no less than an implicit
// step from base. It is policy iteration, over the weights, the choices, and the
// slots that rest on the obstacle. If rough, the timed slots need only come near.
func (m *margins) solve(x []float64, length float64, rough bool) bool {
	const rounds = 60
	pace := 0.0
	if length > 0 {
		pace = 1 / length
	}
	for round := range rounds {
		// Where the policy or the linear solver will not settle, more slack ends it.
		boost := math.Exp2(max(float64(round-8), 0) / 2)
		if m.assess(x, pace, boost, rough) && round > 0 {
			return true
		}
		m.linearize(x, pace, round > 0)
		m.solver.Factor()
		m.solver.Solve(m.change, m.lack, m.scale, 0.5)
		var sum float64
		for slot := range x {
			x[slot] = max(x[slot]+m.change[slot], m.obstacle[slot])
			sum += x[slot]
		}
		if !(sum < 1e200) {
			return false
		}
		if round > 0 {
			m.sweep(x, pace, round%2 == 0)
		}
	}
	return false
}

// lackOf also returns the choice that lacks most, and how steeply the lack may fall as x[slot] rises.
func (m *margins) lackOf(x []float64, slot int32, pace float64) (lack, steepness float64, worst int32) {
	first, end := m.Choices(slot)
	lack, steepness, worst = math.Inf(-1), m.exit[slot], first
	for choice := first; choice < end; choice++ {
		if r := m.demand.Residuals[choice]; r != certify.Ignored {
			if growth := m.cell.Growth(m.ArcsOf(choice), x, slot, r); !(growth <= lack) {
				lack, worst = growth, choice
			}
		}
	}
	if slot < m.FirstInstant {
		rise := (x[slot] - m.base[slot]) * pace
		return lack - rise + 8*poly.Unit*math.Abs(rise), steepness + pace, worst
	}
	return lack, steepness, worst
}

// assess sets lack, worst and slack, and reports whether nothing is lacking. The
// slack is small against the bound even if a run collects it at every jump.
func (m *margins) assess(x []float64, pace, boost float64, rough bool) bool {
	const ofResidual, ofBound, ofRounding, near = 1.0 / 16, 0.004, 32 * poly.Unit, 0.05
	m.solver.Work += int64(3 * len(m.Arcs))
	met := true
	for slot := prepare.FirstTimed; slot < m.Slots(); slot++ {
		lack, steepness, worst := m.lackOf(x, slot, pace)
		slack, allowed := ofBound*x[slot]*max(pace, 1/m.horizon())+m.budget, 0.0
		if slot >= m.FirstInstant {
			slack /= 16 * (m.fastest + max(pace, 1/m.horizon()))
		} else if rough {
			allowed = near * x[slot] * pace
		}
		slack += ofResidual*max(m.demand.Residuals[worst], 0) + ofRounding*steepness*x[slot]
		m.lack[slot], m.worst[slot], m.slack[slot] = lack, worst, boost*max(slack, 1e-162)
		met = met && lack <= allowed && x[slot] >= m.obstacle[slot]
	}
	return met
}

// linearize writes the system for the change that meets the present policy, with lack as its right side.
func (m *margins) linearize(x []float64, pace float64, rest bool) {
	table := m.solver.Weights()
	clear(table)
	for slot := prepare.FirstTimed; slot < m.Slots(); slot++ {
		choice, diagonal := m.worst[slot], 0.0
		if slot < m.FirstInstant {
			diagonal = pace
		}
		m.lack[slot], m.scale[slot] = m.lack[slot]+m.slack[slot], 1/m.slack[slot]
		if steepness := m.exit[slot] + diagonal; slot < m.FirstInstant && (pace == 0 || rest && m.lack[slot] < (m.obstacle[slot]-x[slot])*steepness) {
			steepness = max(steepness, 1/m.horizon())
			table[len(m.Arcs)+int(slot)], m.lack[slot] = steepness, (m.obstacle[slot]-x[slot])*steepness
			continue
		}
		for i := m.ArcStart[choice]; i < m.ArcStart[choice+1]; i++ {
			if a := m.Arcs[i]; a.Target != slot {
				if table[i] = m.cell.Greatest[a.Weight]; x[a.Target] < x[slot] {
					table[i] = m.cell.Least[a.Weight]
				}
				diagonal += table[i]
			}
		}
		table[len(m.Arcs)+int(slot)] = diagonal
	}
}

// sweep lifts slots off the obstacle along whole paths, where a linear solve would get one slot further.
func (m *margins) sweep(x []float64, pace float64, upward bool) {
	m.solver.Work += int64(2 * len(m.Arcs))
	for i := prepare.FirstTimed; i < m.Slots(); i++ {
		slot := i
		if !upward {
			slot = m.Slots() + prepare.FirstTimed - 1 - i
		}
		if lack, steepness, _ := m.lackOf(x, slot, pace); lack > 0 {
			x[slot] += (lack + m.slack[slot]) / steepness
		}
	}
}
