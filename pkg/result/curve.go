package result

import (
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// Axis is the index of the one parameter that is not pinned, or -1 if there are more or none.
func (h *Header) Axis() int {
	if len(h.Region.Boxes) == 0 {
		return -1
	}
	free := func(side region.Interval) bool { return side.Width() > 0 }
	hull := h.Region.Hull()
	axis := slices.IndexFunc(hull, free)
	if slices.ContainsFunc(hull[axis+1:], free) {
		return -1
	}
	return axis
}

// IsCurve reports whether the question is a query.Synth of a value, without a threshold.
// Its cells enclose that along the Axis, and have no shares.
func (h *Header) IsCurve() bool { return h.Question.Kind == query.Synth && h.Bound.Comparison == "" }

// comparisonAtStart is the one that a curve meets where its axis begins.
func (r *Result) comparisonAtStart(threshold float64) Comparison {
	hull := r.Region.Hull()
	start := hull.Centre()
	start[r.Axis()] = hull[r.Axis()].Min
	if value, _ := r.At(start); value.Mid() > threshold {
		return GreaterEqual
	}
	return LessEqual
}
