package jani

import (
	"strings"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// propertyKind names the properties that an operator starts, if it starts any.
func propertyKind(op string) string {
	switch op {
	case "Pmin", "Pmax", "filter", "U", "W", "R", "F", "G":
		return "nested properties"
	case "Emin", "Emax":
		return "reward and expected-time properties"
	case "Smin", "Smax":
		return "steady-state properties"
	case "∀", "∃":
		return "path quantifiers"
	case "Multi":
		return "multi-objective properties"
	}
	return ""
}

// operatorOf is "" for a value that is no operation.
func operatorOf(v *value) string {
	if v == nil || v.kind != object || v.find("op") == nil {
		return ""
	}
	return v.find("op").text
}

func (p *parser) property(v *value) network.Property {
	prop := network.Property{Pos: v.pos, Name: v.get("name").string()}
	prop.Unsupported = source.Try(func() {
		p.tolerate(v, "name", "expression")
		p.compared(&prop, p.unfiltered(v.get("expression")))
	})
	if prop.Unsupported != nil && prop.Text == "" {
		prop.Text = sketch(v.find("expression"))
	}
	return prop
}

// unfiltered strips the filters that, over the one initial state, change nothing.
func (p *parser) unfiltered(v *value) *value {
	if operatorOf(v) != "filter" {
		return v
	}
	p.allow(v, "op", "fun", "values", "states")
	if operatorOf(v.get("states")) != "initial" {
		network.RefuseProperty(v.get("states").pos, "filters over other states than the initial one")
	}
	switch fun := v.get("fun"); fun.string() {
	case "min", "max", "sum", "avg", "values", "∀", "∃":
	default:
		network.RefuseProperty(fun.pos, "filters with "+source.Quote(fun.text))
	}
	return v.get("values")
}

func (p *parser) compared(prop *network.Property, v *value) {
	op, _ := binary(operatorOf(v))
	if op < expr.Equal || op > expr.GreaterEqual {
		p.probability(prop, v)
		return
	}
	p.allow(v, "op", "left", "right")
	probability, threshold := v.get("left"), v.get("right")
	if propertyKind(operatorOf(threshold)) != "" {
		probability, threshold, op = threshold, probability, op.Mirror()
	}
	prop.Comparison, prop.Threshold = result.Comparison(op.String()), p.expression(threshold)
	p.probability(prop, probability)
	if op == expr.Equal || op == expr.NotEqual {
		network.RefuseProperty(v.pos, "tests of a probability for equality")
	}
}

func (p *parser) probability(prop *network.Property, v *value) {
	switch op := operatorOf(v); {
	case op == "Pmin" || op == "Pmax":
		prop.Optimum = query.Extremum(op[1:])
	case propertyKind(op) != "":
		network.RefuseProperty(v.pos, propertyKind(op))
	default:
		network.RefuseProperty(v.pos, "properties other than one probability")
	}
	p.allow(v, "op", "exp")
	path := v.get("exp")
	var left, right *expr.Expr
	operator := operatorOf(path)
	switch operator {
	case "F", "G":
		p.allow(path, "op", "exp", "time-bounds", "step-bounds", "reward-bounds")
		right = p.expression(path.get("exp"))
	case "U", "W", "R":
		p.allow(path, "op", "left", "right", "time-bounds", "step-bounds", "reward-bounds")
		left, right = p.expression(path.get("left")), p.expression(path.get("right"))
	default:
		network.RefuseProperty(path.pos, "paths other than F, G, U, W and R")
	}
	for _, key := range []string{"step-bounds", "reward-bounds"} {
		if bounds := path.find(key); bounds != nil && len(bounds.items) > 0 {
			network.RefuseProperty(bounds.pos, "reward and step bounds")
		}
	}
	if operator == "U" && left.Op == expr.Literal && left.String() == "true" {
		operator, left = "F", nil
	}
	p.timeBounds(prop, path.find("time-bounds"))
	prop.Text = p.format(prop, operator, left, right)
	prop.SetPath(path.pos, operator, left, right)
}

func (p *parser) timeBounds(prop *network.Property, v *value) {
	if v == nil {
		return
	}
	p.allow(v, "lower", "lower-exclusive", "upper", "upper-exclusive")
	prop.From, prop.To = p.optional(v.find("lower")), p.optional(v.find("upper"))
	prop.OpenFrom, prop.OpenTo = prop.From != nil && v.find("lower-exclusive").bool(), v.find("upper-exclusive").bool()
}

// format writes a property in PRISM's syntax. A ctmc has no schedulers, so
// that its Pmin and Pmax are both P.
func (p *parser) format(prop *network.Property, operator string, left, right *expr.Expr) string {
	var b strings.Builder
	b.WriteString("P")
	if p.net.Type != network.CTMC {
		b.WriteString(string(prop.Optimum))
	}
	if prop.Threshold == nil {
		b.WriteString("=? [")
	} else {
		b.WriteString(string(prop.Comparison) + prop.Threshold.Operand(expr.BindsAtom) + " [")
	}
	if left != nil {
		b.WriteString(left.String() + " ")
	}
	b.WriteString(operator)
	switch {
	case prop.From != nil && prop.To != nil:
		b.WriteString("[" + prop.From.String() + "," + prop.To.String() + "]")
	case prop.From != nil:
		b.WriteString(">=" + prop.From.Operand(expr.BindsAtom))
	case prop.To != nil && prop.OpenTo:
		b.WriteString("<" + prop.To.Operand(expr.BindsAtom))
	case prop.To != nil:
		b.WriteString("<=" + prop.To.Operand(expr.BindsAtom))
	}
	goal := right.String()
	// After a time bound, a leading minus would read as a subtraction.
	if strings.HasPrefix(goal, "-") {
		goal = "(" + goal + ")"
	}
	return b.String() + " " + goal + "]"
}

// sketch shows only the operator of a property that has no formula here.
func sketch(v *value) string {
	if operatorOf(v) == "filter" {
		v = v.find("values")
	}
	if op := operatorOf(v); propertyKind(op) != "" {
		return op + "=? […]"
	}
	return "…"
}
