package bind

import (
	"fmt"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
)

// To Storm a quotient of integers has the type of an integer, so it may stand where
// PRISM and JANI forbid it. Its value is still the real quotient, also as that of
// a constant. An update then drops the fraction of its result, while a bound or an
// initial value drops that of each division.

// declared compiles a bound or an initial value of a variable with this type.
func (b *Binder) declared(e *expr.Expr, s *scope, t network.Type) *expr.Node {
	n := b.c.Compile(e, s)
	if b.mayBeQuotient(n, t) {
		if whole := b.overIntegers(e, s, s, true); whole != nil {
			return whole
		}
	}
	return n
}

// updated compiles the new value of a variable with this type.
func (b *Binder) updated(e *expr.Expr, s picking, t network.Type) *expr.Node {
	n := b.c.Compile(e, s)
	if b.mayBeQuotient(n, t) && b.overIntegers(e, s, s.scope, false) != nil {
		return b.c.Truncated(e.Pos, n)
	}
	return n
}

// defined compiles the value that the file gives a constant.
func (b *Binder) defined(c *network.Constant) *expr.Node {
	n := b.c.Compile(c.Value, b.top)
	if !b.mayBeQuotient(n, c.Type) || c.Type.Min != nil || c.Type.Max != nil || b.overIntegers(c.Value, b.top, b.top, false) == nil {
		return b.constantValue(c, n, c.Value.Pos)
	}
	if pos := c.Value.Pos; b.c.Apply(expr.Equal, pos, n, b.c.Apply(expr.Trunc, pos, n)).Is(false) {
		b.warnings = append(b.warnings, fmt.Sprintf("%v: the integer %s is %g, as in Storm, and loses its fraction only where a variable takes it; "+
			"write floor or ceil to make it whole", pos, c.Name, n.Rounded()))
	}
	return stateless(n, c.Value.Pos, "the constant "+c.Name)
}

func (b *Binder) mayBeQuotient(n *expr.Node, t network.Type) bool {
	return b.net.ForStorm && n.Type == expr.Real && n.Parameter == nil && t.Base == expr.Int && t.Dimensions == 0
}

// overIntegers compiles arithmetic, and is nil unless all its operands are
// integers. The names are those of s, besides what it adds to them.
func (b *Binder) overIntegers(e *expr.Expr, s expr.Scope, names *scope, truncating bool) *expr.Node {
	n := b.c.Compile(e, s)
	switch {
	case n.Type == expr.Int || n.Type == expr.Bool:
		return n
	case e.Op == expr.Name:
		switch sym := names.lookup(e.Pos, e.Name); {
		case sym.formula != nil && sym.name == e.Name:
			return b.overIntegers(sym.formula, s, names, truncating)
		case sym.formula != nil:
			return b.overIntegers(sym.formula, b.top, b.top, truncating)
		case sym.constant != nil && sym.constant.Value != nil && sym.constant.Type.Base <= expr.Int:
			return b.overIntegers(sym.constant.Value, b.top, b.top, truncating)
		}
		return nil
	case e.Op != expr.Ite && (e.Op < expr.Neg || e.Op > expr.Abs || e.Op == expr.Log):
		return nil
	}
	args := make([]*expr.Node, len(e.Args))
	for i, a := range e.Args {
		if args[i] = b.overIntegers(a, s, names, truncating); args[i] == nil {
			return nil
		}
	}
	if n = b.c.Operate(e, args); truncating && e.Op == expr.Div {
		return b.c.Truncated(e.Pos, n)
	}
	return n
}
