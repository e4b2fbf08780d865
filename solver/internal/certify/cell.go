package certify

import (
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
)

// Cell is the weights on a box.
type Cell struct {
	*Checker
	// Least and Greatest bound each weight.
	Least, Greatest []float64
	multipliers     []multiplier
}

// multiplier is a function on the box.
type multiplier struct {
	cheb.Form
	// numbers are for the function's mixture. spill has, for each term of a block,
	// the most that its product has outside the space.
	numbers, spill []float64
	// size bounds the absolute coefficients and the remainder together.
	size float64
}

// On encloses the weights on a box of well-defined valuations.
func (c *Checker) On(box region.Box) *Cell {
	cell := &Cell{Checker: c, Least: make([]float64, len(c.factors)), Greatest: make([]float64, len(c.factors))}
	forms := c.expander.Expand(box)
	for _, f := range c.functions {
		cell.multipliers = append(cell.multipliers, c.multiplier(f, forms[f.node]))
	}
	slack := float64(c.plan.Roundings+8) * 2 * poly.Unit
	for w, f := range c.functionOf {
		if f != Unused {
			a, b := c.factors[w]*cell.multipliers[f].Range.Lo, c.factors[w]*cell.multipliers[f].Range.Hi
			cell.Least[w], cell.Greatest[w] = max(min(a, b)*(1-slack)-subnormal, 0), max(a, b, 0)*(1+slack)+subnormal
		}
	}
	return cell
}

func (c *Checker) multiplier(f function, form cheb.Form) multiplier {
	n := c.space.Terms()
	m := multiplier{Form: form, numbers: make([]float64, f.numbers), spill: make([]float64, n)}
	for term, coefficient := range form.Coefficients {
		switch {
		case coefficient == 0:
		case !f.terms[term]:
			m.Radius = (m.Radius + math.Abs(coefficient)) * (1 + 4*poly.Unit)
		default:
			for _, part := range c.space.Times(term) {
				if part.To == cheb.Outside {
					m.spill[part.From] += math.Abs(coefficient) * part.Weight
				} else {
					m.numbers[f.numberOf[part.To*n+part.From]] += coefficient * part.Weight
				}
			}
		}
	}
	for term := range m.spill {
		m.spill[term] += m.Radius
	}
	m.size = poly.Norm(form.Coefficients) + m.Radius
	return m
}

// Lean moves each function's constant to the top of its range where high says
// so, and else to the bottom. The space must have no variables.
func (c *Cell) Lean(high func(function int) bool) {
	for i, f := range c.functions {
		form := c.multipliers[i].Form
		form.Coefficients, form.Radius = []float64{form.Range.Lo}, (form.Range.Hi-form.Range.Lo)*(1+4*poly.Unit)
		if high(i) {
			form.Coefficients[0] = form.Range.Hi
		}
		c.multipliers[i] = c.multiplier(f, form)
	}
}

// Form is a function's enclosure.
func (c *Cell) Form(function int) cheb.Form { return c.multipliers[function].Form }

// Near estimates the weights where the terms of the space have these values.
func (c *Cell) Near(terms []float64) []float64 {
	values, weights := make([]float64, len(c.multipliers)), make([]float64, len(c.factors))
	for f, m := range c.multipliers {
		for k, coefficient := range m.Coefficients {
			values[f] += coefficient * terms[k]
		}
	}
	for w, f := range c.functionOf {
		if f != Unused {
			weights[w] = min(max(c.factors[w]*values[f], c.Least[w]), c.Greatest[w])
		}
	}
	return weights
}

// Growth bounds residual + Σ weight·(bound[target] − bound[slot]) over the arcs
// of a choice, for any weights in their ranges. It has some units of rounding to
// spare, also relative to its own size.
func (c *Cell) Growth(arcs []pma.Arc, bound []float64, slot int32, residual float64) float64 {
	sum, size, own := residual, math.Abs(residual), bound[slot]
	for _, a := range arcs {
		rise := bound[a.Target] - own
		part := max(c.Least[a.Weight]*rise, c.Greatest[a.Weight]*rise)
		sum, size = sum+part, size+math.Abs(part)
	}
	return sum + float64(2*len(arcs)+16)*poly.Unit*size
}
