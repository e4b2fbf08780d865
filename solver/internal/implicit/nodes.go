package implicit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/parlift/parlift/solver/internal/cheb"
)

// termsFor is the size of the space for a cell: all terms up to a degree, which
// falls as the parameters grow in number, and as memory gets short.
// Where the best choices change within a cell, the value is kinked, and a high degree is of little use.
func termsFor(dims, slots, functions int, kinked bool) int {
	const highest, secondOrder, mostLines, mostNumbers = 9, 256, 16 << 20, 32 << 20
	terms, usual := 1+dims, 90
	if kinked {
		usual = 40
	}
	for degree := 2; degree <= highest && (degree <= 6 || dims == 1); degree++ {
		next := terms * (dims + degree) / degree
		if next > usual && (degree > 2 || next > secondOrder) || next*slots > mostLines || next*next*functions > mostNumbers {
			break
		}
		terms = next
	}
	return terms
}

// interpolation has as many nodes within the cell as the space has terms.
type interpolation struct {
	// nodes has the values of the terms at each node.
	nodes [][]float64
	// fit has a row for each term, which gives its coefficient from the values at the nodes.
	fit []float64
}

// newInterpolation takes from a cloud of candidates the nodes that span the most
// volume, one at a time. These are approximate Fekete points (Sommariva and
// Vianello, 2009), and magnify errors little.
func newInterpolation(space *cheb.Space) interpolation {
	n := space.Terms()
	candidates := candidateNodes(space)
	rests := make([][]float64, len(candidates))
	for i, c := range candidates {
		rests[i] = slices.Clone(c)
	}
	var in interpolation
	lengths, values := make([]float64, len(rests)), mat.NewDense(n, n, nil)
	for node := range n {
		for i, rest := range rests {
			lengths[i] = floats.Dot(rest, rest)
		}
		best := floats.MaxIdx(lengths)
		in.nodes = append(in.nodes, candidates[best])
		values.SetRow(node, candidates[best])
		direction := slices.Clone(rests[best])
		for _, rest := range rests {
			floats.AddScaled(rest, -floats.Dot(rest, direction)/lengths[best], direction)
		}
	}
	var fit mat.Dense
	must(fit.Inverse(values) == nil)
	in.fit = fit.RawMatrix().Data
	return in
}

// candidateNodes lie on a grid of Chebyshev points, which avoids the faces, where
// a probability may be 0.
func candidateNodes(space *cheb.Space) [][]float64 {
	const perTerm = 12
	side, count := 2*space.Degree()+1, perTerm*space.Terms()
	if space.Dims == 1 {
		side = space.Terms()
	}
	grid := math.Pow(float64(side), float64(space.Dims))
	rng := rand.New(rand.NewPCG(0, 0)) //nolint:gosec // The nodes must be the same in every run.
	candidates := make([][]float64, int(min(grid, float64(count))))
	for i := range candidates {
		candidates[i] = slices.Repeat([]float64{1}, space.Terms())
		for axis, digits := 0, i; axis < space.Dims; axis, digits = axis+1, digits/side {
			step := digits % side
			if grid > float64(count) {
				step = rng.IntN(side)
			}
			for term, exponents := range space.Exponents {
				candidates[i][term] *= math.Cos(float64(exponents[axis]) * math.Pi * (float64(step) + 0.5) / float64(side))
			}
		}
	}
	return candidates
}
