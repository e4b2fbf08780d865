package picture

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// HasHistogram reports whether a result is a sample with finite values.
func HasHistogram(r *result.Result) bool {
	return r.Statistics != nil && r.Statistics.Spread != nil && len(r.Statistics.Spread.Counts) > 0
}

func drawHistogram(page draw.Canvas, r *result.Result) {
	spread, summary := r.Statistics.Spread, report.Summarize(r).Sampled
	edges := slices.Clone(spread.Edges)
	across := ruler{Interval: region.Interval{Min: edges[0], Max: edges[len(edges)-1]}, scale: spread.Scale, name: report.Binned(r)}
	if len(edges) == 2 {
		// One bar gets a width, and room beside it.
		room := max(math.Abs(across.Max)/10, across.Width(), 1e-300)
		across.Min, across.Max, edges = across.Min-room, across.Max+room, []float64{across.Min - room/10, across.Max + room/10}
	}
	up := ruler{Interval: region.Interval{Max: 1.08 * float64(slices.Max(spread.Counts))}, name: "draws"}
	subtitle := fmt.Sprintf("%s  ·  %s  ·  mean %s", report.Statistical, report.Count(summary.Samples, "draw", "draws"), summary.Figure(*summary.Mean))
	if share := summary.Share(); share != "" {
		subtitle += "  ·  satisfied " + share
	}
	area := frameOf(page, r.Formula, subtitle, across, up, 0)
	for i, count := range spread.Counts {
		bar := vg.Rectangle{
			Min: vg.Point{X: area.X(across.fraction(edges[i])) + 0.4, Y: area.Min.Y},
			Max: vg.Point{X: area.X(across.fraction(edges[i+1])) - 0.4, Y: area.Y(up.fraction(float64(count)))},
		}
		swatch(barColours[0])(draw.Canvas{Canvas: area.Canvas, Rectangle: bar})
	}
	mark := func(colour color.Color, dashes []vg.Length, label string, values ...float64) entry {
		style := draw.LineStyle{Color: colour, Width: 1.2, Dashes: dashes}
		for _, x := range values {
			if spread.FromOne {
				x = 1 - x
			}
			if across.Min <= x && x <= across.Max {
				area.StrokeLine2(style, area.X(across.fraction(x)), area.Min.Y, area.X(across.fraction(x)), area.Max.Y)
			}
		}
		return entry{func(c draw.Canvas) { c.StrokeLine2(style, c.Center().X, c.Min.Y, c.Center().X, c.Max.Y) }, label}
	}
	low, median, high := summary.Percentiles["5"], summary.Percentiles["50"], summary.Percentiles["95"]
	entries := []entry{
		mark(barColours[1], nil, "median "+summary.Figure(median), float64(median)),
		mark(barColours[1], []vg.Length{3, 2}, "5th and 95th percentile "+summary.Figure(low)+", "+summary.Figure(high), float64(low), float64(high)),
	}
	if r.Bound.Comparison != "" {
		entries = append(entries, mark(solid.violated, nil, fmt.Sprintf("threshold %g", r.Bound.Threshold), r.Bound.Threshold))
	}
	outline(area)
	legend(page, entries...)
}
