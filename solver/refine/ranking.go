package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
)

// Survey is the stage of query.Rank, whose nodes are single valuations.
const Survey Stage = "survey"

// ranking encloses the value at the region's centre, with its slopes, and at the ends of each axis
// through that. Each of these valuations has a node, with a focus of its own.
type ranking struct {
	result.Header
	accuracy accuracy
	centre   []float64
	seeds    []region.Box
}

func newRanking(h result.Header) ranking {
	box := h.Region.Boxes[0]
	centre := h.Region.Log.Centre(box)
	for axis, x := range centre {
		centre[axis] = exact.Short(x, box[axis].Min, box[axis].Max)
	}
	g := ranking{h, accuracyOf(h), centre, []region.Box{region.Point(centre)}}
	for axis, side := range box {
		if side.Width() > 0 {
			g.seeds = append(g.seeds, g.moved(axis, side.Min), g.moved(axis, side.Max))
		}
	}
	return g
}

func (g ranking) moved(axis int, to float64) region.Box {
	box := region.Point(g.centre)
	box[axis] = region.Interval{Min: to, Max: to}
	return box
}

func (ranking) begin() Policy                     { return Policy{Stage: Survey} }
func (ranking) inherit(_, _ *Node, _ Policy) bool { return false }
func (ranking) open(*Node, Policy) float64        { return 0 }

// aim asks for the slopes once the size of the value is known.
func (g ranking) aim(t *Task, _ Policy) { t.Slopes = t.Focus.taken() && t.Box.Contains(g.centre) }

func (g ranking) excess(n *Node) float64 {
	b := n.bounds()
	if b.Value.Min == b.Value.Max && n.Complement == nil || !g.Quantity.Probability() && b.Size() == 0 && n.Diagnosis != nil && atRounding(n) {
		return 0
	}
	return max(g.accuracy.absoluteExcess(b), g.accuracy.relativeExcess(b))
}

func (g ranking) need(n *Node, _ Policy) (need, bool) {
	excess := g.excess(n)
	if !n.Focus.taken() {
		return need{excess: excess}, excess > 1 || n.Cell.Box.Contains(g.centre)
	}
	return need{excess: excess}, excess > 1 && (g.accuracy.refocus(n.Focus, n.bounds()) != n.Focus || !stepPolicyOf(g.Header).exhausted(n))
}

func (g ranking) refine(n *Node, need need) []Node {
	steps := stepPolicyOf(g.Header)
	child := Node{ID: n.ID + "+", Waiting: true, Cell: n.Cell, Serial: n.Serial, Value: n.Value, Complement: n.Complement}
	child.Focus = g.accuracy.refocus(n.Focus, n.bounds())
	if child.Scale = child.Focus.Scale; child.Focus != n.Focus {
		child.Epsilon = steps.focused(child.Focus)
	} else {
		child.Epsilon = steps.next(n, need).epsilon
	}
	return []Node{child}
}

func (g ranking) next(nodes []*Node, p Policy) Policy {
	i := slices.IndexFunc(nodes, func(n *Node) bool { return g.excess(n) > 1 })
	if i < 0 {
		return conclude(p, Conclusion{Complete: true})
	}
	return conclude(p, Conclusion{Reason: cmp.Or(nodes[i].Diagnosis.Obstacle, "at some valuation, the digits are more than this engine can prove on this model")})
}

func (g ranking) report(r *result.Result, nodes []*Node, _ Policy) {
	var slopes []*float64
	at := func(box region.Box) digits.Bounds {
		i := slices.IndexFunc(nodes, func(n *Node) bool { return slices.Equal(n.Cell.Box, box) })
		if i < 0 {
			return digits.For(g.Quantity, g.Quantity.Limits(), nil)
		} else if nodes[i].Slopes != nil {
			slopes = nodes[i].Slopes
		}
		return nodes[i].bounds()
	}
	base := at(region.Point(g.centre))
	setValue(r, base)
	r.Valuation = g.centre
	for axis, side := range g.Region.Boxes[0] {
		e := result.Effect{Parameter: g.Region.Parameters[axis]}
		opposite := e
		if axis < len(slopes) && slopes[axis] != nil {
			e.Slope, opposite.Slope = slopes[axis], new(0-*slopes[axis])
			e.Elasticity, opposite.Elasticity = elasticity(*e.Slope, g.centre[axis], base.Value), elasticity(*opposite.Slope, g.centre[axis], base.Complement)
		}
		if side.Width() > 0 {
			low, high := at(g.moved(axis, side.Min)), at(g.moved(axis, side.Max))
			// Either side bounds the same swing, and one may have more digits.
			own, other := swing(low.Value, base.Value, high.Value), swing(low.Complement, base.Complement, high.Complement)
			both := &region.Interval{Min: max(own.Min, other.Min), Max: min(own.Max, other.Max)}
			e.AtMin, e.AtMax, e.Swing = &low.Value, &high.Value, both
			opposite.AtMin, opposite.AtMax, opposite.Swing = &low.Complement, &high.Complement, both
		}
		if r.Complement != nil {
			e.Complement = &opposite
		}
		r.Ranking = append(r.Ranking, e)
	}
	slices.SortStableFunc(r.Ranking, func(a, b result.Effect) int { return slices.Compare(weight(b), weight(a)) })
}

// weight orders effects by their proven swing, and then by their elasticity. Those without a swing come last.
func weight(e result.Effect) []float64 {
	w := []float64{-1, -1}
	if e.Swing != nil {
		w[0] = e.Swing.Min
	}
	if e.Elasticity != nil {
		w[1] = math.Abs(*e.Elasticity)
	}
	return w
}

// elasticity is nil for a value that may be 0 or infinite.
func elasticity(slope, x float64, value region.Interval) *float64 {
	e := slope*x/value.Mid() + 0
	if value.Min <= 0 && value.Max >= 0 || math.IsInf(value.Mid(), 0) || !(math.Abs(e) <= math.MaxFloat64) {
		return nil
	}
	return &e
}

// swing bounds the greatest of some values less the least. Two equal infinities are 0 apart.
func swing(values ...region.Interval) (s region.Interval) {
	for i, a := range values {
		for j, b := range values {
			if i != j && a.Min > b.Max {
				s.Min = max(s.Min, distanceDown(a.Min, b.Max))
			}
			if i != j && a.Max > b.Min {
				s.Max = max(s.Max, -distanceDown(b.Min, a.Max))
			}
		}
	}
	return s
}

func distanceDown(a, b float64) float64 {
	if math.IsInf(a, 0) || math.IsInf(b, 0) {
		return a - b
	}
	return poly.SumDown(a, -b)
}
