// Package reporttest makes results whose true probability is known, without a model.
package reporttest

import (
	"math"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Bowl is a synthesis of P<=0.25 on a region within [-1,1]^d, for a probability
// of half the sum of the first two parameters' squares. So the disc of radius
// 1/√2 is satisfied. The enclosures reach that far to either side of the truth.
func Bowl(t testing.TB, text string, reach float64) *result.Result {
	t.Helper()
	area, err := region.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	d := len(area.Parameters)
	whole := result.Cell{Box: make(region.Box, d), Enclosure: result.Enclosure{Lo: -reach, Hi: reach}}
	for i := range whole.Box {
		whole.Box[i] = region.Interval{Min: -1, Max: 1}
	}
	coefficients := make([]float64, 2*d+2)
	coefficients[1+d] = 0.5
	if d > 1 {
		coefficients[1+2*d] = 0.5
	}
	whole.Enclosure.Coefficients = coefficients

	r := &result.Result{Header: result.Header{
		Question: query.Question{Kind: query.Synth, Region: text, Relation: query.Demonic, Coverage: 0.999},
		Model:    result.Model{Name: "bowl.prism", Type: "ctmc", States: 2, Transitions: 1},
		Formula:  `P<=0.25 [F<=1 "done"]`,
		Bound:    result.Bound{Comparison: result.LessEqual},
		Region:   area,
	}}
	for _, box := range area.Boxes {
		low, high := box.Halve(0)
		r.Cells = append(r.Cells, whole.Restrict(low), whole.Restrict(high))
	}
	return r.WithThreshold(0.25)
}

// Decades is Bowl on logarithmic axes, with 1000^p in place of each value p, also of
// those in the text of the region.
func Decades(t testing.TB, text string, reach float64) *result.Result {
	t.Helper()
	r := Bowl(t, text, reach)
	stretch := func(box region.Box) region.Box {
		stretched := make(region.Box, len(box))
		for i, side := range box {
			stretched[i] = region.Interval{Min: math.Pow(1000, side.Min), Max: math.Pow(1000, side.Max)}
		}
		return stretched
	}
	for i, box := range r.Region.Boxes {
		r.Region.Boxes[i] = stretch(box)
	}
	var err error
	r.Question.Log = "all"
	if r.Region, err = r.Region.WithLog(r.Question.Log); err != nil {
		t.Fatal(err)
	}
	for i, c := range r.Cells {
		r.Cells[i].Box, r.Cells[i].Log = stretch(c.Box), r.Region.Log
	}
	return r.WithThreshold(0.25)
}
