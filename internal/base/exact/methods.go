package exact

import (
	"math"
	"math/big"
)

// method is an operation of a Table. Those of Trigonometric follow the last.
type method int32

const (
	adding method = iota + 1
	multiplying
	dividing
	raising
	exponential
	logarithm
	logarithmToBase
	flooring
	trigonometry
)

func (m method) onPairs(a, b pair) pair {
	switch m {
	case adding:
		return a.add(b)
	case multiplying:
		return a.mul(b)
	case dividing:
		return a.div(b)
	case raising:
		return a.log().mul(b).exp()
	case exponential:
		return a.exp()
	case logarithm:
		return a.log()
	case logarithmToBase:
		return a.log().div(b.log())
	}
	return unknown
}

func (m method) onNumbers(c *Arithmetic, a, b *Number) *Number {
	switch m {
	case adding:
		return c.Add(a, b)
	case multiplying:
		return c.Mul(a, b)
	case dividing:
		return c.Div(a, b)
	case raising:
		return c.Pow(a, b)
	case exponential:
		return c.Exp(a)
	case logarithm:
		return c.Log(a)
	}
	return c.Logarithm(a, b)
}

// Int is the Value of an integer.
func (t *Table) Int(i int64) Value {
	if -1<<53 <= i && i <= 1<<53 {
		return Value{Near: float64(i)}
	}
	return t.Value(Fraction(new(big.Rat).SetInt64(i)))
}

// Int64 is a whole number as an integer, if it fits.
func (t *Table) Int64(v Value) (i int64, fits bool) {
	if v.Rest == 0 {
		return int64(v.Near), v.Near == math.Trunc(v.Near) && v.Near >= -0x1p63 && v.Near < 0x1p63
	}
	if n := t.Number(v); n.Whole() {
		return n.fraction.Num().Int64(), n.fraction.Num().IsInt64()
	}
	return 0, false
}

// Plainly is the same number, as a float if it is a whole one.
func (t *Table) Plainly(v Value) Value {
	if v.Rest < 0 && v.Near == math.Trunc(v.Near) {
		if n := t.number(v); n.Whole() {
			return t.Value(n)
		}
	}
	return v
}

var one = Value{Near: 1}

// Add is a + b.
func (t *Table) Add(a, b Value) Value {
	switch {
	case a.Near == 0:
		return b
	case b.Near == 0:
		return a
	case a.Rest|b.Rest >= 0:
		if v, ok := shortSum(a, b); ok {
			return v
		}
	case a == b.Neg():
		return Value{}
	}
	if math.Abs(a.Near) < math.Abs(b.Near) {
		a, b = b, a
	}
	// In one order and with one sign, a sum is known again however it is written.
	if a.Near < 0 {
		return t.call(adding, a.Neg(), b.Neg(), nil).Neg()
	}
	return t.call(adding, a, b, nil)
}

// Sub is a - b.
func (t *Table) Sub(a, b Value) Value { return t.Add(a, b.Neg()) }

// Mul is a · b.
func (t *Table) Mul(a, b Value) Value {
	switch {
	case a == one:
		return b
	case b == one:
		return a
	case a.Rest|b.Rest >= 0:
		if v, ok := shortProduct(a, b); ok {
			return v
		}
	}
	x, y := a.Abs(), b.Abs()
	if x.Near < y.Near {
		x, y = y, x
	}
	if y.Near == 0 && !math.IsNaN(x.Near) {
		return Value{}
	}
	return signed(t.call(multiplying, x, y, nil), a, b)
}

func signed(size, a, b Value) Value {
	if (a.Near < 0) != (b.Near < 0) {
		return size.Neg()
	}
	return size
}

// Div is a / b.
func (t *Table) Div(a, b Value) Value {
	if a.Rest|b.Rest >= 0 {
		if v, ok := shortQuotient(a, b); ok {
			return v
		}
	}
	return signed(t.call(dividing, a.Abs(), b.Abs(), nil), a, b)
}

// Pow is as in Arithmetic.
func (t *Table) Pow(a, b Value) Value {
	const few = 64
	if b.Rest != 0 || b.Near != math.Trunc(b.Near) || b.Near < 1 || b.Near > few {
		return t.call(raising, a, b, nil)
	}
	power := one
	for n := int(b.Near); ; a = t.Mul(a, a) {
		if n&1 == 1 {
			power = t.Mul(power, a)
		}
		if n >>= 1; n == 0 {
			return power
		}
	}
}

// Exp is e to the power a.
func (t *Table) Exp(a Value) Value {
	if a.Near == 0 {
		return one
	}
	return t.call(exponential, a, Value{}, nil)
}

// Log is the natural logarithm of a.
func (t *Table) Log(a Value) Value { return t.call(logarithm, a, Value{}, nil) }

// Logarithm is the logarithm of a to a base.
func (t *Table) Logarithm(a, base Value) Value {
	return t.call(logarithmToBase, a, base, nil)
}

// Trigonometric is the function of that name on Values. There must be one.
func (t *Table) Trigonometric(name string) func(Value) Value {
	f, m := Trigonometric(name), method(0)
	for _, letter := range name {
		m = 32*m + method(letter-'a'+1)
	}
	return func(a Value) Value {
		return t.call(trigonometry+m, a, Value{}, f)
	}
}

// Floor is the greatest integer that is not above a.
func (t *Table) Floor(a Value) Value {
	// An integer between the number and Near would be a float, and so Near itself.
	if whole := math.Floor(a.Near); a.Rest == 0 || whole != a.Near {
		return Value{Near: whole}
	}
	return t.call(flooring, a, Value{}, func(c *Arithmetic, a *Number) *Number {
		whole, proven := c.floor(a)
		t.assumed = t.assumed || !proven
		return whole
	})
}

// Compare has the sign of a - b, and is NaN if that cannot be found.
func (t *Table) Compare(a, b Value) float64 {
	switch gap := a.Near - b.Near; {
	case a == b:
		return 0
	case gap != 0 && a.Rest|b.Rest >= 0, math.Abs(gap) > 0x1p-50*math.Abs(a.Near)+0x1p-1070 && gap-gap == 0:
		return gap
	}
	return t.Sub(a, b).Near
}
