package implicit

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// leaning bounds a cell on one side, by a single guess at the corner that the gradient
// names. Where each slot's value is monotone, that is tight on a cell of any width.
type leaning struct {
	*Engine
	ctx     context.Context
	request engine.Request
	budget  float64
	stages  int
	centre  *survey
	steps   int64
}

func (e *Engine) newLeaning(ctx context.Context, r engine.Request, budget float64, stages int) *leaning {
	e = e.under(r.Scheduler)
	if !e.Surveys() || e.plan.Endless != nil && e.point().On(r.Box).Vanishing != nil {
		return nil
	}
	return &leaning{Engine: e, ctx: ctx, request: r, budget: budget, stages: stages, centre: e.survey(ctx, r.Box, e.scales.Centre(r.Box), stages, e.typical(ctx, r.Box))}
}

func (l *leaning) surveyAt(corner []float64) *survey {
	return l.survey(l.ctx, l.request.Box, corner, l.stages, l.centre)
}

// bound gives a value that holds on one side, or nil. Errors travel at the rates that spread
// them most, so with a time bound it also takes a survey of the opposite corner.
func (l *leaning) bound(side certify.Side, corner []float64, near, opposite *survey, aim func(*solve)) (*certify.Value, error) {
	f := l.point()
	cell := f.Lean(l.request.Box, corner, side)
	var values []certify.Value
	var err error
	if l.plan.Endless != nil {
		var found settled
		found, err = l.settle(l.ctx, f, cell, side, near)
		values, l.steps = found.values, l.steps+found.work/int64(l.arcs+1)
	} else {
		s := l.newSolve(l.ctx, f, cell, l.budget)
		s.claim.Scheduler, s.traffic = l.request.Scheduler, near.traffic
		for i, t := range s.traffic {
			for slot := int(prepare.FirstTimed); slot < len(t.occupancy); slot++ {
				t.occupancy[slot] = max(t.occupancy[slot], opposite.traffic[i].occupancy[slot])
			}
		}
		aim(s)
		values, err = s.prove()
		l.steps += s.steps()
	}
	if errors.Is(err, ErrUnproven) || errors.Is(err, ErrCostly) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return &values[0], nil
}

// cut takes a bound on one side off an enclosure of the plan's value.
func cut(e *result.Enclosure, v *certify.Value, side certify.Side) {
	if v != nil && side == certify.Above {
		e.Hi = min(poly.SumUp(v.Coefficients[0], v.Radius), e.Hi)
	} else if v != nil {
		e.Lo = max(poly.SumDown(v.Coefficients[0], -v.Radius), e.Lo)
	}
}

// Threshold is in terms of the plan's value.
func (e *Engine) Threshold() float64 {
	if e.plan.Complement {
		return 1 - e.header.Bound.Threshold
	}
	return e.header.Bound.Threshold
}

// Decides reports whether an enclosure gives the property's bound a verdict on a whole box.
func (e *Engine) Decides(box region.Box, enclosure result.Enclosure) bool {
	return e.header.Bound.Comparison != "" && e.header.Bound.Judge(e.header.Cell(box, enclosure).Range()) != result.Unknown
}

// Verdict tries to decide a cell from one corner, and estimates how far its values swing.
// final says that it is decided, or far too wide for a polynomial.
func (e *Engine) Verdict(ctx context.Context, r engine.Request, budget float64) (a engine.Answer, swing float64, final bool, err error) {
	// A sketch may be off by doubt. A polynomial cannot follow a value that varies by more than reach.
	const reach, tolerance = 1e3, 3e-3
	l, threshold, doubt := e.newLeaning(ctx, r, budget, 1), e.Threshold(), 2.0
	if l == nil || !(threshold > 0) {
		return e.giveUp(0, e.sides(r.Box)), math.Inf(1), false, nil
	}
	side := certify.Above
	if l.centre.value > threshold {
		side = certify.Below
	}
	a, swing = l.giveUp(0, l.centre.steepness()), floats.Sum(l.centre.steepness())
	// A boundary that the slopes put well within a gentle cell is there.
	if math.Abs(l.centre.value-threshold) < swing/4 && swing < 2*l.centre.value {
		return a, swing, false, ctx.Err()
	}
	corner := l.centre.corner(r.Box, side)
	near, opposite := l.surveyAt(corner), l.centre
	if l.plan.Endless == nil {
		opposite = l.surveyAt(l.centre.corner(r.Box, -side))
	} else {
		doubt = 1
	}
	final = max(near.value, opposite.value) > reach*min(near.value, opposite.value) && min(near.value, opposite.value) > 0
	if float64(side)*math.Log(near.value/threshold) > math.Log(doubt) {
		return a, swing, final, ctx.Err()
	}
	v, err := l.bound(side, corner, near, opposite, func(s *solve) { s.epsilon, s.relative = tolerance*max(threshold, near.value), tolerance })
	enclosure, _ := l.anything(nil)
	cut(&enclosure, v, side)
	if a.Steps = l.steps; l.Decides(r.Box, l.outward(enclosure)) {
		a.Enclosure, a.Diagnosis.Width, final = l.outward(enclosure), enclosure.Hi-enclosure.Lo, true
	}
	return a, swing, final, err
}

// unasked is the part of its value that a bound aims for in any case, which mostly saves a second solve.
const unasked = 2e-5

func (l *leaning) wanted(v *certify.Value) float64 {
	return min(l.request.Epsilon, unasked*math.Abs(v.Coefficients[0]))
}

// extreme bounds one side as tightly as it can. The corner is surveyed too, and moved if the value rises away from it.
func (l *leaning) extreme(side certify.Side) (v *certify.Value, corner []float64, near *survey, err error) {
	const moves = 3
	box := l.request.Box
	corner = l.centre.corner(box, side)
	near = l.surveyAt(corner)
	for range moves {
		next := near.corner(box, side)
		if slices.Equal(next, corner) {
			break
		}
		there := l.surveyAt(next)
		if !(float64(side)*(there.value-near.value) > 0) {
			break
		}
		corner, near = next, there
	}
	opposite := l.centre
	if l.plan.Endless == nil {
		opposite = l.surveyAt(l.centre.corner(box, -side))
	}
	// Noise in the guess looks like a slot that is not monotone, so a wide range may call for more digits.
	const tries, finer = 3, 1e-2
	for try, epsilon := 0, l.request.Epsilon/4; try < tries; try++ {
		next, err := l.bound(side, corner, near, opposite, func(s *solve) { s.epsilon, s.relative = epsilon, unasked/2 })
		if err != nil || next == nil || v != nil && next.Radius > v.Radius {
			return v, corner, near, err
		}
		v = next
		if l.plan.Endless != nil || v.Radius <= 4*max(l.wanted(v), near.conflict()) || l.proves(v, side) {
			break
		}
		epsilon = min(epsilon, unasked*near.value) * min(l.wanted(v)/v.Radius, finer)
	}
	return v, corner, near, nil
}

// proves reports whether a bound on one side ends a proof on the cell.
func (l *leaning) proves(v *certify.Value, side certify.Side) bool {
	enclosure, _ := l.anything(nil)
	cut(&enclosure, v, side)
	return l.header.Question.Kind == query.Verify && l.Decides(l.request.Box, l.outward(enclosure))
}

// Extreme bounds a cell toward the request's Seek, or on both sides without one. The width
// of its diagnosis is what a smaller cell may gain. ok is false if nothing was proven.
func (e *Engine) Extreme(ctx context.Context, r engine.Request, budget float64) (a engine.Answer, ok bool, err error) {
	const stages = 4
	l := e.newLeaning(ctx, r, budget, stages)
	if l == nil {
		return e.giveUp(0, e.sides(r.Box)), false, nil
	}
	sides := []certify.Side{certify.Below, certify.Above}
	if r.Seek != "" && (r.Seek == query.Max) != l.plan.Complement {
		sides = sides[1:]
	} else if r.Seek != "" {
		sides = sides[:1]
	}
	enclosure, _ := l.anything(nil)
	a = l.giveUp(0, l.centre.steepness())
	for _, side := range sides {
		v, corner, near, err := l.extreme(side)
		if a.Corner, a.Steps = corner, l.steps; err != nil || v == nil {
			return a, false, err
		}
		cut(&enclosure, v, side)
		if a.Diagnosis.Width, a.Diagnosis.Order = enclosure.Hi-enclosure.Lo, 1; r.Seek == "" {
			continue
		}
		a.Diagnosis = l.diagnose(v, near)
	}
	a.Enclosure = l.outward(enclosure)
	return a, true, nil
}

// diagnose tells why a bound lies beyond the value at its corner.
func (l *leaning) diagnose(v *certify.Value, near *survey) engine.Diagnosis {
	// Rounding near the greatest values reaches the least ones at the rates of the opposite corner.
	const rounding, hardly, manyAxes = 1e-11, 1e-3, 6
	d := engine.Diagnosis{Width: v.Radius, Order: 1}
	switch {
	case l.plan.Endless == nil && v.Radius <= 4*l.wanted(v):
		d.Time = v.Radius
	case v.Radius <= rounding*math.Abs(v.Coefficients[0]),
		v.Radius <= rounding && l.header.Quantity.Probability() && v.Radius > 64*near.conflict() && l.plan.Free(l.request.Box) > manyAxes:
		d.Rounding = v.Radius
		return d
	}
	// What is lost comes from the axes along which some slots rise and others fall.
	d.Extents = l.plan.Extents(near.each(func(rising, falling float64) float64 { return min(rising, falling) + hardly*(rising+falling) }))
	return d
}
