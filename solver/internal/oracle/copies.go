package oracle

import (
	"math/rand/v2"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// Copies makes a case in which each state has up to three copies. They share out each arc among
// the copies of its target in their own ways, and have their choices in their own order. About
// one in so many copies differs from the others, in a weight, a reward or a set.
func Copies(rng *rand.Rand, c Case, oneIn int) Case {
	m, p := c.Model, *c.Property
	var originals []int32
	copies := make([][]int, m.States())
	for round := range 3 {
		for state := range copies {
			if round == 0 || rng.IntN(3) > 0 {
				copies[state], originals = append(copies[state], len(originals)), append(originals, int32(state))
			}
		}
	}
	b := NewBuilder(len(m.Parameters))
	b.Functions, b.Model.Functions, b.Model.Type = m.Functions, m.Functions, m.Type
	p.Goal, p.Safe, p.Roots = nil, nil, nil
	if p.Reward != nil {
		p.Reward = &pma.Reward{Name: "r", Terms: p.Reward.Terms}
	}
	odd := func() bool { return rng.IntN(5*oneIn) == 0 }
	for state, original := range originals {
		first, end := m.Choices(original)
		var choices [][]Arc
		for _, i := range rng.Perm(int(end - first)) {
			choice := first + int32(i)
			arcs := b.shareOut(rng, m, choice, copies)
			if !m.Instant[original] && odd() {
				arcs[0].Weight = b.Mul(arcs[0].Weight, pma.Constant(1.5))
			} else if last := len(arcs) - 1; odd() {
				arcs[0].Weight, arcs[last].Weight = arcs[last].Weight, arcs[0].Weight
			}
			if m.Instant[original] && !m.Discrete() && !slices.ContainsFunc(m.Successors(original), func(a pma.Arc) bool { return a.Target != original }) {
				// A dead end stays one.
				arcs = []Arc{{state, pma.Constant(1)}}
			}
			if choices = append(choices, arcs); p.Reward != nil {
				p.Reward.Choice = append(p.Reward.Choice, unlessOdd(c.Property.Reward.Choice[choice], odd()))
			}
		}
		b.add(m.Instant[original], choices)
		if p.Goal = append(p.Goal, unlessOdd(c.Property.Goal[original], odd())); c.Property.Safe != nil {
			p.Safe = append(p.Safe, unlessOdd(c.Property.Safe[original], odd()))
		}
		if p.Reward != nil {
			p.Reward.State = append(p.Reward.State, unlessOdd(c.Property.Reward.State[original], odd()))
		}
	}
	return Case{b.Model, &p}
}

func unlessOdd[T any](value T, odd bool) (zero T) {
	if odd {
		return zero
	}
	return value
}

// shareOut gives each arc of a choice to one copy of its target, or to two. Only a weight with
// a short factor is halved, since lumping sees no sums in others.
func (b *Builder) shareOut(rng *rand.Rand, m *pma.Model, choice int32, copies [][]int) (arcs []Arc) {
	for _, a := range m.ArcsOf(choice) {
		targets, weight := copies[a.Target], m.Weights[a.Weight]
		order := rng.Perm(len(targets))[:1+rng.IntN(min(2, len(targets)))]
		if _, _, short := weight.Coefficient().Short(); !short {
			order = order[:1]
		}
		part := weight
		if len(order) == 2 {
			part = b.Div(weight, pma.Constant(2))
		}
		for _, i := range order {
			arcs = append(arcs, Arc{targets[i], part})
		}
	}
	return arcs
}
