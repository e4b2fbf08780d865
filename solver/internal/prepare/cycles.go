package prepare

import (
	"iter"
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

func (b *builder) instantStates() iter.Seq[int32] {
	return digraph.Where(len(b.roles), func(state int32) bool { return b.roles[state] == instant })
}

// addInstants takes each strongly connected set of instant states after all the sets that it leads to.
func (b *builder) addInstants() error {
	arcsOf := func(state, _ int32) ([]pma.Arc, bool) { return b.instantArcs(state), false }
	for states := range digraph.Components(len(b.roles), b.instantStates(), arcsOf) {
		if b.roles[states[0]] != instant {
			continue
		}
		if err := b.addComponent(states); err != nil {
			return err
		}
	}
	return nil
}

// refuseZeno looks for a scheduler that stays within a component for ever. Those that
// it leads to have passed this test, so that is one which never lets time pass.
func (b *builder) refuseZeno(component []int32) error {
	if b.stalling == nil {
		g := newGraph(b.model, slices.Collect(b.instantStates()), nil, func(state int32) bool { return b.roles[state] != instant })
		b.stalling = g.canAvoid(g.reached.without(g.open), nil)
	}
	for _, state := range component {
		if b.stalling[state] {
			return zeno(b.model, state)
		}
	}
	return nil
}

func zeno(m *pma.Model, state int32) error {
	return &query.Error{
		Place: "state " + m.Describe(state),
		Cause: "a Zeno cycle: from here a scheduler can take instant steps for ever, so that time never passes",
		Hint:  "give the cycle a rate, or a way out that every action may take",
	}
}
