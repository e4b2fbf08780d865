package jani

import (
	"strings"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

func (p *parser) optional(v *value) *expr.Expr {
	if v == nil {
		return nil
	}
	return p.expression(v)
}

// wrapped is the expression in an optional {"exp": …}.
func (p *parser) wrapped(v *value) *expr.Expr {
	if v == nil {
		return nil
	}
	p.allow(v, "exp")
	return p.expression(v.get("exp"))
}

func (p *parser) expression(v *value) *expr.Expr {
	switch v.kind {
	case boolean:
		return expr.BoolLiteral(v.pos, v.bool())
	case number:
		return expr.Number(v.pos, v.number())
	case str:
		return expr.Named(expr.Name, v.pos, v.name())
	case null, array:
		v.pos.Fail("expected an expression, but found %v", v.kind)
	}
	if v.find("op") == nil {
		return p.namedNumber(v)
	}
	name := v.get("op").string()
	if p.inProperty {
		if e := p.propertyOperation(name, v); e != nil {
			return e
		}
	}
	if name == "-" && v.find("left") == nil && v.find("exp") != nil {
		// Storm reads and writes this, though JANI has no such operator.
		return p.operation(expr.Neg, v, "op", "exp")
	}
	if op, ok := binary[name]; ok {
		return p.operation(op, v, "op", "left", "right")
	}
	if op := expr.Builtin(name); op >= expr.Abs {
		return p.operation(op, v, "op", "exp")
	}
	return p.special(name, v)
}

// operation applies an operator to the members with the keys after the first.
func (p *parser) operation(op expr.Op, v *value, keys ...string) *expr.Expr {
	p.allow(v, keys...)
	args := make([]*expr.Expr, len(keys)-1)
	for i, key := range keys[1:] {
		args[i] = p.expression(v.get(key))
	}
	return expr.New(op, v.pos, args...)
}

func (p *parser) namedNumber(v *value) *expr.Expr {
	if v.find("distribution") != nil {
		v.pos.Fail("sampling from a distribution is not supported")
	}
	if constant := v.find("constant"); constant != nil {
		p.allow(v, "constant")
		switch constant.string() {
		case expr.E, expr.Pi:
			return expr.NamedNumber(v.pos, constant.string())
		}
		constant.pos.Fail("the named constants are e and π, not %s", source.Quote(constant.text))
	}
	v.pos.Fail(`"op" is missing`)
	return nil
}

func (p *parser) special(name string, v *value) *expr.Expr {
	switch name {
	case "¬":
		return p.operation(expr.Not, v, "op", "exp")
	case "ite":
		return p.operation(expr.Ite, v, "op", "if", "then", "else")
	case "aa":
		return p.operation(expr.Select, v, "op", "exp", "index")
	case "av":
		p.allow(v, "op", "elements")
		return expr.New(expr.List, v.pos, each(v.get("elements"), p.expression)...)
	case "ac":
		p.allow(v, "op", "var", "length", "exp")
		return expr.Named(expr.Generate, v.pos, v.get("var").name(), p.expression(v.get("length")), p.expression(v.get("exp")))
	case "nondet":
		p.allow(v, "op", "var", "exp")
		return expr.Named(expr.Nondet, v.pos, v.get("var").name(), p.expression(v.get("exp")))
	case "call":
		p.allow(v, "op", "function", "args")
		return expr.Named(expr.Call, v.pos, v.get("function").name(), each(v.get("args"), p.expression)...)
	case "ln":
		p.allow(v, "op", "exp")
		return expr.New(expr.Log, v.pos, p.expression(v.get("exp")), expr.NamedNumber(v.pos, expr.E))
	case "initial":
		p.allow(v, "op")
		return network.Predicate(v.pos, "init")
	case "deadlock":
		p.allow(v, "op")
		return network.Predicate(v.pos, "deadlock")
	}
	if exact.Trigonometric(name) == nil {
		hint := ""
		if strings.ContainsAny(name, "?&|!<>\ufffd") {
			hint = "JANI writes ∧ ∨ ¬ ⇒ ≠ ≤ ≥, so the file must be saved as Unicode"
		}
		v.pos.FailHint(hint, "the operator %s is not supported", source.Quote(name))
	}
	e := p.operation(expr.Math, v, "op", "exp")
	e.Name = name
	return e
}

var binary = map[string]expr.Op{
	"∧": expr.And, "=": expr.Equal, "+": expr.Add, "-": expr.Sub, "*": expr.Mul, "/": expr.Div,
	"∨": expr.Or, "⇒": expr.Implies, "≠": expr.NotEqual,
	"<": expr.Less, "≤": expr.LessEqual, ">": expr.Greater, "≥": expr.GreaterEqual,
	"%": expr.Mod, "pow": expr.Pow, "log": expr.Log, "min": expr.Min, "max": expr.Max,
}
