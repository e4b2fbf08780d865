package exact

import (
	"math"

	"github.com/parlift/parlift/internal/base/poly"
)

// pair is the numbers within radius of hi + lo, where lo is at most half a unit in
// the last place of hi. That is about 100 bits at a few times the cost of a float.
// A result that is not modest has a radius that is not a number, as have all results of it.
type pair struct{ hi, lo, radius float64 }

var unknown = pair{radius: math.NaN()}

// pairRounding bounds what one operation loses, in proportion to its largest part.
// That is a few roundings of numbers which are 2⁻⁵² of it, or less than 2⁻¹⁰².
const pairRounding = 0x1p-100

// paired takes a result whose parts were of some size. The last factor covers the
// roundings of the radius, and that hi stood in for whole pairs in it.
func paired(hi, lo, radius, size float64) pair {
	if !modest(size) {
		return unknown
	}
	hi, lo = poly.TwoSum(hi, lo)
	return pair{hi, lo, (radius + pairRounding*size) * (1 + 0x1p-40)}
}

// sharp pairs can stand for a Value.
func (a pair) sharp() bool { return modest(a.hi) && a.radius <= math.Abs(a.hi)/(1<<sharpBits) }

func (a pair) neg() pair { return pair{-a.hi, -a.lo, a.radius} }

func (a pair) add(b pair) pair {
	sum, rest := poly.TwoSum(a.hi, b.hi)
	return paired(sum, rest+(a.lo+b.lo), a.radius+b.radius, math.Abs(a.hi)+math.Abs(b.hi))
}

func (a pair) mul(b pair) pair {
	p := float64(a.hi * b.hi)
	radius := math.Abs(a.hi)*b.radius + a.radius*(math.Abs(b.hi)+b.radius)
	return paired(p, math.FMA(a.hi, b.hi, -p)+(a.hi*b.lo+a.lo*b.hi), radius, math.Abs(p))
}

// div corrects a first quotient q by (a − q·b)/b. That is about 2⁻⁵² of q, and
// dividing by hi alone puts it off by 2⁻⁵² of itself.
func (a pair) div(b pair) pair {
	if !b.sharp() {
		return unknown
	}
	q := a.hi / b.hi
	rest := a.add(b.mul(pair{hi: -q}))
	return paired(q, rest.hi/b.hi, rest.radius/math.Abs(b.hi), math.Abs(q))
}

// inverseFactorials has 1/k! from k = 0 on.
var inverseFactorials = func() (list [12]pair) {
	factorial := 1.0
	for k := range list {
		factorial *= float64(max(k, 1))
		list[k] = pair{hi: 1}.div(pair{hi: factorial})
	}
	return list
}()

// exp halves its argument to below 2⁻⁶, where the series beyond twelve terms is below 2⁻¹⁰⁰.
func (a pair) exp() pair {
	if !(math.Abs(a.hi) < 1<<10 && a.radius < 0x1p-20) {
		return unknown
	}
	if math.Abs(a.hi) < 0x1p-200 {
		return pair{1, 0, 0x1p-199 + 2*a.radius}
	}
	_, exponent := math.Frexp(math.Abs(a.hi) + 2*a.radius)
	halvings := max(exponent+6, 0)
	scale := math.Ldexp(1, -halvings)
	a = pair{a.hi * scale, a.lo * scale, a.radius * scale}
	y := inverseFactorials[len(inverseFactorials)-1]
	for k := len(inverseFactorials) - 2; k >= 0; k-- {
		y = y.mul(a).add(inverseFactorials[k])
	}
	for y.radius += 0x1p-100; halvings > 0; halvings-- {
		y = y.mul(y)
	}
	return y
}

// log corrects an estimate y by log(1+d), where d = a·e^-y − 1. That is within d² of d.
func (a pair) log() pair {
	y := pair{hi: math.Log(a.hi)}
	d := a.mul(y.neg().exp()).add(pair{hi: -1})
	size := math.Abs(d.hi) + d.radius
	if !(size < 0x1p-20) {
		return unknown
	}
	d.radius += size * size
	return y.add(d)
}
