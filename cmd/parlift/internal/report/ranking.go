package report

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Effect is a result.Effect with its parameter's values, and with bounds that print outward.
type Effect struct {
	Parameter string  `json:"parameter"`
	Value     float64 `json:"value"`
	// Min and Max are the ends of the range, unless the parameter is pinned.
	Min        *float64 `json:"min,omitempty"`
	Max        *float64 `json:"max,omitempty"`
	Slope      *float64 `json:"estimatedSlope,omitempty"`
	Elasticity *float64 `json:"estimatedElasticity,omitempty"`
	AtMin      *Bounds  `json:"atMin,omitempty"`
	AtMax      *Bounds  `json:"atMax,omitempty"`
	Swing      *Bounds  `json:"swing,omitempty"`
	Complement *Effect  `json:"complement,omitempty"`
}

func effectOf(r *result.Result, e result.Effect) Effect {
	axis := slices.Index(r.Region.Parameters, e.Parameter)
	out := Effect{Parameter: e.Parameter, Value: r.Valuation[axis], Slope: e.Slope, Elasticity: e.Elasticity}
	if side := r.Region.Boxes[0][axis]; e.Swing != nil {
		out.Min, out.Max, out.AtMin, out.AtMax, out.Swing = &side.Min, &side.Max, boundsOf(*e.AtMin), boundsOf(*e.AtMax), boundsOf(*e.Swing)
	}
	if e.Complement != nil {
		out.Complement = new(effectOf(r, *e.Complement))
	}
	return out
}

func effectsOf(r *result.Result) (effects []Effect) {
	for _, e := range r.Ranking {
		effects = append(effects, effectOf(r, e))
	}
	return effects
}

// Tornado is a ranking as it is shown to people: that of 1 - P where P is near 1.
type Tornado struct {
	Quantity string
	Base     region.Interval
	Effects  []Effect
	// Swings says that the bars are those of the values. Where no parameter has a range, they are the elasticities.
	Swings bool
}

// TornadoOf takes a result with a ranking.
func TornadoOf(r *result.Result) Tornado {
	t := Tornado{Quantity: Quantity(r), Base: *r.Value, Effects: effectsOf(r)}
	if r.Complement != nil {
		t.Quantity, t.Base = "1 - P"+string(r.Optimum), *r.Complement
		for i, e := range t.Effects {
			t.Effects[i] = *e.Complement
		}
	}
	t.Swings = slices.ContainsFunc(t.Effects, func(e Effect) bool { return e.Swing != nil })
	return t
}

// Origin is where the bars start.
func (t Tornado) Origin() float64 {
	if t.Swings {
		return t.Base.Min/2 + t.Base.Max/2
	}
	return 0
}

// Ends are where an effect's two bars end, for its parameter's least and greatest value. A
// bar of which nothing is known has no length.
func (t Tornado) Ends(e Effect) (ends [2]float64) {
	if !t.Swings && e.Elasticity != nil {
		return [2]float64{0, *e.Elasticity}
	}
	for i, b := range []*Bounds{e.AtMin, e.AtMax} {
		if ends[i] = t.Origin(); b != nil && (b.Lower == b.Upper || b.Upper-b.Lower < max(b.Upper, -b.Lower)/10 || float64(b.Upper-b.Lower) < math.Abs(t.Origin())/100) {
			ends[i] = float64(b.Lower/2 + b.Upper/2)
		}
	}
	return ends
}

// Span holds the origin and all finite ends.
func (t Tornado) Span() region.Interval {
	span := region.Interval{Min: math.Inf(1), Max: math.Inf(-1)}
	for _, e := range t.Effects {
		ends := t.Ends(e)
		for _, x := range append(ends[:], t.Origin()) {
			if math.Abs(x) <= 1e300 {
				span = region.Interval{Min: min(span.Min, x), Max: max(span.Max, x)}
			}
		}
	}
	return span
}

// Estimate prints an elasticity, to the digits that it is good for.
func Estimate(x *float64) string {
	switch {
	case x == nil:
		return "none"
	case *x == 0:
		return "0"
	case math.Abs(*x) >= 0.1:
		return fmt.Sprintf("%+.*f", int(max(0, min(2, 2-math.Floor(math.Log10(math.Abs(*x)))))), *x)
	}
	return fmt.Sprintf("%+.2g", *x)
}

// brief prints bounds rounded outward to four digits, which is enough to compare them.
func brief(b *Bounds) string {
	if b == nil {
		return ""
	}
	margin := func(x exact.Extended) float64 { return min(math.Abs(float64(x)), math.MaxFloat64) * 5e-4 }
	if b.Lower == b.Upper || float64(b.Upper-b.Lower) > margin(b.Lower) {
		return Interval(b.Interval())
	}
	end := func(x exact.Extended, d exact.Direction) float64 {
		rounded, _ := exact.Round(float64(x), 3-int(math.Floor(math.Log10(math.Abs(float64(x))))), d).Float64()
		return rounded
	}
	return fmt.Sprintf("[%.5g, %.5g]", end(b.Lower, exact.Down), end(b.Upper, exact.Up))
}

// bar draws an effect in letters, within a span.
func (t Tornado) bar(e Effect, span region.Interval) string {
	const width = 20
	if !(span.Width() > 0) || math.IsNaN(t.Origin()) {
		return ""
	}
	column := func(x float64) int {
		return int(math.Round(width * (min(max(x, span.Min), span.Max) - span.Min) / span.Width()))
	}
	line, origin := []rune(strings.Repeat(" ", width+1)), column(t.Origin())
	for i, end := range t.Ends(e) {
		for k := min(column(end), origin); k <= max(column(end), origin); k++ {
			line[k] = []rune("░█")[i]
		}
	}
	line[origin] = '│'
	return string(line)
}

// ranking adds a row for each parameter.
func (t *Table) ranking(r *result.Result) {
	if len(r.Ranking) == 0 {
		return
	}
	tornado := TornadoOf(r)
	span := tornado.Span()
	t.Gap()
	if !tornado.Swings {
		t.Columns("parameter", "value", "elasticity (estimate)", "")
		for _, e := range tornado.Effects {
			t.Columns(e.Parameter, fmt.Sprint(e.Value), Estimate(e.Elasticity), tornado.bar(e, span))
		}
	} else {
		t.Columns("parameter", "elasticity (estimate)", "swing", "░ at its least, █ greatest")
		for _, e := range tornado.Effects {
			t.Columns(e.Parameter, Estimate(e.Elasticity), cmp.Or(brief(e.Swing), "pinned"), tornado.bar(e, span))
		}
	}
	t.Gap()
	t.Row("elasticity", "the percent by which "+tornado.Quantity+" changes for 1% more of the parameter")
	if tornado.Swings {
		t.Row("swing", "how far it moves as that parameter alone goes to both ends of its range")
	}
}

// WriteRanking writes a row for each parameter as CSV, the greatest effect first.
func WriteRanking(w io.Writer, r *result.Result) error {
	number := func(x *float64) string {
		if x == nil {
			return ""
		}
		return fmt.Sprint(*x)
	}
	names := []string{"estimated_slope", "estimated_elasticity", "at_min_lower", "at_min_upper", "at_max_lower", "at_max_upper"}
	figures := func(e *Effect) []string {
		return slices.Concat([]string{number(e.Slope), number(e.Elasticity)}, e.AtMin.Cells(), e.AtMax.Cells())
	}
	rows := [][]string{slices.Concat([]string{"parameter", "value", "min", "max", "swing_lower", "swing_upper"}, names)}
	for i := 0; i < len(names) && r.Complement != nil; i++ {
		rows[0] = append(rows[0], "complement_"+names[i])
	}
	for _, e := range effectsOf(r) {
		row := slices.Concat([]string{e.Parameter, number(&e.Value), number(e.Min), number(e.Max)}, e.Swing.Cells(), figures(&e))
		if e.Complement != nil {
			row = append(row, figures(e.Complement)...)
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
