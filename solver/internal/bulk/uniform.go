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
// it that is divided by Λ. That has the probability of staying in place of a negated exit.
type stepping struct {
	*prepare.System
	// The vectors of two steps overlap but for a shift, so that both fit in the cache. A step to the
	// lower one has rising rows, and one to the upper falling rows: neither writes what a later row reads.
	instant kernel.Products
	timed   [2]kernel.Products
	shift   int32
	// depth is the most rows that a number passes in a step.
	depth int
}

func newStepping(l *layout, system *prepare.System) *stepping {
	const near = 128
	s := &stepping{System: system, depth: 1}
	for slot := prepare.FirstTimed; slot < s.FirstInstant; slot++ {
		for _, a := range arcsOf(system, slot) {
			if a.Target >= prepare.FirstTimed {
				s.shift = max(s.shift, slot-a.Target, a.Target-slot)
			}
		}
	}
	s.shift = min(s.shift+near, s.Slots())
	var pairs []kernel.Pair
	row := func(slot int32) (int32, []kernel.Pair) {
		pairs = pairs[:0]
		for _, a := range arcsOf(system, slot) {
			if a.Target == prepare.Won {
				a.Target = s.won()
			}
			if a.Target != prepare.Lost {
				pairs = append(pairs, kernel.Pair{Left: l.weights[a.Weight], Right: a.Target})
			}
		}
		if slot < s.FirstInstant {
			pairs = append(pairs, kernel.Pair{Left: l.exits[system][slot] + 1, Right: slot})
		}
		for _, entry := range l.gainsOf(system, slot) {
			pairs = append(pairs, kernel.Pair{Left: entry, Right: s.won()})
		}
		if len(pairs) == 0 {
			pairs = append(pairs, kernel.Pair{Left: zero, Right: s.won()})
		}
		return slot, pairs
	}
	var slots []int32
	for slot := prepare.FirstTimed; slot < s.FirstInstant; slot++ {
		slots = append(slots, slot)
	}
	// Rows of one length in a run spare the processor wrong guesses, and near ones share its cache.
	for chunk := range slices.Chunk(slots, near) {
		slices.SortStableFunc(chunk, func(a, b int32) int { return len(arcsOf(system, a)) - len(arcsOf(system, b)) })
	}
	for i, slot := range slots {
		s.timed[0].Add(row(slot))
		s.timed[1].Add(row(slots[len(slots)-1-i]))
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

// won is where either vector has a 1, beyond the slots of both.
func (s *stepping) won() int32 { return s.Slots() + s.shift }

// start writes the values at the end of a system's time, from those of the one before, if any.
func (r *run) start(s *stepping, into, before []float64) {
	for slot := prepare.FirstTimed; slot < s.FirstInstant; slot++ {
		switch {
		case s.Seeds != nil && s.Seeds[slot] < prepare.FirstTimed:
			*at(into, slot) = filled(float64(s.Seeds[slot] - prepare.Lost))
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
	divided, steps, seeping := r.vector(0, r.table.size), r.steps(), filled(seepage)
	for i, s := range steps {
		next, last := r.vector(1, s.won()+s.shift+1), i == len(steps)-1
		current := next[s.shift*lanes:]
		r.start(s, current, before)
		*at(current, s.won()), *at(next, s.won()) = filled(1), filled(1)
		if ceiling = r.ceiling(s); last {
			tolerance = leastTail
		} else {
			before = r.vector(2, s.Slots())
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
			r.set.Multiply(&s.instant, current, seeping[:], r.weights, current)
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
			r.set.Multiply(&s.timed[(first+k)%2], next, seeping[:], divided, current)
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
