package result

// Enclosure bounds the probability on a box by a polynomial p and a remainder:
//
//	p(u) + Lo <= probability(x) <= p(u) + Hi
//
// where u[i] = (2x[i] - Min[i] - Max[i]) / (Max[i] - Min[i]) runs from -1 to 1,
// and is 0 for a pinned parameter. On a logarithmic axis, the logarithms of x[i],
// Min[i] and Max[i] take their places.
type Enclosure struct {
	// Coefficients belong to the monomials of u in graded order: by degree,
	// then by falling exponent of the first parameter, then of the second.
	// For two parameters that is 1, u, v, u², uv, v², u³, and so on. The list
	// may end anywhere, and an empty one is the polynomial 0.
	Coefficients []float64 `json:"coefficients,omitempty"`
	Lo           float64   `json:"lo"`
	Hi           float64   `json:"hi"`
}
