package refine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
)

const (
	// Where the value may be 0 it has no digits. A cell of at most nearZero of the axis
	// then takes those of its greatest value.
	nearZero = 0x1p-13
	// A cell that is still too wide is given up at the share sliver of the axis, or at the
	// share narrow if its ends are as near to each other in proportion.
	sliver, narrow = 0x1p-60, 0x1p-20
	// faint is the part of a curve's greatest value below which rounding may leave no digits.
	faint = 1e-12
)

// curve encloses the value along one axis, until each cell has the accuracy at all its valuations.
// The values may span many decades, so each node has a focus of its own.
type curve struct {
	result.Header
	accuracy accuracy
	axis     int
}

// selfRefining is a goal that replaces its nodes in its own way.
type selfRefining interface {
	refine(n *Node, need need) []Node
}

// improve replaces a finished node that does not meet its goal.
func (m *Machine) improve(n *Node, need need) Change {
	g, ok := m.goal.(selfRefining)
	if !ok {
		return m.refine(n, need)
	}
	children := g.refine(n, need)
	children[0].Work = n.Work
	return Change{Put: children, Delete: []ID{n.ID}}
}

func newCurve(h result.Header) curve { return curve{h, accuracyOf(h), h.Axis()} }

func (curve) begin() Policy                     { return Policy{Stage: Cover} }
func (curve) aim(*Task, Policy)                 {}
func (curve) inherit(_, _ *Node, _ Policy) bool { return false }

// sizes are the least and the greatest distance from 0 on a cell, or from 1 where a probability is nearer
// to that. The range of a polynomial is bounded more tightly in pieces.
func (c curve) sizes(n *Node) (least, greatest float64) {
	const pieces = 8
	least = math.Inf(1)
	side, scale := n.Cell.Box[c.axis], c.Region.Log.Of(c.axis)
	for i := range pieces {
		box := slices.Clone(n.Cell.Box)
		box[c.axis] = region.Interval{Min: scale.Within(side, float64(i)/pieces), Max: scale.Within(side, float64(i+1)/pieces)}
		b := digits.OfCell(n.Cell.Restrict(box)).Intersect(n.bounds())
		least, greatest = min(least, b.Size()), max(greatest, b.Reach())
	}
	return least, greatest
}

// excess is the factor by which a node's enclosure misses the accuracy.
func (c curve) excess(n *Node) (excess float64) {
	if n.Value.Min == n.Value.Max && n.Complement == nil {
		return 0
	}
	width := min(n.Cell.Enclosure.Width(), c.Quantity.Limits().Width())
	if !(width <= math.MaxFloat64) {
		return mostExcess
	}
	// Evaluating and printing round outward, which needs a little room.
	width *= 1.001
	if c.Question.Precision > 0 {
		excess = width / c.Question.Precision
	}
	if c.accuracy.relative > 0 {
		size, greatest := c.sizes(n)
		if size == 0 && c.Region.Share(n.Cell.Box) <= nearZero {
			size = greatest
		}
		if size > 0 || n.Diagnosis == nil || !atRounding(n) {
			excess = max(excess, width/(c.accuracy.relative*max(size, c.floor())))
		}
	}
	return min(excess, mostExcess)
}

func (c curve) floor() float64 {
	if c.Quantity.Probability() {
		return rarest
	}
	return tiniest
}

func (c curve) open(n *Node, _ Policy) float64 {
	if n.Waiting || c.excess(n) > 1 {
		return 1
	}
	return 0
}

// focusOn aims at a node's least value, or at a part of its greatest if the least is far smaller.
func (c curve) focusOn(n *Node) Focus {
	const near, below = 4, 1e-2
	least, greatest := c.sizes(n)
	f, old := Focus{Scale: max(least, below*greatest, c.floor()), NearOne: n.bounds().NearOne()}, n.Focus
	if c.accuracy.relative == 0 || math.IsInf(f.Scale, 0) || f.Scale <= near*old.Scale && old.Scale <= near*f.Scale && f.NearOne == old.NearOne {
		return old
	}
	return f
}

func (c curve) need(n *Node, _ Policy) (need, bool) {
	excess := c.excess(n)
	share, side := c.Region.Share(n.Cell.Box), n.Cell.Box[c.axis]
	roomy := share > sliver && (share > narrow || side.Width() > narrow*math.Abs(side.Mid()))
	improvable := n.Diagnosis == nil || roomy && (!stepPolicyOf(c.Header).exhausted(n) || c.focusOn(n).NearOne != n.Focus.NearOne)
	return need{excess: excess, halvings: maxHalvings - 1}, excess > 1 && improvable
}

func (c curve) refine(n *Node, need need) (children []Node) {
	steps, s := stepPolicyOf(c.Header), step{0, n.Epsilon}
	if n.Diagnosis != nil {
		if !splittable(n) {
			need.halvings = 0
		}
		s = steps.next(n, need)
	}
	cuts := c.cuts(n, min(s.halvings, need.halvings))
	for i := range cuts[1:] {
		child := Node{
			ID: n.ID + ID(fmt.Sprintf("%x+", i)), Cell: n.Cell, Serial: n.Serial, Epsilon: s.epsilon, Focus: n.Focus, Scale: n.Scale,
			Value: n.Value, Complement: n.Complement,
		}
		if len(cuts) > 2 {
			box := slices.Clone(n.Cell.Box)
			box[c.axis] = region.Interval{Min: cuts[i], Max: cuts[i+1]}
			child.Cell = n.Cell.Restrict(box)
			child.narrow(digits.OfCell(child.Cell))
		}
		if f := c.focusOn(&child); f != child.Focus {
			child.Focus, child.Scale, child.Epsilon = f, f.Scale, steps.focused(f)
		}
		child.Waiting = len(cuts) == 2 || c.excess(&child) > 1
		children = append(children, child)
	}
	return children
}

// cuts are the ends of the parts of a node's side. What starts at 0, or spans decades, is near
// a power law. So its parts have one ratio of their ends, and not one length.
func (c curve) cuts(n *Node, halvings int) []float64 {
	const ratio = 8
	side, scale, parts := n.Cell.Box[c.axis], c.Region.Log.Of(c.axis), 1<<halvings
	cuts := []float64{side.Min, side.Max}
	switch least, _ := c.sizes(n); {
	case halvings == 0:
	case side.Min == 0 && (least == 0 && c.accuracy.relative > 0 || slices.Contains(c.Times, c.Region.Parameters[c.axis])):
		for x := side.Max; len(cuts) < 2+min(halvings+1, 5); {
			x /= ratio
			if cuts = append(cuts, x); x <= nearZero*c.Region.Hull()[c.axis].Max {
				break
			}
		}
	default:
		if side.Min > 0 && side.Max > 2*side.Min {
			scale = region.Logarithmic
			parts = min(parts, max(2, int(math.Ceil(math.Log(side.Max/side.Min)/math.Log(ratio)))))
		}
		for i := 1; i < parts; i++ {
			cuts = append(cuts, scale.Within(side, float64(i)/float64(parts)))
		}
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// excuse says why a node that is too wide leaves the curve complete all the same, if it does.
func (c curve) excuse(n *Node, greatest float64) string {
	name, hull, side := c.Region.Parameters[c.axis], c.Region.Hull()[c.axis], n.Cell.Box[c.axis]
	switch width := n.Cell.Enclosure.Width(); {
	case n.Waiting:
	case math.IsInf(n.Value.Width(), 0) && c.Region.Share(n.Cell.Box) <= narrow && (side.Min == hull.Min || side.Max == hull.Max):
		return fmt.Sprintf("the curve has no bounds from %s=%.6g to %.6g, where the value may be infinite or undefined", name, side.Min, side.Max)
	case c.Question.Precision > 0 && width > c.Question.Precision/2:
	case width <= faint*greatest, c.Region.Share(n.Cell.Box) <= narrow && width <= c.accuracy.relative*greatest:
		if least, _ := c.sizes(n); least <= 1000*faint*greatest {
			return "where the value is within rounding of 0, or a probability of 1, the curve has fewer digits than elsewhere"
		}
	}
	return ""
}

// review finds the first node that is too wide without an excuse, or -1, and the excuses of those before it.
func (c curve) review(nodes []*Node) (first int, excuses []string) {
	var greatest float64
	for _, n := range nodes {
		if size := max(n.Value.Min, -n.Value.Max); size <= math.MaxFloat64 {
			greatest = max(greatest, size)
		}
	}
	for i, n := range nodes {
		if c.excess(n) <= 1 {
			continue
		}
		excuse := c.excuse(n, greatest)
		if excuse == "" {
			return i, excuses
		} else if !slices.Contains(excuses, excuse) {
			excuses = append(excuses, excuse)
		}
	}
	return -1, excuses
}

func (c curve) next(nodes []*Node, p Policy) Policy {
	i, _ := c.review(nodes)
	switch {
	case i < 0:
		return conclude(p, Conclusion{Complete: true})
	case len(nodes) > maxNodes(c.Header):
		return conclude(p, tooMany(c.Header))
	}
	return conclude(p, Conclusion{Reason: fmt.Sprintf("near %s=%.6g, %s", c.Region.Parameters[c.axis], nodes[i].Cell.Box[c.axis].Mid(),
		cmp.Or(obstacle(c, nodes[i:i+1], p), "the accuracy is finer than this engine can prove on this model"))})
}

func (c curve) report(r *result.Result, nodes []*Node, _ Policy) {
	r.Cells = cellsOf(nodes)
	for i := range r.Cells {
		r.Cells[i].Shares = result.Shares{}
	}
	slices.SortFunc(r.Cells, func(a, b result.Cell) int { return cmp.Compare(a.Box[c.axis].Min, b.Box[c.axis].Min) })
	if first, excuses := c.review(nodes); first < 0 {
		// A run that is stopped may have what was asked for.
		r.Complete, r.Reason, r.Warnings = true, "", append(slices.Clip(r.Warnings), excuses...)
	}
}
