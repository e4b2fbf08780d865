package refine

import (
	"github.com/parlift/parlift/internal/base/pqueue"
	"github.com/parlift/parlift/pkg/query"
)

// queue orders the waiting nodes that have not been taken. The order decides
// what a stopped run has found, and not how a finished one ends.
type queue struct {
	heap *pqueue.Queue[entry]
	// members tells live entries from those of removed nodes, which stay in the
	// heap until they surface.
	members map[ID]bool
}

type entry struct {
	node *Node
	// unknown is the share of the region that the node leaves unknown.
	unknown float64
}

func newQueue(order query.Order) *queue {
	before := func(a, b entry) bool {
		if order == query.FrontierFirst && a.node.Borders != b.node.Borders {
			return a.node.Borders
		}
		if a.unknown != b.unknown {
			return a.unknown > b.unknown
		}
		// Cells that take equally many steps make a good batch.
		if a.node.Epsilon != b.node.Epsilon {
			return a.node.Epsilon > b.node.Epsilon
		}
		return a.node.ID < b.node.ID
	}
	return &queue{heap: pqueue.New(before), members: map[ID]bool{}}
}

func (q *queue) len() int { return len(q.members) }

func (q *queue) add(n *Node, unknown float64) {
	if !q.members[n.ID] {
		q.members[n.ID] = true
		q.heap.Push(entry{n, unknown})
	}
}

func (q *queue) remove(id ID) { delete(q.members, id) }

func (q *queue) take(n int) []*Node {
	var nodes []*Node
	for len(nodes) < n && q.len() > 0 {
		if node := q.heap.Pop().node; q.members[node.ID] {
			q.remove(node.ID)
			nodes = append(nodes, node)
		}
	}
	return nodes
}
