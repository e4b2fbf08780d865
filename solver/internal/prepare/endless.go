package prepare

import (
	"fmt"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// A root of an Endless plan may be one of these in place of a slot.
const (
	PlusInfinity  int32 = -1
	MinusInfinity int32 = -2
)

// Endless is what a plan without a time bound has beside its system. In that system
// time plays no part, so all slots count as instant. A slot's value is the gain of
// its choice, divided by the choice's weights, plus the mean of its successors.
// It leads only to earlier slots, unless they lead back. No scheduler stays in it for
// ever, except at an infinite cost that the optimal one shuns.
type Endless struct {
	// Optimum is the extremum over schedulers of the answer, or empty if they have no choice.
	Optimum query.Extremum
	// Proper has a choice for each slot, under which runs are absorbed.
	Proper []int32
	// Fragile lists the functions on whose not being 0 the plan rests.
	Fragile []pma.Term

	// Recurrent is nil, or has the end components whose long-run averages are the plan's
	// inputs, with only the choices that stay in them. Component has each slot's, out of Components.
	Recurrent  *System
	Component  []int32
	Components int

	decides bool
	// reduction is kept where there are choices, to tell what picks mean.
	reduction *reduction
	// under gives the plan for a policy, where there are choices.
	under func(policy []int32) *Plan
	// opposite, if not nil, gives the dual plan.
	opposite func() *Plan
}

// undecided is the slot of a state whose value the graph does not tell.
const undecided = -3

// reduction settles on the graph what can be, and makes a system of the rest.
type reduction struct {
	*graph
	Options
	plan     *Plan
	property *pma.Property
	reward   *pma.Reward
	// maximize is about the plan's value.
	maximize bool

	slots []int32
	// usable are the choices that a scheduler may want.
	usable set
	// Each of these components becomes one slot, with the choices that leave it. If stay
	// is not nil, it has for each also the outcome of staying.
	merged ends
	stay   []outcome
	// policy has the choices of the states that the graph decides. It is nil without choices.
	policy  []int32
	fragile map[pma.Term]bool
}

// outcome is a gain, after which a run is absorbed.
type outcome struct {
	gain Gain
	slot int32
}

func (p *Plan) endless(property *pma.Property, o Options) (err error) {
	r := &reduction{Options: o, plan: p, property: property, reward: property.Reward, fragile: map[pma.Term]bool{}}
	r.graph = newGraph(p.Model, rootsOf(p.Model, property), o.Policy, r.absorbs())
	e := &Endless{decides: r.decides}
	if p.Endless = e; o.Policy == nil {
		if e.Optimum, err = o.Optimum(r.decides); err != nil {
			return err
		}
	}
	r.maximize = (e.Optimum == query.Max) != property.Complement
	r.slots, r.usable = slices.Repeat([]int32{undecided}, p.Model.States()), r.enabled
	if r.decides {
		r.policy, e.reduction = slices.Clone(p.Model.ChoiceStart[:p.Model.States()]), r
		e.under = func(policy []int32) *Plan {
			fixed := o
			fixed.Policy = policy
			// Fewer choices bring no new refusal.
			plan, _ := NewWith(p.Model, property, fixed)
			return plan
		}
	}
	switch {
	case property.Indicator != 0:
		r.indicate()
	case property.Kind == pma.Next:
		p.Systems = []*System{r.next()}
	case property.Kind == pma.Until:
		r.until()
	case property.Kind == pma.Reach:
		err = r.reach()
	case property.Kind == pma.Total:
		err = r.total()
	default:
		err = r.average()
	}
	if err != nil {
		return err
	}
	if p.Systems == nil {
		p.Systems = []*System{r.quotient()}
	}
	e.Proper = proper(p.Systems[0])
	if property.Kind == pma.Share {
		e.opposite = sync.OnceValue(func() *Plan { return oppositeShare(p.Model, property, o, e.Optimum) })
	}
	return nil
}

func (r *reduction) absorbs() func(state int32) bool {
	p := r.property
	switch p.Kind {
	case pma.Next:
		roots := make(set, r.plan.Model.States())
		for _, state := range rootsOf(r.plan.Model, p) {
			roots[state] = true
		}
		return func(state int32) bool { return !roots[state] }
	case pma.Until, pma.Reach:
		// Before an interval has begun, a run goes on from a goal.
		return func(state int32) bool { return p.Goal[state] && p.From == 0 || p.Safe != nil && !p.Safe[state] }
	default:
		return func(int32) bool { return false }
	}
}

func (r *reduction) goals() set {
	return r.reached.where(func(s int32) bool { return r.property.Goal[s] })
}

// decide gives a slot to those of some states that have none.
func (r *reduction) decide(states set, slot int32) {
	for state := range states.members {
		if r.slots[state] == undecided {
			r.slots[state] = slot
		}
	}
}

func (r *reduction) undecided() set {
	return r.reached.where(func(state int32) bool { return r.slots[state] == undecided })
}

func (r *reduction) rely(t pma.Term) {
	if !t.IsConstant() && !r.fragile[t.Bare()] {
		r.fragile[t.Bare()], r.plan.Endless.Fragile = true, append(r.plan.Endless.Fragile, t.Bare())
	}
}

// vanishing calls found for the weights of some states that may be 0, for as long as it returns true.
func (r *reduction) vanishing(states set, found func(pma.Term) bool) {
	if !slices.Contains(r.Vanishing, true) {
		return
	}
	for choice := range r.enabled.members {
		for _, a := range r.ArcsOf(choice) {
			if states[r.owner[choice]] && r.Vanishing[a.Weight] && !found(r.Weights[a.Weight]) {
				return
			}
		}
	}
}

// relyOn notes that a conclusion needs all arcs of some states.
func (r *reduction) relyOn(states set) {
	r.vanishing(states, func(t pma.Term) bool {
		r.rely(t)
		return true
	})
}

// firm reports whether some states keep all their arcs on the whole region.
func (r *reduction) firm(states set) bool {
	firm := true
	r.vanishing(states, func(pma.Term) bool {
		firm = false
		return false
	})
	return firm
}

// merge collapses the end components of some choices.
func (r *reduction) merge(choices, stuck set) {
	r.merged = r.endComponents(choices, stuck)
	// Where nothing leaves a component, it does not matter whether its states reach each other.
	left := make(set, r.merged.count)
	for choice := range r.usable.without(r.merged.inside).members {
		if component := r.merged.of[r.owner[choice]]; component != none {
			left[component] = true
		}
	}
	r.relyOn(r.merged.states().where(func(state int32) bool { return left[r.merged.of[state]] }))
}

func (r *reduction) until() {
	goals := r.goals()
	var certain set
	if r.maximize && r.decides {
		r.decide(r.reached.without(r.mayReach(goals, r.enabled, nil)), Lost)
		certain = r.canEnsure(goals, r.enabled, r.policy)
	} else {
		never := r.canAvoid(goals, r.policy)
		r.decide(never, Lost)
		certain = r.reached.without(r.mayReach(never, r.enabled, nil))
	}
	// Where a rate of 0 may end the certainty, it is left to the numbers.
	if r.decide(goals, Won); r.firm(certain) {
		r.decide(certain, Won)
	}
	if r.maximize && r.decides {
		r.merge(r.within(r.enabled, r.undecided()), nil)
	}
}

func (r *reduction) gain(state, choice int32) Gain {
	if r.reward == nil {
		return Gain{}
	}
	return gainOf(r.Model, r.reward, state, choice)
}

// free are the choices that earn nothing.
func (r *reduction) free() set {
	return r.enabled.where(func(c int32) bool { return r.gain(r.owner[c], c) == Gain{} })
}

// earning are the open states with a gain.
func (r *reduction) earning() set {
	states := r.owners(r.enabled.without(r.free()))
	for state := range r.stuck().members {
		states[state] = r.gain(state, r.ChoiceStart[state]) != Gain{}
	}
	return states
}

// signedIn finds a state of some components that may earn an amount of a sign while staying, or none.
func (r *reduction) signedIn(e ends, sign int8) int32 {
	for state := range e.states().members {
		first, end := r.Choices(state)
		for choice := first; choice < max(end, first+1); choice++ {
			gain := r.gain(state, choice)
			if (first == end || e.inside[choice]) && slices.ContainsFunc(gain[:], func(a int32) bool { return a != 0 && r.Signs[a] != -sign }) {
				return state
			}
		}
	}
	return none
}

func (r *reduction) refuseSign(state int32, what string) error {
	name := "the reward"
	if r.reward.Name != "" {
		name += fmt.Sprintf(" %q", r.reward.Name)
	}
	return &query.Error{
		Place: r.property.Place, Hint: "ask up to a time with C<=t, for the long-run average with S, or for gains and costs apart",
		Cause: fmt.Sprintf("%s may be negative in the state %s, which a run can visit for ever, %s", name, r.Describe(state), what),
	}
}

// reach is about the reward until a goal, which is infinite under a scheduler that may miss it.
func (r *reduction) reach() error {
	goals, costly := r.goals(), r.plan.Range.Min == 0
	if !costly && r.decides {
		// A negative reward may hide a cycle that a rate of 0 closes.
		r.relyOn(r.open)
	}
	var finite, zero set
	if r.decide(goals, Lost); r.maximize || !r.decides {
		finite = r.reached.without(r.mayReach(r.canAvoid(goals, r.policy), r.enabled, r.policy))
		zero = finite.without(r.mayReach(r.earning(), r.enabled, nil))
	} else {
		finite = r.canEnsure(goals, r.enabled, nil)
		r.usable = r.within(r.enabled, finite)
		if costly {
			zero = r.canEnsure(goals, r.free(), r.policy)
		} else if state := r.signedIn(r.endComponents(r.usable, nil), -1); state != none {
			return r.refuseSign(state, "so its minimum need not exist")
		}
	}
	infinite := r.reached.without(finite)
	r.decide(infinite, PlusInfinity)
	if zero != nil && r.firm(zero) {
		r.decide(zero, Lost)
	}
	if !r.maximize && r.decides || slices.ContainsFunc(r.roots, func(root int32) bool { return infinite[root] }) {
		r.relyOn(infinite)
	}
	if !r.maximize && r.decides {
		// A choice that risks an infinite value may lose that arc.
		r.relyOn(r.owners(r.enabled.without(r.usable)))
		r.merge(r.within(r.free(), r.undecided()), nil)
	}
	return nil
}

// total is about the reward of a whole run, which is infinite if that may earn for ever.
func (r *reduction) total() error {
	all, infinity := r.endComponents(r.enabled, r.stuck()), PlusInfinity
	seeks := r.maximize
	if state := r.signedIn(all, -1); state != none {
		if r.signedIn(all, 1) != none {
			return r.refuseSign(state, "and other such states may earn, so its total need not exist")
		}
		infinity, seeks = MinusInfinity, !seeks
	}
	earning, free := r.earning(), r.free()
	if r.plan.Range.Min < 0 && r.plan.Range.Max > 0 {
		r.relyOn(r.open)
	}
	var infinite set
	if seeks || !r.decides {
		paying := all.inside.without(free)
		if r.policy != nil {
			r.adopt(paying, r.policy)
		}
		sources := r.owners(paying)
		for state := range r.stuck().members {
			sources[state] = earning[state]
		}
		infinite = r.mayReach(r.mayReach(sources, all.inside, r.policy), r.enabled, r.policy)
	} else {
		idle := r.endComponents(free, r.stuck().without(earning))
		infinite = r.reached.without(r.canEnsure(idle.states(), r.enabled, nil))
		r.usable = r.within(r.enabled, r.reached.without(infinite))
		r.relyOn(r.owners(r.enabled.without(r.usable)))
	}
	r.decide(infinite, infinity)
	r.relyOn(infinite)
	for state := range infinite.members {
		first, end := r.Choices(state)
		for choice := first; choice < max(end, first+1); choice++ {
			for _, amount := range r.gain(state, choice) {
				r.rely(r.plan.Amounts[amount])
			}
		}
	}
	r.decide(r.reached.without(r.mayReach(earning, r.enabled, nil)), Lost)
	r.merge(r.within(free, r.undecided()), r.stuck().where(func(s int32) bool { return r.slots[s] == undecided }))
	r.stay = make([]outcome, r.merged.count)
	return nil
}
