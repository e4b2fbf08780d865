package pma

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/region"
)

// The floats of a box or a valuation stand for the decimals that they are printed
// as, and also for any end of the region that was written otherwise and rounds to them.

type end struct {
	parameter int
	near      float64
}

// AddEnd tells the table of an end of a parameter's range, as it was written.
func (f *Functions) AddEnd(parameter int, written *exact.Number) {
	at := end{parameter, written.Near()}
	if exact.Equal(written, exact.Decimal(at.near)) {
		return
	}
	if f.written == nil {
		f.written = map[end]exact.Span{}
	}
	f.written[at] = new(exact.Arithmetic).Hull(f.meaning(at), exact.Point(written))
}

func (f *Functions) meaning(at end) exact.Span {
	if span, ok := f.written[at]; ok {
		return span
	}
	return exact.Point(exact.Decimal(at.near))
}

// Side encloses the numbers that a side of a box stands for.
func (f *Functions) Side(parameter int, side region.Interval) (lo, hi float64) {
	outward := func(x, toward float64) float64 {
		if _, ok := f.written[end{parameter, x}]; ok || !exact.Plain(x) {
			return math.Nextafter(x, toward)
		}
		return x
	}
	return outward(side.Min, math.Inf(-1)), outward(side.Max, math.Inf(1))
}

// Ranges is interval arithmetic on a box without rounding, underflow or overflow.
// It is slow, and is for the functions that floats fail on.
type Ranges struct {
	exact.Arithmetic
	functions *Functions
	box       region.Box
	known     map[NodeID]exact.Span
}

// On returns the Ranges of the functions on a box.
func (f *Functions) On(box region.Box) *Ranges {
	return &Ranges{functions: f, box: box, known: map[NodeID]exact.Span{}}
}

// Factor is a term's factor.
func (r *Ranges) Factor(t Term) *exact.Number { return r.functions.Numbers.Number(t.Coefficient()) }

// Of holds the values of a term. It is defined only if the term is proven to be so on all of the box.
func (r *Ranges) Of(t Term) exact.Span {
	if t.IsConstant() {
		return exact.Point(r.Factor(t))
	}
	span, ok := r.known[t.Node]
	if !ok {
		if span = r.compute(r.functions.Nodes[t.Node]); !span.Defined() {
			span = exact.Span{}
		}
		r.known[t.Node] = span
	}
	if t == t.Bare() {
		return span
	}
	return r.Product(exact.Point(r.Factor(t)), span)
}

func (r *Ranges) compute(n Node) exact.Span {
	if n.Op == OpParameter {
		side := r.box[n.Parameter]
		span := r.functions.meaning(end{int(n.Parameter), side.Min})
		if side.Width() > 0 {
			span.Hi = r.functions.meaning(end{int(n.Parameter), side.Max}).Hi
		}
		return span
	}
	a, b := r.Of(n.A), r.Of(n.B)
	switch n.Op {
	case OpAdd:
		return a.With(b, r.Add)
	case OpMul:
		return r.Product(a, b)
	case OpMin:
		return a.With(b, r.Min)
	case OpMax:
		return a.With(b, r.Max)
	case OpExp:
		return a.Rising(r.Exp)
	case OpLog:
		return a.Rising(r.Log)
	case OpZeroPow:
		return a.Falling(func(x *exact.Number) *exact.Number { return r.Pow(exact.Float(0), x) })
	}
	return r.Power(a, b.Lo)
}

// Values holds the value of every node at one valuation.
type Values []float64

// Of is the value of a term.
func (v Values) Of(t Term) float64 { return t.Factor * v[t.Node] }

// Evaluate estimates every node at a valuation. It uses plain floats for the nodes
// in which they keep most of their digits.
func (f *Functions) Evaluate(valuation []float64) Values {
	const cancelled = 0x1p-20
	values, lost := make(Values, len(f.Nodes)), make([]bool, len(f.Nodes))
	ranges := f.On(region.Point(valuation))
	for i, n := range f.Nodes {
		if n.Op == OpParameter {
			values[i] = valuation[n.Parameter]
			continue
		}
		a, b := values.Of(n.A), values.Of(n.B)
		x := n.compute(a, b)
		values[i] = x
		lost[i] = lost[n.A.Node] || lost[n.B.Node] || !normal(x) && values[n.A.Node] != 0 && values[n.B.Node] != 0 ||
			n.Op == OpAdd && math.Abs(x) < cancelled*math.Abs(a)
		if !lost[i] {
			continue
		}
		if span := ranges.Of(Term{Factor: 1, Node: NodeID(i)}); span.Defined() {
			values[i] = span.Hi.Near()
		}
	}
	return values
}

func (n Node) compute(a, b float64) float64 {
	switch n.Op {
	case OpAdd:
		return a + b
	case OpMul:
		return a * b
	case OpMin:
		return min(a, b)
	case OpMax:
		return max(a, b)
	case OpExp:
		return math.Exp(a)
	case OpLog:
		return math.Log(a)
	case OpPow:
		return math.Pow(a, b)
	case OpZeroPow:
		return math.Pow(0, a)
	default:
		return 1
	}
}
