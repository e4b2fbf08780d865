package refine

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

const (
	// maxCandidates bounds the schedulers that are tried on the whole region.
	maxCandidates = 10
	// maxProofNodes ends a proof that does not converge, as happens when the
	// value touches the threshold along an edge of the region.
	maxProofNodes = 200_000
)

// verification gives one verdict for the region. Under each relation one
// verdict follows from a single valuation, the witness, and the opposite one
// takes the whole region. It searches for a witness, and then covers the region
// until a cell holds one or all cells prove the opposite.
//
// Those cells may each use another scheduler. Where the relation asks for one
// scheduler that serves all valuations, the region is covered again under each
// of a few fixed candidates, until one of them proves the verdict.
type verification struct{ result.Header }

// verdicts are the one that a witness proves, and the one that takes the region.
func (v verification) verdicts() (witnessed, universal result.Verdict) {
	if v.Question.Relation == query.Angelic || v.Question.Relation == query.Feasibility {
		return result.Satisfied, result.Violated
	}
	return result.Violated, result.Satisfied
}

// seek is the extreme near which witnesses lie.
func (v verification) seek() query.Extremum {
	if witnessed, _ := v.verdicts(); (witnessed == result.Violated) == v.Bound.Upper() {
		return query.Max
	}
	return query.Min
}

// schedulerFavours is the verdict that the compared optimum strives for. That
// verdict claims that a scheduler exists, and the other speaks of all.
func (v verification) schedulerFavours() result.Verdict {
	switch {
	case v.Optimum == "":
		return result.Unknown
	case (v.Optimum == query.Min) == v.Bound.Upper():
		return result.Satisfied
	}
	return result.Violated
}

// needsOneScheduler holds for robust satisfaction and angelic violation.
func (v verification) needsOneScheduler() bool {
	_, universal := v.verdicts()
	return universal == v.schedulerFavours() && (v.Question.Relation == query.Robust || v.Question.Relation == query.Angelic)
}

func (verification) begin() Policy { return Policy{Stage: Search} }

func (v verification) aim(t *Task, p Policy) {
	t.Seek = v.seek()
	switch {
	case p.Tried > 0:
		t.Candidate = &p.Candidates[p.Tried-1]
	case p.Stage == Schedule:
		t.Box = region.Point(p.Best.Valuation)
	}
}

func (v verification) inherit(n, _ *Node, p Policy) bool { return v.open(n, p) == 0 }

func (v verification) open(n *Node, _ Policy) float64 {
	if _, universal := v.verdicts(); n.judge(v.Bound) == universal {
		return 0
	}
	return 1
}

func (v verification) need(n *Node, p Policy) (need, bool) {
	if p.Stage != Cover || v.open(n, p) == 0 || n.Diagnosis != nil && stepPolicyOf(v.Header).exhausted(n) {
		return need{}, false
	}
	return levelByLevel(n, p, 16)
}

func (v verification) next(nodes []*Node, p Policy) Policy {
	if p.Stage == Schedule {
		return conclude(p, *p.Conclusion)
	}
	witnessed, _ := v.verdicts()
	p.Best = bestOf(nodes, p.Best, v.seek())
	p.Round++
	isWitness := func(p *Point) bool { return p != nil && p.Judge(v.Bound) == witnessed }
	if i := slices.IndexFunc(nodes, func(n *Node) bool { return isWitness(n.Best) }); i >= 0 && !isWitness(p.Best) {
		// The graph proves it, and its value does not.
		p.Best = nodes[i].Best
	}
	found := isWitness(p.Best)
	switch {
	case found && p.Tried == 0:
		c := Conclusion{Complete: true, Verdict: witnessed, Witnessed: true}
		return v.finish(nodes, p, c, witnessed == v.schedulerFavours())
	case p.Stage == Search:
		return enter(nodes, p, Cover)
	case !slices.ContainsFunc(nodes, func(n *Node) bool { return v.open(n, p) > 0 }):
		return v.covered(nodes, p)
	case !found && len(nodes) <= maxProofNodes && anyNeed(v, nodes, p):
		return p
	case p.Tried > 0:
		return v.tryNext(nodes, p)
	}
	c := Conclusion{Complete: true, Verdict: result.Unknown, Reason: "no valuation was proven to have the property " + string(witnessed)}
	c.Complete = len(nodes) <= maxProofNodes
	switch why := obstacle(v, nodes, p); {
	case why != "":
		c.Reason += ", nor was the opposite proven: " + why
	case c.Complete:
		c.Reason += ", but at some " + tie(v.Quantity)
	default:
		c.Reason += fmt.Sprintf(", and %d cells did not prove the opposite", maxProofNodes)
	}
	return conclude(p, c)
}

// covered goes on from cells that all prove the universal verdict.
func (v verification) covered(nodes []*Node, p Policy) Policy {
	_, universal := v.verdicts()
	c := Conclusion{Complete: true, Verdict: universal}
	switch {
	case p.Tried > 0:
		c.Reason = "one scheduler has the property " + string(universal) + " at every valuation"
		return v.finish(nodes, p, c, true)
	case !v.needsOneScheduler():
		return conclude(p, c)
	}
	// The region's hull may hold valuations that are not well-defined.
	hardest := v.candidateAt(p)
	box := v.Region.Boxes[max(0, slices.IndexFunc(v.Region.Boxes, func(b region.Box) bool { return b.Contains(hardest.Box.Centre()) }))]
	p.Candidates = []Candidate{
		{Box: box, Caution: 1, Epsilon: v.candidateEpsilon(p)},
		hardest,
		{Box: box, Caution: 0, Epsilon: v.candidateEpsilon(p)},
		{Box: box, Caution: 0.5, Epsilon: v.candidateEpsilon(p)},
	}
	return v.tryNext(nodes, p)
}

// candidateEpsilon keeps a candidate's loss to time slices well within the
// margin that the hardest valuation leaves.
func (v verification) candidateEpsilon(p Policy) float64 {
	epsilon := 1e-4 * scale(v.Bound)
	if p.Best != nil && p.Tried == 0 {
		margin := max(p.Best.Value.Min-v.Bound.Threshold, v.Bound.Threshold-p.Best.Value.Max)
		epsilon = min(epsilon, max(margin/64, 1e-4*epsilon))
	}
	return epsilon
}

// candidateAt is the scheduler that is optimal at the hardest valuation so far.
func (v verification) candidateAt(p Policy) Candidate {
	valuation := v.Region.Boxes[0].Centre()
	if p.Best != nil {
		valuation = p.Best.Valuation
	}
	return Candidate{Box: region.Point(valuation), Epsilon: v.candidateEpsilon(p)}
}

// tryNext takes up the next candidate. Where the last one failed is a hint for
// another.
func (v verification) tryNext(nodes []*Node, p Policy) Policy {
	if hint := v.candidateAt(p); p.Tried > 0 && len(p.Candidates) < maxCandidates &&
		!slices.ContainsFunc(p.Candidates, func(c Candidate) bool { return slices.Equal(c.Box, hint.Box) }) {
		p.Candidates = append(slices.Clone(p.Candidates), hint)
	}
	if p.Tried == len(p.Candidates) {
		return conclude(p, Conclusion{Complete: true, Verdict: result.Unknown,
			Reason: fmt.Sprintf("%s, but none of the %d schedulers tried was proven to do so at all valuations", v.shown(), p.Tried)})
	}
	p = enter(nodes, p, Cover)
	p.Tried, p.Best = p.Tried+1, nil
	return p
}

// shown is what is known once the first cover has ended.
func (v verification) shown() string {
	_, universal := v.verdicts()
	return "each valuation has a scheduler that has the property " + string(universal)
}

func (v verification) finish(nodes []*Node, p Policy, c Conclusion, restsOnScheduler bool) Policy {
	if !restsOnScheduler || !v.Question.Scheduler {
		return conclude(p, c)
	}
	p = enter(nodes, p, Schedule)
	p.Conclusion = &c
	return p
}

// enter starts a new stage, which leaves the nodes so far to be deleted.
func enter(nodes []*Node, p Policy, stage Stage) Policy {
	p.Spent = totalWork(nodes, p)
	p.Stage, p.Serial, p.Seeded, p.Round = stage, p.Serial+1, 0, 0
	return p
}

func (v verification) report(r *result.Result, nodes []*Node, p Policy) {
	switch {
	case p.Conclusion == nil:
		r.Verdict = result.Unknown
		if p.Tried > 0 {
			r.Reason += "; " + v.shown()
		}
	case p.Conclusion.Witnessed:
		r.Valuation = p.Best.Valuation
		setValue(r, p.Best.bounds(v.Quantity))
	}
	if p.Stage == Schedule && len(nodes) > 0 {
		r.Scheduler = nodes[0].Scheduler
	}
}
