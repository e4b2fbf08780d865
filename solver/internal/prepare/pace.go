package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/model/pma"
)

// A run that waits for the time L is one that waits for the time 1 with all rates L times as
// high, also where L is 0. So a span whose length holds a parameter is a span of length 1 in
// which each rate, and each reward that is earned by the unit of time, has that factor.

// Pace is the time that passes in one unit of a system's own.
func (p *Plan) Pace(system int) pma.Term {
	span := 1
	if system > 0 || p.Later != nil {
		span = 0
	}
	if p.Spans == nil || p.Spans[span].IsConstant() {
		return pma.Constant(1)
	}
	return p.Spans[span]
}

// pace scales the systems whose lengths hold a parameter. The products are exact, so they add no rounding.
func (p *Plan) pace() {
	f := p.Model.Functions
	for i, s := range p.Systems {
		pace := p.Pace(i)
		if pace.IsConstant() {
			continue
		}
		timed, weights := s.ChoiceStart[s.FirstInstant], slices.Repeat([]int32{-1}, len(p.Weights))
		for k, a := range s.Arcs[:s.ArcStart[timed]] {
			if weights[a.Weight] < 0 {
				weights[a.Weight] = p.weight(f.Weight(f.Mul(p.Weights[a.Weight], pace)))
			}
			s.Arcs[k].Weight = weights[a.Weight]
		}
		if s.Gains == nil {
			continue
		}
		// Only the amounts that occur are kept, since the greatest one sets a scale.
		plain, amounts := p.Amounts, map[[2]int32]int32{}
		p.Amounts = []pma.Term{{}}
		for choice, gain := range s.Gains {
			for k, amount := range gain {
				key, term := [2]int32{amount}, plain[amount]
				if int32(choice) < timed {
					key[1] = 1
				}
				if amount != 0 && amounts[key] == 0 {
					if key[1] == 1 {
						term = f.Weight(f.Mul(term, pace))
					}
					amounts[key], p.Amounts = int32(len(p.Amounts)), append(p.Amounts, term)
				}
				s.Gains[choice][k] = amounts[key]
			}
		}
	}
}

// relyOnTime notes that an indicator takes the spans to be longer than 0.
func (r *reduction) relyOnTime() {
	for _, span := range r.property.Spans {
		r.rely(span)
	}
}

// MeetsGoalAtOnce reports whether a run may, before any time has passed, meet a goal that passes a test.
func MeetsGoalAtOnce(m *pma.Model, property *pma.Property, test func(state int32) bool) bool {
	met := digraph.Reach(m.States(), rootsOf(m, property), func(state int32) []pma.Arc {
		if !m.Instant[state] || property.Safe != nil && !property.Safe[state] {
			return nil
		}
		return m.Successors(state)
	})
	return slices.ContainsFunc(met, func(state int32) bool { return property.Goal[state] && test(state) })
}
