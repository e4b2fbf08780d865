package prism

import (
	"strings"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
)

// path reads one temporal operator under any number of negations, or a state formula.
func (p *parser) path(m *expr.Measure) {
	pos := p.pos()
	p.inPath, p.pathStart = true, p.at
	e := p.pathExpression()
	p.inPath = false
	if p.temporals == 0 {
		m.SetNow(e)
		return
	}
	negated := false
	for ; e.Op == expr.Not; e = e.Args[0] {
		negated = !negated
	}
	if e.Op != expr.Temporal || p.temporals > 1 {
		network.RefuseProperty(pos, network.LTL)
	}
	t := e.Measure
	m.From, m.To, m.OpenFrom, m.OpenTo = t.From, t.To, t.OpenFrom, t.OpenTo
	m.SetPath(e.Pos, e.Name, t.Safe, t.Goal)
	m.Complement = m.Complement != negated
}

func (p *parser) pathExpression() *expr.Expr {
	e := p.expression()
	for p.inPath && (p.peek(0) == "U" || p.peek(0) == "W" || p.peek(0) == "R") {
		e = p.temporal(e)
	}
	return e
}

// temporal reads a temporal operator and what follows it. Only U, W and R have a left side.
func (p *parser) temporal(left *expr.Expr) *expr.Expr {
	pos, t := p.pos(), &expr.Measure{Safe: left}
	name := p.take()
	p.temporals++
	p.timeBounds(t)
	t.Goal = p.expression()
	e := t.Expr(pos, name)
	e.Op = expr.Temporal
	return e
}

// atTemporal tells F, G and X from variables of those names by what follows them.
func (p *parser) atTemporal() bool {
	name, after := p.peek(0), p.peek(1)
	if name != "F" && name != "G" && name != "X" {
		return false
	}
	startsOperand := p.startsStateFormula
	switch _, binds := expr.Infix(after); {
	case p.at == p.pathStart && p.inPath && name != "X" && after != "=" && after != "]":
		return true
	case after == "[":
		return startsOperand(p.past(1))
	case binds == expr.BindsLess || after == "=":
		n := 2
		if p.token(n).kind == word && p.peek(n+1) == "(" && !takesArguments(p.peek(n)) {
			return true
		}
		return startsOperand(p.pastBound(n)) || p.at == p.pathStart && name != "X" && p.peek(p.pastBound(n)) != "U"
	}
	return startsOperand(1) || after == "{" && p.peek(p.past(1)) != "]" || after == "^" && p.peek(2) == "{"
}

// startsStateFormula reports whether one may start so far ahead, after a temporal operator.
func (p *parser) startsStateFormula(ahead int) bool {
	text, after := p.peek(ahead), p.peek(ahead+1)
	switch p.token(ahead).kind {
	case quoted, number:
		return true
	case word:
		_, binds := expr.Infix(after)
		bounded := text == "R" && binds == expr.BindsLess && p.peek(p.pastBound(ahead+2)) == "["
		return text != "U" && text != "W" && text != "R" || after == "{" || after == "=" || after == "]" || bounded
	}
	return text == "(" || text == "!"
}

// isTemporalChain recognises a word such as GF, which Storm reads as several operators.
func isTemporalChain(word string) bool { return len(word) > 1 && strings.Trim(word, "FGX") == "" }

func (p *parser) timeBounds(m *expr.Measure) {
	pos := p.pos()
	braced := p.peek(0) == "^" || p.peek(0) == "{" && (p.peek(1) == "time" || p.peek(1) == "steps")
	if braced {
		p.accept("^")
		p.expect("{")
	}
	if braced && !p.accept("time") && p.accept("steps") && !p.discrete {
		network.RefuseProperty(pos, network.StepBounded)
	}
	switch operator := p.peek(0); {
	case operator == "<=", operator == "<":
		p.at++
		m.To, m.OpenTo = p.bound(), operator == "<"
	case operator == ">=", operator == ">":
		p.at++
		m.From, m.OpenFrom = p.bound(), operator == ">"
	case operator == "=":
		p.at++
		m.To = p.bound()
		m.From = m.To
	case operator == "[":
		p.interval(m)
	case operator == "{" && p.token(1).kind == quoted && p.peek(3) != "]" && p.peek(3) != "{", operator == "rew" && p.peek(1) == "{", braced:
		network.RefuseProperty(pos, network.RewardBounded)
	}
	p.refuseDecimalComma(p.at)
	if p.peek(0) == "," {
		network.RefuseProperty(pos, network.RewardBounded)
	}
	if braced {
		p.expect("}")
	}
}

func (p *parser) interval(m *expr.Measure) {
	p.expect("[")
	m.From = p.stateFormula()
	comma := p.at
	p.expect(",")
	m.To = p.stateFormula()
	if p.peek(0) == "," {
		p.refuseDecimalComma(comma)
	}
	p.expect("]")
}
