package sparse

import (
	"math"
	"slices"
)

// graph is what is left of a block during elimination, with its rows numbered from 0.
type graph struct {
	// index has the number of each row of the pattern, or absent.
	index []int32
	nodes []node
	// crowded has the arcs of the nodes whose lists are too long to search.
	crowded map[[2]int32]struct{}
	// buckets hold the nodes by their products. An entry is stale unless it is the node's bucket.
	buckets [][]int32
	lowest  int
}

// node has lists that may still hold nodes that are gone, which its degrees do not count.
type node struct {
	out, in             []int32
	outDegree, inDegree int32
	bucket              int32
	gone, crowded       bool
}

func (n *node) products() int { return int(n.outDegree) * int(n.inDegree) }

// bucketOf is exact for few products, and good to an eighth for more.
func bucketOf(products int) int32 {
	const exact = 64
	if products < exact {
		return int32(products)
	}
	return exact + int32((math.Float64bits(float64(products))-math.Float64bits(exact))>>49)
}

func (g *graph) isGone(i int32) bool { return g.nodes[i].gone }

func (g *graph) link(from, to int32) {
	const long = 48
	n := &g.nodes[from]
	if !n.crowded && len(n.out) == cap(n.out) {
		if n.out = slices.DeleteFunc(n.out, g.isGone); len(n.out) >= long {
			n.crowded = true
			for _, other := range n.out {
				g.crowded[[2]int32{from, other}] = struct{}{}
			}
		}
	}
	if from == to || !n.crowded && slices.Contains(n.out, to) {
		return
	}
	if n.crowded {
		if _, known := g.crowded[[2]int32{from, to}]; known {
			return
		}
		g.crowded[[2]int32{from, to}] = struct{}{}
	}
	n.out, g.nodes[to].in = append(n.out, to), append(g.nodes[to].in, from)
	n.outDegree++
	g.nodes[to].inDegree++
}

// load takes in the arcs among some rows.
func (g *graph) load(p Pattern, rows []int32) {
	const room = 4
	g.nodes, g.crowded, g.lowest = slices.Grow(g.nodes[:0], len(rows))[:len(rows)], map[[2]int32]struct{}{}, 0
	lists := make([]int32, 2*room*len(rows))
	for i, row := range rows {
		g.index[row], g.nodes[i] = int32(i), node{out: lists[2*room*i:][:0:room], in: lists[2*room*i+room:][:0:room]}
	}
	for i, row := range rows {
		for _, a := range p.row(row) {
			if to := g.index[a.Target]; to != absent {
				g.link(int32(i), to)
			}
		}
	}
	for i := range g.buckets {
		g.buckets[i] = g.buckets[i][:0]
	}
	for i, row := range rows {
		g.index[row] = absent
		g.enqueue(int32(i))
	}
}

func (g *graph) enqueue(i int32) {
	bucket := bucketOf(g.nodes[i].products())
	for len(g.buckets) <= int(bucket) {
		g.buckets = append(g.buckets, nil)
	}
	g.nodes[i].bucket, g.buckets[bucket], g.lowest = bucket, append(g.buckets[bucket], i), min(g.lowest, int(bucket))
}

// cheapest takes a node with about the fewest products. A node is queued again at
// once if it gets cheaper, and otherwise when its turn comes.
func (g *graph) cheapest() int32 {
	for {
		list := &g.buckets[g.lowest]
		if len(*list) == 0 {
			g.lowest++
			continue
		}
		i := (*list)[len(*list)-1]
		*list = (*list)[:len(*list)-1]
		switch n := &g.nodes[i]; {
		case n.gone || int(n.bucket) != g.lowest:
		case bucketOf(n.products()) > n.bucket:
			g.enqueue(i)
		default:
			return i
		}
	}
}

// eliminate links a node's predecessors to its successors.
func (g *graph) eliminate(i int32) {
	n := &g.nodes[i]
	in, out := slices.DeleteFunc(n.in, g.isGone), slices.DeleteFunc(n.out, g.isGone)
	n.gone, n.in, n.out = true, nil, nil
	for _, to := range out {
		g.nodes[to].inDegree--
	}
	for _, from := range in {
		g.nodes[from].outDegree--
		for _, to := range out {
			g.link(from, to)
		}
	}
	for _, list := range [...][]int32{in, out} {
		for _, other := range list {
			if bucketOf(g.nodes[other].products()) < g.nodes[other].bucket {
				g.enqueue(other)
			}
		}
	}
}

// leastFill orders some rows so that the next always takes about the fewest products
// (Markowitz, 1957). It gives up as soon as their total looks set to pass the budget.
func (g *graph) leastFill(p Pattern, rows []int32, budget int) bool {
	slices.Sort(rows)
	g.load(p, rows)
	order := make([]int32, 0, len(rows))
	for len(order) < len(rows) {
		i := g.cheapest()
		products := g.nodes[i].products()
		if products*(len(rows)-len(order))/3 > budget {
			return false
		}
		order, budget = append(order, rows[i]), budget-products
		g.eliminate(i)
	}
	copy(rows, order)
	return true
}
