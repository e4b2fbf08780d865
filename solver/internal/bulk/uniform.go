package bulk

import (
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/taylor"
)

const (
	// leastTail is the least part of a Poisson distribution that is left out.
	leastTail = 1e-40
	// seepage is added in each row, which keeps all numbers away from underflow.
	seepage = 1e-170
	// headroom keeps the probability of staying in a slot, which is a difference, away from 0.
	headroom = 1.02
)

// stepping is the code of a system's uniformized step, which has only products and sums of
// numbers that are not negative. The instant slots read the table, and the timed ones a copy of
// it that is divided by Λ. That has the seepage in place of the factor, and the probability
// of staying in place of a negated exit.
type stepping struct {
	*prepare.System
	instant, timed kernel.Sums
	// depth is the most rows that a number passes in a step.
	depth int
}

func newStepping(l *layout, system *prepare.System) *stepping {
	s := &stepping{System: system, depth: 1}
	var pairs []kernel.Pair
	row := func(slot int32) kernel.Sum {
		pairs = pairs[:0]
		for _, a := range arcsOf(system, slot) {
			if a.Target != prepare.Lost {
				pairs = append(pairs, kernel.Pair{Left: l.weights[a.Weight], Right: a.Target})
			}
		}
		if slot < s.FirstInstant {
			pairs = append(pairs, kernel.Pair{Left: l.exits[system][slot] + 1, Right: slot})
		}
		for _, entry := range l.gainsOf(system, slot) {
			pairs = append(pairs, kernel.Pair{Left: entry, Right: prepare.Won})
		}
		return kernel.Sum{To: slot, First: factor, Pairs: pairs}
	}
	var slots []int32
	for slot := prepare.FirstTimed; slot < s.FirstInstant; slot++ {
		slots = append(slots, slot)
	}
	// Rows of one length in a run spare the processor wrong guesses, and near ones share its cache.
	for near := range slices.Chunk(slots, 128) {
		slices.SortStableFunc(near, func(a, b int32) int { return len(arcsOf(system, a)) - len(arcsOf(system, b)) })
		for _, slot := range near {
			s.timed.Add(row(slot))
		}
	}
	depths := make([]int, s.Slots())
	for slot := s.FirstInstant; slot < s.Slots(); slot++ {
		s.instant.Add(row(slot))
		for _, a := range arcsOf(system, slot) {
			depths[slot] = max(depths[slot], depths[a.Target]+1)
		}
		s.depth = max(s.depth, depths[slot]+1)
	}
	return s
}

// start writes the values at the end of a system's time, from those of the one before, if any.
func (r *run) start(s *stepping, into, before []float64) {
	*at(into, prepare.Lost), *at(into, prepare.Won) = filled(0), filled(1)
	for slot := prepare.FirstTimed; slot < s.FirstInstant; slot++ {
		switch {
		case s.Seeds != nil:
			*at(into, slot) = *at(before, s.Seeds[slot])
		case s.Finals != nil:
			*at(into, slot) = *at(r.weights, r.table.amounts[s.Finals[slot]])
		default:
			*at(into, slot) = filled(s.Undecided)
		}
	}
}

// divide makes the timed slots' table, and returns Λt.
func (r *run) divide(s *stepping, into []float64) (jumps float64) {
	fastest, time := r.fastest(s.System), s.End-s.Start
	jumps = max(slices.Max(fastest[:])*time*headroom, 1e-3)
	var by strip
	for lane, doubt := range r.doubt {
		if doubt <= mostDoubt {
			by[lane] = time / jumps
		}
	}
	for i, w := range r.weights {
		into[i] = w * by[i%lanes]
	}
	for _, exit := range r.table.timedExits[s.System] {
		for lane, leaves := range at(into, exit) {
			at(into, exit+1)[lane] = 1 - leaves
		}
	}
	*at(into, factor) = filled(seepage)
	return jumps
}

// ceiling bounds the values of a system. For gains it bounds those after k steps by k/Λt times as much.
func (r *run) ceiling(s *stepping) strip {
	if s.Gains == nil && s.Finals == nil {
		return filled(1)
	}
	most := r.greatest(r.table.amounts[:len(r.table.amounts)-1])
	for lane := range most {
		if most[lane] *= 1.01; s.Gains != nil {
			most[lane] *= float64(len(prepare.Gain{})) * (s.End - s.Start)
		}
	}
	return most
}

// uniformize leaves out a tail of the steps in all but the last system, where it takes as many as the values need.
func (r *run) uniformize(tolerance float64) [lanes]region.Interval {
	// The exact values lie within a factor of exp(rounding) of those that are computed, once
	// the tails and the seepage are allowed for.
	var rounding, tails, seeped float64
	var sum, ceiling strip
	var before []float64
	divided, steps := r.vector(0, r.table.size), r.steps()
	for i, s := range steps {
		current, next, last := r.vector(1, s.Slots()), r.vector(2, s.Slots()), i == len(steps)-1
		r.start(s, current, before)
		copy(next, current[:prepare.FirstTimed*lanes])
		if ceiling = r.ceiling(s); last {
			tolerance = leastTail
		} else {
			before = r.vector(3, s.Slots())
			clear(before)
		}
		first, weights, tail, poissonRounding := taylor.Poisson(r.divide(s, divided), tolerance)
		// rest[k] is the weight from k on. The gains of the steps after k are at most that times the ceiling.
		rest := append(slices.Clone(weights), 0)
		for k := len(weights) - 1; k >= 0; k-- {
			rest[k] += rest[k+1]
		}
		k := -first
		for ; ; k++ {
			r.field.Run(&s.instant, current, divided, r.weights, current)
			if k >= 0 && !last {
				kernel.New(r.set, lanes).AddScaled(before, current, weights[k])
			} else if k >= 0 {
				for lane, value := range at(current, s.Initial) {
					sum[lane] += weights[k] * value
				}
			}
			if k == len(weights)-1 || last && k >= 0 && r.settled(&sum, &ceiling, rest[k]) {
				break
			} else if r.Steps++; k%64 == 0 && r.ctx.Err() != nil {
				return nothing()
			}
			r.field.Run(&s.timed, next, divided, divided, current)
			current, next = next, current
		}
		// A weight's error grows by this much in the probability of staying.
		const magnified = 1 + 1/(headroom-1)
		rows := float64((first + k + 2) * s.depth)
		rounding += rows*(magnified+1)*(r.worstDoubt()+8*unit) + poissonRounding + 2*tail
		tails, seeped = tails+1.01*(tail+rest[k]), seeped+2*rows*seepage
	}
	var values [lanes]region.Interval
	for lane := range values {
		v := scaled(region.Interval{Min: sum[lane], Max: sum[lane]}, math.Expm1(1.01*rounding))
		values[lane] = scaled(region.Interval{Min: v.Min - seeped, Max: v.Max + tails*ceiling[lane] + seeped}, 0)
	}
	return values
}

// settled reports that the weight which is left no longer matters in any lane.
func (r *run) settled(sum, ceiling *strip, rest float64) bool {
	part := r.Relative / 256
	for lane, size := range sum {
		if ceiling[lane] == 1 {
			size = min(size, max(1-size-rest, 1e-12))
		}
		if rest*ceiling[lane] > part*size && r.doubt[lane] <= mostDoubt {
			return false
		}
	}
	return true
}
