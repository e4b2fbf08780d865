package taylor

import (
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
)

// poisson is the likely part of a Poisson distribution, scaled to sum to 1.
type poisson struct {
	// weights[i] belongs to first+i jumps.
	first   int
	weights []float64
	// tail bounds the probability that is left out, and rounding the relative
	// error of a weighted sum.
	tail, rounding float64
}

// last is the most jumps that have a weight.
func (p poisson) last() int { return p.first + len(p.weights) - 1 }

// weight is 0 before the first jump that has one.
func (p poisson) weight(jumps int) float64 {
	if jumps < p.first {
		return 0
	}
	return p.weights[jumps-p.first]
}

// newPoisson leaves out at most about the probability tolerance. It works
// outward from the mode, which it gives the weight 1, so nothing underflows
// however large the mean. On either side the ratio of neighbours only falls, so a
// geometric series bounds the rest.
func newPoisson(mean, tolerance float64) poisson {
	p := poisson{first: int(mean), weights: []float64{1}}
	if mean < underflow {
		// The probability of any jump is below the mean.
		p.tail = 2 * underflow
		return p
	}
	sum := 1.0
	extend := func(ratio func() float64, add func(float64)) (rest float64) {
		for weight := 1.0; ; {
			q := ratio()
			if rest = weight * q / (1 - q); q < 1 && rest <= tolerance/2*sum {
				return rest
			}
			weight *= q
			sum += weight
			add(weight)
		}
	}
	below := extend(func() float64 { return float64(p.first) / mean }, func(w float64) {
		p.first, p.weights = p.first-1, append(p.weights, w)
	})
	slices.Reverse(p.weights)
	above := extend(func() float64 { return mean / float64(p.last()+1) }, func(w float64) {
		p.weights = append(p.weights, w)
	})
	for i := range p.weights {
		p.weights[i] /= sum
	}
	// A weight has taken two roundings for each step from the mode, the sum one
	// more for each weight, and a weighted sum two more.
	p.rounding = float64(7*len(p.weights)+4) * poly.Unit
	p.tail = (below + above) / sum * (1 + 0x1p-16)
	return p
}
