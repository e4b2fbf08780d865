package cheb

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
)

// Interval is a range of reals, whose ends may be infinite.
type Interval struct{ Lo, Hi float64 }

var everything = Interval{math.Inf(-1), math.Inf(1)}

const (
	// underflow covers what products lose near zero.
	underflow = 0x1p-1000
	// A result below tiny may have lost its digits to underflow, and one that has overflowed is above huge.
	tiny, huge = 0x1p-1020, 0x1p1020
)

func boundsOf(v exact.Value) Interval {
	lo, hi := v.Bounds()
	return Interval{lo, hi}
}

// ordered gives up on what is not a number, and takes back an end that has overflowed inward.
func ordered(lo, hi float64) Interval {
	switch {
	case !(lo <= hi):
		return everything
	case math.IsInf(lo, 1):
		lo = huge
	case math.IsInf(hi, -1):
		hi = -huge
	}
	return Interval{lo, hi}
}

// around encloses a result that is off by some units of rounding, or has
// underflowed, unless it is known to be 0. Signs are kept, so that a factor that is
// known not to be negative stays so.
func around(x, units float64, zero bool) Interval {
	switch size := math.Abs(x); {
	case x == 0 && zero:
		return Interval{}
	case size < tiny && math.Signbit(x):
		return Interval{-2 * tiny, 0}
	case size < tiny:
		return Interval{0, 2 * tiny}
	case size > math.MaxFloat64:
		return ordered(x, x)
	}
	slack := (units + 1) * poly.Unit * math.Abs(x)
	return ordered(x-slack, x+slack)
}

// Finite reports whether both ends are numbers.
func (i Interval) Finite() bool { return i.Hi-i.Lo <= math.MaxFloat64 }

// Magnitude is the greatest absolute value.
func (i Interval) Magnitude() float64 { return max(-i.Lo, i.Hi) }

func (i Interval) hull(j Interval) Interval { return Interval{min(i.Lo, j.Lo), max(i.Hi, j.Hi)} }
func (i Interval) meet(j Interval) Interval { return Interval{max(i.Lo, j.Lo), min(i.Hi, j.Hi)} }
func (i Interval) min(j Interval) Interval  { return Interval{min(i.Lo, j.Lo), min(i.Hi, j.Hi)} }
func (i Interval) max(j Interval) Interval  { return Interval{max(i.Lo, j.Lo), max(i.Hi, j.Hi)} }
func (i Interval) neg() Interval            { return Interval{0 - i.Hi, 0 - i.Lo} }

func (i Interval) add(j Interval) Interval {
	return ordered(poly.SumDown(i.Lo, j.Lo), poly.SumUp(i.Hi, j.Hi))
}

func (i Interval) mul(j Interval) Interval {
	product := func(x, y float64) Interval { return around(x*y, 1, x == 0 || y == 0) }
	if i.Lo >= 0 && j.Lo >= 0 {
		return Interval{product(i.Lo, j.Lo).Lo, product(i.Hi, j.Hi).Hi}
	}
	return product(i.Lo, j.Lo).hull(product(i.Lo, j.Hi)).hull(product(i.Hi, j.Lo)).hull(product(i.Hi, j.Hi))
}

func (i Interval) times(factor exact.Value) Interval {
	switch factor {
	case exact.Value{}:
		return Interval{}
	case exact.Value{Near: 1}:
		return i
	case exact.Value{Near: -1}:
		return i.neg()
	}
	return i.mul(boundsOf(factor))
}

func (i Interval) exp() Interval {
	at := func(x float64) Interval { return around(math.Exp(x), libraryUnits, false) }
	return Interval{at(i.Lo).Lo, at(i.Hi).Hi}
}

// normal moves ends outward off the subnormal numbers, on which math.Log is wrong on some processors.
func (i Interval) normal() Interval {
	at := func(x float64) Interval {
		if math.Abs(x) < tiny {
			return around(x, 0, true)
		}
		return Interval{x, x}
	}
	return Interval{at(i.Lo).Lo, at(i.Hi).Hi}
}

func (i Interval) log() Interval {
	at := func(x float64) Interval { return around(math.Log(x), libraryUnits, true) }
	i = i.normal()
	return at(max(i.Lo, 0)).hull(at(i.Hi))
}

// pow allows for an exponent that is rounded, unless it is whole.
func (i Interval) pow(exponent float64) Interval {
	if i = i.normal(); exponent != math.Trunc(exponent) {
		i.Lo = max(i.Lo, 0)
	}
	at := func(x float64) Interval { return around(math.Pow(x, exponent), powUnits(x, exponent), x == 0) }
	out := at(i.Lo).hull(at(i.Hi))
	if i.Lo <= 0 && i.Hi >= 0 {
		if exponent < 0 {
			return everything
		}
		out.Lo = min(out.Lo, 0)
	}
	if math.Abs(exponent) > maxExponent {
		return everything
	}
	return out
}

// zeroPow encloses 0 to these powers, where they are not negative.
func (i Interval) zeroPow() Interval {
	switch {
	case i.Lo > 0:
		return Interval{}
	case i.Hi < 0:
		return everything
	case i == Interval{}:
		return Interval{1, 1}
	}
	return Interval{0, 1}
}

// libraryUnits bounds the error of math.Exp and math.Log, which stay within one
// unit in the last place.
const libraryUnits = 4

// maxExponent keeps the error of math.Pow so small that its square does not count.
const maxExponent = 1 << 32

// powUnits bounds the error of math.Pow, which squares repeatedly for the whole
// part of the exponent and takes exp(y·log x) for the rest.
func powUnits(base, exponent float64) float64 {
	units := libraryUnits + 2*math.Abs(exponent)
	if exponent != math.Trunc(exponent) && base > 0 && base <= math.MaxFloat64 {
		units += libraryUnits*(2+math.Abs(math.Log(base))) + exponentUnits(base, exponent)
	}
	return units
}

// exponentUnits bounds what the rounding of an exponent does to a power.
func exponentUnits(base, exponent float64) float64 { return 2 * math.Abs(exponent*math.Log(base)) }
