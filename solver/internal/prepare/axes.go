package prepare

import (
	"slices"

	"github.com/parlift/parlift/pkg/region"
)

// Varies reports whether a box has a side of some length for a parameter that occurs.
func (p *Plan) Varies(box region.Box) bool { return p.Free(box) > 0 }

// Free counts those sides.
func (p *Plan) Free(box region.Box) (count int) {
	for axis, side := range box {
		if side.Width() > 0 && p.Used.Has(axis) {
			count++
		}
	}
	return count
}

// Extents turns estimates of how much each axis matters into numbers up to 1, of
// which exactly those of the parameters that occur are positive.
func (p *Plan) Extents(estimates []float64) []float64 {
	top := slices.Max(estimates)
	extents := make([]float64, len(estimates))
	for axis, estimate := range estimates {
		if !p.Used.Has(axis) {
			continue
		}
		if extents[axis] = max(estimate/top, 1e-6); !(extents[axis] <= 1) {
			extents[axis] = 1
		}
	}
	return extents
}

// Jumps estimates Λt at a valuation. Discrete time has none.
func (p *Plan) Jumps(valuation []float64) (jumps float64) {
	if p.Steps {
		return 0
	}
	values := p.Model.Functions.Evaluate(valuation)
	for _, s := range p.Systems {
		var fastest float64
		for slot := FirstTimed; slot < s.FirstInstant; slot++ {
			var exit float64
			for _, a := range s.Rates(slot) {
				exit += values.Of(p.Weights[a.Weight])
			}
			fastest = max(fastest, exit)
		}
		jumps += fastest * (s.End - s.Start)
	}
	return jumps
}
