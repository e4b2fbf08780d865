package faulttree

import "slices"

// findActivators settles which events and spare gates are dormant until which spare is used.
//
// A unit is what hangs together through gates other than spare gates. That of the top is
// active from the start, and so is one without a child of a spare gate. Any other is activated
// with that child. If it has several, each activates what lies below it.
func (t *Tree) findActivators(top int32) {
	units, inTop := newGroups(len(t.nodes)), make([]bool, len(t.nodes))
	// inputs stops at spare gates, which belong to the units of all their parents.
	inputs := func(e int32) []int32 {
		if kind := t.nodes[e].Kind; kind == Spare || !kind.CanFail() {
			return nil
		}
		return t.nodes[e].Children
	}
	for e := range int32(len(t.nodes)) {
		for _, child := range inputs(e) {
			if t.nodes[child].Kind != Spare {
				units.join(e, child)
			}
		}
	}
	heads, below := newSet(len(t.nodes)), newSet(len(t.nodes))
	for _, gate := range t.spares {
		heads.add(t.nodes[gate].Children...)
		t.nodes[t.nodes[gate].Children[0]].start |= taken
	}
	headsOf := map[int32][]int32{}
	for _, head := range heads.members {
		unit := units.find(head)
		if unit == units.find(top) {
			t.Exposed = append(t.Exposed, head)
			continue
		}
		if headsOf[unit] = append(headsOf[unit], head); len(headsOf[unit]) == 2 {
			t.Overlaps = append(t.Overlaps, [2]int32(headsOf[unit]))
		}
		for _, e := range below.closure([]int32{head}, inputs) {
			t.nodes[e].activators = append(t.nodes[e].activators, head)
		}
	}
	for e := range int32(len(t.nodes)) {
		unit := units.find(e)
		for _, member := range append([]int32{e}, inputs(e)...) {
			inTop[member] = inTop[member] || unit == units.find(top)
			if t.nodes[member].activators == nil {
				t.nodes[member].activators = headsOf[unit]
			}
		}
	}
	t.activateAtStart(inTop)
}

// activateAtStart leaves activators only to what is dormant in the first state.
func (t *Tree) activateAtStart(inTop []bool) {
	for e := range t.nodes {
		n := &t.nodes[e]
		if inTop[e] || n.Kind != Event && n.Kind != Spare {
			n.activators = nil
		}
		for _, a := range n.activators {
			n.start |= dormant
			t.nodes[a].wakes = append(t.nodes[a].wakes, int32(e))
		}
	}
	first := t.first()
	t.wake(first)
	for e := range t.nodes {
		n := &t.nodes[e]
		if n.start = first[e]; n.start&dormant == 0 {
			n.activators = nil
		} else if n.Kind == Event && n.Rate == n.DormantRate {
			n.start &^= dormant
		}
	}
	for e := range t.nodes {
		t.nodes[e].wakes = slices.DeleteFunc(t.nodes[e].wakes, func(w int32) bool { return t.nodes[w].activators == nil })
	}
}

// wake activates what the active spare gates use.
func (t *Tree) wake(s state) {
	for again := true; again; {
		again = false
		for _, gate := range slices.Backward(t.spares) {
			if s[gate].status() != up || s[gate]&dormant != 0 {
				continue
			}
			for _, e := range t.nodes[t.nodes[gate].Children[s[gate].uses()]].wakes {
				again = again || s[e]&dormant != 0 && t.nodes[e].Kind == Spare
				s[e] &^= dormant
			}
		}
	}
}
