package solver

import (
	"context"
	"errors"
	"math"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/implicit"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/taylor"
	"github.com/parlift/parlift/solver/internal/team"
	"github.com/parlift/parlift/solver/refine"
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
	uniform *taylor.Engine
	// implicit is nil unless the region has stiff valuations.
	implicit *implicit.Engine
	plan     *prepare.Plan
}

func (m *methods) allowImplicit(plan *prepare.Plan, header result.Header, pool *team.Pool) {
	// Uniformization reports a kernel that does not exist, and is the baseline at order 0.
	if set, err := kernel.Best(); err == nil && kernel.Named() != kernel.OrderZero && !(header.Jumps < stiffJumps) {
		m.implicit, m.plan = implicit.New(plan, header, pool, set), plan
	}
}

// budget is the work that uniformization would take on a box, or 0 if it is to be used at once.
func (m *methods) budget(box region.Box) float64 {
	if m.implicit == nil {
		return 0
	}
	jumps := m.implicit.Jumps(box)
	switch {
	case jumps < stiffJumps || !m.implicit.Takes(jumps),
		jumps < largeCellJumps && m.plan.Varies(box) && len(m.plan.Last().Arcs) > largeModelArcs:
		return 0
	case jumps > taylor.MaxJumps:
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
		if answers[i], err = m.enclose(ctx, r); err != nil {
			return nil, err
		}
	}
	return answers, nil
}

func (m *methods) enclose(ctx context.Context, r engine.Request) (engine.Answer, error) {
	if budget := m.budget(r.Box); budget > 0 {
		if answer, err := m.implicit.Enclose(ctx, r, budget); !givesWay(err) {
			return answer, err
		}
	}
	answers, err := m.uniform.Enclose(ctx, []engine.Request{r})
	if err != nil {
		return engine.Answer{}, err
	}
	return answers[0], nil
}

// Propose finds a scheduler from a candidate's recipe.
func (m *methods) Propose(ctx context.Context, c refine.Candidate) (*engine.Scheduler, error) {
	if budget := m.budget(c.Box); budget > 0 {
		if scheduler, err := m.implicit.Propose(ctx, c, budget); !givesWay(err) {
			return scheduler, err
		}
	}
	return m.uniform.Propose(ctx, c)
}

// Jumps estimates Λt at a valuation, and reports whether a method takes it.
func (m *methods) Jumps(valuation []float64) (jumps float64, ok bool) {
	jumps, ok = m.uniform.Jumps(valuation)
	return jumps, ok || m.implicit != nil && m.implicit.Takes(2*jumps)
}

// Batch implements engine.Engine.
func (m *methods) Batch() int { return m.uniform.Batch() }

// Bytes implements engine.Engine.
func (m *methods) Bytes() int64 {
	if m.implicit == nil {
		return m.uniform.Bytes()
	}
	return m.uniform.Bytes() + m.implicit.Bytes()
}
