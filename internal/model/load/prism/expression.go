package prism

import (
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

// ParseAlgebraic parses the text between two offsets as one expression, in
// which -x^2 is -(x^2) as in algebra, and not (-x)^2 as in PRISM.
func ParseAlgebraic(file *source.File, from, to int) *expr.Expr {
	p := newParser(file, from, to)
	p.algebraic = true
	e := p.expression()
	p.expectEnd()
	return e
}

func (p *parser) expression() *expr.Expr { return p.operand(expr.BindsIte) }

// operand parses an expression whose operators bind at least this tightly.
func (p *parser) operand(least int) *expr.Expr {
	p.nest()
	left := p.prefixed()
	for {
		pos, text := p.pos(), p.peek(0)
		op, binds := expr.Infix(text)
		if binds < least {
			p.depth--
			return left
		}
		p.at++
		switch op {
		case expr.Ite:
			then := p.expression()
			p.expect(":")
			left = expr.New(op, pos, left, then, p.operand(binds))
		case expr.Implies:
			left = expr.New(op, pos, left, p.operand(binds+1))
			if p.peek(0) == text {
				p.pos().FailHint("add parentheses: Storm and PRISM before 2024 read (a => b) => c, and later PRISM reads a => (b => c)",
					"it is not clear which => applies first")
			}
		case expr.Mod:
			left, p.forStorm = expr.Named(op, pos, expr.Remainder, left, p.operand(binds+1)), true
		case expr.Pow:
			left = expr.New(op, pos, left, p.operand(binds))
		case expr.And, expr.Or:
			// Generated models have chains far longer than the limit on nesting.
			args := []*expr.Expr{left, p.operand(binds + 1)}
			for p.accept(text) {
				args = append(args, p.operand(binds+1))
			}
			left = expr.New(op, pos, args...)
		default:
			left = expr.New(op, pos, left, p.operand(binds+1))
		}
	}
}

func (p *parser) prefixed() *expr.Expr {
	pos := p.pos()
	switch {
	case p.accept("!"):
		return expr.New(expr.Not, pos, p.operand(expr.BindsNot))
	case p.algebraic && p.accept("-"):
		return expr.New(expr.Neg, pos, p.operand(expr.BindsPow))
	case p.accept("-"):
		return expr.New(expr.Neg, pos, p.operand(expr.BindsNeg))
	case p.accept("("):
		e := p.pathExpression()
		p.expect(")")
		return e
	case p.accept("true"):
		return expr.BoolLiteral(pos, true)
	case p.accept("false"):
		return expr.BoolLiteral(pos, false)
	case p.kind() == number:
		return expr.Number(pos, p.take())
	case p.kind() == quoted && p.inProperty:
		return expr.Named(expr.Label, pos, p.quotedName("a label"))
	}
	return p.named()
}

func (p *parser) named() *expr.Expr {
	if p.inProperty {
		if e := p.special(); e != nil {
			return e
		}
	}
	pos := p.pos()
	name := p.name("an expression")
	// In "F<=T (x=1)" a name before a parenthesis is no call.
	if known := expr.Builtin(name) != 0; p.peek(0) == "(" && (known || name == "func" || !p.inProperty || p.tokens[p.at-1].end == p.token(0).start && !p.inBound) {
		return p.call(pos, name)
	}
	e := expr.Named(expr.Name, pos, name)
	for p.inProperty && !p.inBound && p.accept("[") {
		e = expr.New(expr.Select, pos, e, p.expression())
		p.expect("]")
	}
	return e
}

// counting has, for each of Storm's predicates, how it compares the number of
// true arguments with 1.
var counting = map[string]expr.Op{"atLeastOneOf": expr.GreaterEqual, "atMostOneOf": expr.LessEqual, "exactlyOneOf": expr.Equal}

func countTrue(pos source.Pos, conditions []*expr.Expr) *expr.Expr {
	if half := len(conditions) / 2; half > 0 {
		return expr.New(expr.Add, pos, countTrue(pos, conditions[:half]), countTrue(pos, conditions[half:]))
	}
	return expr.New(expr.Ite, conditions[0].Pos, conditions[0], expr.IntLiteral(pos, 1), expr.IntLiteral(pos, 0))
}

func (p *parser) call(pos source.Pos, name string) *expr.Expr {
	p.expect("(")
	if name == "func" {
		name = p.name("the name of a function")
		p.expect(",")
	}
	first := p.at
	var args []*expr.Expr
	for more := p.peek(0) != ")"; more; more = p.accept(",") {
		args = append(args, p.expression())
	}
	p.expect(")")
	if comparison, ok := counting[name]; ok && len(args) > 0 {
		p.forStorm = true
		return expr.New(comparison, pos, countTrue(pos, args), expr.IntLiteral(pos, 1))
	}
	op := expr.Builtin(name)
	if op == 0 {
		return expr.Named(expr.Call, pos, name, args...)
	}
	if (op == expr.Min || op == expr.Max) && len(args) > 0 {
		for _, a := range args[1:] {
			args[0] = expr.New(op, pos, args[0], a)
		}
		return args[0]
	}
	wanted := 1
	if op <= expr.Max {
		wanted = 2
	}
	if len(args) != wanted {
		for i := first; i < p.at && len(args) > wanted; i++ {
			p.refuseDecimalComma(i)
		}
		pos.Fail("%s has %d arguments, but takes %d", name, len(args), wanted)
	}
	return expr.New(op, pos, args...)
}
