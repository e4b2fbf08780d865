package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// staying is the model's choice of a system's choice that stays in an end component.
const staying = -1

func timeless() *System {
	return &System{State: []int32{-1, -1}, FirstInstant: FirstTimed, ChoiceStart: []int32{0, 0, 0}, ArcStart: []int32{0}}
}

// add appends a choice of a slot, unless it only leads back there. Slots tells where its arcs go.
func (s *System) add(slot, choice int32, gain Gain, arcs []pma.Arc, slots []int32) {
	first := len(s.Arcs)
	for _, a := range arcs {
		if target := slots[a.Target]; target != slot {
			s.Arcs = append(s.Arcs, pma.Arc{Target: target, Weight: a.Weight})
		}
	}
	if len(s.Arcs) > first {
		s.Choice, s.Gains, s.ArcStart = append(s.Choice, choice), append(s.Gains, gain), append(s.ArcStart, int32(len(s.Arcs)))
	}
}

// quotient makes a system of the undecided states that the roots reach.
func (r *reduction) quotient() *System {
	s := timeless()
	usable := r.usable.where(func(c int32) bool { return r.slots[r.owner[c]] == undecided })
	// members has a component's states, once it has a slot.
	members := make([][]int32, r.merged.count)
	for states := range r.components(slices.Values(r.roots), usable) {
		// Within a cycle, the model's order keeps neighbours near each other.
		slices.Sort(states)
		for _, state := range slices.Backward(states) {
			component := r.componentOf(state)
			switch {
			case r.slots[state] != undecided:
				continue
			case component != none && members[component] != nil:
				r.slots[state] = r.slots[members[component][0]]
			default:
				r.slots[state], s.State = s.Slots(), append(s.State, state)
			}
			if component != none {
				members[component] = append(members[component], state)
			}
		}
	}
	certain := []pma.Arc{{Weight: r.plan.weight(pma.Constant(1))}}
	for slot := FirstTimed; slot < s.Slots(); slot++ {
		states, component := s.State[slot:slot+1], r.componentOf(s.State[slot])
		if component != none {
			if states = members[component]; r.stay != nil {
				s.add(slot, staying, r.stay[component].gain, certain, []int32{r.stay[component].slot})
			}
		}
		for _, state := range states {
			for choice, end := r.Choices(state); choice < end; choice++ {
				if usable[choice] {
					s.add(slot, choice, r.stepGain(state, choice), r.ArcsOf(choice), r.slots)
				}
			}
		}
		s.ChoiceStart = append(s.ChoiceStart, int32(len(s.Choice)))
	}
	s.want(r.Model, r.property, r.slots)
	return s
}

// stepGain is 0 in the long run, where nothing counts that is earned on the way.
func (r *reduction) stepGain(state, choice int32) Gain {
	if r.property.Kind == pma.Share || r.property.Kind == pma.Average {
		return Gain{}
	}
	return r.gain(state, choice)
}

func (r *reduction) componentOf(state int32) int32 {
	if r.merged.of == nil {
		return none
	}
	return r.merged.of[state]
}

// next makes a system in which each root takes one step.
func (r *reduction) next() *System {
	s, after := timeless(), make([]int32, r.States())
	for state := range r.goals().members {
		after[state] = Won
	}
	r.relyOn(r.open)
	for state := range r.open.members {
		arcs := r.Successors(state)
		if r.slots[state] = after[state]; len(arcs) > 0 {
			r.slots[state] = after[arcs[0].Target]
		}
		if !slices.ContainsFunc(arcs, func(a pma.Arc) bool { return after[a.Target] != r.slots[state] }) {
			continue
		}
		r.slots[state], s.State = s.Slots(), append(s.State, state)
		for choice, end := r.Choices(state); choice < end; choice++ {
			if r.enabled[choice] {
				s.add(r.slots[state], choice, Gain{}, r.ArcsOf(choice), after)
			}
		}
		s.ChoiceStart = append(s.ChoiceStart, int32(len(s.Choice)))
	}
	s.want(r.Model, r.property, r.slots)
	return s
}

// proper picks in each slot a choice that may lead nearer to an absorbing one.
func proper(s *System) []int32 {
	picks := slices.Clone(s.ChoiceStart[:s.Slots()])
	if s.HasChoices() {
		m := &pma.Model{Instant: slices.Repeat([]bool{true}, len(picks)), ChoiceStart: s.ChoiceStart, ArcStart: s.ArcStart, Arcs: s.Arcs}
		slots := slices.Collect(set(m.Instant).members)
		g := newGraph(m, slots, nil, func(slot int32) bool { return slot < FirstTimed })
		g.mayReach(g.reached.without(g.open), g.enabled, picks)
	}
	return picks[FirstTimed:]
}

// Policy turns picks in the plan's system, and in its recurrent one, into a choice
// for each of the model's states. It is nil if there is nothing to choose.
func (e *Endless) Policy(picks, recurrent []int32) []int32 {
	r := e.reduction
	if r == nil {
		return nil
	}
	policy, s := slices.Clone(r.policy), r.plan.Systems[0]
	if r.merged.of != nil {
		r.adopt(r.merged.inside, policy)
	}
	for _, pick := range recurrent {
		choice := e.Recurrent.Choice[pick]
		policy[r.owner[choice]] = choice
	}
	exits := make(set, r.States())
	for _, pick := range picks {
		if choice := s.Choice[pick]; choice != staying {
			policy[r.owner[choice]], exits[r.owner[choice]] = choice, true
		}
	}
	if r.merged.of != nil {
		// The other states of a component go to the one that leaves it.
		r.mayReach(exits, r.merged.inside, policy)
	}
	return policy
}

// Deciding lists the states in which the plan's scheduler has a choice.
func (e *Endless) Deciding() (states []int32) {
	if r := e.reduction; r != nil {
		for state := range r.open.members {
			if first, end := r.Choices(state); end-first > 1 && !takesTime(r.Model, state) {
				states = append(states, state)
			}
		}
	}
	return states
}
