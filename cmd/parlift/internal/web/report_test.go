package web_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/reporttest"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

func command(t testing.TB, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), must(os.Executable())(t), args...)
	cmd.Env = append(os.Environ(), asParlift+"=1")
	return cmd
}

func parlift(t testing.TB, args ...string) []byte {
	t.Helper()
	var stderr strings.Builder
	cmd := command(t, args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("parlift %v: %v\n%s", args, err, &stderr)
	}
	return stdout
}

func TestViewerAgreesWithReportAndFreshRun(t *testing.T) {
	dir := t.TempDir()
	page, saved := filepath.Join(dir, "pumps.html"), filepath.Join(dir, "pumps.json")
	parlift(t, "synth", example(t, "pumps.prism"), "--prop", pumps.Property, "--region", pumps.Region, "--html", page, "--out", saved)
	p := newTab(t)
	p.openFile(page)
	p.inspect("map")
	random := rand.New(rand.NewPCG(1, 2))
	for _, threshold := range []string{"0.003", "0.05", "0.01"} {
		p.enter("Threshold", threshold)
		p.settle()
		p.awaitText(".formula", "P<="+threshold+" [")
		q := pumps
		q.Property = strings.Replace(q.Property, "0.01", threshold, 1)
		fresh, shares := solve(t, example(t, "pumps.prism"), q), p.shares()
		if shares.Satisfied+fresh.Shares.Violated > 1 || shares.Violated+fresh.Shares.Satisfied > 1 {
			t.Errorf("at %s the viewer has %+v, and a fresh run %+v", threshold, shares, fresh.Shares)
		}
		for range 5 {
			x, y := 0.01+0.98*math.Pow(random.Float64(), 2), 0.01+0.98*random.Float64()
			p.hover(x, y)
			got := p.read(fresh.Region.Parameters)
			var want report.Summary
			at := report.Valuation(fresh.Region.Parameters, got.valuation)
			if err := json.Unmarshal(parlift(t, "report", saved, "--threshold", threshold, "--at", at, "--json"), &want); err != nil {
				t.Fatal(err)
			}
			if math.Abs(got.valuation[0]-(500+2500*x)) > 10 || math.Abs(got.valuation[1]-(4+68*y)) > 0.3 {
				t.Errorf("the pointer at %v, %v reads %s", x, y, at)
			}
			if got.verdict != want.At.Verdict || got.value.Min > want.At.Interval().Min || got.value.Max < want.At.Interval().Max ||
				got.value.Width() > 1.3*want.At.Interval().Width() {
				t.Errorf("at %s the viewer has %+v, and report %+v", at, got, want.At)
			}
			if math.Abs(shares.Satisfied-want.Satisfied) > 2e-5 || math.Abs(shares.Violated-want.Violated) > 2e-5 {
				t.Errorf("at %s the viewer has %+v, and report %+v", threshold, shares, want.Partition)
			}
			truth := report.ProbeAt(fresh, got.valuation).Verdict
			for _, verdict := range []result.Verdict{got.verdict, result.Verdict(p.colourAt(x, y))} {
				if verdict != truth && verdict != result.Unknown && truth != result.Unknown {
					t.Errorf("at %s and %s the viewer shows %s, and a fresh run %s", threshold, at, verdict, truth)
				}
			}
			slope := strings.Fields(strings.SplitAfter(p.text(".answer"), "∂P/∂mttr")[1])[0]
			if math.Abs(p.number(slope)/want.At.Sensitivities["mttr"]-1) > 0.006 {
				t.Errorf("at %s the sensitivity is %s, and report has %v", at, slope, want.At.Sensitivities)
			}
		}
	}
	p.press("Heat map")
	p.inspect("heat")
}

// The bowl's probability is (x²+y²)/2, so a quarter disc of area πθ/2 is satisfied.
func TestSlider(t *testing.T) {
	p := openReport(t, reporttest.Bowl(t, "x=0:1,y=0:1", 1e-12))
	p.focus("Threshold slider")
	p.do(chromedp.KeyEvent(kb.PageUp + kb.PageUp + kb.ArrowLeft))
	p.settle()
	threshold := p.number(p.value("Threshold"))
	if got, want := p.shares().Satisfied, math.Pi*threshold/2; threshold != 0.448 || got > want || got < want-3e-4 {
		t.Errorf("at %v, %v is satisfied; want %v", threshold, got, want)
	}
	if got := p.colourAt(0.6, 0.6); got != "satisfied" {
		t.Errorf("after the slider moved, the map is %s", got)
	}
	p.enter("Threshold", "1.5")
	p.awaitText(".threshold .fault", "from 0 to 1")
	p.enter("Threshold", "1e-9")
	for x, want := range map[string]result.Verdict{"4.4e-5": result.Satisfied, "4.472e-5": result.Unknown, "4.5e-5": result.Violated} {
		p.enter("y", "0")
		p.enter("x", x)
		if got := p.read(nil); got.verdict != want {
			t.Errorf("at x=%s and the threshold 1e-9: %+v", x, got)
		}
	}
	p.press("Reset")
	p.settle()
	if got := p.colourAt(0.6, 0.6); got != "violated" || p.value("Threshold") != "0.25" {
		t.Errorf("after a reset, the map is %s at the threshold %s", got, p.value("Threshold"))
	}
}

// On the bowl a box is satisfied if its far corner is, and the largest has the side √θ = 0.5.
func TestTheLargeBox(t *testing.T) {
	r := reporttest.Bowl(t, "x=0:1,y=0:1", 1e-12)
	p := openReport(t, r)
	box, _ := report.SatisfiedBox(r)
	x, y := box[0].Max, box[1].Max
	if x*x+y*y > 0.5 || x*y < 0.2 {
		t.Fatalf("the box is %v", box)
	}
	ranges := fmt.Sprintf("0 ≤ x ≤ %v 0 ≤ y ≤ %v", x, y)
	// The line takes the two pixels inside the edge.
	inset := 1 / eval[float64](p, `document.querySelector('.area').offsetWidth`)
	for threshold, holds := range map[string]bool{"0.25": true, "0.3": true, "0.2": false} {
		p.enter("Threshold", threshold)
		p.settle()
		listed, named := strings.Contains(p.text(".large"), ranges), strings.Contains(p.text(".legend"), "satisfied box")
		if drawn := p.colourAt(x-inset, y/4) != "satisfied"; listed != holds || named != holds || drawn != holds {
			t.Errorf("at %s the card says %q, the legend %q, and the edge is drawn: %v", threshold, p.text(".large"), p.text(".legend"), drawn)
		}
	}
}

func TestATreeSaysWhetherItIsShaded(t *testing.T) {
	const unreliability, notice = `P=? [F<=720 "failed"]`, "holds no importances"
	p := openReport(t, solve(t, example(t, "cooling.dft"), query.Question{Kind: query.Check, Property: unreliability}))
	p.awaitText(".tree", notice)
	page := filepath.Join(t.TempDir(), "tree.html")
	parlift(t, "check", example(t, "cooling.dft"), "--prop", unreliability, "--html", page)
	p.openFile(page)
	if p.text(".tree .heavy") == "" || strings.Contains(p.text(".tree"), notice) {
		t.Errorf("after following the notice, the tree is %q", p.text(".tree"))
	}
	p.inspect("tree")
}

func TestZoomAndPan(t *testing.T) {
	p := openReport(t, reporttest.Bowl(t, "x=0:1,y=0:1", 1e-6))
	expect := func(after string, x, y float64) {
		t.Helper()
		p.hover(0.25, 0.25)
		if got := p.read([]string{"x", "y"}).valuation; math.Abs(got[0]-x) > 0.004 || math.Abs(got[1]-y) > 0.004 {
			t.Errorf("after %s the pointer is at %v, want %v, %v", after, got, x, y)
		}
		if got, inside := p.colourAt(0.25, 0.25), x*x+y*y < 0.5; (got == "satisfied") != inside {
			t.Errorf("after %s the map is %s at %v, %v", after, got, x, y)
		}
	}
	left, top := p.place(0.75, 0.75)
	p.do(chromedp.MouseEvent(chromedp.MouseWheel, left, top, func(e *input.DispatchMouseEventParams) { e.DeltaX, e.DeltaY = 1, -250 }))
	p.await(".area.zoomed")
	expect("the wheel", 0.5, 0.501)
	toLeft, toTop := p.place(0.55, 0.75)
	p.do(chromedp.DragAndDropXY(left, top, toLeft, toTop))
	expect("a drag", 0.6, 0.5)
	p.do(chromedp.Focus(chromedp.CSS(".area")), chromedp.KeyEvent("0+"))
	expect("the keys 0 and +", 0.375, 0.375)
	p.do(chromedp.KeyEvent(kb.ArrowDown, chromedp.KeyModifiers(chromedp.ModifierShift)))
	expect("Shift and an arrow", 0.375, 0.325)
	p.do(chromedp.KeyEvent(kb.ArrowRight))
	if got := p.read([]string{"x", "y"}).valuation; !slices.Equal(got, []float64{0.51, 0.5}) {
		t.Errorf("an arrow moved the point to %v", got)
	}
	p.press("Fit")
	expect("Fit", 0.25, 0.25)
}

func TestSlicesOfAUnionWithAPinnedParameter(t *testing.T) {
	p := openReport(t, reporttest.Bowl(t, "x=0:1,y=0:0.5,z=0:1,w=0.5;x=0:0.4,y=0.5:1,z=0:1,w=0.5", 0.004))
	p.awaitText(".valuation", "w 0.5 (pinned)")
	p.inspect("slice")
	p.hover(0.8, 0.8)
	if p.awaitText(".answer", "outside the region"); p.colourAt(0.8, 0.8) != "ffffff" {
		t.Errorf("outside the region the map is %s", p.colourAt(0.8, 0.8))
	}
	p.enter("Vertical axis", "z")
	p.focus("Slice at y")
	for key, want := range map[string]string{kb.Home: "satisfied", kb.End: "violated"} {
		p.do(chromedp.KeyEvent(key))
		if p.settle(); p.colourAt(0.2, 0.9) != want {
			t.Errorf("the slice at y=%s is %s", p.value("y"), p.colourAt(0.2, 0.9))
		}
	}
	p.enter("Horizontal axis", "z")
	p.await(`[aria-label="Map of verdicts over z and x"]`)
	p.enter("Vertical axis", "probability")
	p.await(`[aria-label="Band of the probability over z"]`)
}

func TestExports(t *testing.T) {
	r := reporttest.Bowl(t, "x=0:1,y=0:0.333;x=0:0.777,y=0.333:1", 1e-6)
	p := openReport(t, r)
	if got := must(result.Read(bytes.NewReader(p.download("Save result", "bowl.json"))))(t); !cmp.Equal(got, r) {
		t.Errorf("the saved result differs: %s", cmp.Diff(r, got))
	}
	p.enter("Threshold", "0.125")
	picture := must(png.Decode(bytes.NewReader(p.download("Save PNG", "bowl.png"))))(t)
	if red, green, blue, _ := picture.At(400, 1000).RGBA(); red != 0 || green != 0x7272 || blue != 0xb2b2 {
		t.Errorf("the picture has %v where the map is satisfied", picture.At(400, 1000))
	}
	rows := must(csv.NewReader(bytes.NewReader(p.download("Save CSV", "bowl.csv"))).ReadAll())(t)
	if header := strings.Join(rows[0], ","); header != "verdict,x_min,x_max,y_min,y_max,lower,upper" {
		t.Fatalf("the header is %s", header)
	}
	areas := map[string]float64{}
	for _, row := range rows[1:] {
		x0, x1, y0, y1 := p.number(row[1]), p.number(row[2]), p.number(row[3]), p.number(row[4])
		least, most := (x0*x0+y0*y0)/2, (x1*x1+y1*y1)/2
		if p.number(row[5]) > least || p.number(row[6]) < most || row[0] == "satisfied" && most > 0.125 || row[0] == "violated" && least <= 0.125 {
			t.Fatalf("%v, where the probability runs from %v to %v", row, least, most)
		}
		areas[row[0]] += (x1 - x0) * (y1 - y0)
	}
	if total := areas["satisfied"] + areas["violated"] + areas["unknown"]; math.Abs(total-(0.333+0.777*0.667)) > 1e-9 || areas["unknown"] > 0.01 {
		t.Errorf("the boxes cover %v", areas)
	}
}

func TestEveryKindOfResult(t *testing.T) {
	crash := `P=? [F<=30 leak=levels]`
	p := newTab(t)
	for _, c := range []struct {
		view, model, picture string
		question             query.Question
	}{
		{"band", "rejuvenation.jani", "Band of the probability", query.Question{Property: "P<=0.08 [F<=30 leak=levels]", Region: "restart=0.01:1,aging=0.1"}},
		{"optimum-band", "rejuvenation.jani", "Band of the probability", query.Question{Kind: query.Optimize, Direction: query.Min, Property: crash, Region: "restart=0.01:1,aging=0.1"}},
		{"optimum", "rejuvenation.jani", "Heat map", query.Question{Kind: query.Optimize, Direction: query.Min, Property: crash, Region: "restart=0.01:1,aging=0.1:0.2"}},
		{"rare", "pumps.prism", "Map of verdicts", query.Question{Property: `P<=1e-9 [F<=24 "dry"]`, Region: "mttf=5000:50000,mttr=1:24", Constants: "surge=0", Coverage: 0.99}},
		{"pinned", "pumps.prism", "", query.Question{Property: pumps.Property, Region: "mttf=2000,mttr=8"}},
		{"check", "pumps.prism", "", query.Question{Kind: query.Check, Property: pumps.Property, Constants: "mttf=2000,mttr=8"}},
		{"nines", "pumps.prism", "", query.Question{Kind: query.Check, Property: `P=? [G<=1 !"dry"]`, Constants: "mttf=1e9,mttr=8,surge=0"}},
		{"named", "deadline.ma", "", query.Question{Kind: query.Verify, Property: `Pmax>=0.8 [F<=10 "done"]`, Region: "speed=1:2,eviction=0.1:0.3"}},
		{"verify", "deadline.ma", "", query.Question{Kind: query.Verify, Property: `P>=0.8 [F<=10 "done"]`, Region: "speed=1:2,eviction=0.1:0.3"}},
	} {
		r := solve(t, example(t, c.model), c.question)
		p.openFile(reportFile(t, r))
		want := []string{r.Formula, report.ModelLine(r.Model), string(r.Verdict), report.RelationLine(r)}
		if r.Value != nil {
			want = append(want, strings.ReplaceAll(report.Interval(*r.Value), "e-0", "e-"))
		}
		if r.Complement != nil {
			want = append(want, strings.ReplaceAll(report.Interval(*r.Complement), "e-0", "e-"))
		}
		if r.Question.Kind == query.Synth {
			satisfied, violated, unknown := report.Percentages(r)
			want = append(want, fmt.Sprintf("satisfied %s violated %s unknown %s", satisfied, violated, unknown))
		}
		for _, part := range want {
			if text := p.text("main"); !strings.Contains(text, part) {
				t.Errorf("%s does not say %q: %s", c.view, part, text)
			}
		}
		if got := eval[string](p, `document.querySelector('.area')?.ariaLabel.split(' over ')[0] ?? ''`); got != c.picture {
			t.Errorf("%s has the picture %q, want %q", c.view, got, c.picture)
		}
		p.inspect(c.view)
	}
}

func TestPartialResult(t *testing.T) {
	r := reporttest.Bowl(t, "x=0:1,y=0:1", 1e-6)
	r.Cells[1].Enclosure, r.Cells[1].Shares = result.Enclosure{Hi: 1}, result.Shares{}
	r.Shares, r.Complete, r.Reason = result.Total(r.Region, r.Cells), false, "the time limit was reached"
	p := openReport(t, r)
	p.awaitText(".notice", "Incomplete: the time limit was reached")
	p.inspect("partial")
	// Every probability is at most 1, so even a cell that was never solved satisfies that.
	for threshold, want := range map[string]string{"0.9": "unknown", "1": "satisfied"} {
		p.enter("Threshold", threshold)
		if p.settle(); p.colourAt(0.75, 0.1) != want {
			t.Errorf("at %s the unsolved cell is %s", threshold, p.colourAt(0.75, 0.1))
		}
	}
}

func TestTextStaysText(t *testing.T) {
	r := reporttest.Bowl(t, "x=0:1,y=0:1,z=0:1", 1e-6)
	r.Model.Name, r.Formula, r.Question.Constants, r.Warnings = markup, "P<=0.25 ["+markup+"]", markup, []string{markup}
	r.Region.Parameters[0], r.Region.Parameters[2] = "="+markup, markup
	p := openReport(t, r)
	p.enter("Threshold", "0.3")
	for _, place := range []string{".formula", ".notice", ".valuation", ".answer", ".slices", ".facts code"} {
		p.expectOnlyText(place)
	}
	p.inspect("markup")
	name := "script-img-id-injected-src-x-onerror-console.csv"
	if header := must(csv.NewReader(bytes.NewReader(p.download("Save CSV", name))).Read())(t); header[1] != "'="+markup+"_min" {
		t.Errorf("the header is %q", header)
	}
	const tries = `[() => { document.body.innerHTML = 'x'; }, () => { document.createElement('script').text = 'x'; }]
		.filter((attempt) => { try { attempt(); return true; } catch { return false; } }).length`
	p.expected = "Trusted"
	if allowed := eval[int](p, tries); allowed > 0 {
		t.Errorf("the policy allows %d ways from a string to markup", allowed)
	}
}
