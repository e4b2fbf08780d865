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

// hasDual is false for the discretization engine, whose bounds need values that
// rise with the time that is left.
func hasDual(h result.Header) bool { return h.Question.Engine != query.Discretize }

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

// twoSided passes each request to the engine whose values are small where the request expects the probability.
type twoSided struct {
	engine.Engine
	// complement is that of the Engine's plan.
	complement bool
	dual       func() (engine.Engine, error)
	// dualBytes is set once the dual is built.
	dualBytes atomic.Pointer[func() int64]
}

func (p *Problem) withDual(own engine.Engine) engine.Engine {
	if !hasDual(p.header) {
		return own
	}
	e := &twoSided{Engine: own, complement: p.plan.Complement}
	e.dual = sync.OnceValues(func() (engine.Engine, error) {
		dual := &Problem{header: p.header, plan: p.plan.Dual(), pool: p.pool}
		if err := dual.start(); err != nil {
			return nil, err
		}
		e.dualBytes.Store(new(dual.solvingBytes))
		return dual.engine, nil
	})
	return e
}

func (e *twoSided) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	onDual := func(r engine.Request) bool { return r.Scale > 0 && r.NearOne != e.complement }
	answers := make([]engine.Answer, 0, len(requests))
	for len(requests) > 0 {
		run := 1
		for run < len(requests) && onDual(requests[run]) == onDual(requests[0]) {
			run++
		}
		side := e.Engine
		if onDual(requests[0]) {
			var err error
			if side, err = e.dual(); err != nil {
				return nil, err
			}
		}
		part, err := side.Enclose(ctx, requests[:run])
		if err != nil {
			return nil, err
		}
		answers, requests = append(answers, part...), requests[run:]
	}
	return answers, nil
}

func (e *twoSided) Bytes() int64 {
	if dual := e.dualBytes.Load(); dual != nil {
		return e.Engine.Bytes() + (*dual)()
	}
	return e.Engine.Bytes()
}
