package picture

import (
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/region"
)

// ruler lays a range of numbers along an edge of a picture.
type ruler struct {
	region.Interval
	scale region.Scale
	name  string
	// bare leaves out the numbers, where they mean nothing.
	bare bool
}

// fraction is where a number lies, from 0 to 1. One beyond the range lies at its end.
func (r ruler) fraction(x float64) float64 {
	return r.scale.Length(region.Interval{Min: r.Min, Max: min(max(x, r.Min), r.Max)}) / r.scale.Length(r.Interval)
}

// at is the inverse of fraction.
func (r ruler) at(fraction float64) float64 { return r.scale.Within(r.Interval, fraction) }

func (r ruler) title() string {
	if r.scale == region.Logarithmic {
		return r.name + " (log scale)"
	}
	return r.name
}

// rareRatio is how many times the greatest value in a picture must exceed
// those that matter for it to be drawn by its logarithm.
const rareRatio = 100

// farthest keeps the differences of drawn values finite.
const farthest = 1e300

// drawable reports whether a value has a place on a scale.
func drawable(x float64) bool { return math.Abs(x) <= farthest }

// lowerQuartile sorts a list that is not empty.
func lowerQuartile(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/4]
}
