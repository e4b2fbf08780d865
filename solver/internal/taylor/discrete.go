package taylor

import (
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// stepRounding is that of a jump whose rates are a distribution. The true ones sum to 1,
// whatever their bounds do, so it is an instant slot's. An arc that stands for a gain
// takes at most Shortfall of the slot's own block, which the expected reward keeps.
func (s *solve) stepRounding() kernel.Rounding {
	system, t := s.system.System, &s.table
	mass, arcs := heaviest(system, prepare.FirstTimed, system.FirstInstant, t.entries)
	raised := float64(arcs) * t.absolute
	relative := s.timedRounding.Relative*max(mass, 1) + 2*raised + 2*s.space.Spread()*prepare.Shortfall
	return kernel.Rounding{Relative: relative * (1 + 4*poly.Unit), Absolute: raised + underflow}
}

// takeSteps moves the values through a system in which a jump comes at each whole time.
// A scheduler's slices may be given.
func (s *solve) takeSteps(given []engine.Slice) error {
	s.setJump(1)
	rounding, steps := s.stepRounding(), s.system.End-s.system.Start
	needed := s.system.horizon
	if needed == nil {
		needed = horizon{s.system.FirstInstant}
	}
	for done := 0.0; done < steps; done++ {
		if given != nil {
			i := slices.IndexFunc(given, func(slice engine.Slice) bool { return slice.Until > done })
			given = given[i:]
			s.setPicks(given[0].Picks)
		} else if s.system.decides {
			s.instants(s.system.recurring, picking)
			s.assignBlame(s.system.recurring, 1/steps)
		}
		left := int(steps - done - 1)
		s.step(needed.end(left), rounding, s.mode())
		s.record(done + 1)
		s.drift += rounding.Relative + float64(len(s.system.levels))*s.instantRounding.Relative
		s.floor += rounding.Absolute
		if int(done)%checkEvery(s.values) != 0 {
			continue
		}
		if err := s.watch(done); err != nil {
			return err
		}
		// From here on the picks stay as they are, so given ones must too.
		if moved := s.settled(needed.end(left), left, s.request.Epsilon*tailShare); moved > 0 && len(given) <= 1 {
			s.widen(moved)
			s.record(steps)
			break
		}
	}
	return nil
}
