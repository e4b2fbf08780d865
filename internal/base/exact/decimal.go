package exact

import (
	"math"
	"strconv"
	"strings"
	"sync/atomic"
)

// A float that a user reads or writes, such as the end of a range or a threshold,
// stands for the shortest decimal that rounds to it, which is how it is printed.

// Decimal is the number that a float stands for.
func Decimal(x float64) *Number {
	if Plain(x) {
		return Float(x)
	}
	return Parse(strconv.FormatFloat(x, 'e', -1, 64))
}

// Plain reports whether a float is a decimal of at most 15 digits, and so stands for itself.
func Plain(x float64) bool {
	// Each binary place after the point takes one decimal place.
	for digits := math.Abs(x); digits < 1e15 && (digits == 0 || digits > 0x1p-30); x, digits = 2*x, 10*digits {
		if x == math.Trunc(x) {
			return true
		}
	}
	return false
}

// Excess encloses by how much the decimal that a float stands for is above it.
func Excess(x float64) (lo, hi float64) {
	last := lastExcess.Load()
	if last == nil || last.of != x {
		last = &excess{of: x}
		last.lo, last.hi = new(Arithmetic).Sub(Decimal(x), Float(x)).Bounds()
		lastExcess.Store(last)
	}
	return last.lo, last.hi
}

type excess struct{ of, lo, hi float64 }

// lastExcess serves the many cells that are held against one threshold.
var lastExcess atomic.Pointer[excess]

// Equal reports whether two numbers are proven to be the same.
func Equal(a, b *Number) bool {
	sign, proven := new(Arithmetic).Sub(a, b).Sign()
	return sign == 0 && proven
}

// Near is the float nearest to the number, or one next to that. It is NaN for nil.
func (n *Number) Near() (near float64) {
	switch {
	case n == nil:
		return math.NaN()
	case n.fraction != nil:
		near, _ = n.fraction.Float64()
	default:
		near, _ = n.ball().mid.Float64()
	}
	return near
}

// Parse is the Value of a decimal.
func (t *Table) Parse(text string) Value {
	// A float holds the powers of ten up to this one.
	const step = 22
	digits, exponent, ok := scanDecimal(text)
	if !ok || max(exponent, -exponent) > 2*step {
		return t.Value(Parse(text))
	}
	const low = 1<<11 - 1
	v := t.Add(Value{Near: float64(digits &^ low)}, Value{Near: float64(digits & low)})
	for exponent != 0 && digits != 0 {
		by := min(max(exponent, -step), step)
		if exponent -= by; by > 0 {
			v = t.Mul(v, Value{Near: math.Pow10(by)})
		} else {
			v = t.Div(v, Value{Near: math.Pow10(-by)})
		}
	}
	return v
}

// scanDecimal reads digits·10^exponent, if there is no sign and the digits fit.
func scanDecimal(text string) (digits uint64, exponent int, ok bool) {
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		written, err := strconv.ParseInt(text[at+1:], 10, 16)
		if err != nil {
			return 0, 0, false
		}
		text, exponent = text[:at], int(written)
	}
	whole, places, _ := strings.Cut(text, ".")
	digits, err := strconv.ParseUint(whole+places, 10, 64)
	for exponent -= len(places); digits != 0 && digits%10 == 0; digits /= 10 {
		exponent++
	}
	return digits, exponent, err == nil
}
