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

// The classes of a heat map are unknown, infinite, and from firstShade on its levels.
const (
	infinite   = unknown + 1
	firstShade = infinite + 1
)

var infiniteColour = color.RGBA{0xcc, 0x79, 0xa7, 0xff}

// scale cuts values, or with log their exponents, into levels of a round width.
type scale struct {
	nines     nines
	log       bool
	low, step float64
	levels    int
	// tolerance is the widest enclosure whose middle is worth showing, without log.
	tolerance float64
}

func (s *scene) drawHeat(page draw.Canvas) {
	const barRoom = 66
	sc := s.heatScale()
	area := s.frame(page, s.side(1), barRoom)
	// Each level lies on top of all lower ones, which leaves no seams.
	layers := []layer{{unknown, math.MaxUint8, solid.unknown}, {infinite, infinite, infiniteColour}}
	for level := range sc.levels {
		layers = append(layers, layer{firstShade + class(level), math.MaxUint8, sc.shade(level)})
	}
	pixels := s.rasterize(sc.classify)
	pixels.draw(area, layers...)
	excluded := s.drawExcluded(area)
	outline(area)
	if best, shown := s.best(); shown {
		mark(area, vg.Point{X: area.X(s.side(0).fraction(best[s.Axes[0]])), Y: area.Y(s.side(1).fraction(best[s.Axes[1]]))})
	}
	sc.drawBar(draw.Crop(area, area.Size().X+12, 24, 0, 0), s.quantity()+", estimated")
	entries := s.bestEntry()
	if slices.Contains(pixels.pixels, unknown) {
		entries = append(entries, entry{swatch(solid.unknown), "only coarse bounds"})
	}
	if slices.Contains(pixels.pixels, infinite) {
		entries = append(entries, entry{swatch(infiniteColour), "infinite"})
	}
	legend(page, append(entries, excluded...)...)
}

// estimate is the middle of a cell's enclosure, as an enclosure without width.
func estimate(c result.Cell) result.Cell {
	middle := c.Enclosure.Lo/2 + c.Enclosure.Hi/2
	c.Enclosure.Lo, c.Enclosure.Hi = middle, middle
	return c
}

// heatScale leaves out the cells that the search ruled out without learning
// their values, judged against the spread of all the values.
func (s *scene) heatScale() scale {
	if values := s.estimates(scale{log: true}); len(values) > 0 && slices.Min(values) >= 0 && slices.Max(values) > rareRatio*lowerQuartile(values) {
		low, high := log10(max(slices.Min(values), 1e-300)), log10(max(slices.Max(values), 1e-300))
		return scale{nines: s.nines, log: true}.spanning(low, high, roundStep(max(high-low, 2), 16))
	}
	rough := 0.5
	if !s.Quantity.Probability() {
		// Of the cells that have a digit, or else of all.
		sizes := s.estimates(scale{log: true})
		if len(sizes) == 0 {
			sizes = s.estimates(scale{tolerance: farthest})
		}
		rough = max(span(sizes).Max, -span(sizes).Min) / 2
	}
	sc := scale{nines: s.nines, tolerance: max(span(s.estimates(scale{tolerance: rough})).Width()/6, rough*1e-6, s.Question.Precision)}
	shown := span(s.estimates(sc))
	return sc.spanning(shown.Min, shown.Max, roundStep(max(shown.Width(), max(shown.Max, -shown.Min)*1e-6, 1e-290), 16))
}

func (sc scale) spanning(low, high, step float64) scale {
	sc.low, sc.step = math.Floor(low/step)*step, step
	sc.levels = max(int(math.Ceil((high-sc.low)/step-1e-6)), 1)
	return sc
}

// coarse reports whether a cell's estimate is not worth showing where it has a value.
func (sc scale) coarse(c result.Cell, value float64) bool {
	width := c.Enclosure.Width()
	if !drawable(width) || !drawable(value) {
		return true
	}
	if sc.log {
		// The bounds are then more than a factor of 3 apart.
		return width >= math.Abs(value)
	}
	return width > sc.tolerance
}

// estimates samples the cells where they are not coarse.
func (s *scene) estimates(sc scale) (values []float64) {
	const grid = 5
	valuation := slices.Clone(s.Through)
	for _, cell := range s.flat {
		for k := range grid * grid {
			for axis, step := range []int{k % grid, k / grid} {
				valuation[s.Axes[axis]] = s.side(axis).scale.Within(cell.Box[s.Axes[axis]], float64(step)/(grid-1))
			}
			if value := s.nines.value(estimate(cell).At(valuation).Mid()); !sc.coarse(cell, value) {
				values = append(values, value)
			}
		}
	}
	return values
}

func span(values []float64) region.Interval {
	if len(values) == 0 {
		return region.Interval{Min: 0, Max: 1}
	}
	return region.Interval{Min: slices.Min(values), Max: slices.Max(values)}
}

// position counts the levels below a value.
func (sc scale) position(p float64) float64 {
	if sc.log {
		p = log10(max(p, 0))
	}
	return (p - sc.low) / sc.step
}

func (sc scale) level(p float64) int { return int(min(max(sc.position(p), 0), float64(sc.levels-1))) }

func (sc scale) classify(part result.Cell) (class, bool) {
	if e := part.Enclosure; e.Lo == e.Hi && math.IsInf(e.Lo, 0) {
		return infinite, true
	}
	values := sc.nines.bounds(estimate(part).Range())
	if sc.coarse(part, values.Max) {
		return unknown, true
	}
	final := sc.level(values.Min) == sc.level(values.Max) && !sc.coarse(part, values.Min) ||
		sc.position(values.Max)-sc.position(values.Min) < 1e-4
	return firstShade + class(sc.level(values.Mid())), final
}

// ticks marks borders between levels.
func (sc scale) ticks() (marks []tick) {
	every := (sc.levels + 7) / 8
	for level := 0; level <= sc.levels; level++ {
		at, value := float64(level)/float64(sc.levels), sc.low+float64(level)*sc.step
		switch exponent := math.Round(value); {
		case !sc.log && level%every == 0:
			marks = append(marks, tick{at, label(value, sc.step)})
		case sc.log && math.Abs(value-exponent) < 0.01:
			_, text := decimal(1, int(exponent), sc.low >= -4)
			marks = append(marks, tick{at, text})
		}
	}
	return marks
}

// shade darkens steadily, so that it reads without telling hues apart.
func (sc scale) shade(level int) color.Color {
	stops := [][3]float64{{250, 243, 200}, {150, 208, 178}, {52, 156, 186}, {22, 92, 160}, {20, 36, 90}}
	position := (float64(level) + 0.5) / float64(sc.levels) * float64(len(stops)-1)
	i := int(position)
	mix := func(channel int) uint8 {
		return uint8(stops[i][channel] + (stops[i+1][channel]-stops[i][channel])*(position-float64(i)))
	}
	return color.RGBA{mix(0), mix(1), mix(2), 0xff}
}

func (sc scale) drawBar(bar draw.Canvas, title string) {
	for level := range sc.levels {
		swatch(sc.shade(level))(draw.Crop(bar, 0, 0, bar.Size().Y*vg.Length(level)/vg.Length(sc.levels), 0))
	}
	outline(bar)
	style := lettering(smallText, ink)
	for _, t := range sc.ticks() {
		y := bar.Y(t.at)
		bar.StrokeLine2(hairline, bar.Max.X, y, bar.Max.X+3, y)
		bar.FillText(style, vg.Point{X: bar.Max.X + 6, Y: y + 1}, t.label)
	}
	style.XAlign = draw.XRight
	bar.FillText(style, vg.Point{X: pageWidth - margin, Y: bar.Max.Y + 14}, title)
}

// mark is a dot that shows on every shade.
func mark(c draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: ink, Radius: 5.5, Shape: draw.CircleGlyph{}}, at)
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.White, Radius: 4.75, Shape: draw.CircleGlyph{}}, at)
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.RGBA{0xd5, 0x5e, 0x00, 0xff}, Radius: 3.25, Shape: draw.CircleGlyph{}}, at)
}

func (s *scene) bestEntry() []entry {
	if s.Value == nil {
		return nil
	}
	text := report.Extremum(s.Result) + " " + report.Interval(*s.Value)
	if s.Complement != nil {
		text = report.Extremum(s.Result) + " 1 - " + report.Interval(*s.Complement)
	}
	best, shown := s.best()
	if !shown {
		return []entry{{label: text + ", not in this picture"}}
	}
	separator := " near "
	for _, i := range s.Axes {
		text += fmt.Sprintf("%s%s=%.4g", separator, s.Region.Parameters[i], best[i])
		separator = ", "
	}
	return []entry{{func(c draw.Canvas) { mark(c, c.Center()) }, text}}
}
