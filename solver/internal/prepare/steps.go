package prepare

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// A discrete model needs a notion of time only for a bound on the steps, and for the
// long run. It then becomes a Markov automaton in which each step is one timed jump.

// embedding is such an automaton. States and choices of the discrete model keep their
// numbers. A state either takes its step itself, or passes at once to a new timed state,
// which takes the step of one choice. A step's probabilities are its rates.
type embedding struct {
	*pma.Model
	names pma.Names
	// owner has the discrete model's state of each state, and origin its choice of each choice.
	owner, origin []int32
}

func (e *embedding) Variables() []string               { return e.names.Variables() }
func (e *embedding) Values(state int32) []string       { return e.names.Values(e.owner[state]) }
func (e *embedding) Action(state, choice int32) string { return e.names.Action(state, choice) }
func (e *embedding) Behind(state int32) []pma.Names    { return pma.Behind(e.names, state) }

// embed lets every state pass on, or only those with several choices.
func embed(m *pma.Model, every bool) *embedding {
	timed, n := *m, int32(m.States())
	e := &embedding{Model: &timed, names: m.Names}
	timed.Type, timed.Names, timed.Weights = "ma", e, append(slices.Clip(m.Weights), pma.Constant(1))
	timed.Instant, timed.ChoiceStart, timed.ArcStart, timed.Arcs = make([]bool, n), slices.Clone(m.ChoiceStart), []int32{0}, nil
	add := func(choice int32, arcs ...pma.Arc) {
		timed.Arcs = append(timed.Arcs, arcs...)
		timed.ArcStart, e.origin = append(timed.ArcStart, int32(len(timed.Arcs))), append(e.origin, choice)
	}
	var passed []int32
	e.owner = slices.Collect(set(m.Instant).members)
	for state := range n {
		first, end := m.Choices(state)
		if timed.Instant[state] = every || end-first > 1; !timed.Instant[state] {
			add(first, m.ArcsOf(first)...)
			continue
		}
		for choice := first; choice < end; choice++ {
			add(choice, pma.Arc{Target: int32(len(e.owner)), Weight: int32(len(m.Weights))})
			e.owner, passed = append(e.owner, state), append(passed, choice)
		}
	}
	for _, choice := range passed {
		add(choice, m.ArcsOf(choice)...)
		timed.Instant, timed.ChoiceStart = append(timed.Instant, false), append(timed.ChoiceStart, int32(len(e.origin)))
	}
	return e
}

// carry gives a property of the discrete model to the automaton. Only timed states earn.
func (e *embedding) carry(property *pma.Property) *pma.Property {
	p := *property
	added := e.States() - len(p.Goal)
	switch {
	case p.Kind == pma.Share:
		p.Goal = spread(p.Goal, e.owner)
	case p.Goal != nil:
		p.Goal = slices.Concat(p.Goal, make([]bool, added))
	}
	if p.Safe != nil {
		p.Safe = slices.Concat(p.Safe, slices.Repeat([]bool{true}, added))
	}
	if p.Reward != nil {
		reward := *p.Reward
		p.Reward, reward.State, reward.Choice = &reward, spread(reward.State, e.owner), spread(reward.Choice, e.origin)
		for state := range set(e.Instant).members {
			if first, end := e.Choices(state); reward.Choice != nil {
				clear(reward.Choice[first:end])
			}
		}
	}
	return &p
}

// spread is nil for a nil list.
func spread[T bool | int32](list []T, from []int32) (out []T) {
	for i := 0; list != nil && i < len(from); i++ {
		out = append(out, list[from[i]])
	}
	return out
}

// countsSteps reports whether a property's value depends on the number of steps.
func countsSteps(p *pma.Property) bool {
	return p.Kind == pma.Cumulative || p.Kind == pma.Instantaneous ||
		p.Kind == pma.Until && p.Indicator == 0 && (p.From > 0 || p.To <= math.MaxFloat64)
}

// inSteps prepares a property that needs a discrete model's time.
//
// Jumps come at the times 1, 2 and so on. A run meets the state of step n at the time n,
// and is in a new state between two jumps. So an interval from step n begins at n − 1.
func inSteps(m *pma.Model, property *pma.Property, o Options) (*Plan, error) {
	counts, offset := countsSteps(property), 0.0
	original := rangeOf(property, o.Signs)
	if counts && original.Min < 0 {
		property, offset = raise(m, property, o.Deficit)
		o.Signs = slices.Repeat([]int8{1}, len(property.Reward.Terms))
	}
	e := embed(m, counts)
	if o.Vanishing != nil {
		o.Vanishing = append(slices.Clip(o.Vanishing), false)
	}
	plan, err := NewWith(e.Model, e.carry(property), o)
	if err != nil {
		return nil, err
	}
	if plan.Steps, plan.Offset, plan.Range = counts, offset, original; offset != 0 {
		plan.Roundings += pma.FactorRoundings + 2
	}
	if property.Kind == pma.Until && property.From > 0 {
		if plan.Last().End--; plan.Later == nil {
			plan.Systems[0].Start--
		}
	}
	return plan, nil
}

// raise adds to each amount a power of 2 that is at least twice the deficit, and returns
// by how much that raises the value. No amount then is less in size than it was, so its
// rounding stays in proportion to it.
func raise(m *pma.Model, property *pma.Property, deficit float64) (*pma.Property, float64) {
	_, exponent := math.Frexp(deficit)
	by, old := math.Ldexp(1, exponent+1), property.Reward
	raised, reward := *property, &pma.Reward{Name: old.Name, Terms: []pma.Term{{}}}
	for _, t := range old.Terms {
		reward.Terms = append(reward.Terms, m.Functions.Add(t, pma.Constant(by)))
	}
	next := func(amounts []int32, length int) []int32 {
		out := slices.Repeat([]int32{1}, length)
		for i, amount := range amounts {
			out[i] += amount
		}
		return out
	}
	raised.Reward, reward.State = reward, next(old.State, m.States())
	if property.Kind == pma.Instantaneous {
		return &raised, by
	}
	reward.Choice = next(old.Choice, len(m.ArcStart)-1)
	return &raised, 2 * by * property.To
}
