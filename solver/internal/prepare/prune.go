package prepare

import (
	"slices"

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
	queue := listOf(len(b.roles))
	visit := func(state int32) {
		if b.roles[state] == unseen {
			b.roles[state] = b.roleOf(state)
			queue = append(queue, state)
		}
	}
	for _, state := range roots {
		visit(state)
	}
	for i := 0; i < len(queue); i++ {
		if b.roles[queue[i]].open() {
			for _, a := range b.model.Successors(queue[i]) {
				visit(a.Target)
			}
		}
	}
}

// dropHopeless makes the open states that cannot reach a goal lost. The others
// stay reachable, because whatever leads to them can reach a goal too.
func (b *builder) dropHopeless() {
	start, sources := b.predecessors()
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
	for state, r := range b.roles {
		if r.open() && distance[state] == 0 {
			b.roles[state] = lost
		}
	}
}

// predecessors reverses the arcs of the open states: those into state s come
// from sources[start[s]:start[s+1]].
func (b *builder) predecessors() (start, sources []int32) {
	start = memory.Make[int32](len(b.roles) + 2)
	for state, r := range b.roles {
		if r.open() {
			for _, a := range b.model.Successors(int32(state)) {
				start[a.Target+2]++
			}
		}
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	sources = memory.Make[int32](int(start[len(start)-1]))
	for state, r := range b.roles {
		if r.open() {
			for _, a := range b.model.Successors(int32(state)) {
				sources[start[a.Target+1]] = int32(state)
				start[a.Target+1]++
			}
		}
	}
	return start, sources
}

// observed lists the timed states in which the roots may be before any time passes.
func (b *builder) observed(roots []int32) []int32 {
	var list []int32
	seen := make([]bool, len(b.roles))
	queue := slices.Clone(roots)
	for i := 0; i < len(queue); i++ {
		state := queue[i]
		if seen[state] {
			continue
		}
		seen[state] = true
		switch b.roles[state] {
		case timed:
			list = append(list, state)
		case instant:
			for _, a := range b.model.Successors(state) {
				queue = append(queue, a.Target)
			}
		default:
		}
	}
	return list
}
