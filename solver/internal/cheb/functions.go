package cheb

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/pma"
	"github.com/parlift/parlift/internal/poly"
	"github.com/parlift/parlift/pkg/region"
)

// Shape is what a function's form looks like on any box.
type Shape struct {
	// Terms marks the coefficients that can be other than 0.
	Terms []bool
	// Exact says that the form's radius is only rounding.
	Exact bool
}

// Expander encloses some of the nodes of a table of functions.
type Expander struct {
	space  *Space
	nodes  []pma.Node
	scales region.Scales
	// Shapes has an entry for each node in use: those asked for, and their operands.
	Shapes map[pma.NodeID]Shape
	order  []pma.NodeID
}

// NewExpander prepares to enclose the given nodes. A space without variables
// serves boxes that are points. Any other must have each variable as a term.
func (s *Space) NewExpander(functions *pma.Functions, wanted []pma.NodeID, scales region.Scales) *Expander {
	e := &Expander{space: s, nodes: functions.Nodes, scales: scales, Shapes: map[pma.NodeID]Shape{}}
	seen := map[pma.NodeID]bool{}
	for stack := append([]pma.NodeID{pma.One}, wanted...); len(stack) > 0; {
		id := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; !seen[id] {
			seen[id] = true
			e.order = append(e.order, id)
			stack = append(stack, e.nodes[id].A.Node, e.nodes[id].B.Node)
		}
	}
	slices.Sort(e.order)
	for _, id := range e.order {
		e.Shapes[id] = e.shape(e.nodes[id])
	}
	return e
}

func (e *Expander) shape(n pma.Node) Shape {
	s := e.space
	out := Shape{Terms: make([]bool, s.Terms()), Exact: true}
	out.Terms[0] = true
	a, b := e.Shapes[n.A.Node], e.Shapes[n.B.Node]
	switch {
	case n.Op == pma.OpOne || s.Dims == 0:
	case n.Op == pma.OpParameter:
		out.Terms[1+n.Parameter] = true
		if e.scales.Of(int(n.Parameter)) == region.Logarithmic {
			out = s.seriesShape(out)
		}
	case n.Op == pma.OpAdd || n.Op == pma.OpMin || n.Op == pma.OpMax:
		for k := range out.Terms {
			out.Terms[k] = a.Terms[k] || b.Terms[k]
		}
		out.Exact = a.Exact && b.Exact && n.Op == pma.OpAdd
	case n.Op == pma.OpMul:
		out = s.productShape(a, b)
	case n.Op == pma.OpPow && isWholePower(n.Exponent):
		for range int(n.Exponent) {
			out = s.productShape(a, out)
		}
	default:
		out = s.seriesShape(a)
	}
	return out
}

// seriesShape has all powers of a shape.
func (s *Space) seriesShape(a Shape) Shape {
	out := a
	for previous := []bool(nil); !slices.Equal(previous, out.Terms); {
		previous, out = out.Terms, s.productShape(a, out)
	}
	out.Exact = false
	return out
}

func (s *Space) productShape(a, b Shape) Shape {
	out := Shape{Terms: make([]bool, s.Terms()), Exact: a.Exact && b.Exact}
	for term, used := range a.Terms {
		if !used {
			continue
		}
		for _, p := range s.Times(term) {
			if b.Terms[p.From] && p.To == Outside {
				out.Exact = false
			} else if b.Terms[p.From] {
				out.Terms[p.To] = true
			}
		}
	}
	return out
}

// Forms has the form of each node in use.
type Forms map[pma.NodeID]Form

// Of is the form of a term.
func (f Forms) Of(t pma.Term) Form { return f[t.Node].Scale(t.Factor) }

// Expand encloses the nodes on a box, in the coordinates of result.Enclosure.
func (e *Expander) Expand(box region.Box) Forms {
	forms := make(Forms, len(e.order))
	for _, id := range e.order {
		f := e.expand(e.nodes[id], box, forms).tightened()
		if flat := e.space.flat(f.Range); (!e.Shapes[id].Exact || e.space.Dims == 0) && !(f.Radius <= flat.Radius) {
			f.Coefficients, f.Radius = flat.Coefficients, flat.Radius
		}
		forms[id] = f
	}
	return forms
}

func (e *Expander) expand(n pma.Node, box region.Box, forms Forms) Form {
	s := e.space
	switch n.Op {
	case pma.OpOne:
		return s.constant(1)
	case pma.OpParameter:
		if axis := int(n.Parameter); e.scales.Of(axis) == region.Logarithmic && s.Dims > 0 {
			return s.logParameter(axis, box[axis], 1)
		}
		return s.parameter(int(n.Parameter), box[n.Parameter])
	}
	if base := e.nodes[n.A.Node]; n.Op == pma.OpPow && n.A.Factor == 1 && s.Dims > 0 &&
		base.Op == pma.OpParameter && e.scales.Of(int(base.Parameter)) == region.Logarithmic {
		return s.logParameter(int(base.Parameter), box[base.Parameter], n.Exponent)
	}
	a, b := forms.Of(n.A), forms.Of(n.B)
	var out Form
	needsPositive := false
	switch n.Op {
	case pma.OpAdd:
		out = add(a, b)
	case pma.OpMul:
		out = s.mul(a, b)
	case pma.OpMin:
		out = s.extreme(a, b, -1)
	case pma.OpMax:
		out = s.extreme(a, b, 1)
	case pma.OpExp:
		out = s.exp(a)
	case pma.OpLog:
		out, needsPositive = s.log(a), true
	default:
		out, needsPositive = s.pow(a, n.Exponent), n.Exponent != math.Trunc(n.Exponent)
	}
	out.Doubtful = a.Doubtful || b.Doubtful || math.IsNaN(n.A.Factor+n.B.Factor) ||
		needsPositive && a.Range.Lo < -Tolerance*a.Range.Magnitude()
	return out
}

// Tolerance is how far, relative to its size, a function may seem to fall below
// 0 through rounding.
const Tolerance = 1e-12

func (s *Space) parameter(axis int, side region.Interval) Form {
	f := s.constant(side.Mid())
	f.Range = Interval{side.Min, side.Max}
	if side.Width() > 0 {
		if s.Dims == 0 {
			return s.flat(f.Range)
		}
		f.Coefficients[1+axis] = side.Width() / 2
		f.Radius = 4*poly.Unit*f.Range.Magnitude() + underflow
	}
	return f
}

// logParameter is a power of a parameter on a logarithmic axis, which is
// Min^exponent · exp(exponent·(1+u)·length/2). Unlike the series of a quotient,
// that converges on a side of any length.
func (s *Space) logParameter(axis int, side region.Interval, exponent float64) Form {
	known := Interval{side.Min, side.Max}
	if exponent != 1 {
		known = known.pow(exponent)
	}
	half := exponent * region.Logarithmic.Length(side) / 2
	if half == 0 {
		return s.flat(known)
	}
	argument := s.constant(half)
	argument.Coefficients[1+axis], argument.Range = half, everything
	argument.Radius = 16*poly.Unit*math.Abs(half) + underflow
	out := s.mul(s.flat(Interval{side.Min, side.Min}.pow(exponent)), s.exp(argument.tightened()))
	out.Range = known
	return out
}
