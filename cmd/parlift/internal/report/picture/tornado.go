package picture

import (
	"fmt"
	"image/color"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// mostBars fit on a page with their names.
const mostBars = 20

// barColours are for a parameter's least and greatest value. They differ in lightness, and are not those of verdicts.
var barColours = [2]color.Color{color.NRGBA{0xb8, 0xab, 0xd9, 0xff}, color.NRGBA{0x54, 0x3c, 0x8f, 0xff}}

func drawTornado(page draw.Canvas, r *result.Result) {
	t := report.TornadoOf(r)
	swatch(color.White)(page)
	writeFitted(page, lettering(14, ink), pageHeight-20, r.Formula)
	parts := []string{filepath.Base(r.Model.Name), r.Question.Constants, t.Quantity + " " + report.Interval(t.Base)}
	if len(t.Effects) > mostBars {
		parts, t.Effects = append(parts, fmt.Sprintf("the first %d of %d parameters", mostBars, len(t.Effects))), t.Effects[:mostBars]
	}
	writeFitted(page, lettering(smallText, faintInk), pageHeight-38, strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), "  ·  "))

	names, notes := lettering(smallText, ink), lettering(smallText, faintInk)
	names.XAlign, notes.XAlign = text.XRight, text.XRight
	var left vg.Length
	for _, e := range t.Effects {
		left = max(left, names.Width(barName(e)))
	}
	const heading = "elasticity"
	area := draw.Crop(page, margin+left+2*tickLength, -margin-notes.Width(heading)-4*tickLength, footHeight, -headHeight-8)
	page.FillText(notes, vg.Point{X: pageWidth - margin, Y: area.Max.Y + 17}, heading)
	page.FillText(notes, vg.Point{X: pageWidth - margin, Y: area.Max.Y + 6}, "(estimate)")
	axis, row := tornadoRuler(t), area.Size().Y/vg.Length(len(t.Effects))
	origin := area.X(axis.fraction(t.Origin()))
	for i, e := range t.Effects {
		y, half := area.Max.Y-(vg.Length(i)+0.5)*row, min(0.36*row, 14)
		page.FillText(names, vg.Point{X: area.Min.X - 2*tickLength, Y: y + 1}, barName(e))
		page.FillText(notes, vg.Point{X: pageWidth - margin, Y: y + 1}, report.Estimate(e.Elasticity))
		ends := t.Ends(e)
		xs := [2]vg.Length{area.X(axis.fraction(ends[0])), area.X(axis.fraction(ends[1]))}
		for k, x := range xs {
			top, bottom := y+half, y-half
			// Bars to one side share the row, so that neither hides the other.
			if (xs[0]-origin)*(xs[1]-origin) > 0 {
				top, bottom = y+half*vg.Length(1-k), y-half*vg.Length(k)
			}
			area.FillPolygon(barColours[k], []vg.Point{{X: origin, Y: bottom}, {X: x, Y: bottom}, {X: x, Y: top}, {X: origin, Y: top}})
		}
	}
	area.StrokeLine2(bandEdge, origin, area.Min.Y, origin, area.Max.Y)
	outline(area)
	names.XAlign = text.XCenter
	for _, tick := range axis.ticks(5) {
		area.StrokeLine2(hairline, area.X(tick.at), area.Min.Y, area.X(tick.at), area.Min.Y-tick.length())
		area.FillText(names, vg.Point{X: area.X(tick.at), Y: area.Min.Y - 12}, tick.label)
	}
	names.Font.Size = 11
	area.FillText(names, vg.Point{X: area.Center().X, Y: area.Min.Y - 29}, report.OneLine(axis.title()))
	if t.Swings {
		legend(page, entry{swatch(barColours[0]), "the parameter at its least"}, entry{swatch(barColours[1]), "at its greatest"}, entry{label: "the others at their centres"})
	} else {
		legend(page, entry{label: "the percent of change for 1% more of the parameter"})
	}
}

func barName(e report.Effect) string { return shortened(e.Parameter) }

func shortened(whole string) string {
	const longest = 24
	if name := []rune(report.OneLine(whole)); len(name) > longest {
		return string(name[:longest-1]) + "…"
	}
	return report.OneLine(whole)
}

// tornadoRuler is linear, so that the bars have the order of the swings.
func tornadoRuler(t report.Tornado) ruler {
	span := t.Span()
	r := ruler{Interval: region.Interval{Min: -1, Max: 1}, name: "elasticity of " + t.Quantity + " (estimate)"}
	if t.Swings {
		r.name = t.Quantity
	}
	if pad := max(span.Width()/20, max(span.Max, -span.Min)*1e-9); pad > 1e-300 && span.Min <= span.Max {
		r.Interval = region.Interval{Min: span.Min - pad, Max: span.Max + pad}
	}
	return r
}
