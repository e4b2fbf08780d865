package discretize

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// useTaylor is the way out of every refusal.
const useTaylor = "use --engine taylor"

// axes is a set of parameters, with bit i for parameter i. A vertex of a box is
// the set of those that are at their greatest.
type axes uint32

// mostAxes is the most parameters that this engine takes.
const mostAxes = 32

func axesOf(set pma.Axes) axes { return axes(set[0]) }

// openAxes are the parameters in which a box has a width.
func openAxes(box region.Box) (open axes) {
	for axis, side := range box {
		if side.Width() > 0 {
			open |= 1 << axis
		}
	}
	return open
}

func (a axes) count() int { return bits.OnesCount32(uint32(a)) }

// vertices lists the subsets in the order of their rank.
func (a axes) vertices(yield func(int, axes) bool) {
	for i, vertex := 0, axes(0); yield(i, vertex) && vertex != a; i++ {
		vertex = (vertex - a) & a
	}
}

// rank is the place of a vertex, seen in these axes alone, among their vertices.
func (a axes) rank(vertex axes) (rank int) {
	for place := 1; a != 0; a, place = a&(a-1), place*2 {
		if vertex&a&-a != 0 {
			rank += place
		}
	}
	return rank
}

// functions are the multi-affine functions in a plan's weights.
type functions struct {
	table *pma.Functions
	nodes []pma.Node
	// used lists those that a weight needs, operands first.
	used       []pma.NodeID
	affinities []pma.Affinity
}

// newFunctions refuses a weight that may have its extremes off the vertices.
func newFunctions(plan *prepare.Plan) (*functions, error) {
	table, system := plan.Model.Functions, plan.Last()
	f := &functions{table: table, nodes: table.Nodes, affinities: table.Affinities()}
	needed := make([]bool, len(f.nodes))
	for slot := prepare.FirstTimed; slot < system.Slots(); slot++ {
		for choice, end := system.Choices(slot); choice < end; choice++ {
			for _, a := range system.ArcsOf(choice) {
				weight := plan.Weights[a.Weight]
				if !f.affinities[weight.Node].Plain {
					return nil, f.refuse(plan, slot, weight)
				}
				needed[weight.Node] = true
			}
		}
	}
	for id, n := range slices.Backward(f.nodes) {
		if needed[id] {
			needed[n.A.Node], needed[n.B.Node] = true, true
			f.used = append(f.used, pma.NodeID(id))
		}
	}
	slices.Reverse(f.used)
	return f, nil
}

func (f *functions) refuse(plan *prepare.Plan, slot int32, weight pma.Term) error {
	m, system, noun := plan.Model, plan.Last(), "rate"
	if slot >= system.FirstInstant {
		noun = "probability"
	}
	return &query.Error{
		Place: f.placeOf(m.Conditions, weight.Node),
		Cause: fmt.Sprintf("the %s %s in state %s is not multi-affine, which the discretize engine needs",
			noun, m.Functions.Format(weight, m.Parameters), m.Describe(system.State[slot])),
		Hint: useTaylor,
	}
}

// placeOf finds the command that wrote a function. One that was put together
// from several commands has the place of a part, and of a faulty part if there
// is one.
func (f *functions) placeOf(conditions []pma.Condition, node pma.NodeID) string {
	for id := node; id != pma.One; {
		if i := slices.IndexFunc(conditions, func(c pma.Condition) bool { return c.Term.Node == id }); i >= 0 {
			return conditions[i].Place
		}
		n := f.nodes[id]
		if id = n.A.Node; f.affinities[id].Plain && n.B.Node != pma.One {
			id = n.B.Node
		}
	}
	return "--engine"
}

// corners encloses the functions at the vertices of one box.
type corners struct {
	*functions
	open axes
	// values has, for each used node, the vertices of its open parameters by rank.
	values [][]interval
}

func (f *functions) on(box region.Box) corners {
	c := corners{f, openAxes(box), make([][]interval, len(f.nodes))}
	for _, id := range f.used {
		support := c.supportOf(id)
		c.values[id] = make([]interval, 1<<support.count())
		for rank, vertex := range support.vertices {
			value := c.compute(f.nodes[id], box, vertex)
			if !value.sharp() {
				value.lo, value.hi = f.table.On(corner(box, vertex)).Of(pma.Term{Factor: 1, Node: id}).Bounds()
			}
			c.values[id][rank] = value
		}
	}
	return c
}

func (c corners) supportOf(id pma.NodeID) axes { return axesOf(c.affinities[id].Direct) & c.open }

func (c corners) compute(n pma.Node, box region.Box, vertex axes) interval {
	switch n.Op {
	case pma.OpAdd:
		return c.at(n.A, vertex).plus(c.at(n.B, vertex))
	case pma.OpMul:
		return c.at(n.A, vertex).times(c.at(n.B, vertex))
	case pma.OpOne:
		return exactly(1)
	}
	x := box[n.Parameter].Min
	if vertex>>n.Parameter&1 == 1 {
		x = box[n.Parameter].Max
	}
	lo, hi := c.table.Side(int(n.Parameter), region.Interval{Min: x, Max: x})
	return interval{lo, hi}
}

// corner is the box of one vertex.
func corner(box region.Box, vertex axes) region.Box {
	point := slices.Clone(box)
	for axis, side := range box {
		if point[axis].Max = side.Min; vertex>>axis&1 == 1 {
			point[axis] = region.Interval{Min: side.Max, Max: side.Max}
		}
	}
	return point
}

func (c corners) at(t pma.Term, vertex axes) interval {
	lo, hi := t.Coefficient().Bounds()
	if t.IsConstant() {
		return interval{lo, hi}
	}
	value := c.values[t.Node][c.supportOf(t.Node).rank(vertex)]
	if lo == hi {
		return value.scaled(lo)
	}
	return value.times(interval{lo, hi})
}

// total encloses the sum of some rates.
func (c corners) total(rates []pma.Term, vertex axes) (sum interval) {
	for _, r := range rates {
		sum = sum.plus(c.at(r, vertex).nonNegative())
	}
	return sum
}
