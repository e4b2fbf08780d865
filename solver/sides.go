package solver

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// An engine's errors are in proportion to its plan's values. So a probability near
// 1 is solved on a plan that computes 1 - P, and one near 0 on a plan that does not.

// hasDual is false for a reward, and for the discretization engine, whose bounds
// need values that rise with the time that is left.
func hasDual(h result.Header) bool {
	return h.Quantity.Probability() && h.Question.Engine != query.Discretize
}

// facingThreshold is the plan, or its dual if the plan's values are near 1 at the threshold.
func facingThreshold(plan *prepare.Plan, h result.Header) *prepare.Plan {
	const near = 0.01
	distance := 1 - h.Bound.Threshold
	if plan.Complement {
		distance = h.Bound.Threshold
	}
	if h.Bound.Comparison != "" && distance < near && hasDual(h) {
		return plan.Dual()
	}
	return plan
}

// split passes some requests to an engine for another plan, which is set up when the first comes.
type split struct {
	engine.Engine
	passes func(engine.Request) bool
	other  func() (*Problem, error)
	built  atomic.Pointer[Problem]
}

// withDual solves each request on the plan whose values are small where the request expects the probability.
func (p *Problem) withDual() engine.Engine {
	if !hasDual(p.header) {
		return p.engine
	}
	return &split{
		Engine: p.engine,
		passes: func(r engine.Request) bool { return r.Scale > 0 && r.NearOne != p.plan.Complement },
		other: sync.OnceValues(func() (*Problem, error) {
			dual := &Problem{header: p.header, plan: p.plan.Dual(), pool: p.pool}
			return dual, dual.start()
		}),
	}
}

// withShortcut solves the cells that keep off a face on a plan in which the cycles
// are eliminated. Its slots are others, so it cannot follow a scheduler.
func (p *Problem) withShortcut(plan *prepare.Plan) engine.Engine {
	return &split{
		Engine: p.engine,
		passes: func(r engine.Request) bool { return r.Scheduler == nil && p.offFace(r.Box) },
		other: sync.OnceValues(func() (*Problem, error) {
			short := &Problem{header: p.header, plan: facingThreshold(plan, p.header), pool: p.pool}
			err := short.start()
			short.engine = short.withDual()
			return short, err
		}),
	}
}

func (e *split) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers := make([]engine.Answer, 0, len(requests))
	for len(requests) > 0 {
		run, passes := 1, e.passes(requests[0])
		for run < len(requests) && e.passes(requests[run]) == passes {
			run++
		}
		side := e.Engine
		if passes {
			other, err := e.other()
			if err != nil {
				return nil, err
			}
			e.built.Store(other)
			side = other.engine
		}
		part, err := side.Enclose(ctx, requests[:run])
		if err != nil {
			return nil, err
		}
		answers, requests = append(answers, part...), requests[run:]
	}
	return answers, nil
}

func (e *split) Bytes() int64 {
	if other := e.built.Load(); other != nil {
		return e.Engine.Bytes() + other.solvingBytes()
	}
	return e.Engine.Bytes()
}
