package implicit

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// stationary guesses the values of one system without a time bound.
type stationary struct {
	*layout
	engine *Engine
	ctx    context.Context
	cell   *certify.Cell
	picks  []int32
	// Each component has a pin: a slot whose bias stays as it is.
	pins []int32
	work atomic.Int64
	// picked are the matrices of the latest picks.
	picked *matrices
}

// under gives matrices for some picks. Theirs alone have far fewer cycles than those of all choices.
func (s *stationary) under(picks []int32) *matrices {
	if len(s.deciding) == 0 {
		return s.matrices
	}
	if s.picked == nil || !slices.Equal(s.picked.only, picks) {
		s.picked = s.newMatrices(slices.Clone(picks), new(atomic.Int64))
	}
	return s.picked
}

// solution is the guess at one valuation. In a recurrent system, the values are the bias.
type solution struct {
	weights, amounts []float64
	unknowns
}

// unknowns are what a linear solve corrects, by the residual of each slot.
type unknowns struct{ values, averages, residuals []float64 }

func (s *stationary) newUnknowns() unknowns {
	return unknowns{make([]float64, s.Slots()), make([]float64, s.components), make([]float64, s.Slots())}
}

func (s *stationary) newSolution(terms []float64) *solution {
	v := &solution{s.cell.Near(terms), s.cell.Earnings(terms), s.newUnknowns()}
	v.values[prepare.Won] = 1
	return v
}

// These are the parts of a row's size that may stay as its residual: at a point, and at a node of a cell.
const fine, coarse = 1e-14, 1e-11

// row is the residual of a choice, the size of its summands, and the sum of its weights.
func (s *stationary) row(v *solution, slot, choice int32) (residual, size, exit float64) {
	residual = s.gain(choice, v.amounts)
	if size = math.Abs(residual); slot < s.FirstInstant {
		average := v.averages[s.component[slot]]
		residual, size = residual-average, size+math.Abs(average)
	}
	own := v.values[slot]
	for _, a := range s.ArcsOf(choice) {
		weight := v.weights[a.Weight]
		part := weight * (v.values[a.Target] - own)
		residual, size, exit = residual+part, size+math.Abs(part), exit+weight
	}
	return residual, size, exit
}

func (s *stationary) acyclic() bool {
	for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
		if slices.ContainsFunc(s.Successors(slot), func(a pma.Arc) bool { return a.Target >= slot }) {
			return false
		}
	}
	return true
}

// optimize is policy iteration where the terms have some values.
func (s *stationary) optimize(terms []float64) *solution {
	const rounds, sweeps = 200, 8
	v := s.newSolution(terms)
	if s.acyclic() {
		s.improve(v)
		return v
	}
	for range rounds {
		s.pin(v)
		converged := s.refine([]*solution{v}, fine)
		if len(s.deciding) == 0 || s.ctx.Err() != nil || !s.improve(v) {
			break
		}
		// A sweep costs far less than new matrices, and passes the news on.
		for sweep := 0; sweep < sweeps && converged && s.components == 0 && s.improve(v); {
			sweep++
		}
		if !converged {
			// Under poor picks, values may be too large to leave any digits.
			clear(v.values[prepare.FirstTimed:])
		}
	}
	return v
}

// pin finds the pins, and makes their bias 0. Picks that cut a component in two may have left it huge.
func (s *stationary) pin(v *solution) {
	s.pins = s.busiest(v.weights, s.picks)
	offsets := make([]float64, s.components)
	for component, pin := range s.pins {
		offsets[component] = v.values[pin]
	}
	for slot := int(prepare.FirstTimed); slot < len(s.component); slot++ {
		v.values[slot] -= offsets[s.component[slot]]
	}
}

// improve gives each instant slot in turn its best choice and that one's value,
// and reports whether any pick has changed.
func (s *stationary) improve(v *solution) (changed bool) {
	s.work.Add(int64(len(s.Arcs)))
	sign := float64(s.engine.optimum)
	for slot := s.FirstInstant; slot < s.Slots(); slot++ {
		pick := &s.picks[slot-s.FirstInstant]
		residual, size, exit := s.row(v, slot, *pick)
		best, noise := residual/exit, 4*fine*size/exit
		for choice, end := s.Choices(slot); choice < end; choice++ {
			if choice == *pick {
				continue
			}
			residual, size, exit = s.row(v, slot, choice)
			if margin := noise + 4*fine*size/exit + 16*poly.Unit*math.Abs(v.values[slot]); sign*(residual/exit-best) > margin {
				best, *pick, changed = residual/exit, choice, true
			}
		}
		if math.Abs(best) <= math.MaxFloat64 {
			v.values[slot] += best
		}
	}
	return changed
}

// least is a size below which some unknowns cannot matter to the answer. A recurrent system needs its fastest rate.
func (s *stationary) least(u unknowns, fastest float64) float64 {
	const part = 1e-3
	least := math.Inf(1)
	for _, average := range u.averages {
		least = min(least, math.Abs(average)/fastest)
	}
	for _, slot := range s.Wanted() {
		if s.components == 0 && slot >= prepare.FirstTimed {
			least = min(least, math.Abs(u.values[slot]))
		}
	}
	return part * least
}

// fading is the size below which a round of iterating takes no care of values. The
// small ones come right only after the large ones have.
func fading(values []float64, round int) float64 {
	return max(slices.Max(values), -slices.Min(values)) * math.Pow(1e-5, float64(round))
}

// refine corrects one solution, or a vector's lanes of them, until the residuals are
// a part of their rows' sizes or as small as rounding. It reports whether they are.
func (s *stationary) refine(lanes []*solution, part float64) bool {
	const rounds, stalls = 60, 3
	scale, fastest := make([]float64, s.Slots()), slices.Max(lanes[0].weights)
	var c *corrector
	all := make([]unknowns, len(lanes))
	for round, stalled, best := 0, 0, math.Inf(1); ; round++ {
		var worst float64
		faded := true
		clear(scale)
		for i, v := range lanes {
			all[i] = v.unknowns
			least := s.least(v.unknowns, fastest) + 1e-120
			rough := max(fading(v.values, round), least)
			if round == 0 && rough <= 1e-120 {
				rough = 1
			}
			faded = faded && rough == least
			for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
				residual, size, exit := s.row(v, slot, s.taken(slot, s.picks))
				allowed := part*size + 4*poly.Unit*exit*math.Abs(v.values[slot]) + 1e-150
				v.residuals[slot], worst = residual, max(worst, math.Abs(residual)/(allowed+4*poly.Unit*exit*least))
				scale[slot] = max(scale[slot], 1/(allowed+4*poly.Unit*exit*rough))
			}
			s.work.Add(int64(len(s.Arcs)))
		}
		if worst > best/2 && (faded || c.solver.Exact()) {
			stalled++
		}
		if best = min(best, worst); !(worst > 1) || stalled == stalls || round == rounds || s.ctx.Err() != nil {
			return worst < 1e3
		}
		if c == nil {
			if c = s.correctorFor(lanes); len(lanes) > 1 {
				defer s.under(s.picks).idle.Put(c)
			}
		}
		c.correct(all, scale, round%2 == 0)
	}
}

// stay is how long runs from a distribution stay in each slot, under the picks.
func (s *stationary) stay(v *solution, start []float64) []float64 {
	c := s.newCorrector(kernel.Reals, s.under(s.picks).forward())
	c.factor(s.picks, func(_, _, weight int32) float64 { return v.weights[weight] })
	c.solver.Solve(c.found, start, slices.Repeat([]float64{1}, len(start)), 1e-12)
	return c.found
}

// correctorFor has the matrices of the picks at some valuations.
func (s *stationary) correctorFor(lanes []*solution) *corrector {
	if len(lanes) == 1 {
		c := s.newCorrector(kernel.Reals, s.under(s.picks).backward())
		c.factor(s.picks, func(_, _, weight int32) float64 { return lanes[0].weights[weight] })
		return c
	}
	c, reused := s.under(s.picks).idle.Get().(*corrector)
	if !reused {
		c = s.newCorrector(kernel.ComplexLines(s.engine.set), s.under(s.picks).shared())
	}
	c.stationary, c.clock, c.solver.Thorough = s, nil, false
	table, shifts := c.solver.Weights(), len(lanes[0].weights)
	for lane := range kernel.Line {
		v := lanes[min(lane, len(lanes)-1)]
		for w, weight := range v.weights {
			entryOf(table, w)[lane] = weight
		}
		for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
			_, _, exit := s.row(v, slot, s.taken(slot, s.picks))
			entryOf(table, shifts+int(slot))[lane] = s.leak(slot, exit)
		}
	}
	c.solver.Factor()
	return c
}
