package exact

import (
	"math"
	"math/big"
)

func bitsOf(r *big.Rat) int { return r.Num().BitLen() + r.Denom().BitLen() }

// fractions reports whether an operation on two numbers gives a fraction of fair size.
func (c *Arithmetic) fractions(a, b *Number) bool {
	if a.fraction == nil || b.fraction == nil {
		return false
	}
	size := bitsOf(a.fraction) + bitsOf(b.fraction)
	c.work += size / 64
	return size <= fractionBits && !c.Exhausted()
}

// Neg is -a.
func (c *Arithmetic) Neg(a *Number) *Number {
	switch {
	case a == nil:
		return nil
	case a.fraction != nil:
		return Fraction(new(big.Rat).Neg(a.fraction))
	case a.recipe.op == opNeg:
		return a.recipe.a
	}
	return c.cook(&recipe{op: opNeg, a: a, sign: -a.Signum()})
}

// Abs is |a|.
func (c *Arithmetic) Abs(a *Number) *Number {
	switch sign, proven := a.Sign(); {
	case !proven:
		return c.Max(a, c.Neg(a))
	case sign < 0:
		return c.Neg(a)
	}
	return a
}

// Add is a + b.
func (c *Arithmetic) Add(a, b *Number) *Number {
	switch {
	case a == nil || b == nil:
		return nil
	case a.is(0):
		return b
	case b.is(0):
		return a
	case c.fractions(a, b):
		return Fraction(new(big.Rat).Add(a.fraction, b.fraction))
	case a.from(opNeg) == b || b.from(opNeg) == a:
		return Float(0)
	}
	return c.cook(&recipe{op: opAdd, a: a, b: b, sign: (a.Signum() + b.Signum()) / 2})
}

// from is the operand of a number that this operation made, or else nil.
func (n *Number) from(op operation) *Number {
	if n.recipe == nil || n.recipe.op != op {
		return nil
	}
	return n.recipe.a
}

// Sub is a - b.
func (c *Arithmetic) Sub(a, b *Number) *Number { return c.Add(a, c.Neg(b)) }

// Mul is a · b.
func (c *Arithmetic) Mul(a, b *Number) *Number {
	switch {
	case a == nil || b == nil:
		return nil
	case a.is(0) || b.is(1):
		return a
	case b.is(0) || a.is(1):
		return b
	case c.fractions(a, b):
		return Fraction(new(big.Rat).Mul(a.fraction, b.fraction))
	}
	return c.cook(&recipe{op: opMul, a: a, b: b, sign: a.Signum() * b.Signum()})
}

// Div is a / b.
func (c *Arithmetic) Div(a, b *Number) *Number {
	switch {
	case a == nil || b.Signum() == 0:
		return nil
	case a.is(0) || b.is(1):
		return a
	case a == b:
		return Float(1)
	case c.fractions(a, b):
		return Fraction(new(big.Rat).Quo(a.fraction, b.fraction))
	}
	return c.cook(&recipe{op: opDiv, a: a, b: b, sign: a.Signum() * b.Signum()})
}

// Min is the lesser of a and b.
func (c *Arithmetic) Min(a, b *Number) *Number {
	switch sign, proven := c.Sub(a, b).Sign(); {
	case a == nil || b == nil:
		return nil
	case !proven:
		return c.cook(&recipe{op: opMin, a: a, b: b, sign: (a.Signum() + b.Signum()) / 2})
	case sign > 0:
		return b
	}
	return a
}

// Max is the greater of a and b.
func (c *Arithmetic) Max(a, b *Number) *Number { return c.Neg(c.Min(c.Neg(a), c.Neg(b))) }

// Exp is e to the power a.
func (c *Arithmetic) Exp(a *Number) *Number {
	switch {
	case a == nil:
		return nil
	case a.is(0):
		return Float(1)
	case a.from(opLog) != nil:
		return a.from(opLog)
	}
	return c.cook(&recipe{op: opExp, a: a, sign: 1})
}

// Log is the natural logarithm of a.
func (c *Arithmetic) Log(a *Number) *Number {
	switch {
	case a.Signum() <= 0:
		return nil
	case a.is(1):
		return Float(0)
	case a.from(opExp) != nil:
		return a.from(opExp)
	}
	return c.cook(&recipe{op: opLog, a: a})
}

// Logarithm is the logarithm of a to a base. It is a fraction where that has a
// small denominator, so that the logarithm of 1000 to the base 10 is plainly 3.
func (c *Arithmetic) Logarithm(a, base *Number) *Number {
	y := c.Div(c.Log(a), c.Log(base))
	if y == nil || a.fraction == nil || base.fraction == nil {
		return y
	}
	const denominator = 5040
	near, _ := y.Bounds()
	if whole := math.Round(near * denominator); math.Abs(whole-near*denominator) < 1e-6 && math.Abs(whole) < 1<<53 {
		guess := Fraction(big.NewRat(int64(whole), denominator))
		if power := c.Pow(base, guess); power != nil && power.fraction != nil && power.fraction.Cmp(a.fraction) == 0 {
			return guess
		}
	}
	return y
}

// Pow is a to the power b. A negative number has only whole powers, and 0⁰ is 1.
func (c *Arithmetic) Pow(a, b *Number) *Number {
	switch {
	case a == nil || b == nil:
		return nil
	case b.is(0) || a.is(1):
		return Float(1)
	case a.is(0) && b.Signum() > 0, b.is(1):
		return a
	case b.Whole():
		return c.wholePower(a, b.fraction.Num())
	case a.fraction != nil && b.fraction != nil && a.Signum() > 0:
		if above, below := root(a.fraction.Num(), b.fraction.Denom()), root(a.fraction.Denom(), b.fraction.Denom()); above != nil && below != nil {
			return c.wholePower(Fraction(new(big.Rat).SetFrac(above, below)), b.fraction.Num())
		}
	}
	return c.Exp(c.Mul(b, c.Log(a)))
}

// Whole reports whether the number is known to be an integer.
func (n *Number) Whole() bool { return n != nil && n.fraction != nil && n.fraction.IsInt() }

func (c *Arithmetic) wholePower(a *Number, exponent *big.Int) *Number {
	odd := exponent.Bit(0) == 1
	switch {
	case exponent.Sign() < 0:
		return c.wholePower(c.Div(Float(1), a), new(big.Int).Neg(exponent))
	case a == nil:
		return nil
	case a.Signum() < 0 && odd:
		return c.Neg(c.wholePower(c.Neg(a), exponent))
	case a.Signum() < 0:
		return c.wholePower(c.Neg(a), exponent)
	case !exponent.IsUint64():
		return c.Exp(c.Mul(Fraction(new(big.Rat).SetInt(exponent)), c.Log(a)))
	case a.fraction != nil && exponent.Uint64() <= uint64(fractionBits/bitsOf(a.fraction)):
		c.work += int(exponent.Uint64()) * bitsOf(a.fraction) / 64
		above, below := new(big.Int).Exp(a.fraction.Num(), exponent, nil), new(big.Int).Exp(a.fraction.Denom(), exponent, nil)
		return Fraction(new(big.Rat).SetFrac(above, below))
	}
	return c.cook(&recipe{op: opPower, a: a, exponent: exponent.Uint64(), sign: a.Signum()})
}

// root is the whole number whose power is the positive x, or nil.
func root(x, degree *big.Int) *big.Int {
	const maxDegree = 64
	if x.BitLen() == 1 {
		return x
	}
	if !degree.IsInt64() || degree.Int64() > min(int64(x.BitLen()), maxDegree) {
		return nil
	}
	// Newton's method falls from above to the root's whole part.
	n, less := int(degree.Int64()), big.NewInt(degree.Int64()-1)
	for y := new(big.Int).Lsh(big.NewInt(1), uint((x.BitLen()+n-1)/n)); ; {
		power := new(big.Int).Exp(y, less, nil)
		next := new(big.Int).Quo(x, power)
		if next.Add(next, new(big.Int).Mul(less, y)).Quo(next, degree); next.Cmp(y) < 0 {
			y = next
		} else if power.Mul(power, y).Cmp(x) == 0 {
			return y
		} else {
			return nil
		}
	}
}

// floor is the greatest integer that is not above a. It is not proven if a could
// not be told from it.
func (c *Arithmetic) floor(a *Number) (whole *Number, proven bool) {
	if a == nil {
		return nil, true
	}
	if r := a.fraction; r != nil {
		return Fraction(new(big.Rat).SetInt(new(big.Int).Div(r.Num(), r.Denom()))), true
	}
	for level := range levels {
		if b := c.evaluate(a, level); b.known() && b.radius.below(-2) && b.size.below(fractionBits) {
			half := exactly(math.Copysign(0.5, float64(b.mid.Sign())))
			nearest, _ := precision(max(b.size.exponent, 0)+guard).add(b, half).mid.Int(nil)
			whole = Fraction(new(big.Rat).SetInt(nearest))
			sign, proven := c.Sub(a, whole).Sign()
			return c.Add(whole, Float(float64(min(sign, 0)))), proven
		}
	}
	return nil, true
}
