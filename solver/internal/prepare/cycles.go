package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// components calls visit with each strongly connected set of instant states,
// after all the sets that it leads to. It is Tarjan's algorithm with a stack of
// its own, since chains of instant states may be millions long.
func (b *builder) components(visit func(states []int32) error) error {
	const finished = 1<<31 - 1
	type frame struct{ state, index, next int32 }
	low := make([]int32, len(b.roles))
	var calls []frame
	var path []int32
	enter := func(state int32) {
		path = append(path, state)
		low[state] = int32(len(path))
		calls = append(calls, frame{state, low[state], 0})
	}
	for root, r := range b.roles {
		if r != instant || low[root] != 0 {
			continue
		}
		for enter(int32(root)); len(calls) > 0; {
			f := &calls[len(calls)-1]
			if arcs := b.model.Successors(f.state); int(f.next) < len(arcs) {
				switch target := arcs[f.next].Target; {
				case b.roles[target] != instant:
					f.next++
				case low[target] == 0:
					enter(target)
				default:
					low[f.state] = min(low[f.state], low[target])
					f.next++
				}
				continue
			}
			calls = calls[:len(calls)-1]
			if low[f.state] != f.index {
				continue
			}
			component := path[f.index-1:]
			path = path[:f.index-1]
			for _, state := range component {
				low[state] = finished
			}
			if err := visit(component); err != nil {
				return err
			}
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
			return &query.Error{
				Place: "state " + b.model.Describe(state),
				Cause: "a Zeno cycle: from here a scheduler can take instant steps for ever, so that time never passes",
				Hint:  "give the cycle a rate, or a way out that every action may take",
			}
		}
	}
	return nil
}
