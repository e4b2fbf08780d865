package implicit

import (
	"math"

	"github.com/parlift/parlift/solver/internal/kernel"
)

// line is a polynomial in time on [-1,1], by its Chebyshev coefficients.
type line = [kernel.Line]float64

func lineOf(v []float64, i int32) *line { return (*line)(v[int(i)*kernel.Line:]) }

func chebyshev(k int, x float64) float64 { return math.Cos(float64(k) * math.Acos(x)) }

// evaluate is Clenshaw's recurrence.
func evaluate(l *line, x float64) float64 {
	var b, before float64
	for k := len(l) - 1; k > 0; k-- {
		b, before = 2*x*b-before+l[k], b
	}
	return x*b - before + l[0]
}

// end is the value and the slope at 1.
func end(l *line) (value, slope float64) {
	for k := len(l) - 1; k >= 0; k-- {
		value, slope = value+l[k], slope+float64(k*k)*l[k]
	}
	return value, slope
}

// bisect finds a root between two points at which the signs differ.
func bisect(f func(float64) float64, a, b float64) float64 {
	const bits = 52
	positive := f(a) > 0
	for range bits {
		if mid := (a + b) / 2; f(mid) > 0 == positive {
			a = mid
		} else {
			b = mid
		}
	}
	return (a + b) / 2
}
