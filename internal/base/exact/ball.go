package exact

import (
	"math"
	"math/big"
)

// maxExponent bounds the binary exponent of a ball, well within a big.Float's.
const maxExponent = 1 << 24

// ball is the numbers within radius of mid. The zero ball knows nothing, and nor
// does any result of it. A ball is not changed once it is made.
type ball struct {
	mid *big.Float
	// size is the magnitude of mid.
	size, radius magnitude
}

func (b ball) known() bool { return b.mid != nil }

func exactly(x float64) ball { return ball{mid: big.NewFloat(x), size: scaled(math.Abs(x), 0)} }

// rounded is the ball of a result that has just been rounded.
func rounded(mid *big.Float, radius magnitude) ball {
	b := ball{mid, magnitudeOf(mid), radius}
	if mid.Acc() != big.Exact {
		b.radius = radius.plus(powerOfTwo(b.size.exponent - int(mid.Prec())))
	}
	switch bound := b.bound(); {
	case !bound.below(maxExponent):
		return ball{}
	case bound.fraction != 0 && bound.below(-maxExponent):
		return negligible()
	}
	return b
}

func negligible() ball { return exactly(0).widened(powerOfTwo(-maxExponent)) }

func (b ball) bound() magnitude { return b.size.plus(b.radius) }

func (b ball) widened(by magnitude) ball {
	b.radius = b.radius.plus(by)
	return b
}

// sharp reports whether the radius is below 2^-bits of the ball's size.
func (b ball) sharp(bits int) bool {
	return b.known() && (b.radius.fraction == 0 || b.size.fraction != 0 && b.radius.below(b.size.exponent-bits-2))
}

func (b ball) neg() ball {
	if b.known() {
		b.mid = new(big.Float).Neg(b.mid)
	}
	return b
}

// shifted is the ball times 2^by.
func (b ball) shifted(by int) ball {
	if b.known() {
		b.mid = new(big.Float).SetMantExp(b.mid, by)
		b.size.exponent, b.radius.exponent = b.size.exponent+by, b.radius.exponent+by
	}
	return b
}

// precision is arithmetic on balls that rounds to so many bits.
type precision uint

func (p precision) float() *big.Float { return new(big.Float).SetPrec(uint(p)) }

func (p precision) rational(r *big.Rat) ball { return rounded(p.float().SetRat(r), magnitude{}) }

func (p precision) add(a, b ball) ball {
	if !a.known() || !b.known() {
		return ball{}
	}
	if b.size.fraction != 0 && a.size.below(b.size.exponent) {
		a, b = b, a
	}
	if b.size.below(a.size.exponent - int(p) - 2) {
		// A big.Float would align the two, however far apart they are.
		return a.widened(b.bound())
	}
	return rounded(p.float().Add(a.mid, b.mid), a.radius.plus(b.radius))
}

func (p precision) mul(a, b ball) ball {
	if !a.known() || !b.known() {
		return ball{}
	}
	return rounded(p.float().Mul(a.mid, b.mid), a.size.times(b.radius).plus(a.radius.times(b.bound())))
}

// div uses |(a+α)/(b+β) − a/b| ≤ (|α| + |a/b|·|β|) / |b+β|.
func (p precision) div(a, b ball) ball {
	const bits = 20
	if !a.known() || !b.sharp(bits) || b.size.fraction == 0 {
		return ball{}
	}
	inverse := scaled((1+4.0/(1<<bits))/b.size.fraction, -b.size.exponent)
	return rounded(p.float().Quo(a.mid, b.mid), a.radius.plus(a.size.times(inverse).times(b.radius)).times(inverse))
}

// least uses that the minimum moves no further than its operands do.
func least(a, b ball) ball {
	if !a.known() || !b.known() {
		return ball{}
	}
	if a.mid.Cmp(b.mid) > 0 {
		a, b = b, a
	}
	return a.widened(b.radius)
}

func (p precision) power(base ball, exponent uint64) ball {
	result := exactly(1)
	for p += 64; ; base = p.mul(base, base) {
		if exponent&1 == 1 {
			result = p.mul(result, base)
		}
		if exponent >>= 1; exponent == 0 {
			return result
		}
	}
}
