// Package faulttree gives a dynamic fault tree its meaning: a Markov automaton, or a
// decision diagram over independent modules that have one each. docs/fault-trees.md
// has the semantics. Its functions raise a source.Fault at a limit.
package faulttree

import (
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// Kind is what an Element is.
type Kind uint8

// The kinds. Those up to Spare can fail.
const (
	Event Kind = iota
	// Voting fails once Threshold of its children have, which makes it an and or an or too.
	Voting
	PriorityAnd
	PriorityOr
	Spare
	// Dependency fails its last child with a Probability, once the child before that has
	// failed, or at the start if there is none.
	Dependency
	Sequence
	Mutex
)

// CanFail tells events and gates from what only acts on them.
func (k Kind) CanFail() bool { return k <= Spare }

// MaxSpares bounds the children of a spare gate.
const MaxSpares = 1<<(16-usesShift) - 1

// Element is an event, a gate, a dependency or a restriction. Its children come before it in a Tree.
type Element struct {
	Name     string
	Children []int32
	Behaviour
}

// Behaviour is equal for elements that act alike on their children.
type Behaviour struct {
	Kind      Kind
	Threshold int
	// Exclusive keeps a priority gate from failing if two children fail in one step.
	Exclusive bool
	// Rate is that of an event that is active, and DormantRate of one that is not.
	Rate, DormantRate pma.Term
	Probability       pma.Term
}

// node is an Element with its place in a tree.
type node struct {
	Element
	// start is the element's part of the first state.
	start cell
	// activators are the children of spare gates whose use ends the element's dormancy, and wakes the reverse.
	activators, wakes []int32
	parents           []int32
	// causes are the dependencies that fail an event.
	causes []int32
	// guards are the places in restrictions that may forbid an event to fail.
	guards []guard
}

// guard is a child of a restriction.
type guard struct{ restriction, index int32 }

// Tree is a fault tree whose rates and probabilities are terms of one table.
type Tree struct {
	pos   source.Pos
	nodes []node
	// spares lists the spare gates, and dependencies those.
	spares, dependencies []int32
	// Overlaps has pairs of children of spare gates that share a part, and Exposed those
	// that share one with the top, for which they are never dormant.
	Overlaps [][2]int32
	Exposed  []int32
}

// New links the elements of the file at pos.
func New(pos source.Pos, elements []Element, top int32) *Tree {
	t := &Tree{pos: pos, nodes: make([]node, len(elements))}
	for i, e := range elements {
		t.nodes[i] = node{Element: e, start: up}
	}
	t.link()
	t.findActivators(top)
	return t
}

// StartsDormant reports whether an element is part of a spare that is not in use at the start.
func (t *Tree) StartsDormant(e int32) bool { return t.nodes[e].activators != nil }

func (n *node) dependent() int32 { return n.Children[len(n.Children)-1] }

// trigger has one element, or none for the start.
func (n *node) trigger() []int32 { return n.Children[:len(n.Children)-1] }

func (n *node) certain() bool { return n.Probability == pma.Constant(1) }

// link derives the lists that point upward.
func (t *Tree) link() {
	const maxGuards = 10_000_000
	below, work := newSet(len(t.nodes)), 0
	for i := range t.nodes {
		n, e := &t.nodes[i], int32(i)
		for _, a := range n.activators {
			t.nodes[a].wakes = append(t.nodes[a].wakes, e)
		}
		switch n.Kind {
		case Dependency:
			t.dependencies = append(t.dependencies, e)
			t.nodes[n.dependent()].causes = append(t.nodes[n.dependent()].causes, e)
		case Sequence, Mutex:
			for index, child := range n.Children {
				if n.Kind == Sequence && index == 0 {
					continue
				}
				for _, b := range below.closure([]int32{child}, func(e int32) []int32 { return t.nodes[e].Children }) {
					if t.nodes[b].Kind == Event {
						t.nodes[b].guards = append(t.nodes[b].guards, guard{e, int32(index)})
					}
				}
				if work += len(below.members); work > maxGuards {
					t.pos.Fail("the seq and mutex gates have more than the limit of %d elements below them in all", maxGuards)
				}
			}
		case Spare:
			t.spares = append(t.spares, e)
			fallthrough
		default:
			for _, child := range n.Children {
				t.nodes[child].parents = append(t.nodes[child].parents, e)
			}
		}
	}
}

// part is a tree of some elements alone, in the state given, and has the place of each in that.
// Its first element stands for all others, which count as failed.
func (t *Tree) part(members []int32, from state) (part *Tree, place map[int32]int32) {
	members = slices.Clone(members)
	for _, e := range members {
		for _, g := range t.nodes[e].guards {
			members = append(members, g.restriction)
		}
	}
	slices.Sort(members)
	part, place = &Tree{pos: t.pos, nodes: []node{{}}}, map[int32]int32{}
	members = slices.Compact(members)
	for i, e := range members {
		place[e] = int32(i + 1)
	}
	renumbered := func(list []int32) (places []int32) {
		for _, e := range list {
			places = append(places, place[e])
		}
		return places
	}
	for _, e := range members {
		n := node{Element: t.nodes[e].Element, start: from[e], activators: renumbered(t.nodes[e].activators)}
		if n.Children = renumbered(n.Children); from[e].status() != up {
			n.Children, n.Behaviour, n.activators = nil, Behaviour{}, nil
		}
		part.nodes = append(part.nodes, n)
	}
	return part, place
}

// set is a set of elements that is emptied at the cost of its size.
type set struct {
	has     []bool
	members []int32
}

func newSet(elements int) *set { return &set{has: make([]bool, elements)} }

func (s *set) add(elements ...int32) {
	for _, e := range elements {
		if !s.has[e] {
			s.has[e], s.members = true, append(s.members, e)
		}
	}
}

func (s *set) clear() {
	for _, e := range s.members {
		s.has[e] = false
	}
	s.members = s.members[:0]
}

// closure makes this the set of what some elements reach, and lists that until its next change.
func (s *set) closure(from []int32, next func(int32) []int32) []int32 {
	s.clear()
	s.add(from...)
	for i := 0; i < len(s.members); i++ {
		s.add(next(s.members[i])...)
	}
	return s.members
}

// groups is a partition of numbers, as a forest.
type groups []int32

func newGroups(size int) groups { return slices.Collect(digraph.Where(size, nil)) }

func (g groups) find(x int32) int32 {
	for g[x] != x {
		g[x] = g[g[x]]
		x = g[x]
	}
	return x
}

func (g groups) join(x, y int32) { g[g.find(x)] = g.find(y) }
