package sparse

import (
	"math"
	"math/cmplx"

	"github.com/parlift/parlift/solver/internal/kernel"
)

// krylov is the room for GMRES (Saad and Schultz, 1986), which runs in all lanes at once.
type krylov struct {
	basis         [][]float64
	next, between []float64
	lanes         []leastSquares
	entry         []float64
}

// longestBasis is where GMRES restarts, unless memory calls for less.
const longestBasis = 40

// leastSquares is one lane's Hessenberg matrix, made triangular by rotations.
type leastSquares struct {
	columns      [longestBasis][longestBasis + 1]complex128
	cosine, sine [longestBasis]complex128
	right        [longestBasis + 1]complex128
	target       float64
}

// rotate takes in column j, and returns the residual's length.
func (l *leastSquares) rotate(j int) float64 {
	h := &l.columns[j]
	for i := range j {
		h[i], h[i+1] = cmplx.Conj(l.cosine[i])*h[i]+l.sine[i]*h[i+1], l.cosine[i]*h[i+1]-l.sine[i]*h[i]
	}
	length := complex(math.Hypot(cmplx.Abs(h[j]), real(h[j+1])), 0)
	if length == 0 {
		// This lane has been solved exactly.
		l.cosine[j], l.sine[j], h[j], l.right[j], l.right[j+1] = 1, 0, 1, 0, 0
		return 0
	}
	l.cosine[j], l.sine[j], h[j] = h[j]/length, h[j+1]/length, length
	l.right[j], l.right[j+1] = cmplx.Conj(l.cosine[j])*l.right[j], -l.sine[j]*l.right[j]
	return cmplx.Abs(l.right[j+1])
}

// substitute turns the first entries of right into the multiples of the basis.
func (l *leastSquares) substitute(size int) {
	for j := size - 1; j >= 0; j-- {
		l.right[j] /= l.columns[j][j]
		for i := range j {
			l.right[i] -= l.columns[j][i] * l.right[j]
		}
	}
}

// iterate improves x for at most so many steps.
func (s *Solver) iterate(x, b, importance []float64, tolerance float64, steps int) bool {
	const basisFloats = 1 << 26
	k := &s.krylov
	if k.next == nil {
		k.next, k.between = kernel.Aligned(len(x)), kernel.Aligned(len(x))
		k.lanes, k.entry = make([]leastSquares, s.field.Lanes), make([]float64, s.field.Width)
	}
	longest := min(max(basisFloats/len(x), 8), longestBasis)
	for lane := range k.lanes {
		k.lanes[lane].target = -1
	}
	for steps > 0 {
		s.run(&s.factors.product, k.between, s.table, x)
		copy(k.next, b)
		s.addMultiple(k.next, k.between, func(int) complex128 { return -1 })
		done := true
		s.extend(0, importance, func(lane int, length float64) {
			l := &k.lanes[lane]
			if l.right[0] = complex(length, 0); l.target < 0 {
				l.target = max(tolerance, s.Gain*length)
			}
			done = done && length <= l.target
		})
		size := 0
		for ; !done && size < min(longest, steps); size++ {
			done = s.step(size, importance)
		}
		s.combine(x, size)
		if steps -= size; done {
			return !math.IsNaN(real(k.lanes[0].right[0]))
		}
	}
	return false
}

// step adds to the basis, and reports whether every lane has met its target or is NaN.
func (s *Solver) step(j int, importance []float64) bool {
	k := &s.krylov
	s.approximate(k.between, k.basis[j])
	s.run(&s.factors.product, k.next, s.table, k.between)
	for i, v := range k.basis[:j+1] {
		s.field.Dot(k.entry, v, k.next, importance)
		s.addMultiple(k.next, v, func(lane int) complex128 {
			k.lanes[lane].columns[j][i] = s.field.Get(k.entry, lane)
			return -k.lanes[lane].columns[j][i]
		})
	}
	done := true
	s.extend(j+1, importance, func(lane int, length float64) {
		l := &k.lanes[lane]
		l.columns[j][j+1] = complex(length, 0)
		done = !(l.rotate(j) > l.target) && done
	})
	return done
}

// extend makes next, divided by its length in each lane, vector j of the basis.
func (s *Solver) extend(j int, importance []float64, measured func(lane int, length float64)) {
	k := &s.krylov
	if j == len(k.basis) {
		k.basis = append(k.basis, kernel.Aligned(len(k.next)))
	}
	clear(k.basis[j])
	s.field.Dot(k.entry, k.next, k.next, importance)
	s.addMultiple(k.basis[j], k.next, func(lane int) complex128 {
		length := math.Sqrt(real(s.field.Get(k.entry, lane)))
		if measured(lane, length); length == 0 {
			return 0
		}
		return complex(1/length, 0)
	})
}

// combine adds to x what the first vectors of the basis have found.
func (s *Solver) combine(x []float64, size int) {
	k := &s.krylov
	for lane := range k.lanes {
		k.lanes[lane].substitute(size)
	}
	clear(k.next)
	for j, v := range k.basis[:size] {
		s.addMultiple(k.next, v, func(lane int) complex128 { return k.lanes[lane].right[j] })
	}
	s.approximate(k.between, k.next)
	s.addMultiple(x, k.between, func(int) complex128 { return 1 })
}

func (s *Solver) addMultiple(dst, src []float64, by func(lane int) complex128) {
	for lane := range s.field.Lanes {
		s.field.Put(s.krylov.entry, lane, by(lane))
	}
	s.Work += int64(s.matrix.rows)
	s.field.AddMultiple(dst, src, s.krylov.entry)
}
