package cheb

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

// change is a form times 2^exponent, which neither underflows nor overflows.
type change struct {
	Form
	exponent int
}

// vanishing is the exponent of a change that is 0, or too small for any number to make up for.
const vanishing = -1 << 28

// shifted is the form times 2^by.
func (f Form) shifted(by int) Form {
	out := Form{Coefficients: make([]float64, len(f.Coefficients)), Radius: math.Ldexp(f.Radius, by) + underflow, Range: everything}
	for k, c := range f.Coefficients {
		out.Coefficients[k] = math.Ldexp(c, by)
	}
	return out
}

// changeOf gives the form a size of about 1.
func changeOf(f Form, exponent int) change {
	size := f.bound()
	if size == 0 {
		return change{f, vanishing}
	}
	_, by := math.Frexp(size)
	by = max(by, vanishing-exponent)
	return change{f.shifted(-by), exponent + by}
}

func (a change) plus(b change) change {
	top := max(a.exponent, b.exponent)
	return changeOf(add(a.shifted(a.exponent-top), b.shifted(b.exponent-top)), top)
}

func (a change) times(n *exact.Number) change {
	lo, hi, exponent := n.Split()
	if lo == 0 && hi == 0 {
		exponent = vanishing
	}
	return changeOf(a.within(Interval{lo, hi}), a.exponent+exponent)
}

// centred is a function as a number that is not rounded, plus a change. Rounding
// is then in proportion to the change, so that 1 − exp(−p) keeps its digits however
// small p is. The zero centred knows nothing.
type centred struct {
	centre *exact.Number
	change
}

// repairer encloses anew the functions that floats have failed on. It is slow.
type repairer struct {
	*Expander
	*pma.Ranges
	box   region.Box
	known map[pma.NodeID]centred
}

// repair improves the form of a node.
func (r *repairer) repair(id pma.NodeID, f Form, rangeOnly bool) Form {
	span := r.Of(pma.Term{Factor: 1, Node: id})
	if !span.Defined() {
		return f
	}
	lo, hi := span.Bounds()
	f.Range, f.Doubtful = f.Range.meet(Interval{lo, hi}), false
	if rangeOnly || r.space.Dims == 0 {
		return f
	}
	if c := r.node(id); c.centre != nil {
		lo, hi = c.centre.Bounds()
		if other := add(r.space.flat(Interval{lo, hi}), c.shifted(c.exponent)); !(f.Radius <= other.Radius) {
			f.Coefficients, f.Radius = other.Coefficients, other.Radius
		}
	}
	return f.tightened()
}

func (r *repairer) term(t pma.Term) centred {
	factor := r.Factor(t)
	if t.IsConstant() {
		return centred{factor, change{r.space.constant(0), vanishing}}
	}
	c := r.node(t.Node)
	if c.centre == nil || t == t.Bare() {
		return c
	}
	return centred{r.Mul(factor, c.centre), c.times(factor)}
}

// node takes the polynomial or the range, whichever is narrower.
func (r *repairer) node(id pma.NodeID) centred {
	c, ok := r.known[id]
	if ok {
		return c
	}
	span := r.Of(pma.Term{Factor: 1, Node: id})
	if half := r.Mul(r.Sub(span.Hi, span.Lo), exact.Float(0.5)); half != nil {
		c = centred{r.Add(span.Lo, half), change{r.space.flat(Interval{-1, 1}), 0}.times(half)}
		if span.Lo != span.Hi {
			if other := r.polynomial(r.nodes[id]); other.centre != nil && math.Ldexp(other.Radius, other.exponent-c.exponent) < c.Radius {
				c = other
			}
		}
	}
	r.known[id] = c
	return c
}

func (r *repairer) polynomial(n pma.Node) centred {
	if n.Op == pma.OpParameter {
		f := r.parameter(int(n.Parameter), r.box[n.Parameter])
		centre := exact.Float(f.Coefficients[0])
		f.Coefficients[0] = 0
		return centred{centre, changeOf(f, 0)}
	}
	a, b := r.term(n.A), r.term(n.B)
	switch {
	case a.centre == nil || b.centre == nil:
	case n.Op == pma.OpAdd:
		return centred{r.Add(a.centre, b.centre), a.plus(b.change)}
	case n.Op == pma.OpMul:
		return r.product(a, b)
	case n.Op == pma.OpExp:
		value := r.Exp(a.centre)
		return r.composed(value, value, a, exact.Float(1), expSeries(0, 1))
	case n.Op == pma.OpLog:
		return r.composed(r.Log(a.centre), exact.Float(1), a, a.centre, logSeries(0))
	case n.Op == pma.OpPow:
		return r.power(a, b.centre, n.Exponent)
	case n.Op == pma.OpMin || n.Op == pma.OpMax:
		return r.extreme(n, a, b)
	}
	return centred{}
}

func (r *repairer) product(a, b centred) centred {
	if a.centre == nil || b.centre == nil {
		return centred{}
	}
	crossed := changeOf(r.space.mul(a.Form, b.Form), a.exponent+b.exponent)
	return centred{r.Mul(a.centre, b.centre), a.times(b.centre).plus(b.times(a.centre)).plus(crossed)}
}

func (r *repairer) power(a centred, exponent *exact.Number, near float64) centred {
	switch {
	case isWholePower(near):
		out := a
		for range int(near) - 1 {
			out = r.product(a, out)
		}
		return out
	case math.Abs(near) > maxExponent:
		return centred{}
	case exponent.Whole():
		value := r.Pow(a.centre, exponent)
		return r.composed(value, r.Mul(value, exponent), a, a.centre, powSeries(0, 1, 0, near))
	}
	// This way the exponent is not rounded.
	log := r.composed(r.Log(a.centre), exponent, a, a.centre, logSeries(0))
	value := r.Pow(a.centre, exponent)
	return r.composed(value, value, log, exact.Float(1), expSeries(0, 1))
}

// composed is value + slope·g(z), where z is the change of a in some unit, and g
// is a series that starts with z.
func (r *repairer) composed(value, slope *exact.Number, a centred, unit *exact.Number, g series) centred {
	inverse := r.Div(exact.Float(1), unit)
	if value == nil || slope == nil || a.centre == nil || inverse == nil {
		return centred{}
	}
	z := a.times(inverse)
	// The series is of g(2^exponent·x)/2^exponent. Where the power of two underflows, a
	// greater one takes its place, and the terms that it changes are below a rounding.
	const least = -200
	power := math.Ldexp(1, max(z.exponent, least))
	g.slope = 1 / power
	sum := r.space.sum(z.Form, 1/power, g)
	sum.Radius += poly.Unit * z.bound()
	return centred{value, changeOf(sum, z.exponent).times(slope)}
}

// extreme is the operand that wins on all of the box, if one does.
func (r *repairer) extreme(n pma.Node, a, b centred) centred {
	above := func(x, y pma.Term) bool { return exact.Point(r.Sub(r.Of(x).Lo, r.Of(y).Hi)).NonNegative() }
	if n.Op == pma.OpMin {
		a, b = b, a
	}
	switch {
	case above(n.A, n.B):
		return a
	case above(n.B, n.A):
		return b
	}
	return centred{}
}
