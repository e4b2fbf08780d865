// Package taylor encloses a time-bounded probability on a whole cell by a
// polynomial in the parameters with a rigorous remainder. It runs
// uniformization on such enclosures, so it needs about Λt steps and no
// discretization. docs/methods.md has the argument.
package taylor

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/team"
)

// Engine is an engine.Engine that can also propose schedulers.
type Engine struct {
	// Inputs must be set for a plan with a Later. It encloses that one's values in a space.
	Inputs func(ctx context.Context, r engine.Request, space *cheb.Space) ([]cheb.Form, error)

	plan   *prepare.Plan
	pool   *team.Pool
	scales region.Scales
	// sign is 1 if the scheduler maximizes the plan's value, and -1 if it minimizes.
	sign float64
	// scale is the size of the values that matter, unless a request has its own.
	scale float64
	// leeway is how many times its share of epsilon a cell may lose to slots that are left out.
	leeway float64
	// A program is compiled when the first point or cell needs it.
	point, cell func() (*program, error)
	bytes       atomic.Int64
	// omit is set only by tests, to show that they notice a missing remainder.
	omit remainder
	// eager is set only by tests, to try on small models what pays on large ones.
	eager bool
}

// remainder is a term that widens the enclosure.
type remainder int

const (
	truncation remainder = iota + 1
	poissonTail
	otherActions
	strays
)

// New returns the engine for a plan and its question.
func New(plan *prepare.Plan, header result.Header, pool *team.Pool) *Engine {
	e := &Engine{plan: plan, pool: pool, scales: header.Region.Log, sign: 1, scale: 1, leeway: 1}
	if coverage := header.Question.Coverage; coverage > 0 {
		e.leeway = min(max(640*(1-coverage), 1), 64)
	}
	if (header.Optimum == query.Min) != plan.Complement {
		e.sign = -1
	}
	if header.Bound.Comparison != "" {
		if e.scale = header.Bound.Threshold; plan.Complement {
			e.scale = 1 - e.scale
		}
		e.scale = max(cmp.Or(e.scale, 1e-15), 1e-120)
	}
	centre := header.Region.Boxes[0].Centre()
	e.point = sync.OnceValues(func() (*program, error) { return e.compile(0, centre) })
	e.cell = sync.OnceValues(func() (*program, error) { return e.compile(len(centre), centre) })
	return e
}

// Batch is 1: the lanes of a vector hold the coefficients of one cell.
func (e *Engine) Batch() int { return 1 }

// Bytes counts the programs compiled so far.
func (e *Engine) Bytes() int64 { return e.bytes.Load() }

// Enclose implements engine.Engine.
func (e *Engine) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers := make([]engine.Answer, len(requests))
	for i, r := range requests {
		var err error
		if answers[i], err = e.enclose(ctx, r); err != nil {
			return nil, err
		}
	}
	return answers, nil
}

func (e *Engine) enclose(ctx context.Context, r engine.Request) (engine.Answer, error) {
	s, err := e.newSolve(ctx, r)
	if err != nil {
		return engine.Answer{}, err
	}
	answer, err := s.run()
	if err != nil || !s.stalled || s.kernel.Lanes == kernel.Narrow {
		return answer, err
	}
	// The cell's width alone may have stalled a cycle. Smaller cells then do better.
	r.Box, r.Progress = region.Point(r.Box.Centre()), nil
	centre, err := e.enclose(ctx, r)
	if centre.Diagnosis.Rounding < 1 {
		answer.Diagnosis.Rounding = 0
	}
	return answer, err
}

// Propose finds a scheduler from a candidate's recipe. At a point, the
// scheduler is optimal up to a loss that shrinks with the candidate's epsilon.
func (e *Engine) Propose(ctx context.Context, c engine.Candidate) (*engine.Scheduler, error) {
	s, err := e.newSolve(ctx, engine.Request{Box: c.Box, Epsilon: c.Epsilon})
	if err != nil {
		return nil, err
	}
	s.recorded, s.caution = &engine.Scheduler{}, c.Caution
	if _, err := s.run(); err != nil {
		return nil, err
	}
	if s.recorded.First == nil {
		// The series diverged on this box. Any scheduler is a fair candidate.
		return e.Propose(ctx, engine.Candidate{Box: region.Point(c.Box.Centre()), Epsilon: c.Epsilon})
	}
	return s.recorded, nil
}

func (e *Engine) programFor(box region.Box) (*program, error) {
	if e.plan.Varies(box) {
		return e.cell()
	}
	return e.point()
}

// lanesFor is the width of a block: enough for a useful order, which must fall
// as the parameters grow in number.
func lanesFor(dims int) int {
	byDims := []int{kernel.Narrow, 16, 16, 32, 48, 64}
	if dims < len(byDims) {
		return byDims[dims]
	}
	const others = 2
	secondOrder := (dims+1)*(dims+2)/2 + others
	return min(max((secondOrder+kernel.Strip-1)/kernel.Strip*kernel.Strip, slices.Max(byDims)), kernel.MaxLanes)
}
