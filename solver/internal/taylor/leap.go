package taylor

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// A leap covers n jumps in about drift·n + √(50n) steps. Its iterates grow without bound if
// the drift is too low for the chain. That shows, and the leap is tried again with twice the drift.
const (
	pointDrift, cellDrift, greatestDrift = 1.0 / 16, 1.0 / 8, 1.0 / 2
	// The iterates may grow by so much. On a cell their growth feeds the radius.
	pointGrowth, cellGrowth = 1e4, 8
	// A leap has from shortLeap to longLeap jumps. Plain ones come first, to smooth the values.
	smoothing, shortLeap, longLeap = 128, 600, 12_000
)

// advanceWhole moves the values from one time before the system's end to another.
func (s *solve) advanceWhole(from, until float64) (err error) {
	if s.exitRate == 0 || until == from {
		return nil
	}
	if longest := s.longestLeap(until - from); longest > 0 {
		smooth := from + smoothing/s.exitRate
		if _, _, err = s.advance(slice{from: from, until: smooth}, math.Inf(1)); err == nil {
			from, err = s.leaps(smooth, until, longest)
		}
	}
	if err == nil && from < until {
		_, _, err = s.advance(slice{from: from, until: until}, math.Inf(1))
	}
	return err
}

// longestLeap is 0 if leaps would not pay in a time, or their rounding would be too much.
func (s *solve) longestLeap(length float64) float64 {
	// The weights of a leap take as long as √jumps times this many products, for each jump.
	const weighing = 150
	products := float64(len(s.system.Arcs) + 3*int(s.system.Slots()))
	jumps, longest := length*s.exitRate, min(longLeap, products*products/(weighing*weighing))
	if s.engine.eager {
		longest = shortLeap
	}
	if s.system.recurring > 0 || s.drifting > greatestDrift || kernel.Named() == kernel.OrderZero || min(jumps-smoothing, longest) < shortLeap ||
		!(2*jumps*s.strideError()*s.size(s.upTo(s.values, s.system.FirstInstant)) <= s.tolerance(length)) {
		return 0
	}
	return longest
}

// leaps returns the time that it has reached.
func (s *solve) leaps(from, until, longest float64) (float64, error) {
	if s.drifting == 0 {
		if s.drifting = cellDrift; s.kernel.Lanes == kernel.Narrow {
			s.drifting = pointDrift
		}
	}
	for from < until && s.drifting <= greatestDrift {
		if s.rests(until - from) {
			return until, nil
		}
		end := until
		if count := math.Ceil((until - from) * s.exitRate / longest); count > 1 {
			end = from + (until-from)/count
		}
		switch ok, err := s.leap(from, end); {
		case err != nil:
			return from, err
		case ok:
			from = end
		default:
			s.drifting *= 2
		}
	}
	return from, nil
}

// rests moves the values over a time if they have settled.
func (s *solve) rests(length float64) bool {
	end := s.system.FirstInstant
	s.step(end, s.setJump(1/s.exitRate), s.mode())
	// The bound is linear in the jumps, so their mean will do. It is reckoned from one step on.
	moved := s.settled(end, int(length*s.exitRate)+3, s.tolerance(length))
	if moved == 0 {
		s.values, s.next = s.next, s.values
		return false
	}
	// Without a jump, the values would have been those before the step.
	s.widen(moved + math.Exp(-length*s.exitRate/2))
	return true
}

func (s *solve) widen(by float64) {
	for slot := prepare.FirstTimed; slot < s.system.FirstInstant; slot++ {
		block := s.block(s.values, slot)
		block[kernel.Radius] = poly.SumUp(block[kernel.Radius], by)
	}
	s.tails += by
}

// leap reports false, with the values as they were, if its iterates grow too much.
//
// Let z be a block's upper end at some valuation, and P the matrix of a jump there. Whatever
// the sign of the radius, a step's result is at least P z. The iterates are made so that
// P z(k) <= up·z(k+1) + down·z(k-1) + error(k). P is monotone, so n jumps from z(0) give at most
// the mean of z(k) over where a walk is after n jumps, plus the errors of the places that it has
// visited. Where it is cut off, no number of jumps gives more than the iterate's size. The same
// holds of the lower end.
func (s *solve) leap(from, until float64) (bool, error) {
	timed := func(v []float64) []float64 { return s.timedUpTo(v, s.system.FirstInstant) }
	tolerance, size, growth := s.tolerance(until-from), s.size(s.upTo(s.values, s.system.FirstInstant)), float64(cellGrowth)
	if s.kernel.Lanes == kernel.Narrow {
		growth = pointGrowth
	}
	limit, jump := growth*size, 1/s.exitRate
	w := newWalk((until-from)/jump, (1-s.drifting)/2, tolerance/2, tolerance/limit)
	s.setJump(jump)
	copy(timed(s.need(&s.start)), timed(s.values))
	sum := timed(s.need(&s.sum))
	if until == s.system.End-s.system.Start {
		sum = s.timedUpTo(s.sum, s.system.Observed)
	}
	clear(sum)
	cost, before, greatest := 0.0, size, size
	for k, weight := range w.weights {
		after := s.stride(min(float64(k), w.down), weight, sum)
		cost += w.visits[k]*s.strideError()*max(before, size, after) + weight*w.rounding*size
		if before, size, greatest = size, after, max(greatest, after); !(size <= limit && cost <= 4*tolerance) {
			copy(timed(s.values), timed(s.start))
			return false, nil
		}
		if k%checkEvery(s.values) == 0 {
			// The iterates are no enclosures, so watch must not judge them.
			if s.report(from + (until-from)*float64(k)/float64(len(w.weights))); s.ctx.Err() != nil {
				return false, s.ctx.Err()
			}
		}
	}
	copy(timed(s.values), sum)
	s.widen((cost + w.cut*greatest + w.tail) * (1 + 0x1p-20))
	return true, s.watch(until)
}

// strideError bounds the error of a stride, in units of the size of the three iterates. The
// absolute sum of what enters a row is at most three times table.spread that size, and no
// difference is more than twice the size. A size is at least 1, which covers underflow.
func (s *solve) strideError() float64 {
	return 2*s.timedRounding.Relative + 2*s.timedRounding.Absolute/s.exitRate + 16*poly.Unit
}

// stride adds the iterate to the sum of the first timed slots, makes the next, (step - down·before)/(1 - down), and returns its size.
func (s *solve) stride(down, weight float64, sum []float64) float64 {
	sizes := make([]float64, len(s.system.timed))
	next, values, before := s.need(&s.next), s.values, s.need(&s.before)
	rows, lanes := s.rowsPerPart(), s.kernel.Lanes
	s.team.Run(len(sizes), func(i int) {
		first := int(prepare.FirstTimed) + i*rows
		own := next[first*lanes : min(first+rows, int(s.system.FirstInstant))*lanes]
		s.kernel.Run(s.system.timed[i], next, values, s.rates, kernel.Rounding{Absolute: underflow})
		if at := i * rows * lanes; at < len(sum) {
			s.kernel.AddScaled(sum[at:min(at+len(own), len(sum))], values[first*lanes:], weight)
		}
		if down > 0 {
			s.kernel.AddScaled(own, before[first*lanes:], -down)
			s.kernel.AddScaled(own, own, down/(1-down))
		}
		sizes[i] = s.size(own)
	})
	s.before, s.values, s.next = values, next, before
	s.steps++
	return slices.Max(sizes)
}

// size is at least 1, and bounds the absolute sum of any block's lanes.
func (s *solve) size(blocks []float64) float64 { return max(s.kernel.Size(blocks), 1) }
