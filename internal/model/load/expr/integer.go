package expr

import "math/bits"

// IntFunc evaluates a Boolean or an integer in which no parameter occurs. The
// function raises a fault where the value is undefined.
func (n *Node) IntFunc() func(State) int64 {
	if n.intFunc == nil {
		n.intFunc = n.buildInt()
	}
	return n.intFunc
}

// RawFunc evaluates a scalar to what a slot holds for it.
func (n *Node) RawFunc() func(State) int64 {
	if n.Type != Real {
		return n.IntFunc()
	}
	f := n.ExactFunc()
	return func(s State) int64 { return n.reals.store(n.Pos, f(s)) }
}

func (n *Node) buildInt() func(State) int64 {
	switch n.Op {
	case Literal:
		return func(State) int64 { return n.Int }
	case Variable:
		slot := n.Slot
		return func(s State) int64 { return s[slot] }
	case Failure, Ite, Select:
		return control(n, (*Node).IntFunc)
	case Not:
		a := n.Args[0].IntFunc()
		return func(s State) int64 { return a(s) ^ 1 }
	case And, Or:
		return n.buildJunction()
	case Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual:
		return n.buildComparison()
	case Neg, Abs, Sign, Floor, Ceil, Round, Trunc:
		return n.buildUnaryInt()
	case Quotient:
		return n.buildQuotient()
	}
	return n.buildBinaryInt()
}

// control builds the operations that are the same for every type of value.
func control[T any](n *Node, build func(*Node) func(State) T) func(State) T {
	if n.Op == Failure {
		return func(State) T { panic(n.fault) }
	}
	selector, options := n.Args[0].IntFunc(), buildAll(n.Args[1:], build)
	if n.Op == Ite {
		return func(s State) T { return options[1-selector(s)](s) }
	}
	return func(s State) T {
		i := selector(s)
		if uint64(i) >= uint64(len(options)) {
			n.Pos.Fail("the index %d is outside an array of length %d", i, len(options))
		}
		return options[i](s)
	}
}

func buildAll[T any](nodes []*Node, build func(*Node) func(State) T) []func(State) T {
	funcs := make([]func(State) T, len(nodes))
	for i, a := range nodes {
		funcs[i] = build(a)
	}
	return funcs
}

func (n *Node) buildJunction() func(State) int64 {
	operands, decisive := buildAll(n.Args, (*Node).IntFunc), Bit(n.Op == Or)
	return func(s State) int64 {
		for _, f := range operands {
			if f(s) == decisive {
				return decisive
			}
		}
		return decisive ^ 1
	}
}

func (n *Node) buildComparison() func(State) int64 {
	a, b := n.Args[0], n.Args[1]
	if a.Type == Real || b.Type == Real {
		return n.buildRealComparison()
	}
	if a.Op == Variable && b.Op == Literal && n.Op != NotEqual {
		slot, r := a.Slot, Everything.restrict(n.Op, b.Int)
		return func(s State) int64 { return Bit(r.Min <= s[slot] && s[slot] <= r.Max) }
	}
	return compare(n.Op, a.IntFunc(), b.IntFunc())
}

func compare(op Op, a, b func(State) int64) func(State) int64 {
	switch op {
	case Equal:
		return func(s State) int64 { return Bit(a(s) == b(s)) }
	case NotEqual:
		return func(s State) int64 { return Bit(a(s) != b(s)) }
	case Less:
		return func(s State) int64 { return Bit(a(s) < b(s)) }
	case LessEqual:
		return func(s State) int64 { return Bit(a(s) <= b(s)) }
	case Greater:
		return func(s State) int64 { return Bit(a(s) > b(s)) }
	default:
		return func(s State) int64 { return Bit(a(s) >= b(s)) }
	}
}

func (n *Node) buildUnaryInt() func(State) int64 {
	if n.Op == Sign {
		a := n.Args[0].ExactFunc()
		return func(s State) int64 { x := a(s).Near; return Bit(x > 0) - Bit(x < 0) }
	}
	if n.Args[0].Type == Real {
		return n.buildRounding()
	}
	a := n.Args[0].IntFunc()
	switch n.Op {
	case Neg:
		return func(s State) int64 { return n.sub(0, a(s)) }
	case Abs:
		return func(s State) int64 { x := a(s); return max(x, n.sub(0, x)) }
	}
	return a
}

func (n *Node) buildBinaryInt() func(State) int64 {
	left, right := n.Args[0], n.Args[1]
	a, b := left.IntFunc(), right.IntFunc()
	switch n.Op {
	case Add:
		if slot, k := left.Slot, right.Int; left.Op == Variable && right.Op == Literal {
			return func(s State) int64 { return n.add(s[slot], k) }
		}
		if slot := right.Slot; right.Op == Variable {
			return func(s State) int64 { return n.add(a(s), s[slot]) }
		}
		return func(s State) int64 { return n.add(a(s), b(s)) }
	case Sub:
		if slot, k := left.Slot, right.Int; left.Op == Variable && right.Op == Literal {
			return func(s State) int64 { return n.sub(s[slot], k) }
		}
		return func(s State) int64 { return n.sub(a(s), b(s)) }
	case Mul:
		return func(s State) int64 { return n.mul(a(s), b(s)) }
	case Mod:
		return func(s State) int64 { return n.mod(a(s), b(s)) }
	case Pow:
		return func(s State) int64 { return n.pow(a(s), b(s)) }
	case Min:
		return func(s State) int64 { return min(a(s), b(s)) }
	default:
		return func(s State) int64 { return max(a(s), b(s)) }
	}
}

func (n *Node) overflow() {
	n.Pos.Fail("integer overflow: the result of %q does not fit in 64 bits", n.Op.String())
}

func (n *Node) add(a, b int64) int64 {
	if (a+b < a) != (b < 0) {
		n.overflow()
	}
	return a + b
}

func (n *Node) sub(a, b int64) int64 {
	if (a-b > a) != (b < 0) {
		n.overflow()
	}
	return a - b
}

func (n *Node) mul(a, b int64) int64 {
	// The high word of the signed product must only repeat the sign of the low one.
	high, low := bits.Mul64(uint64(a), uint64(b))
	if int64(high)-(a>>63&b)-(b>>63&a) != int64(low)>>63 {
		n.overflow()
	}
	return int64(low)
}

// mod is the remainder of Euclidean division, which is never negative, unless it is a Remainder.
func (n *Node) mod(a, b int64) int64 {
	if b == 0 {
		n.Pos.Fail("division by zero in mod")
	}
	r := a % b
	switch {
	case r >= 0 || n.keepsSign():
		return r
	case b < 0:
		return r - b
	}
	return r + b
}

func (n *Node) pow(base, exponent int64) int64 {
	if exponent < 0 {
		n.Pos.FailHint("write the base as a real number, such as 2.0", "a power of integers has the negative exponent %d", exponent)
	}
	result := int64(1)
	for ; exponent > 0; exponent >>= 1 {
		if exponent&1 == 1 {
			result = n.mul(result, base)
		}
		if exponent > 1 {
			base = n.mul(base, base)
		}
	}
	return result
}
