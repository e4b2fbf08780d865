package discretize

import (
	"cmp"
	"context"
	"slices"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel/lanes"
)

// floor is added to all values at the start. That raises the result by no more,
// keeps the values out of the slow subnormal range, and outweighs all that
// underflow can lose.
const floor = 1e-200

// wideSlots is the most slots for which wide vectors are worth their memory.
const wideSlots = 1 << 21

// game is one lane's work: the upper model with a maximizing nature, or the lower
// model with a minimizing one.
type game struct {
	grid
	box   region.Box
	upper bool
	// scheduler, if not nil, takes the place of the optimal one.
	scheduler *engine.Scheduler
	progress  func(done float64)

	// value is the game's after its steps, and delayed that at its horizon.
	// Under a fixed scheduler, both are the latter.
	value, delayed float64
	played         bool
}

// horizon is how many steps the game takes.
func (g *game) horizon() int {
	if g.upper {
		return g.steps + g.jumps
	}
	return g.steps
}

// bound is what the game proves of the probability at every valuation in its box.
//
// Discretizing rounds each delay up to whole steps. So it reaches the goal no
// sooner, which gives the lower bound, and later by less than a step for each
// jump, which gives an upper bound in proportion to the probability. The paper's
// upper bound is better where there are few jumps to expect.
func (g *game) bound() float64 {
	switch {
	case !g.upper && g.scheduler == nil:
		return max(g.value-2*floor, 0)
	case !g.upper:
		return max(below(g.value-g.tail)-2*floor, 0)
	case g.scheduler == nil:
		return min(above(g.value+g.epsilon())+floor, above(g.delayed+g.tail)+floor, 1)
	}
	return min(above(g.delayed+g.tail)+floor, 1)
}

// sign is that of the game's values in its lane. Negating the lower model's
// lets nature maximize in every lane.
func (g *game) sign() float64 {
	if g.upper {
		return 1
	}
	return -1
}

// company is what the games of one pass agree in. Under a fixed scheduler, the
// code changes at steps that depend on all of it.
type company struct {
	scheduler    *engine.Scheduler
	upper        bool
	steps, jumps int
}

func (g *game) company() company {
	if g.scheduler == nil {
		return company{}
	}
	return company{g.scheduler, g.upper, g.steps, g.jumps}
}

// width is the most games in a pass.
func (e *Engine) width() int {
	if e.Slots() > wideSlots {
		return lanes.Narrow
	}
	return lanes.Wide
}

// play solves games, those of like length together.
func (e *Engine) play(ctx context.Context, games []*game) error {
	slices.SortStableFunc(games, func(a, b *game) int { return cmp.Compare(b.steps, a.steps) })
	for i, first := range games {
		var together []*game
		for _, g := range games[i:] {
			if first.played || len(together) == e.width() {
				break
			}
			if !g.played && g.company() == first.company() {
				together = append(together, g)
			}
		}
		if len(together) > 0 {
			if err := e.newPass(ctx, together).run(); err != nil {
				return err
			}
		}
	}
	return nil
}
