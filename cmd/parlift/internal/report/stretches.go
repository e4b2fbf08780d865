package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Range is a closed range of a parameter.
type Range struct {
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}

// Stretch is a range of a synthesis's one free parameter, with the verdict on all of it.
type Stretch struct {
	Verdict result.Verdict `json:"verdict"`
	Range
}

// Stretches tile the region from its least value on, with ends of few digits. Neighbours that
// touch differ in their verdicts. It is nil unless the result is a partition along one parameter.
func Stretches(r *result.Result) (list []Stretch) {
	axis := r.Axis()
	if r.Question.Kind != query.Synth || r.IsCurve() || axis < 0 {
		return nil
	}
	// Each change of the verdict costs a box for each halving.
	const boxesForEachCell, moreBoxes = 4, 200
	t := newTiler(r)
	t.tile(boxesForEachCell*len(r.Cells)+moreBoxes, func() bool { return false })
	for _, b := range t.merged() {
		list = append(list, Stretch{b.verdict, Range(b.box[axis])})
	}
	for i, s := range list {
		if s.Verdict != result.Unknown {
			continue
		}
		// An unknown stretch grows to round ends, so the decided ones beside it only shrink.
		fine := (1 - r.Question.Coverage) / 100 * min(math.Abs(s.Min), math.Abs(s.Max), r.Region.Hull()[axis].Width())
		fine = max(fine, (s.Max-s.Min)/100)
		if i > 0 && list[i-1].Max == s.Min {
			list[i].Min = rounded(s.Min, min(fine, (s.Min-list[i-1].Min)/10), exact.Down)
			list[i-1].Max = list[i].Min
		}
		if i+1 < len(list) && list[i+1].Min == s.Max {
			list[i].Max = rounded(s.Max, min(fine, (list[i+1].Max-s.Max)/10), exact.Up)
			list[i+1].Min = list[i].Max
		}
	}
	return list
}

// rounded is a number with few digits, at most some distance from x in a direction. It prints
// as a decimal that lies in that direction too.
func rounded(x, distance float64, d exact.Direction) float64 {
	// Decimals of up to 15 digits survive the way through a float64.
	if place := math.Floor(math.Log10(distance)); distance > 1e-300 && place > math.Log10(math.Abs(x))-14 {
		near, _ := exact.Round(x, int(-place), d).Float64()
		return near
	}
	if d == exact.Up {
		return printedUp(x)
	}
	return 0 - printedUp(-x)
}

// text is in the syntax of a region.
func (r Range) text(name string) string {
	if r.Min == r.Max {
		return fmt.Sprintf("%s=%g", name, r.Min)
	}
	return fmt.Sprintf("%g<=%s<=%g", r.Min, name, r.Max)
}

// Where lists the first stretches that have a verdict, as a region.
func Where(list []Stretch, verdict result.Verdict, name string) string {
	const shown = 6
	var ranges []string
	for _, s := range list {
		if s.Verdict == verdict {
			ranges = append(ranges, s.text(name))
		}
	}
	if len(ranges) > shown {
		ranges = append(ranges[:shown], fmt.Sprintf("and %d more", len(ranges)-shown))
	}
	return strings.Join(ranges, "; ")
}

// where adds the valuations that a partition proves, as far as a few lines can hold them.
func (t *Table) where(r *result.Result) {
	stretches, change := Stretches(r), FirstChange(r)
	if change != nil {
		t.Gap()
		t.Row(change.Words(r))
	}
	switch decided := slices.DeleteFunc(stretches, func(s Stretch) bool { return s.Verdict == result.Unknown }); {
	case len(decided) > 2 || len(decided) > 0 && change == nil:
		t.Gap()
		for _, verdict := range []result.Verdict{result.Satisfied, result.Violated} {
			t.Row(string(verdict)+" for", Where(decided, verdict, r.Region.Parameters[r.Axis()]))
		}
	case r.Shares.Satisfied < 1:
		if box, around := SatisfiedBox(r); box != nil {
			t.Gap()
			t.List("satisfied for", rangesOf(r.Region.Parameters, box))
			t.Row("", "(one large box"+map[bool]string{true: " around the model's own values"}[around]+"; more may be satisfied)")
		}
	}
}

func rangesOf(parameters []string, box region.Box) []string {
	ranges := make([]string, len(box))
	for i, side := range box {
		ranges[i] = Range(side).text(parameters[i])
	}
	return ranges
}
