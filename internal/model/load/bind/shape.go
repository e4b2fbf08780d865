package bind

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/pma"
)

// Shape is how little of a model's states a question can see. Each includes those after it.
type Shape uint8

// The shapes.
const (
	// SeesStates may tell states apart that have the same labels and the same future.
	SeesStates Shape = iota
	// SeesLabels knows states by their labels alone.
	SeesLabels
	// SeesRuns nests no operators, so it speaks only of the runs from the initial state.
	SeesRuns
	// SeesArrivals has only probabilities that one label is reached, and compares none with 0 or 1.
	SeesArrivals
)

// Shape is the last of the shapes that the question has.
func (q *Question) Shape() Shape {
	b, shape := q.binder, SeesArrivals
	builtin := func(n *expr.Node) bool { return b.reads(n, initLabel) || b.readsDeadlock(n) }
	if !q.startsInitially() {
		shape = SeesLabels
	}
	if slices.ContainsFunc(q.filters, func(f *expr.Node) bool { return !b.isInit(f.Args[1]) }) || slices.ContainsFunc(q.leaves, b.readsDeadlock) {
		return SeesStates
	}
	for _, o := range q.operators {
		qualitative := o.bound.Comparison != "" && (o.bound.Threshold == 0 || o.bound.Threshold == 1)
		switch {
		case o.kind == pma.Next || builtin(o.safe) || builtin(o.goal):
			return SeesStates
		case o.kind != pma.Until || o.safe != nil || withoutNegations(o.goal).Op != expr.Variable || qualitative:
			shape = min(shape, SeesRuns)
		}
	}
	return shape
}

// Deadline is the latest of the operators' time bounds.
func (q *Question) Deadline() (deadline float64) {
	for _, o := range q.operators {
		deadline = max(deadline, o.to)
	}
	return deadline
}

// withoutNegations takes them off in pairs.
func withoutNegations(n *expr.Node) *expr.Node {
	for n.Op == expr.Not && n.Args[0].Op == expr.Not {
		n = n.Args[0].Args[0]
	}
	return n
}
