package treetest

import (
	"fmt"
	"slices"
	"strings"
)

// world is all that has happened. A flag is 0 or 1.
type world struct {
	failed, spoiled, inUse, activated, claimed [maxNodes]int8
	// tried has a bit for each child that a dependency has dealt with. That of the
	// trigger says that its coin is tossed, and spoiled that this went wrong.
	tried [maxNodes]int8
}

const maxNodes = 32

type evaluator struct {
	Tree
	graph   Graph
	numbers map[world]int
	// activators has nothing for a node that is always active.
	activators [][]int
	goal       func(failed func(node int) bool) bool
}

// Graph has every history of the tree, up to where a goal holds.
func (t Tree) Graph(goal func(failed func(node int) bool) bool) Graph {
	e := &evaluator{Tree: t, numbers: map[world]int{}, goal: goal}
	var start world
	for i, n := range t.Nodes {
		if e.activators = append(e.activators, t.activatorsOf(i)); n.isSpare() {
			start.claimed[n.Children[0]] = 1
		}
	}
	e.visit(e.activate(start))
	return e.graph
}

// reaches reports whether a walk through gates other than spare gates leads from one node to
// another. It may end in a spare gate, and goes only down unless it may go up.
func (t Tree) reaches(from, to int, up bool) bool {
	seen := []int{from}
	for k := 0; k < len(seen); k++ {
		for i, n := range t.Nodes {
			at := t.Nodes[seen[k]]
			if !at.isSpare() && !slices.Contains(seen, i) &&
				(slices.Contains(at.Children, i) || up && n.isGate() && !n.isSpare() && slices.Contains(n.Children, seen[k])) {
				seen = append(seen, i)
			}
		}
	}
	return slices.Contains(seen, to)
}

func (t Tree) activatorsOf(node int) (list []int) {
	if t.reaches(t.Top, node, true) {
		return nil
	}
	for _, up := range []bool{false, true} {
		for _, n := range t.Nodes {
			for _, child := range n.Children {
				if n.isSpare() && t.reaches(child, node, up) {
					list = append(list, child)
				}
			}
		}
		if list != nil {
			break
		}
	}
	return list
}

func (e *evaluator) active(w *world, node int) bool {
	return e.activators[node] == nil || slices.ContainsFunc(e.activators[node], func(a int) bool { return w.activated[a] == 1 })
}

func (e *evaluator) activate(w world) world {
	for before := (world{tried: [maxNodes]int8{-1}}); before != w; {
		before = w
		for i, n := range e.Nodes {
			if n.isSpare() && w.failed[i] == 0 && e.active(&w, i) {
				w.activated[n.Children[w.inUse[i]]] = 1
			}
		}
	}
	return w
}

// spread settles the gates that are open in every order that has children first.
func (e *evaluator) spread(old *world, w world, open []int) (ends []world) {
	if len(open) == 0 {
		return []world{e.activate(w)}
	}
	ready := slices.DeleteFunc(slices.Clone(open), func(i int) bool {
		return slices.ContainsFunc(e.Nodes[i].Children, func(child int) bool { return slices.Contains(open, child) })
	})
	if k := slices.IndexFunc(ready, func(i int) bool { return !e.Nodes[i].isSpare() || w.failed[e.Nodes[i].Children[w.inUse[i]]] == 0 }); k >= 0 {
		ready = ready[k : k+1]
	}
	for _, i := range ready {
		for _, end := range e.spread(old, e.settle(old, w, i), slices.DeleteFunc(slices.Clone(open), func(j int) bool { return j == i })) {
			if !slices.Contains(ends, end) {
				ends = append(ends, end)
			}
		}
	}
	return ends
}

// pattern has a digit for each child.
func (w *world) pattern(n Node) string {
	var b strings.Builder
	for _, child := range n.Children {
		fmt.Fprint(&b, w.failed[child])
	}
	return b.String()
}

func (e *evaluator) settle(old *world, w world, i int) world {
	n := e.Nodes[i]
	now := w.pattern(n)
	count, fails := strings.Count(now, "1"), false
	together := count-strings.Count(old.pattern(n), "1") > 1
	if strings.HasPrefix(n.Type, "pand") && strings.Contains(now, "01") || strings.HasPrefix(n.Type, "por") && now[0] == '0' && count > 0 ||
		strings.HasSuffix(n.Type, "<") && together {
		w.spoiled[i] = 1
	}
	switch strings.TrimSuffix(n.Type, "<") {
	case "and", "pand":
		fails = count == len(now)
	case "or":
		fails = count > 0
	case "vot":
		fails = float64(count) >= n.Value
	case "por":
		fails = now[0] == '1'
	case "wsp":
		fails = now[w.inUse[i]] == '1'
		for k := int(w.inUse[i]) + 1; k < len(now) && fails; k++ {
			if now[k] == '0' && w.claimed[n.Children[k]] == 0 {
				fails, w.inUse[i], w.claimed[n.Children[k]] = false, int8(k), 1
			}
		}
	}
	if fails && w.spoiled[i] == 0 {
		w.failed[i] = 1
	}
	return w
}

// strike fails an event, and gives the state after that, or -1 if it is forbidden.
func (e *evaluator) strike(old world, event int) int {
	w, open := old, []int(nil)
	w.failed[event] = 1
	for i, n := range e.Nodes {
		if k := slices.Index(n.Children, event); n.Type == "seq" && k > 0 && old.failed[n.Children[k-1]] == 0 {
			return -1
		} else if n.isGate() && old.failed[i] == 0 {
			open = append(open, i)
		}
	}
	race := State{Instant: true}
	for _, end := range e.spread(&old, w, open) {
		if !slices.ContainsFunc(e.Nodes, func(n Node) bool {
			return n.Type == "seq" && strings.Contains(end.pattern(n), "01") || n.Type == "mutex" && strings.Count(end.pattern(n), "1") > 1
		}) {
			race.Choices = append(race.Choices, []Arc{{e.visit(end), 1}})
		}
	}
	switch len(race.Choices) {
	case 0:
		return -1
	case 1:
		return race.Choices[0][0].Target
	}
	e.graph = append(e.graph, race)
	return len(e.graph) - 1
}

func (e *evaluator) visit(w world) int {
	if number, known := e.numbers[w]; known {
		return number
	}
	number := len(e.graph)
	e.numbers[w], e.graph = number, append(e.graph, State{})
	s := State{Goal: e.goal(func(node int) bool { return w.failed[node] == 1 })}
	if !s.Goal {
		s.Choices = e.dependent(w)
		s.Instant = s.Choices != nil
	}
	if !s.Goal && !s.Instant {
		s.Choices = [][]Arc{e.timed(w)}
	}
	e.graph[number] = s
	return number
}

func (e *evaluator) timed(w world) (arcs []Arc) {
	for i, n := range e.Nodes {
		rate := n.Value
		if !e.active(&w, i) {
			rate *= n.Dormancy
		}
		if n.Type != "rate" || w.failed[i] == 1 || rate == 0 {
			continue
		}
		if target := e.strike(w, i); target >= 0 {
			arcs = append(arcs, Arc{target, rate})
		}
	}
	return arcs
}

// dependent lists the failures that are due at once.
func (e *evaluator) dependent(w world) (choices [][]Arc) {
	attempt := func(node, bit, event int, probability float64) {
		if w.tried[node]>>bit&1 == 1 || w.failed[event] == 1 || probability == 0 {
			return
		}
		next := w
		next.tried[node] |= 1 << bit
		if hit := e.strike(next, event); hit >= 0 && probability == 1 {
			choices = append(choices, []Arc{{hit, 1}})
		} else if hit >= 0 {
			choices = append(choices, []Arc{{hit, probability}, {e.visit(next), 1 - probability}})
		}
	}
	for i, n := range e.Nodes {
		switch {
		case n.Type == "prob":
			attempt(i, 0, i, n.Value)
		case n.Type != "fdep" && n.Type != "pdep" || w.failed[n.Children[0]] == 0 || w.spoiled[i] == 1:
		case n.Type == "pdep" && len(n.Children) == 2:
			attempt(i, 1, n.Children[1], n.Value)
		case n.Type == "pdep" && w.tried[i] == 0:
			works, not := w, w
			works.tried[i], not.spoiled[i] = 1, 1
			choices = append(choices, []Arc{{e.visit(works), n.Value}, {e.visit(not), 1 - n.Value}})
		default:
			for k, event := range n.Children[1:] {
				attempt(i, k+1, event, 1)
			}
		}
	}
	return choices
}
