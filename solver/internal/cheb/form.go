package cheb

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
)

// Form encloses a function on a box twice: within Radius of a polynomial, and
// within Range. The second is what remains where the first is of no use.
type Form struct {
	Coefficients []float64
	Radius       float64
	Range        Interval
	// Doubtful says that a root or logarithm may have a negative argument. The
	// form encloses the function where it is defined.
	Doubtful bool
}

func (s *Space) constant(value float64) Form {
	f := Form{Coefficients: make([]float64, s.Terms()), Range: Interval{value, value}}
	f.Coefficients[0] = value
	return f
}

// flat is the form that knows only a range.
func (s *Space) flat(i Interval) Form {
	switch {
	case i == Interval{}:
		return s.constant(0)
	case !i.Finite():
		return Form{Coefficients: make([]float64, s.Terms()), Radius: math.Inf(1), Range: i}
	}
	f := s.constant(i.Lo/2 + i.Hi/2)
	f.Radius, f.Range = (i.Hi/2-i.Lo/2)+4*poly.Unit*i.Magnitude()+underflow, i
	return f
}

// swing bounds how far the function strays from its constant coefficient.
func (f Form) swing() float64 {
	return (poly.Norm(f.Coefficients[1:]) + f.Radius) * (1 + float64(len(f.Coefficients)+1)*poly.Unit)
}

// bound is at least the size of the polynomial and its remainder.
func (f Form) bound() float64 { return poly.SumUp(math.Abs(f.Coefficients[0]), f.swing()) }

// tightened cuts the range down to what the polynomial allows.
func (f Form) tightened() Form {
	swing := f.swing()
	f.Range = f.Range.meet(ordered(poly.SumDown(f.Coefficients[0], -swing), poly.SumUp(f.Coefficients[0], swing)))
	return f
}

// Scale is the form times a number.
func (f Form) Scale(factor float64) Form { return f.times(exact.Value{Near: factor}) }

func (f Form) times(factor exact.Value) Form {
	if factor == (exact.Value{Near: 1}) {
		return f
	}
	out := f.within(boundsOf(factor))
	out.Range = f.Range.times(factor)
	return out
}

// within is the form times some number of an interval, without its range.
func (f Form) within(factor Interval) Form {
	mid := factor.Lo + (factor.Hi-factor.Lo)/2
	out := Form{Coefficients: make([]float64, len(f.Coefficients)), Range: everything, Doubtful: f.Doubtful}
	if !factor.Finite() {
		out.Radius = math.Inf(1)
		return out
	}
	for k, c := range f.Coefficients {
		out.Coefficients[k] = mid * c
	}
	out.Radius = math.Abs(mid)*f.Radius + poly.Unit*poly.Norm(out.Coefficients)
	if off := max(mid-factor.Lo, factor.Hi-mid); off > 0 {
		out.Radius += off * f.bound()
	}
	out.Radius = out.Radius*(1+8*poly.Unit) + underflow
	return out
}

func add(a, b Form) Form {
	out := Form{Coefficients: make([]float64, len(a.Coefficients)), Range: a.Range.add(b.Range)}
	for k := range out.Coefficients {
		out.Coefficients[k] = a.Coefficients[k] + b.Coefficients[k]
	}
	out.Radius = (a.Radius + b.Radius + 2*poly.Unit*poly.Norm(out.Coefficients)) * (1 + 4*poly.Unit)
	return out
}

// mul is quick if a has few terms.
func (s *Space) mul(a, b Form) Form {
	out := Form{Coefficients: make([]float64, s.Terms()), Range: a.Range.mul(b.Range)}
	var outside, partials float64
	for term, c := range a.Coefficients {
		if c == 0 {
			continue
		}
		for _, p := range s.Times(term) {
			part := c * b.Coefficients[p.From] * p.Weight
			if p.To == Outside {
				outside += math.Abs(part)
			} else if part != 0 {
				out.Coefficients[p.To] += part
				partials += math.Abs(part) + math.Abs(out.Coefficients[p.To])
			}
		}
	}
	// No term exceeds 1, each product and partial sum is rounded once, and the
	// last factor covers the rounding of these sums of positive numbers.
	crossed := poly.Norm(a.Coefficients)*b.Radius + a.Radius*(poly.Norm(b.Coefficients)+b.Radius)
	out.Radius = (outside+crossed+poly.Unit*partials)*(1+0x1p-30) + underflow
	return out
}

// extreme is the maximum of two forms for sign 1, and the minimum for -1.
func (s *Space) extreme(a, b Form, sign float64) Form {
	lead := add(a, b.Scale(-1)).Scale(sign).tightened().Range
	switch {
	case lead.Lo >= 0:
		return a
	case lead.Hi <= 0:
		return b
	}
	// The maximum is (a+b)/2 + |a-b|/2.
	out := add(add(a, b), s.flat(Interval{0, lead.Magnitude()}).Scale(sign)).Scale(0.5)
	out.Range = a.Range.max(b.Range)
	if sign < 0 {
		out.Range = a.Range.min(b.Range)
	}
	return out
}
