package cheb

import (
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
)

// FormOf encloses the functions within a radius of a polynomial in monomials, of which
// a range is known. The polynomial has no more terms than the space.
func (s *Space) FormOf(monomials []float64, radius float64, known Interval) Form {
	f := Form{Coefficients: make([]float64, s.Terms()), Range: known}
	rest := make([]float64, s.Terms())
	copy(rest, monomials)
	wanted := slices.Clone(rest)
	// A term's own monomial is its highest, so the system is triangular.
	for list := s.monomials(); len(list) > 0; {
		term, first := list[len(list)-1].From, len(list)-1
		for first > 0 && list[first-1].From == term {
			first--
		}
		f.Coefficients[term] = rest[term] / list[first].Weight
		for _, p := range list[first:] {
			rest[p.To] -= f.Coefficients[term] * p.Weight
		}
		list = list[:first]
	}
	// The way back is enclosed, and tells how far off that guess is.
	back, rounding := s.Monomials(f.Coefficients)
	for k := range back {
		back[k] -= wanted[k]
	}
	f.Radius = (radius+rounding+poly.Norm(back))*(1+0x1p-30) + underflow
	return f.tightened()
}

// Mul encloses a product.
func (s *Space) Mul(a, b Form) Form { return s.mul(a, b).tightened() }

// Pow encloses a power where it is defined. An exponent that is not whole may have been rounded once.
func (s *Space) Pow(a Form, exponent float64) Form { return s.pow(a, exponent).tightened() }

// Exp encloses e to a power.
func (s *Space) Exp(a Form) Form { return s.exp(a).tightened() }

// Log encloses the natural logarithm where it is defined.
func (s *Space) Log(a Form) Form { return s.log(a).tightened() }
