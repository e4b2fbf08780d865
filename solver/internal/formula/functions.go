package formula

import (
	"math"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/cheb"
)

// What is not linear is computed with Chebyshev polynomials, which lose less where
// a result has more terms than are kept.

var spaces sync.Map // [2]int{dims, terms} → *cheb.Space

// space has at least so many terms. Like an engine's, its degree falls as the sides grow in number.
func (g algebra) space(terms int) *cheb.Space {
	const most = 128
	byDims := []int{1, 14, 21, 35}
	if g.dims < len(byDims) {
		terms = max(terms, byDims[g.dims])
	} else {
		terms = max(terms, min((g.dims+1)*(g.dims+2)/2, most))
	}
	key := [2]int{g.dims, terms}
	s, ok := spaces.Load(key)
	if !ok {
		s, _ = spaces.LoadOrStore(key, cheb.NewSpace(g.dims, terms))
	}
	return s.(*cheb.Space)
}

func formOf(s *cheb.Space, a poly.Band, known span) cheb.Form {
	mid := a.Lo/2 + a.Hi/2
	a.Lo, a.Hi = poly.SumDown(a.Lo, -mid), poly.SumUp(a.Hi, -mid)
	a = a.Plus(mid)
	return s.FormOf(a.Coefficients, max(-a.Lo, a.Hi), cheb.Interval{Lo: known.lo, Hi: known.hi})
}

func (g algebra) bandOf(s *cheb.Space, f cheb.Form) poly.Band {
	monomials, rounding := s.Monomials(f.Coefficients)
	radius := poly.SumUp(f.Radius, rounding)
	for len(monomials) > 1 && monomials[len(monomials)-1] == 0 {
		monomials = monomials[:len(monomials)-1]
	}
	return poly.NewBand(g.dims, monomials, -radius, radius)
}

// truncation blames a part of a form's width on the terms that it lacks, unless it is as small as rounding.
func truncation(s *cheb.Space, f cheb.Form, width float64) blame {
	if !(width > 1024*poly.Unit*poly.Norm(f.Coefficients)) {
		return spatial(0, 0, s.Variation(f.Coefficients, 1))
	}
	weights := s.Variation(f.Coefficients, slices.Index(s.Degrees, max(s.Degree()-1, min(s.Degree(), 1))))
	for axis, w := range s.Variation(f.Coefficients, 1) {
		weights[axis] += 1e-12 * w
	}
	return spatial(width, float64(s.Degree()+1), weights)
}

// product encloses that of two bands, and tells what cutting it off has added to their own widths.
func (g algebra) product(a, b poly.Band) (poly.Band, blame) {
	x, y := rangeOf(a), rangeOf(b)
	if a.Terms() == 1 || b.Terms() == 1 {
		p := x.mul(y)
		return poly.NewBand(g.dims, nil, p.lo, p.hi), blame{}
	}
	s := g.space(max(a.Terms(), b.Terms()))
	f := s.Mul(formOf(s, a, x), formOf(s, b, y))
	return g.bandOf(s, f), truncation(s, f, 2*f.Radius-(a.Hi-a.Lo)*y.magnitude()-(b.Hi-b.Lo)*x.magnitude())
}

// smooth applies a function to a value within its domain. Slope is its derivative.
func (g algebra) smooth(a value, f func(*cheb.Space, cheb.Form) cheb.Form, slope func(float64) float64) value {
	s := g.space(a.Terms())
	if a.Terms() == 1 {
		s = algebra{}.space(1)
	}
	image := f(s, formOf(s, a.Band, a.span))
	b := a.blame.times(max(math.Abs(slope(a.span.lo)), math.Abs(slope(a.span.hi))))
	if a.Terms() > 1 {
		b = b.plus(truncation(s, image, 2*image.Radius-b.total()))
	}
	return g.join(g.bandOf(s, image), span{image.Range.Lo, image.Range.Hi}, b, spreadOf(a))
}

// monotone is smooth for a function that rises or falls, and has the limits that limit gives
// at 0 and at the infinities.
func (g algebra) monotone(a value, f func(*cheb.Space, cheb.Form) cheb.Form, slope, limit func(float64) float64) value {
	at := func(x float64) span {
		if y := limit(x); x == 0 || math.IsInf(x, 0) || x == 1 && (y == 0 || y == 1) {
			return point(y)
		}
		return g.smooth(g.exactly(x), f, slope).span
	}
	s := at(a.span.lo).hull(at(a.span.hi))
	if !a.banded() || !s.finite() || a.span.single() {
		return g.flat(s, a.spread())
	}
	return g.within(g.smooth(a, f, slope), s)
}

func (g algebra) undefined(causes ...value) value { return g.flat(undefined, spreadOf(causes...)()) }

func (g algebra) exp(a value) value {
	if !a.span.defined() {
		return a
	}
	return g.monotone(a, (*cheb.Space).Exp, math.Exp, math.Exp)
}

func (g algebra) log(a value) value {
	if !(a.span.lo >= 0) {
		return g.undefined(a)
	}
	return g.monotone(a, (*cheb.Space).Log, func(x float64) float64 { return 1 / x }, math.Log)
}

// power takes an exponent that is whole, or else may have been rounded once.
func (g algebra) power(a value, exponent float64) value {
	const byProducts = 64
	whole := exponent == math.Trunc(exponent)
	switch {
	case exponent == 0:
		return g.exactly(1)
	case exponent == 1 || !a.span.defined():
		return a
	case whole && exponent > 0 && exponent <= byProducts && a.banded():
		half := g.power(a, math.Floor(exponent/2))
		square := g.within(g.mul(half, half), span{0, inf})
		if math.Mod(exponent, 2) == 1 {
			return g.mul(square, a)
		}
		return square
	case a.span.lo >= 0:
		return g.monotone(a, func(s *cheb.Space, f cheb.Form) cheb.Form { return s.Pow(f, exponent) },
			func(x float64) float64 { return exponent * math.Pow(x, exponent-1) }, func(x float64) float64 { return math.Pow(x+0, exponent) })
	case !whole:
		return g.undefined(a)
	case math.Mod(exponent, 2) == 0:
		return g.power(g.abs(a), exponent)
	case a.span.hi < 0:
		return g.power(a.neg(), exponent).neg()
	}
	return g.flat(span{-inf, inf}, a.spread())
}

func (g algebra) pow(a, b value) value {
	if b.span.single() && b.span.finite() {
		return g.power(a, b.span.lo)
	}
	return g.exp(g.mul(b, g.log(a)))
}

func (g algebra) abs(a value) value {
	return g.within(g.greatest([]value{a, a.neg()}), span{0, inf})
}
