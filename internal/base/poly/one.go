package poly

import (
	"math"
	"slices"
)

// A number near 1 has no digits left for its distance from 1. A band has: Lo and
// Hi hold what its constant coefficient cannot. So a band near 1 is moved to 0,
// which is exact, and is worked on there.

// nearOne also makes sure that subtracting 1 from the constant is exact.
func (b Band) nearOne() bool { return math.Abs(b.Coefficients[0]-1) < 1.0/64 }

// Plus is the band of the functions plus a number. It loses only a rounding of Lo and Hi.
func (b Band) Plus(x float64) Band {
	out := Band{b.Basis, slices.Clone(b.Coefficients), b.Lo, b.Hi}
	var rest float64
	out.Coefficients[0], rest = TwoSum(b.Coefficients[0], x)
	out.Lo, out.Hi = SumDown(b.Lo, rest), SumUp(b.Hi, rest)
	return out
}

// TwoSum is Knuth's: a + b is exactly sum + rest.
func TwoSum(a, b float64) (sum, rest float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

// SumUp is the least number that is not below a + b.
func SumUp(a, b float64) float64 {
	sum, rest := TwoSum(a, b)
	if rest > 0 {
		return math.Nextafter(sum, math.Inf(1))
	}
	return sum
}

// SumDown is the greatest number that is not above a + b.
func SumDown(a, b float64) float64 { return 0 - SumUp(-a, -b) }
