package taylor

import (
	"math"

	"github.com/parlift/parlift/internal/base/poly"
)

// walk is a random walk on 0, 1, 2 … that takes a Poisson number of jumps. It goes down with
// some probability, but never from 0, and is cut off at the first place without a weight.
type walk struct {
	down float64
	// weights is where it is at last, and visits how often it jumps from each place.
	weights, visits []float64
	// cut is the probability that it was cut off, and tail bounds that of the jumps left out.
	cut, tail float64
	// rounding bounds the relative error of any of these, and of a weighted sum.
	rounding float64
}

// placesFor is about how far a walk may come, but for some probability.
func placesFor(mean, down, rest float64) int {
	return int((1-2*down)*mean+math.Sqrt(-2*mean*math.Log(min(rest, 1e-3)))) + 2
}

// newWalk takes a probability below 1/2 whose complement is exact. It is cut off
// with about the probability rest, and leaves out jumps with at most the tolerance.
func newWalk(mean, down, tolerance, rest float64) *walk {
	p, places := newPoisson(mean, tolerance), placesFor(mean, down, rest)
	w := &walk{down: down, weights: make([]float64, places), visits: make([]float64, places), tail: p.tail}
	// more has the weight of more than so many jumps.
	more := make([]float64, p.last()+1)
	for jumps := p.last() - 1; jumps >= 0; jumps-- {
		more[jumps] = more[jumps+1] + p.weight(jumps+1)
	}
	now, next := make([]float64, places+2), make([]float64, places+2)
	now[0] = 1
	first, last, up, negligible := 0, 0, 1-down, rest/(8*mean+8)
	for jumps, onward := range more {
		clear(next[max(first-1, 0) : last+2])
		weight := p.weight(jumps)
		for k := first; k <= last; k++ {
			w.weights[k] += weight * now[k]
			if w.visits[k] += onward * now[k]; k == 0 {
				next[1] = now[0]
			} else {
				next[k-1] += down * now[k]
				next[k+1] += up * now[k]
			}
		}
		now, next, first, last = next, now, max(first-1, 0), last+1
		for ; last == places || last > first && now[last] < negligible; last-- {
			w.cut += onward * now[last]
		}
		for ; first < last && now[first] < negligible; first++ {
			w.cut += onward * now[first]
		}
		if first > last {
			break
		}
	}
	// Nothing cancels. A jump rounds a probability twice, and a sum has a term or three for each jump or place.
	w.rounding = p.rounding + float64(6*len(more)+2*places)*poly.Unit
	return w
}
