package taylor

import (
	"math"

	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// settled bounds how far the iterates can still move in the steps that are left, if that is
// within the tolerance or little next to their radius, and is 0 otherwise. Only the slots
// before end can still have a say.
func (s *solve) settled(end int32, left int, tolerance float64) float64 {
	const worthwhile = 256
	if left < worthwhile || s.system.Observed == prepare.FirstTimed {
		return 0
	}
	allowed := max(4*tolerance, s.block(s.values, prepare.FirstTimed)[kernel.Radius]/8)
	moved := s.pace(end, allowed/float64(left)) * float64(left)
	if !(moved <= allowed) && s.system.closed {
		moved = s.spread(end, allowed)
	}
	if !(moved <= allowed) {
		return 0
	}
	return moved*(1+0x1p-30) + underflow*float64(left)
}

// distance bounds that of two blocks' polynomials.
func (s *solve) distance(a, b []float64) (sum float64) {
	for lane := kernel.Constant; lane < kernel.Constant+s.space.Terms(); lane++ {
		sum += math.Abs(a[lane] - b[lane])
	}
	return sum
}

// pace bounds how far the last step took any enclosure out of itself, or is past the limit. A step
// is monotone and does not amplify a constant, so n more steps stick out by at most n times that.
func (s *solve) pace(end int32, limit float64) (pace float64) {
	for slot := prepare.FirstTimed; slot < end && pace <= limit; slot++ {
		now, before := s.block(s.values, slot), s.block(s.next, slot)
		pace = max(pace, max(now[kernel.Radius]-before[kernel.Radius], 0)+s.distance(now, before))
	}
	return pace
}

// spread is for a system that nothing absorbs, in which each later value is a mean of the
// present ones. So it stays in a band around the first slot's polynomial that holds them all,
// however many steps are left. spread bounds how far that sticks out of any enclosure, or is past the limit.
func (s *solve) spread(end int32, limit float64) float64 {
	first := s.block(s.values, prepare.FirstTimed)
	band, beyond := 0.0, math.Inf(-1)
	for slot := prepare.FirstTimed; slot < end && band+beyond <= limit; slot++ {
		block := s.block(s.values, slot)
		distance := s.distance(block, first) * (1 + 0x1p-30)
		band, beyond = max(band, distance+block[kernel.Radius]), max(beyond, distance-block[kernel.Radius])
	}
	// The radii cancel, so rounding goes with them.
	return band + beyond + 0x1p-50*band
}
