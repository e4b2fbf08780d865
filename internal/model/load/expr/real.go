package expr

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
)

// ExactFunc evaluates a number in which no parameter occurs, without rounding.
// The function raises a fault where the value is undefined.
func (n *Node) ExactFunc() func(State) exact.Value {
	if n.realFunc == nil {
		n.realFunc = n.buildReal()
	}
	return n.realFunc
}

// Rounded is the value of a constant number, which is never rounded to 0. It raises a fault unless that is finite.
func (n *Node) Rounded() float64 { return finite(n.Pos, n.ExactFunc()(nil)).Near }

func (n *Node) buildReal() func(State) exact.Value {
	// Rate laws have powers of integers, such as pow(x, 10), that no integer holds.
	if n.Type != Real && !n.power {
		f := n.IntFunc()
		return func(s State) exact.Value { return n.reals.Int(f(s)) }
	}
	switch n.Op {
	case Literal:
		return func(State) exact.Value { return n.Real }
	case Variable:
		return func(s State) exact.Value { return n.reals.load(s[n.Slot]) }
	case Failure, Ite, Select:
		return control(n, (*Node).ExactFunc)
	}
	a := n.Args[0].ExactFunc()
	if len(n.Args) == 1 {
		f := n.unaryReal()
		return func(s State) exact.Value { return n.defined(f(a(s))) }
	}
	b, f := n.Args[1].ExactFunc(), n.binaryReal()
	return func(s State) exact.Value { return n.defined(f(a(s), b(s))) }
}

func (n *Node) unaryReal() func(exact.Value) exact.Value {
	switch n.Op {
	case Neg:
		return exact.Value.Neg
	case Abs:
		return exact.Value.Abs
	case Exp:
		return n.reals.Exp
	}
	return n.reals.Trigonometric(n.Name)
}

func (n *Node) binaryReal() func(a, b exact.Value) exact.Value {
	t := n.reals.Table
	switch n.Op {
	case Add:
		return t.Add
	case Sub:
		return t.Sub
	case Mul:
		return t.Mul
	case Div:
		return func(a, b exact.Value) exact.Value { return t.Div(a, n.divisor(b)) }
	case Mod:
		return func(a, b exact.Value) exact.Value {
			size := n.divisor(b).Abs()
			r := t.Sub(a, t.Mul(size, t.Floor(t.Div(a, size))))
			if a.Near < 0 && r.Near != 0 && n.keepsSign() {
				return t.Sub(r, size)
			}
			return r
		}
	case Pow:
		return t.Pow
	case Log:
		return t.Logarithm
	}
	return func(a, b exact.Value) exact.Value {
		if (n.compare(a, b) < 0) == (n.Op == Min) {
			return a
		}
		return b
	}
}

func (n *Node) buildRounding() func(State) int64 {
	a, t := n.Args[0].ExactFunc(), n.reals.Table
	return func(s State) int64 {
		operand := a(s)
		x := operand
		switch {
		case n.Op == Round:
			x = t.Floor(t.Add(x, exact.Value{Near: 0.5}))
		case n.Op == Ceil || n.Op == Trunc && x.Near < 0:
			x = t.Floor(x.Neg()).Neg()
		default:
			x = t.Floor(x)
		}
		whole, fits := t.Int64(n.defined(x))
		if !fits {
			n.overflow()
		}
		n.checkRounding(s, operand, whole)
		return whole
	}
}

func (n *Node) buildRealComparison() func(State) int64 {
	left, right := n.Args[0].ExactFunc(), n.Args[1].ExactFunc()
	return func(s State) int64 {
		a, b := left(s), right(s)
		holds := n.Op.holds(n.compare(a, b))
		if tied(a.Near, b.Near) {
			n.checkComparison(s, holds)
		}
		return Bit(holds)
	}
}

// holds is the truth of a comparison, from the difference of its sides.
func (op Op) holds(difference float64) bool {
	switch {
	case difference < 0:
		return op == NotEqual || op == Less || op == LessEqual
	case difference > 0:
		return op == NotEqual || op == Greater || op == GreaterEqual
	}
	return op == Equal || op == LessEqual || op == GreaterEqual
}

// compare has the sign of a - b.
func (n *Node) compare(a, b exact.Value) float64 {
	return n.defined(exact.Value{Near: n.reals.Compare(a, b)}).Near
}

func (n *Node) divisor(x exact.Value) exact.Value {
	if x.Near == 0 {
		n.Pos.Fail("division by zero")
	}
	return x
}

func (n *Node) defined(x exact.Value) exact.Value {
	if math.IsNaN(x.Near) {
		n.undefined()
	}
	return x
}

func (n *Node) undefined() {
	if n.reals.Exhausted() {
		n.Pos.Fail("%v", exact.ErrExhausted)
	}
	n.Pos.Fail("the result of %q is not a finite number", n.Op.String()+n.Name)
}
