package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/result"
)

// synthesis refines until the cells leave no more unknown than the coverage
// allows. The fewest cells do that when each leaves the same share unknown, so
// the policy is one limit on that share.
type synthesis struct{ result.Header }

// budget is the share that may stay unknown. No boundary can be proven to be
// thinner than rounding, so a coverage of 1 is only approached.
func (s synthesis) budget() float64 { return max(1-s.Question.Coverage, 1e-9) }

func (s synthesis) begin() Policy {
	return Policy{Stage: Cover, Limit: s.budget() / float64(max(1, len(s.Region.Parameters)))}
}

func (s synthesis) aim(t *Task, p Policy) {
	share := s.Region.Share(t.Box)
	t.Slack = min(poly.Slack(1-s.budget(), share, len(t.Box)), p.Limit/share/4, 1)
}

func (s synthesis) unknown(n *Node) float64 {
	return s.Region.Share(n.Cell.Box) * n.Cell.Shares.Unknown()
}

func (s synthesis) inherit(n, parent *Node, p Policy) bool {
	// A rough measure only: the machine is not run in parallel.
	rough := min(math.Pow(8, float64(len(n.Cell.Box)))/(1<<15), 0.2)
	n.Cell.Shares = s.Measure(n.Cell, max(rough, parent.Cell.Shares.Unknown()/4))
	// A part near the limit would only be reopened in the next round.
	return s.unknown(n) <= p.Limit/8 && s.tooWide(n) <= 1
}

// tooWide is the factor by which a node's enclosure misses the precision, if one is asked for.
func (s synthesis) tooWide(n *Node) float64 {
	if s.Question.Precision == 0 {
		return 0
	}
	return min(min(n.Cell.Enclosure.Width(), s.Quantity.Limits().Width())/s.Question.Precision, mostExcess)
}

func (s synthesis) improvable(n *Node) bool {
	return n.Diagnosis == nil || !stepPolicyOf(s.Header).exhausted(n)
}

func (s synthesis) need(n *Node, p Policy) (need, bool) {
	excess := s.unknown(n) / p.Limit
	switch {
	case max(excess, s.tooWide(n)) <= 1 || !s.improvable(n):
		return need{}, false
	case p.Round == 0 && s.tooWide(n) <= 1 && s.unknown(n) <= s.budget():
		// The coverage may be reached without refining this one.
		return need{}, false
	case s.tooWide(n) > 1:
		return need{excess: s.tooWide(n), halvings: 2}, true
	}
	halvings := maxHalvings
	if n.Cell.Shares.Unknown() > 0.5 {
		// The enclosure does not show where the boundary is, so every part
		// would have to be solved.
		halvings = 2
	}
	return need{excess: excess, volume: true, halvings: halvings}, true
}

func (s synthesis) open(n *Node, _ Policy) float64 { return n.Cell.Shares.Unknown() }

func (s synthesis) precise(nodes []*Node) bool {
	return !slices.ContainsFunc(nodes, func(n *Node) bool { return s.tooWide(n) > 1 })
}

func (s synthesis) next(nodes []*Node, p Policy) Policy {
	covered := result.Total(s.Region, cellsOf(nodes)).Unknown() <= 1-s.Question.Coverage
	switch {
	case covered && s.precise(nodes):
		return conclude(p, Conclusion{Complete: true})
	case len(nodes) > maxNodes(s.Header):
		return conclude(p, tooMany(s.Header))
	case covered:
		return conclude(p, tooFine(s.Question))
	}
	if p.Round++; p.Round == 1 && anyNeed(s, nodes, p) {
		return p
	}
	var open []*Node
	var improvable, largest float64
	stuck := s.Region.Tails()
	for _, n := range nodes {
		if u := s.unknown(n); u > 0 && s.improvable(n) {
			open, improvable, largest = append(open, n), improvable+u, max(largest, u)
		} else {
			stuck += u
		}
	}
	budget := s.budget()
	if stuck < 0.9*budget {
		budget -= stuck
	}
	if len(open) == 0 || improvable <= 0.999*budget {
		return conclude(p, Conclusion{Reason: "where it is unknown, " + tie(s.Quantity) + ": " + cmp.Or(obstacle(s, nodes, p),
			"it may equal it, be very near it, or rest on a cycle of instant states that is hardly ever left")})
	}
	p.Limit = s.tighten(open, largest, budget)
	return p
}

// tighten finds the largest limit that is predicted to meet the budget. It
// moves by a bounded factor, as predictions from coarse cells are rough.
func (s synthesis) tighten(open []*Node, largest, budget float64) float64 {
	limit := 0.8 * largest
	for ; limit > largest/64; limit *= 0.8 {
		var predicted float64
		for _, n := range open {
			predicted += s.predict(n, limit)
		}
		if predicted <= budget {
			break
		}
	}
	return limit
}

// predict estimates what a node's descendants leave unknown under a limit.
func (s synthesis) predict(n *Node, limit float64) float64 {
	unknown := s.unknown(n)
	if unknown <= limit {
		return unknown
	}
	order, dims := 2.0, float64(len(n.Cell.Box))
	if n.Diagnosis != nil {
		order = max(n.Diagnosis.Order, 1)
	}
	return unknown * math.Pow(0.5*limit/unknown, order/(order+dims-1))
}

func (s synthesis) report(r *result.Result, nodes []*Node, _ Policy) {
	r.Cells = cellsOf(nodes)
	r.Shares = result.Total(s.Region, r.Cells)
	if r.Shares.Unknown() <= 1-s.Question.Coverage && s.precise(nodes) {
		// A run that is stopped may have what was asked for.
		r.Complete, r.Reason = true, ""
	}
}
