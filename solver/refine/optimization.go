package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
)

// optimization is branch and bound: each round refines, once, every cell that
// may still beat the best valuation by more than the accuracy.
type optimization struct {
	result.Header
	accuracy accuracy
}

// beats reports whether a valuation is proven to lie further toward an extreme than another is.
func beats(x, y digits.Bounds, toward query.Extremum) bool {
	if toward == query.Min {
		x, y = x.Opposite(), y.Opposite()
	}
	return x.Value.Min > y.Value.Min || x.Value.Min == y.Value.Min && x.Complement.Max < y.Complement.Max
}

// bestOf is the valuation that is proven to lie furthest toward an extreme.
func bestOf(nodes []*Node, best *Point, toward query.Extremum) *Point {
	for _, n := range nodes {
		if n.Best != nil && (best == nil || beats(n.Best.bounds(n.Cell.Quantity), best.bounds(n.Cell.Quantity), toward)) {
			best = n.Best
		}
	}
	return best
}

// levelByLevel is the need of a node that a search refines once in a round.
func levelByLevel(n *Node, p Policy, excess float64) (need, bool) {
	return need{excess: excess, halvings: min(len(n.Cell.Box), 3)}, n.Round != p.Round
}

// anyNeed reports whether a goal would refine some node under a policy.
func anyNeed(g goal, nodes []*Node, p Policy) bool {
	return slices.ContainsFunc(nodes, func(n *Node) bool {
		_, ok := g.need(n, p)
		return ok
	})
}

func (optimization) begin() Policy           { return Policy{Stage: Cover} }
func (o optimization) aim(t *Task, _ Policy) { t.Seek = o.Question.Direction }

// gap runs from what the best valuation secures to what some cells may reach.
func (o optimization) gap(cells digits.Bounds, best *Point) digits.Bounds {
	if o.Question.Direction == query.Min {
		return digits.Between(cells, best.bounds(o.Quantity))
	}
	return digits.Between(best.bounds(o.Quantity), cells)
}

func (o optimization) inherit(n, _ *Node, p Policy) bool { return o.open(n, p) == 0 }

func (o optimization) open(n *Node, p Policy) float64 {
	if !n.excluded() && (p.Best == nil || o.accuracy.excess(o.gap(n.bounds(), p.Best), p) > 1) {
		return 1
	}
	return 0
}

func (o optimization) need(n *Node, p Policy) (need, bool) {
	const perRound = 4
	if p.Best == nil && o.Requirement == "" || o.open(n, p) == 0 || !o.accuracy.improvable(stepPolicyOf(o.Header), n, p, perRound) {
		return need{}, false
	}
	if p.Best == nil {
		return levelByLevel(n, p, 16)
	}
	return levelByLevel(n, p, 2*max(min(o.gap(n.bounds(), p.Best).Small().Width()/o.accuracy.width(p.Focus), mostExcess), 1))
}

func (o optimization) countOpen(nodes []*Node, p Policy) (count int) {
	for _, n := range nodes {
		count += int(o.open(n, p))
	}
	return count
}

// spareSolves are allowed for digits that nobody asked for, beside a multiple of the
// solves that the precision took. Few are spent on an optimum that may be 0 or 1.
const spareSolves, spareSolvesAtZero = 4000, 200

// maxDoubtful bounds the open cells in which no valuation is proven to meet the requirement.
// They never end where that holds only with equality.
func maxDoubtful(h result.Header) int { return 250 << min(len(h.Region.Parameters), 10) }

func (o optimization) overdrawn(p Policy, solves int) bool {
	if p.Allowance > 0 && p.Best.bounds(o.Quantity).Size() == 0 {
		solves += spareSolves - spareSolvesAtZero
	}
	return p.Allowance > 0 && solves > p.Allowance
}

// floor is a small part of the greatest size that the quantity is proven to reach,
// as long as the best value may be 0. A probability has a fixed floor.
func (o optimization) floor(nodes []*Node, best *Point) (floor float64) {
	if o.Quantity.Probability() || best == nil || best.bounds(o.Quantity).Size() > 0 {
		return 0
	}
	for _, n := range nodes {
		if size := n.bounds().Size(); !math.IsInf(size, 0) {
			floor = max(floor, 1e-9*size)
		}
	}
	return floor
}

func (o optimization) next(nodes []*Node, p Policy) Policy {
	p.Best = bestOf(nodes, p.Best, o.Question.Direction)
	p.Round++
	p.Floor = o.floor(nodes, p.Best)
	solves := totalWork(nodes, p).Solves
	if p.Best != nil && (p.Focus.taken() || o.countOpen(nodes, p) == 0) {
		if !p.Focus.taken() && o.accuracy.optional() {
			p.Allowance = spareSolves + 5*solves
		}
		p.Focus = o.accuracy.under(p).refocus(p.Focus, p.Best.bounds(o.Quantity))
	}
	doubtful := o.countOpen(slices.DeleteFunc(slices.Clone(nodes), func(n *Node) bool { return n.Best != nil || o.Requirement == "" }), p)
	switch open := o.countOpen(nodes, p); {
	case open == 0 && p.Best == nil:
		return conclude(p, Conclusion{Complete: true, Verdict: result.Violated, Reason: "no valuation meets the requirement"})
	case p.Best == nil && o.Requirement != "" && (doubtful > maxDoubtful(o.Header) || !anyNeed(o, nodes, p)):
		return conclude(p, Conclusion{Reason: "no valuation was proven to meet the requirement, nor all to fail it: " +
			cmp.Or(obstacle(o, nodes, p), tie(result.Quantity{Truth: true}))})
	case open == 0:
		return conclude(p, Conclusion{Complete: true})
	case len(nodes) > maxNodes(o.Header):
		return o.accuracy.short(p, tooMany(o.Header))
	case !anyNeed(o, nodes, p) || o.overdrawn(p, solves+2*open) || doubtful > maxDoubtful(o.Header):
		if why := obstacle(o, nodes, p); why != "" {
			return o.accuracy.short(p, Conclusion{Reason: why})
		}
		if doubtful > 0 {
			return o.accuracy.short(p, Conclusion{Reason: "better valuations may meet the requirement, but there " + tie(result.Quantity{Truth: true})})
		}
		return o.accuracy.short(p, tooFine(o.Question))
	}
	return p
}

func (o optimization) report(r *result.Result, nodes []*Node, p Policy) {
	r.Cells = cellsOf(nodes)
	best := bestOf(nodes, p.Best, o.Question.Direction)
	switch {
	case o.Requirement != "" && best == nil:
		r.Verdict = cmp.Or(r.Verdict, result.Unknown)
		return
	case o.Requirement != "":
		r.Verdict = result.Satisfied
	case best == nil:
		best = &Point{Valuation: nodes[0].Cell.Box.Centre(), Value: nodes[0].Value}
	}
	// The optimum is at least as good as the best valuation, and no better than
	// the best that any cell allows.
	nodes = slices.DeleteFunc(slices.Clone(nodes), (*Node).excluded)
	all := nodes[0].bounds()
	for _, n := range nodes {
		all = all.Hull(n.bounds())
	}
	r.Valuation = best.Valuation
	o.accuracy.report(r, o.gap(all, best), p)
}
