package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// Dual is the plan for the same probability whose values are one minus this one's.
// Rounding goes with the values, so it keeps the digits of 1 - P where this
// plan's value is near 1. Slots and choices keep their numbers, except that Lost
// and Won trade places, so a scheduler of either plan serves the other.
func (p *Plan) Dual() *Plan {
	if p.Endless != nil && p.Endless.opposite != nil {
		return p.Endless.opposite()
	}
	dual := *p
	if p.Later != nil {
		dual.Later = p.Later.Dual()
	}
	dual.Complement, dual.Systems = !p.Complement, nil
	for _, s := range p.Systems {
		d := *s
		d.Initial, d.Undecided = opposite(s.Initial), 1-s.Undecided
		d.Arcs = make([]pma.Arc, len(s.Arcs))
		for i, a := range s.Arcs {
			d.Arcs[i] = pma.Arc{Target: opposite(a.Target), Weight: a.Weight}
		}
		d.Roots = slices.Clone(s.Roots)
		for i, root := range d.Roots {
			d.Roots[i] = opposite(root)
		}
		d.Seeds = slices.Clone(s.Seeds)
		for slot := int(FirstTimed); slot < len(d.Seeds); slot++ {
			d.Seeds[slot] = opposite(d.Seeds[slot])
		}
		dual.Systems = append(dual.Systems, &d)
	}
	return &dual
}

func opposite(slot int32) int32 {
	if slot < FirstTimed {
		return Lost + Won - slot
	}
	return slot
}

// Under is the plan in which a policy takes the place of the scheduler wherever there is no time bound.
func (p *Plan) Under(policy []int32) *Plan {
	switch {
	case p.Later != nil:
		fixed := *p
		fixed.Later = p.Later.Under(policy)
		fixed.Used = fixed.Used.With(fixed.Later.Used)
		return &fixed
	case p.Endless == nil || p.Endless.under == nil:
		return p
	}
	fixed := p.Endless.under(policy)
	if fixed.Complement != p.Complement {
		return fixed.Dual()
	}
	return fixed
}
