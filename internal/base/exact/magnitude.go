package exact

import (
	"math"
	"math/big"
)

// magnitude is fraction·2^exponent, with a fraction of 0 or from 1/2 up to 1. Its
// operations round up, and neither underflow nor overflow.
type magnitude struct {
	fraction float64
	exponent int
}

// upward covers a few roundings of a fraction.
const upward = 1 + 0x1p-50

func scaled(x float64, exponent int) magnitude {
	fraction, more := math.Frexp(x)
	return magnitude{fraction, exponent + more}
}

func powerOfTwo(exponent int) magnitude { return magnitude{0.5, exponent + 1} }

// magnitudeOf is at least |x|, and below |x|·(1+2^-49).
func magnitudeOf(x *big.Float) magnitude {
	if x.Sign() == 0 {
		return magnitude{}
	}
	exponent := x.MantExp(nil)
	if exponent < -1000 || exponent > 1000 {
		fraction, _ := new(big.Float).SetMantExp(x, -exponent).Float64()
		return scaled(math.Abs(fraction)*upward, exponent)
	}
	near, _ := x.Float64()
	return scaled(math.Abs(near)*upward, 0)
}

func (m magnitude) plus(n magnitude) magnitude {
	switch {
	case m.fraction == 0:
		return n
	case n.fraction == 0:
		return m
	case m.exponent < n.exponent:
		m, n = n, m
	}
	return scaled((m.fraction+math.Ldexp(n.fraction, max(n.exponent-m.exponent, -100)))*upward, m.exponent)
}

func (m magnitude) times(n magnitude) magnitude {
	return scaled(m.fraction*n.fraction*upward, m.exponent+n.exponent)
}

// below reports whether m < 2^exponent.
func (m magnitude) below(exponent int) bool { return m.fraction == 0 || m.exponent <= exponent }

func (m magnitude) float() *big.Float {
	x := big.NewFloat(m.fraction)
	return x.SetMantExp(x, m.exponent)
}
