package web_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Parameters and probabilities that range over decades.

// powerLaw is a synthesis on logarithmic axes for the probability x·y, or 1 − x·y,
// with a cell for each decade of x and y and a third parameter that has no say.
func powerLaw(t *testing.T, text string, nines bool, threshold float64) *result.Result {
	q := query.Question{Kind: query.Synth, Region: text, Log: "all", Coverage: 0.999}
	area := must(region.Of(q))(t)
	r := &result.Result{Header: result.Header{
		Question: q, Region: area, Model: result.Model{Name: "law.prism", Type: "ctmc", States: 2, Transitions: 1},
		Formula: `P<=0.5 [F<=1 "done"]`, Bound: result.Bound{Comparison: result.LessEqual},
	}}
	for boxes := slices.Clone(area.Boxes); len(boxes) > 0; boxes = boxes[1:] {
		box := boxes[0]
		if axis := slices.IndexFunc(box[:2], func(side region.Interval) bool { return side.Max > 11*side.Min }); axis >= 0 {
			low, high := area.Log.Halve(box, axis)
			boxes = append(boxes, low, high)
			continue
		}
		// The series of exp(a·u + b·v) in the graded order, with Lagrange's remainder.
		const degree = 10
		centre, a, b := area.Log.Centre(box), math.Log(box[0].Max/box[0].Min)/2, math.Log(box[1].Max/box[1].Min)/2
		size, power := centre[0]*centre[1], func(x float64, n int) float64 { return math.Pow(x, float64(n)) / math.Gamma(float64(n+1)) }
		e := result.Enclosure{Hi: size * math.Exp(a+b) * power(a+b, degree+1)}
		if e.Lo = -e.Hi; nines {
			size = -size
		}
		for total := range degree + 1 {
			for i := total; i >= 0; i-- {
				e.Coefficients = append(e.Coefficients, size*power(a, i)*power(b, total-i))
				e.Coefficients = append(e.Coefficients, make([]float64, total-i)...)
			}
		}
		if nines {
			e.Coefficients[0]++
			e.Lo, e.Hi = e.Lo-0x1p-53, e.Hi+0x1p-53
		}
		r.Cells = append(r.Cells, result.Cell{Box: box, Log: area.Log, Enclosure: e})
	}
	return r.WithThreshold(threshold)
}

func TestRareEventOnLogarithmicAxes(t *testing.T) {
	p := openReport(t, powerLaw(t, "x=1e-18:1e-2,y=1e-9:0.1,z=1:1e4", false, 1e-15))
	p.awaitText(".tally", "by volume in log x, log y, log z")
	p.awaitText(".ends", "1e-27")
	p.inspect("log-map")
	p.focus("Threshold slider")
	p.do(chromedp.KeyEvent(kb.PageDown + kb.PageDown))
	p.settle()
	// Up to 1e-19, a triangle of the 16 × 8 decades is satisfied.
	threshold := p.number(p.value("Threshold"))
	if got, want := p.shares().Satisfied, math.Pow(27+math.Log10(threshold), 2)/2/128; threshold > 1e-19 || threshold < 1e-21 || got > want || got < want-1e-3 {
		t.Errorf("at %v, %v is satisfied; want %v", threshold, got, want)
	}

	expect := func(after string, logX, logY float64) {
		t.Helper()
		p.hover(0.25, 0.25)
		got := p.read([]string{"x", "y"})
		x, y := got.valuation[0], got.valuation[1]
		if math.Abs(math.Log10(x)-logX) > 0.07 || math.Abs(math.Log10(y)-logY) > 0.07 || got.value.Min > x*y || got.value.Max < x*y || got.value.Width() > x*y/20 {
			t.Errorf("after %s the pointer reads %+v, want it at 10^%v, 10^%v", after, got, logX, logY)
		}
		if colour := p.colourAt(0.25, 0.25); colour != string(got.verdict) || (colour == "satisfied") != (x*y < threshold) {
			t.Errorf("after %s the map is %s at %v, %v", after, colour, x, y)
		}
		answer := p.text(".answer")
		if slope := strings.Fields(strings.SplitAfter(answer, "∂P/∂x")[1])[0]; math.Abs(p.number(slope)/y-1) > 0.02 || !strings.Contains(answer, "P ∝ x1.00") {
			t.Errorf("at %v, %v the readout is %s", x, y, answer)
		}
	}
	expect("the start", -14, -7)
	left, top := p.place(0.75, 0.75)
	p.do(chromedp.MouseEvent(chromedp.MouseWheel, left, top, func(e *input.DispatchMouseEventParams) { e.DeltaX, e.DeltaY = 1, -250 }))
	p.await(".area.zoomed")
	expect("the wheel", -10, -5)
	p.do(chromedp.Focus(chromedp.CSS(".area")), chromedp.KeyEvent(kb.ArrowLeft, chromedp.KeyModifiers(chromedp.ModifierShift)))
	expect("Shift and an arrow", -10.8, -5)
	p.press("Fit")

	p.focus("Slice at z")
	if p.do(chromedp.KeyEvent(kb.PageUp)); p.value("z") != "251" {
		t.Errorf("at 60%% of its slider z is %s", p.value("z"))
	}
	rows := must(csv.NewReader(bytes.NewReader(p.download("Save CSV", "law.csv"))).ReadAll())(t)
	for _, row := range rows[1:] {
		least, most := p.number(row[1])*p.number(row[3]), p.number(row[2])*p.number(row[4])
		if p.number(row[7]) > least || p.number(row[8]) < most || row[0] == "satisfied" && most > threshold || row[0] == "violated" && least <= threshold ||
			math.Abs(math.Log10(most/least)-0.12) > 1e-9 {
			t.Fatalf("%v, where the probability runs from %v to %v", row, least, most)
		}
	}
	if len(rows) != 1+200*200 {
		t.Errorf("the table has %d rows", len(rows))
	}
	p.press("Heat map")
	p.expectShades()
	p.inspect("log-heat")
}

// expectShades checks that the heat map tells all of its diagonal apart.
func (p *tab) expectShades() {
	p.Helper()
	p.settle()
	seen := map[string]bool{"unknown": true}
	for at := 0.02; at < 1; at += 0.105 {
		if colour := p.colourAt(at, at); seen[colour] {
			p.Errorf("at %v of its diagonal the heat map is %s", at, colour)
		} else {
			seen[colour] = true
		}
	}
}

func TestSevenNines(t *testing.T) {
	p := openReport(t, powerLaw(t, "x=1e-6:1e-2,y=1e-5:0.1,z=1:2", true, 0.9999999))
	p.awaitText(".ends", "threshold 1 − 1e-7")
	p.focus("Threshold slider")
	p.do(chromedp.KeyEvent(kb.PageUp + kb.PageUp))
	p.settle()
	// A triangle of the 4 × 4 decades has more nines than that.
	text := p.value("Threshold")
	got, want := p.shares().Violated, math.Pow(11+math.Log10(1-p.number(text)), 2)/2/16
	if !regexp.MustCompile(`^0\.9{8}\d{1,3}$`).MatchString(text) || got > want || got < want-1e-3 {
		t.Errorf("at %s, %v is violated; want %v", text, got, want)
	}
	p.enter("x", "3e-5")
	p.enter("y", "0.002")
	rest := regexp.MustCompile(`1 − P \[(\S+), (\S+)\].* 1 − P ∝ x1.00`).FindStringSubmatch(p.text(".answer"))
	if rest == nil || p.number(rest[1]) > 6e-8 || p.number(rest[2]) < 6e-8 || p.number(rest[2]) > 6.1e-8 {
		t.Errorf("where 1 − P is 6e-8, the readout is %s", p.text(".answer"))
	}
	p.press("Heat map")
	p.expectShades()
	p.inspect("nines-heat")
	p.enter("Vertical axis", "probability")
	p.press("Zoom in")
	p.inspect("nines-band")
}

func TestTicksOfLogarithmicScales(t *testing.T) {
	p := openLibrary(t)
	for side, want := range map[region.Interval]string{
		{Min: 1e-7, Max: 1e-4}:    "1e-7 1e-6 1e-5 1e-4",
		{Min: 0.3, Max: 40}:       "0.5 1 2 5 10 20",
		{Min: 1e-30, Max: 1}:      "1e-30 1e-25 1e-20 1e-15 1e-10 1e-5 1",
		{Min: 5e-324, Max: 1e308}: "1e-300 1e-200 1e-100 1 1e100 1e200 1e300",
		{Min: 100, Max: 100.03}:   "100 100.005 100.01 100.015 100.02 100.025 100.03",
	} {
		if got := eval[string](p, `{ const scale = new Scale(%s, logarithmic); scale.ticks(7).map((tick) => scale.label(tick)).join(' ') }`, side); got != want {
			t.Errorf("%v has the ticks %s, want %s", side, got, want)
		}
	}
}

func TestNewerFileIsRefused(t *testing.T) {
	page := must(os.ReadFile(reportFile(t, powerLaw(t, "x=0.1:1,y=0.1:1,z=1:2", false, 0.1))))(t)
	p := newTab(t)
	p.openFile(writeFile(t, "newer.html", regexp.MustCompile(`"version": ?\d+`).ReplaceAll(page, []byte(`"version":3`))))
	if p.awaitText(".notice", "version 3"); p.text(".card") != "" {
		t.Errorf("the page shows %s", p.text(".card"))
	}
}
