// Package pma is the explicit parametric Markov automaton: what loading a file
// gives, and what the engines take.
package pma

import "strings"

// Model is a state space in flat arrays, after maximal progress.
//
// A timed state has one choice, whose arcs carry rates, or none if it stays
// where it is. An instant state has one or more choices, whose arcs carry
// probabilities. No arc has the constant weight 0, and no choice has two arcs
// to one state. A Model is not changed once it is built.
//
// In a Discrete model every state is instant, and each choice takes one step. A state
// that could not be left has a self-loop, and one of a dtmc has just one choice.
type Model struct {
	// Type is "ctmc", "ma", "dtmc" or "mdp".
	Type       string
	Parameters []string
	Initial    int32
	// Initials lists the initial states, from Initial on, if there are several.
	Initials []int32

	// Explored, if not 0, is the number of states whose transitions are known. The others have none in their place.
	Explored int

	// Instant has an entry for each state.
	Instant []bool
	// The choices of state s are ChoiceStart[s] up to ChoiceStart[s+1].
	ChoiceStart []int32
	// The arcs of choice c are ArcStart[c] up to ArcStart[c+1].
	ArcStart []int32
	Arcs     []Arc

	// Weights are the distinct rates and probabilities.
	Weights   []Term
	Functions *Functions
	// Conditions are what a valuation must meet to be well-defined. Those that
	// hold no parameter were checked when the model was built.
	Conditions []Condition

	Names Names
}

// Arc is a transition. Weight is an index into Model.Weights.
type Arc = struct{ Target, Weight int32 }

// ConditionKind is what a Condition demands of its term.
type ConditionKind uint8

// The kinds of condition.
const (
	RateNonNegative ConditionKind = iota
	ProbabilityNonNegative
	SumIsOne
	// Defined is for a reward or a number of a property, which may have any sign.
	Defined
	// TimeNonNegative is for one of a Property's Spans.
	TimeNonNegative
)

// Condition is a demand on one parametric rate, probability, sum of
// probabilities or amount, with the first command and state that gave rise to it.
type Condition struct {
	Kind  ConditionKind
	Term  Term
	Place string
	State int32
}

// Names turns states and choices back into the words of the model file.
type Names interface {
	// Variables are the state variables, locations included.
	Variables() []string
	// Values has the state's value of each variable.
	Values(state int32) []string
	// Action names a choice of an instant state, so that a reader can tell it
	// from the state's other choices.
	Action(state, choice int32) string
}

// Lumped is the Names of a model in which a state stands for several of the file's.
type Lumped interface {
	Names
	// Behind has names for each of those that has a choice to make. They are for this
	// state, which is instant, and for its choices.
	Behind(state int32) []Names
}

// Behind is as in Lumped, for any names.
func Behind(names Names, state int32) []Names {
	if lumped, ok := names.(Lumped); ok {
		return lumped.Behind(state)
	}
	return []Names{names}
}

// Discrete reports whether time is counted in steps.
func (m *Model) Discrete() bool { return m.Type == "dtmc" || m.Type == "mdp" }

// States is the number of states.
func (m *Model) States() int { return len(m.Instant) }

// Choices is the range of a state's choices.
func (m *Model) Choices(state int32) (first, end int32) {
	return m.ChoiceStart[state], m.ChoiceStart[state+1]
}

// HasChoices reports whether some state has several.
func (m *Model) HasChoices() bool {
	for state := range int32(m.States()) {
		if first, end := m.Choices(state); end-first > 1 {
			return true
		}
	}
	return false
}

// ArcsOf lists the arcs of a choice.
func (m *Model) ArcsOf(choice int32) []Arc {
	return m.Arcs[m.ArcStart[choice]:m.ArcStart[choice+1]]
}

// Successors lists the arcs of all of a state's choices.
func (m *Model) Successors(state int32) []Arc {
	first, end := m.Choices(state)
	return m.Arcs[m.ArcStart[first]:m.ArcStart[end]]
}

// Describe names a state by its variables, as in "(x=1, up=true)".
func (m *Model) Describe(state int32) string {
	var pairs []string
	values := m.Names.Values(state)
	for i, name := range m.Names.Variables() {
		pairs = append(pairs, name+"="+values[i])
	}
	return "(" + strings.Join(pairs, ", ") + ")"
}
