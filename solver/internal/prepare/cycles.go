package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// addInstants takes each strongly connected set of instant states after all the sets that it leads to.
func (b *builder) addInstants() error {
	instants := digraph.Where(len(b.roles), func(state int32) bool { return b.roles[state] == instant })
	for states := range digraph.Components(len(b.roles), instants, func(state, _ int32) ([]pma.Arc, bool) { return b.instantArcs(state), false }) {
		if b.roles[states[0]] != instant {
			continue
		}
		if err := b.addComponent(states); err != nil {
			return err
		}
	}
	return nil
}

// refuseZeno looks for a scheduler that stays within a component for ever. It
// strikes each choice that may leave, and each state that has no choice left,
// until nothing changes.
func (b *builder) refuseZeno(component []int32) error {
	type choice struct{ state, index int32 }
	staying := make(map[int32]int, len(component))
	for _, state := range component {
		staying[state] = 0
	}
	leaves := func(a pma.Arc) bool { _, inside := staying[a.Target]; return !inside }
	users := map[int32][]choice{}
	var struck []int32
	for _, state := range component {
		for c, end := b.model.Choices(state); c < end; c++ {
			if arcs := b.model.ArcsOf(c); !slices.ContainsFunc(arcs, leaves) {
				staying[state]++
				for _, a := range arcs {
					users[a.Target] = append(users[a.Target], choice{state, c})
				}
			}
		}
		if staying[state] == 0 {
			struck = append(struck, state)
		}
	}
	gone := map[int32]bool{}
	for i := 0; i < len(struck); i++ {
		for _, c := range users[struck[i]] {
			if !gone[c.index] {
				gone[c.index] = true
				if staying[c.state]--; staying[c.state] == 0 {
					struck = append(struck, c.state)
				}
			}
		}
	}
	for _, state := range component {
		if staying[state] > 0 {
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
