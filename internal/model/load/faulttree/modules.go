package faulttree

import (
	"context"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// Module is a part of a tree that fails independently of the others.
type Module struct {
	// Names are the elements that the module stands for.
	Names []string
	// Space observes one element. It is nil for a module that has failed at the start with
	// a Probability, or else never does.
	Space       *Space
	Probability pma.Term

	roots []int32
}

// Whole reports whether the module has states, and stands for just this element.
func (m Module) Whole(e int32) bool { return m.Space != nil && slices.Equal(m.roots, []int32{e}) }

// vertex is a truth at the time in question: that so many of its inputs hold, or that a module has failed.
// The first vertices are the elements, and that of a dependency holds if it has struck.
type vertex struct {
	inputs    []int32
	threshold int
	leaf      leafKind
	// A leaf speaks of the roots, and shares no member of its cone with another once the work is done.
	roots, cone []int32
}

type leafKind uint8

const (
	inner leafKind = iota
	// clock is that an event has failed by itself, and coin that a dependency works.
	clock
	coin
	// whole is that the threshold of its roots has failed, with all that acts on them.
	whole
)

// splitter starts from as many leaves as there can be, and merges those that depend on each other.
type splitter struct {
	*Tree
	start    state
	root     int32
	vertices []vertex
	scratch  *set
}

// Split gives the failure of an element by some time as a diagram over modules, whose
// variables are their indices. It returns nothing once the context is done.
func (t *Tree) Split(ctx context.Context, root int32, r Reductions) ([]Module, *pma.Diagram) {
	t, root = t.factored(root)
	sp := &splitter{Tree: t, start: t.first(), root: root, vertices: make([]vertex, len(t.nodes)), scratch: newSet(len(t.nodes))}
	t.markSafe(sp.start)
	for e := range int32(len(t.nodes)) {
		v := sp.expand(e)
		sp.vertices[e] = v
	}
	order := sp.postorder()
	for ; sp.merge(order); order = sp.postorder() {
		if ctx.Err() != nil {
			return nil, nil
		}
	}
	diagram, leaves := sp.diagram(ctx, order)
	var modules []Module
	for _, leaf := range leaves {
		modules = append(modules, sp.module(&sp.vertices[leaf], r))
	}
	return modules, diagram
}

func (sp *splitter) add(v vertex) int32 {
	sp.vertices = append(sp.vertices, v)
	return int32(len(sp.vertices) - 1)
}

func (sp *splitter) expand(e int32) vertex {
	n, self := &sp.nodes[e], []int32{e}
	guarded := slices.ContainsFunc(n.guards, func(g guard) bool { return sp.binding(sp.start, g) != nil })
	switch {
	case sp.start[e].status() == safe:
		return vertex{threshold: 1}
	case n.Kind == Voting:
		return vertex{inputs: slices.Clone(n.Children), threshold: n.Threshold}
	case n.Kind == Dependency:
		inputs := slices.Clone(n.trigger())
		if !n.certain() {
			inputs = append(inputs, sp.add(vertex{leaf: coin, roots: self, cone: self}))
		}
		return vertex{inputs: inputs, threshold: len(inputs)}
	case n.Kind == Event && !guarded && sp.start[e]&dormant == 0:
		var inputs []int32
		if n.Rate.Factor != 0 {
			inputs = append(inputs, sp.add(vertex{leaf: clock, roots: self, cone: self}))
		}
		return vertex{inputs: append(inputs, n.causes...), threshold: 1}
	}
	return vertex{leaf: whole, roots: self, threshold: 1}
}

// postorder lists the vertices that the root reaches. Dependencies may close cycles among them.
func (sp *splitter) postorder() (order []int32) {
	seen := make([]bool, len(sp.vertices))
	var visit func(int32)
	visit = func(v int32) {
		if !seen[v] {
			seen[v] = true
			for _, input := range sp.vertices[v].inputs {
				visit(input)
			}
			order = append(order, v)
		}
	}
	visit(sp.root)
	return order
}

// entangled lists the groups of two or more leaves that are linked by their cones.
func (sp *splitter) entangled(order []int32) (lists [][]int32) {
	linked, owner := newGroups(len(sp.vertices)), map[int32]int32{}
	for _, v := range order {
		leaf := &sp.vertices[v]
		if leaf.leaf == whole && leaf.cone == nil {
			leaf.cone = slices.Clone(sp.cone(sp.start, leaf.roots, sp.scratch))
		}
		for _, e := range leaf.cone {
			if other, owned := owner[e]; owned && sp.start[e].status() == up {
				linked.join(v, other)
			}
			owner[e] = v
		}
	}
	members := map[int32][]int32{}
	for _, v := range order {
		members[linked.find(v)] = append(members[linked.find(v)], v)
	}
	for _, v := range order {
		if len(members[v]) > 1 {
			lists = append(lists, members[v])
		}
	}
	return lists
}

// merge makes a leaf of the lowest vertex through which the root sees each entangled group,
// and reports whether there was any.
func (sp *splitter) merge(order []int32) bool {
	lists := sp.entangled(order)
	if lists == nil {
		return false
	}
	users := make([][]int32, len(sp.vertices))
	for _, v := range order {
		for _, input := range sp.vertices[v].inputs {
			users[input] = append(users[input], v)
		}
	}
	common, involved := dominators(order, users), newSet(len(users))
	for _, leaves := range lists {
		top := leaves[0]
		for _, leaf := range leaves {
			top = common(top, leaf)
		}
		if n := &sp.nodes[top]; n.Kind == Dependency {
			top = n.dependent()
		}
		involved.closure(leaves, func(v int32) []int32 {
			if v == top {
				return nil
			}
			return users[v]
		})
		sp.close(top, func(v int32) bool { return int(v) < len(users) && involved.has[v] })
	}
	return true
}

// close makes a leaf of a vertex. Of an and or an or, it takes only the inputs that are involved.
func (sp *splitter) close(v int32, involved func(int32) bool) {
	gate := sp.vertices[v]
	leaf, isOr := vertex{leaf: whole, threshold: 1}, gate.threshold == 1
	var rest []int32
	for _, input := range gate.inputs {
		switch {
		case !involved(input):
			rest = append(rest, input)
		case int(input) < len(sp.nodes):
			leaf.roots = append(leaf.roots, input)
		default:
			leaf.roots = append(leaf.roots, sp.vertices[input].roots...)
		}
	}
	switch {
	case gate.leaf != inner:
	case sp.nodes[v].Kind != Voting || rest == nil || !isOr && gate.threshold != len(gate.inputs):
		sp.vertices[v] = vertex{leaf: whole, roots: []int32{v}, threshold: 1}
	case len(rest)+1 < len(gate.inputs):
		// Otherwise another group has just taken some of the inputs, and the next round will tell.
		if !isOr {
			leaf.threshold, gate.threshold = len(leaf.roots), len(rest)+1
		}
		gate.inputs = slices.Concat(rest, []int32{sp.add(leaf)})
		sp.vertices[v] = gate
	}
}

// dominators gives, for two vertices, the last one on all paths from the root to either.
// It is the iteration of Cooper, Harvey and Kennedy.
func dominators(order []int32, users [][]int32) func(x, y int32) int32 {
	rank, above := make([]int, len(users)), slices.Repeat([]int32{-1}, len(users))
	for i, v := range order {
		rank[v] = i
	}
	common := func(x, y int32) int32 {
		for x != y {
			if rank[x] < rank[y] {
				x = above[x]
			} else {
				y = above[y]
			}
		}
		return x
	}
	root := order[len(order)-1]
	above[root] = root
	for again := true; again; {
		again = false
		for _, v := range slices.Backward(order[:len(order)-1]) {
			best := int32(-1)
			for _, user := range users[v] {
				switch {
				case above[user] < 0:
				case best < 0:
					best = user
				default:
					best = common(best, user)
				}
			}
			again, above[v] = again || above[v] != best, best
		}
	}
	return common
}

func (sp *splitter) module(leaf *vertex, r Reductions) (m Module) {
	m.roots = leaf.roots
	for _, e := range leaf.roots {
		m.Names = append(m.Names, sp.nodes[e].Name)
	}
	switch n := &sp.nodes[leaf.roots[0]]; {
	case leaf.leaf == coin:
		m.Probability = n.Probability
	case leaf.leaf == clock:
		event := node{Element: Element{Name: n.Name, Behaviour: Behaviour{Rate: n.Rate}}, start: up}
		m.Space = newSpace(&Tree{pos: sp.pos, nodes: []node{event}}, []int32{0}, r)
	case len(leaf.roots) == 1:
		m.Space = sp.spaceOf(sp.start, leaf.cone, leaf.roots, 0, r)
	default:
		m.Space = sp.spaceOf(sp.start, leaf.cone, leaf.roots, leaf.threshold, r)
	}
	return m
}
