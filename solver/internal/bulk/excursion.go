package bulk

import (
	"math"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// excursions finds x, the time that runs spend in each slot of a chain for a unit of time in its root.
//
// It solves x·A = b in floats, and proves the error from the residual. Let m > 0 be about x times
// the exits. If some y ≥ 0 has y·A ≥ θ·m with θ > 0, then A is regular, its inverse is not negative,
// and m·A⁻¹ ≤ y/θ. So a residual of at most δ·m leaves an error of at most δ·y/θ in every slot.
type excursions struct {
	*run
	*chain
	solver *sparse.Solver
	// The vectors have room for the root.
	x, y, later, m, b, residue, change []float64
	// spread is 1/θ, and delta δ.
	spread, delta strip
}

const (
	// leastFlow is added to m, and inflow to b, so that nothing underflows.
	leastFlow = 1e-150
	inflow    = 1e-20 * leastFlow
)

func (r *run) excursionsOf(c *chain) *excursions {
	e := r.solvers[c]
	if e == nil {
		e = &excursions{run: r, chain: c}
		for _, vector := range []*[]float64{&e.x, &e.y, &e.later, &e.m, &e.b, &e.residue, &e.change} {
			*vector = kernel.Aligned(int(c.rows+1) * lanes)
		}
		if r.solvers[c] = e; c.matrix != nil {
			e.solver = c.matrix.NewSolver(r.field)
		}
	}
	return e
}

func (e *excursions) apply(code *kernel.Sums, dst, first, z []float64) {
	e.field.Run(code, dst, first, e.weights, z)
}

// totalsOf is good to the part that it returns too, for a vector that is not negative.
func (e *excursions) totalsOf(z []float64) (sums [totals]strip, part float64) {
	var out [totals * lanes]float64
	e.apply(&e.total, out[:], e.weights, z)
	for total := range totals {
		sums[total] = *at(out[:], total)
	}
	return sums, e.worstDoubt() + float64(e.terms+4)*2*unit
}

// measure bounds the exact residual of z in units of m, or is infinite unless z ≥ 0. If m is
// not fixed, it is first made from z. A residual is a sum of terms whose sizes add up to about
// twice the outflow, plus itself.
func (e *excursions) measure(z, b []float64, fixed bool) (delta strip) {
	rounding := 1.01 * (e.worstDoubt() + float64(e.widest+4)*unit)
	e.apply(&e.residual, e.residue, b, z)
	least := filled(leastFlow)
	e.apply(&e.outflow, e.change, least[:], z)
	if !fixed {
		copy(e.m, e.change)
	}
	for row := range e.rows {
		residue, outflow, m, own := at(e.residue, row), at(e.change, row), at(e.m, row), at(z, row)
		for lane := range delta {
			if size := math.Abs(residue[lane]) + 2*rounding*outflow[lane]; !(size <= delta[lane]*m[lane] && own[lane] >= 0) {
				if size /= m[lane]; !(size >= 0 && own[lane] >= 0) {
					size = math.Inf(1)
				}
				delta[lane] = max(delta[lane], size)
			}
		}
	}
	for lane := range delta {
		delta[lane] = delta[lane]*(1+4*rounding) + 2*inflow/leastFlow
	}
	return delta
}

// solve improves z, whose residual is at hand, until that is within the tolerance or stops falling.
// Where incomplete factors are slow it turns to complete ones, and failing those to long rounds with leaps.
func (e *excursions) solve(z, b []float64, fixed bool, tolerance strip) (delta strip) {
	const short, long, patience, stretch, limit = 3, 16, 8, 40, 400
	before, earlier := math.Inf(1), math.Inf(1)
	for round := 0; e.solver != nil && round < limit; round++ {
		slow := round > patience && !e.solver.Exact()
		switch {
		case e.ctx.Err() != nil:
			return filled(math.Inf(1))
		case e.solver.Exact():
			e.iterate(z, b, 1)
		case slow:
			e.leap(z, b, e.iterate(z, b, long))
			e.iterate(z, b, short)
		default:
			e.iterate(z, b, short)
		}
		delta = e.measure(z, b, fixed)
		var excess float64
		for lane := range delta {
			// A leap may leave an entry below 0 for a while.
			if ratio := delta[lane] / tolerance[lane]; e.doubt[lane] <= mostDoubt && (slow || ratio <= math.MaxFloat64) && ratio > excess {
				excess = ratio
			}
		}
		if excess <= 1 || e.solver.Exact() && excess > before/2 {
			break
		}
		if before = min(before, excess); round%stretch == stretch-1 {
			if !(before < earlier/2) {
				break
			}
			earlier = before
		} else if round == patience && !e.solver.Thorough {
			e.solver.Thorough, before = true, math.Inf(1)
			e.solver.Factor()
		}
	}
	return delta
}

// iterate corrects z several times, and gives the sums of the last three changes.
func (e *excursions) iterate(z, b []float64, times int) (sizes [3]strip) {
	for i := range times {
		if i > 0 {
			e.apply(&e.residual, e.residue, b, z)
		}
		e.solver.Approximate(e.change, e.residue)
		e.apply(&e.add, z, z, e.change)
		if e.Steps += 2; times > len(sizes) && times-i <= len(sizes) {
			e.apply(&e.sum, sizes[len(sizes)-(times-i)][:], e.weights, e.change)
		}
	}
	return sizes
}

// leap adds all later changes at once in the lanes where they shrink by a steady ratio, and renews the residual.
func (e *excursions) leap(z, b []float64, sizes [3]strip) {
	by := at(e.weights, factor)
	for lane := range by {
		ratio, before := sizes[2][lane]/sizes[1][lane], sizes[1][lane]/sizes[0][lane]
		if by[lane] = 0; ratio > 0 && math.Abs(ratio-before) < (1-ratio)*(1-ratio)/4 && ratio < 1 {
			by[lane] = ratio / (1 - ratio)
		}
	}
	e.apply(&e.addMultiple, z, z, e.change)
	e.apply(&e.residual, e.residue, b, z)
}

func (e *excursions) solveAnew(z, b []float64, fixed bool, tolerance strip) strip {
	clear(z)
	copy(e.residue, b)
	return e.solve(z, b, fixed, tolerance)
}

// bound encloses the totals of x, the root's unit of time among them. It also returns the residual that it aimed for.
func (e *excursions) bound() (bounds [totals][lanes]region.Interval, aim strip) {
	if e.solver != nil {
		copy(e.solver.Weights(), e.weights)
		e.solver.Factor()
	}
	least, rough := filled(inflow), filled(0.02)
	*at(e.x, e.rows) = filled(1)
	e.apply(&e.enter, e.b, least[:], e.x)
	if e.solver != nil && e.solver.Exact() {
		rough = filled(1e-9)
	}
	e.solveAnew(e.x, e.b, false, rough)
	*at(e.x, e.rows) = filled(1)
	for lane, lost := range e.solveAnew(e.y, e.m, true, filled(0.5)) {
		e.spread[lane] = (1 + 4*unit) / max(1-lost, 0)
	}
	sums, _ := e.totalsOf(e.x)
	slack, _ := e.totalsOf(e.y)
	aim = filled(1)
	for total := range totals {
		for lane := range aim {
			if part := e.Relative / 256 * sums[total][lane] / (slack[total][lane] * e.spread[lane]); part < aim[lane] {
				aim[lane] = part
			}
		}
	}
	e.delta = e.measure(e.x, e.b, true)
	for lane := range aim {
		if e.delta[lane] > aim[lane] {
			e.delta = e.solve(e.x, e.b, true, aim)
			break
		}
	}
	sums, part := e.totalsOf(e.x)
	for total := range totals {
		for lane, sum := range sums[total] {
			off, v := e.error(e.delta, slack[total], lane), scaled(region.Interval{Min: sum, Max: sum}, part)
			bounds[total][lane] = scaled(region.Interval{Min: v.Min - off, Max: v.Max + off}, 0)
		}
	}
	return bounds, aim
}

// error bounds that of a total, from y's. Products that underflow add less than the last term.
func (e *excursions) error(delta, slack strip, lane int) float64 {
	return 1.001*delta[lane]*e.spread[lane]*slack[lane] + 1e-280
}

func quotient(a, b region.Interval) region.Interval {
	return scaled(region.Interval{Min: a.Min / b.Max, Max: a.Max / b.Min}, 0)
}

// endless has a run start anew whenever it returns to the root. So its value is what one excursion earns,
// over the probability that this is the last. A long-run average is that over the excursion's time.
func (r *run) endless() (values [lanes]region.Interval) {
	var doubt strip
	if r.recurrent != nil {
		bounds, _ := r.excursionsOf(r.recurrent()).bound()
		for lane := range doubt {
			average := quotient(bounds[earned][lane], bounds[elapsed][lane])
			at(r.weights, input)[lane], doubt[lane] = average.Max, 1-average.Min/average.Max+4*unit
		}
	}
	bounds, _ := r.excursionsOf(r.chain()).bound()
	for lane := range values {
		values[lane] = quotient(bounds[earned][lane], bounds[absorbed][lane])
		// The value rises with the input, and at most in proportion.
		values[lane].Min = scaled(values[lane], doubt[lane]).Min
	}
	return values
}

// renewal bounds a value by a deadline t from the excursions, which is tight where they are short next to t.
//
// Let R be the expected time in the root by t. The excursions that begin by t have R times the totals of x.
// What the last one has left at t is at most the totals of x·A⁻¹, as no timed slot is ever likelier than its x.
// Call those of the absorbed and of the elapsed K and O, and let λ be absorbed over elapsed. The expected time
// alive, L, then has L' = 1 − λL − e with −K ≤ e ≤ λO, and R·elapsed lies between L and L + O.
func (r *run) renewal() (values [lanes]region.Interval) {
	e, time := r.excursionsOf(r.chain()), r.plan.Last().End-r.plan.Last().Start
	bounds, aim := e.bound()
	for lane := range aim {
		at(r.weights, factor)[lane] = 1.001 * e.delta[lane] * e.spread[lane]
		aim[lane] *= time
	}
	for row := range e.rows {
		*at(e.b, row) = filled(inflow)
	}
	e.apply(&e.stretch, e.b, e.x, e.y)
	delta := e.solveAnew(e.later, e.b, true, aim)
	left, _ := e.totalsOf(e.later)
	slack, _ := e.totalsOf(e.y)
	for lane := range values {
		leftOf := func(total int32) float64 { return 1.001*left[total][lane] + e.error(delta, slack[total], lane) }
		rate := quotient(bounds[absorbed][lane], bounds[elapsed][lane])
		alive := scaled(region.Interval{
			Min: time * survival(rate.Max*time) * (1 - 1.001*rate.Max*leftOf(elapsed)),
			Max: time*survival(rate.Min*time)*(1+leftOf(absorbed)) + leftOf(elapsed),
		}, 16*unit)
		inRoot, gain := quotient(alive, bounds[elapsed][lane]), bounds[earned][lane]
		v := scaled(region.Interval{Min: inRoot.Min * gain.Min, Max: inRoot.Max * gain.Max}, 0)
		if values[lane] = scaled(region.Interval{Min: v.Min - leftOf(earned), Max: v.Max}, 0); e.flipped {
			values[lane] = fromOne(values[lane])
		}
	}
	return values
}

// survival is the mean of exp(−s) for s from 0 to x.
func survival(x float64) float64 {
	if x < 1e-100 {
		return 1
	}
	return -math.Expm1(-x) / x
}
