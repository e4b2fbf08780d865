package prepare

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// Options are what preparing needs to know beside the model and the property.
type Options struct {
	// Positive, if not nil, proves that a function is above 0 on the region. Small cycles
	// with parameters are then eliminated, which adds to the model's Functions.
	Positive func(pma.Term) bool
	// The others matter only without a time bound, or with a reward.

	// Optimum gives the extremum over schedulers, once it is known whether they have a choice.
	Optimum func(hasChoices bool) (query.Extremum, error)
	// Vanishing marks the model's weights that may be 0 somewhere in the region. It may be nil.
	Vanishing []bool
	// Signs has, for each of the reward's terms, 1 if it is never negative, else -1 if
	// it is never positive, and else 0.
	Signs []int8
	// Deficit bounds how far any of them is below 0.
	Deficit float64
	// Policy, if not nil, has a choice for each state, and takes the place of the
	// scheduler wherever there is no time bound.
	Policy []int32
}

// New prepares a time-bounded probability. A Zeno cycle is a *query.Error.
func New(m *pma.Model, property *pma.Property) (*Plan, error) { return NewWith(m, property, Options{}) }

// NewWith prepares a property of any kind. What has no value is a *query.Error.
func NewWith(m *pma.Model, property *pma.Property, o Options) (plan *Plan, err error) {
	if m.Discrete() && (countsSteps(property) || property.Kind == pma.Share || property.Kind == pma.Average) {
		return inSteps(m, property, o)
	}
	plan = &Plan{
		Model: m, Weights: slices.Clip(m.Weights), Complement: property.Complement, Range: rangeOf(property, o.Signs),
		Spans: property.Spans, Roundings: pma.FactorRoundings, Amounts: []pma.Term{{}}, added: map[pma.Term]int32{},
	}
	if property.Reward != nil {
		plan.Amounts = property.Reward.Terms
	}
	switch kind := property.Kind; {
	case kind == pma.Cumulative || kind == pma.Instantaneous:
		err = plan.earn(property, o)
	case countsSteps(property):
		err = plan.until(property, o)
	default:
		err = plan.endless(property, o)
	}
	if err != nil {
		return nil, err
	}
	if plan.Endless == nil {
		plan.pace()
	}
	plan.findUsed()
	return plan, nil
}

func rootsOf(m *pma.Model, property *pma.Property) []int32 {
	if property.Roots != nil {
		return property.Roots
	}
	return []int32{m.Initial}
}

// rangeOf holds the values of a property whose reward has these signs.
func rangeOf(property *pma.Property, signs []int8) region.Interval {
	if property.Reward == nil {
		return region.Interval{Min: 0, Max: 1}
	}
	r := region.Interval{Min: math.Inf(-1), Max: math.Inf(1)}
	if !slices.ContainsFunc(signs[1:], func(sign int8) bool { return sign <= 0 }) {
		r.Min = 0
	} else if property.Kind != pma.Reach && !slices.ContainsFunc(signs[1:], func(sign int8) bool { return sign >= 0 }) {
		r.Max = 0
	}
	return r
}

// until makes a system for the property's interval, and one for the time before it.
func (p *Plan) until(property *pma.Property, o Options) error {
	roots := rootsOf(p.Model, property)
	var early *System
	if property.From > 0 {
		b := newBuilder(p, property, false, o.Positive)
		if err := b.build(roots); err != nil {
			return err
		}
		early = b.system
		early.want(p.Model, property, b.slots)
		early.End, roots = property.From, early.State[FirstTimed:early.FirstInstant]
	}
	if property.To > math.MaxFloat64 {
		return p.untilAnyTime(property, o, early)
	}
	b := newBuilder(p, property, true, o.Positive)
	if err := b.build(roots); err != nil {
		return err
	}
	p.Roundings += b.system.place(property)
	if p.Systems = []*System{b.system}; early == nil {
		b.system.want(p.Model, property, b.slots)
		return nil
	}
	early.Seeds = []int32{Lost, Won}
	for _, state := range roots {
		early.Seeds = append(early.Seeds, b.slots[state])
	}
	p.Systems = append(p.Systems, early)
	return nil
}

func (p *Plan) untilAnyTime(property *pma.Property, o Options, early *System) (err error) {
	later := *property
	later.From, later.Spans, later.Roots = 0, nil, early.State[FirstTimed:early.FirstInstant]
	p.Systems, p.Roundings = []*System{early}, p.Roundings+unitsOf(early.End)
	early.Finals = make([]int32, FirstTimed, early.FirstInstant)
	for i := range later.Roots {
		early.Finals = append(early.Finals, int32(len(p.Amounts)+i))
	}
	if len(later.Roots) > 0 {
		optimum := o.Optimum
		o.Optimum = func(hasChoices bool) (query.Extremum, error) { return optimum(hasChoices || early.HasChoices()) }
		p.Later, err = NewWith(p.Model, &later, o)
	}
	return err
}

// gainOf is what a state earns by a choice. A timed state without a choice takes any.
func gainOf(m *pma.Model, reward *pma.Reward, state, choice int32) (gain Gain) {
	timed := takesTime(m, state)
	if reward.State != nil && (timed || m.Discrete()) {
		gain[0] = reward.State[state]
	}
	if reward.Choice != nil && choice < m.ChoiceStart[state+1] && timed != m.Instant[state] {
		gain[1] = reward.Choice[choice]
	}
	return gain
}

// earn makes a system for a reward up to a time, or at it.
func (p *Plan) earn(property *pma.Property, o Options) error {
	m, reward := p.Model, *property.Reward
	if property.Kind == pma.Instantaneous {
		reward.Choice = nil
	}
	// The states that earn take the place of goals, so that those which reach none are dropped.
	earning := &pma.Property{To: property.To, Goal: make([]bool, m.States())}
	for state := range int32(m.States()) {
		first, end := m.Choices(state)
		for choice := first; choice < max(end, first+1); choice++ {
			earning.Goal[state] = earning.Goal[state] || gainOf(m, &reward, state, choice) != Gain{}
		}
	}
	b := newBuilder(p, earning, false, o.Positive)
	if property.Kind == pma.Cumulative {
		b.gain = func(state, choice int32) Gain { return gainOf(m, &reward, state, choice) }
	}
	if err := b.build(rootsOf(m, property)); err != nil {
		return err
	}
	s := b.system
	s.want(m, property, b.slots)
	p.Systems, p.Roundings = []*System{s}, p.Roundings+s.place(earning)
	if property.Kind == pma.Instantaneous {
		s.Finals = make([]int32, FirstTimed, s.FirstInstant)
		for _, state := range s.State[FirstTimed:s.FirstInstant] {
			s.Finals = append(s.Finals, gainOf(m, &reward, state, 0)[0])
		}
	}
	return nil
}

// All lists the systems, with that of the end components if there is one.
func (p *Plan) All() []*System {
	if p.Endless != nil && p.Endless.Recurrent != nil {
		return []*System{p.Systems[0], p.Endless.Recurrent}
	}
	return p.Systems
}

func (p *Plan) findUsed() {
	supports := p.Model.Functions.Supports()
	use := func(amount int32) {
		if int(amount) < len(p.Amounts) {
			p.Used = p.Used.With(supports[p.Amounts[amount].Node])
		}
	}
	seen := make([]bool, len(p.Weights))
	for _, s := range p.All() {
		for _, a := range s.Arcs {
			if !seen[a.Weight] {
				seen[a.Weight], p.Used = true, p.Used.With(supports[p.Weights[a.Weight].Node])
			}
		}
		for _, gain := range s.Gains {
			use(gain[0])
			use(gain[1])
		}
		for _, amount := range s.Finals {
			use(amount)
		}
	}
	if p.Later != nil {
		p.Used = p.Used.With(p.Later.Used)
	}
	if p.Endless != nil {
		for _, t := range p.Endless.Fragile {
			p.Used = p.Used.With(supports[t.Node])
		}
	}
}
