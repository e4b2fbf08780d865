package implicit

import (
	"slices"

	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// corrector solves for the change that cancels the residuals of a system without a time bound.
//
// In a recurrent system, each pin leaks. Besides the residuals, the matrix then takes a
// gain of 1 in every timed slot, and the average changes by the multiple that leaves the pin as it is.
type corrector struct {
	*stationary
	field        kernel.Field
	solver       *sparse.Solver
	right, found []float64
	// clock is the solution for the gain of 1, or nil.
	clock []float64
}

func (s *stationary) newCorrector(field kernel.Field, m *sparse.Matrix) *corrector {
	c := &corrector{stationary: s, field: field, solver: m.NewSolver(field)}
	c.right, c.found = kernel.Aligned(int(s.Slots())*field.Width), kernel.Aligned(int(s.Slots())*field.Width)
	c.solver.Gain = 1e-7
	return c
}

// leak is what a slot's diagonal has beyond its weights. A little of it, just above
// rounding, keeps the matrix regular under any picks, and corrections make up for it.
func (s *stationary) leak(slot int32, exit float64) float64 {
	if s.components > 0 && s.pins[s.component[slot]] == slot {
		return exit + 1e-100
	}
	return 4e-15*exit + 1e-100
}

// factor fills in the real matrix of some picks.
func (c *corrector) factor(picks []int32, weightOf func(slot, target, weight int32) float64) {
	table := c.solver.Weights()
	clear(table)
	for slot := prepare.FirstTimed; slot < c.Slots(); slot++ {
		choice, exit := c.taken(slot, picks), 0.0
		for i := c.ArcStart[choice]; i < c.ArcStart[choice+1]; i++ {
			table[i] = weightOf(slot, c.Arcs[i].Target, c.Arcs[i].Weight)
			exit += table[i]
		}
		table[len(c.Arcs)+int(slot)] = exit + c.leak(slot, exit)
	}
	c.solver.Factor()
	c.clock = nil
}

// correct adds to the unknowns of each lane. An iterated clock is found anew if asked.
func (c *corrector) correct(lanes []unknowns, scale []float64, anew bool) {
	width := c.field.Width
	if c.components > 0 && (c.clock == nil || anew && !c.solver.Exact()) {
		clear(c.right)
		for slot := int(prepare.FirstTimed); slot < int(c.FirstInstant); slot++ {
			for lane := range lanes {
				c.right[slot*width+lane] = 1
			}
		}
		c.solver.Solve(c.found, c.right, scale, 0)
		c.clock = slices.Clone(c.found)
	}
	for lane, u := range lanes {
		for slot, residual := range u.residuals {
			c.right[slot*width+lane] = residual
		}
	}
	c.solver.Solve(c.found, c.right, scale, 0.5)
	rises := make([]float64, c.components)
	for lane, u := range lanes {
		for component, pin := range c.pins {
			rises[component] = c.found[int(pin)*width+lane] / c.clock[int(pin)*width+lane]
			u.averages[component] += rises[component]
		}
		for slot := int(prepare.FirstTimed); slot < len(u.values); slot++ {
			change := c.found[slot*width+lane]
			if c.components > 0 {
				change -= rises[c.component[slot]] * c.clock[slot*width+lane]
			}
			u.values[slot] += change
		}
	}
	c.work.Add(c.solver.Work)
	c.solver.Work = 0
}
