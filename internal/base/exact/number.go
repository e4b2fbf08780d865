// Package exact computes with real numbers. A Number is a fraction where that is
// possible, and otherwise a recipe that is evaluated, with proven error bounds, to
// as many digits as cancellation demands. A Table gives numbers a form that is
// small and quick enough to compute with in every state of a model.
package exact

import (
	"errors"
	"math"
	"math/big"
	"strings"
	"sync/atomic"
)

const (
	// A recipe is evaluated to 128, 512, 2048 and at last 8192 bits.
	levels = 4
	// Digits is about the most decimal digits to which a recipe is evaluated.
	Digits = 2400
	// sharpBits is the relative accuracy at which evaluation stops.
	sharpBits = 64
	// fractionBits is the size past which a fraction is kept as a recipe.
	fractionBits = 1 << 14
	// MaxLength is the most characters that Parse reads.
	MaxLength = 2000
)

func precisionAt(level int) precision { return 128 << (2 * level) }

type operation uint8

const (
	opNeg operation = iota
	opAdd
	opMul
	opDiv
	opMin
	opPower
	// Those from here on take a series.
	opExp
	opLog
	opSin
	opCos
	opAtan
)

// Number is a real number. The nil Number is undefined, or too large to hold, and
// so is every result of it. It is safe for concurrent use.
type Number struct {
	fraction *big.Rat
	recipe   *recipe
}

type recipe struct {
	op       operation
	a, b     *Number
	exponent uint64
	// sign is 0 if the number could not be told from 0.
	sign int
	// level is that of the ball which stands for the number.
	level int
	// Each level has its own ball, so that none depends on what was asked before.
	balls [levels]atomic.Pointer[ball]
}

// Fraction is the Number of a fraction, which must not change afterwards.
func Fraction(r *big.Rat) *Number { return &Number{fraction: r} }

// Float is the Number that a float64 is, in binary.
func Float(x float64) *Number {
	if x-x != 0 {
		return nil
	}
	return Fraction(new(big.Rat).SetFloat64(x))
}

// Parse reads a decimal such as "-1.5e-3", with an exponent of up to four digits.
func Parse(text string) *Number {
	mantissa, exponent, _ := strings.Cut(strings.ToLower(text), "e")
	switch {
	case len(text) > MaxLength || strings.Trim(mantissa, "+-.0123456789") != "":
		return nil
	case strings.Trim(mantissa, "+-.0") == "":
		text = mantissa
	case len(strings.TrimLeft(exponent, "+-0")) > 4:
		return nil
	}
	r, ok := new(big.Rat).SetString(text)
	if !ok {
		return nil
	}
	return Fraction(r)
}

// Sign is -1, 0 or 1. A number whose sign is not proven is 0 to all Digits.
func (n *Number) Sign() (sign int, proven bool) {
	switch {
	case n == nil:
		return 0, false
	case n.fraction != nil:
		return n.fraction.Sign(), true
	}
	return n.recipe.sign, n.recipe.sign != 0
}

// Signum is Sign without its proof.
func (n *Number) Signum() int {
	sign, _ := n.Sign()
	return sign
}

// is reports whether the number is known to be this integer.
func (n *Number) is(whole int64) bool {
	return n.fraction != nil && n.fraction.IsInt() && n.fraction.Num().IsInt64() && n.fraction.Num().Int64() == whole
}

func (n *Number) ball() ball {
	if n.fraction != nil {
		return precisionAt(0).rational(n.fraction)
	}
	return *n.recipe.balls[n.recipe.level].Load()
}

// Big is a number that is defined to 128 bits, of which at least 64 are right unless it cannot be told from 0.
func (n *Number) Big() *big.Float { return precisionAt(0).float().Set(n.ball().mid) }

// Bounds encloses the number, and keeps its sign. An undefined one has infinite bounds.
func (n *Number) Bounds() (lo, hi float64) {
	if n == nil {
		return math.Inf(-1), math.Inf(1)
	}
	b := n.ball()
	if lo, hi = b.end(-1), b.end(1); n.Signum() > 0 {
		lo = max(lo, 0)
	} else if n.Signum() < 0 {
		hi = min(hi, 0)
	}
	return lo, hi
}

// end rounds a ball outward, toward -1 or 1.
func (b ball) end(toward float64) float64 {
	x, accuracy := b.mid.Float64()
	if b.radius.fraction != 0 {
		// A radius that is raised keeps the two near enough to be added.
		radius := b.radius.plus(b.size.times(powerOfTwo(-2 * sharpBits))).float()
		if b.size.below(b.radius.exponent - 2*sharpBits) {
			b.mid, radius = new(big.Float), b.bound().float()
		}
		mode := big.ToPositiveInf
		if toward < 0 {
			mode, radius = big.ToNegativeInf, radius.Neg(radius)
		}
		x, accuracy = precisionAt(0).float().SetMode(mode).Add(b.mid, radius).Float64()
	}
	if float64(accuracy) == -toward {
		return math.Nextafter(x, toward*math.Inf(1))
	}
	return x
}

// Arithmetic computes with Numbers, and limits the work that this takes. Its zero
// value is ready to use. It is not safe for concurrent use.
type Arithmetic struct{ work int }

// maxWork is in units of about one operation on 128 bits.
const maxWork = 200_000_000

// ErrExhausted says why an Arithmetic is Exhausted.
var ErrExhausted = errors.New("computing the model's numbers to all their digits is past the limit on work")

// Exhausted reports whether results are undefined because the work is past its limit.
func (c *Arithmetic) Exhausted() bool { return c.work > maxWork }

// cook evaluates a new recipe until it is sharp. Its sign is set if the
// operands give it away.
func (c *Arithmetic) cook(r *recipe) *Number {
	n := &Number{recipe: r}
	for ; ; r.level++ {
		b := c.evaluate(n, r.level)
		if b.sharp(sharpBits) {
			if r.sign = b.mid.Sign(); r.sign == 0 {
				return Float(0)
			}
			return n
		}
		if b.known() && b.bound().below(2-maxExponent) {
			return n
		}
		if r.level == levels-1 {
			if !b.known() {
				return nil
			}
			if b.sharp(0) {
				r.sign = b.mid.Sign()
			}
			return n
		}
	}
}

func (c *Arithmetic) evaluate(n *Number, level int) ball {
	p, r := precisionAt(level), n.recipe
	if r == nil {
		return p.rational(n.fraction)
	}
	if b := r.balls[level].Load(); b != nil {
		return *b
	}
	if c.work += 1 << (2 * level); r.op >= opPower {
		c.work += 32 << (3 * level)
	}
	if c.Exhausted() {
		return ball{}
	}
	var a, b ball
	if a = c.evaluate(r.a, level); r.b != nil {
		b = c.evaluate(r.b, level)
	}
	result := p.apply(r, a, b)
	if !c.Exhausted() {
		r.balls[level].Store(&result)
	}
	return result
}

func (p precision) apply(r *recipe, a, b ball) ball {
	switch r.op {
	case opNeg:
		return a.neg()
	case opAdd:
		return p.add(a, b)
	case opMul:
		return p.mul(a, b)
	case opDiv:
		return p.div(a, b)
	case opMin:
		return least(a, b)
	case opPower:
		return p.power(a, r.exponent)
	case opExp:
		return p.exp(a)
	case opLog:
		return p.log(a)
	case opAtan:
		return p.atan(a)
	}
	sin, cos := p.sinCos(a)
	if r.op == opSin {
		return sin
	}
	return cos
}

// Split encloses a number that is defined by lo·2^exponent and hi·2^exponent,
// with ends of at most about 1 in size.
func (n *Number) Split() (lo, hi float64, exponent int) {
	b := n.ball()
	exponent = b.bound().exponent
	b = b.shifted(-exponent)
	return b.end(-1), b.end(1), exponent
}
