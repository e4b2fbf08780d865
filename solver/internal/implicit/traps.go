package implicit

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// traps marks the slots among which a run may stay for ever, where the weights that can
// vanish on the cell do. No bound on the error falls toward the absorbing slots there. It is
// nil if there are none.
func (s *stationary) traps() []bool {
	firm := func(a pma.Arc) bool { return s.cell.Least[a.Weight] > 0 }
	if !slices.ContainsFunc(s.Arcs, func(a pma.Arc) bool { return !firm(a) }) {
		return nil
	}
	const rounds = 64
	trapped, entered := slices.Repeat([]bool{true}, int(s.Slots())), make([]bool, s.Slots())
	clear(trapped[:prepare.FirstTimed])
	for round, changed := 0, true; changed && round < rounds; round++ {
		changed = false
		stays := func(slot int32) (stays bool) {
			for choice, end := s.Choices(slot); choice < end; choice++ {
				arcs := s.ArcsOf(choice)
				if slices.ContainsFunc(arcs, func(a pma.Arc) bool { return firm(a) && !trapped[a.Target] }) {
					continue
				}
				stays, entered[slot] = true, entered[slot] || !slices.ContainsFunc(arcs, firm)
				for _, a := range arcs {
					entered[a.Target] = entered[a.Target] || firm(a)
				}
			}
			return stays
		}
		clear(entered)
		for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
			if trapped[slot] && !stays(slot) {
				trapped[slot], changed = false, true
			}
		}
		// A slot that only leads into a trap gets its bound from there.
		for slot := range trapped {
			if trapped[slot] && !entered[slot] {
				trapped[slot], changed = false, true
			}
		}
	}
	if !slices.Contains(trapped, true) {
		return nil
	}
	return trapped
}
