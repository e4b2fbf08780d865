package solver

import (
	"math"
	"slices"
	"strconv"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/formula"
	"github.com/parlift/parlift/solver/refine"
)

// subjectTo fills in the outcome of a search for an optimum, unless the whole cell meets the requirement.
func subjectTo(requirement *engine.Requirement, cell result.Cell, toward query.Extremum, o *refine.Outcome) (filled bool) {
	o.Requirement, cell.Requirement = &requirement.Margin, &requirement.Margin
	o.Value, o.Complement = digits.OfCell(cell).Split()
	verdict := cell.Meets()
	if verdict == result.Unknown && len(requirement.Parts) > 0 {
		extremeWithin(requirement, cell, toward, o)
	}
	return verdict != result.Satisfied
}

// extremeWithin narrows an outcome's bounds to the valuations of a cell that may meet a
// requirement, and looks for a best one that is proven to.
func extremeWithin(requirement *engine.Requirement, cell result.Cell, toward query.Extremum, o *refine.Outcome) {
	// The optimum of a probability near 1 is sought in its distance from 1.
	known := digits.OfCell(cell)
	sought, maximum, nearOne := cell, toward == query.Max, cell.Quantity.Probability() && known.Value.Min > 0.9
	if nearOne {
		sought.Enclosure, maximum = digits.Complement(cell.Enclosure), !maximum
	}
	bandOf := func(e result.Enclosure) poly.Band { return poly.NewBand(len(cell.Box), e.Coefficients, e.Lo, e.Hi) }
	objective, finite := bandOf(sought.Enclosure), !math.IsInf(sought.Enclosure.Lo, 0) && !math.IsInf(sought.Enclosure.Hi, 0)
	if !finite {
		objective = bandOf(result.Enclosure{})
	} else if !maximum {
		objective = objective.Negate()
	}
	var margins []poly.Band
	for _, part := range requirement.Parts {
		margins = append(margins, bandOf(part))
	}
	bound, u := formula.Maximum(objective, margins, o.Diagnosis.Width/4)
	if math.IsInf(bound, -1) {
		o.Requirement = &result.Enclosure{Lo: -1, Hi: -1}
		return
	}
	asAsked := func(b digits.Bounds) digits.Bounds {
		if nearOne {
			return b.Opposite()
		}
		return b
	}
	value := sought.Range()
	if finite && maximum {
		value.Max = max(min(value.Max, bound), value.Min)
	} else if finite {
		value.Min = min(max(value.Min, -bound), value.Max)
	}
	o.Value, o.Complement = known.Intersect(asAsked(digits.For(cell.Quantity, value, nil))).Split()
	if u == nil {
		return
	}
	valuation := make([]float64, len(u))
	for i, side := range cell.Box {
		valuation[i] = exact.Short(cell.Log.Of(i).Within(side, (u[i]+1)/2), side.Min, side.Max)
	}
	meets := func(valuation []float64) bool {
		return cell.Box.Contains(valuation) && !slices.ContainsFunc(requirement.Parts, func(part result.Enclosure) bool {
			cell.Requirement = &part
			return cell.Restrict(region.Point(valuation)).Meets() != result.Satisfied
		})
	}
	if !meets(valuation) {
		return
	}
	there := sought.At(valuation)
	gapTo := func(there region.Interval) float64 {
		if maximum {
			return value.Max - there.Min
		}
		return there.Max - value.Min
	}
	// A reader is to copy the valuation, so it gets the fewest digits that lose little.
	for length := 3; length < 14 && finite; length++ {
		short := rounded(valuation, length)
		if meets(short) && gapTo(sought.At(short)) <= 1.1*gapTo(there) {
			valuation, there = short, sought.At(short)
			break
		}
	}
	o.Best = pointOf(valuation, asAsked(digits.For(cell.Quantity, there, nil)))
	// What is left between the bound and the valuation is the width that refining has to narrow.
	if d, gap := &o.Diagnosis, gapTo(there); finite && gap > d.Width {
		if d.Width > 0 {
			d.Time *= gap / d.Width
		}
		d.Width = gap
	}
}

func rounded(valuation []float64, length int) []float64 {
	short := make([]float64, len(valuation))
	for i, x := range valuation {
		short[i], _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', length-1, 64), 64)
	}
	return short
}
