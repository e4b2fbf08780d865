package web_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/chromedp"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

func stream(b *testing.B) *result.Result {
	rows := testenv.Table(b, "suite", "suite.tsv")
	row := rows[slices.IndexFunc(rows, func(r testenv.Row) bool { return r["name"] == "stream" && r["relation"] == "robust" })]
	return solve(b, testenv.Shared(b, "suite", "models", row["model"]),
		query.Question{Property: row["prop"], Constants: row["const"], Region: row["region"], Relation: query.Robust})
}

// shatter halves cells, each with its whole polynomial, until there are so many.
func shatter(r *result.Result, cells int) *result.Result {
	fine, queue := *r, slices.Clone(r.Cells)
	for len(queue) < cells {
		axis := 0
		if queue[0].Box[1].Width() > queue[0].Box[0].Width() {
			axis = 1
		}
		low, high := queue[0].Box.Halve(axis)
		for _, half := range []region.Box{low, high} {
			queue = append(queue, queue[0].Restrict(half))
		}
		queue = queue[1:]
	}
	fine.Cells, fine.Bound.Threshold = queue, 0
	return fine.WithThreshold(r.Bound.Threshold)
}

// gestures are scripts in the turn i. The slider goes to and fro over its whole length.
var gestures = []struct{ name, script string }{
	{"slider", `slider.valueAsNumber = 1 + i * 37 % 499; slider.dispatchEvent(new Event('input'))`},
	{"shares", `slider.valueAsNumber = 1 + i * 37 % 499; slider.dispatchEvent(new Event('input'));
		while (document.querySelector('[aria-busy=true]')) await new Promise(setTimeout)`},
	{"hover", `area.dispatchEvent(new PointerEvent('pointermove', { clientX: 200 + i % 500, clientY: 400 }))`},
	{"zoom", `area.dispatchEvent(new KeyboardEvent('keydown', { key: i & 1 ? '+' : '0' }))`},
}

// threadTime is the processor time of the page's main thread so far, in milliseconds.
func (p *tab) threadTime() float64 {
	must(chromedp.Call(p.ctx, performance.Enable, performance.EnableParams{}))(p)
	metrics := must(chromedp.Call(p.ctx, performance.GetMetrics, struct{}{}))(p).Metrics
	return 1000 * metrics[slices.IndexFunc(metrics, func(m *performance.Metric) bool { return m.Name == "ThreadTime" })].Value
}

// BenchmarkViewer times, within the browser, from a gesture to the end of the frame
// that shows it. For "shares" that is the frame with the final shares. On a loaded
// machine only cpu-ms means much.
func BenchmarkViewer(b *testing.B) {
	small := stream(b)
	for _, r := range []*result.Result{small, shatter(small, 100_000)} {
		b.Run(strconv.Itoa(len(r.Cells))+"-cells", func(b *testing.B) {
			p, path := newTab(b), reportFile(b, r)
			p.do(chromedp.EmulateViewport(1440, 900))
			b.Run("open", func(b *testing.B) {
				for b.Loop() {
					newTab(b).openFile(path)
				}
			})
			p.openFile(path)
			for _, gesture := range gestures {
				b.Run(gesture.name, func(b *testing.B) {
					var times []float64
					before := p.threadTime()
					for b.Loop() {
						times = append(times, eval[float64](p, `(async (i) => {
							const slider = document.querySelector('.threshold [type=range]'), area = document.querySelector('.area');
							const start = performance.now();
							await (async () => { `+strings.ReplaceAll(gesture.script, "%", "%%")+` })();
							await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
							return performance.now() - start;
						})(%s)`, len(times)))
					}
					b.ReportMetric((p.threadTime()-before)/float64(b.N), "cpu-ms")
					slices.Sort(times)
					b.ReportMetric(times[len(times)/2], "median-ms")
					b.ReportMetric(times[len(times)-1], "worst-ms")
				})
			}
		})
	}
}
