package faulttree

import "slices"

// factored is a tree with an element that fails just when the root does, and in which a cause
// that fails every child of a gate stands above that gate: (z or a) and (z or b) is z or (a and b).
// So a common supply does not tie the parts that it feeds into one module.
func (t *Tree) factored(root int32) (*Tree, int32) {
	f := &Tree{pos: t.pos}
	for _, n := range t.nodes {
		f.nodes = append(f.nodes, node{Element: n.Element, start: n.start, activators: n.activators})
	}
	vote := func(name string, threshold int, children []int32) int32 {
		f.nodes = append(f.nodes, node{Element: Element{name, children, Behaviour{Kind: Voting, Threshold: threshold}}, start: up})
		return int32(len(f.nodes) - 1)
	}
	// The old gates stay, for whatever else acts on them or sees them.
	twins, below, work := make([]int32, len(t.nodes)), newSet(len(t.nodes)), 0
	for e := range int32(len(t.nodes)) {
		const mostWork = 2_000_000
		n := &t.nodes[e]
		if twins[e] = e; n.Kind != Voting {
			continue
		}
		children := make([]int32, len(n.Children))
		for i, child := range n.Children {
			children[i] = twins[child]
		}
		var common []int32
		var rests [][]int32
		if n.Threshold > 1 && n.Threshold <= len(children) && work < mostWork {
			below.has = append(below.has, make([]bool, len(f.nodes)-len(below.has))...)
			common, rests = f.commonCauses(children, below, &work)
		}
		switch {
		case len(common) > 0:
			for i, rest := range rests {
				children[i] = vote(f.nodes[children[i]].Name, 1, rest)
			}
			twins[e] = vote(n.Name, 1, append(common, vote(n.Name, n.Threshold, children)))
		case !slices.Equal(children, n.Children):
			twins[e] = vote(n.Name, n.Threshold, children)
		}
	}
	if twins[root] == root {
		return t, root
	}
	f.link()
	return f, twins[root]
}

// commonCauses looks through or gates for what fails each of some elements, and gives the other causes of each.
func (t *Tree) commonCauses(elements []int32, below *set, work *int) (common []int32, rests [][]int32) {
	isOr := func(e int32) bool { return t.nodes[e].Kind == Voting && t.nodes[e].Threshold == 1 }
	for i, e := range elements {
		causes := slices.Clone(below.closure([]int32{e}, func(e int32) []int32 {
			if isOr(e) {
				return t.nodes[e].Children
			}
			return nil
		}))
		*work += len(causes)
		if rests = append(rests, slices.DeleteFunc(causes, isOr)); i == 0 {
			common = slices.Clone(rests[0])
		}
		if common = slices.DeleteFunc(common, func(cause int32) bool { return !below.has[cause] }); len(common) == 0 {
			return nil, nil
		}
	}
	below.clear()
	below.add(common...)
	for i := range rests {
		rests[i] = slices.DeleteFunc(rests[i], func(cause int32) bool { return below.has[cause] })
	}
	return common, rests
}
