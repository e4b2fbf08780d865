package expr

import "math"

// Range is the integers from Min to Max. It is empty if Min > Max.
type Range struct{ Min, Max int64 }

// Everything is the range of an integer without bounds.
var Everything = Range{math.MinInt64, math.MaxInt64}

// Span is one less than the number of values of a range that is not empty.
func (r Range) Span() uint64 { return uint64(r.Max - r.Min) }

// Contains reports whether the value is in the range.
func (r Range) Contains(value int64) bool { return r.Min <= value && value <= r.Max }

// restrict keeps the x with "x op k".
func (r Range) restrict(op Op, k int64) Range {
	switch {
	case op == Less && k == math.MinInt64, op == Greater && k == math.MaxInt64:
		return Range{1, 0}
	case op == Less:
		r.Max = min(r.Max, k-1)
	case op == Greater:
		r.Min = max(r.Min, k+1)
	}
	if op == LessEqual || op == Equal {
		r.Max = min(r.Max, k)
	}
	if op == GreaterEqual || op == Equal {
		r.Min = max(r.Min, k)
	}
	return r
}

// Mirror is the comparison that holds with the operands swapped.
func (op Op) Mirror() Op {
	switch op {
	case Less, LessEqual:
		return op + (Greater - Less)
	case Greater, GreaterEqual:
		return op - (Greater - Less)
	}
	return op
}

// Narrow returns a part of a slot's range outside which the condition is
// false. The slots have the ranges that rangeOf gives.
func (n *Node) Narrow(slot int, rangeOf func(slot int) Range) Range {
	r := rangeOf(slot)
	is := func(a *Node) bool { return a.Op == Variable && a.Slot == slot && a.Type != Real }
	switch {
	case is(n):
		return r.restrict(Equal, 1)
	case n.Op == Not && is(n.Args[0]):
		return r.restrict(Equal, 0)
	case n.Op == And:
		for _, a := range n.Args {
			part := a.Narrow(slot, rangeOf)
			r = Range{max(r.Min, part.Min), min(r.Max, part.Max)}
		}
	case n.Op == Or:
		r = Range{math.MaxInt64, math.MinInt64}
		for _, a := range n.Args {
			r = r.hull(a.Narrow(slot, rangeOf))
		}
	case n.Op >= Equal && n.Op <= GreaterEqual && is(n.Args[0]):
		return r.compared(n.Op, n.Args[1].values(rangeOf))
	case n.Op >= Equal && n.Op <= GreaterEqual && is(n.Args[1]):
		return r.compared(n.Op.Mirror(), n.Args[0].values(rangeOf))
	}
	return r
}

func (r Range) hull(other Range) Range { return Range{min(r.Min, other.Min), max(r.Max, other.Max)} }

// compared keeps the x with "x op y" for some y in other.
func (r Range) compared(op Op, other Range) Range {
	switch {
	case other == Everything:
		return r
	case op == Equal:
		return r.restrict(GreaterEqual, other.Min).restrict(LessEqual, other.Max)
	case op == Less || op == LessEqual:
		return r.restrict(op, other.Max)
	}
	return r.restrict(op, other.Min)
}

// values encloses the values of a number.
func (n *Node) values(rangeOf func(int) Range) Range {
	// Sums and products of bounds below this cannot overflow.
	const modest = 1 << 31
	switch {
	case n.Op == Literal && n.Type == Real && math.Abs(n.Real.Near) < modest:
		lo, hi := n.Real.Bounds()
		return Range{int64(math.Floor(lo)), int64(math.Ceil(hi))}
	case n.Type == Real:
		return Everything
	case n.Op == Literal:
		return Range{n.Int, n.Int}
	case n.Op == Variable:
		return rangeOf(n.Slot)
	case n.Op == Ite || n.Op == Select:
		r := n.Args[1].values(rangeOf)
		for _, a := range n.Args[2:] {
			r = r.hull(a.values(rangeOf))
		}
		return r
	case n.Type == Bool || len(n.Args) != 2:
		return Everything
	}
	a, b := n.Args[0].values(rangeOf), n.Args[1].values(rangeOf)
	switch both := a.hull(b); {
	case n.Op == Min:
		return Range{both.Min, min(a.Max, b.Max)}
	case n.Op == Max:
		return Range{max(a.Min, b.Min), both.Max}
	case both.Min < -modest || both.Max > modest:
		return Everything
	case n.Op == Add:
		return Range{a.Min + b.Min, a.Max + b.Max}
	case n.Op == Sub:
		return Range{a.Min - b.Max, a.Max - b.Min}
	case n.Op == Mul && both.Min >= 0:
		return Range{a.Min * b.Min, a.Max * b.Max}
	}
	return Everything
}
