package exact

import (
	"math"
	"math/big"
	"slices"
)

// Table computes with Values. It keeps the numbers that a Value cannot hold, and
// computes each only about once. Its zero value is ready to use. Only Number is
// safe for concurrent use.
type Table struct {
	arithmetic Arithmetic
	// long holds magnitudes.
	long  []*Number
	bytes int64
	// fractions finds a long fraction by its hash, and recipes any other long number by how it was made.
	fractions map[uint64]Rest
	recipes   map[call]Value
	recent    *[1 << recentBits]answer
	assumed   bool
}

const recentBits = 13

type call struct {
	method method
	a, b   Value
}

type answer struct {
	call
	result Value
}

// method is an operation of a Table. Those of Trigonometric follow the last.
type method int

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

// Bytes estimates the memory that the table holds.
func (t *Table) Bytes() int64 { return t.bytes }

// Assumed reports whether some number was taken for 0 because it is 0 to all Digits.
func (t *Table) Assumed() bool { return t.assumed }

// Exhausted reports whether results are undefined because the work is past its limit.
func (t *Table) Exhausted() bool { return t.arithmetic.Exhausted() }

// Number is the number of a Value.
func (t *Table) Number(v Value) *Number {
	switch {
	case v.Rest == 0:
		return Float(v.Near)
	case v.Rest > 0:
		numerator, denominator := v.parts()
		r := new(big.Rat).SetFloat64(numerator)
		// The two have no common factor, so there is nothing to reduce.
		r.Denom().Mul(r.Denom(), big.NewInt(int64(denominator)))
		return Fraction(r)
	case v.Near < 0:
		return new(Arithmetic).Neg(t.long[-1-v.Rest])
	}
	return t.long[-1-v.Rest]
}

// Value is the Value of a number.
func (t *Table) Value(n *Number) Value {
	sign, proven := n.Sign()
	switch {
	case n == nil:
		return Undefined()
	case sign == 0:
		t.assumed = t.assumed || !proven
		return Value{}
	case sign < 0:
		return t.Value(t.arithmetic.Neg(n)).Neg()
	case n.fraction != nil:
		return t.fraction(n)
	}
	b := n.ball()
	if !b.sharp(sharpBits) && !b.bound().below(-1074) {
		return Undefined()
	}
	near, _ := b.mid.Float64()
	const recipeBytes = 700
	return t.keep(n, near, recipeBytes+int(precisionAt(n.recipe.level)))
}

func (t *Table) keep(n *Number, near float64, bytes int) Value {
	t.long, t.bytes = append(t.long, n), t.bytes+int64(bytes)
	return Value{max(near, math.SmallestNonzeroFloat64), Rest(-len(t.long))}
}

func (t *Table) fraction(n *Number) Value {
	r := n.fraction
	near, exact := r.Float64()
	if exact {
		return Value{Near: near}
	}
	twos := r.Denom().TrailingZeroBits()
	if r.Denom().BitLen()-int(twos) < 32 && r.Num().BitLen()-int(r.Num().TrailingZeroBits()) <= 50 && modest(near) {
		numerator, _ := r.Num().Float64()
		if v, ok := short(math.Ldexp(numerator, -int(twos)), new(big.Int).Rsh(r.Denom(), twos).Uint64()); ok {
			return v
		}
	}
	hash := math.Float64bits(near)
	for _, part := range []*big.Int{r.Num(), r.Denom()} {
		for _, word := range part.Bits() {
			hash = mix(hash, uint64(word))
		}
	}
	for ; t.fractions[hash] != 0; hash++ {
		rest := t.fractions[hash]
		if known := t.long[-1-rest].fraction; known.Num().Cmp(r.Num()) == 0 && known.Denom().Cmp(r.Denom()) == 0 {
			return Value{max(near, math.SmallestNonzeroFloat64), rest}
		}
	}
	if t.fractions == nil {
		t.fractions = map[uint64]Rest{}
	}
	const fractionBytes = 300
	v := t.keep(n, near, fractionBytes+bitsOf(r)/4)
	t.fractions[hash] = v.Rest
	return v
}

func mix(hash, word uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15
	return (hash ^ hash>>32 ^ word) * golden
}

// slowly is for all that floats and short numbers cannot do.
func (t *Table) slowly(c call, compute func(c *Arithmetic, a, b *Number) *Number) Value {
	if t.recent == nil {
		t.recent, t.recipes = new([1 << recentBits]answer), map[call]Value{}
	}
	hash := mix(mix(uint64(c.method), math.Float64bits(c.a.Near)), math.Float64bits(c.b.Near))
	recent := &t.recent[mix(hash, uint64(c.a.Rest)<<32^uint64(c.b.Rest))>>(64-recentBits)]
	if recent.call == c {
		return recent.result
	}
	result, known := t.recipes[c]
	if !known {
		n := compute(&t.arithmetic, t.Number(c.a), t.Number(c.b))
		if result = t.Value(n); n != nil && (n.fraction == nil || c.method > dividing) {
			const entryBytes = 150
			t.recipes[c], t.bytes = result, t.bytes+entryBytes
		}
	}
	*recent = answer{c, result}
	return result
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
		return t.slowly(call{adding, a.Neg(), b.Neg()}, (*Arithmetic).Add).Neg()
	}
	return t.slowly(call{adding, a, b}, (*Arithmetic).Add)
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
	return signed(t.slowly(call{multiplying, x, y}, (*Arithmetic).Mul), a, b)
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
	return signed(t.slowly(call{dividing, a.Abs(), b.Abs()}, (*Arithmetic).Div), a, b)
}

// Pow is as in Arithmetic.
func (t *Table) Pow(a, b Value) Value { return t.slowly(call{raising, a, b}, (*Arithmetic).Pow) }

// Exp is e to the power a.
func (t *Table) Exp(a Value) Value {
	return t.slowly(call{method: exponential, a: a}, func(c *Arithmetic, a, _ *Number) *Number { return c.Exp(a) })
}

// Log is the natural logarithm of a.
func (t *Table) Log(a Value) Value {
	return t.slowly(call{method: logarithm, a: a}, func(c *Arithmetic, a, _ *Number) *Number { return c.Log(a) })
}

// Logarithm is the logarithm of a to a base.
func (t *Table) Logarithm(a, base Value) Value {
	return t.slowly(call{logarithmToBase, a, base}, (*Arithmetic).Logarithm)
}

// Trigonometric is the function of that name on Values. There must be one.
func (t *Table) Trigonometric(name string) func(Value) Value {
	f, m := Trigonometric(name), method(0)
	for _, letter := range name {
		m = 32*m + method(letter-'a'+1)
	}
	return func(a Value) Value {
		return t.slowly(call{method: trigonometry + m, a: a}, func(c *Arithmetic, a, _ *Number) *Number { return f(c, a) })
	}
}

// Floor is the greatest integer that is not above a.
func (t *Table) Floor(a Value) Value {
	// An integer between the number and Near would be a float, and so Near itself.
	if whole := math.Floor(a.Near); a.Rest == 0 || whole != a.Near {
		return Value{Near: whole}
	}
	return t.slowly(call{method: flooring, a: a}, func(c *Arithmetic, a, _ *Number) *Number {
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

// Fork is a table that has the same Values, and from here on is used apart from this one.
func (t *Table) Fork() *Table { return &Table{long: slices.Clip(t.long), bytes: t.bytes} }
