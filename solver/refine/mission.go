package refine

import (
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// mission is a synthesis along a time. Where the verdict changes is then the answer, so that
// is found to the digits of the coverage, however early in the range it comes.
type mission struct {
	synthesis
	axis int
}

func (g mission) aim(t *Task, p Policy) {
	g.synthesis.aim(t, p)
	t.Slack = min(t.Slack, g.budget()/1024)
}

// blur is the factor by which a node leaves too long a time unknown.
func (g mission) blur(n *Node) float64 {
	side := n.Cell.Box[g.axis]
	if g.Question.Engine == query.Discretize || n.Cell.Shares.Unknown() == 0 || side.Min == 0 && g.Region.Share(n.Cell.Box) <= nearZero*nearZero {
		return 0
	}
	before := max(n.Cell.Shares.Satisfied, n.Cell.Shares.Violated)
	if n.Cell.Shares.Satisfied > 0 && n.Cell.Shares.Violated > 0 {
		before = min(n.Cell.Shares.Satisfied, n.Cell.Shares.Violated)
	}
	scale := g.Region.Log.Of(g.axis)
	from, to := scale.Within(side, before), scale.Within(side, min(before+n.Cell.Shares.Unknown(), 1))
	return (to - from) / (max(math.Abs(from), math.Abs(to)) * g.budget())
}

func (g mission) inherit(n, parent *Node, p Policy) bool {
	return g.synthesis.inherit(n, parent, p) && !(g.blur(n) > 1)
}

func (g mission) need(n *Node, p Policy) (need, bool) {
	if wanted, ok := g.synthesis.need(n, p); ok || !(g.blur(n) > 1) || !g.improvable(n) {
		return wanted, ok
	}
	return need{excess: g.blur(n), halvings: 2}, true
}

// synthesisOf is the goal of query.Synth.
func synthesisOf(h result.Header) goal {
	switch axis := h.Axis(); {
	case h.IsCurve():
		return newCurve(h)
	case axis >= 0 && slices.Contains(h.Times, h.Region.Parameters[axis]):
		return mission{synthesis{Header: h}, axis}
	}
	return synthesis{Header: h}
}
