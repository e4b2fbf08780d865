package explore

import (
	"cmp"
	"slices"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
)

// takeAlone is take for one direct edge, which is the usual move.
func (x *explorer) takeAlone(e *edge) {
	if e.stale(x.state) {
		x.weigh(e)
	}
	for i := range e.outcomes {
		o, b := &e.outcomes[i], x.batch
		if o.simple && len(b.successors) < b.checkAt {
			b.successors = append(b.successors, x.packed[0]&^o.patches[0].mask+o.patches[0].bits)
		} else {
			x.applyDirect(o.branch, x.addSuccessor(e))
		}
		x.arcs = append(x.arcs, assemble.Arc{Weight: o.weight})
	}
}

// take adds an arc for each combination of the edges' outcomes.
func (x *explorer) take(edges []*edge) {
	direct := true
	x.digits = x.digits[:0]
	for _, e := range edges {
		if e.stale(x.state) {
			x.weigh(e)
		}
		if len(e.outcomes) == 0 {
			return
		}
		direct = direct && e.direct && !e.shared
		x.digits = append(x.digits, 0)
	}
	for more := true; more; more = x.advance(edges) {
		successor := x.addSuccessor(edges[0])
		weight := edges[0].outcomes[x.digits[0]].weight
		for i, e := range edges {
			o := &e.outcomes[x.digits[i]]
			if i > 0 {
				weight = x.mul(weight, o.weight)
			}
			if direct {
				x.applyDirect(o.branch, successor)
			}
		}
		if !direct {
			x.update(edges)
			x.layout.pack(x.work, successor)
		}
		if weight.Factor == 0 {
			edges[0].Pos.Fail("the product of the synchronised weights is too small to tell from 0")
		}
		x.arcs = append(x.arcs, assemble.Arc{Weight: weight})
	}
}

// advance counts the digits on to the next combination, if there is one.
func (x *explorer) advance(edges []*edge) bool {
	for i := len(edges) - 1; i >= 0; i-- {
		if x.digits[i]++; x.digits[i] < len(edges[i].outcomes) {
			return true
		}
		x.digits[i] = 0
	}
	return false
}

// addSuccessor appends a copy of the current state.
func (x *explorer) addSuccessor(by *edge) []uint64 {
	b := x.batch
	start := len(b.successors)
	if start >= b.checkAt {
		x.requireFanOut(by)
	}
	for _, w := range x.packed { //nolint:staticcheck // a call to memmove costs more than a word or two
		b.successors = append(b.successors, w)
	}
	return b.successors[start:]
}

// requireFanOut checks the limits in a batch that is far larger than was foreseen.
func (x *explorer) requireFanOut(by *edge) {
	if len(x.arcs) > maxFanOut || len(x.arcs)*len(x.packed) > 32*maxFanOut {
		refuseFanOut(by)
	}
	x.awaitTurn()
	x.batch.checkAt += surpriseWords
	x.pending += surpriseWords
	x.require()
}

func (x *explorer) applyDirect(b *branch, successor []uint64) {
	for _, p := range b.patches {
		successor[p.word] = successor[p.word]&^p.mask + p.bits
	}
	for i := range b.steps {
		s := &b.steps[i]
		if value := x.values[s.slot] + s.by; !s.within.Contains(value) {
			x.outOfRange(s.update, s.slot, value)
		}
		successor[s.word] += s.delta
	}
	for i := range b.computed {
		c := &b.computed[i]
		value := c.value(x.values)
		if uint64(value-c.min) > c.span {
			x.outOfRange(c.update, c.slot, value)
		}
		c.put(successor, value)
	}
}

func (x *explorer) outOfRange(u *bind.Update, slot int, value int64) {
	s := x.program.Slots[slot]
	u.Pos.Fail("the update sets %s to %d, outside its range [%d..%d]", s.Name, value, s.Range.Min, s.Range.Max)
}

type write struct {
	*update
	slot int
	raw  int64
}

// update is the general step: level by level, on an unpacked state, which it leaves in work.
func (x *explorer) update(edges []*edge) {
	x.ordered = x.ordered[:0]
	for i, e := range edges {
		if !e.plain {
			x.awaitTurn()
		}
		updates := e.outcomes[x.digits[i]].updates
		for j := range updates {
			x.ordered = append(x.ordered, &updates[j])
		}
	}
	slices.SortStableFunc(x.ordered, func(a, b *update) int { return cmp.Compare(a.Level, b.Level) })
	x.work = append(x.work[:0], x.values...)
	for rest := x.ordered; len(rest) > 0; {
		x.writes = x.writes[:0]
		for level := rest[0].Level; len(rest) > 0 && rest[0].Level == level; rest = rest[1:] {
			x.writes = append(x.writes, write{rest[0], int(rest[0].address(x.work)), rest[0].value(x.work)})
		}
		x.commit()
	}
}

func (x *explorer) commit() {
	for _, w := range x.writes {
		s := &x.program.Slots[w.slot]
		if !s.Range.Contains(w.raw) {
			x.outOfRange(w.Update, w.slot, w.raw)
		}
		x.work[w.slot] = w.raw
		if s.Scratch {
			x.work[w.slot+1] = 1
		}
	}
	for _, w := range x.writes {
		if s := &x.program.Slots[w.slot]; x.work[w.slot] != w.raw {
			w.Pos.Fail("one step sets %s to both %s and %s", s.Name, s.Format(w.raw), s.Format(x.work[w.slot]))
		}
	}
}
