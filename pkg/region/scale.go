package region

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/pkg/query"
)

// Scale is how a parameter's axis is measured.
type Scale bool

// The scales. A Logarithmic axis measures x by log x, and holds only positive numbers.
const (
	Linear      Scale = false
	Logarithmic Scale = true
)

// Length measures a side. Its relative error is at most 6 units of rounding,
// however narrow the side.
func (s Scale) Length(side Interval) float64 {
	if s == Linear {
		return side.Width()
	}
	if growth := side.Width() / side.Min; growth <= math.MaxFloat64 {
		return math.Log1p(growth)
	}
	return logarithm(side.Max) - logarithm(side.Min)
}

// logarithm is math.Log, whose assembly on some processors is wrong for subnormal numbers.
func logarithm(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	return math.Log(fraction) + float64(exponent)*math.Ln2
}

// Mid is the number that cuts a side in two of about the same length.
func (s Scale) Mid(side Interval) float64 {
	if s == Linear {
		return side.Mid()
	}
	return min(max(math.Sqrt(side.Min)*math.Sqrt(side.Max), side.Min), side.Max)
}

// Within is the number that lies about a part of the way through a side. The
// parts 0 and 1 give its very ends.
func (s Scale) Within(side Interval, part float64) float64 {
	switch {
	case part >= 1:
		return side.Max
	case !(part > 0):
		return side.Min
	case s == Linear:
		return min(side.Min+part*side.Width(), side.Max)
	}
	// In three factors, none overflows.
	third := math.Exp(part * s.Length(side) / 3)
	return min(side.Min*third*third*third, side.Max)
}

// Scales has the Scale of each parameter, or is nil if all are Linear.
type Scales []Scale

// Of is the scale of an axis.
func (s Scales) Of(axis int) Scale { return axis < len(s) && s[axis] }

// Centre is the valuation in the middle of a box.
func (s Scales) Centre(box Box) []float64 {
	centre := make([]float64, len(box))
	for axis, side := range box {
		centre[axis] = s.Of(axis).Mid(side)
	}
	return centre
}

// CanHalve reports whether a side of a box has room for a cut.
func (s Scales) CanHalve(box Box, axis int) bool {
	mid := s.Of(axis).Mid(box[axis])
	return box[axis].Min < mid && mid < box[axis].Max
}

// Halve cuts a box in the middle of one axis.
func (s Scales) Halve(box Box, axis int) (low, high Box) {
	low, high = slices.Clone(box), slices.Clone(box)
	low[axis].Max = s.Of(axis).Mid(box[axis])
	high[axis].Min = low[axis].Max
	return low, high
}

// Of reads a question's Region, with the axes that its Log names, and its Prior. Bad input is a *query.Error.
func Of(q query.Question) (Region, error) {
	if q.Prior != "" || q.Kind == query.Sample {
		return underPriors(q)
	}
	r, err := Parse(q.Region)
	if err != nil {
		return r, err
	}
	return r.WithLog(q.Log)
}

// WithLog is the region with just those axes logarithmic that a list names, as in
// "p,q" or "all". Bad input is a *query.Error.
func (r Region) WithLog(names string) (Region, error) {
	if r.Log = nil; strings.TrimSpace(names) == "" {
		return r, nil
	}
	hull, scales := r.Hull(), make(Scales, len(r.Parameters))
	choices := "name some of " + strings.Join(r.Parameters, ", ") + ", or write all"
	for name := range strings.SplitSeq(names, ",") {
		name = strings.TrimSpace(name)
		axis := slices.Index(r.Parameters, name)
		switch {
		case axis >= 0:
			scales[axis] = Logarithmic
		case name == "all":
			scales = slices.Repeat(Scales{Logarithmic}, len(scales))
		case name == "":
			return Region{}, &query.Error{Place: "--log", Cause: "a name is missing beside a comma", Hint: choices}
		default:
			hint := cmp.Or(spell.Suggest(name, append(slices.Clone(r.Parameters), "all")), choices)
			return Region{}, &query.Error{Place: "--log", Cause: fmt.Sprintf("%.80q is not a parameter of the region", name), Hint: hint}
		}
	}
	for axis, side := range hull {
		// A pinned parameter has no length to measure.
		if scales[axis] = scales[axis] && side.Width() > 0; scales[axis] == Logarithmic && side.Min <= 0 {
			return Region{}, &query.Error{Place: "--log", Cause: fmt.Sprintf("the range of %s reaches %g, which has no logarithm", r.Parameters[axis], side.Min),
				Hint: "start the range above 0, or name only the other parameters"}
		}
	}
	if slices.Contains(scales, Logarithmic) {
		r.Log = scales
	}
	return r, nil
}

// Logarithmic names the parameters whose axes are.
func (r Region) Logarithmic() (names []string) {
	for axis, name := range r.Parameters {
		if r.Log.Of(axis) == Logarithmic {
			names = append(names, name)
		}
	}
	return names
}
