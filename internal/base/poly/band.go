package poly

import (
	"math"
	"slices"
)

// Band is the set of functions between p+Lo and p+Hi on the cube, for the
// polynomial p with these Coefficients of monomials.
type Band struct {
	*Basis
	Coefficients []float64
	Lo, Hi       float64
}

// NewBand wraps coefficients, which it does not change. None at all mean 0.
func NewBand(dims int, coefficients []float64, lo, hi float64) Band {
	if len(coefficients) == 0 {
		coefficients = []float64{0}
	}
	basis := Graded(dims, len(coefficients))
	return Band{basis, coefficients[:basis.Terms()], lo, hi}
}

// Norm is the sum of absolute values, which bounds a polynomial on the cube.
func Norm(coefficients []float64) float64 {
	var sum float64
	for _, c := range coefficients {
		sum += math.Abs(c)
	}
	return sum
}

// Dot is a polynomial's value where its terms have some values. It sums in their order.
func Dot(coefficients, terms []float64) (sum float64) {
	for k, c := range coefficients {
		sum += c * terms[k]
	}
	return sum
}

// rounding bounds the error of one pass over the coefficients: a sum, a change
// of one variable, or an evaluation. No such pass lets the norm grow, each
// number in it meets at most Terms + 4·Degree roundings, and an argument that
// is off by 8 units moves the value by at most 8·Degree units of the norm.
func (b Band) rounding() float64 {
	norm := Norm(b.Coefficients)
	if norm == 0 {
		return 0
	}
	const underflow = 0x1p-1000
	operations := float64(b.Terms() + 16*b.Degree() + 8)
	return operations*Unit*(norm+math.Abs(b.Lo)+math.Abs(b.Hi)) + underflow
}

// spread is the range of the terms from first on.
func (b *Basis) spread(coefficients []float64, first int) (lo, hi float64) {
	for k := first; k < len(coefficients); k++ {
		c := coefficients[k]
		size := math.Abs(c)
		if b.even[k] {
			lo, hi = lo+(c-size)/2, hi+(c+size)/2
		} else {
			lo, hi = lo-size, hi+size
		}
	}
	return lo, hi
}

// Range bounds every function of the band on the whole cube.
func (b Band) Range() (lo, hi float64) {
	if b.nearOne() {
		lo, hi = b.Plus(-1).Range()
		return SumDown(1, lo), SumUp(1, hi)
	}
	lo, hi = b.spread(b.Coefficients, 1)
	slack := b.rounding()
	return b.Coefficients[0] + lo + b.Lo - slack, b.Coefficients[0] + hi + b.Hi + slack
}

// At bounds every function of the band at a point of the cube.
func (b Band) At(u []float64) (lo, hi float64) {
	if b.nearOne() {
		lo, hi = b.Plus(-1).At(u)
		return SumDown(1, lo), SumUp(1, hi)
	}
	var sum float64
	for k, c := range b.Coefficients {
		sum += c * monomial(b.Exponents[k], u, -1)
	}
	slack := b.rounding()
	return sum + b.Lo - slack, sum + b.Hi + slack
}

// Gradient is the derivative of the polynomial at a point.
func (b Band) Gradient(u []float64) []float64 {
	gradient := make([]float64, b.Dims)
	for k, c := range b.Coefficients {
		for axis, e := range b.Exponents[k] {
			if e > 0 {
				gradient[axis] += c * float64(e) * monomial(b.Exponents[k], u, axis)
			}
		}
	}
	return gradient
}

// monomial evaluates a term with one factor of the axis left out, if any.
func monomial(exponents []int, u []float64, without int) float64 {
	product := 1.0
	for axis, e := range exponents {
		if axis == without {
			e--
		}
		for range e {
			product *= u[axis]
		}
	}
	return product
}

// Variation weighs how much the terms from first on depend on each variable.
func (b *Basis) Variation(coefficients []float64, first int) []float64 {
	variation := make([]float64, b.Dims)
	b.addVariation(variation, coefficients, first)
	return variation
}

func (b *Basis) addVariation(variation, coefficients []float64, first int) {
	for k := first; k < len(coefficients); k++ {
		size := math.Abs(coefficients[k])
		for axis, e := range b.Exponents[k] {
			variation[axis] += size * float64(e)
		}
	}
}

// Restrict stretches the part of an axis around centre to the whole cube.
// It needs |centre| + radius <= 1.
func (b Band) Restrict(axis int, centre, radius float64) Band {
	if b.nearOne() {
		return b.Plus(-1).Restrict(axis, centre, radius).Plus(1)
	}
	centres, radii := powers(centre, b.Degree()), powers(radius, b.Degree())
	out := make([]float64, b.Terms())
	for _, t := range b.binomials[axis] {
		out[t.to] += b.Coefficients[t.from] * t.choose * centres[t.drop] * radii[t.keep]
	}
	slack := b.rounding()
	return Band{b.Basis, out, b.Lo - slack, b.Hi + slack}
}

func powers(x float64, degree int) []float64 {
	list := slices.Repeat([]float64{1}, degree+1)
	for i := range degree {
		list[i+1] = list[i] * x
	}
	return list
}

// halve writes the polynomial on the low and the high half of an axis.
func (b *Basis) halve(axis int, coefficients, low, high []float64) {
	clear(low)
	clear(high)
	for i := range b.binomials[axis] {
		t := &b.binomials[axis][i]
		part := coefficients[t.from] * t.halved
		high[t.to] += part
		low[t.to] += math.Float64frombits(math.Float64bits(part) ^ uint64(t.drop)<<63)
	}
}

// Negate is the band of the negated functions.
func (b Band) Negate() Band {
	out := make([]float64, len(b.Coefficients))
	for k, c := range b.Coefficients {
		out[k] = -c
	}
	return Band{b.Basis, out, -b.Hi, -b.Lo}
}

// Widest is the index of the greatest weight, the first among equals.
func Widest(weights []float64) int {
	best := 0
	for i, w := range weights {
		if w > weights[best] {
			best = i
		}
	}
	return best
}
