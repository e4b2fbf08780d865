package discretize

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// solve is the games that answer one request. Each of its phases returns those
// to play next.
type solve struct {
	engine  *Engine
	request engine.Request
	// open are the sides of the box that matter.
	open axes

	// Only these two prove anything.
	lower, upper *game
	// The rest are played on a coarse grid, to steer: both games at the centre,
	// and for each side the upper game on the line along it through the centre.
	centreLower, centreUpper *game
	lines                    []*game
}

func (e *Engine) newSolve(r engine.Request) (*solve, error) {
	s := &solve{engine: e, request: r, open: openAxes(r.Box) & e.open}
	if openAxes(r.Box)&e.pinned != 0 {
		return nil, fmt.Errorf("the box %v is open in a parameter that the region pins", r.Box)
	}
	if s.exact() {
		return s, nil
	}
	if !e.HasChoices() {
		r.Scheduler = nil
	}
	g, err := e.gridFor(r, r.Scheduler != nil)
	s.lower = &game{grid: g, box: r.Box, scheduler: r.Scheduler}
	s.upper = &game{grid: g, box: r.Box, scheduler: r.Scheduler, upper: true, progress: r.Progress}
	return s, err
}

// exact reports whether the initial state absorbs, or has no time to be left.
func (s *solve) exact() bool {
	e := s.engine
	return e.Initial < prepare.FirstTimed || e.Initial < e.FirstInstant && e.End == 0
}

func (s *solve) coarseGame(box region.Box, upper bool) *game {
	return &game{grid: s.upper.coarse(), box: box, upper: upper, scheduler: s.upper.scheduler}
}

func (s *solve) samples() []*game {
	if s.exact() || s.open == 0 {
		return nil
	}
	centre := region.Point(s.request.Box.Centre())
	s.centreLower, s.centreUpper = s.coarseGame(centre, false), s.coarseGame(centre, true)
	return []*game{s.centreLower, s.centreUpper}
}

// likelyBound is the only one that can decide the box, going by its centre.
func (s *solve) likelyBound() []*game {
	if !s.request.VerdictOnly || s.centreUpper == nil {
		return s.missingBounds()
	}
	threshold := s.engine.bound.Threshold
	if s.engine.complement {
		threshold = 1 - threshold
	}
	if s.centreUpper.value > threshold {
		return []*game{s.lower}
	}
	return []*game{s.upper}
}

func (s *solve) missingBounds() []*game {
	if s.exact() || s.decisive() != nil {
		return nil
	}
	return slices.DeleteFunc([]*game{s.lower, s.upper}, func(g *game) bool { return g.played })
}

// probes show along which side the game's value grows most.
func (s *solve) probes() []*game {
	if s.exact() || s.open.count() < 2 || s.decisive() != nil {
		return nil
	}
	s.lines = make([]*game, len(s.request.Box))
	for axis, side := range s.request.Box {
		if s.open>>axis&1 == 1 {
			line := slices.Clone(s.centreUpper.box)
			line[axis] = side
			s.lines[axis] = s.coarseGame(line, true)
		}
	}
	return slices.DeleteFunc(slices.Clone(s.lines), func(g *game) bool { return g == nil })
}

// decisive is a game whose bound is all that the request needs, if there is one.
// The answer then leaves out the other bound even if that is known, so that it
// does not depend on what the lanes had room for.
func (s *solve) decisive() *game {
	if !s.request.VerdictOnly || s.engine.bound.Comparison == "" {
		return nil
	}
	for _, g := range []*game{s.lower, s.upper} {
		if g.played && s.engine.bound.Judge(result.Cell{Enclosure: s.enclosure(g)}.Range()) != result.Unknown {
			return g
		}
	}
	return nil
}

// enclosure is what some games prove of the property's probability.
func (s *solve) enclosure(games ...*game) result.Enclosure {
	e := result.Enclosure{Lo: 0, Hi: 1}
	for _, g := range games {
		if g.upper {
			e.Hi = g.bound()
		} else {
			e.Lo = g.bound()
		}
	}
	if s.engine.complement {
		return digits.Complement(e)
	}
	return e
}

func (s *solve) answer() engine.Answer {
	if s.exact() {
		var a engine.Answer
		if (s.engine.Initial == prepare.Won) != s.engine.complement {
			a.Enclosure = result.Enclosure{Lo: 1, Hi: 1}
		}
		return a
	}
	games := []*game{s.lower, s.upper}
	if g := s.decisive(); g != nil {
		games = []*game{g}
	}
	a := engine.Answer{Enclosure: s.enclosure(games...)}
	a.Diagnosis = s.diagnose(a.Enclosure.Hi-a.Enclosure.Lo, games[len(games)-1].bound())
	for _, g := range slices.Concat(games, s.lines, []*game{s.centreLower, s.centreUpper}) {
		if g != nil {
			a.Steps += int64(g.horizon())
		}
	}
	return a
}

// diagnose takes the width at the centre, where lifting loses nothing, for the
// error of time, and scales it from the coarse grid to the fine one.
func (s *solve) diagnose(width, value float64) engine.Diagnosis {
	g := s.upper.grid
	// Each game drifts by the two units that the probability to stay is given.
	d := engine.Diagnosis{Width: width, Order: 1, Rounding: float64(4*g.steps+64)*poly.Unit*value + 4*floor}
	if s.engine.complement {
		d.Rounding += 32 * poly.Unit
	}
	switch {
	case g.steps == 0:
	case s.open == 0:
		d.Time = max(width-d.Rounding, 0)
	default:
		coarse := max(s.centreUpper.bound()-s.centreLower.bound()-g.tail, 0)
		d.Time = min(coarse*float64(s.centreUpper.steps)/float64(g.steps)+g.tail, width)
	}
	if g.steps >= maxSteps {
		// There is no finer step, so this error cannot be helped either.
		d.Time, d.Rounding = 0, d.Rounding+d.Time
	}
	if s.open != 0 {
		d.Extents = s.extents()
	}
	return d
}

// extents gives one to exactly the sides that matter.
func (s *solve) extents() []float64 {
	const least = 1e-3
	extents := make([]float64, len(s.request.Box))
	for axis, line := range s.lines {
		if line != nil {
			extents[axis] = line.value - s.centreUpper.value
		}
	}
	top := max(slices.Max(extents), floor)
	for axis, extent := range extents {
		if s.open>>axis&1 == 1 {
			extents[axis] = max(extent/top, least)
		}
	}
	return extents
}
