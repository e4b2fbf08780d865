package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/internal/model/pma"
)

// role is what a state is to one system.
type role uint8

const (
	unseen role = iota
	// lost, won: the state absorbs.
	lost
	won
	// timed, instant: the state is left to solve.
	timed
	instant
)

func (r role) open() bool { return r >= timed }

// roleOf classifies a state before anything is known of its successors.
func (b *builder) roleOf(state int32) role {
	switch {
	case b.goalAbsorbs && b.property.Goal[state]:
		return won
	case b.property.Safe != nil && !b.property.Safe[state]:
		return lost
	case takesTime(b.model, state):
		return timed
	}
	return instant
}

// takesTime is also true of a state with nothing but instant self-loops, which is
// how many tools write a dead end. In a discrete model that is an end component like any other.
func takesTime(m *pma.Model, state int32) bool {
	return !m.Instant[state] || !m.Discrete() && !slices.ContainsFunc(m.Successors(state), func(a pma.Arc) bool { return a.Target != state })
}

// reach gives a role to every state that the roots lead to.
func (b *builder) reach(roots []int32) {
	digraph.Reach(len(b.roles), roots, func(state int32) []pma.Arc {
		if b.roles[state] = b.roleOf(state); !b.roles[state].open() {
			return nil
		}
		return b.model.Successors(state)
	})
}

// dropHopeless makes the open states that cannot reach a goal lost. The others
// stay reachable, because whatever leads to them can reach a goal too.
func (b *builder) dropHopeless() {
	open := digraph.Where(len(b.roles), func(state int32) bool { return b.roles[state].open() })
	start, sources := digraph.Reverse(len(b.roles), open, b.model.Successors)
	// distance is one more than the jumps to a goal, and 0 where there is no way.
	distance := memory.Make[int32](len(b.roles))
	queue := listOf(len(b.roles))
	for state, r := range b.roles {
		if r != unseen && b.property.Goal[state] {
			distance[state] = 1
			queue = append(queue, int32(state))
		}
	}
	for i := 0; i < len(queue); i++ {
		state := queue[i]
		b.system.Depth = max(b.system.Depth, int(distance[state])-1)
		for _, source := range sources[start[state]:start[state+1]] {
			if distance[source] == 0 {
				distance[source] = distance[state]
				if b.roles[source] == timed {
					distance[source]++
				}
				queue = append(queue, source)
			}
		}
	}
	for state := range open {
		if distance[state] == 0 {
			b.roles[state] = lost
		}
	}
}

// instantArcs are those that a state takes before any time passes.
func (b *builder) instantArcs(state int32) []pma.Arc {
	if b.roles[state] != instant {
		return nil
	}
	return b.model.Successors(state)
}
