package guard

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

// signs is a set that holds every sign that a function has.
type signs uint8

const (
	negative signs = 1 << iota
	zero
	positive
	anySign = negative | zero | positive
)

func (s signs) mirrored() signs { return s&zero | s&negative<<2 | s>>2 }

// Region proves facts on the functions of the parameters that hold for all of its valuations.
type Region struct {
	functions *pma.Functions
	boxes     []region.Box
	known     map[pma.NodeID]signs
	vanishing map[[2]pma.NodeID]bool
}

// NewRegion returns the Region of some boxes, which have a side for each parameter.
func NewRegion(functions *pma.Functions, boxes []region.Box) *Region {
	return &Region{functions: functions, boxes: boxes, known: map[pma.NodeID]signs{}, vanishing: map[[2]pma.NodeID]bool{}}
}

func bare(id pma.NodeID) pma.Term { return pma.Term{Factor: 1, Node: id} }

// signsOf is anySign for a function that is not proven to be defined.
func (r *Region) signsOf(t pma.Term) signs {
	s := positive
	switch {
	case t.Factor == 0:
		return zero
	case !t.IsConstant():
		if s = r.known[t.Node]; s == 0 {
			s = r.search(t.Node)
			r.known[t.Node] = s
		}
	}
	if t.Factor < 0 {
		return s.mirrored()
	}
	return s
}

// search halves the boxes on which interval arithmetic leaves the sign open.
func (r *Region) search(id pma.NodeID) (found signs) {
	if n := r.functions.Nodes[id]; n.Op == pma.OpMul {
		if a, b := r.signsOf(n.A), r.signsOf(n.B); (a|b)&negative == 0 {
			return (a|b)&zero | a&b&positive
		}
	}
	axes := r.parametersOf(id)
	if r.plainlyChangesSign(id, axes) {
		return anySign
	}
	const effort = 200
	type part struct {
		box   region.Box
		depth int
	}
	var queue []part
	for _, box := range r.boxes {
		queue = append(queue, part{box: box})
	}
	for i := 0; i < len(queue) && found&^zero != negative|positive; i++ {
		box, depth := queue[i].box, queue[i].depth
		s := r.signsOn(box, id)
		free := slices.DeleteFunc(slices.Clone(axes), func(axis int) bool { return !region.Scales(nil).CanHalve(box, axis) })
		if s == negative || s == zero || s == positive || s&^found == 0 || len(free) == 0 || len(queue) > len(r.boxes)+effort {
			found |= s
			continue
		}
		low, high := box.Halve(free[depth%len(free)])
		queue = append(queue, part{low, depth + 1}, part{high, depth + 1})
	}
	if found&^zero == negative|positive {
		return anySign
	}
	return found
}

// plainlyChangesSign spares the search for the net rate of a reversible reaction, which
// is another function in each state. Floats will do, since anySign is never wrong.
func (r *Region) plainlyChangesSign(id pma.NodeID, axes []int) bool {
	const mostAxes, margin = 4, 1e-6
	box, seen := r.boxes[0], signs(0)
	corner := box.Centre()
	axes = axes[:min(len(axes), mostAxes)]
	for choice := range 1 << len(axes) {
		for i, axis := range axes {
			if corner[axis] = box[axis].Min; choice>>i&1 == 1 {
				corner[axis] = box[axis].Max
			}
		}
		switch value, size := r.estimate(bare(id), corner); {
		case value > margin*size:
			seen |= positive
		case value < -margin*size:
			seen |= negative
		}
	}
	return seen == negative|positive
}

// estimate gives a sum of products and powers, and the size against which its rounding
// counts. Both are NaN for another function.
func (r *Region) estimate(t pma.Term, valuation []float64) (value, size float64) {
	switch n := r.functions.Nodes[t.Node]; n.Op {
	case pma.OpOne:
		value, size = 1, 1
	case pma.OpParameter:
		value, size = valuation[n.Parameter], math.Abs(valuation[n.Parameter])
	case pma.OpAdd, pma.OpMul:
		a, aSize := r.estimate(n.A, valuation)
		b, bSize := r.estimate(n.B, valuation)
		if value, size = a+b, aSize+bSize; n.Op == pma.OpMul {
			value, size = a*b, aSize*bSize
		}
	default:
		value, size = math.NaN(), math.NaN()
		if a, aSize := r.estimate(n.A, valuation); n.Op == pma.OpPow && a == aSize {
			value = math.Pow(a, n.Exponent)
			size = value
		}
	}
	return t.Factor * value, math.Abs(t.Factor) * size
}

func (r *Region) signsOn(box region.Box, id pma.NodeID) signs {
	span := r.functions.On(box).Of(bare(id))
	if !span.Defined() {
		return anySign
	}
	s := anySign
	if sign, proven := span.Lo.Sign(); proven && sign > 0 {
		s &= positive
	} else if proven && sign == 0 {
		s &= zero | positive
	}
	if sign, proven := span.Hi.Sign(); proven && sign < 0 {
		s &= negative
	} else if proven && sign == 0 {
		s &= negative | zero
	}
	return s
}

func (r *Region) parametersOf(id pma.NodeID) (axes []int) {
	seen := map[pma.NodeID]bool{pma.One: true}
	var visit func(pma.NodeID)
	visit = func(id pma.NodeID) {
		if n := r.functions.Nodes[id]; !seen[id] {
			if seen[id] = true; n.Op == pma.OpParameter {
				axes = append(axes, int(n.Parameter))
			}
			visit(n.A.Node)
			visit(n.B.Node)
		}
	}
	visit(id)
	return axes
}

// vanishes proves that a weight is 0, or undefined, wherever a function is 0.
func (r *Region) vanishes(weight pma.Term, where pma.NodeID) bool {
	if weight.Factor == 0 || weight.Node == where {
		return true
	}
	key := [2]pma.NodeID{weight.Node, where}
	holds, known := r.vanishing[key]
	if !known {
		holds = r.signsOf(bare(where))&zero == 0 || r.byZerosOfParts(weight, where) || r.byPartsOfWeight(weight, where) || r.onFaces(weight, where)
		r.vanishing[key] = holds
	}
	return holds
}

// byZerosOfParts uses that a function is 0 only where certain parts of it are.
func (r *Region) byZerosOfParts(weight pma.Term, where pma.NodeID) bool {
	switch n := r.functions.Nodes[where]; n.Op {
	case pma.OpMul:
		return r.vanishes(weight, n.A.Node) && r.vanishes(weight, n.B.Node)
	case pma.OpPow:
		return r.vanishes(weight, n.A.Node)
	case pma.OpAdd:
		// A sum of two that are never negative is 0 only where both are.
		return (r.signsOf(n.A)|r.signsOf(n.B))&negative == 0 &&
			(n.A.Factor != 0 && r.vanishes(weight, n.A.Node) || n.B.Factor != 0 && r.vanishes(weight, n.B.Node))
	}
	return false
}

func (r *Region) byPartsOfWeight(weight pma.Term, where pma.NodeID) bool {
	switch n := r.functions.Nodes[weight.Node]; n.Op {
	case pma.OpMul:
		return r.vanishes(n.A, where) || r.vanishes(n.B, where)
	case pma.OpAdd, pma.OpMin, pma.OpMax:
		return r.vanishes(n.A, where) && r.vanishes(n.B, where)
	case pma.OpPow:
		return n.Exponent > 0 && r.vanishes(n.A, where)
	}
	return false
}

// onFaces is for a function a + b·p. Unless it changes its sign, it is 0 only on a face of a box.
func (r *Region) onFaces(weight pma.Term, where pma.NodeID) bool {
	n := r.functions.Nodes[where]
	if n.Op == pma.OpAdd && n.A.IsConstant() {
		n = r.functions.Nodes[n.B.Node]
	}
	if n.Op != pma.OpParameter || r.signsOf(bare(where)) == anySign {
		return false
	}
	for _, box := range r.boxes {
		for _, end := range []float64{box[n.Parameter].Min, box[n.Parameter].Max} {
			face := slices.Clone(box)
			face[n.Parameter] = region.Interval{Min: end, Max: end}
			if r.signsOn(face, where)&zero != 0 && r.signsOn(face, weight.Node) != zero {
				return false
			}
		}
	}
	return true
}

// withinPositivePart puts max(d, 0) for each factor d of a weight, which changes nothing where d is not negative.
func (r *Region) withinPositivePart(weight, d pma.Term) pma.Term {
	f := r.functions
	rebuilt := map[pma.NodeID]pma.Term{}
	var replace func(id pma.NodeID) pma.Term
	replace = func(id pma.NodeID) pma.Term {
		t, known := rebuilt[id]
		switch n := f.Nodes[id]; {
		case known:
		case id == d.Node && d.Factor < 0:
			t = r.positivePart(d).Neg()
		case id == d.Node:
			t = r.positivePart(d)
		case n.Op == pma.OpMul:
			t = f.Mul(replace(n.A.Node), replace(n.B.Node))
		default:
			t = bare(id)
		}
		rebuilt[id] = t
		return t
	}
	return f.Mul(pma.Number(weight.Coefficient()), replace(weight.Node))
}

// positivePart is 0 exactly where d is not positive.
func (r *Region) positivePart(d pma.Term) pma.Term {
	unit := d.Bare()
	if d.Factor < 0 {
		unit = unit.Neg()
	}
	return r.functions.Max(unit, pma.Term{})
}
