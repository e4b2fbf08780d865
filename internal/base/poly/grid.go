package poly

import "math"

// gridPerSlope is the number of steps of the grid for each slope.
const gridPerSlope = 256

// convolve tabulates the distribution of slopes·w, for w uniform in the unit
// cube and slopes that sum to 1, with each product rounded up to the grid. So
// table[k] is a lower bound on the share where the sum is below k steps, up to
// rounding. It takes time in proportion to the slopes, not to the corners.
func convolve(table, slopes []float64) []float64 {
	steps := gridPerSlope * len(slopes)
	table = append(table[:0], make([]float64, 2*(steps+1))...)
	table, sums := table[:steps+1], table[steps+1:]
	for k := range table {
		table[k] = 1
	}
	for _, a := range slopes {
		// Rounded up, the product is each of 1 to whole steps with equal probability,
		// and one more with what is left. A longer slope only lowers the bound.
		length := max(a*float64(steps)*(1+64*Unit), 1)
		whole, part := math.Modf(length)
		var sum float64
		for k, p := range table {
			sums[k], sum = sum, sum+p
		}
		for k := len(table) - 1; k >= 0; k-- {
			first := max(k-int(whole), 0)
			p := sums[k] - sums[first]
			if first > 0 {
				p += part * table[first-1]
			}
			table[k] = p / length
		}
	}
	return table
}
