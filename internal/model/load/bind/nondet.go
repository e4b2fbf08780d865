package bind

import (
	"fmt"
	"maps"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// maxSelection bounds the values of one nondeterministic selection.
const maxSelection = 100_000

// picking is a scope in which each nondeterministic selection has a value.
type picking struct {
	*scope
	picks map[*expr.Expr]*expr.Node
}

func (p picking) Resolve(e *expr.Expr) *expr.Node {
	if n := p.picks[e]; n != nil {
		return n
	}
	return p.scope.Resolve(e)
}

// selection is a Nondet with the values that it may take, each where its condition holds.
type selection struct {
	expr       *expr.Expr
	first      int64
	conditions []*expr.Node
}

func (b *edgeBinder) selections(a *automaton, e *network.Edge) []selection {
	var found []selection
	var visit func(x *expr.Expr, assignment network.Assignment)
	visit = func(x *expr.Expr, assignment network.Assignment) {
		switch x.Op {
		case expr.Nondet:
			if e.Timed || b.net.Type == network.CTMC {
				x.Pos.Fail("nondeterministic selection is not supported on an edge with a rate")
			}
			if b.net.Type == network.DTMC {
				x.Pos.FailHint("make the model an mdp", "a dtmc has no nondeterministic selection")
			}
			found = append(found, b.selection(a, x, assignment))
		case expr.Generate:
			// One pick would serve all elements, so the scope refuses a Nondet in here.
		default:
			for _, operand := range x.Args {
				visit(operand, assignment)
			}
		}
	}
	for _, d := range e.Destinations {
		for _, assignment := range d.Assignments {
			visit(assignment.Target, assignment)
			visit(assignment.Value, assignment)
		}
	}
	return found
}

func (b *edgeBinder) selection(a *automaton, e *expr.Expr, assignment network.Assignment) selection {
	if a.scope.target(assignment.Target).variable.Type.Base == expr.Real {
		e.Pos.Fail("nondeterministic selection of a real number is not supported")
	}
	holds := func(value *expr.Node) *expr.Node {
		return b.condition(e.Args[0], expr.With(a.scope.step(), e.Name, value), "a selection")
	}
	// The unknown is a slot past all real ones, which is never evaluated.
	const unknown = maxSlots
	r := holds(b.c.Variable(unknown, expr.Int)).Narrow(unknown, func(slot int) expr.Range {
		if slot == unknown {
			return expr.Everything
		}
		return b.ranges[slot]
	})
	if r.Min <= r.Max && r.Span() >= maxSelection {
		e.Pos.FailHint(fmt.Sprintf("bound it on both sides, as in 1 ≤ %s ∧ %[1]s ≤ N", e.Name),
			"%s is not confined to the limit of %d values", e.Name, maxSelection)
	}
	s := selection{expr: e, first: r.Min}
	for value := r.Min; r.Contains(value); value++ {
		condition := holds(b.c.Int(value))
		if assignment.Level > b.firstLevel && condition.Slot != expr.NoSlot {
			e.Pos.Fail("a selection that depends on variables is supported only in the assignments with the lowest index")
		}
		s.conditions = append(s.conditions, condition)
	}
	return s
}

// selectingEdge adds a copy of the edge for each way to make its selections.
func (b *edgeBinder) selectingEdge(a *automaton, e *network.Edge, edge Edge, guard *expr.Node, selections []selection) {
	for _, s := range selections {
		none := b.c.Apply(expr.Not, e.Pos, b.c.Apply(expr.Or, e.Pos, s.conditions...))
		if stuck := b.c.Apply(expr.And, e.Pos, guard, none); !stuck.Is(false) {
			failing := edge
			failing.Guard = b.c.Conjuncts(stuck)
			failing.Branches = []*Branch{{Weight: b.c.Failure(expr.Real, &source.Fault{Pos: s.expr.Pos, Cause: "there is no value to select"})}}
			b.program.Edges = append(b.program.Edges, &failing)
		}
	}
	picks := map[*expr.Expr]*expr.Node{}
	var pick func(edge Edge, guard *expr.Node, rest []selection)
	pick = func(edge Edge, guard *expr.Node, rest []selection) {
		if len(rest) == 0 {
			b.c.Spend(e.Pos, edgeSteps*len(picks))
			b.addEdge(a, e, edge, guard, maps.Clone(picks))
			return
		}
		s := rest[0]
		for i, condition := range s.conditions {
			b.c.Spend(e.Pos, 1)
			if condition.Is(false) {
				continue
			}
			picked, value := edge, s.first+int64(i)
			picked.Name = func() string { return fmt.Sprintf("%s %s=%d", edge.Name(), s.expr.Name, value) }
			picks[s.expr] = b.c.Int(value)
			pick(picked, b.c.Apply(expr.And, e.Pos, guard, condition), rest[1:])
		}
	}
	expr.CheckDepth(e.Pos, len(selections))
	pick(edge, guard, selections)
}
