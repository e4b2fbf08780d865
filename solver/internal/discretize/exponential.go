package discretize

import (
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
)

// A step takes a timed state from V(s) to V(s) + c·Σ R(s,s')(V(s') - V(s)), with
// the pace c = (1 - e^(-λδ))/λ. The sum is multi-affine, and the pace is not.

// exponential bounds the pace of a state. From its exit rate at each vertex and
// a step with λδ <= 1/2, it fills in a slow and a quick pace for each. At every
// valuation the exact step then lies between one mixture of the vertices' slow
// steps, and the same mixture of their quick ones, which is further from 0.
type exponential func(paces, exitRates []interval, step float64)

// paceMargin covers the rounding of a pace, and of the step and the time bound.
const paceMargin = 64 * poly.Unit

func exponentialOf(q query.Question) exponential {
	if q.Exp == query.ExpExtremal {
		return extremal
	}
	// Order 0 would never leave a state.
	return truncated(max(q.Terms, 2))
}

// truncated cuts off the series of the exponential at an order and at the one
// before. The even one is too slow, and the odd one too quick. The pace falls as
// the exit rate grows, so the extreme rates bound it on the whole box.
func truncated(order int) exponential {
	even, odd := order/2*2, (order-1)/2*2+1
	return func(paces, exitRates []interval, step float64) {
		rates := hull(exitRates)
		pace := interval{
			step * series(even, rates.hi*step) * (1 - paceMargin),
			step * series(odd, rates.lo*step) * (1 + paceMargin),
		}
		for i := range paces {
			paces[i] = pace
		}
	}
}

// series is (1 - Σ (-x)^k/k!)/x, with k from 0 to the order.
func series(order int, x float64) float64 {
	sum := 1.0
	for k := order; k > 1; k-- {
		sum = 1 - x*sum/float64(k)
	}
	return sum
}

// extremal leaves a state with the probability that its least or its greatest
// exit rate gives, whichever vertex decides where to. The distribution R/λ at a
// valuation mixes those at the vertices, each in proportion to its λ.
//
// A vertex's rates are divided by a little more than λ, which keeps clear of
// 0/0. That can only slow it down, and the quick probability makes up for it.
func extremal(paces, exitRates []interval, step float64) {
	rates := hull(exitRates)
	divisor := func(rate interval) float64 { return max(rate.hi, 1e-8*rates.hi, floor) }
	var excess float64
	for _, rate := range exitRates {
		excess = max(excess, divisor(rate)-rate.lo)
	}
	slow := -math.Expm1(-rates.lo*step) * (1 - paceMargin)
	quick := (excess*step - math.Expm1(-rates.hi*step)) * (1 + paceMargin)
	for i, rate := range exitRates {
		paces[i] = interval{slow / divisor(rate), quick / divisor(rate)}
	}
}

func hull(list []interval) interval {
	all := list[0]
	for _, a := range list[1:] {
		all = interval{min(all.lo, a.lo), max(all.hi, a.hi)}
	}
	return all
}
