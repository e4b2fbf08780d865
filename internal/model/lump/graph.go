package lump

import (
	"slices"

	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/internal/model/pma"
)

// role is what a state is to the property.
type role uint8

const (
	unreached role = iota
	// A state that is lost or won has that outcome wherever it leads. One that is late is won
	// within the property's interval, and lost before it.
	lost
	won
	late
	// The others are open. A deadEnd is an instant state in continuous time with nothing but
	// self-loops, where time passes all the same.
	timed
	instant
	deadEnd
)

func (r role) open() bool { return r >= timed }

// graph is the part of a model that a property's roots reach.
type graph struct {
	*pma.Model
	asked *pma.Property
	roles []role
	// open counts the open states, and work their arcs too.
	open, work int
	// The open states with an arc to s are sources[start[s]:start[s+1]].
	start, sources []int32
}

func newGraph(m *pma.Model, p *pma.Property) *graph {
	g := &graph{Model: m, asked: p, roles: make([]role, m.States()), start: memory.Make[int32](m.States() + 2)}
	queue := memory.Make[int32](m.States())[:0]
	visit := func(state int32) {
		if g.roles[state] = g.roleOf(state); g.roles[state].open() {
			queue = append(queue, state)
		}
	}
	for _, root := range append([]int32{m.Initial}, p.Roots...) {
		if g.roles[root] == unreached {
			visit(root)
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, a := range m.Successors(queue[i]) {
			if g.start[a.Target+2]++; g.roles[a.Target] == unreached {
				visit(a.Target)
			}
		}
	}
	if g.reverse(queue); p.Kind == pma.Until {
		g.dropHopeless(queue[:0])
	}
	for state, r := range g.roles {
		if r.open() {
			g.open, g.work = g.open+1, g.work+1+len(m.Successors(int32(state)))
		}
	}
	return g
}

func (g *graph) goal(state int32) bool { return g.asked.Goal != nil && g.asked.Goal[state] }
func (g *graph) safe(state int32) bool { return g.asked.Safe == nil || g.asked.Safe[state] }

func (g *graph) roleOf(state int32) role {
	switch until := g.asked.Kind == pma.Until; {
	case g.goal(state) && (until && g.asked.From == 0 || g.asked.Kind == pma.Reach):
		return won
	case until && !g.safe(state) && g.goal(state):
		return late
	case until && !g.safe(state):
		return lost
	case !g.Instant[state]:
		return timed
	case g.Discrete() || leaves(g.Successors(state), state):
		return instant
	}
	return deadEnd
}

func leaves(arcs []pma.Arc, state int32) bool {
	return slices.ContainsFunc(arcs, func(a pma.Arc) bool { return a.Target != state })
}

func (g *graph) reverse(open []int32) {
	for i := 2; i < len(g.start); i++ {
		g.start[i] += g.start[i-1]
	}
	g.sources = memory.Make[int32](int(g.start[len(g.start)-1]))
	for _, state := range open {
		for _, a := range g.Successors(state) {
			g.sources[g.start[a.Target+1]] = state
			g.start[a.Target+1]++
		}
	}
}

func (g *graph) sourcesOf(state int32) []int32 { return g.sources[g.start[state]:g.start[state+1]] }

// dropHopeless makes the states that reach no goal lost, whatever tells them apart.
func (g *graph) dropHopeless(queue []int32) {
	hopeful := make([]bool, len(g.roles))
	for state, r := range g.roles {
		if r != unreached && g.goal(int32(state)) {
			hopeful[state], queue = true, append(queue, int32(state))
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, source := range g.sourcesOf(queue[i]) {
			if !hopeful[source] {
				hopeful[source], queue = true, append(queue, source)
			}
		}
	}
	for state, r := range g.roles {
		if r.open() && !hopeful[state] {
			g.roles[state] = lost
		}
	}
}

// label is all that the property sees of a state by itself.
type label struct {
	role role
	goal bool
	// earned and gained are the amounts of the state and, if it is timed, of its choice.
	earned, gained int32
}

func (g *graph) labelOf(state int32) label {
	l := label{role: g.roles[state]}
	if !l.role.open() {
		return l
	}
	l.goal = g.goal(state)
	if r := g.asked.Reward; r != nil && r.State != nil {
		l.earned = r.State[state]
	}
	if first, end := g.Choices(state); l.role == timed && first < end {
		l.gained = g.gain(first)
	}
	return l
}

func (g *graph) gain(choice int32) int32 {
	if r := g.asked.Reward; r != nil && r.Choice != nil {
		return r.Choice[choice]
	}
	return 0
}
