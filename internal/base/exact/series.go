package exact

import (
	"math"
	"math/big"
)

// guard is the bits that cover the roundings within one series.
const guard = 16

// series sums first·x^k·ratio(1)···ratio(k) over all k from 0 on. No ratio exceeds
// 1 in size, and it demands |x| < 1/2, so the rest of the series is less than its
// last term.
func (p precision) series(first, x ball, ratio func(k float64) (above, below float64)) ball {
	if !first.known() || !x.known() || !x.bound().below(-1) {
		return ball{}
	}
	sum, term := first, first
	for k, last := 1.0, max(first.bound().exponent-int(p), 8-maxExponent); !term.bound().below(last); k++ {
		above, below := ratio(k)
		if term = p.mul(term, x); above != 1 {
			term = p.mul(term, exactly(above))
		}
		term = p.div(term, exactly(below))
		sum = p.add(sum, term)
	}
	return sum.widened(term.bound())
}

// halvings is how often an argument is halved so that its series is short.
func (p precision) halvings(x ball) int {
	if x.bound().fraction == 0 {
		return 0
	}
	return max(x.bound().exponent+int(math.Sqrt(float64(p))), 0)
}

func (p precision) exp(x ball) ball {
	switch {
	case !x.known():
		return ball{}
	case x.sharp(2) && x.mid.Cmp(big.NewFloat(-2*maxExponent)) < 0:
		return negligible()
	case !x.bound().below(26):
		return ball{}
	}
	halvings := p.halvings(x)
	p += precision(halvings + guard)
	y := p.series(exactly(1), x.shifted(-halvings), func(k float64) (float64, float64) { return 1, k })
	for range halvings {
		y = p.mul(y, y)
	}
	return y
}

// log corrects an estimate y by the series of log(x·e^-y).
func (p precision) log(x ball) ball {
	if !x.sharp(20) || x.mid.Sign() <= 0 {
		return ball{}
	}
	p += guard
	y := exactly(math.Log(x.size.fraction) + float64(x.size.exponent)*math.Ln2)
	d := p.add(p.mul(x, p.exp(y.neg())), exactly(-1))
	return p.add(y, p.series(d, d, func(k float64) (float64, float64) { return -k, k + 1 }))
}

func (p precision) sinCos(x ball) (sin, cos ball) {
	if !x.known() || !x.bound().below(1100) {
		return ball{}, ball{}
	}
	halvings := p.halvings(x)
	p += precision(2*halvings + guard)
	x = x.shifted(-halvings)
	square := p.mul(x, x)
	sin = p.series(x, square, func(k float64) (float64, float64) { return 1, -2 * k * (2*k + 1) })
	cos = p.series(exactly(1), square, func(k float64) (float64, float64) { return 1, -2 * k * (2*k - 1) })
	for range halvings {
		sin, cos = p.mul(sin, cos).shifted(1), p.add(exactly(1), p.mul(sin, sin).shifted(1).neg())
	}
	return sin, cos
}

// atan corrects an estimate y by the series of atan(d), where d = tan(atan(x) − y).
func (p precision) atan(x ball) ball {
	if !x.known() {
		return ball{}
	}
	p += guard
	near, _ := x.mid.Float64()
	y := exactly(math.Atan(near))
	sin, cos := p.sinCos(y)
	d := p.div(p.add(p.mul(x, cos), sin.neg()), p.add(cos, p.mul(x, sin)))
	return p.add(y, p.series(d, p.mul(d, d), func(k float64) (float64, float64) { return 1 - 2*k, 2*k + 1 }))
}
