package web_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Quantities other than a probability.

// hire has the least cost min(3/p, 1/q), and a profit of 2 less that.
var hire = filepath.Join("..", "cli", "testdata", "models", "hire.ma")

func TestRewardsAtAnyThreshold(t *testing.T) {
	testenv.Long(t)
	for name, c := range map[string]struct {
		property, label string
		offset, sign    float64
	}{
		"cost":   {`R{"cost"}min<=# [F "done"]`, `min R{"cost"}`, 0, 1},
		"profit": {`R{"profit"}max>=# [F "done"]`, `max R{"profit"}`, 2, -1},
	} {
		at := func(cost float64) string { return exact.Extended(c.offset + c.sign*cost).String() }
		q := query.Question{Property: strings.Replace(c.property, "#", at(4), 1), Region: "p=0.01:10,q=0.01:10", Log: "all", Precision: 1, Coverage: 0.999}
		p := openReport(t, solve(t, hire, q))
		p.awaitText(".comparison", c.label)
		p.inspect(name)
		for _, cost := range []float64{0.5, 25} {
			p.enter("Threshold", at(cost))
			p.settle()
			p.awaitText(".formula", strings.Replace(c.property, "#", at(cost), 1))
			above := func(cost float64) float64 {
				return min(math.Log10(300/max(cost, 1e-9))*math.Log10(100/max(cost, 1e-9))/9, 1)
			}
			// What lies further from the threshold than the precision must be decided.
			violated, open := above(cost), above(cost-q.Precision)-above(cost+q.Precision)
			if got := p.shares(); got.Violated > violated || got.Satisfied > 1-violated || got.Unknown() > min(open, 0.2) {
				t.Errorf("%s at %s has %+v; %v is violated", name, at(cost), got, violated)
			}
			for _, x := range []float64{0.1, 0.5, 0.9} {
				p.hover(x, x)
				got := p.read([]string{"p", "q"})
				least := min(3/got.valuation[0], 1/got.valuation[1])
				verdict, value := map[bool]result.Verdict{true: result.Satisfied, false: result.Violated}[least <= cost], c.offset+c.sign*least
				if got.verdict != verdict || p.colourAt(x, x) != string(verdict) || value < got.value.Min || got.value.Max < value || got.value.Width() > 1 {
					t.Errorf("%s at %s reads %+v, and is %s; the value is %v", name, at(cost), got, p.colourAt(x, x), value)
				}
			}
		}
		p.press("Heat map")
		if p.inspect(name + "-heat"); p.colourAt(0.1, 0.1) == p.colourAt(0.3, 0.3) {
			t.Errorf("the heat map of %s is %s throughout", name, p.colourAt(0.1, 0.1))
		}
	}
}

func TestInfiniteValues(t *testing.T) {
	const never = `R{"cost"}min<=5 [F "never"]`
	p := openReport(t, solve(t, hire, query.Question{Property: never, Region: "p=1:2,q=1:2"}))
	p.enter("Threshold", "1e300")
	if p.settle(); p.read(nil).value.Min != math.Inf(1) || p.shares().Violated != 1 || p.colourAt(0.3, 0.3) != "violated" {
		t.Errorf("the readout is %q, with %+v", p.text(".answer"), p.shares())
	}
	p.press("Heat map")
	p.awaitText(".legend", "infinite")
	if p.inspect("infinite-heat"); p.colourAt(0.3, 0.3) != "cc79a7" {
		t.Errorf("the heat map is %s", p.colourAt(0.3, 0.3))
	}
	p.enter("Vertical axis", `R{"cost"}`)
	p.awaitText(".legend", "∞ along the edge")
	p.inspect("infinite-band")
	if table := string(p.download("Save CSV", "hire.csv")); !strings.HasSuffix(table, ",Infinity,Infinity\n") {
		t.Errorf("the table is %.200s", table)
	}
	p.openFile(reportFile(t, solve(t, hire, query.Question{Kind: query.Check, Property: never, Constants: "p=1,q=1"})))
	p.awaitText("main", `verdict violated min R{"cost"} ∞`)
}

// A margin of x − 1 on 0 to 2, and then of 0, which proves nothing.
func TestATruthShowsOnlyVerdicts(t *testing.T) {
	q := query.Question{Kind: query.Synth, Region: "x=0:3", Coverage: 0.5}
	truth := result.Quantity{Truth: true}
	r := &result.Result{Header: result.Header{
		Question: q, Region: must(region.Of(q))(t), Model: result.Model{Name: "both.prism", Type: "ctmc"}, Formula: `"safe" & "cheap"`,
		Quantity: truth, Bound: result.Bound{Comparison: result.Greater, Quantity: truth},
	}, Complete: true, Shares: result.Shares{Satisfied: 0.33, Violated: 0.33}}
	r.Cells = []result.Cell{
		r.Cell(region.Box{{Min: 0, Max: 2}}, result.Enclosure{Coefficients: []float64{0, 1}}),
		r.Cell(region.Box{{Min: 2, Max: 3}}, result.Enclosure{}),
	}
	p := openReport(t, r)
	p.inspect("truth")
	for x, want := range map[float64]string{0.2: "violated", 0.45: "satisfied", 0.9: "unknown"} {
		if p.hover(x, 0.5); p.text(".answer") != "verdict "+want || p.colourAt(x-0.02, 0.5) != want {
			t.Errorf("at %v the readout is %q, and the colour %s; want %s", x, p.text(".answer"), p.colourAt(x-0.02, 0.5), want)
		}
	}
	if text := p.text("main"); strings.Contains(text, "hreshold") || strings.Contains(text, "margin") {
		t.Errorf("the page says %s", text)
	}
}

// The probability is 1 - exp(-100) or nearer to 1, which no enclosure tells from 1.
func TestAVerdictOfTheGraph(t *testing.T) {
	p := openReport(t, solve(t, hire, query.Question{Property: `P>=1 [F<=100 "done"]`, Region: "p=1:2,q=1:2"}))
	for _, threshold := range []string{"1", "0.5", "1"} {
		p.enter("Threshold", threshold)
		want := map[string]string{"1": "violated", "0.5": "satisfied"}[threshold]
		if p.settle(); string(p.read(nil).verdict) != want || p.colourAt(0.3, 0.3) != want {
			t.Errorf("at %s the readout is %q, and the map %s", threshold, p.text(".answer"), p.colourAt(0.3, 0.3))
		}
	}
}

func TestCellsOfAnyQuantityMatchGo(t *testing.T) {
	p, random, inf := openLibrary(t), rand.New(rand.NewPCG(11, 12)), math.Inf(1)
	for range 60 {
		r, size := randomResult(random), math.Pow(10, 60*random.Float64()-30)
		r.Quantity.Range = []region.Interval{{Min: 0, Max: inf}, {Min: -inf, Max: 0}, {Min: -inf, Max: inf}}[random.IntN(3)]
		var centres [][]float64
		for i, c := range r.Cells {
			e := result.Enclosure{Lo: []float64{-size / 100, -size / 100, -inf}[random.IntN(3)], Hi: []float64{0, 0, inf}[random.IntN(3)]}
			for _, coefficient := range c.Enclosure.Coefficients {
				e.Coefficients = append(e.Coefficients, size*coefficient)
			}
			if random.IntN(8) == 0 {
				e = result.Enclosure{Lo: inf, Hi: inf}
			}
			r.Cells[i], centres = r.Cell(c.Box, e), append(centres, r.Region.Log.Centre(c.Box))
		}
		var file bytes.Buffer
		if err := result.Write(&file, r); err != nil {
			t.Fatal(err)
		}
		const read = `new Partition(parseResult(%s)).bands.map((band, i) => band.at(band.coordinates(%s[i]))).map((v) => [String(v.min), String(v.max), ...ends(v)])`
		for i, texts := range eval[[][]string](p, read, file.String(), centres) {
			got, want := region.Interval{Min: p.number(texts[0]), Max: p.number(texts[1])}, r.Cells[i].At(centres[i])
			near := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-9*size }
			// The viewer's range of a polynomial is the wider, and stands in beside an infinite remainder.
			if finite := !math.IsInf(r.Cells[i].Enclosure.Width(), 0); finite && !(near(got.Min, want.Min) && near(got.Max, want.Max)) ||
				got.Min > want.Min+1e-9*size || got.Max < want.Max-1e-9*size {
				t.Errorf("%+v is %v, want %v", r.Cells[i], got, want)
			}
			low, high, two := strings.Cut(strings.Trim(report.Interval(got), "[]"), ", ")
			if !two {
				high = low
			}
			if p.number(texts[2]) != p.number(low) || p.number(texts[3]) != p.number(high) {
				t.Errorf("%v prints as %v, want %s", got, texts[2:], report.Interval(got))
			}
		}
	}
}

func TestScaleOfAnyQuantityHasExtent(t *testing.T) {
	faults := eval[[]string](openLibrary(t), `{
		const values = [-1e308, -5, -1e-200, 0, 1e-200, 0.9999, 1, 4e7, 1e308], faults = [];
		for (const min of [...values, Infinity]) for (const max of [...values, -Infinity]) for (const threshold of values) for (const log of [null, true, false]) {
			const quantity = { range: { min: Math.min(min, max) < 0 ? -Infinity : 0, max: Infinity } };
			const scale = valueScale({ question: { kind: 'synth' }, quantity, bound: { threshold } }, { min, max, fromZero: Infinity, fromOne: 1 }, log);
			const numbers = [scale.length, scale.value(0.5, 500), ...scale.ticks(8)];
			if (!(scale.length > 0) || !numbers.every(Number.isFinite) || numbers.length < 3 || Number.isNaN(scale.position(threshold))) faults.push([min, max, threshold, log].join());
		}
		faults
	}`)
	if len(faults) > 0 {
		t.Errorf("%d have no usable scale: %v", len(faults), faults[:min(len(faults), 20)])
	}
}

func TestARewardJobOnThePage(t *testing.T) {
	c, p := startCluster(t, false, "rack-1"), newTab(t)
	p.do(chromedp.Navigate(c.url))
	p.press("Submit a job")
	p.upload("Model file", must(filepath.Abs(hire))(t))
	p.enter("Kind", "optimize")
	p.enter("Property", `R{"cost"}min=? [F "done"]`)
	for name, value := range map[string]string{"p from": "0.01", "p to": "0.03", "q from": "0.001", "q to": "0.008"} {
		p.enter(name, value)
	}
	p.inspect("reward-form")
	p.press("Submit")
	p.awaitText(".state", "finished")
	p.awaitText("main", `quantity min R{"cost"} minimum [`)
	p.awaitText("main", "relative width 0.001 of the value")
	p.inspect("reward-job")
	low, high, _ := strings.Cut(strings.Trim(p.text(".side > .stack strong"), "[]"), ", ")
	if p.number(low) > 100 || p.number(high) < 100 || p.number(high)-p.number(low) > 0.11 {
		t.Errorf("the least cost is 100, and the page has %s to %s", low, high)
	}
}

// The first firm costs 3/p and takes 1/p. So a time of at least 0.5 costs at least 1.5, at p = 2.
func TestARequirementOnThePage(t *testing.T) {
	c, p := startCluster(t, false, "rack-1"), newTab(t)
	p.do(chromedp.Navigate(c.url))
	p.press("Submit a job")
	p.upload("Model file", must(filepath.Abs(hire))(t))
	p.enter("Kind", "optimize")
	p.enter("Property", `R{"cost"}max=? [F "done"]`)
	p.enter("Subject to a property", `Tmax>=0.5 [F "done"]`)
	for name, value := range map[string]string{"p from": "1", "p to": "4", "q from": "3", "q to": "4"} {
		p.enter(name, value)
	}
	p.press("Submit")
	p.awaitText(".state", "finished")
	p.awaitText("main", `subject to Tmax>=0.5 [F "done"]`)
	p.inspect("requirement")
	low, high, _ := strings.Cut(strings.Trim(p.text(".side > .stack strong"), "[]"), ", ")
	if p.number(low) > 1.5 || p.number(high) < 1.5 || p.number(high) > 1.51 {
		t.Errorf("the least cost is 1.5, and the page has %s to %s", low, high)
	}
	for x, verdict := range map[float64]string{0.28: "satisfied", 0.8: "violated"} {
		p.hover(x, 0.3)
		if p.awaitText(".answer", "requirement "+verdict); (p.colourAt(x, 0.3) == "f5d999") != (verdict == "violated") {
			t.Errorf("where the requirement is %s, the map is %s", verdict, p.colourAt(x, 0.3))
		}
	}
}

// In the dark the band is light, so what lies behind it must not be. The risk passes 2% at scrub = 159.76.
func TestARequirementBehindABand(t *testing.T) {
	p := openReport(t, solve(t, example(t, "raid.prism"), query.Question{
		Kind: query.Optimize, Direction: query.Min, Property: `R{"cost"}=? [C<=8760]`, SubjectTo: `P<=0.02 [F<=43800 "lost"]`, Region: "scrub=24:720",
	}))
	p.awaitText(".side", "may also fail where the picture is not orange")
	p.look("dark", 1280)
	met, failed := p.colourAt(0.15, 0.9), p.colourAt(0.25, 0.9)
	if red := must(strconv.ParseUint(failed[:2], 16, 8))(t); failed == met || red > 128 {
		t.Errorf("the picture is %s where the requirement is met, and %s where it fails", met, failed)
	}
}
