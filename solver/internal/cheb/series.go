package cheb

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
)

// maxWholePower is the highest power that is taken by multiplying.
const maxWholePower = 64

func isWholePower(exponent float64) bool {
	return exponent == math.Trunc(exponent) && exponent >= 1 && exponent <= maxWholePower
}

// series is a power series.
type series struct {
	// value and slope are the first two coefficients, good to some units.
	value, slope, units float64
	// ratio is coefficient k+1 over coefficient k, and ratioFrom bounds its
	// absolute value from k on.
	ratio, ratioFrom func(k float64) float64
}

// expSeries is that of value + slope·(exp(z) − 1).
func expSeries(value, slope float64) series {
	ratio := func(k float64) float64 { return 1 / (k + 1) }
	return series{value, slope, libraryUnits, ratio, ratio}
}

// logSeries is that of value + log(1+z).
func logSeries(value float64) series {
	return series{value, 1, libraryUnits, func(k float64) float64 { return -k / (k + 1) }, func(float64) float64 { return 1 }}
}

// powSeries is that of value + slope·((1+z)^exponent − 1)/exponent.
func powSeries(value, slope, units, exponent float64) series {
	return series{value, slope, units,
		func(k float64) float64 { return (exponent - k) / (k + 1) },
		func(k float64) float64 { return max(1, (math.Abs(exponent)+k)/(k+1)) }}
}

// moderate numbers leave room for the terms of a series on either side.
func moderate(x float64) bool { return math.Abs(x) > 0x1p-900 && math.Abs(x) < 0x1p900 }

func (s *Space) exp(a Form) Form {
	value := math.Exp(a.Coefficients[0])
	return s.compose(a, a.Range.exp(), moderate(value), 1, expSeries(value, value))
}

func (s *Space) log(a Form) Form {
	x := a.Coefficients[0]
	return s.compose(a, a.Range.log(), moderate(x), x, logSeries(math.Log(x)))
}

func (s *Space) pow(a Form, exponent float64) Form {
	if isWholePower(exponent) {
		out := a
		for range int(exponent) - 1 {
			out = s.mul(a, out)
		}
		out.Range = a.Range.pow(exponent)
		return out
	}
	x := a.Coefficients[0]
	value := math.Pow(x, exponent)
	fit := moderate(x) && moderate(value) && math.Abs(exponent) <= maxExponent
	out := s.compose(a, a.Range.pow(exponent), fit, x, powSeries(value, exponent*value, powUnits(x, exponent)+2, exponent))
	if exponent != math.Trunc(exponent) {
		ends := a.Range.normal()
		out.Radius += max(exponentUnits(ends.Lo, exponent), exponentUnits(ends.Hi, exponent)) * poly.Unit * out.Range.Magnitude()
	}
	return out
}

// compose sums a series in the varying part of a form, measured in some unit.
// Where the numbers are not fit for that, only the range is known.
func (s *Space) compose(a Form, known Interval, fit bool, unit float64, g series) Form {
	if !fit || s.Dims == 0 || a.swing() == 0 {
		return s.flat(known)
	}
	z := Form{Coefficients: slices.Clone(a.Coefficients), Radius: a.Radius, Range: everything}
	z.Coefficients[0] = 0
	out := s.sum(z, unit, g)
	out.Range = known
	return out
}

// sum encloses a series in z/unit. The terms that are left out are bounded by a
// geometric series; where that diverges, the radius is infinite.
func (s *Space) sum(z Form, unit float64, g series) Form {
	const maxTerms = 48
	size := min(max(z.bound(), underflow), math.MaxFloat64)
	step := size / unit
	if size > 1/underflow || !(math.Abs(step) < maxTerms) {
		return s.flat(everything)
	}
	// The variable is scaled to [-1,1], so that no power of it overflows.
	z = z.Scale(1 / size)
	terms := []float64{g.value, g.slope * step}
	tail, enough := math.Inf(1), poly.Unit*max(math.Abs(terms[0]), math.Abs(terms[1]))
	for k := 1; k < maxTerms && !(tail <= enough); k++ {
		terms = append(terms, terms[k]*(g.ratio(float64(k))*step))
		if q := g.ratioFrom(float64(k+1)) * math.Abs(step) * (1 + 8*poly.Unit); q < 0.99 {
			tail = math.Abs(terms[k+1]) * q / (1 - q)
		}
	}
	out := s.constant(0)
	var rounding float64
	for k, term := range slices.Backward(terms) {
		out = add(s.mul(z, out), s.constant(term))
		// Each term has taken six more roundings than the last, those of step and 1/size included.
		rounding += (g.units + 6*float64(k)) * poly.Unit * math.Abs(term)
	}
	// A step that underflows is off by less than underflow.
	out.Radius = (out.Radius + rounding + tail + math.Abs(g.slope)*underflow) * (1 + 0x1p-30)
	out.Range = everything
	return out
}
