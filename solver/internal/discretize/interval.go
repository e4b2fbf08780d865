package discretize

import "math"

// interval encloses a real number. Its operations round outward, but keep an
// exact 0, so that a rate such as 1-p vanishes where p is 1.
type interval struct{ lo, hi float64 }

func exactly(x float64) interval { return interval{x, x} }

func above(x float64) float64 { return math.Nextafter(x, math.Inf(1)) }
func below(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

func (a interval) plus(b interval) interval {
	sum := interval{a.lo + b.lo, a.hi + b.hi}
	if sum.lo != 0 {
		sum.lo = below(sum.lo)
	}
	if sum.hi != 0 {
		sum.hi = above(sum.hi)
	}
	return sum
}

func (a interval) times(b interval) interval {
	if a == (interval{}) || b == (interval{}) {
		return interval{}
	}
	p, q, r, s := a.lo*b.lo, a.lo*b.hi, a.hi*b.lo, a.hi*b.hi
	return interval{below(min(p, q, r, s)), above(max(p, q, r, s))}
}

func (a interval) scaled(factor float64) interval {
	switch factor {
	case 1:
		return a
	case -1:
		return interval{-a.hi, -a.lo}
	}
	return a.times(exactly(factor))
}

// nonNegative uses that the valuations are well-defined.
func (a interval) nonNegative() interval { return interval{max(a.lo, 0), max(a.hi, 0)} }

// sharp reports whether cancellation, underflow and overflow have left most digits.
func (a interval) sharp() bool {
	width := a.hi - a.lo
	return width <= 0x1p-40*max(-a.lo, a.hi) && width <= math.MaxFloat64
}
