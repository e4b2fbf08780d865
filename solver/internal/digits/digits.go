// Package digits holds bounds on a probability P together with bounds on 1 - P,
// since a number near 1 has no digits left for its distance from 1.
package digits

import (
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Bounds enclose a probability twice. Any other quantity has its negation for a
// Complement, and is never near 1.
type Bounds struct {
	Value, Complement region.Interval
	other             bool
}

// For is Of for any quantity.
func For(q result.Quantity, value region.Interval, complement *region.Interval) Bounds {
	if q.Probability() {
		return Of(value, complement)
	}
	return Bounds{value, region.Interval{Min: -value.Max, Max: -value.Min}, true}
}

// Of completes bounds on P, and on 1 - P if there are any, from each other.
func Of(value region.Interval, complement *region.Interval) Bounds {
	b := Bounds{Value: value, Complement: fromOne(value)}
	if complement != nil {
		b = b.Intersect(Bounds{Value: fromOne(*complement), Complement: *complement})
	}
	return b
}

// OfCell bounds the quantity on a whole cell.
func OfCell(c result.Cell) Bounds {
	value := c.Range()
	if value.Min < 0.5 || !c.Quantity.Probability() {
		return For(c.Quantity, value, nil)
	}
	c.Enclosure = Complement(c.Enclosure)
	return Of(value, new(c.Range()))
}

func fromOne(i region.Interval) region.Interval {
	return region.Interval{Min: poly.SumDown(1, -i.Max), Max: poly.SumUp(1, -i.Min)}
}

// Split is the inverse of Of. The complement is nil if it says no more than the value.
func (b Bounds) Split() (value region.Interval, complement *region.Interval) {
	if !b.other && b.Value.Max > 0.5 && b.Complement != fromOne(b.Value) {
		complement = &b.Complement
	}
	return b.Value, complement
}

// Opposite bounds 1 - P.
func (b Bounds) Opposite() Bounds { return Bounds{b.Complement, b.Value, b.other} }

// Intersect joins two claims about one value.
func (b Bounds) Intersect(other Bounds) Bounds {
	both := func(x, y region.Interval) region.Interval {
		return region.Interval{Min: max(x.Min, y.Min), Max: min(x.Max, y.Max)}
	}
	return Bounds{both(b.Value, other.Value), both(b.Complement, other.Complement), b.other}
}

// Between runs from the lower end of some bounds to the upper end of others. Its
// width is negative if they lie the other way round.
func Between(low, high Bounds) Bounds {
	return Bounds{
		region.Interval{Min: low.Value.Min, Max: high.Value.Max},
		region.Interval{Min: high.Complement.Min, Max: low.Complement.Max},
		low.other,
	}
}

// Hull holds both.
func (b Bounds) Hull(other Bounds) Bounds {
	either := func(x, y region.Interval) region.Interval {
		return region.Interval{Min: min(x.Min, y.Min), Max: max(x.Max, y.Max)}
	}
	return Bounds{either(b.Value, other.Value), either(b.Complement, other.Complement), b.other}
}

// NearOne reports whether the bounds lie nearer to 1 than to 0.
func (b Bounds) NearOne() bool { return !b.other && b.Complement.Max < b.Value.Max }

// Small is the bounds on P or on 1 - P, whichever are less.
func (b Bounds) Small() region.Interval {
	if b.NearOne() {
		return b.Complement
	}
	return b.Value
}

// Size is the least that P or 1 - P may be, or another quantity's distance from 0.
func (b Bounds) Size() float64 {
	if b.other {
		return max(b.Value.Min, b.Complement.Min, 0)
	}
	return min(b.Value.Min, b.Complement.Min)
}

// Reach is how far from 0 the Small bounds go.
func (b Bounds) Reach() float64 { return max(b.Small().Max, -b.Small().Min) }

// Complement encloses one minus the enclosed value. A polynomial keeps all the
// digits of a small value, so that the complement of the complement has them again.
func Complement(e result.Enclosure) result.Enclosure {
	if len(e.Coefficients) == 0 {
		return result.Enclosure{Lo: poly.SumDown(1, -e.Hi), Hi: poly.SumUp(1, -e.Lo)}
	}
	out := poly.Band{Coefficients: e.Coefficients, Lo: e.Lo, Hi: e.Hi}.Negate().Plus(1)
	return result.Enclosure{Coefficients: out.Coefficients, Lo: out.Lo, Hi: out.Hi}
}
