package poly

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/pqueue"
)

// Maximum bounds every function of the band from above, and finds a point
// where the polynomial is nearly greatest. It stops once the polynomial's
// maximum is known to within the tolerance, or after a fixed amount of work.
func (b Band) Maximum(tolerance float64) (bound float64, at []float64) {
	const maxSplits = 2000
	pieces := pqueue.New(func(a, b piece) bool { return a.bound > b.bound })
	pieces.Push(newPiece(b, make([]float64, b.Dims), slices.Repeat([]float64{1}, b.Dims)))
	best := math.Inf(-1)
	at = make([]float64, b.Dims)
	for splits := 0; ; splits++ {
		top := pieces.Pop()
		for _, u := range [][]float64{top.centre, top.uphill()} {
			if _, value := b.At(u); value > best {
				best, at = value, u
			}
		}
		if !(top.bound-best > tolerance) || splits == maxSplits || b.Terms() == 1 {
			return top.bound, at
		}
		axis := Widest(b.Variation(top.band.Coefficients, min(1+b.Dims, b.Terms()-1)))
		for _, side := range []float64{-0.5, 0.5} {
			centre, radius := slices.Clone(top.centre), slices.Clone(top.radius)
			centre[axis] += side * radius[axis]
			radius[axis] /= 2
			pieces.Push(newPiece(top.band.Restrict(axis, side, 0.5), centre, radius))
		}
	}
}

type piece struct {
	band           Band
	centre, radius []float64
	bound          float64
}

func newPiece(band Band, centre, radius []float64) piece {
	_, bound := band.Range()
	return piece{band, centre, radius, bound}
}

// uphill is the corner to which the piece's linear terms point.
func (p piece) uphill() []float64 {
	corner := slices.Clone(p.centre)
	for axis := range min(p.band.Dims, p.band.Terms()-1) {
		if slope := p.band.Coefficients[1+axis]; slope != 0 {
			corner[axis] += math.Copysign(p.radius[axis], slope)
		}
	}
	return corner
}
