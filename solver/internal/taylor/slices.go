package taylor

import (
	"math"
	"slices"

	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// adaptiveSlices cuts a system's time into slices, going back from its end. A
// slice is tried with the picks that look best in its middle, and tried again
// shorter if they lose more than epsilon. Where the best actions never change,
// the first slice covers all the time.
func (s *solve) adaptiveSlices(span float64) error {
	const maxSlices = 1 << 20
	timed := func(v []float64) []float64 { return s.timedUpTo(v, s.system.FirstInstant) }
	length, shortest := span, span/maxSlices
	for done := 0.0; done < span; {
		copy(timed(s.need(&s.start)), timed(s.values))
		tolerance := s.sliceTolerance()
		if math.IsNaN(tolerance) {
			return errDiverged
		}
		for retried := false; ; retried = true {
			until := done + length
			if until > span-length/4 {
				until = span
			}
			length = until - done
			if err := s.lookAhead(length, done == 0); err != nil {
				return err
			}
			limit := tolerance
			if length <= shortest {
				limit = math.Inf(1)
			}
			loss, reached, err := s.advance(slice{done, until, true}, limit)
			if err != nil {
				return err
			}
			if loss <= limit {
				done = until
				if !retried {
					length *= min(max(0.8*math.Sqrt(tolerance/loss), 1), 3)
				}
				break
			}
			copy(timed(s.values), timed(s.start))
			length *= min(max(reached/2, 0.2), 0.5)
		}
		s.record(done)
	}
	return nil
}

// sliceTolerance is the relative loss that a slice may cause. On a cell it is
// not worth keeping far below the width that the enclosure has already.
func (s *solve) sliceTolerance() float64 {
	const negligible = 1e-3
	tolerance := s.request.Epsilon / s.request.Scale
	if s.kernel.Lanes == kernel.Narrow {
		return tolerance
	}
	first := s.block(s.values, prepare.FirstTimed)
	width := first[kernel.Radius] - first[s.kernel.Lanes-1]
	return max(tolerance, negligible*width/max(first[kernel.Constant], s.request.Scale))
}

// evenSlices serves a scheduler for a whole box, whose picks lose something at
// some valuation however short the slices are.
func (s *solve) evenSlices(span float64) error {
	const count = 32
	for i := range count {
		from, until := span*float64(i)/count, span*float64(i+1)/count
		copy(s.upTo(s.need(&s.start), s.system.FirstInstant), s.upTo(s.values, s.system.FirstInstant))
		if err := s.lookAhead(until-from, i == 0); err != nil {
			return err
		}
		if err := s.advanceWhole(from, until); err != nil {
			return err
		}
		s.record(until)
	}
	return nil
}

func (s *solve) followSlices(list []engine.Slice) error {
	done := 0.0
	for _, slice := range list {
		s.setPicks(slice.Picks)
		if err := s.advanceWhole(done, slice.Until); err != nil {
			return err
		}
		done = slice.Until
	}
	return nil
}

// lookAhead picks the options that are best half a slice ahead, by Euler steps,
// and puts the values back from s.start. Any picks would be sound.
func (s *solve) lookAhead(length float64, first bool) error {
	steps := math.Ceil(s.exitRate * length / 2)
	if first {
		// Options tie at 0 until the goal's value has reached them.
		steps = max(steps, min(float64(s.system.Depth), 2*steps+8))
	}
	rounding := s.setJump(min(length/2/steps, 1/s.exitRate))
	for range int(steps) {
		s.step(s.system.FirstInstant, rounding, picking)
		if err := s.ctx.Err(); err != nil {
			return err
		}
	}
	s.instants(s.system.recurring, picking)
	s.assignBlame(s.system.recurring, length/(s.systems[0].Origin+s.systems[0].End))
	copy(s.upTo(s.values, s.system.FirstInstant), s.upTo(s.start, s.system.FirstInstant))
	return nil
}

// record notes that the current picks hold until the given time before the end.
func (s *solve) record(until float64) {
	if s.recorded == nil {
		return
	}
	list, picks := &s.recorded.Slices[len(s.recorded.Slices)-1], s.picks()
	if n := len(*list); n > 0 && slices.Equal((*list)[n-1].Picks, picks) {
		*list = (*list)[:n-1]
	}
	*list = append(*list, engine.Slice{Until: until, Picks: picks})
}
