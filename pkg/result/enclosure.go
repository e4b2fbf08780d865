package result

import (
	"encoding/json"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/region"
)

// Enclosure bounds a quantity on a box by a polynomial p and a remainder:
//
//	p(u) + Lo <= value(x) <= p(u) + Hi
//
// where u[i] = (2x[i] - Min[i] - Max[i]) / (Max[i] - Min[i]) runs from -1 to 1,
// and is 0 for a pinned parameter. On a logarithmic axis, the logarithms of x[i],
// Min[i] and Max[i] take their places.
//
// Lo and Hi may be infinite, as in a region.Interval. If both are +Inf, so is the value.
type Enclosure struct {
	// Coefficients belong to the monomials of u in graded order: by degree,
	// then by falling exponent of the first parameter, then of the second.
	// For two parameters that is 1, u, v, u², uv, v², u³, and so on. The list
	// may end anywhere, and an empty one is the polynomial 0.
	Coefficients []float64 `json:"coefficients,omitempty"`
	Lo           float64   `json:"lo"`
	Hi           float64   `json:"hi"`
}

// Width is the distance between the two bounds.
func (e Enclosure) Width() float64 { return region.Interval{Min: e.Lo, Max: e.Hi}.Width() }

// storedEnclosure tells a missing remainder from one of 0, which claims an exact value.
type storedEnclosure struct {
	Coefficients []float64       `json:"coefficients,omitempty"`
	Lo           *exact.Extended `json:"lo"`
	Hi           *exact.Extended `json:"hi"`
}

// MarshalJSON also takes an infinite remainder.
func (e Enclosure) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedEnclosure{e.Coefficients, (*exact.Extended)(&e.Lo), (*exact.Extended)(&e.Hi)})
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (e *Enclosure) UnmarshalJSON(data []byte) error {
	stored := storedEnclosure{e.Coefficients, (*exact.Extended)(&e.Lo), (*exact.Extended)(&e.Hi)}
	err := json.Unmarshal(data, &stored)
	e.Coefficients = stored.Coefficients
	return err
}
