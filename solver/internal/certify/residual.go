package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/kernel"
)

const (
	// underflow is part of every residual. It covers what is lost near zero after the
	// last product, and makes the inequalities strict.
	underflow = 1e-160
	// shortest is the least length of a span, whose product with underflow is still a normal number.
	shortest = 1e-140
	// subnormal is more than any sum of products loses near zero.
	subnormal = 1e-300
	// roughly covers the rounding of a long sum of positive numbers.
	roughly = 1 + 0x1p-30
)

// Derivative multiplies a polynomial's derivative on [-1,1] by a factor.
func Derivative(factor float64) (t kernel.Table) {
	for k := range kernel.Line {
		for j := k - 1; j >= 0; j -= 2 {
			t[k*kernel.Line+j] = float64(k*min(j+1, 2)) * factor
		}
	}
	return t
}

// bernstein gives the Bernstein coefficients of a polynomial, the greatest of
// which bounds it. None in the table exceeds steepestBernstein.
var bernstein = func() (t kernel.Table) {
	const degree = kernel.Line - 1
	choose := func(n, k int) int {
		ways := 1
		for i := range k {
			ways = ways * (n - i) / (i + 1)
		}
		return ways
	}
	for k := range kernel.Line {
		for i := range kernel.Line {
			sum := 0
			for j := range min(i, k) + 1 {
				sum += (1 - (k-j)%2*2) * choose(2*k, 2*j) * choose(degree-k, i-j)
			}
			t[k*kernel.Line+i] = float64(sum) / float64(choose(degree, i))
		}
	}
	return t
}()

const steepestBernstein = 86

// residuals encloses one equation at a time. A block has a line for each term of
// the space, with the Chebyshev coefficients in time.
type residuals struct {
	*Cell
	ones, zeros []float64
	// The residual is within loose of sum, on the side that is claimed.
	sum   []float64
	loose float64

	differences, hull []float64
	// multiples has a line for each member of a choice's family.
	multiples []float64
}

func newResiduals(c *Cell) *residuals {
	n := c.space.Terms()
	block := func() []float64 { return kernel.Aligned(n * kernel.Line) }
	return &residuals{
		Cell: c, zeros: block(), ones: slices.Repeat([]float64{1}, n),
		sum: block(), differences: block(), hull: block(),
	}
}

// flow sets the residual to a choice's gain + Σ weight·(guess[target] − guess[slot]).
// Differences come first, so that rounding goes with them and not with the values.
func (r *residuals) flow(g *grouped, guess []float64, slot, choice int32, side Side) {
	clear(r.sum)
	r.loose = underflow
	for _, amount := range g.GainOf(choice) {
		if amount == 0 {
			continue
		}
		v := r.Amounts[amount]
		if int(amount) < len(r.plan.Amounts) {
			if member := r.leaning.member(g, choice, r.plan.Amounts[amount].Node); member >= 0 {
				r.multiple(member)[0] += r.plan.Amounts[amount].Factor
				v.Radius = r.leaning.roundings[amount]
			}
		}
		r.loose += r.earn(r.sum, kernel.Line, v, 1)
	}
	for i := g.start[choice]; i < g.start[choice+1]; i++ {
		run := g.runs[i]
		m := &r.multipliers[run.function]
		size := r.set.Differences(r.differences, guess, slot, g.links, run.first, g.runs[i+1].first, r.factors)
		r.set.Mix(&r.functions[run.function].mixture, r.sum, m.numbers, r.differences)
		r.loose += m.size*size*r.rounding + subnormal*(m.size+size)
		if side == Both || r.space.Dims > 0 {
			r.loose += r.set.Norm(r.differences, m.spill)
		} else if member := r.leaning.member(g, choice, r.functions[run.function].node); member >= 0 {
			floats.Add(r.multiple(member), r.differences)
		} else {
			r.loose += r.against(m, side)
		}
	}
	r.loose += r.againstFamily(g, choice, side)
}

// age adds the table's image of a block, whose entries sum to at most size in absolute value.
func (r *residuals) age(block []float64, t *kernel.Table, size float64) {
	r.set.Transform(r.sum, r.sum, block, t)
	r.loose += size * r.rounding
}

// magnitude bounds the residual's absolute value.
func (r *residuals) magnitude() float64 { return (r.set.Norm(r.sum, r.ones) + r.loose) * roughly }

// signed bounds sign times the residual from above.
func (r *residuals) signed(sign float64) float64 {
	top, loose := r.greatest(r.sum, sign), r.loose*roughly
	return top + loose + 4*poly.Unit*(math.Abs(top)+loose)
}

// greatest bounds sign times a block from above, at any time and valuation.
func (r *residuals) greatest(block []float64, sign float64) float64 {
	norm := r.set.Norm(block, r.ones)
	r.set.Transform(r.hull, r.zeros, block, &bernstein)
	top := math.Inf(-1)
	for j := range kernel.Line {
		sum := sign * r.hull[j]
		for i := j + kernel.Line; i < len(r.hull); i += kernel.Line {
			sum += math.Abs(r.hull[i])
		}
		top = max(top, sum)
	}
	top = min(top, norm-math.Abs(block[0])+sign*block[0])
	return top + float64(len(block)+2*kernel.Line)*steepestBernstein*poly.Unit*norm + subnormal
}
