package bind

import (
	"cmp"
	"context"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// The labels that every model has.
const (
	initLabel     = "init"
	deadlockLabel = "deadlock"
	// builtinPrefix sets them apart from a file's labels, which hold no quotation mark.
	builtinPrefix = `"`
)

// Question is a compiled property that waits for the states of its model.
type Question struct {
	binder     *Binder
	property   pma.Property
	safe, goal *expr.Node
}

// Question compiles a property.
func (b *Binder) Question(p network.Property) *Question {
	if p.Unsupported != nil {
		p.Unsupported.Raise()
	}
	q := &Question{binder: b, property: pma.Property{Formula: p.Text, Place: p.Pos.String(), Optimum: p.Optimum, Complement: p.Complement}}
	b.setBound(&q.property, p)
	b.setTimes(&q.property, p)
	if p.Safe != nil {
		q.safe = b.condition(p.Safe, b.outside, "a state formula")
	}
	q.goal = b.condition(p.Goal, b.outside, "a state formula")
	return q
}

// Decided tells, by its number and its slots, a state after which no transition
// can change the value of the property. State 0 is the initial one.
func (q *Question) Decided() func(state int32, values expr.State) bool {
	goal, safe := q.goal.IntFunc(), cmp.Or(q.safe, q.binder.c.Bool(true)).IntFunc()
	// A goal that is reached too early may be left again.
	goalDecides := q.property.From == 0
	initSlot, usesInit := q.binder.LabelSlot(builtinPrefix + initLabel)
	deadlockSlot, usesDeadlock := q.binder.LabelSlot(builtinPrefix + deadlockLabel)
	return func(state int32, values expr.State) bool {
		if usesInit {
			values[initSlot] = expr.Bit(state == 0)
		}
		if !usesDeadlock {
			return goalDecides && goal(values) != 0 || safe(values) == 0
		}
		// A state that is left without transitions looks like a deadlock, which must then not matter.
		values[deadlockSlot] = 0
		isGoal, isSafe := goal(values), safe(values)
		values[deadlockSlot] = 1
		if isGoal != goal(values) {
			return false
		}
		return goalDecides && isGoal != 0 || isSafe == 0 && safe(values) == 0
	}
}

// Slots is the length of the states that the question reads.
func (q *Question) Slots() int { return len(q.binder.slots) }

// On evaluates the state formulas. The function read puts a state into the
// slots. It returns early, with a useless result, once the context is done.
func (q *Question) On(ctx context.Context, m *pma.Model, read func(state int32, into expr.State)) *pma.Property {
	p := q.property
	if q.safe != nil && !q.safe.Is(true) {
		p.Safe = q.satisfying(ctx, q.safe, m, read, false)
	}
	p.Goal = q.satisfying(ctx, q.goal, m, read, false)
	if _, usesDeadlock := q.binder.LabelSlot(builtinPrefix + deadlockLabel); usesDeadlock && len(m.Parameters) > 0 {
		if p.GoalIfStuck = q.satisfying(ctx, q.goal, m, read, true); p.Safe != nil {
			p.SafeIfStuck = q.satisfying(ctx, q.safe, m, read, true)
		}
	}
	return &p
}

func (q *Question) satisfying(ctx context.Context, formula *expr.Node, m *pma.Model, read func(int32, expr.State), stuck bool) []bool {
	holds, evaluate := make([]bool, m.States()), formula.IntFunc()
	values := make(expr.State, len(q.binder.slots))
	initSlot, usesInit := q.binder.LabelSlot(builtinPrefix + initLabel)
	deadlockSlot, usesDeadlock := q.binder.LabelSlot(builtinPrefix + deadlockLabel)
	var state int32
	fault := source.Try(func() {
		for ; int(state) < len(holds) && (state%64 != 0 || ctx.Err() == nil); state++ {
			read(state, values)
			if usesInit {
				values[initSlot] = expr.Bit(state == m.Initial)
			}
			if first, end := m.Choices(state); usesDeadlock {
				values[deadlockSlot] = expr.Bit(first == end || stuck && !m.Instant[state])
			}
			holds[state] = evaluate(values) != 0
		}
	})
	if fault != nil {
		fault.Cause += ", in state " + m.Describe(state)
		fault.Raise()
	}
	return holds
}
