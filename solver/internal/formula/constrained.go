package formula

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/base/pqueue"
)

// Maximum is poly.Band.Maximum on the part of the cube where some margins hold.
//
// The bound is on the objective wherever no margin is proven to fail, and is -Inf if that is
// nowhere. The point is nil unless one was found at which all margins seem to be above 0, by
// enough to survive its rounding. That is for the caller to prove.
func Maximum(objective poly.Band, margins []poly.Band, tolerance float64) (bound float64, at []float64) {
	tolerance = max(tolerance, clearance*poly.Norm(objective.Coefficients[1:]))
	loose, strict := make([]poly.Band, len(margins)), make([]poly.Band, len(margins))
	for i, m := range margins {
		loose[i], strict[i] = m, m
		loose[i].Lo = m.Hi
		strict[i].Lo -= max((m.Hi-m.Lo)/16, clearance*poly.Norm(m.Coefficients))
		strict[i].Hi = strict[i].Lo
	}
	if bound, _ = maximize(objective, loose, tolerance); bound > -inf {
		_, at = maximize(objective, strict, tolerance)
	}
	return bound, at
}

// clearance is the part of a margin's size by which a point keeps off its boundary.
const clearance = 1e-10

// part is a box within the cube, with the objective and the margins stretched to it.
type part struct {
	objective      poly.Band
	margins        []poly.Band
	centre, radius []float64
	// weights are the multipliers of the margins in lagrangian, which gives the bound.
	weights    []float64
	lagrangian poly.Band
	bound      float64
}

// maximize is branch and bound, for the upper edges of all bands.
func maximize(objective poly.Band, margins []poly.Band, tolerance float64) (bound float64, at []float64) {
	const maxSplits = 300
	parts := pqueue.New(func(a, b part) bool { return a.bound > b.bound })
	whole := part{objective: objective, margins: margins, centre: make([]float64, objective.Dims), radius: slices.Repeat([]float64{1}, objective.Dims)}
	if whole.assess() {
		parts.Push(whole)
	}
	best := -inf
	for splits := 0; parts.Len() > 0; splits++ {
		top := parts.Pop()
		for _, u := range top.candidates() {
			if _, value := top.objective.At(u); value > best {
				best, at = value, make([]float64, len(u))
				for axis := range u {
					at[axis] = top.centre[axis] + top.radius[axis]*u[axis]
				}
			}
		}
		varies := func(b poly.Band) bool { return poly.Norm(b.Coefficients[1:]) > 0 }
		if !(top.bound-best > tolerance) || splits == maxSplits || !varies(top.objective) && !slices.ContainsFunc(top.margins, varies) {
			return top.bound, at
		}
		axis := widest(append([]poly.Band{top.objective}, top.margins...)...)
		for _, side := range []float64{-0.5, 0.5} {
			half := part{objective: top.objective.Restrict(axis, side, 0.5), centre: slices.Clone(top.centre), radius: slices.Clone(top.radius)}
			half.centre[axis] += side * half.radius[axis]
			half.radius[axis] /= 2
			for _, m := range top.margins {
				half.margins = append(half.margins, m.Restrict(axis, side, 0.5))
			}
			if half.assess() {
				half.bound = min(half.bound, top.bound)
				parts.Push(half)
			}
		}
	}
	return -inf, nil
}

// assess bounds the objective on a part, and reports false if the margins are proven not to hold together there.
//
// Where the margins are not negative, the objective is at most itself plus any multiples of them
// that are not negative. Those that cancel its slope leave a bound of the second order.
func (p *part) assess() bool {
	for i, m := range p.margins {
		if rangeOf(m).hi < 0 || slices.ContainsFunc(p.margins[:i], func(other poly.Band) bool { return never(m, other, 1) }) {
			return false
		}
	}
	p.weights, p.lagrangian = multipliers(p.objective, p.margins), p.objective
	for i, m := range p.margins {
		if p.weights[i] > 0 {
			p.lagrangian = sum(p.lagrangian, scaled(m, p.weights[i]))
		}
	}
	if p.bound = rangeOf(p.objective).hi; rangeOf(p.lagrangian).hi < p.bound {
		p.bound = rangeOf(p.lagrangian).hi
	}
	return true
}

// slopes are a band's linear terms.
func slopes(b poly.Band) []float64 {
	list := make([]float64, b.Dims)
	copy(list, b.Coefficients[1:])
	return list
}

// multipliers roughly minimize the bound that the linear terms alone would give. Any that are not
// negative are sound.
func multipliers(objective poly.Band, margins []poly.Band) []float64 {
	const sweeps = 24
	normals := make([][]float64, len(margins))
	for i, m := range margins {
		normals[i] = slopes(m)
	}
	// left is the slope that some multipliers leave, and their bound.
	left := func(weights []float64) (slope []float64, bound float64) {
		slope = slopes(objective)
		for i, w := range weights {
			bound += w * (margins[i].Coefficients[0] + margins[i].Hi)
			for axis, n := range normals[i] {
				slope[axis] += w * n
			}
		}
		return slope, bound + poly.Norm(slope)
	}
	// Least squares find the multipliers of a corner at which several margins meet.
	starts := [][]float64{make([]float64, len(margins)), make([]float64, len(margins))}
	for k := 0; k < sweeps*len(margins) && len(margins) > 1; k++ {
		i := k % len(margins)
		slope, _ := left(starts[1])
		if step := -poly.Dot(slope, normals[i]) / poly.Dot(normals[i], normals[i]); math.Abs(step) < 1e300 {
			starts[1][i] = max(starts[1][i]+step, 0)
		}
	}
	best, least := starts[0], inf
	for _, weights := range starts[:min(len(margins), 2)] {
		// In one multiplier, the bound is least at 0 or where the slope along some axis is 0.
		for i := range weights {
			weights[i] = max(weights[i], 0)
			tried := slices.Clone(weights)
			tried[i] = 0
			slope, _ := left(tried)
			options := []float64{0, weights[i]}
			for axis, n := range normals[i] {
				if w := -slope[axis] / n; w > 0 && w < 1e300 {
					options = append(options, w)
				}
			}
			own := inf
			for _, tried[i] = range options {
				if _, bound := left(tried); bound < own {
					own, weights[i] = bound, tried[i]
				}
			}
		}
		if _, bound := left(weights); bound < least {
			best, least = weights, bound
		}
	}
	return best
}

// candidates are points of the part, in its own coordinates, at which the margins hold.
func (p *part) candidates() (list [][]float64) {
	size := poly.Norm(slopes(p.objective))
	for _, guide := range []poly.Band{p.objective, p.lagrangian} {
		// Along an axis without a slope, the boundary decides.
		u := slopes(guide)
		for axis, slope := range u {
			if u[axis] = 0; math.Abs(slope) > 1e-9*size {
				u[axis] = math.Copysign(1, slope)
			}
		}
		if p.project(u) {
			list = append(list, u)
		}
	}
	if u := make([]float64, len(p.centre)); p.project(u) {
		list = append(list, u)
	}
	return list
}

// project moves a point by Newton's steps to the boundaries that have a multiplier, and to the
// right side of all. It reports whether the margins hold there.
func (p *part) project(u []float64) bool {
	const seeking, steps = 3, 10
	for step := range steps {
		holds := true
		for i, m := range p.margins {
			_, value := m.At(u)
			if holds = holds && value >= 0; value >= 0 && (step >= seeking || p.weights[i] == 0) {
				continue
			}
			gradient := m.Gradient(u)
			// Aiming a little inside keeps a curved boundary from being approached for ever.
			move := -value + math.Abs(value)/64*float64(step/seeking) + 64*poly.Unit*poly.Norm(m.Coefficients)
			for axis, slope := range gradient {
				if u[axis]*math.Copysign(1, slope*move) >= 1 {
					gradient[axis] = 0
				}
			}
			if move /= poly.Dot(gradient, gradient); math.Abs(move) < inf {
				for axis, slope := range gradient {
					u[axis] = min(max(u[axis]+move*slope, -1), 1)
				}
			}
		}
		if holds && step >= seeking {
			return true
		}
	}
	return false
}
