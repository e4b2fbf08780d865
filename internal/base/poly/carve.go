package poly

import "math"

const (
	maxDepth = 120
	// maxWork counts about one for each operation, and so keeps a carving to a
	// fraction of a second. A cell that needs more is better split.
	maxWork = 1 << 25
	// inherentShare is the loss worth accepting next to the band's own width.
	inherentShare = 0.15
)

// Carve gives lower bounds on the shares of the cube where the whole band is
// strictly below and strictly above a level. It halves the cube until the
// polynomial is nearly linear on each piece, and cuts that piece with a plane.
// It aims to lose no more than slack, or little next to what the band's width
// leaves undecided anyway.
func (b Band) Carve(level, slack float64) (below, above float64) {
	return b.CarveUnder(nil, level, slack)
}

// CarveUnder is Carve for probabilities under independent marginals. A nil one is uniform.
func (b Band) CarveUnder(marginals []Marginal, level, slack float64) (below, above float64) {
	if b.nearOne() && level >= 0.5 && level <= 2 {
		b, level = b.Plus(-1), level-1
	}
	c := carver{Band: b, marginals: marginals, level: level, weights: make([]float64, b.Dims)}
	c.linear = min(1+b.Dims, b.Terms())
	c.rounding = b.rounding() + 4*Unit*math.Abs(level)
	if math.IsNaN(c.rounding) || math.IsInf(c.rounding, 0) {
		return 0, 0
	}
	exponent := float64(b.Dims+1) / 2
	for c.pieceLoss = max(slack, 0.02); ; {
		c.loss, c.work, c.cut = 0, 0, false
		below, above = c.carve(b.Coefficients, 0, 1)
		allowed := max(slack, inherentShare*(1-below-above-c.loss))
		if c.loss <= allowed || c.work > maxWork || c.pieceLoss < 1e-30 {
			break
		}
		// The loss goes with pieceLoss^(2/(d+1)). Steps are limited so that the
		// inherent width is seen before much work is spent below it.
		least := max(1.0/64, float64(c.work)/(4*maxWork))
		c.pieceLoss = min(c.pieceLoss, c.loss) * max(math.Pow(0.8*allowed/c.loss, exponent), least)
	}
	if !c.cut && below*above == 0 {
		return below, above
	}
	return shrink(below), shrink(above)
}

// shrink covers the rounding of averaging pieces over maxDepth levels.
func shrink(share float64) float64 { return share * (1 - 4*maxDepth*Unit) }

type carver struct {
	Band
	level, rounding float64
	marginals       []Marginal
	// linear is the number of terms of degree at most 1.
	linear int
	// pieceLoss is the volume that one piece may lose by taking the polynomial
	// as linear, and loss is the estimated sum.
	pieceLoss, loss float64
	work            int
	// cut says that some piece is not wholly on one side.
	cut bool

	plane   plane
	weights []float64
	stack   [][]float64
}

func (c *carver) carve(p []float64, depth int, volume float64) (below, above float64) {
	c.work += len(p) * (c.Dims + 4)
	slope := Norm(p[1:c.linear])
	bendLo, bendHi := c.spread(p, c.linear)
	// Each halving, and the sums here, may have cost one pass's rounding.
	slack := float64(depth+2) * c.rounding
	under := c.level - p[0] - c.Hi - bendHi - slack
	over := p[0] + c.Lo + bendLo - slack - c.level
	bend := bendHi - bendLo
	switch {
	case under > slope:
		return 1, 0
	case over > slope:
		return 0, 1
	case max(under, over)+bend+slope <= 0:
		c.cut = true
		return 0, 0
	}
	if c.marginals != nil {
		// The plane cuts the cube of the uniform variables.
		lo, hi := c.drift(p[1:c.linear], nil)
		under, over, bend = under-hi-c.rounding, over+lo-c.rounding, bend+hi-lo
	}
	loss := volume * bend / (bend + 1.2*slope)
	if !(loss > c.pieceLoss) || depth == maxDepth || c.work > 16*maxWork {
		if bend > 0 {
			c.loss += loss
		}
		c.cut = true
		c.plane.set(p[1:c.linear])
		c.work += len(c.plane.slopes) * max(3*len(c.plane.grid), 2<<min(len(c.plane.slopes), maxSlopes))
		return c.plane.below(under), c.plane.below(over)
	}
	if depth == len(c.stack) {
		c.stack = append(c.stack, make([]float64, 2*len(p)))
	}
	low, high := c.stack[depth][:len(p)], c.stack[depth][len(p):]
	clear(c.weights)
	c.addVariation(c.weights, p, c.linear)
	if c.marginals != nil {
		c.drift(p[1:c.linear], c.weights)
	}
	axis := Widest(c.weights)
	if c.halve(axis, p, low, high); c.marginals != nil && c.marginals[axis] != nil {
		c.cut = true
		return c.carveHalves(axis, [2][]float64{low, high}, depth, volume)
	}
	below, above = c.carve(low, depth+1, volume/2)
	below2, above2 := c.carve(high, depth+1, volume/2)
	return (below + below2) / 2, (above + above2) / 2
}

// Slack is what carving may lose of a cell that takes the given share of a
// region. It goes with the cell's cross-section, so that the losses along a
// boundary add up to a small part of what the coverage leaves over.
func Slack(coverage, share float64, dims int) float64 {
	const part, least = 0.1, 1e-12
	return max(part*(1-coverage), least) * math.Pow(share, -1/float64(max(dims, 1)))
}
