package taylor

import (
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
)

func (s *solve) gather(answer func(slot int32) engine.Answer) engine.Answer {
	var answers []engine.Answer
	for _, slot := range s.engine.plan.Last().Wanted() {
		answers = append(answers, answer(slot))
	}
	return engine.Gather(answers, s.engine.plan.Last().Roots != nil)
}

// answer turns a slot's block into an enclosure.
func (s *solve) answer(block []float64) engine.Answer {
	coefficients, radius := block[kernel.Constant:][:s.space.Terms()], block[kernel.Radius]
	if !(radius+poly.Norm(coefficients) < 1e6) || radius > 1 && s.kernel.Lanes > kernel.Narrow {
		return s.giveUp()
	}
	var e result.Enclosure
	if radius == 0 {
		// Only an absorbing slot is exact.
		e.Lo, e.Hi = coefficients[0], coefficients[0]
	} else {
		monomials, rounding := s.space.Monomials(coefficients)
		radius = (radius + rounding) * (1 + 2*poly.Unit)
		e = result.Enclosure{Coefficients: monomials, Lo: -radius, Hi: radius}
	}
	rounding := 4*s.drift*(coefficients[0]+3*radius) + 2*s.floor + 64*poly.Unit*coefficients[0]
	if s.engine.plan.Complement {
		e = digits.Complement(e)
	}
	d := engine.Diagnosis{Width: e.Hi - e.Lo, Rounding: rounding, Order: 1}
	if s.kernel.Lanes == kernel.Narrow {
		d.Time = max(d.Width-rounding, 0)
	} else {
		d.Time = 2 * s.tails
		if s.space.Terms() < s.kernel.Lanes-1 {
			d.Time += block[s.kernel.Lanes-1]
		}
		d.Time = min(d.Time, d.Width)
		d.Order, d.Extents = s.convergence(coefficients, d.Width-d.Time)
	}
	return engine.Answer{Enclosure: e, Diagnosis: d, Steps: s.steps}
}

// convergence guesses how the width that is due to the cell's size will shrink.
// Truncation is about as large as the highest terms, and follows their axes. A
// width far beyond them comes from picks that are not the best on the whole
// cell, and shrinks only with the square.
func (s *solve) convergence(coefficients []float64, width float64) (order float64, extents []float64) {
	if s.kept == 1 {
		return 1, s.engine.plan.Extents(s.table.slopes)
	}
	degree := s.space.Degree()
	if next := poly.Graded(s.space.Dims, s.space.Terms()+1); next.Degree() == degree {
		degree--
	}
	first, end := slices.Index(s.space.Degrees, degree), len(coefficients)
	if degree < s.space.Degree() {
		end = slices.Index(s.space.Degrees, degree+1)
	}
	highest := poly.Norm(coefficients[slices.Index(s.space.Degrees, s.space.Degree()):])
	if s.engine.plan.HasChoices() && width > 8*highest {
		// The value may not depend at all on the axis along which another action wins.
		extents = s.engine.plan.Extents(s.space.Variation(coefficients, 1))
		if slices.Max(s.blame) > 0 {
			for axis, blame := range s.engine.plan.Extents(s.blame) {
				extents[axis] = max(extents[axis]/2, blame)
			}
		}
		return 2, extents
	}
	return float64(s.space.Degree() + 1), s.engine.plan.Extents(s.space.Variation(coefficients[:end], first))
}

// assignBlame looks at the choices of the first levels, which have just been resolved.
func (s *solve) assignBlame(levels int, weight float64) {
	if len(s.blame) < 2 {
		return
	}
	for _, level := range s.choices[:levels] {
		for _, part := range level {
			s.chooser.Blame(part, s.values, s.blame, weight)
		}
	}
}

// giveUp is the enclosure that holds of any probability.
func (s *solve) giveUp() engine.Answer {
	d := engine.Diagnosis{Width: 1, Order: 2}
	if s.stalled {
		// Refining will not help, as it does not against rounding.
		d.Rounding = 1
	}
	if s.kernel.Lanes > kernel.Narrow {
		d.Extents = s.engine.plan.Extents(s.table.slopes)
	}
	return engine.Answer{Enclosure: result.Enclosure{Lo: 0, Hi: 1}, Diagnosis: d, Steps: s.steps}
}
