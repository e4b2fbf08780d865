// Package formula encloses a whole property on a cell: arithmetic, comparisons, Boolean
// combinations, filters and nested operators, on top of an engine for each operator.
// It is an engine itself, so every command gets all of these alike. docs/methods.md has
// the argument.
package formula

import (
	"context"
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
)

// Operator encloses one pma.Property.
type Operator interface {
	engine.Engine
	// Optimum is the extremum over schedulers that it encloses, and is empty if no choice matters.
	Optimum() query.Extremum
}

// Setting is what a formula is asked of.
type Setting struct {
	Model  *pma.Model
	Region region.Region
	// Prepare gives the engine of an operator, which may lie inside another. It may add
	// to the functions of the model that it is given. Enclose calls it too, from any goroutine.
	Prepare func(ctx context.Context, m *pma.Model, property *pma.Property, nested bool) (Operator, error)
}

// Engine encloses a formula in the model's initial state. It is safe for concurrent use.
type Engine struct {
	Setting
	algebra
	// Quantity is what is enclosed. If Bound is not zero, the formula holds where the quantity
	// meets it, and its threshold is within Doubt of the one that was written.
	Quantity result.Quantity
	Bound    result.Bound
	Doubt    float64

	formula *pma.Formula
	// root is the quantity. A range has its least value there, and its greatest in top.
	root, top *node
	// requirement lists the truths that a valuation must all meet to count.
	requirement []*node
	operators   []*operator
	// lead, if not nil, follows a request's scheduler.
	lead *operator
	// parts, if not nil, are those whose extremes give the formula's.
	parts   map[*node]trend
	amounts amounts
	shelf   shelf
}

// New prepares a formula, and a truth to which it is subject unless that is nil.
func New(ctx context.Context, s Setting, f, requirement *pma.Formula) (*Engine, error) {
	e := &Engine{Setting: s, algebra: algebra{len(s.Region.Parameters)}, formula: f}
	c := e.newCompiler(ctx)
	quantity := e.takeBound(f)
	var err error
	if f.Form == pma.FilterRange {
		least := *f
		least.Form = pma.FilterMin
		if e.root, err = c.compile(&least, c.initial); err == nil {
			e.top = new(*e.root)
			e.top.form = pma.FilterMax
		}
	} else {
		e.root, err = c.compile(quantity, c.initial)
	}
	if err == nil && requirement != nil {
		e.requirement, err = c.compileAll(conjuncts(requirement), c.initial)
	}
	if err != nil {
		return nil, err
	}
	if e.Quantity = quantityOf(e.root); e.Quantity.Truth {
		e.Bound = result.Bound{Comparison: result.Greater}
	}
	if e.Bound.Comparison != "" {
		e.Bound.Quantity = e.Quantity
	}
	e.amounts, e.parts = c.newAmounts(), e.separate()
	return e, nil
}

func conjuncts(f *pma.Formula) []*pma.Formula {
	if f.Form == pma.And {
		return f.Args
	}
	return []*pma.Formula{f}
}

// takeBound splits a comparison with a constant into a quantity and its bound. A result then
// keeps the quantity, and so answers for other thresholds too.
func (e *Engine) takeBound(f *pma.Formula) (quantity *pma.Formula) {
	comparison, negated := f, f.Form == pma.Not
	if negated {
		comparison = f.Args[0]
	}
	if comparison.Form != pma.Less && comparison.Form != pma.AtMost {
		return f
	}
	isConstant := func(f *pma.Formula) bool { return f.Form == pma.Amount && f.ByState == nil && f.Terms[0].IsConstant() }
	quantity, threshold, upper := comparison.Args[0], comparison.Args[1], !negated
	if !isConstant(threshold) {
		quantity, threshold, upper = threshold, quantity, !upper
	}
	if !isConstant(threshold) || quantity.Form == pma.Amount || !(math.Abs(threshold.Terms[0].Factor) < math.MaxFloat64) {
		return f
	}
	strict := (comparison.Form == pma.Less) != negated
	e.Bound.Comparison = map[[2]bool]result.Comparison{
		{true, true}: result.Less, {true, false}: result.LessEqual, {false, true}: result.Greater, {false, false}: result.GreaterEqual,
	}[[2]bool{upper, strict}]
	written := threshold.Terms[0].Coefficient()
	lo, hi := new(exact.Arithmetic).Sub(e.Model.Functions.Numbers.Number(written), exact.Decimal(written.Near)).Bounds()
	if e.Bound.Threshold, e.Doubt = written.Near+0, max(-lo, hi); e.Doubt > 0 && exact.Plain(written.Near) {
		// The float may be an end of the quantity's range, to which its bounds are cut.
		e.Bound, e.Doubt = result.Bound{}, 0
		return f
	}
	return quantity
}

func quantityOf(n *node) result.Quantity {
	q := result.Quantity{Range: region.Interval{Min: -inf, Max: inf}}
	switch {
	case n.boolean:
		return result.Quantity{Truth: true}
	case n.form == pma.Coherent:
		return result.Quantity{}
	case n.form == pma.Operator:
		return n.operator.property.Quantity
	case n.form == pma.FilterMin || n.form == pma.FilterMax || n.form == pma.FilterAverage || n.form == pma.FilterState:
		return quantityOf(n.args[0])
	case n.form == pma.FilterCount:
		q.Name = "count"
	case n.limits == span{0, 1}:
		return result.Quantity{}
	}
	// A range of one number would read as that of a probability, or leave no room for a threshold.
	if n.limits.lo < n.limits.hi {
		q.Range = region.Interval{Min: n.limits.lo, Max: n.limits.hi}
	}
	return q
}

// IsRange reports whether the formula has two ends, of which a request names one.
func (e *Engine) IsRange() bool { return e.top != nil }

// Batch implements engine.Engine.
func (e *Engine) Batch() int { return 1 }

// Bytes implements engine.Engine.
func (e *Engine) Bytes() int64 {
	bytes := e.shelf.bytes()
	for _, o := range e.operators {
		if o.prepared != nil {
			bytes += o.prepared.Bytes()
		}
	}
	return bytes
}

// Enclose implements engine.Engine.
func (e *Engine) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers := make([]engine.Answer, len(requests))
	for i, request := range requests {
		solve := e.onCell
		if e.separates(request) {
			solve = e.byExtremes
		}
		var err error
		if answers[i], err = solve(ctx, request); err != nil {
			return nil, err
		}
	}
	return answers, nil
}

func (e *Engine) onCell(ctx context.Context, request engine.Request) (engine.Answer, error) {
	r := e.newRun(ctx, request)
	answer, err := r.answer()
	answer.Steps = r.steps
	return answer, err
}

func (e *Engine) newRun(ctx context.Context, request engine.Request) *run {
	return &run{Engine: e, Request: request, ctx: ctx, term: e.amounts.on(request.Box), solved: map[variant]solved{}, earlier: map[*node]span{}}
}

func (r *run) aim() aim {
	a := aim{epsilon: r.Epsilon, expects: true}
	switch {
	case r.Quantity.Truth:
		a.expects = false
	case r.Scale > 0 && r.NearOne:
		a.near, a.offset = 1, -r.Scale
	case r.Scale > 0:
		a.near = r.Scale
	default:
		a.near, a.expects = r.Bound.Threshold, r.Bound.Comparison != ""
	}
	return a
}

const noValue = "it may have no value: there is a 0/0, an ∞-∞, a 0·∞, a root or logarithm of a negative number, or a filter without the states that it needs"

func (r *run) answer() (answer engine.Answer, err error) {
	var parts []value
	for _, n := range r.requirement {
		part, err := r.settle(n, r.aim().ofTruth(false))
		if err != nil {
			return answer, err
		}
		if parts = append(parts, part); part.fails() {
			limits := r.Quantity.Limits()
			answer.Enclosure, answer.Requirement = result.Enclosure{Lo: limits.Min, Hi: limits.Max}, &engine.Requirement{Margin: part.enclosure()}
			return answer, nil
		}
	}
	root := r.root
	if r.End == query.Max && r.top != nil {
		root = r.top
	}
	v, err := r.settle(root, r.aim())
	if err != nil {
		return answer, err
	}
	if !v.span.defined() {
		if v.blame.obstacle = "the formula's value cannot be bounded, and " + noValue; r.dims == 0 && v.blame.time == 0 {
			return answer, &query.Error{Place: r.formula.Place, Cause: "the value of " + r.formula.Text + " cannot be bounded, and " + noValue}
		}
	}
	answer.Enclosure = v.enclosure()
	answer.Diagnosis = v.blame.diagnosis(answer.Enclosure.Width())
	if r.requirement != nil {
		r.restrict(&answer, v, parts)
	}
	return answer, nil
}

// restrict adds the requirement to the answer about an objective. Where its boundary crosses the
// cell, its width counts as much as the objective changes across it.
func (r *run) restrict(answer *engine.Answer, objective value, parts []value) {
	margin := r.all(parts)
	answer.Requirement = &engine.Requirement{Margin: margin.enclosure()}
	if margin.settled() {
		return
	}
	all := objective.blame
	change := 1.0
	if objective.span.finite() && !objective.span.single() {
		change = objective.span.width()
	}
	rest, _ := open(parts)
	for _, part := range rest {
		answer.Requirement.Parts = append(answer.Requirement.Parts, part.enclosure())
		all = all.plus(part.blame.times(change / part.span.width())).plus(part.spread().of(1e-6 * part.blame.total() * change / part.span.width()))
	}
	answer.Diagnosis = all.plus(objective.spread().of(1e-6 * all.total())).diagnosis(all.total())
}
