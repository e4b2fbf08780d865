package implicit

import (
	"fmt"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
)

func widest(values []certify.Value) (radius float64) {
	for _, v := range values {
		radius = max(radius, v.Radius)
	}
	return radius
}

// evident are the values of the slots that need no solving.
var evident = map[int32]float64{prepare.Lost: 0, prepare.Won: 1, prepare.PlusInfinity: math.Inf(1), prepare.MinusInfinity: math.Inf(-1)}

// answer turns the values of the wanted slots into enclosures of the property's.
func (e *Engine) answer(space *cheb.Space, values []certify.Value, steps int64, diagnose func(v certify.Value, width float64) engine.Diagnosis) engine.Answer {
	answers := make([]engine.Answer, len(values))
	for i, slot := range e.plan.Last().Wanted() {
		a, v := &answers[i], values[i]
		monomials, rounding := space.Monomials(v.Coefficients)
		radius := (v.Radius + rounding) * (1 + 2*poly.Unit)
		switch exact, known := evident[slot]; {
		case known:
			a.Enclosure, a.Diagnosis.Order = result.Enclosure{Lo: exact, Hi: exact}, 1
		case radius <= min(e.plan.Range.Width(), math.MaxFloat64) || space.Dims == 0:
			a.Enclosure, a.Diagnosis = result.Enclosure{Coefficients: monomials, Lo: -radius, Hi: radius}, diagnose(v, 2*radius)
		default:
			a.Enclosure, a.Diagnosis = e.anything(space.Variation(v.Coefficients, 1))
		}
		a.Enclosure, a.Steps = e.outward(a.Enclosure), steps
	}
	return engine.Gather(answers, e.plan.Last().Roots != nil)
}

// outward turns an enclosure of the plan's value into one of the property's.
func (e *Engine) outward(enclosure result.Enclosure) result.Enclosure {
	if e.plan.Complement {
		return digits.Complement(enclosure)
	}
	return enclosure
}

// truncation guesses how a width that is due to the polynomial's degree will shrink: with its highest terms.
func (e *Engine) truncation(space *cheb.Space, v certify.Value) (order float64, extents []float64) {
	degree := space.Degree()
	return float64(degree + 1), e.plan.Extents(space.Variation(v.Coefficients, slices.Index(space.Degrees, max(degree-1, 1))))
}

// anything is the enclosure that holds of any value.
func (e *Engine) anything(extents []float64) (result.Enclosure, engine.Diagnosis) {
	r, d := e.plan.Range, engine.Diagnosis{Width: e.plan.Range.Width(), Order: 2}
	if len(extents) > 0 {
		d.Extents = e.plan.Extents(extents)
	}
	return result.Enclosure{Lo: r.Min, Hi: r.Max}, d
}

func (e *Engine) giveUp(steps int64, extents []float64) engine.Answer {
	a := engine.Answer{Steps: steps}
	a.Enclosure, a.Diagnosis = e.anything(extents)
	return engine.Gather(slices.Repeat([]engine.Answer{a}, len(e.plan.Last().Wanted())), e.plan.Last().Roots != nil)
}

// GiveUp is the answer on a box on which nothing can be proven, however small it is.
func (e *Engine) GiveUp() engine.Answer {
	a := e.giveUp(0, nil)
	a.Diagnosis.Rounding = a.Diagnosis.Width
	return a
}

// sides has the lengths of a box's sides, as parts of the region's.
func (e *Engine) sides(box region.Box) []float64 {
	hull, parts := e.header.Region.Hull(), make([]float64, len(box))
	for axis, side := range box {
		if side.Width() > 0 {
			parts[axis] = e.scales.Of(axis).Length(side) / e.scales.Of(axis).Length(hull[axis])
		}
	}
	return parts
}

// onFace is the answer on a box where the graph may change. Only a cut across the face frees a part of it.
func (e *Engine) onFace(cell *certify.Cell, box region.Box) engine.Answer {
	m, extents := e.plan.Model, e.sides(box)
	support := m.Functions.Support(*cell.Vanishing)
	for axis := range extents {
		if !support.Has(axis) {
			extents[axis] = 0
		}
	}
	a := e.giveUp(0, extents)
	if !e.plan.Varies(box) {
		a = e.GiveUp()
	}
	a.Diagnosis.Obstacle = fmt.Sprintf("where %s is 0, the graph changes, so the value may jump there; narrow the region to leave that out, and ask check about it",
		m.Functions.Format(*cell.Vanishing, m.Parameters))
	return a
}
