// Package cheb encloses functions on a box by polynomials in the Chebyshev
// basis, with a remainder.
//
// A product that leaves the basis loses up to 2^degree times less than it would
// with monomials, and the sum of the absolute coefficients is a close bound.
package cheb

import (
	"math"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/base/poly"
)

// Space is polynomials whose terms are products of Chebyshev polynomials T_e(u),
// with the exponents e of a poly.Basis. It is safe for concurrent use.
type Space struct {
	*poly.Basis
	products  []func() []Product
	monomials func() []Product
}

// Product is a part of one term times another: Weight times the term To, which
// is Outside if the space does not have it.
type Product struct {
	From, To int
	Weight   float64
}

// Outside is the To of a product that the space cannot hold.
const Outside = -1

// NewSpace returns the space of the first terms in dims variables.
func NewSpace(dims, terms int) *Space {
	s := &Space{Basis: poly.Graded(dims, terms)}
	s.monomials = sync.OnceValue(s.expandAll)
	for term := range s.Terms() {
		s.products = append(s.products, sync.OnceValue(func() []Product { return s.multiplyAll(term) }))
	}
	return s
}

// Times expands the product of a term with every term From. The weights of each
// From are positive powers of two that sum to 1.
func (s *Space) Times(term int) []Product { return s.products[term]() }

func (s *Space) multiplyAll(term int) []Product {
	var list []Product
	for from, exponents := range s.Exponents {
		list = s.multiply(list, from, slices.Clone(exponents), s.Exponents[term], 0, 1)
	}
	return list
}

// multiply applies T_a·T_b = (T_(a+b) + T_|a-b|)/2 to the axes from the given one on.
func (s *Space) multiply(list []Product, from int, e, by []int, axis int, weight float64) []Product {
	if axis == s.Dims {
		to, ok := s.Index(e)
		if !ok {
			to = Outside
		}
		return append(list, Product{from, to, weight})
	}
	a, b := e[axis], by[axis]
	if a > 0 && b > 0 {
		weight /= 2
		e[axis] = max(a-b, b-a)
		list = s.multiply(list, from, e, by, axis+1, weight)
	}
	e[axis] = a + b
	list = s.multiply(list, from, e, by, axis+1, weight)
	e[axis] = a
	return list
}

// Spread bounds the sum of the absolute coefficients of a polynomial that is
// not negative, in units of its constant coefficient. A coefficient is 2^n times
// the mean of the polynomial times the term, for a term in n variables.
func (s *Space) Spread() float64 {
	var sum float64
	for _, exponents := range s.Exponents {
		factor := 1.0
		for _, e := range exponents {
			if e > 0 {
				factor *= 2
			}
		}
		sum += factor
	}
	return sum
}

// Monomials rewrites a polynomial in monomials, with a bound on the rounding.
func (s *Space) Monomials(coefficients []float64) (monomials []float64, rounding float64) {
	monomials = make([]float64, len(coefficients))
	var size float64
	for _, p := range s.monomials() {
		part := coefficients[p.From] * p.Weight
		monomials[p.To] += part
		size += math.Abs(part)
	}
	// Each part is rounded once and enters one sum, and no monomial exceeds 1.
	return monomials, float64(s.Terms()+2) * poly.Unit * size
}

// expandAll lists the monomials of every term, whose weights are whole numbers.
func (s *Space) expandAll() []Product {
	table := chebyshevTable(s.Degree())
	var list []Product
	var expand func(from int, e []int, axis int, weight float64)
	expand = func(from int, e []int, axis int, weight float64) {
		if axis == s.Dims {
			to, _ := s.Index(e)
			list = append(list, Product{from, to, weight})
			return
		}
		degree := e[axis]
		for ; e[axis] >= 0; e[axis] -= 2 {
			expand(from, e, axis+1, weight*table[degree][e[axis]])
		}
		e[axis] = degree
	}
	for from, exponents := range s.Exponents {
		expand(from, slices.Clone(exponents), 0, 1)
	}
	return list
}

// chebyshevTable has the coefficients of T_0 to T_degree, which are exact up to
// degree 40.
func chebyshevTable(degree int) [][]float64 {
	table := [][]float64{{1}, {0, 1}}
	for n := 2; n <= degree; n++ {
		row := make([]float64, n+1)
		for k, c := range table[n-1] {
			row[k+1] += 2 * c
		}
		for k, c := range table[n-2] {
			row[k] -= c
		}
		table = append(table, row)
	}
	return table
}
