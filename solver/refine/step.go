package refine

import (
	"cmp"
	"math"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// stepPolicy is an engine's way of trading the size of cells against epsilon.
type stepPolicy interface {
	// first is the epsilon of a stage's first nodes.
	first() float64
	// focused is the epsilon with which a node starts anew at a focus.
	focused(f Focus) float64
	// next says how to refine a solved node. Unless the step halves the cell,
	// it must shrink epsilon.
	next(n *Node, need need) step
	// exhausted reports that refining a solved node further is of no use.
	exhausted(n *Node) bool
	// affordable reports that narrowing a solved node by a factor is worth it for
	// digits that nobody asked for.
	affordable(n *Node, factor float64) bool
}

func stepPolicyOf(h result.Header) stepPolicy {
	if h.Question.Engine == query.Discretize {
		return discretizeSteps{h.Question, h.Bound, (h.Jumps + 1) * float64(h.Model.Transitions)}
	}
	return taylorSteps{h.Question, h.Bound, accuracyOf(h)}
}

// scale is the size of the differences that matter near a threshold. Errors
// are measured against it, so that rare events are no harder than common ones.
func scale(b result.Bound) float64 {
	switch d := distance(b); {
	case !b.Quantity.Probability():
		// A threshold of 0 has no size, and the first solve tells what is needed.
		return max(cmp.Or(d, 1), tiniest)
	case d > 0:
		return max(d, rarestAsked)
	}
	return 1e-15
}

// distance is the threshold's from 0, or a probability's from 1 if that is less.
func distance(b result.Bound) float64 {
	if b.Quantity.Probability() {
		return min(b.Threshold, 1-b.Threshold)
	}
	return math.Abs(b.Threshold)
}

// hugs reports whether a node's value is the threshold, up to a share of
// the threshold's scale.
func hugs(n *Node, b result.Bound, share float64) bool {
	return b.Comparison != "" && n.judge(b) == result.Unknown && !n.Focus.taken() &&
		n.Value.Width() <= share*distance(b)
}

// atRounding reports whether a node's enclosure is as narrow as rounding allows.
// Rounding goes with the cell's typical value, so a cell that also holds far
// smaller ones is still worth splitting.
func atRounding(n *Node) bool {
	d, b := n.Diagnosis, n.bounds()
	return !n.unbounded() && d.Width <= 4*d.Rounding && (!splittable(n) || b.Reach() <= 4*b.Size()+8*d.Width)
}

// taylorSteps predicts from a node's diagnosis what will meet the need, and
// goes there at once: the cells in between would be solved for nothing.
type taylorSteps struct {
	question query.Question
	bound    result.Bound
	accuracy accuracy
}

func (t taylorSteps) first() float64 {
	epsilon := math.Inf(1)
	if t.bound.Comparison != "" {
		epsilon = 1e-3 * scale(t.bound)
	}
	if t.question.Precision > 0 {
		epsilon = min(epsilon, t.question.Precision/8)
	}
	if t.question.Relative > 0 {
		epsilon = min(epsilon, t.question.Relative/64)
	}
	return epsilon
}

func (t taylorSteps) focused(f Focus) float64 { return t.accuracy.width(f) / 8 }

// affordable always holds: the work grows slowly with the digits.
func (taylorSteps) affordable(*Node, float64) bool { return true }

func (t taylorSteps) next(n *Node, need need) step {
	d := n.Diagnosis
	if n.unbounded() {
		return step{min(need.halvings, 2), n.Epsilon / 2}
	}
	dims := float64(max(freeSides(n), 1))
	// Each halving shrinks the width by 2^-narrowing, and lets a child be wider
	// by 2^relief for having less of the boundary.
	narrowing, relief := max(d.Order, 1)/dims, 0.0
	if need.volume {
		relief = (dims - 1) / dims
	}
	allowed := d.Width / need.excess
	spatial := max(d.Width-d.Time, 0)
	var halvings float64
	if spatial > 0.5*allowed {
		halvings = math.Ceil(math.Log2(spatial/(0.8*allowed)) / (narrowing + relief))
		halvings = min(max(halvings, 1), float64(need.halvings))
	}
	spatial *= math.Exp2(-halvings * narrowing)
	allowed *= math.Exp2(halvings * relief)
	// Time gets a minor part of the width that the children will have.
	wanted, most := 0.25*allowed, 0.5
	if halvings > 0 {
		wanted, most = 0.25*max(spatial, allowed), 1
	}
	factor := most
	if d.Time > 0 {
		factor = min(max(wanted/d.Time, 1.0/256), most)
	}
	return step{int(halvings), n.Epsilon * factor}
}

func (t taylorSteps) exhausted(n *Node) bool {
	d, leastEpsilon := n.Diagnosis, 1e-20*min(t.accuracy.floor, rarestAsked)
	if n.unbounded() {
		return d.Blocked || !splittable(n) || n.Epsilon < leastEpsilon
	}
	// Where errors shrink slowly, nine digits would take too many cells.
	tie := 1e-9
	if d.Order <= 2 && splittable(n) {
		tie = 1e-6
	}
	// At a focus, a width so far beyond epsilon is not due to time.
	stuck := n.Focus.taken() && n.Epsilon < 1e-6*d.Width
	return d.Blocked || hugs(n, t.bound, tie) || atRounding(n) || n.Epsilon < leastEpsilon ||
		!splittable(n) && (d.Time <= d.Width/16 || stuck)
}
