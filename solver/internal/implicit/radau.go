package implicit

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/kernel"
)

const (
	// stages is the degree in time, so that a polynomial fills a line.
	stages = kernel.Line - 1
	// modes is the number of systems that a step splits into: one is real, and each
	// other stands for a conjugate pair. Two nodes' modes fill the lanes of a vector.
	modes = kernel.Line / 2
)

// collocation is the method Radau IIA on [-1,1]. To cancel a residual at its points,
// solve (shift − Q)·z = r for each mode, and add the polynomial of z, which is 0 at -1.
type collocation struct {
	shifts [modes]complex128
	// toModes gives r for a residual, and fromModes the polynomial for z. A line of
	// modes has their real parts first.
	toModes, fromModes kernel.Table
}

var radau = sync.OnceValue(func() *collocation {
	// The columns are T_k − T_k(-1), from k = 1 on.
	values, slopes, samples := mat.NewDense(stages, stages, nil), mat.NewDense(stages, stages, nil), mat.NewDense(stages, kernel.Line, nil)
	derivative := certify.Derivative(1)
	for i, x := range radauPoints() {
		samples.Set(i, 0, 1)
		for k := 1; k <= stages; k++ {
			samples.Set(i, k, chebyshev(k, x))
			values.Set(i, k-1, chebyshev(k, x)-chebyshev(k, -1))
			slopes.Set(i, k-1, evaluate((*line)(derivative[k*kernel.Line:]), x))
		}
	}
	var coefficients, differentiation, toModes, fromModes mat.Dense
	must(coefficients.Inverse(values) == nil)
	differentiation.Mul(slopes, &coefficients)
	c := &collocation{}
	basis := c.diagonalize(&differentiation)
	must(toModes.Solve(basis, samples) == nil)
	fromModes.Mul(&coefficients, basis)
	for part := range stages {
		for k := range kernel.Line {
			c.toModes[k*kernel.Line+part] = toModes.At(part, k)
		}
		for k := 1; k <= stages; k++ {
			c.fromModes[part*kernel.Line+k] = fromModes.At(k-1, part)
			c.fromModes[part*kernel.Line] -= fromModes.At(k-1, part) * chebyshev(k, -1)
		}
	}
	return c
})

// must guards tables that depend on no input.
func must(ok bool) {
	if !ok {
		panic("implicit: a constant matrix is singular")
	}
}

// diagonalize sets the shifts, with the real one last. It returns the matrix that
// takes the modes' real and imaginary parts to values at the points.
func (c *collocation) diagonalize(m *mat.Dense) *mat.Dense {
	var eigen mat.Eigen
	var vectors mat.CDense
	must(eigen.Factorize(m, mat.EigenRight))
	eigen.VectorsTo(&vectors)
	basis, pairs := mat.NewDense(stages, stages, nil), 0
	for j, value := range eigen.Values(nil) {
		mode := modes - 1
		if imag(value) < 0 {
			continue
		} else if imag(value) > 0 {
			mode, pairs = pairs, pairs+1
		}
		c.shifts[mode] = value
		for i := range stages {
			if basis.Set(i, mode, real(vectors.At(i, j))); mode < modes-1 {
				basis.Set(i, modes+mode, -imag(vectors.At(i, j)))
			}
		}
	}
	return basis
}

// radauPoints are the roots of the difference of two Legendre polynomials. The last is 1.
func radauPoints() (points []float64) {
	difference := func(x float64) float64 {
		before, p := 1.0, x
		for n := 1.0; n < stages; n++ {
			before, p = p, ((2*n+1)*x*p-n*before)/(n+1)
		}
		return p - before
	}
	const stride = 1.0 / 64
	for x := -1.0; x+stride < 1; x += stride {
		if difference(x)*difference(x+stride) < 0 {
			points = append(points, bisect(difference, x, x+stride))
		}
	}
	return append(points, 1)
}
