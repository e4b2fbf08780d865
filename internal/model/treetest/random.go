// Package treetest has random fault trees for tests, and a plain evaluator of them that
// shares no code with the loader and reduces nothing.
package treetest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Node is an element. Its children are earlier nodes.
type Node struct {
	// Type is a word of the Galileo format, "vot" or "pdep" without its number, "rate" or "prob".
	Type     string
	Children []int
	// Value is a rate, a probability or a threshold.
	Value, Dormancy float64
}

// Tree has the names n0, n1 and so on for its nodes.
type Tree struct {
	Nodes []Node
	Top   int
}

func (n Node) isSpare() bool { return n.Type == "wsp" }
func (n Node) isEvent() bool { return n.Type == "rate" || n.Type == "prob" }
func (n Node) isGate() bool {
	return !n.isEvent() && !slices.Contains([]string{"fdep", "pdep", "seq", "mutex"}, n.Type)
}

func (t Tree) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "toplevel n%d;\n", t.Top)
	for i, n := range t.Nodes {
		word := map[string]string{
			"rate": fmt.Sprintf("lambda=%g dorm=%g", n.Value, n.Dormancy), "prob": fmt.Sprintf("prob=%g", n.Value),
			"vot": fmt.Sprintf("vot%g", n.Value), "pdep": fmt.Sprintf("pdep=%g", n.Value),
		}[n.Type]
		if word == "" {
			word = n.Type
		}
		fmt.Fprintf(&b, "n%d %s", i, word)
		for _, child := range n.Children {
			fmt.Fprintf(&b, " n%d", child)
		}
		b.WriteString(";\n")
	}
	return b.String()
}

type generator struct {
	*rand.Rand
	Tree
	// loose are the nodes without a parent.
	loose   []int
	primary map[int]bool
}

func oneOf[T any](g *generator, list ...T) T { return list[g.IntN(len(list))] }

// Random has at most eight events. Every third has a part twice, which may share some of its
// nodes, and every sixth a pool of spares.
func Random(seed uint64) Tree {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 17)), primary: map[int]bool{}}
	switch seed % 6 {
	case 0, 3:
		g.grow(2+g.IntN(3), 1+g.IntN(3))
		g.act(g.IntN(2))
		g.double()
	case 1:
		g.pool()
	default:
		g.grow(3+g.IntN(5), 1+g.IntN(5))
	}
	children := g.loose
	if len(children) > 2 && g.IntN(3) == 0 {
		children = children[1:]
	}
	g.Top = g.gate(oneOf(g, "and", "or", "vot", "or", "and", "vot", "pand", "por"), slices.Clone(children))
	g.act(oneOf(g, 0, 0, 1, 1, 2, 3))
	return g.Tree
}

func (g *generator) add(n Node) int {
	g.Nodes = append(g.Nodes, n)
	if n.isGate() {
		g.loose = slices.DeleteFunc(g.loose, func(i int) bool { return slices.Contains(n.Children, i) })
	}
	if n.isGate() || n.isEvent() {
		g.loose = append(g.loose, len(g.Nodes)-1)
	}
	return len(g.Nodes) - 1
}

func (g *generator) grow(events, gates int) {
	for range events {
		if g.IntN(9) == 0 {
			g.add(Node{Type: "prob", Value: oneOf(g, 0, 0.25, 0.25, 0.5, 1)})
		} else {
			g.add(Node{Type: "rate", Value: oneOf(g, 0, 0.5, 0.5, 0.5, 0.5, 0.5, 1, 1), Dormancy: oneOf(g, 0, 0, 0.5, 1)})
		}
	}
	for range gates {
		kind := oneOf(g, "and", "and", "or", "or", "vot", "pand", "pand<", "por", "por<", "wsp", "wsp", "wsp", "wsp")
		children := g.some(oneOf(g, 2, 2, 3), func(i int) bool { return slices.Contains(g.loose, i) || g.IntN(4) == 0 })
		if kind == "wsp" && g.IntN(2) == 0 {
			// It takes the spares of another, if there is one.
			if other := slices.IndexFunc(g.Nodes, Node.isSpare); other >= 0 && !slices.Contains(g.Nodes[other].Children, children[0]) {
				children = append(children[:1], g.Nodes[other].Children[1:]...)
			}
		}
		g.gate(kind, children)
	}
}

// pool has spare gates that share their spares, and whose children may have a part in common.
func (g *generator) pool() {
	event := func() int {
		return g.add(Node{Type: "rate", Value: oneOf(g, 0.5, 0.5, 1), Dormancy: oneOf(g, 0, 0.5, 1)})
	}
	common := event()
	unit := func() int {
		if own := event(); g.IntN(2) == 0 {
			return own
		}
		return g.gate(oneOf(g, "or", "or", "or", "wsp"), []int{len(g.Nodes) - 1, common})
	}
	spares := []int{unit(), unit()}
	for range oneOf(g, 2, 2, 3) {
		g.gate("wsp", append([]int{unit()}, oneOf(g, spares, spares[:1], spares[:1], []int{spares[1], spares[0]})...))
	}
	g.gate(oneOf(g, "and", "pand", "por", "pand<"), g.some(2, func(i int) bool { return slices.Contains(g.loose, i) }))
}

// some picks at least one node that can fail.
func (g *generator) some(count int, wanted func(int) bool) (picked []int) {
	for picked == nil {
		for _, i := range g.Perm(len(g.Nodes)) {
			if len(picked) < count && (g.Nodes[i].isGate() || g.Nodes[i].isEvent()) && wanted(i) {
				picked = append(picked, i)
			}
		}
	}
	return picked
}

func (g *generator) gate(kind string, children []int) int {
	if kind == "wsp" && g.primary[children[0]] {
		kind = "and"
	}
	g.primary[children[0]] = g.primary[children[0]] || kind == "wsp"
	return g.add(Node{Type: kind, Children: children, Value: float64(1 + g.IntN(len(children)))})
}

// act adds dependencies and restrictions.
func (g *generator) act(count int) {
	every := func(int) bool { return true }
	for range count {
		n := Node{Type: oneOf(g, "fdep", "fdep", "fdep", "pdep", "pdep", "seq", "seq", "mutex"), Value: 0.25}
		if n.Children = g.some(oneOf(g, 2, 2, 3), every); n.Type == "fdep" || n.Type == "pdep" {
			n.Children = append(n.Children[:1], g.some(1+g.IntN(2), func(i int) bool { return g.Nodes[i].isEvent() })...)
		}
		g.add(n)
	}
}

// double copies each node, but for some that are shared.
func (g *generator) double() {
	twins := make([]int, len(g.Nodes))
	for i, n := range g.Nodes {
		if twins[i] = i; n.isEvent() && !g.primary[i] && g.IntN(3) == 0 {
			continue
		}
		n.Children = slices.Clone(n.Children)
		for k, child := range n.Children {
			n.Children[k] = twins[child]
		}
		twins[i] = g.add(n)
	}
}
