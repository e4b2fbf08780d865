// Package implicit encloses a time-bounded probability on a stiff model, at a cost
// that grows with log Λt. It guesses by implicit collocation at some valuations
// of the cell, fits a polynomial, and looks for a bound on its error. Nothing here
// needs to be right: every enclosure comes from package certify.
package implicit

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/team"
)

// The ways in which this method gives way to another.
var (
	ErrCostly   = errors.New("the implicit method has used up its budget")
	ErrUnproven = errors.New("the implicit method found no bound on its error")
)

// Engine solves one plan. It is safe for concurrent use.
type Engine struct {
	plan    *prepare.Plan
	pool    *team.Pool
	set     kernel.Set
	scales  region.Scales
	bound   result.Bound
	optimum certify.Side
	// slots and arcs are those of the largest system.
	slots, arcs int
	// These are compiled when first needed.
	layouts     func() []*layout
	point, cell func() *form
	bytes       atomic.Int64
}

// form is what goes with one space of polynomials.
type form struct {
	*certify.Checker
	interpolation
}

// New returns the engine for a plan and its question.
func New(plan *prepare.Plan, header result.Header, pool *team.Pool, set kernel.Set) *Engine {
	e := &Engine{plan: plan, pool: pool, set: set, scales: header.Region.Log, bound: header.Bound, optimum: certify.Above}
	if (header.Optimum == query.Min) != plan.Complement {
		e.optimum = certify.Below
	}
	for _, s := range plan.Systems {
		e.slots, e.arcs = max(e.slots, int(s.Slots())), max(e.arcs, len(s.Arcs))
	}
	e.layouts = sync.OnceValue(func() []*layout {
		layouts := newLayouts(plan)
		for _, l := range layouts {
			e.bytes.Add(l.bytes())
		}
		return layouts
	})
	e.point = sync.OnceValue(func() *form { return e.newForm(0, 1) })
	e.cell = sync.OnceValue(func() *form {
		dims := len(header.Region.Parameters)
		return e.newForm(dims, termsFor(dims, e.slots, e.point().Functions()))
	})
	return e
}

func (e *Engine) newForm(dims, terms int) *form {
	const perArc = 12
	e.bytes.Add(int64(perArc * e.arcs * len(e.plan.Systems)))
	space := cheb.NewSpace(dims, terms)
	return &form{certify.New(e.plan, e.scales, space, e.set), newInterpolation(space)}
}

// Bytes counts what has been compiled so far.
func (e *Engine) Bytes() int64 { return e.bytes.Load() }

// Jumps bounds Λt on a box.
func (e *Engine) Jumps(box region.Box) (jumps float64) {
	cell := e.point().On(box)
	for _, s := range e.plan.Systems {
		if s.End > s.Start {
			jumps += slices.Max(exits(s, cell)[:s.FirstInstant]) * (s.End - s.Start)
		}
	}
	return jumps
}

// Takes reports whether the plan's times and a valuation's Λt are within the
// range in which none of the method's numbers overflow.
func (e *Engine) Takes(jumps float64) bool {
	const shortest, longest, mostJumps = 1e-60, 1e60, 1e30
	return jumps <= mostJumps && e.plan.Last().End > e.plan.Last().Start && !slices.ContainsFunc(e.plan.Systems, func(s *prepare.System) bool {
		return s.End > s.Start && !(s.End-s.Start >= shortest && s.End-s.Start <= longest)
	})
}

// Enclose answers a request, unless that takes more products than the budget. The
// error is the context's, ErrCostly, or ErrUnproven if smaller cells would not help.
func (e *Engine) Enclose(ctx context.Context, r engine.Request, budget float64) (engine.Answer, error) {
	if !e.plan.Varies(r.Box) {
		return e.enclose(ctx, e.point(), r, budget)
	}
	// A polynomial tells more than a verdict, so it comes first where it costs little.
	const small = 200
	var far lean
	var err error
	if r.VerdictOnly && e.slots > small {
		if far, err = e.lean(ctx, r, budget); err != nil || far.final {
			return far.Answer, err
		}
	}
	answer, err := e.enclose(ctx, e.cell(), r, budget)
	if errors.Is(err, ErrUnproven) {
		r.Progress = nil
		centre := r
		centre.Box = region.Point(e.scales.Centre(r.Box))
		answer, err = e.enclose(ctx, e.point(), centre, budget)
		answer = e.giveUp(r.Box, answer.Steps, nil)
	}
	answer.Steps += far.Steps
	if err != nil || !r.VerdictOnly || e.slots > small || answer.Diagnosis.Width < e.threshold()/4 || e.decides(r.Box, answer.Enclosure) {
		return answer, err
	}
	far, err = e.lean(ctx, r, budget)
	if answer.Steps += far.Steps; e.decides(r.Box, far.Enclosure) {
		answer.Enclosure, answer.Diagnosis = far.Enclosure, far.Diagnosis
	}
	return answer, err
}

func (e *Engine) enclose(ctx context.Context, f *form, r engine.Request, budget float64) (engine.Answer, error) {
	s, coefficients, radius, err := e.prove(ctx, f, r, budget)
	switch {
	case err != nil:
		return engine.Answer{}, err
	case radius <= 1:
		return e.outward(s.answer(coefficients, radius)), nil
	case s.space.Dims == 0:
		return engine.Answer{}, ErrUnproven
	}
	return e.giveUp(r.Box, s.steps(), s.space.Variation(coefficients, 1)), nil
}

// prove tries again, warily, if choices have made the error far greater than expected.
func (e *Engine) prove(ctx context.Context, f *form, r engine.Request, budget float64) (s *solve, coefficients []float64, radius float64, err error) {
	const surprise = 30
	cell := f.On(r.Box)
	attempt := func(wary bool) (*solve, []float64, float64, error) {
		s := e.newSolve(ctx, f, cell, budget)
		s.claim.Scheduler, s.progress, s.wary = r.Scheduler, r.Progress, wary
		s.aim(r.Epsilon)
		coefficients, radius, err := s.prove()
		return s, coefficients, radius, err
	}
	s, coefficients, radius, err = attempt(false)
	surprised := err == nil && radius > surprise*max(s.expected, s.rounding(coefficients)) || errors.Is(err, ErrUnproven) && s.space.Dims == 0
	if !surprised || !e.plan.HasChoices() {
		return s, coefficients, radius, err
	}
	second, others, narrower, failure := attempt(true)
	s.work += second.work
	if second.work = s.work; failure == nil && (coefficients == nil || narrower < radius) {
		return second, others, narrower, nil
	}
	return s, coefficients, radius, cmp.Or(ctx.Err(), err)
}

// outward turns an answer about the plan's value into one about the probability.
func (e *Engine) outward(a engine.Answer) engine.Answer {
	if e.plan.Complement {
		a.Enclosure = engine.Complement(a.Enclosure)
	}
	return a
}

// giveUp is the enclosure that holds of any probability.
func (e *Engine) giveUp(box region.Box, steps int64, extents []float64) engine.Answer {
	if extents == nil {
		extents = make([]float64, len(box))
	}
	return engine.Answer{Enclosure: result.Enclosure{Lo: 0, Hi: 1}, Diagnosis: engine.Diagnosis{Width: 1, Order: 2, Extents: e.plan.Extents(extents)}, Steps: steps}
}

// Propose finds a scheduler from a candidate's recipe. Its errors are those of Enclose.
func (e *Engine) Propose(ctx context.Context, c engine.Candidate, budget float64) (*engine.Scheduler, error) {
	f := e.point()
	if e.plan.Varies(c.Box) {
		f = e.cell()
	}
	s := e.newSolve(ctx, f, f.On(c.Box), budget)
	s.recorded, s.caution = &engine.Scheduler{Slices: make([][]engine.Slice, len(s.layouts))}, c.Caution
	s.aim(c.Epsilon)
	return s.recorded, s.run()
}
