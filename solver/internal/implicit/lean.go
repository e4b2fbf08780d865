package implicit

import (
	"context"
	"errors"
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// lean is the outcome of bounding a cell on one side, by a single guess with
// every rate at the end of its range that is worst for the verdict. Where each
// slot's value is monotone in the rates, that is tight on a cell of any width.
type lean struct {
	engine.Answer
	// final says that the cell is decided, or far too wide for a polynomial.
	final bool
}

// threshold is in terms of the plan's value.
func (e *Engine) threshold() float64 {
	if e.plan.Complement {
		return 1 - e.header.Bound.Threshold
	}
	return e.header.Bound.Threshold
}

func (e *Engine) decides(box region.Box, enclosure result.Enclosure) bool {
	return e.header.Bound.Judge(e.header.Cell(box, enclosure).Range()) != result.Unknown
}

// survey is a sketch of all systems at some weights.
type survey struct {
	traffic []traffic
	value   float64
	// slopes has the value's derivative by each function.
	slopes []float64
}

func (e *Engine) survey(cell *certify.Cell) survey {
	weights, amounts := cell.Near([]float64{1}), cell.Earnings([]float64{1})
	s := survey{traffic: follow(e.layouts(), weights), slopes: make([]float64, cell.Functions())}
	var values []float64
	for i, l := range e.layouts() {
		if values = l.enter(values, amounts); l.duration() == 0 {
			continue
		}
		k, occupancy := sketch{l, weights, amounts, nil}, s.traffic[i].occupancy
		values = k.values(occupancy, values)
		k.eachArc(func(slot, arc int32, share float64) {
			a := l.Arcs[arc]
			s.slopes[cell.FunctionOf(a.Weight)] += l.duration() * occupancy[slot] * share * e.plan.Weights[a.Weight].Factor * (values[a.Target] - values[slot])
		})
	}
	s.value = values[e.plan.Last().Initial]
	return s
}

func (e *Engine) lean(ctx context.Context, r engine.Request, budget float64) (lean, error) {
	// A sketch may be off by doubt. A polynomial cannot follow a value that varies by more than reach.
	const doubt, reach, tolerance = 2, 1e3, 3e-3
	f, threshold := e.point(), e.threshold()
	centre := e.survey(f.On(region.Point(e.scales.Centre(r.Box))))
	toward := func(side certify.Side) (*certify.Cell, survey) {
		cell := f.On(r.Box)
		cell.Lean(func(function int) bool { return float64(side)*centre.slopes[function] > 0 })
		return cell, e.survey(cell)
	}
	side := certify.Above
	if centre.value > threshold {
		side = certify.Below
	}
	cell, near := toward(side)
	_, opposite := toward(-side)
	out := lean{Answer: e.giveUp(0, e.steepness(r.Box, centre.slopes))}
	out.final = max(near.value, opposite.value) > reach*min(near.value, opposite.value) && min(near.value, opposite.value) > 0
	if float64(side)*math.Log(near.value/threshold) > math.Log(doubt) {
		return out, nil
	}
	s := e.newSolve(ctx, f, cell, budget)
	s.claim.Scheduler, s.claim.Side, s.traffic = r.Scheduler, side, near.traffic
	s.epsilon, s.relative = tolerance*max(threshold, near.value), tolerance
	// Errors travel at the rates that spread them most.
	for i, t := range s.traffic {
		for slot := int(prepare.FirstTimed); slot < len(t.occupancy); slot++ {
			t.occupancy[slot] = max(t.occupancy[slot], opposite.traffic[i].occupancy[slot])
		}
	}
	values, err := s.prove()
	if out.Steps = s.steps(); errors.Is(err, ErrUnproven) {
		return out, nil
	} else if err != nil {
		return out, err
	}
	enclosure := result.Enclosure{Lo: e.plan.Range.Min, Hi: e.plan.Range.Max}
	if v := values[0]; side == certify.Above {
		enclosure.Hi = min(poly.SumUp(v.Coefficients[0], v.Radius), enclosure.Hi)
	} else {
		enclosure.Lo = max(poly.SumDown(v.Coefficients[0], -v.Radius), enclosure.Lo)
	}
	d := engine.Diagnosis{Width: enclosure.Hi - enclosure.Lo, Order: 2, Extents: out.Diagnosis.Extents}
	if a := (engine.Answer{Enclosure: e.outward(enclosure), Diagnosis: d, Steps: out.Steps}); e.decides(r.Box, a.Enclosure) {
		return lean{a, true}, nil
	}
	return out, nil
}

// steepness estimates how much the value varies along each axis of a box.
func (e *Engine) steepness(box region.Box, slopes []float64) []float64 {
	centre, steepness := e.scales.Centre(box), make([]float64, len(box))
	for axis, side := range box {
		// Short sides keep the estimate in proportion to the length on the axis's scale.
		part, scale := region.Point(centre), e.scales.Of(axis)
		part[axis] = region.Interval{Min: scale.Within(side, 0.49), Max: scale.Within(side, 0.51)}
		cell := e.point().On(part)
		for function, slope := range slopes {
			steepness[axis] += math.Abs(slope) * cell.Form(function).Radius
		}
	}
	return steepness
}
