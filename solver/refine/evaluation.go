package refine

import "github.com/parlift/parlift/pkg/result"

// evaluation solves one valuation with an ever smaller epsilon, until the
// enclosure has the accuracy and decides the property's bound, if it has one.
type evaluation struct {
	result.Header
	accuracy accuracy
}

func (evaluation) begin() Policy                     { return Policy{Stage: Cover} }
func (evaluation) aim(*Task, Policy)                 {}
func (evaluation) inherit(_, _ *Node, _ Policy) bool { return false }
func (evaluation) open(*Node, Policy) float64        { return 1 }

func (e evaluation) undecided(n *Node) bool {
	return e.Bound.Comparison != "" && n.judge(e.Bound) == result.Unknown
}

func (e evaluation) need(n *Node, p Policy) (need, bool) {
	b := n.bounds()
	excess := e.accuracy.excess(b, p)
	switch {
	case !p.Focus.taken():
		if e.undecided(n) {
			excess = max(excess, 16)
		}
	case excess <= 1 || e.accuracy.refocus(p.Focus, b) != p.Focus:
		return need{}, false
	case !n.unbounded() && n.Diagnosis.Width > b.Small().Width():
		// The step starts from the last solve, which an earlier one has outdone.
		excess *= n.Diagnosis.Width / b.Small().Width()
	}
	return need{excess: excess}, excess > 1 && e.accuracy.improvable(stepPolicyOf(e.Header), n, p, excess)
}

func (e evaluation) next(nodes []*Node, p Policy) Policy {
	b := nodes[0].bounds()
	if e.accuracy.absoluteExcess(b) > 1 {
		return conclude(p, tooFine(e.Question))
	}
	if e.accuracy.relativeExcess(b) <= 1 {
		return conclude(p, Conclusion{Complete: true})
	}
	if focus := e.accuracy.refocus(p.Focus, b); focus != p.Focus {
		p.Focus, p.Round = focus, p.Round+1
		return p
	}
	if !e.Quantity.Probability() && b.Size() == 0 && atRounding(nodes[0]) {
		// No digits tell a sum that cancels from 0.
		return conclude(p, Conclusion{Complete: true})
	}
	if nodes[0].unbounded() {
		return e.accuracy.short(p, Conclusion{Reason: nodes[0].Diagnosis.Obstacle})
	}
	return e.accuracy.short(p, tooFine(e.Question))
}

func (e evaluation) report(r *result.Result, nodes []*Node, p Policy) {
	e.accuracy.report(r, nodes[0].bounds(), p)
	if e.Bound.Comparison != "" {
		r.Verdict = nodes[0].judge(e.Bound)
	}
	if r.Complete && e.undecided(nodes[0]) {
		r.Reason = tie(e.Quantity)
	}
}
