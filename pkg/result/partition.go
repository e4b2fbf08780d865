package result

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
)

// At bounds the quantity at a valuation, and reports whether a cell holds it.
func (r *Result) At(valuation []float64) (region.Interval, bool) {
	if len(valuation) == len(r.Region.Parameters) {
		for _, c := range r.Cells {
			if c.Box.Contains(valuation) {
				return c.At(valuation), true
			}
		}
	}
	return r.Quantity.Limits(), false
}

// WithThreshold classifies the stored enclosures against another threshold.
// What they cannot decide is unknown, and the result is complete if it still
// reaches the question's coverage. A truth has no other threshold, and stays as it is.
// A curve gets the comparison, <= or >=, that it meets where its axis begins.
func (r *Result) WithThreshold(threshold float64) *Result {
	if threshold == r.Bound.Threshold && !r.IsCurve() || r.Quantity.Truth {
		return r
	}
	out := *r
	if out.Bound.Threshold = threshold; r.IsCurve() {
		out.Bound.Comparison, out.Bound.Quantity, out.Question.Relative = r.comparisonAtStart(threshold), r.Quantity, 0
		out.Formula = fmt.Sprintf("%s %s %g", r.Formula, out.Bound.Comparison, threshold)
		if lone := loneValue.FindStringSubmatch(r.Formula); lone != nil {
			out.Formula = fmt.Sprintf("%s%s%g %s", lone[1], out.Bound.Comparison, threshold, lone[2])
		}
		out.Question.Property = out.Formula
	} else {
		out.restate()
		if r.Statistics != nil {
			out.Statistics = out.StatisticsOf(r.Draws)
			return &out
		}
	}
	out.Cells = slices.Clone(r.Cells)
	for i, c := range out.Cells {
		out.Cells[i].Shares = out.Measure(c, poly.Slack(r.Question.Coverage, r.Region.Share(c.Box), len(c.Box)))
	}
	out.Shares = Total(r.Region, out.Cells)
	out.Complete, out.Reason = out.Shares.Unknown() <= 1-r.Question.Coverage, ""
	if !out.Complete {
		out.Reason = "the stored enclosures are too wide to reach the coverage at this threshold"
	}
	return &out
}

var loneValue = regexp.MustCompile(`^\s*((?:[PRST]|LRA)[^=\[]*)=\s*\?\s*(\[(?:[^\[\]]|\[[^\[\]]*\])*\])\s*$`)

// restate brings the property's text in line with the threshold, so that nothing
// shows new shares under the old one.
func (h *Header) restate() {
	written := regexp.MustCompile(`^\s*(?:"[^"]*"\s*:\s*)?(?:[PRST]|LRA)(?:min|max)?\s*(?:\{[^}]*\})?\s*(?:min|max)?\s*[<>]=?([^\[]*)\[.*\]\s*$`).FindStringSubmatchIndex(h.Formula)
	if written == nil {
		name, _, _ := strings.Cut(h.Formula, " at threshold ")
		h.Formula = fmt.Sprintf("%s at threshold %g", name, h.Bound.Threshold)
		return
	}
	h.Formula = fmt.Sprintf("%s%g %s", h.Formula[:written[2]], h.Bound.Threshold, h.Formula[written[3]:])
	h.Question.Property = h.Formula
}

// Total adds up the shares of cells that tile a region.
func Total(r region.Region, cells []Cell) Shares {
	var total Shares
	allSatisfied, allViolated := len(cells) > 0, len(cells) > 0
	for _, c := range cells {
		share := r.Share(c.Box)
		total.Satisfied += share * c.Shares.Satisfied
		total.Violated += share * c.Shares.Violated
		allSatisfied = allSatisfied && c.Shares.Satisfied == 1
		allViolated = allViolated && c.Shares.Violated == 1
	}
	switch {
	case r.Tails() > 0:
	case allSatisfied:
		return Shares{Satisfied: 1}
	case allViolated:
		return Shares{Violated: 1}
	}
	// Rounding must not lift a share above the true one.
	roundings := len(cells) + len(r.Boxes) + 4*len(r.Parameters) + 8*len(r.Log) + 4
	keep := max(0, 1-float64(roundings)*2*poly.Unit)
	return Shares{Satisfied: total.Satisfied * keep, Violated: total.Violated * keep}
}
