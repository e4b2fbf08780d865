package taylor

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/mass"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// A plan is solved whole if it has fewer slots, or takes fewer products.
const fewSlots, littleWork = 300, 1e7

// leapingEpsilon is about the least that leaves room for the rounding of leaps.
const leapingEpsilon = 1e-8

// Follow answers a request on the slots that the probability passes through. It reports
// false unless that takes far less than some number of steps on all slots would.
func (e *Engine) Follow(ctx context.Context, r engine.Request, steps float64) (a engine.Answer, ok bool, err error) {
	var size float64
	for _, s := range e.plan.Systems {
		if s.End > s.Start && s.Slots() >= fewSlots {
			size = max(size, mass.Size(s))
		}
	}
	if !e.plan.Varies(r.Box) && r.Epsilon > leapingEpsilon {
		// Leaps are likely, which the forward pass cannot match.
		steps = min(steps, shortLeap+steps/8)
	}
	if e.eager {
		size, steps = littleWork, littleWork
	}
	if !(size*steps >= littleWork) || r.Scheduler != nil || kernel.Named() == kernel.OrderZero || !e.plan.IsChain() {
		return a, false, nil
	}
	// Nature may pick a corner in each slot, and loses more than at those that are followed.
	tolerance, free := r.Epsilon*tailShare/e.ceiling(), e.plan.Free(r.Box)
	if free > 2 {
		tolerance /= 16
	} else if free > 0 {
		tolerance *= e.leeway
	}
	route := mass.Follow(ctx, e.plan, e.scales, r.Box, max(min(tolerance, 1e-3), underflow), size*steps)
	if route == nil {
		return a, false, ctx.Err()
	}
	if route.Wide {
		s, err := e.newSolve(ctx, r)
		if err != nil {
			return a, false, err
		}
		return s.gather(func(int32) engine.Answer { return s.giveUp() }), true, nil
	}
	a, err = e.along(ctx, r, route)
	// The route may lose more than it was meant to. That shows at a point, and smaller cells would not mend it.
	seen := a
	if free > 0 && !unexplained(a, len(r.Box), r.Epsilon) {
		return a, err == nil, err
	} else if free > 0 {
		r.Box, r.Progress = region.Point(e.scales.Centre(r.Box)), nil
		seen, err = e.along(ctx, r, route)
	}
	return a, err == nil && seen.Diagnosis.Time <= 4*r.Epsilon, err
}

// unexplained reports whether an enclosure is far wider than epsilon, and than truncation should make it.
func unexplained(a engine.Answer, dims int, epsilon float64) bool {
	c := a.Enclosure.Coefficients
	return len(c) > dims && a.Diagnosis.Width > 4*epsilon+16*poly.Norm(c[max(len(c)*2/3, 1):])
}

// ceiling bounds every value.
func (e *Engine) ceiling() float64 { return cmp.Or(e.plan.Ceiling, 1) }

// along solves the parts of a route, backward in time.
//
// In a part, one more slot stands for all that are left out. It is never left, and holds
// [0, ceiling]. The steps are sound for any value in there, so the result encloses both
// the chain in which a run that strays is lost, and that in which it gets the most. The
// true value lies between those two.
func (e *Engine) along(ctx context.Context, r engine.Request, route *mass.Route) (engine.Answer, error) {
	r.Epsilon /= max(float64(len(route.Parts))/2, 1)
	s, err := e.newSolve(ctx, r)
	if err != nil {
		return engine.Answer{}, err
	}
	s.team = e.pool.NewTeam()
	defer s.release()
	// A part's rows are the program's with other targets, so they have its roundings.
	encoder := &program{kernel: s.kernel, weights: s.weights}
	var later *part
	var products float64
	for _, p := range slices.Backward(route.Parts) {
		later = newPart(e.plan.Systems[p.System], p, later)
		c := &compiled{System: later.System, horizon: horizon{later.FirstInstant}}
		encoder.compileTimed(c, 1)
		s.enter(c)
		strayed := s.block(s.values, later.outside())
		clear(strayed)
		if e.omit != strays {
			strayed[kernel.Constant], strayed[kernel.Radius] = e.ceiling()/2, e.ceiling()/2
		}
		s.steps = 0
		if s.bound(); !(s.exitRate*(c.End-c.Start) <= MaxJumps && s.timedRounding.Relative <= math.MaxFloat64) {
			err = errDiverged
		} else {
			err = s.advanceWhole(0, c.End-c.Start)
		}
		products += float64(s.steps) * mass.Size(c.System) / mass.Size(later.whole)
		if s.steps = int64(math.Ceil(products)); errors.Is(err, errDiverged) {
			return s.gather(func(int32) engine.Answer { return s.giveUp() }), ctx.Err()
		} else if err != nil {
			return engine.Answer{}, err
		}
	}
	s.tails += route.Loss * e.ceiling() / 2
	return s.gather(func(slot int32) engine.Answer { return s.answer(s.block(s.values, later.slotOf(slot))) }), ctx.Err()
}

// part is a system on some slots of a whole one, and last a slot for the others.
type part struct {
	*prepare.System
	whole *prepare.System
	// places has the part's slot for each of the whole's, or 0. kept are those that have one.
	places, kept []int32
}

func (p *part) outside() int32 { return p.FirstInstant - 1 }

func (p *part) slotOf(slot int32) int32 {
	if slot < prepare.FirstTimed {
		return slot
	}
	return cmp.Or(p.places[slot], p.outside())
}

// newPart is seeded from the part that comes later in time, which it spoils.
func newPart(whole *prepare.System, span mass.Part, later *part) *part {
	slots := prepare.FirstTimed + int32(len(span.Slots)) + 1
	s := &prepare.System{
		Origin: whole.Origin + whole.Start, Start: span.From, End: span.Until, Observed: slots, FirstInstant: slots,
		Undecided: whole.Undecided, State: make([]int32, slots), ChoiceStart: []int32{0, 0, 0}, ArcStart: []int32{0},
	}
	p := &part{System: s, whole: whole, kept: span.Slots}
	if later != nil {
		s.Seeds = []int32{prepare.Lost, prepare.Won}
		for _, slot := range p.kept {
			if later.whole != whole {
				slot = whole.Seeds[slot]
			}
			s.Seeds = append(s.Seeds, later.slotOf(slot))
		}
	} else if whole.Finals != nil {
		s.Finals = make([]int32, prepare.FirstTimed)
		for _, slot := range p.kept {
			s.Finals = append(s.Finals, whole.Finals[slot])
		}
	}
	if later != nil && later.whole == whole {
		p.places = later.places
		for _, slot := range later.kept {
			p.places[slot] = 0
		}
	} else {
		p.places = make([]int32, whole.Slots())
	}
	for i, slot := range p.kept {
		p.places[slot] = prepare.FirstTimed + int32(i)
	}
	for i := range len(p.kept) + 1 {
		if i < len(p.kept) {
			for _, a := range whole.Rates(p.kept[i]) {
				s.Arcs = append(s.Arcs, pma.Arc{Target: p.slotOf(a.Target), Weight: a.Weight})
			}
		}
		s.ChoiceStart, s.ArcStart = append(s.ChoiceStart, int32(i+1)), append(s.ArcStart, int32(len(s.Arcs)))
	}
	return p
}
