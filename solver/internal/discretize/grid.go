package discretize

import (
	"cmp"
	"fmt"
	"math"
	"sort"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver/internal/engine"
)

const (
	// maxSteps is about where rounding alone is as wide as the default precision.
	maxSteps = 1e9
	// A request for up to this many times more gets maxSteps. Refinement comes no
	// further than that in one go, so it ends with a result and not a refusal.
	leniency = 16
	// leastSteps are taken even where the error allows fewer.
	leastSteps = 16
	// steepness is a guess at t·dP/dt, in units of the probability's scale.
	steepness = 8
)

// grid is how the time bound is cut up for one box.
type grid struct {
	// steps is t/δ. It is 0 if no jump can happen.
	steps int
	// mean is at least λt, and at most half of steps.
	mean float64
	// A run makes more than this many jumps by the time t with a probability of
	// at most tail.
	jumps int
	tail  float64
}

// gridFor chooses the step. The paper's error is known beforehand, while that of
// the delay (see game.bound) can only be guessed, and is then diagnosed. Any
// choice is sound.
func (e *Engine) gridFor(r engine.Request, fixed bool) (grid, error) {
	rate := e.exitRate(e.functions.on(r.Box))
	if rate == 0 || e.End == 0 {
		return grid{}, nil
	}
	g := grid{mean: above(rate * above(e.End))}
	if !(2*g.mean <= maxSteps) {
		return g, &query.Error{Place: "--prop", Hint: "shorten the time bound, or slow the fastest transitions",
			Cause: fmt.Sprintf("an exit rate of %.3g over a time of %g takes at least %.3g steps, past the limit of %g", rate, e.End, 2*g.mean, maxSteps)}
	}
	if rate > 1e100 && e.End < 1e-290 {
		// A step would underflow, and at such a rate lose more than the floor.
		return g, &query.Error{Place: "--prop", Hint: useTaylor, Cause: fmt.Sprintf("a time of %g is too short to discretize", e.End)}
	}
	g.jumps = poissonQuantile(g.mean, min(r.Epsilon, e.precision)/32)
	if fixed {
		// Games under a fixed scheduler share a pass only if they agree in this.
		g.jumps = level(float64(g.jumps))
	}
	if g.tail = poissonTail(g.mean, g.jumps); g.jumps >= e.mostJumps {
		g.jumps, g.tail = e.mostJumps, 0
	}
	steps := steepness * cmp.Or(r.Scale, e.scale) * float64(g.jumps) / r.Epsilon
	if !fixed {
		steps = min(steps, g.mean*g.mean/2/r.Epsilon)
	}
	if !(steps <= leniency*maxSteps) {
		return g, &query.Error{Place: "--engine", Hint: useTaylor + ", or ask for less precision",
			Cause: fmt.Sprintf("at an exit rate of %.3g over a time of %g, discretizing this finely takes %.3g steps, past the limit of %g", rate, e.End, steps, maxSteps)}
	}
	g.steps = level(max(min(steps, maxSteps), 2*g.mean, leastSteps))
	return g, nil
}

// coarse is a cheaper grid, on which errors are still in proportion to the step.
func (g grid) coarse() grid {
	g.steps = min(g.steps, level(max(float64(g.steps)/32, 4*float64(g.jumps), 2*g.mean, leastSteps)))
	return g
}

// level rounds a count up to three binary digits, so that like boxes take
// equally many steps and no lane idles.
func level(count float64) int {
	fraction, exponent := math.Frexp(math.Ceil(count))
	return int(math.Ldexp(math.Ceil(fraction*8)/8, exponent))
}

// epsilon bounds the paper's error 1 - e^(-λt)(1+λδ)^(t/δ): the probability that
// some step holds two jumps. As x - log(1+x) cancels all digits for a small x,
// its alternating series is cut off after a positive term.
func (g grid) epsilon() float64 {
	if g.steps == 0 {
		return 0
	}
	x := g.mean / float64(g.steps)
	exponent := g.mean * x * (1.0/2 - x*(1.0/3-x/4))
	return -math.Expm1(-exponent) * (1 + 32*poly.Unit)
}

// poissonTail bounds the probability that a Poisson variable exceeds n >= mean,
// by the geometric series that starts like the tail.
func poissonTail(mean float64, n int) float64 {
	// The logarithm's terms stay under 1e11, so it is off by less than 1e-4.
	const margin = 1.001
	first := float64(n + 1)
	logFactorial, _ := math.Lgamma(first + 1)
	return margin * math.Exp(first*math.Log(mean)-mean-logFactorial) / (1 - mean/(first+1))
}

// poissonQuantile is the least n >= mean whose tail is within the target.
func poissonQuantile(mean, target float64) int {
	least := int(math.Ceil(mean))
	// This far out, a tail has underflowed.
	reach := int(40*math.Sqrt(mean)) + 800
	return least + sort.Search(reach, func(i int) bool { return poissonTail(mean, least+i) <= target })
}
