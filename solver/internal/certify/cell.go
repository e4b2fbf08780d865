package certify

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// Cell is the weights on a box.
type Cell struct {
	*Checker
	// Least and Greatest bound each weight.
	Least, Greatest []float64
	// Amounts has the plan's, to which its inputs must be appended, unless it is cut.
	Amounts []Value
	// Vanishing is a function that the plan needs to be other than 0, and that may be 0
	// on the box. Nothing can then be proven.
	Vanishing   *pma.Term
	multipliers []multiplier
	// leaning is set by Lean.
	leaning *leaning
}

// Value is a function within Radius of a polynomial of the space.
type Value struct {
	Coefficients []float64
	Radius       float64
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
func (c *Checker) On(box region.Box) *Cell { return c.cellOf(c.expander.Expand(box)) }

// slack bounds the part by which the factor of a weight or an amount is off.
func (c *Checker) slack() float64 { return float64(c.plan.Roundings+8) * 2 * poly.Unit }

func (c *Checker) cellOf(forms cheb.Forms) *Cell {
	cell := &Cell{Checker: c, Least: make([]float64, len(c.factors)), Greatest: make([]float64, len(c.factors))}
	for _, f := range c.functions {
		cell.multipliers = append(cell.multipliers, c.multiplier(f, forms[f.node]))
	}
	slack := c.slack()
	for _, t := range c.plan.Amounts {
		form := forms.Of(t)
		cell.Amounts = append(cell.Amounts, Value{form.Coefficients, (form.Radius + slack*(poly.Norm(form.Coefficients)+form.Radius) + subnormal) * roughly})
	}
	if cell.Amounts[0].Radius = 0; c.plan.Cut {
		cell.Amounts = append(cell.Amounts, cell.outside()...)
	}
	if e := c.plan.Endless; e != nil {
		if i := slices.IndexFunc(e.Fragile, func(t pma.Term) bool { r := forms[t.Node].Range; return !(r.Lo > 0 || r.Hi < 0) }); i >= 0 {
			cell.Vanishing = &e.Fragile[i]
		}
	}
	for w, f := range c.functionOf {
		if f != Unused {
			a, b := c.factors[w]*cell.multipliers[f].Range.Lo, c.factors[w]*cell.multipliers[f].Range.Hi
			cell.Least[w], cell.Greatest[w] = max(min(a, b)*(1-slack)-subnormal, 0), max(a, b, 0)*(1+slack)+subnormal
		}
	}
	return cell
}

// GreatestAmount bounds the size of each of the plan's amounts.
func (c *Cell) GreatestAmount() (size float64) {
	for _, a := range c.Amounts[:len(c.plan.Amounts)] {
		size = max(size, (poly.Norm(a.Coefficients)+a.Radius)*roughly)
	}
	return size
}

// outside has the inputs of a plan that is cut.
func (c *Cell) outside() []Value {
	inputs := make([]Value, prepare.CutInputs)
	for i := range inputs {
		inputs[i].Coefficients = make([]float64, c.space.Terms())
	}
	inputs[prepare.AnyAmount].Radius, inputs[prepare.AnyProbability].Radius = c.GreatestAmount(), 1
	inputs[prepare.UndecidedValue].Coefficients[0] = c.plan.Systems[0].Undecided
	return inputs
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

// Near estimates the weights where the terms of the space have these values.
func (c *Cell) Near(terms []float64) []float64 {
	values, weights := make([]float64, len(c.multipliers)), make([]float64, len(c.factors))
	for f, m := range c.multipliers {
		values[f] = poly.Dot(m.Coefficients, terms)
	}
	for w, f := range c.functionOf {
		if f != Unused {
			weights[w] = min(max(c.factors[w]*values[f], c.Least[w]), c.Greatest[w])
		}
	}
	return weights
}

// Earnings estimates the amounts where the terms of the space have these values.
func (c *Cell) Earnings(terms []float64) []float64 {
	amounts := make([]float64, len(c.Amounts))
	for i, a := range c.Amounts {
		amounts[i] = poly.Dot(a.Coefficients, terms)
	}
	return amounts
}

// earn adds a value's multiple to a polynomial whose terms lie a stride apart. It
// returns what that adds to the remainder.
func (c *Cell) earn(sum []float64, stride int, v Value, sign float64) (loose float64) {
	for k, coefficient := range v.Coefficients {
		sum[k*stride] += sign * coefficient
	}
	return v.Radius + c.rounding*poly.Norm(v.Coefficients)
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
