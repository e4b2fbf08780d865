package solver

import (
	"context"
	"math"

	"github.com/parlift/parlift/solver/refine"
)

// SolveWatched is Solve, and tells progress now and then what part of the solve
// under way is done. It may do so from any goroutine.
func (p *Problem) SolveWatched(ctx context.Context, tasks []refine.Task, progress func(done float64)) ([]refine.Outcome, error) {
	return p.solve(ctx, tasks, progress)
}

// greatestJumps estimates the greatest Λt in the region. Rates are mostly monotone
// in each parameter, so it climbs to a corner, one axis at a time.
func (p *Problem) greatestJumps() (greatest float64) {
	const maxBoxes = 4
	boxes := p.header.Region.Boxes
	for _, box := range boxes[:min(len(boxes), maxBoxes)] {
		corner := make([]float64, len(box))
		for axis, side := range box {
			corner[axis] = side.Min
		}
		best := p.plan.Jumps(corner)
		for axis, side := range box {
			if side.Width() == 0 {
				continue
			}
			corner[axis] = side.Max
			if jumps := p.plan.Jumps(corner); jumps < best {
				corner[axis] = side.Min
			} else {
				best = jumps
			}
		}
		if best > greatest {
			// JSON has no infinity.
			greatest = min(best, math.MaxFloat64)
		}
	}
	return greatest
}
