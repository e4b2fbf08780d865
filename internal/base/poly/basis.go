// Package poly works with polynomials on the cube [-1,1]^d, whose
// coefficients are listed in graded order.
package poly

import (
	"slices"
	"sync"
)

// Unit is the largest relative error of one floating-point operation.
const Unit = 0x1p-53

// Basis is the first terms of the graded order in some number of variables:
// by degree, then by falling exponent of the first variable, and so on. With
// each term it holds all that divide it. A Basis is shared and never changed.
type Basis struct {
	Dims int
	// Exponents has Dims entries for each term. Term 0 is the constant, and
	// term 1+i, if there is one, is variable i.
	Exponents [][]int
	Degrees   []int

	index map[string]int
	// even marks the terms that are never negative.
	even []bool
	// binomials lists, for each axis, how terms expand when that variable is
	// replaced by centre + radius·u.
	binomials [][]binomial
}

// binomial says that term from adds choose·centre^drop·radius^keep to term to.
type binomial struct {
	from, to   int32
	drop, keep int32
	choose     float64
	// halved is the whole factor for centre = radius = 1/2.
	halved float64
}

var bases sync.Map // [2]int{dims, terms} → *Basis

// Graded returns the basis of the first terms in dims variables. It always
// has the constant, and without variables nothing else.
func Graded(dims, terms int) *Basis {
	if dims == 0 || terms < 1 {
		terms = 1
	}
	cached, ok := bases.Load([2]int{dims, terms})
	if !ok {
		cached, _ = bases.LoadOrStore([2]int{dims, terms}, newBasis(dims, terms))
	}
	return cached.(*Basis)
}

func newBasis(dims, terms int) *Basis {
	b := &Basis{Dims: dims, index: map[string]int{}}
	for e := make([]int, dims); len(b.Exponents) < terms; e = successor(e) {
		degree, even := 0, true
		for _, k := range e {
			degree, even = degree+k, even && k%2 == 0
		}
		b.index[key(e)] = len(b.Exponents)
		b.Exponents = append(b.Exponents, e)
		b.Degrees = append(b.Degrees, degree)
		b.even = append(b.even, even)
	}
	for axis := range dims {
		b.binomials = append(b.binomials, b.expand(axis))
	}
	return b
}

// successor is the next exponent vector in graded order.
func successor(e []int) []int {
	next, last := slices.Clone(e), len(e)-1
	if last < 0 {
		return next
	}
	carried := next[last]
	next[last] = 0
	for i := last - 1; i >= 0; i-- {
		if next[i] > 0 {
			next[i]--
			next[i+1] = carried + 1
			return next
		}
	}
	next[0] = carried + 1
	return next
}

func (b *Basis) expand(axis int) []binomial {
	var list []binomial
	for from, e := range b.Exponents {
		lower, choose, scale := slices.Clone(e), 1.0, 1.0
		for range e[axis] {
			scale /= 2
		}
		for keep := range e[axis] + 1 {
			lower[axis] = keep
			to, _ := b.Index(lower)
			list = append(list, binomial{int32(from), int32(to), int32(e[axis] - keep), int32(keep), choose, choose * scale})
			choose = choose * float64(e[axis]-keep) / float64(keep+1)
		}
	}
	return list
}

func key(exponents []int) string {
	text := make([]byte, 0, 2*len(exponents))
	for _, e := range exponents {
		text = append(text, byte(e), byte(e>>8))
	}
	return string(text)
}

// Index finds the term with the given exponents.
func (b *Basis) Index(exponents []int) (int, bool) {
	i, ok := b.index[key(exponents)]
	return i, ok
}

// Terms is the number of terms.
func (b *Basis) Terms() int { return len(b.Exponents) }

// Degree is the highest degree of a term.
func (b *Basis) Degree() int { return b.Degrees[len(b.Degrees)-1] }
