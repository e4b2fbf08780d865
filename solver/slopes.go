package solver

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/refine"
)

// addSlopes estimates the derivatives at a task's valuation, if it asks for them. It takes
// the engine's, and where that has no good ones, differences of enclosures.
func (p *Problem) addSlopes(ctx context.Context, r engine.Request, a engine.Answer, o *refine.Outcome) error {
	if !r.Slopes {
		return nil
	}
	r.Slopes, r.Progress = false, nil
	slopes, err := p.confirmed(ctx, r, a.Slopes, o)
	if err != nil {
		return err
	}
	for axis := len(slopes); axis < len(r.Box); axis++ {
		slope, err := p.difference(ctx, r, axis, o)
		if err != nil {
			return err
		}
		slopes = append(slopes, slope)
	}
	o.Slopes = make([]*float64, len(slopes))
	for axis, slope := range slopes {
		if math.Abs(slope) <= math.MaxFloat64 {
			o.Slopes[axis] = new(slope + 0)
		}
	}
	return nil
}

// confirmed gives nil in place of slopes that are in doubt. Those up to a deadline come from a coarse
// grid in time, which misses sharp timing. So the steepest is held against a difference.
func (p *Problem) confirmed(ctx context.Context, r engine.Request, slopes []float64, o *refine.Outcome) ([]float64, error) {
	switch {
	case slopes == nil || p.plan == nil:
		return nil, nil
	case p.plan.Endless != nil:
		return slopes, nil
	}
	weighted := make([]float64, len(slopes))
	for axis, slope := range slopes {
		weighted[axis] = math.Abs(slope * r.Box[axis].Min)
	}
	axis := poly.Widest(weighted)
	difference, err := p.difference(ctx, r, axis, o)
	if err != nil || !(math.Abs(difference-slopes[axis]) <= 0.01*math.Abs(difference)) {
		return nil, err
	}
	return slopes, nil
}

// difference is a quotient of differences along an axis, or NaN. It is one-sided where the other side is ill-defined.
func (p *Problem) difference(ctx context.Context, r engine.Request, axis int, o *refine.Outcome) (float64, error) {
	base, valuation := digits.For(p.header.Quantity, o.Value, o.Complement), r.Box.Centre()
	if math.IsInf(base.Reach(), 0) {
		return math.NaN(), nil
	}
	// The error goes with the square of the step, and with the width over the step.
	part := min(max(math.Cbrt(base.Small().Width()/max(base.Reach(), math.SmallestNonzeroFloat64))/8, 1e-4), 1e-2)
	x, side := valuation[axis], p.header.Region.Boxes[0][axis]
	step := part * math.Abs(x)
	switch {
	case x == 0:
		step = part * side.Width()
	case side.Width() > 0:
		step = min(step, side.Width()/8)
	case x > 0.5 && x < 1:
		// A probability near 1 matters by its distance from that.
		step = min(step, 16*part*(1-x))
	}
	level := func(b digits.Bounds) float64 {
		if base.NearOne() {
			return -b.Complement.Mid()
		}
		return b.Value.Mid()
	}
	xs, values := [2]float64{x, x}, [2]float64{level(base), level(base)}
	for i, to := range []float64{x - step, x + step} {
		if valuation[axis] = to; !p.defined(valuation) {
			continue
		}
		r.Box = region.Point(valuation)
		answers, err := p.enclose(ctx, []engine.Request{r})
		if err != nil {
			return 0, err
		}
		o.Work.Solves, o.Work.Steps = o.Work.Solves+1, o.Work.Steps+answers[0].Steps
		xs[i], values[i] = to, level(digits.OfCell(p.header.Cell(r.Box, answers[0].Enclosure)))
	}
	return (values[1] - values[0]) / (xs[1] - xs[0]), nil
}

// defined is a rough test of a valuation next to the region, which is good enough for an estimate.
func (p *Problem) defined(valuation []float64) bool {
	m := p.modelOf()
	values := m.Functions.Evaluate(valuation)
	return !slices.ContainsFunc(m.Conditions, func(c pma.Condition) bool {
		switch v := values.Of(c.Term); c.Kind {
		case pma.SumIsOne:
			return !(math.Abs(v-1) <= 1e-11)
		case pma.Defined:
			return !(math.Abs(v) <= math.MaxFloat64)
		default:
			return !(v >= 0 && v <= math.MaxFloat64)
		}
	})
}
