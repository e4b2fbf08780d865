package result

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
)

func (c Cell) band() poly.Band {
	return poly.NewBand(len(c.Box), c.Enclosure.Coefficients, c.Enclosure.Lo, c.Enclosure.Hi)
}

// flat reports whether the enclosure is taken as a constant one, and gives its ends.
// An infinite remainder would drown the other in the polynomial's rounding.
func (c Cell) flat() (lo, hi float64, ok bool) {
	e := c.Enclosure
	switch {
	case len(e.Coefficients) == 0 || math.IsInf(e.Lo, 0) && math.IsInf(e.Hi, 0):
		return e.Lo, e.Hi, true
	case math.IsInf(e.Hi, 0):
		lo, _ = poly.NewBand(len(c.Box), e.Coefficients, e.Lo, e.Lo).Range()
		return lo, e.Hi, true
	case math.IsInf(e.Lo, 0):
		_, hi = poly.NewBand(len(c.Box), e.Coefficients, e.Hi, e.Hi).Range()
		return e.Lo, hi, true
	}
	return 0, 0, false
}

// centred maps a part of a side to the coordinates in which the side is [-1,1].
// Subtracting ends first keeps the error to a few units, however narrow the side.
func (c Cell) centred(axis int, part region.Interval) (centre, radius float64) {
	side, scale := c.Box[axis], c.Log.Of(axis)
	if side.Width() == 0 {
		return 0, 0
	}
	before, after := region.Interval{Min: side.Min, Max: part.Min}, region.Interval{Min: part.Max, Max: side.Max}
	return (scale.Length(before) - scale.Length(after)) / scale.Length(side), scale.Length(part) / scale.Length(side)
}

// movable is the band with room for coordinates that come from logarithms. Each
// length is off by at most 6 units, and the lengths in centred sum to the side's.
// So a coordinate is off by less than 16 units, which moves a monomial by its
// degree times that.
func (c Cell) movable() poly.Band {
	band := c.band()
	if c.Log != nil {
		slack := 32 * poly.Unit * float64(band.Degree()) * poly.Norm(band.Coefficients[1:])
		band.Lo, band.Hi = poly.SumDown(band.Lo, -slack), poly.SumUp(band.Hi, slack)
	}
	return band
}

func (c Cell) coordinates(valuation []float64) []float64 {
	u := make([]float64, len(c.Box))
	for i, point := range region.Point(valuation) {
		u[i], _ = c.centred(i, point)
	}
	return u
}

// Range bounds the quantity on the whole cell.
func (c Cell) Range() region.Interval {
	if lo, hi, ok := c.flat(); ok {
		return c.Quantity.cut(lo, hi)
	}
	return c.Quantity.cut(c.band().Range())
}

// At bounds the quantity at a valuation within the cell.
func (c Cell) At(valuation []float64) region.Interval {
	if lo, hi, ok := c.flat(); ok {
		return c.Quantity.cut(lo, hi)
	}
	return c.Quantity.cut(c.movable().At(c.coordinates(valuation)))
}

// Gradient estimates the quantity's derivatives at a valuation within the
// cell. Unlike the bounds, it is not proven.
func (c Cell) Gradient(valuation []float64) []float64 {
	gradient := c.band().Gradient(c.coordinates(valuation))
	for i, side := range c.Box {
		if side.Width() > 0 {
			gradient[i] *= 2 / c.Log.Of(i).Length(side)
		}
		if c.Log.Of(i) == region.Logarithmic {
			gradient[i] /= valuation[i]
		}
	}
	return gradient
}

// Variation weighs how much the enclosure changes along each side of the cell.
func (c Cell) Variation() []float64 {
	band := c.band()
	return band.Variation(band.Coefficients, 1)
}

// Restrict is the same enclosure on a box within the cell, without shares.
func (c Cell) Restrict(box region.Box) Cell {
	part := Cell{Box: box, Log: c.Log, Quantity: c.Quantity, Avoids: c.Avoids}
	if c.Requirement != nil {
		part.Requirement = new(c.margin().Restrict(box).Enclosure)
	}
	if lo, hi, ok := c.flat(); ok {
		part.Enclosure = Enclosure{Lo: lo, Hi: hi}
		return part
	}
	band := c.movable()
	for axis, side := range c.Box {
		if box[axis] != side {
			centre, radius := c.centred(axis, box[axis])
			band = band.Restrict(axis, centre, radius)
		}
	}
	part.Enclosure = Enclosure{band.Coefficients, band.Lo, band.Hi}
	return part
}

func (c Cell) margin() Cell {
	return Cell{Box: c.Box, Log: c.Log, Quantity: Quantity{Truth: true}, Enclosure: *c.Requirement}
}

// Meets gives the verdict of the requirement on the whole cell.
func (c Cell) Meets() Verdict {
	if c.Requirement == nil {
		return Unknown
	}
	margin := c.margin()
	return margin.Judge(Bound{Comparison: Greater, Quantity: margin.Quantity})
}

// Judge gives the verdict that holds on the whole cell.
func (c Cell) Judge(bound Bound) Verdict { return bound.JudgeAvoiding(c.Range(), c.Avoids) }

// Measure proves which shares of the cell satisfy and violate a bound. It aims
// to leave at most the share slack unknown, beyond what the enclosure's width
// does; a smaller slack takes longer.
func (c Cell) Measure(bound Bound, slack float64) Shares {
	return c.measure(bound, slack, func() []poly.Marginal { return nil })
}

func (c Cell) measure(bound Bound, slack float64, marginals func() []poly.Marginal) Shares {
	switch c.Judge(bound) {
	case Satisfied:
		return Shares{Satisfied: 1}
	case Violated:
		return Shares{Violated: 1}
	}
	if _, _, ok := c.flat(); ok {
		return Shares{}
	}
	// Lowering the band by the threshold's excess is the same as raising its float by that.
	band := c.band()
	least, most := exact.Excess(bound.Threshold)
	band.Lo, band.Hi = poly.SumDown(band.Lo, -most), poly.SumUp(band.Hi, -least)
	below, above := band.CarveUnder(marginals(), bound.Threshold, slack)
	if bound.Upper() {
		return Shares{Satisfied: below, Violated: above}
	}
	return Shares{Satisfied: above, Violated: below}
}
