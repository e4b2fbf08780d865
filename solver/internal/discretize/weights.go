package discretize

import (
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/kernel/lanes"
)

// weigher writes the weights of one game into its lane.
//
// All that the kernel sums has one sign, so each rounding is a small factor on
// the terms so far. Every weight is pushed outward by the roundings that its term
// will meet. What the kernel computes is then itself a bound, and its error is in
// proportion to the probability, however small that is.
type weigher struct {
	*program
	corners corners
	upper   bool
	kernel  *lanes.Kernel
	lane    int
}

func (w weigher) fill(bound exponential, step float64) {
	var exitRates, paces []interval
	for id, k := range w.kinds {
		support := k.support & w.open
		if !k.timed {
			for option, vertex := range support.vertices {
				w.setArcs(id, option, vertex, 1)
			}
			continue
		}
		exitRates = exitRates[:0]
		for _, vertex := range support.vertices {
			exitRates = append(exitRates, w.corners.total(k.weights, vertex))
		}
		paces = slices.Grow(paces[:0], len(exitRates))[:len(exitRates)]
		bound(paces, exitRates, step)
		for option, vertex := range support.vertices {
			pace, opposite := paces[option].lo, paces[option].hi
			if w.upper {
				pace, opposite = opposite, pace
			}
			w.setTimed(id, option, vertex, pace, exitRates[option])
			if w.fixed {
				w.setTimed(id, len(paces)+option, vertex, opposite, exitRates[option])
			}
		}
	}
}

func (w weigher) setArcs(id, option int, vertex axes, pace float64) {
	k := w.kinds[id]
	margin := float64(2*k.terms()+8) * poly.Unit
	for term, weight := range k.weights {
		value := w.corners.at(weight, vertex).nonNegative()
		if w.upper {
			w.set(id, option, term, pace*value.hi*(1+margin))
		} else {
			w.set(id, option, term, pace*value.lo*(1-margin))
		}
	}
}

// setTimed puts the probability to stay last. It is nearly 1, so it decides what
// millions of steps lose, and there it is rounded only once. Of its two units in
// the last place, one is for that and one for the subtraction.
func (w weigher) setTimed(id, option int, vertex axes, pace float64, exitRate interval) {
	w.setArcs(id, option, vertex, pace)
	leave := exitRate.scaled(pace)
	stay := below(below(1 - leave.hi))
	if w.upper {
		stay = above(above(1 - leave.lo))
	}
	w.set(id, option, len(w.kinds[id].weights), stay)
}

func (w weigher) set(id, option, term int, weight float64) {
	entry := int(w.entryOf[id]) + lanes.Entry(w.options(int32(id)), w.kinds[id].terms(), option, term)
	w.kernel.Weights[entry*w.kernel.Width+w.lane] = weight
}
