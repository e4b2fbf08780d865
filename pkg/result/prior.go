package result

import (
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/base/prior"
)

// Measure is that of a cell of the region against the Bound. Under priors, the shares
// are probabilities given that the valuation lies in the cell.
func (h *Header) Measure(c Cell, slack float64) Shares {
	if h.Region.Priors == nil {
		return c.Measure(h.Bound, slack)
	}
	return c.measure(h.Bound, slack, func() []poly.Marginal {
		marginals := make([]poly.Marginal, len(c.Box))
		for axis, p := range h.Region.Priors {
			if scale := c.Log.Of(axis); p.Family != "" {
				law := prior.Law{Family: p.Family, A: p.A, B: p.B}
				marginals[axis] = law.Along(bool(scale), p.Norm).Piece(c.Box[axis].Min, scale.Length(c.Box[axis]))
			}
		}
		return marginals
	})
}
