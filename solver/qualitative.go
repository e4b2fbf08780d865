package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/formula"
)

// qualitative encloses a probability whose bound is 0 or 1, and takes the verdict from the graph.
type qualitative struct {
	engine.Engine
	graph  operator
	header result.Header
	// leads says that schedulers are the graph's own.
	leads bool
}

// consultGraph lets the graph settle a bound such as P>0 or P>=1.
func (p *Problem) consultGraph(ctx context.Context, m *pma.Model, property *pma.Property, threads *Threads) error {
	indicator := *property
	// On a face where a state becomes a deadlock, the model's graph is not the one that counts.
	if indicator.Indicator = formula.Qualitative(property); indicator.Indicator == 0 || p.header.Question.Kind == query.Optimize || p.header.Question.Kind == query.Rank || p.face != nil && p.face.unsound {
		return nil
	}
	graph, err := newOperator(ctx, p.header, m, &indicator, false, threads)
	if err != nil {
		return err
	}
	// The enclosure's schedulers stay where they may need the time, and to find a goal by a deadline.
	certain := (indicator.Indicator == pma.Certain) != property.Complement
	if graph.Optimum() != "" && property.From == 0 && (certain || m.Discrete() || property.To > math.MaxFloat64) {
		p.lead = graph.Problem
	}
	p.engine, p.face = qualitative{p.engine, graph, p.header, p.lead != nil}, cmp.Or(p.face, graph.face)
	return nil
}

// withoutWaiting ends the runs that wait, if an indicator asks whether they are certain to meet
// a deadline. No delay is certain to, whatever its rates are, so the answer need not rest on them.
func withoutWaiting(m *pma.Model, property *pma.Property) *pma.Property {
	p := *property
	if certain := (p.Indicator == pma.Certain) != p.Complement; !certain || m.Discrete() || p.Kind != pma.Until || p.From > 0 || p.To > math.MaxFloat64 {
		return property
	}
	p.Safe = slices.Clone(m.Instant)
	for state, safe := range property.Safe {
		p.Safe[state] = p.Safe[state] && safe
	}
	return &p
}

func (q qualitative) Bytes() int64 { return q.Engine.Bytes() + q.graph.Bytes() }

func (q qualitative) Enclose(ctx context.Context, requests []engine.Request) (answers []engine.Answer, err error) {
	if q.leads && slices.ContainsFunc(requests, func(r engine.Request) bool { return r.Scheduler != nil }) {
		answers = slices.Repeat([]engine.Answer{{Enclosure: result.Enclosure{Hi: 1}, Diagnosis: engine.Diagnosis{Width: 1, Rounding: 1}}}, len(requests))
	} else {
		answers, err = q.Engine.Enclose(ctx, requests)
	}
	for i := 0; i < len(answers) && err == nil; i++ {
		r := engine.Request{Box: requests[i].Box, Epsilon: 1}
		switch {
		case q.leads:
			r.Scheduler = requests[i].Scheduler
		case requests[i].Scheduler == nil || q.graph.Optimum() == "":
		case q.header.Question.Scheduler:
			// The graph does not speak of the scheduler that is to be written out.
			continue
		default:
			// What it proves of the whole region at once, it proves by one scheduler.
			r.Box = q.header.Region.Hull()
		}
		err = q.consult(ctx, r, &answers[i])
	}
	return answers, err
}

func (q qualitative) consult(ctx context.Context, r engine.Request, a *engine.Answer) error {
	answers, err := q.graph.Enclose(ctx, []engine.Request{r})
	if err != nil {
		return err
	}
	graph := answers[0]
	switch indicator, end := q.header.Cell(r.Box, graph.Enclosure).Range(), q.header.Bound.Threshold; {
	case indicator.Min == end && indicator.Max == end:
		a.Enclosure, a.Diagnosis = result.Enclosure{Lo: end, Hi: end}, engine.Diagnosis{}
	case end == 0 && indicator.Min > 0:
		a.Avoids = result.Zero
	case end == 1 && indicator.Max < 1:
		a.Avoids = result.One
	case slices.ContainsFunc(graph.Diagnosis.Extents, func(e float64) bool { return e > 0 }):
		// However narrow the enclosure is, cutting off where the graph changes helps.
		a.Diagnosis.Width, a.Diagnosis.Rounding = max(a.Diagnosis.Width, 1e-100), 0
		a.Diagnosis.Order, a.Diagnosis.Extents, a.Diagnosis.Obstacle = 1, graph.Diagnosis.Extents, graph.Diagnosis.Obstacle
	}
	return nil
}
