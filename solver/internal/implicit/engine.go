// Package implicit encloses values by solving linear systems: with a time bound at
// a cost that grows with log Λt, and without one. It guesses at some valuations of
// the cell, fits a polynomial, and looks for a bound on its error. Nothing here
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
	header  result.Header
	pool    *team.Pool
	set     kernel.Set
	scales  region.Scales
	optimum certify.Side
	// slots and arcs are those of the largest system.
	slots, arcs int
	// These are compiled when first needed.
	layouts     func() []*layout
	point, cell func() *form
	bytes       atomic.Int64

	// centre is the survey in the middle of the region, once it is needed.
	centre struct {
		sync.Mutex
		survey *survey
	}

	prefixes []func() *Engine
	// strays is set for a core: about the error that is due to leaving it. Its steps count as those of the whole arcs.
	strays    float64
	wholeArcs int

	// later is the engine of the plan's Later.
	later *Engine
	// obeys is the scheduler whose policy the plan follows, and latest the last such engine that was made of this one.
	obeys  *engine.Scheduler
	latest atomic.Pointer[Engine]
}

// form is what goes with one space of polynomials.
type form struct {
	*certify.Checker
	interpolation
}

// mean has the values of the terms that give a polynomial's mean.
func (f *form) mean() []float64 { return append([]float64{1}, make([]float64, len(f.nodes)-1)...) }

// New returns the engine for a plan and its question.
func New(plan *prepare.Plan, header result.Header, pool *team.Pool, set kernel.Set) *Engine {
	e := &Engine{plan: plan, header: header, pool: pool, set: set, scales: header.Region.Log, optimum: certify.Above}
	if (header.Optimum == query.Min) != plan.Complement {
		e.optimum = certify.Below
	}
	for _, s := range plan.All() {
		e.slots, e.arcs = max(e.slots, int(s.Slots())), max(e.arcs, len(s.Arcs))
	}
	e.layouts = sync.OnceValue(func() []*layout {
		centre := e.point().On(region.Point(e.scales.Centre(header.Region.Boxes[0])))
		return newLayouts(plan, centre.Near([]float64{1}), &e.bytes)
	})
	e.point = sync.OnceValue(func() *form { return e.newForm(0, 1) })
	e.cell = sync.OnceValue(func() *form {
		dims := len(header.Region.Parameters)
		return e.newForm(dims, termsFor(dims, e.slots, e.point().Functions(), plan.Endless != nil && plan.HasChoices()))
	})
	if e.prefixes, e.wholeArcs = e.newPrefixes(), e.arcs; plan.Later != nil {
		e.later = New(plan.Later, header, pool, set)
		e.later.cell = sync.OnceValue(func() *form { return e.later.newForm(e.cell().Space().Dims, e.cell().Space().Terms()) })
	}
	return e
}

func (e *Engine) newForm(dims, terms int) *form {
	const perArc = 12
	e.bytes.Add(int64(perArc * e.arcs * len(e.plan.All())))
	space := cheb.NewSpace(dims, terms)
	return &form{certify.New(e.plan, e.scales, space, e.set), newInterpolation(space)}
}

// formFor has polynomials if a cell needs them.
func (e *Engine) formFor(cell bool) *form {
	if cell {
		return e.cell()
	}
	return e.point()
}

// Bytes counts what has been compiled so far.
func (e *Engine) Bytes() int64 {
	bytes := e.bytes.Load()
	for _, other := range []*Engine{e.later, e.latest.Load()} {
		if other != nil {
			bytes += other.Bytes()
		}
	}
	return bytes
}

// under is the engine that follows a scheduler's policy.
func (e *Engine) under(s *engine.Scheduler) *Engine {
	if s == nil || s.Policy == nil || e.obeys == s {
		return e
	}
	fixed := e.latest.Load()
	if fixed == nil || fixed.obeys != s {
		fixed = New(e.plan.Under(s.Policy), e.header, e.pool, e.set)
		fixed.obeys = s
		e.latest.Store(fixed)
	}
	return fixed
}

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
	return jumps <= mostJumps && !slices.ContainsFunc(e.plan.Systems, func(s *prepare.System) bool {
		return s.End > s.Start && !(s.End-s.Start >= shortest && s.End-s.Start <= longest)
	})
}

// Enclose answers a request, unless that takes more products than the budget. The
// error is the context's, ErrCostly, or ErrUnproven if smaller cells would not help.
func (e *Engine) Enclose(ctx context.Context, r engine.Request, budget float64) (engine.Answer, error) {
	e = e.under(r.Scheduler)
	if !e.plan.Varies(r.Box) {
		return e.enclose(ctx, e.point(), r, budget)
	}
	answer, err := e.enclose(ctx, e.cell(), r, budget)
	if errors.Is(err, ErrUnproven) {
		r.Progress = nil
		centre := r
		centre.Box = region.Point(e.scales.Centre(r.Box))
		answer, err = e.enclose(ctx, e.point(), centre, budget)
		answer = e.giveUp(answer.Steps, e.sides(r.Box))
	}
	return answer, err
}

func (e *Engine) enclose(ctx context.Context, f *form, r engine.Request, budget float64) (engine.Answer, error) {
	cell := f.On(r.Box)
	if e.plan.Endless != nil {
		return e.encloseEndless(ctx, f, cell, r.Box)
	}
	if e.later != nil {
		later := e.later.formFor(f.Space().Dims > 0)
		inputs := later.On(r.Box)
		if inputs.Vanishing != nil {
			return e.onFace(inputs, r.Box), nil
		}
		found, err := e.later.settle(ctx, later, inputs, certify.Both, nil)
		if err != nil {
			return engine.Answer{}, err
		}
		cell.Amounts = append(cell.Amounts, found.values...)
	}
	s, values, err := e.prove(ctx, f, cell, r, budget)
	if err != nil {
		return engine.Answer{}, err
	}
	if s.space.Dims == 0 && widest(values) > e.plan.Range.Width() {
		return engine.Answer{}, ErrUnproven
	}
	return e.answer(s.space, values, s.steps(), s.diagnose), nil
}

// prove tries again, warily, if choices have made the error far greater than expected.
func (e *Engine) prove(ctx context.Context, f *form, cell *certify.Cell, r engine.Request, budget float64) (*solve, []certify.Value, error) {
	const surprise = 30
	attempt := func(wary bool) (*solve, []certify.Value, error) {
		s := e.newSolve(ctx, f, cell, budget)
		s.claim.Scheduler, s.progress, s.wary = r.Scheduler, r.Progress, wary
		s.aim(r.Epsilon)
		values, err := s.prove()
		return s, values, err
	}
	s, values, err := attempt(false)
	surprised := err == nil && widest(values)/float64(len(values)) > surprise*max(s.expected, s.rounding(values[0].Coefficients)) ||
		errors.Is(err, ErrUnproven) && s.space.Dims == 0
	if !surprised || !e.plan.HasChoices() {
		return s, values, err
	}
	second, others, failure := attempt(true)
	s.work += second.work
	if second.work = s.work; failure == nil && (values == nil || widest(others) < widest(values)) {
		return second, others, nil
	}
	return s, values, cmp.Or(ctx.Err(), err)
}

// Propose finds a scheduler from a candidate's recipe. Its errors are those of Enclose.
func (e *Engine) Propose(ctx context.Context, c engine.Candidate, budget float64) (*engine.Scheduler, error) {
	centre, scheduler := region.Point(e.scales.Centre(c.Box)), &engine.Scheduler{Slices: make([][]engine.Slice, len(e.plan.Systems))}
	if e.plan.Endless != nil {
		var err error
		scheduler.Policy, _, err = e.policy(ctx, centre)
		return scheduler, err
	}
	f := e.formFor(e.plan.Varies(c.Box))
	cell := f.On(c.Box)
	if e.later != nil {
		policy, values, err := e.later.policy(ctx, centre)
		if err != nil {
			return nil, err
		}
		scheduler.Policy, cell.Amounts = policy, append(cell.Amounts, values...)
	}
	s := e.newSolve(ctx, f, cell, budget)
	s.recorded, s.caution = scheduler, c.Caution
	s.aim(c.Epsilon)
	return scheduler, s.run()
}
