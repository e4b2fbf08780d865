package picture

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/parlift/parlift/cmd/parlift/internal/report/reporttest"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

func TestLogarithmicTicksStandAtTheirValues(t *testing.T) {
	for side, want := range map[region.Interval]string{
		{Min: 1e-7, Max: 1e-4}:    "1e-7 1e-6 1e-5 1e-4",
		{Min: 0.3, Max: 40}:       "0.5 1 2 5 10 20",
		{Min: 1e-30, Max: 1}:      "1e-30 1e-25 1e-20 1e-15 1e-10 1e-5 1",
		{Min: 5e-324, Max: 1e308}: "1e-300 1e-200 1e-100 1 1e100 1e200 1e300",
		{Min: 1, Max: 4}:          "1 1.5 2 2.5 3 3.5 4",
	} {
		var labels []string
		for _, mark := range (ruler{Interval: side, scale: region.Logarithmic}).ticks(7) {
			if mark.label == "" {
				continue
			}
			labels = append(labels, mark.label)
			value, err := strconv.ParseFloat(mark.label, 64)
			if at := (math.Log2(value) - math.Log2(side.Min)) / (math.Log2(side.Max) - math.Log2(side.Min)); err != nil || math.Abs(at-mark.at) > 1e-9 {
				t.Errorf("on %v, %s stands at %v", side, mark.label, mark.at)
			}
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("%v has the ticks %s, want %s", side, got, want)
		}
	}
}

func TestBandOnALogarithmicAxisHoldsTheTruth(t *testing.T) {
	r := reporttest.Decades(t, "x=-1:1", 1e-6)
	_, view := render(t, r, SVG)
	s, reached := newScene(r, view), 0.0
	for _, p := range s.sampleBand()[0] {
		u := math.Log10(p.x) / 3
		if at := s.side(0).fraction(p.x); p.value.Min > u*u/2 || p.value.Max < u*u/2 || p.value.Width() > 3e-6 || at-reached > 0.01 {
			t.Fatalf("after %v of the axis comes %+v", reached, p)
		}
		reached = (u + 1) / 2
	}
	if reached < 1-1e-9 {
		t.Errorf("the band ends at %v", reached)
	}
}

// The probability, or one minus it, is 10^-k on the kth strip of x, from k = 1 to 8.
func TestRareProbabilitiesGoByTheirLogarithm(t *testing.T) {
	for _, c := range []struct {
		region string
		nines  nines
	}{{"x=0:1", false}, {"x=0:1,y=0:1", false}, {"x=0:1", true}, {"x=0:1,y=0:1", true}} {
		r := asOptimum(reporttest.Bowl(t, c.region, 0))
		r.Cells = nil
		for k := range 8 {
			box, p := slices.Clone(r.Region.Boxes[0]), math.Pow10(-1-k)
			box[0] = region.Interval{Min: float64(k) / 8, Max: float64(k+1) / 8}
			r.Cells = append(r.Cells, result.Cell{Box: box, Enclosure: result.Enclosure{Coefficients: []float64{c.nines.value(p)}, Lo: -p / 100, Hi: p / 100}})
			*r.Value = r.Cells[k].Range()
		}
		svg, view := render(t, r, SVG)
		if !bytes.Contains(svg, []byte(">1e-7<")) || !bytes.Contains(svg, []byte(">1e-2<")) || bytes.Contains(svg, []byte("1 − probability")) != bool(c.nines) {
			t.Errorf("%+v: the scale has the wrong labels", c)
		}
		if len(view.Axes) == 1 {
			continue
		}
		sc, above := newScene(r, view).heatScale(), class(math.MaxUint8)
		for k, cell := range r.Cells {
			shade, _ := sc.classify(cell)
			if shade >= above || shade < firstShade {
				t.Errorf("%+v: strip %d has the shade %d, after %d", c, k, shade, above)
			}
			above = shade
		}
	}
}
