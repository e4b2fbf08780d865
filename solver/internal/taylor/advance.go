package taylor

import (
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// slice is a span of time, counted back from the system's end.
type slice struct {
	from, until float64
	// brisk asks for about one jump at least. The upper bound lets the scheduler
	// see the number of jumps in the slice, and with few that is a look far ahead.
	brisk bool
}

// tailShare is the part of epsilon that the Poisson tails of a system may take.
const tailShare = 1.0 / 64

// tolerance is what may be cut off in a length of the system's time.
func (s *solve) tolerance(length float64) float64 {
	return s.request.Epsilon * tailShare * max(length/(s.system.End-s.system.Start), 1.0/64)
}

// advance moves the values over a slice: they become the mean of the iterates,
// weighted by the Poisson probabilities of their numbers of jumps. It estimates
// what the picks lose. Once that passes the limit it stops, with the values
// spoilt, and tells what part of the slice it had reached.
func (s *solve) advance(t slice, limit float64) (loss, reached float64, err error) {
	length, span := t.until-t.from, s.system.End-s.system.Start
	jump := 1 / s.exitRate
	if t.brisk {
		jump = min(jump, length)
	}
	tolerance := s.tolerance(length)
	// The rounding of the mean is that of a slightly different jump.
	p, rounding := newPoisson(length/jump, tolerance), s.setJump(jump)
	// needed ends the slots that matter with some steps left.
	needed := horizon{s.system.FirstInstant}
	wanted := s.system.FirstInstant
	if t.until == span {
		if wanted = s.system.Observed; s.system.horizon != nil {
			needed = s.system.horizon
		}
	}
	sum := s.timedUpTo(s.need(&s.sum), wanted)
	clear(sum)
	// rest is the weight of the iterates to come.
	rest, settled, m := 1.0, 0.0, s.mode()
	for jumps := 0; ; jumps++ {
		s.accumulate(sum, p.weight(jumps))
		if rest -= p.weight(jumps); jumps == p.last() {
			break
		}
		end := needed.end(p.last() - jumps - 1)
		if loss += s.step(end, rounding, m) * rest * jump * s.exitRate; loss > limit {
			return loss, float64(jumps) * jump / length, nil
		}
		if jumps%checkEvery(s.values) != 0 {
			continue
		}
		if err := s.watch(t.from + length*float64(jumps)/float64(p.last())); err != nil {
			return 0, 0, err
		}
		if settled = s.settled(end, p.last()-jumps, tolerance); settled > 0 {
			s.accumulate(sum, remaining(p, jumps+1))
			break
		}
	}
	s.finish(sum, p, settled)
	s.drift += float64(p.last()) * (rounding.Relative + float64(len(s.system.levels))*s.instantRounding.Relative)
	s.floor += float64(p.last()) * (rounding.Absolute + float64(len(s.system.levels))*s.instantRounding.Absolute)
	// A loss that is not a number comes from an overflow, which the radii show too.
	return min(loss, limit), 1, s.diverged(loss)
}

// checkEvery is the number of steps between looks at the context and the values.
func checkEvery(values []float64) int {
	if len(values) > 1<<20 {
		return 4
	}
	return 64
}

func remaining(p poisson, jumps int) (sum float64) {
	for _, w := range p.weights[max(jumps-p.first, 0):] {
		sum += w
	}
	return sum
}

func (s *solve) accumulate(sum []float64, weight float64) {
	const part = partBytes / 8
	src := s.values[int(prepare.FirstTimed)*s.kernel.Lanes:]
	switch {
	case weight == 0:
	case len(sum) <= 4*part:
		s.kernel.AddScaled(sum, src, weight)
	default:
		s.team.Run((len(sum)+part-1)/part, func(i int) {
			s.kernel.AddScaled(sum[i*part:min((i+1)*part, len(sum))], src[i*part:], weight)
		})
	}
}

// finish makes the weighted sum the values. The true iterates lie in [0,1], so
// leaving out the tail and scaling up the rest moves their mean by at most the
// tail. The sum's rounding is relative to its magnitude, as in a row.
func (s *solve) finish(sum []float64, p poisson, settled float64) {
	cut := p.tail + settled
	if s.engine.omit == poissonTail {
		cut = 0
	}
	relative := p.rounding * s.space.Spread()
	for i := 0; i < len(sum); i += s.kernel.Lanes {
		sum[i+kernel.Radius] += (cut + relative*(sum[i+kernel.Constant]+3*sum[i+kernel.Radius])) * (1 + 4*poly.Unit)
	}
	if len(sum) == len(s.timedUpTo(s.values, s.system.FirstInstant)) {
		s.values, s.sum = s.sum, s.values
	} else {
		copy(s.timedUpTo(s.values, s.system.FirstInstant), sum)
	}
	s.tails += cut
	s.drift += relative
}

func (s *solve) report(done float64) {
	if s.request.Progress != nil {
		total := s.systems[0].Origin + s.systems[0].End
		s.request.Progress((total - s.system.Origin - s.system.End + done) / total)
	}
}

// watch reports progress, and ends a solve that is cancelled or of no use.
func (s *solve) watch(done float64) error {
	if s.report(done); s.stalled {
		return errDiverged
	}
	if s.system.Observed > prepare.FirstTimed && s.kernel.Lanes > kernel.Narrow {
		const useless = 1e3
		if !(s.block(s.values, prepare.FirstTimed)[kernel.Radius] < useless) {
			return errDiverged
		}
	}
	return s.ctx.Err()
}

func (s *solve) diverged(loss float64) error {
	if math.IsNaN(loss) {
		return errDiverged
	}
	return nil
}
