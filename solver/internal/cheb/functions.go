package cheb

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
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
	space     *Space
	functions *pma.Functions
	nodes     []pma.Node
	scales    region.Scales
	// Shapes has an entry for each node in use: those asked for, and their operands.
	Shapes map[pma.NodeID]Shape
	order  []pma.NodeID
	// operands has the places in order of the operands of each node there.
	operands [][2]int
}

// NewExpander prepares to enclose the given nodes. A space without variables
// serves boxes that are points. Any other must have each variable as a term.
func (s *Space) NewExpander(functions *pma.Functions, wanted []pma.NodeID, scales region.Scales) *Expander {
	e := &Expander{space: s, functions: functions, nodes: functions.Nodes, scales: scales, Shapes: map[pma.NodeID]Shape{}}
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
		a, _ := slices.BinarySearch(e.order, e.nodes[id].A.Node)
		b, _ := slices.BinarySearch(e.order, e.nodes[id].B.Node)
		e.operands = append(e.operands, [2]int{a, b})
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
func (f Forms) Of(t pma.Term) Form { return f[t.Node].times(t.Coefficient()) }

// Expand encloses the nodes on a box, in the coordinates of result.Enclosure.
func (e *Expander) Expand(box region.Box) Forms {
	forms, probes := make(Forms, len(e.order)), make([]Interval, len(e.order))
	r := repairer{Expander: e, box: box}
	for i, id := range e.order {
		f := e.expand(e.nodes[id], box, forms).tightened()
		probes[i] = e.probe(i, box, probes)
		if lost, unsure := e.failing(i, f, probes); lost || unsure {
			if r.Ranges == nil {
				r.Ranges, r.known = e.functions.On(box), map[pma.NodeID]centred{}
			}
			if f = r.repair(id, f, !lost); lost && f.Range.Finite() && moderate(f.Range.Magnitude()) {
				// What is made of this form starts afresh.
				mid := f.Range.Lo/2 + f.Range.Hi/2
				probes[i] = around(mid, 1, true)
			}
		}
		if flat := e.space.flat(f.Range); (!e.Shapes[id].Exact || e.space.Dims == 0) && !(f.Radius <= flat.Radius) || !(f.Radius <= math.MaxFloat64) {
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
		return e.parameter(int(n.Parameter), box[n.Parameter])
	}
	if base := e.nodes[n.A.Node]; n.Op == pma.OpPow && n.A == n.A.Bare() && s.Dims > 0 &&
		base.Op == pma.OpParameter && e.scales.Of(int(base.Parameter)) == region.Logarithmic {
		return e.logParameter(int(base.Parameter), box[base.Parameter], n.Exponent)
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
	case pma.OpZeroPow:
		out, needsPositive = s.flat(a.Range.zeroPow()), true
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

func (e *Expander) side(axis int, side region.Interval) Interval {
	lo, hi := e.functions.Side(axis, side)
	return Interval{lo, hi}
}

func (e *Expander) parameter(axis int, side region.Interval) Form {
	s, known := e.space, e.side(axis, side)
	switch {
	case known.Lo == known.Hi:
		return s.constant(known.Lo)
	case s.Dims == 0 || side.Width() == 0:
		return s.flat(known)
	case e.scales.Of(axis) == region.Logarithmic:
		return e.logParameter(axis, side, 1)
	}
	// Two units are for the middle and the width, and two for the decimal that a float stands for.
	f := s.constant(side.Mid())
	f.Coefficients[1+axis], f.Range = side.Width()/2, known
	f.Radius = 4*poly.Unit*known.Magnitude() + underflow
	return f
}

// logParameter is a power of a parameter on a logarithmic axis, which is
// Min^exponent · exp(exponent·(1+u)·length/2). Unlike the series of a quotient,
// that converges on a side of any length.
func (e *Expander) logParameter(axis int, side region.Interval, exponent float64) Form {
	s, known := e.space, e.side(axis, side)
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
	// The two units are for the decimal that a float stands for.
	out := s.mul(s.flat(around(side.Min, 2, false).pow(exponent)), s.exp(argument.tightened()))
	out.Range = known
	return out
}
