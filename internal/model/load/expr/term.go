package expr

import (
	"cmp"

	"github.com/parlift/parlift/internal/model/pma"
)

// TermFunc evaluates a number to a function of the parameters. It raises a
// fault at once if a parameter decides a condition or is rounded.
func (c *Compiler) TermFunc(n *Node) func(State) pma.Term {
	if n.termFunc == nil {
		n.termFunc = c.buildTerm(n)
		if n.Slot == NoSlot && n.Parameter != nil {
			n.termFunc = once(n.termFunc)
		}
	}
	return n.termFunc
}

func once(f func(State) pma.Term) func(State) pma.Term {
	var value pma.Term
	known := false
	return func(s State) pma.Term {
		if !known {
			value = f(s)
			known = true
		}
		return value
	}
}

func (c *Compiler) buildTerm(n *Node) func(State) pma.Term {
	if n.Parameter == nil {
		f := n.ExactFunc()
		return func(s State) pma.Term { return pma.Number(f(s)) }
	}
	functions := c.Functions
	switch n.Op {
	case Parameter:
		return func(State) pma.Term { return functions.Parameter(int(n.Int)) }
	case Ite, Select:
		if selector := n.Args[0]; selector.Parameter != nil {
			selector.refuseParameter("a condition or an index")
		}
		return control(n, c.TermFunc)
	case Neg, Abs, Exp:
		a := c.TermFunc(n.Args[0])
		return func(s State) pma.Term { return n.combine(functions, a(s), pma.Term{}) }
	case Add, Sub, Mul, Div, Pow, Log, Min, Max:
		a, b := c.TermFunc(n.Args[0]), c.TermFunc(n.Args[1])
		return func(s State) pma.Term { return n.combine(functions, a(s), b(s)) }
	}
	n.refuseParameter(cmp.Or(n.Name, n.Op.String()))
	return nil
}

func (n *Node) refuseParameter(where string) {
	n.Pos.FailHint("parameters may occur under + - * / pow exp log min max abs; or give it a value with --const",
		"the parameter %s occurs in %s", n.Parameter.Name, where)
}

func (n *Node) combine(f *pma.Functions, a, b pma.Term) pma.Term {
	var t pma.Term
	switch n.Op {
	case Neg:
		t = a.Neg()
	case Abs:
		t = f.Max(a, a.Neg())
	case Exp:
		t = f.Exp(a)
	case Add:
		t = f.Add(a, b)
	case Sub:
		t = f.Sub(a, b)
	case Mul:
		t = f.Mul(a, b)
	case Div:
		n.divisor(b.Coefficient())
		t = f.Div(a, b)
	case Pow:
		if a.IsConstant() && a.Factor < 0 && !b.IsConstant() {
			n.Pos.Fail("a parameter is the exponent of %g, which is negative", a.Factor)
		}
		t = f.Pow(a, b)
	case Log:
		if a.IsConstant() && b.IsConstant() {
			t = pma.Number(f.Numbers.Logarithm(a.Coefficient(), b.Coefficient()))
			break
		}
		a, b = f.Log(a), f.Log(b)
		n.defined(a.Coefficient())
		n.defined(b.Coefficient())
		n.divisor(b.Coefficient())
		t = f.Div(a, b)
	case Min:
		t = f.Min(a, b)
	default:
		t = f.Max(a, b)
	}
	n.defined(t.Coefficient())
	return t
}
