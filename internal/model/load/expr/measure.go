package expr

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// Measure is an operator such as P or R as written. It follows pma.Property, and
// each of its expressions is nil where the operator has none.
type Measure struct {
	Kind       pma.Kind
	Optimum    query.Extremum
	Comparison result.Comparison
	Threshold  *Expr

	From, To         *Expr
	OpenFrom, OpenTo bool
	Safe, Goal       *Expr
	Complement       bool
	// now is set by SetNow.
	now bool

	// Structure is a Label for the name of a reward structure, or else its number.
	// Amount is a reward that the operator spells out. Without either the first structure is meant.
	Structure, Amount *Expr
	Earning           Earning
}

// Earning is the set of occasions on which an Amount is earned.
type Earning uint8

// The occasions.
const (
	// OverTime is in each unit of time.
	OverTime Earning = 1 << iota
	// OnSteps is in each step, with the values that the step assigns.
	OnSteps
	// OnExit is in each step, with the values of the state that is left.
	OnExit
	// WhereAssigned is OnSteps if some edge assigns a transient variable of the Amount.
	WhereAssigned
)

// IsTime reports whether the amount 1 that is earned so measures the model's time.
func (e Earning) IsTime(discrete bool) bool {
	return e == OverTime || discrete && (e == OnSteps || e == OnExit)
}

// Expr is the operator as an expression with this text.
func (m *Measure) Expr(pos source.Pos, text string) *Expr {
	parts := slices.DeleteFunc([]*Expr{m.Threshold, m.From, m.To, m.Safe, m.Goal, m.Structure, m.Amount}, func(e *Expr) bool { return e == nil })
	e := Named(Operator, pos, text, parts...)
	e.Measure = m
	return e
}

// SetPath sets the kind and the state formulas from the temporal operator F, G, U, W, R or X.
// The time bounds must be set before.
func (m *Measure) SetPath(pos source.Pos, operator string, left, right *Expr) {
	not := func(e *Expr) *Expr { return New(Not, e.Pos, e) }
	m.Complement = operator == "G" || operator == "R" || operator == "W"
	switch operator {
	case "X":
		if m.From != nil || m.To != nil {
			pos.Fail("X with a time bound is not supported")
		}
		m.Kind, m.Goal = pma.Next, right
	case "F", "U":
		m.Safe, m.Goal = left, right
	case "G":
		m.Goal = not(right)
	case "R":
		m.Safe, m.Goal = not(left), not(right)
	case "W":
		if m.From != nil {
			pos.Fail("weak until with a lower time bound is not supported")
		}
		m.Safe, m.Goal = not(right), New(And, pos, not(left), not(right))
	}
}

// SetNow makes the operator the probability that a state formula holds before any step.
func (m *Measure) SetNow(formula *Expr) {
	m.now = true
	m.To, m.Safe, m.Goal = IntLiteral(formula.Pos, 0), BoolLiteral(formula.Pos, false), formula
}

// Quantify turns a path into "some path" or "every path". It reports whether a probability
// can say that, which takes a finite run to prove the one or to refute the other.
// Only in discrete time does each run within a bound have a positive probability.
func (m *Measure) Quantify(pos source.Pos, every, discrete bool) bool {
	m.Optimum, m.Comparison, m.Threshold = query.Max, ">", IntLiteral(pos, 0)
	if every {
		m.Optimum, m.Comparison, m.Threshold = query.Min, ">=", IntLiteral(pos, 1)
	}
	if m.To != nil {
		return discrete || m.now
	}
	return (m.From == nil || discrete) && (m.Kind == pma.Next || m.Complement == every)
}

// Operator is the node of the operator with this number, on its state formulas.
func (c *Compiler) Operator(number int, t Type, pos source.Pos, formulas ...*Node) *Node {
	n := c.intern(Node{Op: Operator, Type: t, Int: int64(number), Args: formulas, Pos: pos, Measured: true})
	n.Slot = ManySlots
	return n
}

// Filter is the node of a filter, which has one value for all states.
func (c *Compiler) Filter(name string, t Type, pos source.Pos, operand, states *Node) *Node {
	n := c.intern(Node{Op: Filter, Type: t, Name: name, Args: []*Node{operand, states}, Pos: pos, Measured: true})
	n.Slot = NoSlot
	return n
}
