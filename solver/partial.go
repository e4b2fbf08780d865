package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/mass"
)

// part is the engine for a model that is explored only so far. It passes a request on to
// the next larger part if runs are too likely to leave it. So the part that answers
// rests on the request alone, and not on what has been built before.
//
// A run that stays is decided as in the whole model. Under any scheduler, the probability
// is therefore at least that of winning inside, and at most that of leaving more.
type part struct {
	// In inside, a run that leaves is lost. leaving is nil if none can.
	inside, leaving *Problem
	property        *pma.Property
	// header is the question's, before anything was known of the model.
	header  result.Header
	threads *Threads
	// turn is held while next is built.
	turn chan struct{}
	next atomic.Pointer[part]
}

// newPartial is newProblem for a part of a model.
func newPartial(ctx context.Context, header result.Header, m *pma.Model, property *pma.Property, threads *Threads) (*Problem, error) {
	first, err := newPart(ctx, header, m, property, threads)
	if err != nil {
		return nil, err
	}
	in := first.inside
	p := &Problem{header: in.header, plan: in.plan, pool: in.pool, taylor: in.taylor, engine: first}
	// Choices may come later.
	p.header.Optimum, err = optimum(header.Question, property, m.Type == "ma" || m.Type == "mdp")
	return p, err
}

func newPart(ctx context.Context, header result.Header, m *pma.Model, property *pma.Property, threads *Threads) (*part, error) {
	p := &part{property: property, header: header, threads: threads, turn: make(chan struct{}, 1)}
	model, inside := *m, *property
	leaving := pma.Property{
		Formula: property.Formula, Place: property.Place, Optimum: query.Max,
		From: property.From, To: property.To, Length: property.Length, Spans: property.Spans,
		Safe: make([]bool, m.States()), Goal: make([]bool, m.States()),
	}
	inside.Safe, inside.Goal, model.Explored = make([]bool, m.States()), slices.Clone(property.Goal), 0
	for state, goal := range property.Goal {
		safe := property.Safe == nil || property.Safe[state]
		// A state that is not explored is never left, so a run that comes early is still there in the interval.
		leaving.Safe[state] = safe && !(goal && property.From == 0)
		leaving.Goal[state] = leaving.Safe[state] && m.Explored > 0 && state >= m.Explored
		inside.Safe[state], inside.Goal[state] = safe && !leaving.Goal[state], goal && !leaving.Goal[state]
	}
	var err error
	if p.inside, err = newProblem(ctx, header, &model, &inside, threads); err != nil || !slices.Contains(leaving.Goal, true) {
		return p, err
	}
	q := &header.Question
	q.Engine, q.Exp, q.Terms, q.Scheduler, q.Coverage = query.Taylor, "", 0, false, 0
	o, err := newOperator(ctx, header, &model, &leaving, true, threads)
	p.leaving = o.Problem
	return p, err
}

func (p *part) Batch() int { return 1 }

func (p *part) Bytes() int64 {
	bytes := p.inside.Bytes()
	if p.leaving != nil {
		bytes += p.leaving.solvingBytes()
	}
	if next := p.next.Load(); next != nil {
		bytes += next.Bytes()
	}
	return bytes
}

func (p *part) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers := make([]engine.Answer, len(requests))
	for i, r := range requests {
		var err error
		if answers[i], err = p.enclose(ctx, r); err != nil {
			return nil, err
		}
	}
	return answers, nil
}

func (p *part) enclose(ctx context.Context, r engine.Request) (a engine.Answer, err error) {
	var left region.Interval
	var leaving engine.Answer
	allowed, varies := r.Epsilon/16, p.leaving != nil && p.leaving.plan.Varies(r.Box)
	if p.leaving != nil {
		// Only valuations choose the part, since a cell's width may drown any probability.
		for _, valuation := range mass.Samples(p.leaving.plan, p.header.Region.Log, r.Box) {
			box := r.Box
			if varies {
				box = region.Point(valuation)
			}
			if left, leaving, err = p.leaves(ctx, box, allowed); err != nil {
				return a, err
			} else if left.Min > allowed {
				return p.passOn(ctx, r, left.Min)
			}
		}
	}
	if varies {
		if left, leaving, err = p.leaves(ctx, r.Box, allowed); err != nil {
			return a, err
		}
	}
	answers, err := p.inside.engine.Enclose(ctx, []engine.Request{r})
	if err != nil {
		return a, err
	}
	a = answers[0]
	if a.Steps += leaving.Steps; p.property.Complement {
		a.Enclosure.Lo = poly.SumDown(a.Enclosure.Lo, -left.Max)
	} else {
		a.Enclosure.Hi = poly.SumUp(a.Enclosure.Hi, left.Max)
	}
	d, spatial := &a.Diagnosis, 0.0
	if varies {
		spatial = max(left.Max-4*allowed, 0)
	}
	if spatial > d.Width-d.Time {
		d.Order, d.Extents = leaving.Diagnosis.Order, leaving.Diagnosis.Extents
	}
	d.Width, d.Time = d.Width+left.Max, d.Time+left.Max-spatial
	return a, nil
}

// leaves bounds the probability that a run leaves the part, under the scheduler that makes it greatest.
func (p *part) leaves(ctx context.Context, box region.Box, size float64) (region.Interval, engine.Answer, error) {
	answers, err := p.leaving.engine.Enclose(ctx, []engine.Request{{Box: box, Epsilon: size, Scale: size}})
	if err != nil {
		return region.Interval{}, engine.Answer{}, err
	}
	return p.leaving.header.Cell(box, answers[0].Enclosure).Range(), answers[0], nil
}

func (p *part) passOn(ctx context.Context, r engine.Request, left float64) (engine.Answer, error) {
	next, err := p.larger(ctx)
	if refusal, ok := errors.AsType[*query.Error](err); ok {
		explained := *refusal
		explained.Cause += fmt.Sprintf("; runs go beyond the first %d states with a probability of %.2g", p.inside.plan.Model.States(), left)
		err = &explained
	}
	if err != nil {
		return engine.Answer{}, err
	}
	return next.enclose(ctx, r)
}

func (p *part) larger(ctx context.Context) (*part, error) {
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if next := p.next.Load(); next != nil {
		return next, nil
	}
	m, property, err := p.property.Further(ctx)
	if err != nil {
		return nil, err
	}
	next, err := newPart(ctx, p.header, m, property, p.threads)
	if err == nil {
		p.next.Store(next)
	}
	return next, err
}
