package jani

import (
	"cmp"
	"strings"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// operatorOf is "" for a value that is no operation.
func operatorOf(v *value) string {
	if v == nil || v.kind != object || v.find("op") == nil {
		return ""
	}
	return v.find("op").text
}

func isMeasure(op string) bool {
	switch op {
	case "Pmin", "Pmax", "Emin", "Emax", "Smin", "Smax":
		return true
	}
	return false
}

func (p *parser) property(v *value) network.Property {
	prop := network.Property{Pos: v.pos, Name: v.get("name").string()}
	p.inProperty, p.operators = true, 0
	prop.Unsupported = source.Try(func() {
		p.tolerate(v, "name", "expression")
		prop.Formula = p.expression(v.get("expression"))
		shown := prop.Formula
		// Nearly every property has such a filter, which says nothing of one initial state.
		if shown.Op == expr.Filter && shown.Name != "count" && shown.Args[1].String() == `"init"` {
			shown = shown.Args[0]
		}
		prop.Text = shown.String()
	})
	if p.inProperty = false; prop.Unsupported != nil {
		prop.Text = sketch(v.find("expression"))
	}
	return prop
}

// propertyOperation reads an operation that only a property has, if this is one.
func (p *parser) propertyOperation(name string, v *value) *expr.Expr {
	switch op := binary[name]; {
	case isMeasure(name):
		return p.measure(v, &expr.Measure{})
	case op >= expr.Less && op <= expr.GreaterEqual:
		return p.bounded(op, v)
	}
	switch name {
	case "filter":
		p.allow(v, "op", "fun", "values", "states")
		fun := v.get("fun").string()
		fun = cmp.Or(map[string]string{"∀": "forall", "∃": "exists"}[fun], fun)
		network.CheckFilter(v.get("fun").pos, fun)
		return expr.Named(expr.Filter, v.pos, fun, p.expression(v.get("values")), p.expression(v.get("states")))
	case "∀", "∃":
		p.allow(v, "op", "exp")
		m := &expr.Measure{}
		path := p.path(m, v.get("exp"))
		if !m.Quantify(v.pos, name == "∀", p.net.Discrete()) {
			network.RefuseProperty(v.pos, network.Quantifiers)
		}
		return m.Expr(v.pos, map[string]string{"∀": "A", "∃": "E"}[name]+" ["+path+"]")
	case "U", "W", "R", "F", "G":
		network.RefuseProperty(v.pos, network.LTL)
	case "Multi":
		network.RefuseProperty(v.pos, network.MultiObjective)
	}
	return nil
}

// bounded reads a comparison with an operator on just one side as the operator's bound.
func (p *parser) bounded(op expr.Op, v *value) *expr.Expr {
	p.allow(v, "op", "left", "right")
	measured, threshold := v.get("left"), v.get("right")
	if isMeasure(operatorOf(measured)) == isMeasure(operatorOf(threshold)) {
		return nil
	}
	if isMeasure(operatorOf(threshold)) {
		measured, threshold, op = threshold, measured, op.Mirror()
	}
	return p.measure(measured, &expr.Measure{Comparison: result.Comparison(op.String()), Threshold: p.expression(threshold)})
}

// measure gives the operator a text in PRISM's syntax. A Markov chain has no schedulers, so
// that its Pmin and Pmax are both P.
func (p *parser) measure(v *value, m *expr.Measure) *expr.Expr {
	op := operatorOf(v)
	m.Optimum = query.Extremum(op[1:])
	var head, contents string
	switch op[0] {
	case 'P':
		p.allow(v, "op", "exp")
		head, contents = "P", p.path(m, v.get("exp"))
	case 'E':
		head, contents = p.expectation(m, v)
	default:
		head, contents = p.longRun(m, v)
	}
	if p.net.HasSchedulers() {
		head += string(m.Optimum)
	}
	bound := "=?"
	if m.Threshold != nil {
		bound = string(m.Comparison) + m.Threshold.Operand(expr.BindsAtom)
	}
	return m.Expr(v.pos, head+bound+" ["+contents+"]")
}

// inner reads a part of an operator.
func (p *parser) inner(v *value) *expr.Expr {
	if p.operators++; p.operators > network.MaxNesting {
		network.RefuseNesting(v.pos)
	}
	e := p.expression(v)
	p.operators--
	return e
}

func (p *parser) path(m *expr.Measure, path *value) (text string) {
	var left, right *expr.Expr
	operator := operatorOf(path)
	switch operator {
	case "F", "G":
		p.allow(path, "op", "exp", "time-bounds", "step-bounds", "reward-bounds")
		right = p.inner(path.get("exp"))
	case "U", "W", "R":
		p.allow(path, "op", "left", "right", "time-bounds", "step-bounds", "reward-bounds")
		left, right = p.inner(path.get("left")), p.inner(path.get("right"))
	default:
		m.SetNow(p.inner(path))
		return m.Goal.String()
	}
	refuseBounds(path, "reward-bounds")
	if operator == "U" && left.Op == expr.Literal && left.String() == "true" {
		operator, left = "F", nil
	}
	p.timeBounds(m, p.inTime(path, "time-bounds", "step-bounds"))
	m.SetPath(path.pos, operator, left, right)
	if left != nil {
		text = left.String() + " "
	}
	goal := right.String()
	// After a time bound, a leading minus would read as a subtraction.
	if strings.HasPrefix(goal, "-") {
		goal = "(" + goal + ")"
	}
	return text + operator + p.formatTimes(m) + " " + goal
}

func refuseBounds(v *value, key string) {
	if bounds := v.find(key); !isEmpty(bounds) {
		network.RefuseProperty(bounds.pos, network.RewardBounded)
	}
}

func isEmpty(v *value) bool {
	return v == nil || len(v.items) == 0 && (v.kind == array || v.kind == object)
}

// inTime is the bound on the model's time, which in a discrete one may have either key.
func (p *parser) inTime(v *value, timeKey, stepKey string) *value {
	time, steps := v.find(timeKey), v.find(stepKey)
	switch {
	case isEmpty(steps):
		return time
	case !p.net.Discrete():
		network.RefuseProperty(steps.pos, network.StepBounded)
	case !isEmpty(time):
		steps.pos.Fail("a discrete-time model takes %q or %q, but not both", stepKey, timeKey)
	}
	return steps
}

func (p *parser) timeBounds(m *expr.Measure, v *value) {
	if v == nil {
		return
	}
	p.allow(v, "lower", "lower-exclusive", "upper", "upper-exclusive")
	if lower := v.find("lower"); lower != nil {
		m.From, m.OpenFrom = p.inner(lower), v.find("lower-exclusive").bool()
	}
	if upper := v.find("upper"); upper != nil {
		m.To, m.OpenTo = p.inner(upper), v.find("upper-exclusive").bool()
	}
}

func (p *parser) formatTimes(m *expr.Measure) string {
	end := func(e *expr.Expr, open bool, inward string) string {
		if open && p.net.Discrete() {
			return e.Operand(expr.BindsAtom) + inward
		}
		return e.String()
	}
	switch {
	case m.From != nil && m.To != nil:
		return "[" + end(m.From, m.OpenFrom, "+1") + "," + end(m.To, m.OpenTo, "-1") + "]"
	case m.OpenFrom:
		return ">" + m.From.Operand(expr.BindsAtom)
	case m.From != nil:
		return ">=" + m.From.Operand(expr.BindsAtom)
	case m.OpenTo:
		return "<" + m.To.Operand(expr.BindsAtom)
	case m.To != nil:
		return "<=" + m.To.Operand(expr.BindsAtom)
	}
	return ""
}

func (p *parser) expectation(m *expr.Measure, v *value) (head, contents string) {
	p.allow(v, "op", "exp", "accumulate", "reach", "time-instant", "step-instant", "reward-instants")
	refuseBounds(v, "reward-instants")
	m.Amount, m.Earning = p.inner(v.get("exp")), p.earning(v.find("accumulate"))
	head = rewardHead(m)
	switch reach, instant := v.find("reach"), p.inTime(v, "time-instant", "step-instant"); {
	case reach != nil && instant != nil:
		v.pos.Fail(`an expectation with both "reach" and %q is not supported`, instant.key)
	case instant != nil && m.Earning == 0:
		m.Kind, m.To, m.Earning = pma.Instantaneous, p.inner(instant), expr.OverTime
		return head, "I=" + m.To.Operand(expr.BindsAtom)
	case m.Earning == 0:
		v.pos.FailHint(`add "accumulate" with "time" or "steps"`, `an expectation with neither "accumulate" nor "time-instant" is not supported`)
	case instant != nil:
		m.Kind, m.To = pma.Cumulative, p.inner(instant)
		return head, "C" + p.formatTimes(m)
	case reach != nil:
		if m.Kind, m.Goal = pma.Reach, p.inner(reach); m.Earning.IsTime(p.net.Discrete()) && m.Amount.String() == "1" {
			head = "T"
		}
		return head, "F " + m.Goal.String()
	}
	m.Kind = pma.Total
	return head, "C"
}

func rewardHead(m *expr.Measure) string { return `R{"` + m.Amount.String() + `"}` }

func (p *parser) earning(accumulate *value) (all expr.Earning) {
	for _, occasion := range each(accumulate, func(v *value) *value { return v }) {
		one, ok := map[string]expr.Earning{"time": expr.OverTime, "steps": expr.OnSteps, "exit": expr.OnExit}[occasion.string()]
		if !ok {
			occasion.pos.Fail(`a reward accumulates over "time", "steps" or "exit", not %s`, source.Quote(occasion.text))
		}
		all |= one
	}
	if p.net.Discrete() && all&expr.OverTime != 0 {
		if all&expr.OnExit == 0 {
			accumulate.pos.FailHint(`write "exit" for the rewards of states`, `in a discrete-time model a reward does not accumulate over "time"`)
		}
		all &^= expr.OverTime
	}
	return all
}

func (p *parser) longRun(m *expr.Measure, v *value) (head, contents string) {
	p.allow(v, "op", "exp", "accumulate")
	e := p.inner(v.get("exp"))
	if p.isTruth(e) {
		if accumulate := v.find("accumulate"); accumulate != nil && len(accumulate.items) > 0 && !p.earning(accumulate).IsTime(p.net.Discrete()) {
			accumulate.pos.Fail("the long-run share of a state formula accumulates only over time")
		}
		m.Kind, m.Goal = pma.Share, e
		return "S", e.String()
	}
	m.Kind, m.Amount, m.Earning = pma.Average, e, cmp.Or(p.earning(v.find("accumulate")), expr.OverTime|expr.WhereAssigned)
	return rewardHead(m), "S"
}

// isTruth tells a Boolean expression from a number by the declarations.
func (p *parser) isTruth(e *expr.Expr) bool {
	switch e.Op {
	case expr.Literal, expr.Label:
		return e.Type == expr.Bool
	case expr.Ite:
		return p.isTruth(e.Args[1])
	case expr.Select, expr.List:
		return len(e.Args) > 0 && p.isTruth(e.Args[0])
	case expr.Operator:
		return e.Measure.Threshold != nil
	case expr.Filter:
		return e.Name != "count" && p.isTruth(e.Args[0])
	case expr.Name, expr.Call:
		return p.truths()[truthKey{e.Name, e.Op}]
	}
	return e.Op <= expr.GreaterEqual
}

type truthKey struct {
	name string
	op   expr.Op
}

// truths has the names that are declared with a Boolean type. A global name hides a local one.
func (p *parser) truths() map[truthKey]bool {
	if p.declaredTruths != nil {
		return p.declaredTruths
	}
	truths := map[truthKey]bool{}
	for _, a := range p.net.Automata {
		for _, v := range a.Variables {
			truths[truthKey{v.Name, expr.Name}] = v.Type.Base == expr.Bool
			truths[truthKey{a.Name + "." + v.Name, expr.Name}] = v.Type.Base == expr.Bool
		}
	}
	for _, v := range p.net.Variables {
		truths[truthKey{v.Name, expr.Name}] = v.Type.Base == expr.Bool
	}
	for _, c := range p.net.Constants {
		truths[truthKey{c.Name, expr.Name}] = c.Type.Base == expr.Bool
	}
	for _, f := range p.net.Functions {
		truths[truthKey{f.Name, expr.Call}] = f.Type.Base == expr.Bool
	}
	p.declaredTruths = truths
	return truths
}

// sketch shows only the operator of a property that has no formula here.
func sketch(v *value) string {
	if operatorOf(v) == "filter" {
		v = v.find("values")
	}
	if op := operatorOf(v); isMeasure(op) {
		return op + "=? […]"
	}
	return "…"
}
