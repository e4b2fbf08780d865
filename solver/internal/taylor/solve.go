package taylor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/team"
)

const (
	// MaxJumps is the limit on Λt. Beyond it, a request comes here only if the implicit method has failed.
	MaxJumps = 1e9
	// underflow is added to every radius at every step. It covers what products
	// lose near zero, and keeps radii out of the slow subnormal range.
	underflow = 1e-160
)

// errDiverged ends a solve whose enclosure has become useless.
var errDiverged = errors.New("the series diverges on this cell")

// solve is the work on one request.
type solve struct {
	*program
	engine  *Engine
	ctx     context.Context
	request engine.Request
	table   weightTable
	chooser kernel.Chooser
	team    *team.Team

	// recorded, if not nil, collects the picks, which are made with this caution.
	recorded *engine.Scheduler
	caution  float64

	// values has the timed slots' values at the time that has been reached. The
	// other vectors are taken when first needed.
	values, next, start, sum, before []float64

	// These belong to the system that is being solved.
	system *compiled
	// choices are the system's, level by level, with this solve's picks.
	choices [][]*kernel.Choices
	// exitRate bounds every exit rate on the cell.
	exitRate float64
	// rates are the table's entries times the mean time between jumps.
	rates                          []float64
	timedRounding, instantRounding kernel.Rounding

	steps int64
	// drifting is that of the next leap, or 0 before the first.
	drifting float64
	// stalled says that a cycle was too rarely left to be iterated.
	stalled bool
	// blame estimates how much each axis is the cause of picks that are not best everywhere.
	blame []float64
	// tails sums what was cut off in time. drift and floor estimate what rounding
	// has added, in proportion to the value and outright.
	tails, drift, floor float64
}

func (e *Engine) newSolve(ctx context.Context, r engine.Request) (*solve, error) {
	p, err := e.programFor(r.Box)
	if err != nil {
		return nil, err
	}
	s := &solve{program: p, engine: e, ctx: ctx, request: r}
	s.request.Scale = cmp.Or(r.Scale, e.scale)
	s.table = p.weights.table(r.Box, s.request.Scale)
	if e.Inputs != nil {
		inputs, err := e.Inputs(ctx, r, p.space)
		if err != nil {
			return nil, err
		}
		s.table.amounts = append(s.table.amounts, inputs...)
	}
	s.chooser = p.kernel.NewChooser(e.sign, s.request.Scale)
	s.blame = make([]float64, p.space.Dims)
	s.rates = make([]float64, len(s.table.entries))
	return s, nil
}

func (s *solve) run() (engine.Answer, error) {
	s.team = s.engine.pool.NewTeam()
	defer s.release()
	for i := range s.systems {
		err := s.solveSystem(i)
		if errors.Is(err, errDiverged) || s.stalled {
			return s.gather(func(int32) engine.Answer { return s.giveUp() }), s.ctx.Err()
		}
		if err != nil {
			return engine.Answer{}, err
		}
	}
	// An instant initial state is left before any time has passed.
	if fixed := s.request.Scheduler; fixed != nil {
		s.setPicks(fixed.First)
	} else if s.system.HasChoices() {
		s.instants(len(s.system.levels), picking)
	}
	s.instants(len(s.system.levels), s.mode())
	s.assignBlame(len(s.system.levels), 0.5)
	if s.recorded != nil {
		s.recorded.First = s.picks()
	}
	if s.stalled {
		return s.gather(func(int32) engine.Answer { return s.giveUp() }), s.ctx.Err()
	}
	return s.gather(func(slot int32) engine.Answer { return s.answer(s.block(s.values, slot)) }), s.ctx.Err()
}

func (s *solve) release() {
	s.team.Close()
	for _, v := range [][]float64{s.values, s.next, s.start, s.sum, s.before} {
		if v != nil {
			s.vectors.Put(&v)
		}
	}
}

// need makes sure of a vector, with the absorbing slots in place.
func (s *solve) need(v *[]float64) []float64 {
	if *v == nil {
		*v = s.vector()
		clear(s.upTo(*v, prepare.FirstTimed))
		s.block(*v, prepare.Won)[kernel.Constant] = 1
	}
	return *v
}

func (s *solve) block(v []float64, slot int32) []float64 {
	return v[int(slot)*s.kernel.Lanes:][:s.kernel.Lanes]
}

func (s *solve) upTo(v []float64, slot int32) []float64 { return v[:int(slot)*s.kernel.Lanes] }

// timedUpTo is the part of a vector that holds the timed slots before the given one.
func (s *solve) timedUpTo(v []float64, slot int32) []float64 {
	return s.upTo(v, slot)[int(prepare.FirstTimed)*s.kernel.Lanes:]
}

func (s *solve) solveSystem(i int) error {
	s.enter(s.systems[i])
	s.bound()
	span := s.system.End - s.system.Start
	switch jumps := s.exitRate * span; {
	case !(s.exitRate+s.timedRounding.Relative+s.instantRounding.Relative <= math.MaxFloat64):
		return s.unbounded()
	case s.engine.plan.Steps && span > MaxJumps:
		return &query.Error{Place: "--prop", Hint: "ask without the bound, or for the long-run average", Cause: fmt.Sprintf("%g steps are past the limit of %g", span, MaxJumps)}
	case s.engine.plan.Steps:
	case jumps > MaxJumps && !s.wideRates():
		return &query.Error{Place: "--prop", Hint: "shorten the time bound, or slow the fastest transitions",
			Cause: fmt.Sprintf("an exit rate of %.3g over a time of %g makes Λt %.3g. The limit is 1e30, or about 1e13 where runs keep jumping that fast",
				s.exitRate, span, jumps)}
	case jumps > MaxJumps:
		return errDiverged
	}
	switch {
	case s.request.Scheduler != nil && s.engine.plan.Steps:
		return s.takeSteps(s.request.Scheduler.Slices[i])
	case s.request.Scheduler != nil:
		return s.followSlices(s.request.Scheduler.Slices[i])
	case s.recorded != nil:
		s.recorded.Slices = append(s.recorded.Slices, nil)
	}
	switch {
	case span == 0:
		return nil
	case s.engine.plan.Steps:
		return s.takeSteps(nil)
	case !s.system.decides || s.exitRate == 0:
		s.record(span)
		return s.advanceWhole(0, span)
	case s.recorded != nil && s.kernel.Lanes > kernel.Narrow:
		return s.evenSlices(span)
	}
	return s.adaptiveSlices(span)
}

// wideRates reports whether a smaller cell may have much smaller bounds on its rates.
func (s *solve) wideRates() bool {
	return s.engine.plan.Jumps(s.request.Box.Centre()) <= MaxJumps/2 && s.kernel.Lanes > kernel.Narrow
}

// unbounded ends a solve whose rates have no finite bound. On a cell, a smaller
// one may have one.
func (s *solve) unbounded() error {
	if s.kernel.Lanes > kernel.Narrow {
		return errDiverged
	}
	return &query.Error{Place: "--region", Cause: fmt.Sprintf("a rate or probability is not finite at %v", s.request.Box.Centre()), Hint: "narrow the region"}
}

// enter sets up a system, with its values at its End.
func (s *solve) enter(system *compiled) {
	s.system, s.choices = system, nil
	for _, l := range system.levels {
		var clones []*kernel.Choices
		for _, c := range l.choices {
			clones = append(clones, c.Clone())
		}
		s.choices = append(s.choices, clones)
	}
	if system.Seeds == nil {
		clear(s.timedUpTo(s.need(&s.values), system.FirstInstant))
		for slot := prepare.FirstTimed; system.Undecided != 0 && slot < system.FirstInstant; slot++ {
			s.block(s.values, slot)[kernel.Constant] = system.Undecided
		}
		for slot := int(prepare.FirstTimed); slot < len(system.Finals); slot++ {
			s.table.enter(s.block(s.values, int32(slot)), system.Finals[slot], s.space.Terms())
		}
		return
	}
	for slot, seed := range system.Seeds {
		copy(s.block(s.need(&s.next), int32(slot)), s.block(s.values, seed))
	}
	s.values, s.next = s.next, s.values
}

// bound derives the system's exit rate and rounding from the cell's weights.
//
// A row's rounding error is at most roundings·Unit times the absolute sum of all
// that enters it. A block's lanes sum to at most space.Spread() times its
// magnitude, and an arc's weights to at most table.spread times its constant
// one. With constant weights that sum to at most mass, the magnitudes of the
// successors are bounded by that of the row's constant part plus 2·mass-1 times
// that of its base. A weight's relative error enters in the same way.
func (s *solve) bound() {
	system, t := s.system.System, &s.table
	relative := 2 * s.space.Spread() * t.spread * (float64(s.roundings+s.engine.plan.Roundings)*poly.Unit + t.relative)
	var timedArcs int
	s.exitRate, timedArcs = heaviest(system, prepare.FirstTimed, system.FirstInstant, t.greatest)
	if s.exitRate > 0 {
		// Any greater rate is sound, and this one has a reciprocal.
		s.exitRate = max(s.exitRate*(1+float64(s.engine.plan.Roundings+1)*poly.Unit), 1e-150)
	}
	// True values differ by at most 1, so a weight that is off by some amount
	// moves a row by no more. setJump scales this part.
	s.timedRounding = kernel.Rounding{Relative: relative, Absolute: float64(timedArcs) * t.absolute}
	mass, arcs := heaviest(system, system.FirstInstant, system.Slots(), t.entries)
	// Raised probabilities may push the implied one below 0, by as much as they were raised.
	raised := float64(arcs) * t.absolute
	s.instantRounding = kernel.Rounding{Relative: relative*max(mass, 1) + 2*raised, Absolute: raised + underflow}
}
