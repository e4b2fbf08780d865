package prepare

import (
	"cmp"
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/internal/model/pma"
)

// builder makes one System.
type builder struct {
	plan     *Plan
	model    *pma.Model
	property *pma.Property
	// goalAbsorbs is false before the property's interval has begun.
	goalAbsorbs bool
	positive    func(pma.Term) bool
	// gain is nil unless rewards are earned.
	gain func(state, choice int32) Gain

	system *System
	roles  []role
	slots  []int32
	// instants collects the instant slots. They are resolved before the timed
	// ones, whose arcs lead to them, and stored after.
	instants []instantSlot
	// rewritten replaces the arcs of some of the model's choices.
	rewritten map[int32][]pma.Arc
	// stalling are the states from which a scheduler can keep time from passing, once there is a cycle.
	stalling set
}

type instantSlot struct {
	state   int32
	choices []instantChoice
}

type instantChoice struct {
	index int32
	arcs  []pma.Arc
}

func newBuilder(plan *Plan, property *pma.Property, goalAbsorbs bool, positive func(pma.Term) bool) *builder {
	states := plan.Model.States()
	return &builder{
		plan: plan, model: plan.Model, property: property, goalAbsorbs: goalAbsorbs, positive: positive,
		system: &System{State: listOf(states+2, -1, -1)},
		roles:  make([]role, states), slots: memory.Make[int32](states), rewritten: map[int32][]pma.Arc{},
	}
}

// listOf has room for so many numbers, so that a long list is not copied as it grows.
func listOf(room int, first ...int32) []int32 {
	return append(memory.Make[int32](room)[:0], first...)
}

func (b *builder) build(roots []int32) error {
	b.reach(roots)
	b.dropHopeless()
	b.numberTimed(roots)
	if err := b.addInstants(); err != nil {
		return err
	}
	b.store()
	return nil
}

// want makes the system's answer the values of a property's roots.
func (s *System) want(m *pma.Model, property *pma.Property, slots []int32) {
	if s.Initial = slots[rootsOf(m, property)[0]]; property.Roots != nil {
		for _, state := range property.Roots {
			s.Roots = append(s.Roots, slots[state])
		}
	}
}

// earns reports whether a choice of an instant state has a reward, so that it must be kept as it is.
func (b *builder) earns(state int32) bool {
	for choice, end := b.model.Choices(state); b.gain != nil && choice < end; choice++ {
		if b.gain(state, choice) != (Gain{}) {
			return true
		}
	}
	return false
}

// numberTimed keeps the model's order, in which neighbours are near each other.
func (b *builder) numberTimed(roots []int32) {
	s := b.system
	number := func(state int32) {
		b.slots[state] = s.Slots()
		s.State = append(s.State, state)
	}
	// The roots may be in these before any time passes.
	for _, state := range digraph.Reach(len(b.roles), roots, b.instantArcs) {
		if b.roles[state] == timed {
			number(state)
		}
	}
	s.Observed = s.Slots()
	for state, r := range b.roles {
		if r == won {
			b.slots[state] = Won
		} else if r == timed && b.slots[state] == Lost {
			number(int32(state))
		}
	}
	s.FirstInstant = s.Slots()
}

func (b *builder) nextSlot() int32 { return b.system.FirstInstant + int32(len(b.instants)) }

func (b *builder) addComponent(states []int32) error {
	loops := slices.ContainsFunc(b.model.Successors(states[0]), func(a pma.Arc) bool { return a.Target == states[0] })
	if !loops && len(states) == 1 {
		b.addSlots(states)
		return nil
	}
	if err := b.refuseZeno(states); err != nil {
		return err
	}
	if slices.ContainsFunc(states, b.earns) {
		b.addSlots(states)
		return nil
	}
	core, rest := b.eliminate(states)
	b.addSlots(core)
	for i := range rest {
		b.addSlots(rest[i : i+1])
	}
	clear(b.rewritten)
	return nil
}

// addSlots numbers instant states that lead only to earlier slots and to each other.
func (b *builder) addSlots(states []int32) {
	first := b.nextSlot()
	for i, state := range states {
		b.slots[state] = first + int32(i)
	}
	cyclic := false
	for _, state := range states {
		choices := b.resolve(state)
		if len(states) == 1 && len(choices) == 1 && len(choices[0].arcs) == 1 && !b.earns(state) {
			b.slots[state] = choices[0].arcs[0].Target
			return
		}
		for _, c := range choices {
			cyclic = cyclic || slices.ContainsFunc(c.arcs, func(a pma.Arc) bool { return a.Target >= first })
		}
		b.instants = append(b.instants, instantSlot{state, choices})
	}
	if cyclic {
		b.system.Cycles = append(b.system.Cycles, Span{first, b.nextSlot()})
	}
}

// resolve lists an instant state's distinct choices, with arcs to slots.
func (b *builder) resolve(state int32) []instantChoice {
	first, end := b.model.Choices(state)
	choices := make([]instantChoice, 0, end-first)
	for c := first; c < end; c++ {
		arcs, ok := b.rewritten[c]
		if !ok {
			arcs = slices.Clone(b.model.ArcsOf(c))
		}
		for i := range arcs {
			arcs[i].Target = b.slots[arcs[i].Target]
		}
		if !slices.ContainsFunc(arcs, func(a pma.Arc) bool { return a.Target != arcs[0].Target }) {
			arcs = []pma.Arc{{Target: arcs[0].Target, Weight: b.plan.weight(pma.Constant(1))}}
		}
		choices = append(choices, instantChoice{c, arcs})
	}
	if b.earns(state) {
		return choices
	}
	order := func(x, y instantChoice) int {
		return slices.CompareFunc(x.arcs, y.arcs, func(p, q pma.Arc) int {
			return cmp.Or(int(p.Target-q.Target), int(p.Weight-q.Weight))
		})
	}
	slices.SortStableFunc(choices, order)
	return slices.CompactFunc(choices, func(x, y instantChoice) bool { return order(x, y) == 0 })
}

// weight finds or adds a term among the weights that the plan has added.
func (p *Plan) weight(t pma.Term) int32 {
	index, ok := p.added[t]
	if !ok {
		index = int32(len(p.Weights))
		p.Weights = append(p.Weights, t)
		p.added[t] = index
	}
	return index
}

func (b *builder) store() {
	s := b.system
	choices, arcs := len(s.State), 0
	for _, state := range s.State[FirstTimed:] {
		arcs += len(b.model.Successors(state))
	}
	for _, slot := range b.instants {
		choices += len(slot.choices)
		for _, c := range slot.choices {
			arcs += len(c.arcs)
		}
	}
	s.ChoiceStart, s.Choice, s.ArcStart = listOf(int(b.nextSlot())+1, 0, 0, 0), listOf(choices), listOf(choices, 0)
	s.Arcs = memory.Make[pma.Arc](arcs)[:0]
	endChoice := func(state, index int32) {
		if b.gain != nil {
			s.Gains = append(s.Gains, b.gain(state, index))
		}
		s.Choice = append(s.Choice, index)
		s.ArcStart = append(s.ArcStart, int32(len(s.Arcs)))
	}
	for slot := FirstTimed; slot < s.FirstInstant; slot++ {
		for _, a := range b.model.Successors(s.State[slot]) {
			if target := b.slots[a.Target]; target != slot {
				s.Arcs = append(s.Arcs, pma.Arc{Target: target, Weight: a.Weight})
			}
		}
		endChoice(s.State[slot], b.model.ChoiceStart[s.State[slot]])
		s.ChoiceStart = append(s.ChoiceStart, int32(len(s.Choice)))
	}
	for _, slot := range b.instants {
		for _, c := range slot.choices {
			s.Arcs = append(s.Arcs, c.arcs...)
			endChoice(slot.state, c.index)
		}
		s.State = append(s.State, slot.state)
		s.ChoiceStart = append(s.ChoiceStart, int32(len(s.Choice)))
	}
}
