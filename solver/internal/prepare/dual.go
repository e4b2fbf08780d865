package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// Dual is the plan for the same answer whose values are one minus this one's.
// Rounding goes with the values, so it keeps the digits of 1 - P where this
// plan's value is near 1. Slots and choices keep their numbers, except that Lost
// and Won trade places, so a scheduler of either plan serves the other.
func (p *Plan) Dual() *Plan {
	dual := *p
	dual.Complement, dual.Systems = !p.Complement, nil
	for _, s := range p.Systems {
		d := *s
		d.Initial, d.Undecided = opposite(s.Initial), 1-s.Undecided
		d.Arcs = make([]pma.Arc, len(s.Arcs))
		for i, a := range s.Arcs {
			d.Arcs[i] = pma.Arc{Target: opposite(a.Target), Weight: a.Weight}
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
