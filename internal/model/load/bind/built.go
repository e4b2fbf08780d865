package bind

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// Built is a model on whose states the questions of one Binder are evaluated.
type Built struct {
	Context context.Context
	Binder  *Binder
	// Model is that of the Builder, which is not yet finished. Its initial states come first.
	Model   *pma.Model
	Builder *assemble.Builder
	// Read puts a state into the slots.
	Read func(state int32, into expr.State)
	// Rewards are those of the builder's ledgers, in their order.
	Rewards []*Reward
}

func (b *Built) initials() int { return max(len(b.Model.Initials), 1) }

func (b *Built) reward(r *Reward) *pma.Reward {
	return b.Builder.Ledgers()[slices.Index(b.Rewards, r)].Reward(r.Name)
}

// visit goes through so many states from the first on. If stuck is set, each timed one counts as a deadlock.
func (b *Built) visit(count int, stuck bool, visit func(state int32, values expr.State)) {
	m, values, initials := b.Model, make(expr.State, len(b.Binder.slots)), int32(b.initials())
	initSlot, usesInit := b.Binder.LabelSlot(builtinPrefix + initLabel)
	deadlockSlot, usesDeadlock := b.Binder.LabelSlot(builtinPrefix + deadlockLabel)
	var state int32
	fault := source.Try(func() {
		for ; int(state) < count && (state%64 != 0 || b.Context.Err() == nil); state++ {
			b.Read(state, values)
			if usesInit {
				values[initSlot] = expr.Bit(state < initials)
			}
			if first, end := m.Choices(state); usesDeadlock {
				values[deadlockSlot] = expr.Bit(first == end || b.Builder.IsAddedLoop(first) || stuck && !m.Instant[state])
			}
			visit(state, values)
		}
	})
	if fault != nil {
		fault.In(m.Describe(state)).Raise()
	}
}

// satisfying is a set that is right for the first so many states.
func (b *Built) satisfying(formula *expr.Node, wanted int, stuck bool) []bool {
	b.Builder.RequireMore(int64(b.Model.States()))
	holds, evaluate := make([]bool, b.Model.States()), formula.IntFunc()
	b.visit(wanted, stuck, func(state int32, values expr.State) { holds[state] = evaluate(values) != 0 })
	return holds
}

// amounts is a number that is right for the first so many states, as in pma.Formula.
func (b *Built) amounts(n *expr.Node, wanted int, pos source.Pos) (terms []pma.Term, byState []int32) {
	table, evaluate := b.Builder.NewAmounts(pos), b.Binder.c.TermFunc(n)
	if n.Slot == expr.NoSlot {
		wanted = 1
	}
	if wanted > 1 {
		b.Builder.RequireMore(4 * int64(b.Model.States()))
		byState = make([]int32, b.Model.States())
	}
	var last int32
	b.visit(wanted, false, func(state int32, values expr.State) {
		b.Builder.Weighing(state)
		if last = table.Index(evaluate(values)); byState != nil {
			byState[state] = last
		}
	})
	if byState == nil {
		return table.Terms[last:], nil
	}
	return table.Terms, byState
}

// first is the set of the state that PRISM lists first: that with the least values of the variables, in their order.
func (b *Built) first(set *pma.Formula) *pma.Formula {
	var least expr.State
	var first int32
	b.visit(len(set.Holds), false, func(state int32, values expr.State) {
		if set.Holds[state] && (least == nil || b.Binder.precedes(values, least)) {
			least, first = append(least[:0], values...), state
		}
	})
	b.Builder.RequireMore(int64(len(set.Holds)))
	one := *set
	one.Holds = make([]bool, len(set.Holds))
	one.Holds[first] = true
	return &one
}

func (b *Binder) precedes(x, y expr.State) bool {
	for i, slot := range b.slots {
		switch {
		case slot.Scratch || x[i] == y[i]:
		case slot.Type == expr.Real:
			return math.Float64frombits(uint64(x[i])) < math.Float64frombits(uint64(y[i]))
		default:
			return x[i] < y[i]
		}
	}
	return false
}
