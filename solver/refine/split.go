package refine

import (
	"math"
	"slices"
	"strconv"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
)

const (
	// maxHalvings keeps the children of one node within a Change.
	maxHalvings = 5
	// maxAspect is how much longer, relative to the region, a side may grow than
	// the one being halved. Extents are estimates, and this keeps a wrong one
	// from leaving a side uncut for ever. Those at an obstacle are known.
	maxAspect = 32
)

// maxNodes ends a job that does not converge while its result still fits in a
// gigabyte or two. A node grows with the number of parameters.
func maxNodes(h result.Header) int { return 4_000_000 / max(len(h.Region.Parameters), 2) }

func tooMany(h result.Header) Conclusion {
	return Conclusion{Reason: "the run reached the limit of " + strconv.Itoa(maxNodes(h)) + " cells"}
}

// need is a goal's demand on a finished node.
type need struct {
	// excess is the factor by which the node misses the goal.
	excess float64
	// volume says that the excess is one of undecided volume, which also
	// shrinks with the cell's cross-section, and not of width alone.
	volume bool
	// halvings is the most times that the cell may be halved at once.
	halvings int
}

// step is how a node is refined: its cell is halved some number of times, and
// the parts that are still in question are solved with this epsilon.
type step struct {
	halvings int
	epsilon  float64
}

// refine replaces a finished node by its children.
func (m *Machine) refine(n *Node, need need) Change {
	// A node that only inherited its enclosure is first solved as it is.
	s := step{0, n.Epsilon}
	var axes []int
	if n.Diagnosis != nil {
		if !splittable(n) {
			need.halvings = 0
		}
		s = stepPolicyOf(m.header).next(n, need)
		axes = chooseAxes(n, m.header.Region.Hull(), m.cuts(), min(s.halvings, maxHalvings))
	}
	child := Node{
		ID: n.ID, Cell: n.Cell, Serial: n.Serial, Round: m.policy.Round, Epsilon: s.epsilon, Focus: n.Focus, Scale: n.Scale,
		Value: n.Value, Complement: n.Complement,
	}
	var children []Node
	if len(axes) == 0 {
		child.ID, child.Waiting, child.Borders = n.ID+"+", true, n.Borders
		children = []Node{child}
	} else {
		children = m.divide(nil, child, n, axes)
		borders := slices.ContainsFunc(children, func(c Node) bool { return !c.Waiting })
		for i := range children {
			children[i].Borders = borders || n.Cell.Shares.Unknown() < 1
		}
	}
	for i := 0; i < len(children) && m.policy.Focus.taken(); i++ {
		m.focus(&children[i])
	}
	children[0].Work = n.Work
	return Change{Put: children, Delete: []ID{n.ID}}
}

// focus starts a new node's epsilon anew if it was meant for other values. A cell
// whose values may be far greater than those in focus is ruled out with a coarse one.
func (m *Machine) focus(n *Node) {
	const below, near = 1e-3, 4
	f := m.policy.Focus
	if greatest := max(n.Value.Max, -n.Value.Min); m.header.Question.Kind == query.Optimize && !math.IsInf(greatest, 0) {
		if f.NearOne {
			greatest = n.bounds().Complement.Max
		}
		f.Scale = max(f.Scale, below*greatest)
	}
	if n.Focus != m.policy.Focus || n.Scale > near*f.Scale {
		n.Focus, n.Scale, n.Epsilon = m.policy.Focus, f.Scale, stepPolicyOf(m.header).focused(f)
	}
}

// cuts are the scales on which cells are halved. A rare event is near a power law, so
// the search for its digits halves the decades of a wide range, even on a linear axis.
// A side that spans little is halved alike on either scale.
func (m *Machine) cuts() region.Scales {
	if !m.policy.Focus.taken() {
		return m.header.Region.Log
	}
	return m.decades
}

// decadesOf also makes the axes logarithmic that span more than a decade.
func decadesOf(r region.Region) (scales region.Scales) {
	for axis := range r.Parameters {
		scale := r.Log.Of(axis)
		if side := r.Hull()[axis]; side.Min > 0 && side.Max > 10*side.Min {
			scale = region.Logarithmic
		}
		scales = append(scales, scale)
	}
	return scales
}

// divide halves a part of the parent along the axes in turn. A part that the
// parent's enclosure settles is neither halved further nor solved.
func (m *Machine) divide(children []Node, part Node, parent *Node, axes []int) []Node {
	cuts := m.cuts()
	if !cuts.CanHalve(part.Cell.Box, axes[0]) {
		// The side is a few floats wide.
		cuts = part.Cell.Log
	}
	low, high := cuts.Halve(part.Cell.Box, axes[0])
	for side, box := range []region.Box{low, high} {
		child := part
		child.ID += halfName(axes[0], side)
		child.Cell = parent.Cell.Restrict(box)
		child.narrow(digits.OfCell(child.Cell))
		child.Waiting = !m.goal.inherit(&child, parent, m.policy)
		if child.Waiting && len(axes) > 1 && part.Cell.Log.CanHalve(box, axes[1]) {
			children = m.divide(children, child, parent, axes[1:])
		} else {
			children = append(children, child)
		}
	}
	return children
}

// halfName is a letter for the axis, in lower case for the low half.
func halfName(axis, side int) ID {
	const letters = 26
	name := string(rune("aA"[side] + byte(axis%letters)))
	if axis >= letters {
		name = "_" + strconv.Itoa(axis/letters) + name
	}
	return ID(name)
}

// extents are the diagnosis's, with 0 for each side that cannot be halved.
func extents(n *Node) []float64 {
	list := make([]float64, len(n.Cell.Box))
	for axis := range n.Cell.Box {
		if axis < len(n.Diagnosis.Extents) && n.Diagnosis.Extents[axis] > 0 && n.Cell.Log.CanHalve(n.Cell.Box, axis) {
			list[axis] = n.Diagnosis.Extents[axis]
		}
	}
	return list
}

// freeSides counts the sides that halving can help.
func freeSides(n *Node) int {
	return len(slices.DeleteFunc(extents(n), func(e float64) bool { return e == 0 }))
}

func splittable(n *Node) bool { return freeSides(n) > 0 }

func chooseAxes(n *Node, hull region.Box, cuts region.Scales, halvings int) []int {
	extent := extents(n)
	length := make([]float64, len(extent))
	for axis, side := range n.Cell.Box {
		if extent[axis] > 0 {
			length[axis] = cuts.Of(axis).Length(side) / cuts.Of(axis).Length(hull[axis])
		}
	}
	var axes []int
	for splittable(n) && len(axes) < halvings {
		axis := poly.Widest(extent)
		if longest := poly.Widest(length); length[longest] >= maxAspect*length[axis] && n.Diagnosis.Obstacle == "" {
			axis = longest
		}
		axes = append(axes, axis)
		extent[axis] = math.Max(extent[axis]/2, math.SmallestNonzeroFloat64)
		length[axis] /= 2
	}
	return axes
}
