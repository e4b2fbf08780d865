package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/model/pma"
)

// set marks states or choices.
type set []bool

func (s set) where(test func(i int32) bool) set {
	out := make(set, len(s))
	for i, in := range s {
		out[i] = in && test(int32(i))
	}
	return out
}

func (s set) without(other set) set { return s.where(func(i int32) bool { return !other[i] }) }

func (s set) any() bool { return slices.Contains(s, true) }

// graph is the part of a model that some roots reach, without its numbers.
type graph struct {
	*pma.Model
	roots []int32
	// reached states are open unless they absorb. enabled are the choices of the open ones.
	reached, open, enabled set
	owner                  []int32
	// The enabled choices with an arc to state s are into[start[s]:start[s+1]].
	start, into []int32
	// decides says that some state has several enabled choices.
	decides bool
}

// newGraph explores from the roots. A policy, if not nil, enables one choice in each state.
func newGraph(m *pma.Model, roots, policy []int32, absorbs func(state int32) bool) *graph {
	n, choices := m.States(), len(m.ArcStart)-1
	g := &graph{Model: m, roots: roots, reached: make(set, n), open: make(set, n), enabled: make(set, choices), owner: make([]int32, choices)}
	digraph.Reach(n, roots, func(state int32) []pma.Arc {
		if g.reached[state], g.open[state] = true, !absorbs(state); !g.open[state] {
			return nil
		}
		first, end := m.Choices(state)
		if end-first > 1 && policy != nil {
			first, end = policy[state], policy[state]+1
		} else if end-first > 1 && takesTime(m, state) {
			end = first + 1
		}
		g.decides = g.decides || end-first > 1
		for choice := first; choice < end; choice++ {
			g.enabled[choice], g.owner[choice] = true, state
		}
		return m.Arcs[m.ArcStart[first]:m.ArcStart[end]]
	})
	g.start, g.into = digraph.Reverse(n, g.enabled.members, m.ArcsOf)
	return g
}

// leadsTo reports whether a choice has an arc into a set.
func (g *graph) leadsTo(choice int32, states set) bool {
	return slices.ContainsFunc(g.ArcsOf(choice), func(a pma.Arc) bool { return states[a.Target] })
}

// within keeps the choices that begin and stay in a set.
func (g *graph) within(choices, states set) set {
	return choices.where(func(c int32) bool {
		return states[g.owner[c]] && !slices.ContainsFunc(g.ArcsOf(c), func(a pma.Arc) bool { return !states[a.Target] })
	})
}

// owners are the states that have one of some choices.
func (g *graph) owners(choices set) set {
	states := make(set, g.States())
	for choice := range choices.members {
		states[g.owner[choice]] = true
	}
	return states
}

// grow adds to the targets each state that joins, when one of the given choices is first found to lead to them.
func (g *graph) grow(targets, choices set, joins func(state, choice int32) bool) set {
	states, left := slices.Clone(targets), slices.Clone(choices)
	queue := slices.AppendSeq(listOf(len(states)), states.members)
	for i := 0; i < len(queue); i++ {
		for _, choice := range g.into[g.start[queue[i]]:g.start[queue[i]+1]] {
			if state := g.owner[choice]; left[choice] && !states[state] {
				if left[choice] = false; joins(state, choice) {
					states[state], queue = true, append(queue, state)
				}
			}
		}
	}
	return states
}

// mayReach are the states from which some scheduler of these choices may reach a
// target. If the policy is not nil, it gets such a scheduler.
func (g *graph) mayReach(targets, choices set, policy []int32) set {
	return g.grow(targets, choices, func(state, choice int32) bool {
		if policy != nil {
			policy[state] = choice
		}
		return true
	})
}

// mustRisk are the states from which every scheduler of these choices may reach a target.
func (g *graph) mustRisk(targets, choices set) set {
	safe := make([]int32, g.States())
	for choice := range choices.members {
		safe[g.owner[choice]]++
	}
	return g.grow(targets, choices, func(state, _ int32) bool {
		safe[state]--
		return safe[state] == 0
	})
}

// canEnsure are the states from which some scheduler of these choices reaches a target
// for certain. If the policy is not nil, it gets such a scheduler.
func (g *graph) canEnsure(targets, choices set, policy []int32) set {
	choices = choices.where(func(c int32) bool { return !targets[g.owner[c]] })
	for states := g.reached; ; {
		hopeless := g.reached.without(g.mayReach(targets, g.within(choices, states), nil))
		left := g.reached.without(g.mustRisk(hopeless, choices))
		if slices.Equal(left, states) {
			return g.mayReach(targets, g.within(choices, states), policy)
		}
		states = left
	}
}

// canAvoid are the states from which some scheduler never reaches a target. If the
// policy is not nil, it gets such a scheduler.
func (g *graph) canAvoid(targets set, policy []int32) set {
	states := g.reached.without(g.mustRisk(targets, g.enabled))
	if policy != nil {
		g.adopt(g.within(g.enabled, states), policy)
	}
	return states
}

// adopt gives each state that has one of some choices such a choice.
func (g *graph) adopt(choices set, policy []int32) {
	for choice := range choices.members {
		policy[g.owner[choice]] = choice
	}
}
