package prepare

import (
	"slices"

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
	g := &graph{Model: m, roots: roots, reached: make(set, n), open: make(set, n), enabled: make(set, choices), owner: make([]int32, choices), start: make([]int32, n+2)}
	queue := listOf(n)
	visit := func(state int32) {
		if !g.reached[state] {
			if g.reached[state], g.open[state] = true, !absorbs(state); g.open[state] {
				queue = append(queue, state)
			}
		}
	}
	for _, root := range roots {
		visit(root)
	}
	for i := 0; i < len(queue); i++ {
		first, end := m.Choices(queue[i])
		if end-first > 1 && policy != nil {
			first, end = policy[queue[i]], policy[queue[i]]+1
		} else if end-first > 1 && takesTime(m, queue[i]) {
			end = first + 1
		}
		g.decides = g.decides || end-first > 1
		for choice := first; choice < end; choice++ {
			g.enabled[choice], g.owner[choice] = true, queue[i]
			for _, a := range m.ArcsOf(choice) {
				visit(a.Target)
				g.start[a.Target+2]++
			}
		}
	}
	g.reverse()
	return g
}

func (g *graph) reverse() {
	for i := 2; i < len(g.start); i++ {
		g.start[i] += g.start[i-1]
	}
	g.into = make([]int32, g.start[len(g.start)-1])
	for choice, enabled := range g.enabled {
		if !enabled {
			continue
		}
		for _, a := range g.ArcsOf(int32(choice)) {
			g.into[g.start[a.Target+1]] = int32(choice)
			g.start[a.Target+1]++
		}
	}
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
	for choice, in := range choices {
		if in {
			states[g.owner[choice]] = true
		}
	}
	return states
}

// grow adds to the targets each state that joins, when one of the given choices is first found to lead to them.
func (g *graph) grow(targets, choices set, joins func(state, choice int32) bool) set {
	states, left := slices.Clone(targets), slices.Clone(choices)
	queue := listOf(len(states))
	for state, in := range states {
		if in {
			queue = append(queue, int32(state))
		}
	}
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
	for choice, in := range choices {
		if in {
			safe[g.owner[choice]]++
		}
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
	for choice, in := range choices {
		if in {
			policy[g.owner[choice]] = int32(choice)
		}
	}
}
