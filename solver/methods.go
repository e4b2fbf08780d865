package solver

import (
	"context"
	"errors"
	"math"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/implicit"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/taylor"
	"github.com/parlift/parlift/solver/internal/team"
)

// From a Λt of stiffJumps on, the implicit method is predicted to cost less than
// uniformization. On a cell of a large model, whose vectors leave the cache, it takes more.
const (
	stiffJumps     = 2e4
	largeCellJumps = 8e4
	largeModelArcs = 50_000
)

// methods is the Taylor engine, with its two ways to treat time. Which one a
// request gets rests on counts and not on clocks, so it is the same on every machine.
type methods struct {
	plan   *prepare.Plan
	header result.Header
	// uniform is nil if the plan is not for uniformization, and implicit if it is only for that.
	uniform  *uniformization
	implicit *implicit.Engine
	// later solves what comes after a number of steps, if there is no end to them.
	later *implicit.Engine
}

var errExtremeReward = &query.Error{Place: "--prop", Hint: "scale the reward, or narrow the region",
	Cause: "a reward over a number of steps must have bounds on the region, and its greatest amount must lie between 1e-60 and 1e30 in size"}

// newMethods takes a header with its Jumps.
func newMethods(plan *prepare.Plan, header result.Header, pool *team.Pool) (*methods, error) {
	set, err := kernel.Best()
	m := &methods{plan: plan, header: header, uniform: newUniformization(plan, header, pool)}
	switch {
	case plan.Steps && m.uniform == nil:
		return nil, errExtremeReward
	case plan.Steps && plan.Later != nil:
		m.later = implicit.New(plan.Later, header, pool, set)
		m.uniform.Inputs = m.later.Inputs
	// At order 0, uniformization is the baseline of the benchmarks.
	case m.uniform == nil || kernel.Named() != kernel.OrderZero && !plan.Steps:
		m.implicit = implicit.New(plan, header, pool, set)
	}
	return m, err
}

// budget is the work that uniformization would take on a box, or 0 if it is to be used at once.
func (m *methods) budget(box region.Box) float64 {
	if m.uniform == nil {
		return math.Inf(1)
	} else if m.implicit == nil || m.header.Jumps < stiffJumps {
		return 0
	}
	jumps := m.implicit.Jumps(box)
	switch {
	case jumps < stiffJumps || !m.implicit.Takes(jumps),
		jumps < largeCellJumps && m.plan.Varies(box) && len(m.plan.Last().Arcs) > largeModelArcs:
		return 0
	}
	return m.work(jumps)
}

// work is that of uniformization for some Λt.
func (m *methods) work(jumps float64) float64 {
	if m.uniform == nil || jumps > taylor.MaxJumps {
		return math.Inf(1)
	}
	var products float64
	for _, s := range m.plan.Systems {
		// A step has a cost of its own, which counts on a tiny model.
		products = max(products, float64(len(s.Arcs)+3*int(s.Slots())+100))
	}
	if m.plan.HasChoices() {
		products *= 4
	}
	return jumps * products
}

func givesWay(err error) bool {
	return errors.Is(err, implicit.ErrCostly) || errors.Is(err, implicit.ErrUnproven)
}

// Enclose implements engine.Engine.
func (m *methods) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers := make([]engine.Answer, len(requests))
	for i, r := range requests {
		var err error
		if answers[i], err = m.answer(ctx, r); err != nil {
			return nil, err
		}
	}
	return answers, nil
}

// enclose gives a polynomial.
func (m *methods) enclose(ctx context.Context, r engine.Request) (engine.Answer, error) {
	return m.encloseBy(ctx, r, m.core(r))
}

// core is the implicit method on the likely states of a stiff chain, or nil.
func (m *methods) core(r engine.Request) *implicit.Engine {
	if m.implicit == nil || !m.plan.IsChain() || m.budget(r.Box) == 0 {
		return nil
	}
	return m.implicit.Core(r)
}

func (m *methods) encloseBy(ctx context.Context, r engine.Request, core *implicit.Engine) (engine.Answer, error) {
	if answer, ok, err := m.follow(ctx, r, core); ok || err != nil {
		return answer, err
	}
	if budget := m.budget(r.Box); budget > 0 {
		if core != nil {
			// At a point, a core that loses more than it was meant to shows at once.
			answer, err := core.Enclose(ctx, r, budget)
			if d := answer.Diagnosis; !givesWay(err) && (err != nil || m.plan.Varies(r.Box) || d.Width <= max(r.Epsilon, 4*d.Rounding)) {
				return answer, err
			}
		}
		if answer, err := m.implicit.Enclose(ctx, r, budget); !givesWay(err) {
			return answer, err
		} else if m.uniform == nil {
			return m.implicit.GiveUp(), nil
		}
	}
	return m.uniform.enclose(ctx, r)
}

// follow solves where the probability is, if that costs less than either method on all states, or on the core.
func (m *methods) follow(ctx context.Context, r engine.Request, core *implicit.Engine) (a engine.Answer, ok bool, err error) {
	// In fewer jumps, setting up the forward pass costs more than it can save.
	const fewJumps = 100
	if m.uniform == nil || m.header.Jumps < fewJumps {
		return a, false, nil
	}
	steps := min(m.header.Jumps, stiffJumps)
	if m.plan.Varies(r.Box) {
		steps = min(m.header.Jumps, largeCellJumps)
	}
	if core != nil {
		steps *= core.Share(m.implicit)
	}
	a, ok, err = m.uniform.Follow(ctx, m.uniform.request(r), steps)
	return m.uniform.answer(a), ok, err
}

// Propose finds a scheduler from a candidate's recipe.
func (m *methods) Propose(ctx context.Context, c engine.Candidate) (*engine.Scheduler, error) {
	if budget := m.budget(c.Box); budget > 0 {
		if scheduler, err := m.implicit.Propose(ctx, c, budget); !givesWay(err) {
			return scheduler, err
		} else if m.uniform == nil {
			return nil, &query.Error{Place: "--prop", Cause: "no scheduler was found, since runs jump too often for their values to keep any digits",
				Hint: "shorten the time bound, or slow the fastest transitions"}
		}
	}
	scheduler, err := m.uniform.propose(ctx, c)
	if err != nil || m.later == nil {
		return scheduler, err
	}
	endless, err := m.later.Propose(ctx, c, math.Inf(1))
	if err == nil {
		scheduler.Policy = endless.Policy
	}
	return scheduler, err
}

// takes reports whether some method takes a valuation's Λt.
func (m *methods) takes(jumps float64) bool {
	return jumps <= taylor.MaxJumps/2 || m.implicit != nil && m.implicit.Takes(2*jumps)
}

// Batch is 1: the lanes of a vector are all taken by one cell.
func (m *methods) Batch() int { return 1 }

// Bytes implements engine.Engine.
func (m *methods) Bytes() (bytes int64) {
	if m.uniform != nil {
		bytes += m.uniform.Bytes()
	}
	for _, e := range []*implicit.Engine{m.implicit, m.later} {
		if e != nil {
			bytes += e.Bytes()
		}
	}
	return bytes
}
