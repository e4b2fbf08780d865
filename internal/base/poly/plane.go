package poly

import "math"

// maxSlopes caps the 2^n corners that a plane's volume visits. With more, it is
// read from a grid.
const maxSlopes = 8

// plane measures the part of the cube where a linear function is below a level.
type plane struct {
	// slopes are absolute values, in falling order, scaled to sum to 1.
	slopes []float64
	scale  float64
	// dropped is the sum of the slopes that were too small to keep.
	dropped float64
	// divisor is n!·Π slopes, and noise bounds the rounding of a volume.
	divisor, noise float64
	grid           []float64
}

// set takes the coefficients of a linear function. The formula for the volume
// divides by the product of the slopes, so a slope is dropped once ignoring it
// costs less than the cancellation that it causes.
func (p *plane) set(linear []float64) {
	p.slopes = p.slopes[:0]
	for _, a := range linear {
		a = math.Abs(a)
		i := len(p.slopes)
		p.slopes = append(p.slopes, a)
		for ; i > 0 && p.slopes[i-1] < a; i-- {
			p.slopes[i] = p.slopes[i-1]
		}
		p.slopes[i] = a
	}
	p.dropped = 0
	for len(p.slopes) > 0 && !p.conditioned() {
		last := len(p.slopes) - 1
		p.dropped += p.slopes[last]
		p.slopes = p.slopes[:last]
	}
	for i := range p.slopes {
		p.slopes[i] /= p.scale
	}
	if p.grid = p.grid[:0]; len(p.slopes) > maxSlopes {
		p.grid = convolve(p.grid, p.slopes)
	}
}

func (p *plane) conditioned() bool {
	n := len(p.slopes)
	if p.slopes[n-1] == 0 {
		return false
	}
	p.scale, p.divisor = Norm(p.slopes), 1
	if n > maxSlopes {
		// Each pass over the grid takes differences of sums of up to all its entries.
		steps := float64(gridPerSlope * n)
		p.noise = 4 * float64(n) * steps * steps * Unit
		return p.slopes[n-1]*steps > p.scale
	}
	for i, a := range p.slopes {
		p.divisor *= float64(i+1) * (a / p.scale)
	}
	// There are at most 2^n terms, each at most 2^-n, whose bases are off by at
	// most 2n+4 units, and which pass through 2n more roundings.
	p.noise = float64(4*n*(n+4)) * Unit / p.divisor
	return n == 1 || p.noise < p.slopes[n-1]/p.scale
}

// below is a lower bound on the share of the cube where the function is
// strictly below the level.
func (p *plane) below(level float64) float64 {
	level -= p.dropped
	if len(p.slopes) == 0 {
		if level > 0 {
			return 1
		}
		return 0
	}
	// With w = (u+1)/2 in the unit cube, the set is slopes·w < t.
	t := (level/p.scale + 1) / 2
	switch {
	case !(t > 0):
		return 0
	case len(p.grid) > 0:
		return max(0, min(p.grid[int(min(t, 1)*(1-4*Unit)*float64(len(p.grid)-1))], 1)-p.noise)
	case t > 0.5:
		return max(0, 1-p.corners(1-t, 0)/p.divisor-p.noise)
	}
	return max(0, p.corners(t, 0)/p.divisor-p.noise)
}

// corners sums ±(t - slopes·v)^n over the corners v that lie below the plane:
// inclusion and exclusion of the simplices that stick out of the cube.
func (p *plane) corners(t float64, first int) float64 {
	if t <= 0 {
		return 0
	}
	sum := 1.0
	for range p.slopes {
		sum *= t
	}
	for i := len(p.slopes) - 1; i >= first && p.slopes[i] < t; i-- {
		sum -= p.corners(t-p.slopes[i], i+1)
	}
	return sum
}
