package solver

import (
	"cmp"
	"context"
	"fmt"
	"regexp"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/formula"
	"github.com/parlift/parlift/solver/internal/welldefined"
	"github.com/parlift/parlift/solver/refine"
)

// compose makes the problem of a whole formula, subject to a requirement unless that is nil.
func compose(ctx context.Context, header result.Header, m *pma.Model, f, requirement *pma.Formula, threads *Threads) (*Problem, error) {
	if lone := f.Lone(); lone != nil && requirement == nil {
		p, err := newProblem(ctx, header, m, lone, threads)
		if err == nil {
			err = p.consultGraph(ctx, m, lone, threads)
		}
		return p, err
	}
	if err := suits(header.Question, f, requirement); err != nil {
		return nil, err
	}
	warnings, err := welldefined.Check(ctx, m, header.Region)
	if err != nil {
		return nil, err
	}
	p := &Problem{header: header, model: m, pool: threads.pool}
	p.header.Warnings = append(p.header.Warnings, warnings...)
	preparing := true
	e, err := formula.New(ctx, formula.Setting{Model: m, Region: header.Region,
		Prepare: func(ctx context.Context, m *pma.Model, property *pma.Property, nested bool) (formula.Operator, error) {
			o, err := newOperator(ctx, header, m, property, nested, threads)
			if err == nil && preparing {
				p.operators, p.header.Jumps = append(p.operators, o.Problem), max(p.header.Jumps, o.header.Jumps)
			}
			return o, err
		},
	}, f, requirement)
	if err != nil {
		return nil, err
	}
	preparing = false
	for i := 0; i < len(p.operators) && requirement == nil; i++ {
		// The whole formula is checked at a valuation where one of its operators may jump.
		p.face = cmp.Or(p.face, p.operators[i].face)
	}
	lead, optimum, err := e.Schedule(header.Question)
	if err != nil {
		return nil, err
	}
	if lead, ok := lead.(operator); ok {
		p.lead = lead.Problem
	}
	h := &p.header
	h.Formula, h.Optimum, h.Quantity, h.Bound, h.Ranges = f.Text, optimum, e.Quantity, e.Bound, e.IsRange()
	if requirement != nil {
		h.Requirement = requirement.Text
	}
	if name := h.Question.Property; isName.MatchString(name) && name != f.Text && h.Quantity.Name == "" && !h.Quantity.Probability() && !f.Boolean {
		h.Quantity.Name = name
	}
	if h.Quantity = withRoom(h.Quantity, h.Bound.Threshold, e.Doubt); h.Bound.Comparison != "" {
		h.Bound.Quantity = h.Quantity
	}
	p.engine = withDoubt(e, e.Doubt, h.Quantity)
	return p, fitQuantity(h)
}

var isName = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// suits refuses a formula that is of the wrong type for a question.
func suits(q query.Question, f, requirement *pma.Formula) error {
	switch {
	case requirement != nil && !requirement.Boolean:
		return &query.Error{Place: "--subject-to", Cause: requirement.Text + " is a value, and a requirement is true or false", Hint: "write a bound such as P<=0.1 in place of =?"}
	case f.Form == pma.FilterRange && q.Kind != query.Check:
		return &query.Error{Place: f.Place, Cause: fmt.Sprintf("%s needs one value, and %s has a range of them, over a filter's or the initial states", q.Kind, f.Text),
			Hint: `take one end, as in filter(max, …, "init")`}
	case !f.Boolean && q.Kind == query.Verify:
		return &query.Error{Place: f.Place, Cause: fmt.Sprintf("%s needs a threshold, and %s asks for a value", q.Kind, f.Text), Hint: "compare it with a number, as in … <= 0.1"}
	}
	return nil
}

// operator is one operator of a formula.
type operator struct{ *Problem }

// newOperator prepares an operator on a model that is known to be well-defined.
func newOperator(ctx context.Context, header result.Header, m *pma.Model, property *pma.Property, nested bool, threads *Threads) (operator, error) {
	checked, q := *m, &header.Question
	checked.Conditions, header.Warnings = nil, nil
	header.Region = formula.AxesOf(header.Region, m.Parameters).Project(header.Region)
	// Those of the question are about the whole formula.
	q.Precision, q.Relative = min(q.Precision, 1), 0
	q.Region, q.Prior, q.Samples, q.Seed, q.Confidence = cmp.Or(q.Region, q.Prior), "", 0, 0, 0
	// Like an optimum, a formula takes any operator, and needs it to hold on all of a cell.
	if q.Kind != query.Check {
		q.Kind, q.Direction = query.Optimize, query.Max
	}
	if nested {
		q.Relation = query.Demonic
	}
	if property.Indicator != 0 {
		q.Engine, q.Exp, q.Terms, property = query.Taylor, "", 0, withoutWaiting(m, property)
	}
	p, err := newProblem(ctx, header, &checked, property, threads)
	return operator{p}, err
}

func (o operator) Optimum() query.Extremum { return o.header.Optimum }
func (o operator) Bytes() int64            { return o.solvingBytes() }

func (o operator) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers, err := o.engine.Enclose(ctx, requests)
	for i := 0; i < len(answers) && err == nil; i++ {
		outcome := refine.Outcome{Diagnosis: refine.Diagnosis(answers[i].Diagnosis)}
		err = o.mindFace(ctx, refine.Task{Box: requests[i].Box}, &outcome)
		answers[i].Diagnosis = engine.Diagnosis(outcome.Diagnosis)
	}
	return answers, err
}

// scheduled is the problem whose plan a scheduler is of.
func (p *Problem) scheduled() *Problem {
	if p.lead != nil {
		return p.lead
	}
	return p
}

func (p *Problem) modelOf() *pma.Model {
	if p.model != nil {
		return p.model
	}
	return p.plan.Model
}

// jumpsAt estimates Λt at a valuation, and reports whether the engines take it.
func (p *Problem) jumpsAt(valuation []float64) (jumps float64, ok bool) {
	if p.model == nil {
		jumps = p.plan.Jumps(valuation)
		return jumps, p.taylor.takes(jumps)
	}
	ok = true
	for _, o := range p.operators {
		own, taken := o.jumpsAt(formula.Pick(formula.AxesOf(p.header.Region, o.header.Region.Parameters), valuation))
		jumps, ok = jumps+own, ok && taken
	}
	return jumps, ok
}
