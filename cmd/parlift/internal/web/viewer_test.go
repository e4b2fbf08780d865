package web_test

import (
	"bytes"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/parlift/parlift/cmd/parlift/internal/web"
	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// What the tests of both pages do with a viewer.

var pumps = query.Question{Property: `P<=0.01 [F<=720 "dry"]`, Region: "500<=mttf<=3000,4<=mttr<=72"}

func example(t testing.TB, name string) string {
	return filepath.Join(testenv.Root(t), "examples", name)
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func solve(t testing.TB, model string, q query.Question) *result.Result {
	t.Helper()
	return must(solver.Solve(t.Context(), query.Files{Model: must(query.ReadFile(model))(t)}, q, solver.Options{}))(t)
}

func writeFile(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func reportFile(t testing.TB, r *result.Result) string {
	t.Helper()
	var page bytes.Buffer
	if err := web.WriteReport(&page, r); err != nil {
		t.Fatal(err)
	}
	return writeFile(t, "report.html", page.Bytes())
}

func (p *tab) openFile(path string) {
	p.Helper()
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	p.do(chromedp.Navigate(address.String()))
	p.settle()
}

func openReport(t testing.TB, r *result.Result) *tab {
	t.Helper()
	p := newTab(t)
	p.openFile(reportFile(t, r))
	return p
}

// place gives the window's coordinates of a position in the plot, which runs from 0 to 1.
func (p *tab) place(x, y float64) (left, top float64) {
	p.Helper()
	at := eval[[]float64](p, `{
		const area = document.querySelector('.area');
		area.scrollIntoView({ block: 'nearest' });
		const r = area.getBoundingClientRect();
		[r.left + %s * r.width, r.bottom - %s * r.height]
	}`, x, y)
	return at[0], at[1]
}

func (p *tab) hover(x, y float64) {
	p.Helper()
	left, top := p.place(x, y)
	p.do(chromedp.MouseEvent(chromedp.MouseMoved, left, top))
	p.settle()
}

// colourAt names the verdict whose colour the plot has at a position, or gives the colour itself.
func (p *tab) colourAt(x, y float64) string {
	p.Helper()
	colour := eval[string](p, `{
		const canvas = document.querySelector('.plot canvas'), area = document.querySelector('.area');
		const pixel = new OffscreenCanvas(1, 1).getContext('2d');
		pixel.drawImage(canvas, -Math.floor(area.offsetLeft + %s * area.offsetWidth), -Math.floor(area.offsetTop + (1 - %s) * area.offsetHeight));
		[...pixel.getImageData(0, 0, 1, 1).data.slice(0, 3)].map((c) => c.toString(16).padStart(2, '0')).join('')
	}`, x, y)
	if verdict, ok := map[string]string{"0072b2": "satisfied", "e69f00": "violated", "dddddd": "unknown"}[colour]; ok {
		return verdict
	}
	return colour
}

func (p *tab) number(text string) float64 {
	p.Helper()
	return must(strconv.ParseFloat(strings.Replace(text, "∞", "Inf", 1), 64))(p)
}

// reading is what the viewer says of a point.
type reading struct {
	valuation []float64
	verdict   result.Verdict
	value     region.Interval
}

var readoutText = regexp.MustCompile(`^(?:verdict (\w+) )?.+? at least (\S+) .+? at most (\S+)`)

func (p *tab) read(parameters []string) reading {
	p.Helper()
	match := readoutText.FindStringSubmatch(p.text(".answer"))
	if match == nil {
		p.Fatalf("the readout is %q", p.text(".answer"))
	}
	r := reading{verdict: result.Verdict(match[1]), value: region.Interval{Min: p.number(match[2]), Max: p.number(match[3])}}
	for _, name := range parameters {
		r.valuation = append(r.valuation, p.number(p.value(name)))
	}
	return r
}

func (p *tab) shares() result.Shares {
	p.Helper()
	percents := strings.Fields(strings.ReplaceAll(p.text(".tally dd"), "%", ""))
	return result.Shares{Satisfied: p.number(percents[0]) / 100, Violated: p.number(percents[1]) / 100}
}

// markup would run or add an element, if a page took it for HTML.
const markup = `</script><!--<img id="injected" src=x onerror="console.log(1)">$&`

func (p *tab) expectOnlyText(selector string) {
	p.Helper()
	p.awaitText(selector, markup)
	if eval[bool](p, `document.querySelector('#injected, img') !== null`) {
		p.Error("text has become an element")
	}
}
