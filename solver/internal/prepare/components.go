package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// none is the component of a state that is in none.
const none = -1

// strongly calls visit with each strongly connected set that the roots reach by some
// choices, after all the sets that it leads to. It is Tarjan's algorithm with a stack
// of its own, since paths may be millions long. successors lists a state's arcs, in
// one part for each number from 0 on, until more is false.
func strongly(states int, roots func(yield func(int32) bool), successors func(state, part int32) (arcs []pma.Arc, more bool), visit func(states []int32) error) error {
	const finished = 1<<31 - 1
	type frame struct{ state, index, part, next int32 }
	low := make([]int32, states)
	var calls []frame
	var path []int32
	enter := func(state int32) {
		path = append(path, state)
		low[state] = int32(len(path))
		calls = append(calls, frame{state: state, index: low[state]})
	}
	for root := range roots {
		if low[root] != 0 {
			continue
		}
	search:
		for enter(root); len(calls) > 0; {
			f := &calls[len(calls)-1]
			for more := true; more; f.part, f.next = f.part+1, 0 {
				var arcs []pma.Arc
				for arcs, more = successors(f.state, f.part); int(f.next) < len(arcs); f.next++ {
					if target := arcs[f.next].Target; low[target] == 0 {
						enter(target)
						continue search
					} else if low[target] < low[f.state] {
						low[f.state] = low[target]
					}
				}
			}
			if calls = calls[:len(calls)-1]; low[f.state] != f.index {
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

func (s set) members(yield func(int32) bool) {
	for i, in := range s {
		if in && !yield(int32(i)) {
			return
		}
	}
}

// eachStrongly is strongly for some of the graph's choices.
func (g *graph) eachStrongly(roots func(yield func(int32) bool), choices set, visit func(states []int32)) {
	_ = strongly(g.States(), roots, func(state, part int32) ([]pma.Arc, bool) {
		first, end := g.Choices(state)
		if first+part >= end || !choices[first+part] {
			return nil, first+part+1 < end
		}
		return g.ArcsOf(first + part), first+part+1 < end
	}, func(states []int32) error {
		visit(states)
		return nil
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
		g.eachStrongly(g.owners(e.inside).members, e.inside, func(states []int32) {
			for _, state := range states {
				e.of[state] = int32(e.count)
			}
			e.count++
		})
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
