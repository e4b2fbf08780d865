package solver

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/refine"
)

// extreme tightens one end of a cell's range, and finds a valuation near it.
func extreme(cell result.Cell, toward query.Extremum) (all digits.Bounds, valuation []float64, there digits.Bounds) {
	known := digits.OfCell(cell)
	if known.Value.Min <= 0.9 || !cell.Quantity.Probability() {
		return extremeAsStored(cell, toward)
	}
	cell.Enclosure = digits.Complement(cell.Enclosure)
	all, valuation, there = extremeAsStored(cell, map[query.Extremum]query.Extremum{query.Min: query.Max, query.Max: query.Min}[toward])
	return known.Intersect(all.Opposite()), valuation, there.Opposite()
}

func extremeAsStored(cell result.Cell, toward query.Extremum) (all digits.Bounds, valuation []float64, there digits.Bounds) {
	e, value := cell.Enclosure, cell.Range()
	band := poly.NewBand(len(cell.Box), e.Coefficients, e.Lo, e.Hi)
	if toward == query.Min {
		band = band.Negate()
	}
	bound, u := math.Inf(1), make([]float64, len(cell.Box))
	if !math.IsInf(e.Lo, 0) && !math.IsInf(e.Hi, 0) {
		bound, u = band.Maximum(e.Width() / 4)
	}
	if toward == query.Min {
		value.Min = min(max(value.Min, -bound), value.Max)
	} else {
		value.Max = max(min(value.Max, bound), value.Min)
	}
	valuation = make([]float64, len(u))
	for i, side := range cell.Box {
		valuation[i] = exact.Short(cell.Log.Of(i).Within(side, (u[i]+1)/2), side.Min, side.Max)
	}
	return digits.For(cell.Quantity, value, nil), valuation, digits.For(cell.Quantity, cell.At(valuation), nil)
}

func pointOf(valuation []float64, b digits.Bounds) *refine.Point {
	p := &refine.Point{Valuation: valuation}
	p.Value, p.Complement = b.Split()
	return p
}

// polish serves the search among rare events. A cell's remainder goes with its
// typical value, and may drown the one at its best valuation. So that valuation is
// solved alone, and the nearest corner too, where a rate may be 0. A cell without a
// finite bound has no best valuation, so all its corners are tried. A corner that the
// engine has named takes the place of them all.
func (p *Problem) polish(ctx context.Context, t refine.Task, named []float64, o *refine.Outcome) error {
	rare := func(b digits.Bounds) region.Interval {
		if t.Focus.NearOne {
			return b.Complement
		}
		return b.Value
	}
	unbounded := math.IsInf(o.Value.Width(), 0) && len(t.Box) > 0
	if t.Focus.Scale == 0 && !unbounded && named == nil || o.Best == nil {
		return nil
	}
	bounds := digits.For(p.header.Quantity, o.Best.Value, o.Best.Complement)
	best := rare(bounds)
	// lead is how sure some bounds are to lie toward the extreme, and hope says that the valuation may be the best.
	lead, hope := func(i region.Interval) float64 { return i.Min }, best.Max > t.Focus.Scale/4
	if (t.Seek == query.Max) == t.Focus.NearOne {
		lead, hope = func(i region.Interval) float64 { return -i.Max }, best.Min < 4*t.Focus.Scale
	}
	hopeful := func(i region.Interval) float64 { return lead(region.Interval{Min: i.Max, Max: i.Min}) }
	sharp := best.Min > best.Max/2
	if !p.header.Quantity.Probability() {
		sharp, hope = bounds.Size() > bounds.Reach()/2, bounds.Size() < 4*t.Focus.Scale
	}
	if !unbounded && named == nil && (sharp || !hope) {
		return nil
	}
	corner := make([]float64, len(t.Box))
	for axis, side := range t.Box {
		if corner[axis] = side.Min; o.Best.Valuation[axis] > side.Mid() {
			corner[axis] = side.Max
		}
	}
	valuations := slices.CompactFunc([][]float64{o.Best.Valuation, corner}, slices.Equal)
	var requests []engine.Request
	epsilon := t.Epsilon
	if t.Scale > 0 {
		epsilon *= t.Focus.Scale / t.Scale
	}
	scale := t.Focus.Scale
	if named != nil {
		// Its value is likely to be the cell's bound, and gets the digits of that.
		const part = 1e-5
		all := rare(digits.For(p.header.Quantity, o.Value, o.Complement))
		if valuations = [][]float64{named}; math.Abs(hopeful(all)) > 0 && !math.IsInf(hopeful(all), 0) {
			scale, epsilon = math.Abs(hopeful(all)), min(epsilon, part*math.Abs(hopeful(all)))
		}
	} else if unbounded {
		valuations = append(corners(t.Box), o.Best.Valuation)
	}
	for _, v := range valuations {
		requests = append(requests, engine.Request{Box: region.Point(v), Epsilon: epsilon, Scale: scale, NearOne: t.Focus.NearOne})
	}
	answers, err := p.enclose(ctx, requests)
	for i, a := range answers {
		o.Work.Solves, o.Work.Steps = o.Work.Solves+1, o.Work.Steps+a.Steps
		cell := p.header.Cell(requests[i].Box, a.Enclosure)
		if a.Requirement != nil {
			cell.Requirement = &a.Requirement.Margin
		}
		if there := digits.OfCell(cell); lead(rare(there)) > lead(best) && (p.header.Requirement == "" || cell.Meets() == result.Satisfied) {
			best, o.Best = rare(there), pointOf(valuations[i], there)
		}
	}
	return err
}
