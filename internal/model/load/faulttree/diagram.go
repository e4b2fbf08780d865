package faulttree

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// maxCombinations bounds the work on a decision diagram, and so its size.
const maxCombinations = 4_000_000

// diagrams holds reduced, ordered decision diagrams of monotone functions.
type diagrams struct {
	ctx       context.Context
	pos       source.Pos
	decisions []pma.Decision
	unique    map[pma.Decision]int32
	combined  map[[3]int32]int32
}

func (d *diagrams) decide(decision pma.Decision) int32 {
	if decision.Then == decision.Else {
		return decision.Then
	}
	index, known := d.unique[decision]
	if !known {
		index = int32(len(d.decisions))
		d.unique[decision], d.decisions = index, append(d.decisions, decision)
	}
	return index
}

// combine is "or" if pma.Always dominates, and "and" if pma.Never does.
func (d *diagrams) combine(dominant, x, y int32) int32 {
	x, y = min(x, y), max(x, y)
	switch {
	case x == dominant || y == dominant:
		return dominant
	case x <= pma.Always || x == y:
		return y
	}
	key := [3]int32{dominant, x, y}
	if index, known := d.combined[key]; known || d.ctx.Err() != nil {
		return index
	}
	if len(d.combined) >= maxCombinations {
		d.pos.Fail("the decision diagram of the static gates takes more than the limit of %d steps", maxCombinations)
	}
	a, b := d.decisions[x], d.decisions[y]
	if a.Variable < b.Variable {
		b.Then, b.Else = y, y
	} else if b.Variable < a.Variable {
		a.Then, a.Else = x, x
	}
	index := d.decide(pma.Decision{
		Variable: min(a.Variable, b.Variable), Then: d.combine(dominant, a.Then, b.Then), Else: d.combine(dominant, a.Else, b.Else),
	})
	d.combined[key] = index
	return index
}

// atLeast takes the inputs from the last variable on, so that each goes on top of what there is.
func (d *diagrams) atLeast(threshold int, inputs []int32) int32 {
	slices.SortStableFunc(inputs, func(x, y int32) int { return int(d.decisions[y].Variable - d.decisions[x].Variable) })
	// counts[k] is that at least k of the inputs so far hold.
	counts := make([]int32, threshold+1)
	counts[0] = pma.Always
	for i, input := range inputs {
		for k := min(threshold, i+1); k >= max(1, threshold-(len(inputs)-1-i)); k-- {
			counts[k] = d.combine(pma.Always, counts[k], d.combine(pma.Never, input, counts[k-1]))
		}
	}
	return counts[threshold]
}

// diagram is that of the root, with the leaf for each of its variables.
func (sp *splitter) diagram(ctx context.Context, order []int32) (*pma.Diagram, []int32) {
	end := pma.Decision{Variable: math.MaxInt32}
	d := &diagrams{ctx: ctx, pos: sp.pos, decisions: []pma.Decision{end, end}, unique: map[pma.Decision]int32{}, combined: map[[3]int32]int32{}}
	truths, leaves := make([]int32, len(sp.vertices)), sp.variableOrder()
	for i, leaf := range leaves {
		truths[leaf] = d.decide(pma.Decision{Variable: int32(i), Then: pma.Always, Else: pma.Never})
	}
	// Nothing fails without a cause, so a cycle of dependencies has the least solution.
	for again := true; again && ctx.Err() == nil; {
		again = false
		for _, v := range order {
			if gate := &sp.vertices[v]; gate.leaf == inner {
				inputs := make([]int32, len(gate.inputs))
				for i, input := range gate.inputs {
					inputs[i] = truths[input]
				}
				truth := d.atLeast(gate.threshold, inputs)
				again, truths[v] = again || truth != truths[v], truth
			}
		}
	}
	return d.extract(truths[sp.root], leaves)
}

// variableOrder lists the leaves depth first, which keeps those of a gate together. A gate's own
// come before those further down, so a chain of gates has a diagram of its length.
func (sp *splitter) variableOrder() (leaves []int32) {
	seen := make([]bool, len(sp.vertices))
	isLeaf := func(v int32) bool {
		inputs := sp.vertices[v].inputs
		return len(inputs) == 0 || len(inputs) == 1 && sp.vertices[inputs[0]].leaf != inner
	}
	var visit func(int32)
	visit = func(v int32) {
		if seen[v] {
			return
		}
		if seen[v] = true; sp.vertices[v].leaf != inner {
			leaves = append(leaves, v)
		}
		for _, near := range []bool{true, false} {
			for _, input := range sp.vertices[v].inputs {
				if isLeaf(input) == near {
					visit(input)
				}
			}
		}
	}
	visit(sp.root)
	return leaves
}

// extract keeps the decisions below a root, and the leaves that they ask about.
func (d *diagrams) extract(root int32, leaves []int32) (diagram *pma.Diagram, asked []int32) {
	below := newSet(len(d.decisions))
	below.closure([]int32{pma.Never, pma.Always, root}, func(i int32) []int32 { return []int32{d.decisions[i].Then, d.decisions[i].Else} })
	kept := slices.Sorted(slices.Values(below.members))
	var variables []int32
	for _, i := range kept[2:] {
		variables = append(variables, d.decisions[i].Variable)
	}
	slices.Sort(variables)
	variables = slices.Compact(variables)
	for _, v := range variables {
		asked = append(asked, leaves[v])
	}
	among := func(list []int32, x int32) int32 { i, _ := slices.BinarySearch(list, x); return int32(i) }
	diagram = &pma.Diagram{Root: among(kept, root), Decisions: make([]pma.Decision, 2, len(kept))}
	for _, i := range kept[2:] {
		old := d.decisions[i]
		diagram.Decisions = append(diagram.Decisions, pma.Decision{Variable: among(variables, old.Variable), Then: among(kept, old.Then), Else: among(kept, old.Else)})
	}
	return diagram, asked
}
