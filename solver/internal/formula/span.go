package formula

import (
	"math"

	"github.com/parlift/parlift/internal/base/poly"
)

// span is a range of the reals with both infinities, which are values too. Its
// arithmetic rounds outward, and not at all where a result is a float. That settles ties
// among whole numbers, and among the zeros and ones that the graph gives.
type span struct{ lo, hi float64 }

var (
	inf = math.Inf(1)
	// undefined is the span of what may be no number at all, such as 0/0. It has no other use.
	undefined = span{math.NaN(), math.NaN()}
)

func point(x float64) span { return span{x, x} }

func (s span) defined() bool        { return s.lo <= s.hi }
func (s span) finite() bool         { return s.hi-s.lo <= math.MaxFloat64 }
func (s span) single() bool         { return s.lo == s.hi }
func (s span) holds(x float64) bool { return s.lo <= x && x <= s.hi }
func (s span) unbounded() bool      { return s.holds(inf) || s.holds(-inf) }
func (s span) width() float64       { return s.hi - s.lo }
func (s span) mid() float64         { return s.lo/2 + s.hi/2 }
func (s span) magnitude() float64   { return max(-s.lo, s.hi) }
func (s span) neg() span            { return span{0 - s.hi, 0 - s.lo} }
func (s span) hull(t span) span     { return span{min(s.lo, t.lo), max(s.hi, t.hi)} }
func (s span) meet(t span) span     { return span{max(s.lo, t.lo), min(s.hi, t.hi)} }
func (s span) max(t span) span      { return span{max(s.lo, t.lo), max(s.hi, t.hi)} }

// rounded encloses a result that is above its float by a rest, of which only the sign
// counts. A rest that is NaN stands for either sign.
func rounded(x, rest float64) span {
	s := point(x)
	if !(rest >= 0) {
		s.lo = math.Nextafter(x, -inf)
	}
	if !(rest <= 0) {
		s.hi = math.Nextafter(x, inf)
	}
	return s
}

// signed is rounded for a result that is not 0, and whose rest may have underflowed.
func signed(x, rest float64, operands ...float64) span {
	for _, y := range append(operands, x) {
		if size := math.Abs(y); size < 0x1p-900 || size > 0x1p900 {
			rest = math.NaN()
		}
	}
	if math.Signbit(x) {
		return rounded(x, rest).meet(span{-inf, 0})
	}
	return rounded(x, rest).meet(span{0, inf})
}

func sumOf(x, y float64) span {
	switch sum := x + y; {
	case math.IsInf(x, 0) || math.IsInf(y, 0):
		return point(sum)
	case math.Abs(sum) > 0x1p1020:
		return rounded(sum, math.NaN())
	}
	return span{poly.SumDown(x, y), poly.SumUp(x, y)}
}

func productOf(x, y float64) span {
	p := float64(x * y)
	if x == 0 || y == 0 || math.IsInf(x, 0) || math.IsInf(y, 0) {
		return point(p + 0)
	}
	return signed(p, math.FMA(x, y, -p))
}

func quotientOf(x, y float64) span {
	q := float64(x / y)
	if x == 0 || y == 0 || math.IsInf(x, 0) || math.IsInf(y, 0) {
		return point(q + 0)
	}
	return signed(q, math.FMA(-q, y, x)*math.Copysign(1, y), x)
}

func corners(s, t span, f func(x, y float64) span) span {
	return f(s.lo, t.lo).hull(f(s.lo, t.hi)).hull(f(s.hi, t.lo)).hull(f(s.hi, t.hi))
}

func (s span) add(t span) span {
	if s.holds(inf) && t.holds(-inf) || s.holds(-inf) && t.holds(inf) {
		return undefined
	}
	return span{sumOf(s.lo, t.lo).lo, sumOf(s.hi, t.hi).hi}
}

func (s span) mul(t span) span {
	if s.holds(0) && t.unbounded() || s.unbounded() && t.holds(0) {
		return undefined
	}
	return corners(s, t, productOf)
}

// div takes a number over 0 as infinite, with the number's sign.
func (s span) div(t span) span {
	switch {
	case !s.defined() || !t.defined() || s.holds(0) && t.holds(0) || s.unbounded() && t.unbounded():
		return undefined
	case t.lo < 0 && t.holds(0):
		return span{-inf, inf}
	}
	return corners(s, span{t.lo + 0, t.hi + 0}, quotientOf)
}
