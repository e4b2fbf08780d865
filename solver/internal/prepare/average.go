package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// average is about the long run. Every run ends in an end component, and gets its average.
func (r *reduction) average() error {
	if r.property.Kind == pma.Share {
		r.plan.Amounts, r.reward = []pma.Term{{}, pma.Constant(1)}, &pma.Reward{State: make([]int32, r.States())}
		for state := range r.goals().members {
			r.reward.State[state] = 1
		}
	}
	instants := r.enabled.where(func(c int32) bool { return !takesTime(r.Model, r.owner[c]) })
	if instants.any() {
		if state := slices.Index(r.endComponents(instants, nil).states(), true); state >= 0 {
			return zeno(r.Model, int32(state))
		}
		if r.plan.Range.Min < 0 {
			// A negative reward may hide a Zeno cycle that a probability of 0 closes.
			r.relyOn(r.owners(instants))
		}
	}
	r.merge(r.enabled, r.stuck())
	members := make([][]int32, r.merged.count)
	for state := range r.merged.states().members {
		members[r.merged.of[state]] = append(members[r.merged.of[state]], state)
	}
	var solved [][]int32
	worthy := make(set, r.States())
	for _, states := range members {
		stay, known := r.evident(states)
		if !known {
			stay, solved = outcome{gain: Gain{int32(len(r.plan.Amounts) + len(solved))}}, append(solved, states)
		}
		r.stay, worthy[states[0]] = append(r.stay, stay), stay != outcome{}
	}
	if !r.firm(r.open.without(r.merged.states())) {
		// A rate of 0 may hold a run in a state that it would else pass.
		for state := range r.earning().members {
			worthy[state] = true
		}
	}
	r.decide(r.reached.without(r.mayReach(worthy, r.enabled, nil)), Lost)
	if solved != nil {
		r.recurrent(solved)
	}
	return nil
}

// evident gives a component's average if it takes no solving.
func (r *reduction) evident(states []int32) (stay outcome, known bool) {
	if len(states) == 1 && r.property.Kind != pma.Share {
		return outcome{gain: r.gain(states[0], r.ChoiceStart[states[0]])}, true
	}
	never, always := true, r.property.Kind == pma.Share
	for _, state := range states {
		first, end := r.Choices(state)
		for choice := first; choice < max(end, first+1); choice++ {
			never = never && (r.gain(state, choice) == Gain{} || first < end && !r.merged.inside[choice])
		}
		always = always && (r.property.Goal[state] || !takesTime(r.Model, state))
	}
	if always {
		return outcome{slot: Won}, true
	}
	return outcome{}, never
}

// recurrent makes one system of some components.
func (r *reduction) recurrent(components [][]int32) {
	e := r.plan.Endless
	s := &System{State: []int32{-1, -1}, ChoiceStart: []int32{0, 0, 0}, ArcStart: []int32{0}}
	e.Recurrent, e.Components, e.Component = s, len(components), []int32{none, none}
	slots := make([]int32, r.States())
	for _, instant := range []bool{false, true} {
		s.FirstInstant = s.Slots()
		for i, states := range components {
			for _, state := range states {
				if r.Instant[state] == instant {
					slots[state], s.State, e.Component = s.Slots(), append(s.State, state), append(e.Component, int32(i))
				}
			}
		}
	}
	for _, state := range s.State[FirstTimed:] {
		for choice, end := r.Choices(state); choice < end; choice++ {
			if r.merged.inside[choice] {
				s.add(slots[state], choice, r.gain(state, choice), r.ArcsOf(choice), slots)
			}
		}
		s.ChoiceStart = append(s.ChoiceStart, int32(len(s.Choice)))
	}
}

// oppositeShare computes the same share from the time that is spent elsewhere.
func oppositeShare(m *pma.Model, property *pma.Property, o Options, optimum query.Extremum) *Plan {
	opposite := *property
	opposite.Complement, opposite.Goal = !property.Complement, make([]bool, m.States())
	for state, goal := range property.Goal {
		opposite.Goal[state] = !goal
	}
	o.Optimum = func(bool) (query.Extremum, error) { return optimum, nil }
	// The graph is the same, so nothing is refused.
	plan, _ := NewWith(m, &opposite, o)
	return plan
}
