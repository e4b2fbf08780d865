package prepare

import (
	"iter"
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/model/pma"
)

// none is the component of a state that is in none.
const none = -1

func (s set) members(yield func(int32) bool) {
	for i, in := range s {
		if in && !yield(int32(i)) {
			return
		}
	}
}

// components are the strongly connected sets of some of the graph's choices, as in digraph.Components.
func (g *graph) components(roots iter.Seq[int32], choices set) iter.Seq[[]int32] {
	return digraph.Components(g.States(), roots, func(state, part int32) ([]pma.Arc, bool) {
		first, end := g.Choices(state)
		if first+part >= end || !choices[first+part] {
			return nil, first+part+1 < end
		}
		return g.ArcsOf(first + part), first+part+1 < end
	})
}

// ends are the maximal end components: the greatest sets in which a scheduler can
// stay for ever, and visit each state.
type ends struct {
	// of has each state's component, and inside marks the choices that stay in theirs.
	of     []int32
	inside set
	count  int
}

// states are those in some component.
func (e ends) states() set {
	states := make(set, len(e.of))
	for state, component := range e.of {
		states[state] = component != none
	}
	return states
}

// endComponents finds those of some choices. A state in stuck has no choice, and is one by itself.
func (g *graph) endComponents(choices, stuck set) ends {
	e := ends{of: make([]int32, g.States()), inside: choices}
	for changed := true; changed; {
		// A choice that risks a state without one is in no component.
		barren := g.reached.without(g.owners(e.inside))
		e.inside = g.within(e.inside, g.reached.without(g.mustRisk(barren, e.inside)))
		for state := range e.of {
			e.of[state] = none
		}
		e.count, changed = 0, false
		for states := range g.components(g.owners(e.inside).members, e.inside) {
			for _, state := range states {
				e.of[state] = int32(e.count)
			}
			e.count++
		}
		for choice := range e.inside.members {
			if slices.ContainsFunc(g.ArcsOf(choice), func(a pma.Arc) bool { return e.of[a.Target] != e.of[g.owner[choice]] }) {
				e.inside[choice], changed = false, true
			}
		}
	}
	for state := range stuck.members {
		e.of[state], e.count = int32(e.count), e.count+1
	}
	return e
}

// stuck are the open states without a choice.
func (g *graph) stuck() set { return g.open.without(g.owners(g.enabled)) }
