package prepare

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// indicate settles whether a probability is above 0, or is 1. With a complement,
// the plan's value is the opposite indicator of the opposite probability.
func (r *reduction) indicate() {
	p := r.property
	certain := (p.Indicator == pma.Certain) != p.Complement
	var holds set
	switch {
	case p.Kind == pma.Next:
		holds = r.afterOneStep(certain)
	case r.Discrete() && (p.From > 0 || p.To <= math.MaxFloat64):
		holds = r.withinSteps(certain)
	case p.From == 0:
		holds = r.inInterval(certain, r.policy)
	default:
		// A run may wait in any timed state until the interval begins.
		later := r.inInterval(certain, nil)
		waiting := r.open.where(func(s int32) bool { return takesTime(r.Model, s) })
		if !certain {
			holds = r.possible(waiting.where(func(s int32) bool { return later[s] }), r.enabled, r.maximize, nil)
			break
		}
		failing := r.reached.where(func(s int32) bool { return !r.open[s] || waiting[s] && !later[s] })
		holds = r.reached.without(r.possible(failing, r.enabled, !r.maximize, nil))
	}
	r.decide(holds, Won)
	r.decide(r.reached, Lost)
	// Fewer arcs make nothing possible, and nor does an earlier deadline.
	possible := slices.ContainsFunc(r.roots, func(root int32) bool { return holds[root] })
	if certain || possible {
		r.relyOn(r.open)
	}
	if p.From > 0 || possible && !certain {
		r.relyOnTime()
	}
}

// possible are the states from which some scheduler, or else every one, may reach a target.
func (r *reduction) possible(targets, choices set, some bool, policy []int32) set {
	if some {
		return r.mayReach(targets, choices, policy)
	}
	states := r.mustRisk(targets, choices)
	if policy != nil {
		r.adopt(r.within(choices, r.reached.without(states)), policy)
	}
	return states
}

// inInterval are the states in which the indicator holds as the property's interval begins.
func (r *reduction) inInterval(certain bool, policy []int32) set {
	p, goals := r.property, r.goals()
	choices := r.enabled.where(func(c int32) bool { return !goals[r.owner[c]] })
	// In a finite time no jump is certain, and in none, none is possible.
	if p.To <= math.MaxFloat64 && certain || p.To == p.From && p.Length == 0 {
		choices = choices.where(func(c int32) bool { return r.Instant[r.owner[c]] })
	}
	switch {
	case !certain:
		return r.possible(goals, choices, r.maximize, policy)
	case r.maximize:
		return r.canEnsure(goals, choices, policy)
	}
	never := r.reached.without(r.possible(goals, choices, false, policy))
	return r.reached.without(r.mayReach(never, choices, policy))
}

// before are the open states in which the indicator of being among the goals after one step
// holds. The choices are those that the scheduler wants.
func (r *reduction) before(goals set, certain bool) (states, wanted set) {
	others := r.reached.without(goals)
	wanted = r.enabled.where(func(c int32) bool {
		return (r.leadsTo(c, goals) && (!certain || !r.leadsTo(c, others))) == r.maximize
	})
	found, stuck := r.owners(wanted), r.stuck()
	return r.open.where(func(s int32) bool { return stuck[s] && goals[s] || !stuck[s] && found[s] == r.maximize }), wanted
}

func (r *reduction) afterOneStep(certain bool) set {
	states, wanted := r.before(r.goals(), certain)
	if r.policy != nil {
		r.adopt(wanted, r.policy)
	}
	return states
}

// withinSteps goes back from the end of a discrete interval, step by step.
func (r *reduction) withinSteps(certain bool) set {
	p, holds := r.property, r.goals()
	if p.To > math.MaxFloat64 {
		holds = r.inInterval(certain, r.policy)
	}
	for left := p.To - p.From; left > 0 && p.To <= math.MaxFloat64; left-- {
		states, wanted := r.before(holds, certain)
		if r.policy != nil {
			// A state keeps the choice that takes the fewest steps, or holds out for the most.
			r.adopt(wanted.where(func(c int32) bool { return !holds[r.owner[c]] }), r.policy)
		}
		if states = states.without(holds); !states.any() {
			break
		}
		for state := range states.members {
			holds[state] = true
		}
	}
	// The sets may repeat with any period. One is kept at each power of 2, to tell when they do.
	for step, keptAt, kept := int64(1), int64(0), holds; step <= int64(p.From); step++ {
		if holds, _ = r.before(holds, certain); slices.Equal(holds, kept) {
			period := step - keptAt
			step += (int64(p.From) - step) / period * period
		} else if step&(step-1) == 0 {
			keptAt, kept = step, holds
		}
	}
	return holds
}
