package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// CycleWeights lists the distinct probabilities with parameters in the cycles that are iterated.
func (p *Plan) CycleWeights() []pma.Term {
	var weights []pma.Term
	seen := map[int32]bool{}
	for _, s := range p.Systems {
		for _, cycle := range s.Cycles {
			for _, a := range s.Arcs[s.ArcStart[s.ChoiceStart[cycle.First]]:s.ArcStart[s.ChoiceStart[cycle.End]]] {
				if !seen[a.Weight] && !p.Weights[a.Weight].IsConstant() {
					seen[a.Weight], weights = true, append(weights, p.Weights[a.Weight])
				}
			}
		}
	}
	return weights
}

// Trap looks for a cycle in which a scheduler can stay for ever once some probabilities
// are 0. It gives one of its states, and those of the probabilities that would leave it.
func (p *Plan) Trap(zero func(pma.Term) bool) (state int32, exits []pma.Term) {
	for _, s := range p.Systems {
		for _, cycle := range s.Cycles {
			if state, exits = p.trapIn(s, cycle, zero); exits != nil {
				return state, exits
			}
		}
	}
	return 0, nil
}

// trapIn strikes the slots whose choices may all leave, until nothing changes. It
// gives up on a cycle in which that takes many passes.
func (p *Plan) trapIn(s *System, cycle Span, zero func(pma.Term) bool) (state int32, exits []pma.Term) {
	const maxPasses = 64
	struck := make([]bool, cycle.End-cycle.First)
	outside := func(a pma.Arc) bool { return a.Target < cycle.First || struck[a.Target-cycle.First] }
	leaves := func(a pma.Arc) bool { return outside(a) && !zero(p.Weights[a.Weight]) }
	for pass, changed := 0, true; changed; pass++ {
		if pass == maxPasses {
			return 0, nil
		}
		changed, exits = false, nil
		for i := range struck {
			if pass%2 == 1 {
				i = len(struck) - 1 - i
			}
			if struck[i] {
				continue
			}
			choice, end := s.Choices(cycle.First + int32(i))
			for choice < end && slices.ContainsFunc(s.ArcsOf(choice), leaves) {
				choice++
			}
			if choice == end {
				struck[i], changed = true, true
				continue
			}
			for _, a := range s.ArcsOf(choice) {
				if outside(a) {
					state, exits = s.State[cycle.First+int32(i)], append(exits, p.Weights[a.Weight])
				}
			}
		}
	}
	return state, exits
}
