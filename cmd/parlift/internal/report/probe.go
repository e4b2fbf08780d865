package report

import (
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Probe is what a result says of one valuation.
type Probe struct {
	Valuation map[string]float64 `json:"valuation"`
	// Bounds are nil for a truth.
	*Bounds
	Verdict result.Verdict `json:"verdict,omitempty"`
	// Requirement is the verdict of the property that an optimum is subject to.
	Requirement result.Verdict `json:"requirement,omitempty"`
	// Sensitivities estimate the quantity's derivatives. A pinned parameter
	// has none, nor has any where the enclosure is a plain interval.
	Sensitivities map[string]float64 `json:"sensitivities,omitempty"`
}

// ProbeAt returns nil for a valuation that no cell holds.
func ProbeAt(r *result.Result, valuation []float64) *Probe {
	i := slices.IndexFunc(r.Cells, func(c result.Cell) bool { return c.Box.Contains(valuation) })
	if i < 0 {
		return nil
	}
	cell := r.Cells[i]
	value := cell.At(valuation)
	p := &Probe{Valuation: byName(r.Region.Parameters, valuation)}
	if r.Bound != (result.Bound{}) {
		p.Verdict = r.Bound.JudgeAvoiding(value, cell.Avoids)
	}
	if r.Requirement != "" {
		p.Requirement = cell.Restrict(region.Point(valuation)).Meets()
	}
	if r.Quantity.Truth {
		return p
	}
	p.Bounds = boundsOf(value)
	if len(cell.Enclosure.Coefficients) > 1 {
		p.Sensitivities = map[string]float64{}
		for axis, slope := range cell.Gradient(valuation) {
			if cell.Box[axis].Width() > 0 && !math.IsInf(slope, 0) && !math.IsNaN(slope) {
				p.Sensitivities[r.Region.Parameters[axis]] = slope
			}
		}
	}
	return p
}
