package result

import (
	"cmp"
	"math"

	"github.com/parlift/parlift/pkg/region"
)

// Quantity is what a property measures. The zero value is a probability.
type Quantity struct {
	// Name is for labels, as "expected time" or R{"cost"}.
	Name string `json:"name,omitempty"`
	// Range holds every value, and its ends may be infinite. The zero Range is that
	// of a probability, or all numbers for a Truth.
	Range region.Interval `json:"range,omitzero"`
	// Truth marks a property that only holds or fails. Its value is a margin of which
	// just the sign means something: it holds where that is above 0, and fails where
	// it is below. Its Bound is "> 0".
	Truth bool `json:"truth,omitempty"`
}

// Probability reports whether the quantity is one, under whatever name.
func (q Quantity) Probability() bool { return q.Range == region.Interval{} && !q.Truth }

// String is the name, or a word for a quantity without one.
func (q Quantity) String() string {
	switch {
	case q.Probability():
		return cmp.Or(q.Name, "probability")
	case q.Truth:
		return cmp.Or(q.Name, "margin")
	}
	return cmp.Or(q.Name, "value")
}

// Limits hold every value of the quantity.
func (q Quantity) Limits() region.Interval {
	switch {
	case q.Probability():
		return region.Interval{Min: 0, Max: 1}
	case q.Range == region.Interval{}:
		return region.Interval{Min: math.Inf(-1), Max: math.Inf(1)}
	}
	return q.Range
}

// cut narrows bounds to the limits, and gives up on what is not a number.
func (q Quantity) cut(lo, hi float64) region.Interval {
	limits := q.Limits()
	if !(lo <= hi) {
		return limits
	}
	return region.Interval{Min: min(max(lo, limits.Min), limits.Max), Max: max(min(hi, limits.Max), limits.Min)}
}

// Cell is a box of the header's region with an enclosure of its quantity.
func (h *Header) Cell(box region.Box, e Enclosure) Cell {
	return Cell{Box: box, Log: h.Region.Log, Quantity: h.Quantity, Enclosure: e}
}
