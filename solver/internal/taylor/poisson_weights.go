package taylor

// Poisson gives the likely weights of a Poisson distribution from first jumps on, scaled to sum to 1.
// The tail bounds what they leave out, and rounding the relative error of a sum that they weigh.
func Poisson(mean, tolerance float64) (first int, weights []float64, tail, rounding float64) {
	p := newPoisson(mean, tolerance)
	return p.first, p.weights, p.tail, p.rounding
}
