package exact

import (
	"math"
	"math/bits"
)

// Value is a number of a Table. Values that are equal are the same number, so a
// Value can be a map key. The same number may have several.
type Value struct {
	// Near has the number's sign, and the number lies strictly between its two
	// neighbours. So it is infinite for a number past the range of floats, and 0
	// only for 0. In the normal range it is off by at most 1.001·2⁻⁵³ of itself.
	// It is NaN for a number that is undefined.
	Near float64
	Rest Rest
}

// Rest is what a Value knows of its magnitude beyond Near. It is 0 if Near is the
// very number. If it is positive, the number is short: a float of at most 50 bits
// over this odd denominator. If it is negative, it names a long number of the Table.
type Rest int32

// Undefined is the result of an operation outside its domain.
func Undefined() Value { return Value{Near: math.NaN()} }

// Neg is -v.
func (v Value) Neg() Value { return Value{0 - v.Near, v.Rest} }

// Abs is |v|.
func (v Value) Abs() Value { return Value{math.Abs(v.Near), v.Rest} }

// Bounds encloses the number.
func (v Value) Bounds() (lo, hi float64) {
	if v.Rest == 0 {
		return v.Near, v.Near
	}
	return math.Nextafter(v.Near, math.Inf(-1)), math.Nextafter(v.Near, math.Inf(1))
}

// spare are the bits of a float that the numerator of a short number leaves 0.
// Two roundings move it by less than half of what they hold, so it can be found again.
const spare = 1<<3 - 1

// Short gives the number as a float over an odd whole number, unless it is long.
func (v Value) Short() (numerator, denominator float64, ok bool) {
	if v.Rest < 0 {
		return 0, 0, false
	}
	numerator, denominator = v.parts()
	return numerator, denominator, true
}

// parts takes apart a number that is not long.
func (v Value) parts() (numerator, denominator float64) {
	if v.Rest == 0 {
		return v.Near, 1
	}
	denominator = float64(v.Rest)
	return math.Float64frombits((math.Float64bits(v.Near*denominator) + spare/2 + 1) &^ spare), denominator
}

// modest numbers are so far from underflow and overflow that the error of a product is a float.
func modest(x float64) bool { return math.Abs(x) > 0x1p-900 && math.Abs(x) < 0x1p900 }

func product(a, b float64) (p float64, exact bool) {
	p = float64(a * b)
	return p, modest(p) && math.FMA(a, b, -p) == 0
}

func sum(a, b float64) (s float64, exact bool) {
	// Of the two differences, that with the larger operand is exact.
	s = a + b
	return s, s-a == b && s-b == a
}

const fractionMask = 1<<52 - 1

// odd is the odd integer of which a modest float is a multiple by a power of two.
func odd(x float64) uint64 {
	m := math.Float64bits(x)&fractionMask | 1<<52
	return m >> bits.TrailingZeros64(m)
}

// short reduces a fraction with an odd denominator, and reports whether it is a
// float or short.
func short(numerator float64, denominator uint64) (v Value, ok bool) {
	if denominator == 1 || numerator == 0 {
		return Value{Near: numerator + 0}, true
	}
	if !modest(numerator) {
		return v, false
	}
	common := denominator
	for rest := odd(numerator) % denominator; rest != 0; {
		rest >>= bits.TrailingZeros64(rest)
		common, rest = min(common, rest), max(common, rest)-min(common, rest)
	}
	if common > 1 {
		numerator, denominator = numerator/float64(common), denominator/common
	}
	if denominator == 1 {
		return Value{Near: numerator}, true
	}
	v = Value{numerator / float64(denominator), Rest(denominator)}
	return v, denominator <= math.MaxInt32 && math.Float64bits(numerator)&spare == 0 && modest(numerator)
}

func shortSum(a, b Value) (Value, bool) {
	x, d := a.parts()
	y, e := b.parts()
	if d != e {
		var first, second bool
		x, first = product(x, e)
		y, second = product(y, d)
		if d *= e; !first || !second || d >= 1<<53 {
			return Value{}, false
		}
	}
	if s, exact := sum(x, y); exact {
		return short(s, uint64(d))
	}
	return Value{}, false
}

func shortProduct(a, b Value) (Value, bool) {
	x, d := a.parts()
	y, e := b.parts()
	if p, exact := product(x, y); exact && d*e < 1<<53 {
		return short(p, uint64(d*e))
	}
	return Value{}, false
}

func shortQuotient(a, b Value) (Value, bool) {
	x, d := a.parts()
	y, e := b.parts()
	if !modest(y) {
		return Value{}, false
	}
	// What is left of y without its odd part is a power of two, whose inverse is exact.
	whole := float64(odd(y))
	if p, exact := product(x, e*(whole/y)); exact && d*whole < 1<<53 {
		return short(p, uint64(d*whole))
	}
	return Value{}, false
}
