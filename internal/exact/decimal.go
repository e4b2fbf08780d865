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
	// Most have few digits and no exponent, and are short.
	if whole, places, _ := strings.Cut(text, "."); len(whole)+len(places) <= 15 {
		if digits, err := strconv.ParseUint(whole+places, 10, 64); err == nil {
			if v, ok := shortQuotient(Value{Near: float64(digits)}, Value{Near: math.Pow10(len(places))}); ok {
				return v
			}
		}
	}
	return t.Value(Parse(text))
}

// Split encloses a number that is defined by lo·2^exponent and hi·2^exponent,
// with ends of at most about 1 in size.
func (n *Number) Split() (lo, hi float64, exponent int) {
	b := n.ball()
	exponent = b.bound().exponent
	b = b.shifted(-exponent)
	return b.end(-1), b.end(1), exponent
}
