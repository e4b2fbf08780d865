package formula

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// Each operator takes its own best or worst scheduler, as in PRISM. That is all that
// "for every scheduler" needs. It says nothing of one scheduler for several of them.

// trend is how a formula moves as one of its parts grows. For a truth, that is toward holding.
type trend uint8

const (
	rises trend = 1 << iota
	falls
	either = rises | falls
)

func (t trend) times(u trend) trend {
	switch {
	case t == either || u == either:
		return either
	case t == u:
		return rises
	}
	return falls
}

func signOf(s span) trend {
	switch {
	case s.lo >= 0:
		return rises
	case s.hi <= 0:
		return falls
	}
	return either
}

// trendOf is that of a node in its ith argument, where the others do not change.
func trendOf(n *node, i int) trend {
	switch n.form {
	case pma.Plus, pma.Exponential, pma.Logarithm, pma.Floor, pma.Least, pma.Greatest, pma.Coherent, pma.Between, pma.And, pma.Or:
		return rises
	case pma.Not:
		return falls
	case pma.Minus:
		return []trend{rises, falls}[i]
	case pma.Less, pma.AtMost:
		return []trend{falls, rises}[i]
	case pma.Times:
		return signOf(n.args[1-i].limits)
	case pma.Over:
		// A divisor of 0 counts as positive.
		if divisor := n.args[1].limits; !(divisor.lo >= 0 || divisor.hi < 0) {
			return either
		} else if i == 0 {
			return signOf(divisor)
		}
		return signOf(n.args[0].limits).times(falls)
	case pma.Conditional:
		return []trend{either, rises, rises}[i]
	}
	if n.form.IsFilter() && i == 0 {
		return rises
	}
	return either
}

// trends finds that of the formula in each node, and in each operator's value.
func (e *Engine) trends() (map[*node]trend, map[*operator]trend) {
	seen, trends := map[*node]trend{}, map[*operator]trend{}
	var visit func(n *node, t trend)
	visit = func(n *node, t trend) {
		if n == nil || seen[n]&t == t {
			return
		}
		seen[n] |= t
		for i, a := range n.args {
			visit(a, t.times(trendOf(n, i)))
		}
		if o := n.operator; o != nil {
			visit(o.safe, either)
			visit(o.goal, either)
			if o.property.Bound.Upper() {
				t = t.times(falls)
			}
			trends[o] |= t
		}
	}
	visit(e.root, rises)
	return seen, trends
}

// chooses reports whether a scheduler may have a say in an operator.
func (e *Engine) chooses(o *operator) bool {
	if o.prepared != nil {
		return o.prepared.Optimum() != ""
	}
	return e.Model.HasChoices()
}

// together lists operators whose scheduler the relation picks, and which must all do as a node asks.
func (e *Engine) together(n *node, known map[*node][]*operator) (list []*operator) {
	if list, ok := known[n]; ok {
		return list
	}
	if o := n.operator; o != nil && o.property.Optimum == "" && e.chooses(o) {
		list = []*operator{o}
	}
	for _, a := range n.args {
		if more := e.together(a, known); n.form != pma.Or {
			list = joined(list, more)
		} else if len(more) > len(list) {
			list = more
		}
	}
	known[n] = list
	return list
}

func joined(list, more []*operator) []*operator {
	for _, o := range more {
		if len(list) < 2 && !slices.Contains(list, o) {
			list = append(slices.Clip(list), o)
		}
	}
	return list
}

// Schedule checks what a question claims of schedulers. If the quantity rests on the choices
// of one operator alone, and moves one way with it, that one is the lead: it follows a request's
// scheduler, and the optimum is that of the quantity over all schedulers. It must be called before Enclose.
func (e *Engine) Schedule(q query.Question) (lead Operator, optimum query.Extremum, err error) {
	if q.Relation == query.Robust || q.Relation == query.Feasibility {
		known := map[*node][]*operator{}
		list := e.together(e.root, known)
		for _, n := range e.requirement {
			list = joined(list, e.together(n, known))
		}
		if len(list) > 1 {
			return nil, "", &query.Error{Place: list[1].property.Place, Hint: "write Pmin or Pmax, Rmin or Rmax, to let each have a scheduler of its own",
				Cause: fmt.Sprintf("--relation %s asks for one scheduler that serves both %s and %s, and multi-objective properties are not supported",
					q.Relation, list[0].property.Formula, list[1].property.Formula)}
		}
	}
	_, trends := e.trends()
	choosing := slices.DeleteFunc(slices.Clone(e.operators), func(o *operator) bool { return trends[o] == 0 || !e.chooses(o) })
	// optimumOf is that of the quantity as far as one operator goes, or empty if that is not known.
	optimumOf := func(o *operator) query.Extremum {
		switch {
		case o.prepared == nil || trends[o] == either:
			return ""
		case (trends[o] == rises) == (o.prepared.Optimum() == query.Max):
			return query.Max
		}
		return query.Min
	}
	// Modules have no scheduler to give: a tree is built as one where that is needed.
	if slices.ContainsFunc(choosing, (*operator).isModule) {
		if optimum = optimumOf(choosing[0]); slices.ContainsFunc(choosing, func(o *operator) bool { return optimumOf(o) != optimum }) {
			optimum = ""
		}
		return nil, optimum, nil
	}
	if len(choosing) == 1 && optimumOf(choosing[0]) != "" && choosing[0].property.Roots == nil && choosing[0].indicator == 0 {
		e.lead = choosing[0]
		return e.lead.prepared, optimumOf(e.lead), nil
	}
	if q.Kind != query.Verify || len(choosing) == 0 {
		return nil, "", nil
	}
	// A robust verdict needs no scheduler where it holds under the worst for each operator,
	// nor does an angelic one where it fails under the best.
	needless := query.Min
	if e.Bound.Upper() == (q.Relation == query.Robust) {
		needless = query.Max
	}
	cause := "--scheduler asks for one scheduler"
	switch {
	case q.Scheduler:
	case q.Relation == query.Demonic || q.Relation == query.Feasibility,
		!slices.ContainsFunc(choosing, func(o *operator) bool { return optimumOf(o) != needless }):
		return nil, "", nil
	default:
		cause = fmt.Sprintf("--relation %s asks for one scheduler for all valuations", q.Relation)
	}
	return nil, "", &query.Error{Place: e.formula.Place,
		Cause: cause + ", which is found only for a formula that rises or falls with one operator in one state; multi-objective properties are not supported",
		Hint:  "verify the operators one by one, or ask synth, in which each valuation has schedulers of its own"}
}
