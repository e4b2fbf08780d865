package prism

import (
	"strings"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// ParseProperty parses one property. What is wrong with it is in Unsupported.
func ParseProperty(file *source.File) network.Property {
	p := newParser(file, 0, len(file.Text))
	if p.stop > 0 && p.peek(p.stop-1) == ";" {
		p.stop--
	}
	return p.property()
}

func (p *parser) property() network.Property {
	p.inProperty = true
	var prop network.Property
	if p.kind() == quoted && p.peek(1) == ":" {
		prop.Name = p.quotedName("a name")
		p.at++
	}
	prop.Pos, prop.Text = p.pos(), p.remainingText()
	prop.Unsupported = source.Try(func() {
		if p.peek(0) == "filter" {
			p.filter(&prop)
		} else {
			p.probability(&prop)
		}
		if _, binds := infix(p.peek(0)); binds > 0 {
			network.RefuseProperty(p.pos(), "expressions over probabilities")
		}
		p.expectEnd()
	})
	return prop
}

// remainingText is the rest of the input on one line, without comments.
func (p *parser) remainingText() string {
	var b strings.Builder
	for i := p.at; i < p.stop; i++ {
		if i > p.at && p.tokens[i-1].end != p.tokens[i].start {
			b.WriteByte(' ')
		}
		b.WriteString(p.textOf(p.tokens[i]))
	}
	return b.String()
}

// filter accepts the filters that, over the one initial state, change nothing.
func (p *parser) filter(prop *network.Property) {
	pos := p.pos()
	p.at++
	p.expect("(")
	switch operator := p.take(); operator {
	case "min", "max", "avg", "sum", "first", "range", "state", "values", "print", "forall", "exists":
	default:
		network.RefuseProperty(pos, "filters with "+source.Quote(operator))
	}
	p.expect(",")
	p.probability(prop)
	if !p.accept(",") || !p.accept(`"init"`) || !p.accept(")") {
		network.RefuseProperty(pos, `filters over other states than "init"`)
	}
}

// operatorKind names the properties that start with a word, if it starts any.
func operatorKind(name string) string {
	switch strings.TrimSuffix(strings.TrimSuffix(name, "min"), "max") {
	case "P":
		return "nested properties"
	case "R":
		return "reward properties"
	case "T":
		return "expected-time properties"
	case "S", "LRA":
		return "steady-state properties"
	case "A", "E":
		return "path quantifiers"
	case "multi", "quantile":
		return name + " properties"
	}
	return ""
}

func (p *parser) probability(prop *network.Property) {
	switch operator := p.peek(0); {
	case operator == "P", operator == "Pmin", operator == "Pmax":
		prop.Optimum = query.Extremum(p.take()[1:])
	case operatorKind(operator) != "":
		network.RefuseProperty(p.pos(), operatorKind(operator))
	default:
		p.unexpected("P, Pmin or Pmax", `a property looks like P<=0.1 [F<=10 "failed"]`)
	}
	if prop.Optimum == "" && (p.peek(0) == "min" || p.peek(0) == "max") {
		prop.Optimum = query.Extremum(p.take())
	}
	switch _, binds := infix(p.peek(0)); {
	case binds == expr.BindsLess:
		prop.Comparison = result.Comparison(p.take())
		prop.Threshold = p.bound()
	case p.peek(0) == "=" && p.peek(1) == "?":
		p.at += 2
	default:
		p.unexpected("=? or a bound such as <=0.1", "")
	}
	p.expect("[")
	if p.pathInParentheses() {
		p.expect("(")
		p.path(prop)
		p.expect(")")
	} else {
		p.path(prop)
	}
	switch p.peek(0) {
	case "{":
		p.oldFilter()
	case "||":
		p.pos().FailHint(`for "or", write |`, "conditional probabilities are not supported")
	case "U", "W", "R":
		network.RefuseProperty(p.pos(), "nested properties")
	}
	p.expect("]")
}

// oldFilter accepts {"init"}, with {min} or {max} or both after it.
func (p *parser) oldFilter() {
	pos := p.pos()
	if !p.accept("{") || !p.accept(`"init"`) || !p.accept("}") {
		network.RefuseProperty(pos, `filters over other states than "init"`)
	}
	for p.peek(0) == "{" && (p.peek(1) == "min" || p.peek(1) == "max") {
		p.at += 2
		p.expect("}")
	}
}

// pathInParentheses reports whether the next parenthesis closes right before a "]".
func (p *parser) pathInParentheses() bool {
	open := 0
	for n := 0; p.token(n).kind != end; n++ {
		switch p.peek(n) {
		case "(":
			open++
		case ")":
			open--
		}
		if open <= 0 {
			return n > 0 && p.peek(n+1) == "]"
		}
	}
	return false
}

func (p *parser) bound() *expr.Expr {
	if p.peek(1) == "%" && p.peek(2) == "[" {
		p.pos().FailHint("write 5% as 0.05", "a threshold is a probability, not a percentage")
	}
	p.inBound = true
	e := p.operand(expr.BindsAdd)
	p.inBound = false
	return e
}

func (p *parser) path(prop *network.Property) {
	var left *expr.Expr
	switch p.peek(0) {
	case "F", "G":
	case "X":
		if p.token(1).kind != symbol || p.peek(1) == "(" || p.peek(1) == "!" {
			network.RefuseProperty(p.pos(), "next-step properties")
		}
		fallthrough
	default:
		left = p.expression()
		if operator := p.peek(0); operator != "U" && operator != "W" && operator != "R" {
			p.unexpected("U", `a path is F<=t goal, safe U<=t goal or G<=t safe`)
		}
	}
	pos := p.pos()
	operator := p.take()
	p.timeBounds(prop)
	prop.SetPath(pos, operator, left, p.expression())
}

func (p *parser) timeBounds(prop *network.Property) {
	switch operator := p.peek(0); operator {
	case "<=", "<":
		p.at++
		prop.To, prop.OpenTo = p.bound(), operator == "<"
	case ">=", ">":
		p.at++
		prop.From = p.bound()
	case "=":
		p.at++
		prop.To = p.bound()
		prop.From = prop.To
	case "[":
		p.interval(prop)
	case "{", "^":
		network.RefuseProperty(p.pos(), "reward and step bounds")
	}
	p.refuseDecimalComma(p.at)
}

func (p *parser) interval(prop *network.Property) {
	p.expect("[")
	prop.From = p.expression()
	comma := p.at
	p.expect(",")
	prop.To = p.expression()
	if p.peek(0) == "," {
		p.refuseDecimalComma(comma)
	}
	p.expect("]")
}

// refuseNested tells an operator from a variable of the same name by what follows it.
func (p *parser) refuseNested() {
	name, after := p.peek(0), p.peek(1)
	_, binds := infix(after)
	var nested bool
	switch {
	case p.inBound:
	case name == "F" || name == "G" || name == "X":
		follows := func(n int) bool {
			k := p.token(n).kind
			return k == quoted || k == word && p.peek(n) != "U" || p.peek(n) == "(" || p.peek(n) == "!"
		}
		nested = follows(1) || binds == expr.BindsLess && p.token(2).kind != symbol && follows(3)
	case operatorKind(name) != "":
		nested = after == "{" || after == "=" && p.peek(2) == "?" ||
			binds == expr.BindsLess && p.peek(3) == "[" && (p.token(2).kind == number || name[0] == 'P')
	}
	if nested {
		network.RefuseProperty(p.pos(), "nested properties")
	}
}
