package solver

import (
	"context"
	"errors"
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/refine"
)

// Solve does tasks of one machine on one of the problem's threads, waiting for
// one if need be, and borrows idle ones for a large model. The outcomes are in
// the order of the tasks. An error other than the context's would come again on
// another try.
func (p *Problem) Solve(ctx context.Context, tasks []refine.Task) ([]refine.Outcome, error) {
	return p.solve(ctx, tasks, nil)
}

func (p *Problem) solve(ctx context.Context, tasks []refine.Task, progress func(float64)) ([]refine.Outcome, error) {
	if err := p.pool.Enter(ctx); err != nil {
		return nil, err
	}
	defer p.pool.Leave()
	return p.solveOnThread(ctx, tasks, progress)
}

func (p *Problem) solveOnThread(ctx context.Context, tasks []refine.Task, progress func(float64)) ([]refine.Outcome, error) {
	outcomes := make([]refine.Outcome, len(tasks))
	var requests []engine.Request
	var positions []int
	for i, t := range tasks {
		var err error
		switch t.Stage {
		case refine.Search:
			outcomes[i], err = p.search(ctx, t)
		case refine.Draw:
			outcomes[i], err = p.drawBlock(ctx, t)
		case refine.Schedule:
			outcomes[i], err = p.schedule(ctx, t)
		default:
			r := engine.Request{Box: t.Box, Epsilon: t.Epsilon, Progress: progress, VerdictOnly: t.Slack > 0 && p.header.Question.Precision == 0}
			r.Scale, r.NearOne, r.End, r.Seek = t.Scale, t.Focus.NearOne, t.End, t.Seek
			r.Slopes = t.Slopes
			r.Scheduler, err = p.scheduler(ctx, t.Candidate)
			requests, positions = append(requests, r), append(positions, i)
		}
		if err != nil {
			return nil, err
		}
	}
	answers, err := p.enclose(ctx, requests)
	if err != nil {
		return nil, err
	}
	for j, i := range positions {
		outcomes[i] = p.assess(tasks[i], answers[j])
		if err := p.addSlopes(ctx, requests[j], answers[j], &outcomes[i]); err != nil {
			return nil, err
		}
		if err := p.polish(ctx, tasks[i], answers[j].Corner, &outcomes[i]); err != nil {
			return nil, err
		}
		if err := p.mindFace(ctx, tasks[i], &outcomes[i]); err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

// enclose lets no limit of an engine fail a job on its way to digits that nobody
// asked for. Such a request gets the enclosure that holds of any value.
func (p *Problem) enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers, err := p.engine.Enclose(ctx, requests)
	if _, refused := errors.AsType[*query.Error](err); !refused || requests[0].Scale == 0 || p.header.Question.Relative > 0 {
		return answers, err
	}
	if len(requests) == 1 {
		a := engine.Answer{Enclosure: p.unsolved("").Enclosure, Diagnosis: engine.Diagnosis{Width: 1, Rounding: 1}}
		if p.header.Requirement != "" {
			a.Requirement = &engine.Requirement{Margin: result.Enclosure{Lo: -1, Hi: 1}}
		}
		return []engine.Answer{a}, nil
	}
	first, err := p.enclose(ctx, requests[:1])
	if err != nil {
		return nil, err
	}
	rest, err := p.enclose(ctx, requests[1:])
	return append(first, rest...), err
}

// assess works out from an enclosure what the task wants to know. That is the
// solver's job and not the machine's, because it takes time.
func (p *Problem) assess(t refine.Task, a engine.Answer) refine.Outcome {
	a = p.storable(t.Box, a)
	cell := p.header.Cell(t.Box, a.Enclosure)
	cell.Avoids = a.Avoids
	o := refine.Outcome{
		ID: t.ID, Enclosure: a.Enclosure, Avoids: a.Avoids, Diagnosis: refine.Diagnosis(a.Diagnosis),
		Work: refine.Work{Solves: 1, Steps: a.Steps, Epsilon: t.Epsilon},
	}
	if t.Slack > 0 {
		o.Shares = p.header.Measure(cell, t.Slack)
	}
	if t.Seek == "" {
		o.Value, o.Complement = digits.OfCell(cell).Split()
		return o
	}
	if a.Requirement != nil && subjectTo(a.Requirement, cell, t.Seek, &o) {
		return o
	}
	all, valuation, there := extreme(cell, t.Seek)
	o.Value, o.Complement = all.Split()
	o.Best = pointOf(valuation, there)
	o.Best.Avoids = a.Avoids
	return o
}

// storable leaves infinities only in the ends of a constant enclosure. The diagnosis
// of one that is infinitely wide has the greatest finite width.
func (p *Problem) storable(box region.Box, a engine.Answer) engine.Answer {
	e, d := &a.Enclosure, &a.Diagnosis
	if !(poly.Norm(e.Coefficients)+math.Abs(e.Lo)+math.Abs(e.Hi) <= math.MaxFloat64) {
		value := p.header.Cell(box, *e).Range()
		*e = result.Enclosure{Lo: value.Min, Hi: value.Max}
		d.Width, d.Time, d.Rounding = value.Width(), 0, 0
	}
	finite := func(x *float64) {
		if !(*x <= math.MaxFloat64) {
			*x = math.MaxFloat64
		}
	}
	finite(&d.Width)
	finite(&d.Time)
	finite(&d.Rounding)
	for i := range d.Extents {
		finite(&d.Extents[i])
	}
	return a
}
