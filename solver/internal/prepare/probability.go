package prepare

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

// Shortfall bounds the part by which the value of AsProbability falls short.
const Shortfall = 0x1p-50

// AsProbability turns a plan for a reward up to a time, or at it, into one for a
// probability, which is about 2^exponent times as much. It is nil unless the amounts lie
// between 0 and greatest, and no instant slot earns.
//
// A gain becomes a rate of winning. If a run would earn X after scaling, it wins
// with probability 1 − e^(−X), which lies between X and (1 − X)·X. X is at most Shortfall.
func (p *Plan) AsProbability(greatest float64) (plan *Plan, exponent int) {
	const extreme = 200
	s := *p.Last()
	if p.Range.Min < 0 && !p.Steps || p.Endless != nil || p.Later != nil ||
		s.Gains != nil && slices.ContainsFunc(s.Gains[s.ChoiceStart[s.FirstInstant]:], func(g Gain) bool { return g != Gain{} }) {
		return nil, 0
	}
	if s.Gains != nil {
		greatest *= 4 * (s.End - s.Start) / Shortfall
	}
	if _, exponent = math.Frexp(greatest); !(greatest <= math.MaxFloat64) || max(exponent, -exponent) > extreme {
		return nil, 0
	}
	scaled := *p
	scaled.Systems, scaled.Range, scaled.Amounts = []*System{&s}, region.Interval{Min: 0, Max: 1}, nil
	for _, t := range p.Amounts {
		if t.Factor != 0 && !(math.Abs(t.Factor) > 0x1p-700 && math.Abs(t.Factor) < 0x1p700) {
			return nil, 0
		}
		scaled.Amounts = append(scaled.Amounts, t.Scale(math.Ldexp(1, -exponent)))
	}
	if s.Gains != nil {
		scaled.Weights, scaled.Ceiling = slices.Concat(p.Weights, scaled.Amounts), Shortfall
		s.Arcs, s.ArcStart, s.Gains = make([]pma.Arc, 0, len(s.Arcs)+len(s.Gains)), listOf(len(s.ArcStart), 0), nil
		for choice, gain := range p.Last().Gains {
			s.Arcs = append(s.Arcs, p.Last().ArcsOf(int32(choice))...)
			for _, amount := range gain {
				if amount != 0 {
					s.Arcs = append(s.Arcs, pma.Arc{Target: Won, Weight: int32(len(p.Weights)) + amount})
				}
			}
			s.ArcStart = append(s.ArcStart, int32(len(s.Arcs)))
		}
	}
	return &scaled, -exponent
}
