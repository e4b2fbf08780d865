package faulttree

import "slices"

// markSafe gives that status to what can be seen never to fail.
func (t *Tree) markSafe(s state) {
	for again := true; again; {
		again = false
		for e := range t.nodes {
			if s[e].status() == up && t.cannotFail(s, int32(e)) {
				s[e], again = s[e].with(safe), true
			}
		}
	}
}

func (t *Tree) cannotFail(s state, e int32) bool {
	switch n := &t.nodes[e]; n.Kind {
	case Event:
		for _, g := range n.guards {
			switch r := &t.nodes[g.restriction]; {
			case r.Children[g.index] != e:
			case r.Kind == Sequence && s[r.Children[g.index-1]].status() == safe, r.Kind == Mutex && s.count(r.Children, failed) > 0:
				return true
			}
		}
		return n.Rate.Factor == 0 && s.count(n.causes, up) == 0
	case Voting:
		return len(n.Children)-s.count(n.Children, safe) < n.Threshold
	case PriorityAnd:
		return s.count(n.Children, safe) > 0
	case PriorityOr:
		return s[n.Children[0]].status() == safe
	case Spare:
		// A dormant gate has yet to activate its child.
		return s[e]&dormant == 0 && s[n.Children[s[e].uses()]].status() == safe
	case Dependency:
		return n.Probability.Factor == 0 || s.count(n.trigger(), safe) > 0
	}
	return false
}

// cone makes a set of the elements on which the future of the roots depends. It only
// shrinks along a run, so what lies outside it can be forgotten.
func (t *Tree) cone(s state, roots []int32, cone *set) []int32 {
	cone.clear()
	cone.add(roots...)
	for i := 0; i < len(cone.members); i++ {
		e := cone.members[i]
		if s[e].status() != up {
			continue
		}
		n := &t.nodes[e]
		switch n.Kind {
		case Event:
			for _, d := range n.causes {
				if s[d].status() == up {
					cone.add(d)
				}
			}
			for _, g := range n.guards {
				cone.add(t.binding(s, g)...)
			}
		case Spare:
			cone.add(n.Children[s[e].uses()])
			for _, child := range n.Children[s[e].uses()+1:] {
				if s[child].free() {
					cone.add(child)
					t.addUsers(s, child, cone)
				}
			}
		default:
			cone.add(n.Children...)
		}
		for j := 0; j < len(n.activators) && s[e]&dormant != 0; j++ {
			t.addUsers(s, n.activators[j], cone)
		}
	}
	return cone.members
}

// binding lists the children of a restriction that decide whether a guard forbids a failure.
func (t *Tree) binding(s state, g guard) []int32 {
	switch r := &t.nodes[g.restriction]; {
	case s[r.Children[g.index]].status() != up:
		return nil
	case r.Kind == Mutex:
		return r.Children
	case s[r.Children[g.index-1]].status() != failed:
		return r.Children[g.index-1 : g.index+1]
	}
	return nil
}

// addUsers adds the spare gates that use a child, or may yet claim it.
func (t *Tree) addUsers(s state, child int32, to *set) {
	for _, gate := range t.nodes[child].parents {
		if t.nodes[gate].Kind != Spare || s[gate].status() != up {
			continue
		}
		if ahead := t.nodes[gate].Children[s[gate].uses():]; ahead[0] == child || s[child].free() && slices.Contains(ahead, child) {
			to.add(gate)
		}
	}
}

// forget makes one state of all that differ only in what the roots do not depend on.
func (t *Tree) forget(s state, roots []int32, scratch *set) {
	t.markSafe(s)
	t.cone(s, roots, scratch)
	for e, c := range s {
		switch {
		case !t.nodes[e].Kind.CanFail() && t.nodes[e].Kind != Dependency:
		case !scratch.has[e]:
			s[e] = failed
		case c.status() == safe:
			s[e] = c & (statusMask | taken)
		}
	}
}

// orderly marks the elements for which it may matter when in a burst of dependent failures they fail.
func (t *Tree) orderly() []bool {
	var seen []int32
	for e := range t.nodes {
		if n := &t.nodes[e]; n.Kind != Voting && n.Kind != Dependency && !t.plainSpare(n) {
			seen = append(seen, n.Children...)
		}
	}
	marked := newSet(len(t.nodes))
	marked.closure(seen, func(e int32) []int32 { return slices.Concat(t.nodes[e].Children, t.nodes[e].causes) })
	return marked.has
}

// plainSpare has events of its own as children, which activate nothing else. In whatever
// order some of them fail, it ends up using the first that is left.
func (t *Tree) plainSpare(n *node) bool {
	return n.Kind == Spare && !slices.ContainsFunc(n.Children, func(child int32) bool {
		c := &t.nodes[child]
		users := 0
		for _, parent := range c.parents {
			if t.nodes[parent].Kind == Spare {
				users++
			}
		}
		return c.Kind != Event || users > 1 || slices.ContainsFunc(c.wakes, func(e int32) bool { return e != child })
	})
}
