// Package digraph searches directed graphs. Their nodes are numbered from 0, and a
// function lists the arcs of each.
package digraph

import (
	"iter"
	"math"

	"github.com/parlift/parlift/internal/base/memory"
)

// Arc leads to a node. Weight is an index into some table.
type Arc = struct{ Target, Weight int32 }

// Reach lists what the roots reach, breadth first. It asks once for the arcs of each of those.
func Reach(nodes int, roots []int32, arcsOf func(node int32) []Arc) []int32 {
	seen, queue := make([]bool, nodes), memory.Make[int32](nodes)[:0]
	visit := func(node int32) {
		if !seen[node] {
			seen[node], queue = true, append(queue, node)
		}
	}
	for _, root := range roots {
		visit(root)
	}
	for i := 0; i < len(queue); i++ {
		for _, a := range arcsOf(queue[i]) {
			visit(a.Target)
		}
	}
	return queue
}

// Reverse lists the sources with an arc to node n as into[start[n]:start[n+1]].
func Reverse(nodes int, sources iter.Seq[int32], arcsOf func(source int32) []Arc) (start, into []int32) {
	start = memory.Make[int32](nodes + 2)
	for source := range sources {
		for _, a := range arcsOf(source) {
			start[a.Target+2]++
		}
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	into = memory.Make[int32](int(start[nodes+1]))
	for source := range sources {
		for _, a := range arcsOf(source) {
			into[start[a.Target+1]] = source
			start[a.Target+1]++
		}
	}
	return start, into
}

// Components gives each strongly connected set that the roots reach, after all the sets
// that it leads to. The slice is valid until the next. It is Tarjan's algorithm with a
// stack of its own, since paths may be millions long. arcsOf lists a node's arcs, in one
// part for each number from 0 on, until more is false.
func Components(nodes int, roots iter.Seq[int32], arcsOf func(node, part int32) (arcs []Arc, more bool)) iter.Seq[[]int32] {
	const finished = math.MaxInt32
	type frame struct{ node, index, part, next int32 }
	return func(yield func([]int32) bool) {
		low := make([]int32, nodes)
		var calls []frame
		var path []int32
		enter := func(node int32) {
			path = append(path, node)
			low[node] = int32(len(path))
			calls = append(calls, frame{node: node, index: low[node]})
		}
		for root := range roots {
			if low[root] == 0 {
				enter(root)
			}
		search:
			for len(calls) > 0 {
				f := &calls[len(calls)-1]
				for more := true; more; f.part, f.next = f.part+1, 0 {
					var arcs []Arc
					for arcs, more = arcsOf(f.node, f.part); int(f.next) < len(arcs); f.next++ {
						target := arcs[f.next].Target
						if low[target] == 0 {
							enter(target)
							continue search
						}
						low[f.node] = min(low[f.node], low[target])
					}
				}
				if calls = calls[:len(calls)-1]; low[f.node] != f.index {
					continue
				}
				component := path[f.index-1:]
				path = path[:f.index-1]
				for _, node := range component {
					low[node] = finished
				}
				if !yield(component) {
					return
				}
			}
		}
	}
}

// Where gives the nodes that pass a test, or all of them for nil.
func Where(nodes int, test func(node int32) bool) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for node := range int32(nodes) {
			if (test == nil || test(node)) && !yield(node) {
				return
			}
		}
	}
}
