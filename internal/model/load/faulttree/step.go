package faulttree

import "slices"

// cell is one element's part of a state: a status, flags, and which child a spare gate uses.
type cell uint16

const (
	// failed is also the status of a dependency that is spent, and of what no longer matters.
	failed cell = iota
	up
	// safe is the status of what can never fail.
	safe

	statusMask cell = 3
	// taken marks a child that some spare gate has claimed.
	taken     cell = 4
	dormant   cell = 8
	usesShift      = 4
)

func (c cell) status() cell { return c & statusMask }
func (c cell) uses() int    { return int(c >> usesShift) }
func (c cell) free() bool   { return c.status() != failed && c&taken == 0 }

// with keeps the flags.
func (c cell) with(status cell) cell { return c&^statusMask | status }

// state has a cell for each element.
type state []cell

func (t *Tree) first() state {
	s := make(state, len(t.nodes))
	for e := range t.nodes {
		s[e] = t.nodes[e].start
	}
	return s
}

func (s state) count(elements []int32, status cell) (n int) {
	for _, e := range elements {
		if s[e].status() == status {
			n++
		}
	}
	return n
}

// stepper finds the states that follow the failure of an event.
type stepper struct {
	*Tree
	// above has the gates over each event, in their order, once they are needed.
	above   [][]int32
	scratch *set
}

func (t *Tree) newStepper() *stepper {
	return &stepper{Tree: t, above: make([][]int32, len(t.nodes)), scratch: newSet(len(t.nodes))}
}

func (p *stepper) gatesAbove(event int32) []int32 {
	if p.above[event] == nil {
		p.above[event] = slices.Sorted(slices.Values(p.scratch.closure([]int32{event}, func(e int32) []int32 { return p.nodes[e].parents })))
	}
	return p.above[event][1:]
}

// fail lists what the failure of an event may lead to. There is nothing if a restriction
// forbids it, and more than one state if spare gates race for a spare.
func (p *stepper) fail(before state, event int32) []state {
	for _, g := range p.nodes[event].guards {
		// An event waits for its turn, even if it would fail its predecessor in the same step.
		if r := &p.nodes[g.restriction]; r.Kind == Sequence && r.Children[g.index] == event && before[r.Children[g.index-1]].status() != failed {
			return nil
		}
	}
	s, gates := slices.Clone(before), p.gatesAbove(event)
	s[event] = failed
	outcomes := []state{s}
	for _, gate := range gates {
		if contested := p.update(gate, before, s); contested {
			copy(s, before)
			s[event] = failed
			outcomes = p.race(gates, before, s)
			break
		}
	}
	for _, s := range outcomes {
		p.wake(s)
	}
	return slices.DeleteFunc(outcomes, func(s state) bool { return p.forbidden(event, before, s) })
}

// update lets a gate follow its children. It reports whether the gate passed over a
// spare that another claimed in this very step.
func (t *Tree) update(gate int32, before, s state) (contested bool) {
	n := &t.nodes[gate]
	if s[gate].status() != up {
		return false
	}
	if n.Kind == Spare {
		return t.claim(gate, before, s)
	}
	down := s.count(n.Children, failed)
	switch tie := n.Exclusive && down > before.count(n.Children, failed)+1; {
	case down == 0:
	case n.Kind == Voting:
		if down >= n.Threshold {
			s[gate] = failed
		}
	case tie, n.Kind == PriorityAnd && s.count(n.Children[:down], failed) < down, n.Kind == PriorityOr && s[n.Children[0]].status() != failed:
		s[gate] = s[gate].with(safe)
	case n.Kind == PriorityOr || down == len(n.Children):
		s[gate] = failed
	}
	return false
}

func (t *Tree) mustClaim(gate int32, s state) bool {
	return t.nodes[gate].Kind == Spare && s[gate].status() == up && s[t.nodes[gate].Children[s[gate].uses()]].status() == failed
}

func (t *Tree) claim(gate int32, before, s state) (contested bool) {
	if !t.mustClaim(gate, s) {
		return false
	}
	children := t.nodes[gate].Children
	for i := s[gate].uses() + 1; i < len(children); i++ {
		child := children[i]
		if s[child].free() {
			s[child] |= taken
			s[gate] = s[gate]&(1<<usesShift-1) | cell(i)<<usesShift
			return contested
		}
		contested = contested || s[child].status() != failed && before[child].free()
	}
	s[gate] = failed
	return contested
}

// race lists the outcomes of all orders in which gates can claim their spares.
func (p *stepper) race(gates []int32, before, s state) (outcomes []state) {
	const maxOrders = 100_000
	seen := map[string]bool{}
	var proceed func(s state, rest []int32)
	proceed = func(s state, rest []int32) {
		var ready, later []int32
		for _, gate := range rest {
			switch {
			case slices.ContainsFunc(p.nodes[gate].Children, func(child int32) bool { _, waits := slices.BinarySearch(later, child); return waits }):
				later = append(later, gate)
			case p.mustClaim(gate, s):
				ready, later = append(ready, gate), append(later, gate)
			default:
				p.update(gate, before, s)
			}
		}
		// The state tells which gates have claimed.
		key := string(p.pack(nil, s))
		if seen[key] {
			return
		}
		if seen[key] = true; len(seen) > maxOrders {
			p.pos.Fail("one failure lets spare gates claim their spares in more than the limit of %d ways", maxOrders)
		}
		if ready == nil {
			outcomes = append(outcomes, s)
		}
		for _, gate := range ready {
			next := slices.Clone(s)
			p.claim(gate, before, next)
			proceed(next, slices.DeleteFunc(slices.Clone(later), func(g int32) bool { return g == gate }))
		}
	}
	proceed(s, gates)
	return outcomes
}

// forbidden looks only at children that fail in this step, since others may count as failed for not mattering.
func (t *Tree) forbidden(event int32, before, s state) bool {
	for _, g := range t.nodes[event].guards {
		r := &t.nodes[g.restriction]
		switch child := r.Children[g.index]; {
		case before[child].status() == failed || s[child].status() != failed:
		case r.Kind == Sequence && s[r.Children[g.index-1]].status() != failed, r.Kind == Mutex && s.count(r.Children, failed) > 1:
			return true
		}
	}
	return false
}

// pending reports whether a dependency is due, unless a restriction holds it back.
func (t *Tree) pending(s state, dependency int32) bool {
	n := &t.nodes[dependency]
	return s[dependency].status() == up && s[n.dependent()].status() == up &&
		s.count(n.trigger(), failed) == len(n.trigger()) && n.Probability.Factor != 0
}

// pack appends a state in half a byte for each element, and two bytes for each spare gate.
func (t *Tree) pack(key []byte, s state) []byte {
	for e := 0; e < len(s); e += 2 {
		key = append(key, byte(s[e]&15)|byte(s[min(e+1, len(s)-1)]&15)<<4)
	}
	for _, gate := range t.spares {
		key = append(key, byte(s[gate].uses()), byte(s[gate].uses()>>8))
	}
	return key
}

// unpack is the inverse of pack, and returns what follows the state.
func (t *Tree) unpack(key string) (s state, rest string) {
	s = make(state, len(t.nodes))
	for e := range s {
		s[e] = cell(key[e/2] >> (e % 2 * 4) & 15)
	}
	rest = key[(len(s)+1)/2:]
	for _, gate := range t.spares {
		s[gate] |= (cell(rest[0]) | cell(rest[1])<<8) << usesShift
		rest = rest[2:]
	}
	return s, rest
}
