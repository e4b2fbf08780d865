package poly

// Marginal is a distribution on one axis of the cube, or on a piece of that, stretched to [-1,1].
type Marginal interface {
	Halves() (low, high Marginal)
	// Share is a lower bound on the probability of a half, given the piece that it is half of.
	Share() float64
	// Drift bounds u − v, where v is the uniform variable on [-1,1] that rises with u.
	Drift() (lo, hi float64)
}

// drift bounds how far a linear function of the axes is from the same function of
// their uniform variables. It adds to the weights what each axis has of that.
func (c *carver) drift(linear, weights []float64) (lo, hi float64) {
	for axis, a := range linear {
		if c.marginals[axis] == nil || a == 0 {
			continue
		}
		least, most := c.marginals[axis].Drift()
		least, most = min(a*least, a*most), max(a*least, a*most)
		// Each end has one sign, so rounding is in proportion.
		lo, hi = lo+least*(1+0x1p-30), hi+most*(1+0x1p-30)
		if weights != nil {
			weights[axis] += 2 * (most - least)
		}
	}
	return lo, hi
}

// carveHalves weighs the halves of an axis that has a marginal.
func (c *carver) carveHalves(axis int, halves [2][]float64, depth int, volume float64) (below, above float64) {
	whole := c.marginals[axis]
	low, high := whole.Halves()
	for i, half := range [...]Marginal{low, high} {
		c.marginals[axis] = half
		b, a := c.carve(halves[i], depth+1, volume*half.Share())
		below, above = below+b*half.Share(), above+a*half.Share()
	}
	c.marginals[axis] = whole
	return below, above
}
