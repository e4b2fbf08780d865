package picture

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

var (
	bandFill  = color.NRGBA{0x22, 0x22, 0x22, 0x48}
	bandEdge  = draw.LineStyle{Color: ink, Width: 0.9}
	threshold = draw.LineStyle{Color: ink, Width: 0.9, Dashes: []vg.Length{4, 3}}
)

// sample is the enclosure at one value of the horizontal axis.
type sample struct {
	x     float64
	value region.Interval
}

func (s *scene) drawBand(page draw.Canvas) {
	if s.Quantity.Truth {
		area := s.frame(page, ruler{bare: true}, 0)
		s.drawVerdicts(page, area, solid)
		outline(area)
		return
	}
	stretches := s.sampleBand()
	vertical := s.bandRuler(slices.Concat(stretches...))
	area := s.frame(page, vertical, 0)
	place := func(x, y float64) vg.Point {
		return vg.Point{X: area.X(s.side(0).fraction(x)), Y: area.Y(vertical.fraction(y))}
	}
	bounds := entry{func(c draw.Canvas) {
		c = draw.Crop(c, 0, 0, 3, -3)
		fillBand(c, []vg.Point{c.Min, {X: c.Max.X, Y: c.Min.Y}}, []vg.Point{{X: c.Min.X, Y: c.Max.Y}, c.Max})
	}, "proven bounds"}
	if slices.ContainsFunc(slices.Concat(stretches...), func(p sample) bool { return math.IsInf(p.value.Min, 0) && p.value.Width() == 0 }) {
		bounds.label += ", ∞ along the edge"
	}
	if s.judged() {
		s.drawVerdicts(page, area, pale, bounds, entry{func(c draw.Canvas) { dash(c, c.Center().Y) }, "threshold"})
		dash(area, place(0, s.threshold()).Y)
	}
	excluded := s.drawExcluded(area)
	for _, stretch := range stretches {
		var lower, upper []vg.Point
		for _, p := range stretch {
			lower, upper = append(lower, place(p.x, p.value.Min)), append(upper, place(p.x, p.value.Max))
		}
		fillBand(area, lower, upper)
	}
	outline(area)
	if s.IsCurve() {
		legend(page, bounds)
	} else if s.Question.Kind == query.Optimize {
		if best, shown := s.best(); shown && s.Value != nil {
			mark(area, place(best[s.Axes[0]], s.nines.value(middle(*s.Value))))
		}
		legend(page, slices.Concat([]entry{bounds}, s.bestEntry(), excluded)...)
	}
}

// judged reports whether the result has verdicts.
func (s *scene) judged() bool { return s.Question.Kind == query.Synth && !s.IsCurve() }

func (s *scene) threshold() float64 { return s.nines.value(s.Bound.Threshold) }

// sampleBand has a stretch for each connected part of the region.
func (s *scene) sampleBand() [][]sample {
	const samples = 300
	axis := s.Axes[0]
	slices.SortStableFunc(s.flat, func(a, b result.Cell) int { return cmp.Compare(a.Box[axis].Min, b.Box[axis].Min) })
	var stretches [][]sample
	reached := math.Inf(-1)
	for _, cell := range s.flat {
		// On a slice along a border, the cells of both sides meet the view.
		side := region.Interval{Min: max(cell.Box[axis].Min, reached), Max: cell.Box[axis].Max}
		if side.Width() <= 0 {
			continue
		}
		if side.Min > reached {
			stretches = append(stretches, nil)
		}
		last, valuation := &stretches[len(stretches)-1], slices.Clone(s.Through)
		scale := s.side(0).scale
		steps := max(math.Ceil(samples*(scale.Length(side)/scale.Length(s.hull[axis]))), 1)
		for i := range int(steps) + 1 {
			valuation[axis] = scale.Within(side, float64(i)/steps)
			*last = append(*last, sample{valuation[axis], s.nines.bounds(cell.At(valuation))})
		}
		reached = side.Max
	}
	return stretches
}

func (s *scene) bandRuler(samples []sample) ruler {
	low, high, limits := math.Inf(1), math.Inf(-1), s.Quantity.Limits()
	if s.judged() {
		low = min(max(s.threshold(), -farthest), farthest)
		high = low
	}
	for _, p := range samples {
		for _, end := range []float64{p.value.Min, p.value.Max} {
			if drawable(end) {
				low, high = min(low, end), max(high, end)
			}
		}
	}
	r := ruler{Interval: region.Interval{Min: 0, Max: 1}, name: s.quantity()}
	if rare, least := s.rarity(samples); low >= 0 && rare > 1e-290 && high > rareRatio*rare {
		// Lower bounds of 0 have no place, and run off the picture.
		low = max(low, least/10, rare/1e9)
		pad := math.Pow(high, 1.0/20) / math.Pow(low, 1.0/20)
		r.Interval, r.scale = region.Interval{Min: low / pad, Max: min(high*pad, limits.Max, 10*farthest)}, region.Logarithmic
	} else if pad := max((high-low)/20, max(high, -low)*1e-3); pad >= 1e-300 && low <= high && (limits.Width() > 0 || low < high) {
		r.Interval = region.Interval{Min: max(low-pad, min(limits.Min, low)), Max: min(high+pad, max(limits.Max, high))}
	}
	return r
}

// rarity gives a small value that a band must keep apart from 0, since it is
// the threshold or much of the band lies below it. Of all upper bounds, and the
// threshold, least is the least.
func (s *scene) rarity(samples []sample) (rare, least float64) {
	if len(samples) == 0 {
		return 0, 0
	}
	uppers := make([]float64, len(samples))
	for i, p := range samples {
		uppers[i] = p.value.Max
	}
	rare, least = lowerQuartile(uppers), slices.Min(uppers)
	if s.judged() {
		return min(rare, s.threshold()), min(least, s.threshold())
	}
	return rare, least
}

// middle also takes infinite ends, and prefers a finite one.
func middle(i region.Interval) float64 {
	switch {
	case math.IsInf(i.Max, 0):
		return i.Min
	case math.IsInf(i.Min, 0):
		return i.Max
	}
	return i.Min/2 + i.Max/2
}

func fillBand(c draw.Canvas, lower, upper []vg.Point) {
	slices.Reverse(upper)
	c.FillPolygon(bandFill, slices.Concat(lower, upper))
	c.StrokeLines(bandEdge, lower, upper)
}

func dash(c draw.Canvas, y vg.Length) { c.StrokeLine2(threshold, c.Min.X, y, c.Max.X, y) }
