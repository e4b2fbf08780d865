package bind

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

// maxSearch bounds the operations spent on solving for the initial states, and maxInitials their number.
const (
	maxSearch   = 50_000_000
	maxInitials = 1_000_000
)

// search finds the valuations of the free slots that meet all conditions.
type search struct {
	pos    source.Pos
	slots  []Slot
	values expr.State
	// ranges has a single value for each slot that is decided.
	ranges []expr.Range
	free   []int
	// mentions has the conditions on each free slot, and due those that it is the last of.
	mentions, due map[int][]*expr.Node
	work          int
	found         []expr.State
	budget        source.Budget
}

func (b *Binder) initialStates() []expr.State {
	conditions, pos := b.initialConditions()
	s := &search{
		pos: pos, slots: b.slots, values: make(expr.State, len(b.slots)), ranges: slices.Clone(b.ranges),
		mentions: map[int][]*expr.Node{}, due: map[int][]*expr.Node{},
	}
	for _, v := range b.variables {
		switch {
		case v.variable.Transient:
		case v.initial == nil:
			s.free = append(s.free, v.node.Slot)
		default:
			pairScalars(v.pos, v.node, v.initial, func(slot, value *expr.Node) {
				s.start(v.variable.Initial.Pos, slot.Slot, b.bounded(v, value, v.pos).RawFunc()(nil))
			})
		}
	}
	for _, a := range b.automata {
		switch {
		case a.location.Op != expr.Variable:
		case len(a.Starts) == 1:
			s.start(a.Pos, a.location.Slot, int64(a.Starts[0]))
		default:
			var options []*expr.Node
			for _, l := range a.Starts {
				options = append(options, b.c.Apply(expr.Equal, a.Pos, a.location, b.c.Int(int64(l))))
			}
			s.free, conditions = append(s.free, a.location.Slot), append(conditions, b.c.Apply(expr.Or, a.Pos, options...))
		}
	}
	slices.Sort(s.free)
	for _, c := range conditions {
		s.require(c)
	}
	s.extend(0)
	if s.found == nil {
		s.none()
	}
	return s.found
}

func (b *Binder) initialConditions() (conditions []*expr.Node, pos source.Pos) {
	pos = b.net.Pos
	add := func(e *expr.Expr, in *scope) {
		if e != nil {
			pos = e.Pos
			conditions = append(conditions, b.c.Conjuncts(b.condition(e, in, "the initial condition"))...)
		}
	}
	for _, a := range b.automata {
		add(a.Initial, a.scope)
	}
	add(b.net.Initial, b.top)
	return conditions, pos
}

func (s *search) none() { s.pos.Fail("no state meets the initial condition") }

func (s *search) start(pos source.Pos, slot int, value int64) {
	if r := s.ranges[slot]; !r.Contains(value) {
		pos.Fail("the initial value %d of %s is outside its range [%d..%d]", value, s.slots[slot].Name, r.Min, r.Max)
	}
	s.values[slot], s.ranges[slot] = value, expr.Range{Min: value, Max: value}
}

func (s *search) require(condition *expr.Node) {
	s.spend(condition.Size())
	last := -1
	condition.Visit(map[*expr.Node]bool{}, func(n *expr.Node) {
		if _, free := slices.BinarySearch(s.free, n.Slot); free && n.Op == expr.Variable {
			s.mentions[n.Slot] = append(s.mentions[n.Slot], condition)
			last = max(last, n.Slot)
		}
	})
	if last >= 0 {
		s.due[last] = append(s.due[last], condition)
	} else if condition.IntFunc()(s.values) == 0 {
		s.none()
	}
}

func (s *search) spend(work int) {
	if s.work += work; s.work > maxSearch {
		s.pos.FailHint("give each variable its value, as in x=0", "the initial condition is too hard to solve")
	}
}

func (s *search) extend(depth int) {
	if depth == len(s.free) {
		s.accept()
		return
	}
	slot := s.free[depth]
	whole := s.ranges[slot]
	for _, c := range s.mentions[slot] {
		s.spend(c.Size())
		s.ranges[slot] = c.Narrow(slot, func(i int) expr.Range { return s.ranges[i] })
	}
	r := s.ranges[slot]
	if r == expr.Everything {
		s.pos.FailHint("give it one or the other", "%s has neither bounds nor an initial value", s.slots[slot].Name)
	}
	for value := r.Min; r.Contains(value); value++ {
		s.values[slot], s.ranges[slot] = value, expr.Range{Min: value, Max: value}
		if s.holds(s.due[slot]) {
			s.extend(depth + 1)
		}
	}
	s.ranges[slot] = whole
}

func (s *search) holds(conditions []*expr.Node) bool {
	s.spend(1)
	for _, c := range conditions {
		s.spend(c.Size())
		if c.IntFunc()(s.values) == 0 {
			return false
		}
	}
	return true
}

func (s *search) accept() {
	if len(s.found) == maxInitials {
		s.pos.Fail("there are more than the limit of %d initial states", maxInitials)
	}
	s.spend(len(s.values))
	s.budget.Require(s.pos, "the list of initial states", int64(len(s.found))*int64(8*len(s.values)+72))
	s.found = append(s.found, slices.Clone(s.values))
}
