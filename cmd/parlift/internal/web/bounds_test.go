package web_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/web"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// The viewer's arithmetic, held against that of pkg/result.

func openLibrary(t testing.TB) *tab {
	t.Helper()
	p := newTab(t)
	p.do(chromedp.Evaluate[chromedp.Void](must(web.Library())(t) + "Object.assign(globalThis, ...Object.values(modules)); 0"))
	return p
}

var comparisons = []result.Comparison{result.Less, result.LessEqual, result.GreaterEqual, result.Greater}

// randomResult has cells with unrelated polynomials, on sides that may be pinned or few digits wide.
// In half of the results some axes are logarithmic, over up to 600 decades.
func randomResult(random *rand.Rand) *result.Result {
	dims, size := 1+random.IntN(4), math.Pow(10, -float64(random.IntN(2)*random.IntN(12)))
	whole := make(region.Box, dims)
	for i := range whole {
		low := 10 * random.NormFloat64()
		whole[i] = region.Interval{Min: low, Max: low + []float64{1e-7, 0.3, 700, 0}[random.IntN(min(3+i, 4))]}
	}
	var scales region.Scales
	for i := range whole[:dims*random.IntN(2)] {
		scales = append(scales, i == 0 || whole[i].Width() > 0 && random.IntN(3) > 0)
		if low := math.Pow(10, 600*random.Float64()-310); scales[i] == region.Logarithmic {
			whole[i] = region.Interval{Min: low, Max: min(low*[]float64{1 + 1e-7, 1.5, 1e6, 1e100, math.Inf(1)}[random.IntN(5)], 1e308)}
		}
	}
	boxes := []region.Box{whole}
	for range random.IntN(12) {
		if k, axis := random.IntN(len(boxes)), random.IntN(dims); whole[axis].Width() > 0 {
			low, high := scales.Halve(boxes[k], axis)
			boxes = slices.Replace(boxes, k, k+1, low, high)
		}
	}
	r := &result.Result{Header: result.Header{
		Question: query.Question{Kind: query.Synth, Coverage: 0.99},
		Region:   region.Region{Parameters: []string{"a", "b", "c", "d"}[:dims], Boxes: []region.Box{whole}, Log: scales},
		Bound:    result.Bound{Comparison: comparisons[random.IntN(4)]},
	}}
	for _, box := range boxes {
		e := result.Enclosure{Lo: size * (0.5 - 1e-3*random.Float64()), Hi: size * (0.5 + 1e-3*random.Float64())}
		for k := range random.IntN(25) {
			e.Coefficients = append(e.Coefficients, size*random.NormFloat64()/float64(3+k*k))
		}
		r.Cells = append(r.Cells, result.Cell{Box: box, Log: scales, Enclosure: e})
	}
	return r.WithThreshold(size * (0.4 + 0.2*random.Float64()))
}

func within(random *rand.Rand, scale region.Scale, side region.Interval) float64 {
	return scale.Within(side, random.Float64())
}

func TestPixelsHoldOnTheirWholeArea(t *testing.T) {
	p, random := openLibrary(t), rand.New(rand.NewPCG(3, 4))
	for range 120 {
		r := randomResult(random)
		hull := r.Region.Hull()
		axes := slices.DeleteFunc(random.Perm(len(hull)), func(i int) bool { return hull[i].Width() == 0 })
		axes = axes[:min(len(axes), 1+random.IntN(2))]
		var through []float64
		for i, side := range hull {
			through = append(through, within(random, r.Region.Log.Of(i), side))
		}
		var window []region.Interval
		for _, i := range axes {
			a, b := within(random, r.Region.Log.Of(i), hull[i]), within(random, r.Region.Log.Of(i), hull[i])
			window = append(window, []region.Interval{hull[i], {Min: min(a, b), Max: max(a, b)}}[random.IntN(2)])
		}
		raster := eval[struct {
			Lower, Upper []float64
			Edges        [][]float64
		}](p, `{
			const [axes, window, through] = [%s, %s, %s];
			const { lower, upper, across, upward } = new Raster(new Partition(%s), { axes, window, through }, 13, axes.length > 1 ? 7 : 1);
			({ Lower: [...lower], Upper: [...upper], Edges: [[...across.edges], [...upward.edges]] })
		}`, axes, window, through, r)
		for at, lower := range raster.Lower {
			for range 20 {
				valuation := slices.Clone(through)
				for k, i := range axes {
					edges := raster.Edges[k][[]int{at % 13, at / 13}[k]:]
					// Extremes lie at the corners, which a neighbouring cell may share.
					valuation[i] = []float64{
						math.Nextafter(edges[0], edges[1]), math.Nextafter(edges[1], edges[0]),
						within(random, r.Region.Log.Of(i), region.Interval{Min: edges[0], Max: edges[1]}),
					}[random.IntN(3)]
				}
				if !slices.ContainsFunc(r.Cells, func(c result.Cell) bool {
					value := c.At(valuation)
					// Each side allows for its own rounding, so the two may differ by that.
					slack := 1e-12 * c.Enclosure.Hi
					return c.Box.Contains(valuation) && lower <= value.Min+slack && value.Max-slack <= raster.Upper[at]
				}) {
					value, _ := r.At(valuation)
					t.Fatalf("a pixel has [%v, %v], but %v within it has %v", lower, raster.Upper[at], valuation, value)
				}
			}
		}
	}
}

func TestSharesAndPointsMatchGo(t *testing.T) {
	p, random := openLibrary(t), rand.New(rand.NewPCG(5, 6))
	for range 90 {
		r := randomResult(random)
		var valuation []float64
		for i, side := range r.Region.Hull() {
			valuation = append(valuation, within(random, r.Region.Log.Of(i), side))
		}
		got := eval[struct {
			Steps []result.Shares
			Value region.Interval
			// Slopes has nil for what is not finite.
			Slopes []*float64
		}](p, `{
			const result = %s, partition = new Partition(result), work = new Measurement(partition, result.bound), Steps = [work.shares()];
			while (!work.done) { work.step(); Steps.push(work.shares()); }
			const { value, slopes } = partition.probe(%s);
			({ Steps, Value: value, Slopes: slopes })
		}`, r, valuation)
		if want, _ := r.At(valuation); math.Abs(got.Value.Min-want.Min)+math.Abs(got.Value.Max-want.Max) > 1e-13*r.Bound.Threshold {
			t.Errorf("at %v: %v, want %v", valuation, got.Value, want)
		}
		want := r.Cells[slices.IndexFunc(r.Cells, func(c result.Cell) bool { return c.Box.Contains(valuation) })].Gradient(valuation)
		for i, slope := range got.Slopes {
			if slope != nil && math.Abs(*slope-want[i]) > 1e-6*math.Abs(want[i])+1e-300 {
				t.Errorf("at %v: slope %d is %v, want %v", valuation, i, *slope, want[i])
			}
		}
		for _, shares := range got.Steps {
			if shares.Satisfied+r.Shares.Violated > 1 || shares.Violated+r.Shares.Satisfied > 1 {
				t.Fatalf("%+v contradicts %+v", shares, r.Shares)
			}
		}
		if last := got.Steps[len(got.Steps)-1]; math.Abs(last.Unknown()-r.Shares.Unknown()) > 0.002+0.2*r.Shares.Unknown() {
			t.Errorf("with %d parameters: %+v, want %+v", len(valuation), last, r.Shares)
		}
	}
}

// The terms of a geometric sequence lie evenly on a logarithmic axis, so their coordinates are known exactly.
func TestLogarithmicBoundsHoldInExactArithmetic(t *testing.T) {
	p, random := openLibrary(t), rand.New(rand.NewPCG(9, 10))
	type trial struct {
		Cell  result.Cell
		Terms []float64
	}
	trials := make([]trial, 600)
	for i := range trials {
		// The ratio is (a/b)·2^shift, and each term has at most 53 bits.
		steps := 2 + random.IntN(5)
		b := 1 + random.Int64N(1<<(1+random.IntN(52/steps-1)))
		a, shift := b+1+random.Int64N(2)*random.Int64N(b), random.IntN(2)*random.IntN(2040/steps)
		start := -1074 + random.IntN(2044-shift*steps)
		term := int64(1)
		for range steps {
			term *= b
		}
		for k := range steps + 1 {
			trials[i].Terms = append(trials[i].Terms, math.Ldexp(float64(term), start+k*shift))
			term = term / b * a
		}
		trials[i].Cell = result.Cell{
			Box: region.Box{{Min: trials[i].Terms[0], Max: trials[i].Terms[steps]}}, Log: region.Scales{region.Logarithmic},
			Enclosure: result.Enclosure{Coefficients: []float64{0.5, 0.25, 0, 0.25}},
		}
	}
	answers := eval[[][]struct {
		U            float64
		Point, Pixel region.Interval
	}](p, `%s.map(({ Cell: cell, Terms }) => {
		const partition = new Partition({ cells: [cell], region: { parameters: ['x'], boxes: [cell.box], log: cell.log } });
		return Terms.map((x, k) => {
			const gap = Math.max(x * 2 ** -52, 5e-324), window = [k ? { min: x - gap, max: x } : { min: x, max: x + gap }];
			const { lower, upper } = new Raster(partition, { axes: [0], window, through: [x] }, 1, 1);
			return { U: partition.bands[0].coordinates([x])[0], Point: partition.probe([x]).value, Pixel: { min: lower[0], max: upper[0] } };
		});
	})`, trials)
	exactly := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
	for i, answer := range answers {
		for k, got := range answer {
			n := int64(len(answer) - 1)
			m := 2*int64(k) - n
			if off, _ := new(big.Rat).Sub(exactly(got.U), big.NewRat(m, n)).Float64(); math.Abs(off) >= 0x1p-49 {
				t.Errorf("the coordinate of term %d of %v is off by %v", k, trials[i].Terms, off)
			}
			truth := big.NewRat(2*n*n*n+m*n*n+m*m*m, 4*n*n*n)
			if exactly(max(got.Point.Min, got.Pixel.Min)).Cmp(truth) > 0 || exactly(min(got.Point.Max, got.Pixel.Max)).Cmp(truth) < 0 || got.Point.Width() > 1e-13 {
				t.Errorf("term %d of %v has %+v, and the truth is %v", k, trials[i].Terms, got, truth)
			}
		}
	}
}

func TestVerdictsAtTheThresholdItself(t *testing.T) {
	p := openLibrary(t)
	values := []float64{0, 1e-300, math.Nextafter(0.1, 0), 0.1, math.Nextafter(0.1, 1), 1}
	var intervals []region.Interval
	for i, low := range values {
		for _, high := range values[i:] {
			intervals = append(intervals, region.Interval{Min: low, Max: high})
		}
	}
	for _, comparison := range comparisons {
		for _, threshold := range values {
			bound := result.Bound{Comparison: comparison, Threshold: threshold}
			for i, got := range eval[[]result.Verdict](p, `%s.map(({ min, max }) => verdicts[judgeOf(%s)(min, max)])`, intervals, bound) {
				if want := bound.Judge(intervals[i]); got != want {
					t.Errorf("%v against %v is %s, want %s", intervals[i], bound, got, want)
				}
			}
		}
	}
}

func TestPrintedNumbersMatchGo(t *testing.T) {
	p, random := openLibrary(t), rand.New(rand.NewPCG(7, 8))
	intervals := []region.Interval{{Min: 0, Max: 1}, {Min: 0.1, Max: 0.1}, {Min: 0.25, Max: 0.5}, {Min: 0, Max: 1e-310}, {Min: 0.3, Max: 0.7}}
	for range 500 {
		high := math.Pow(random.Float64(), 20)
		intervals = append(intervals, region.Interval{Min: high * (1 - math.Pow(random.Float64(), 12)), Max: high})
	}
	const printed = `%s.map((i) => [...ends(i), ...percentages({ satisfied: i.min / 2, violated: i.max / 2 }, 0.9999)])`
	for k, got := range eval[[][]string](p, printed, intervals) {
		i, r := intervals[k], &result.Result{}
		r.Question.Coverage, r.Shares = 0.9999, result.Shares{Satisfied: i.Min / 2, Violated: i.Max / 2}
		low, high, _ := strings.Cut(strings.Trim(report.Interval(i), "[]"), ", ")
		satisfied, violated, unknown := report.Percentages(r)
		if p.number(got[0]) != p.number(low) || p.number(got[1]) != p.number(high) || !slices.Equal(got[2:], []string{satisfied, violated, unknown}) {
			t.Errorf("%v prints as %v, want %s, %s, %s, %s, %s", i, got, low, high, satisfied, violated, unknown)
		}
	}
}

// The scale must be usable whatever the values: all equal, all 0, all 1, tiny, or next to 1.
func TestProbabilityScaleHasExtent(t *testing.T) {
	p := openLibrary(t)
	faults := eval[[]string](p, `{
		const values = [0, 5e-324, 1e-300, 1e-30, 1e-9, 0.3, 0.3 + 1e-16, 0.95, 0.9999999, 1 - 1e-14, 1 - 1e-16, 1], faults = [];
		const cell = (value, min) => ({ box: [{ min, max: min + 1 }], enclosure: { lo: value, hi: value } });
		for (const a of values) for (const b of values) for (const threshold of values) for (const logarithmic of [false, true]) {
			const scene = new Scene({
				question: { kind: 'synth' }, bound: { comparison: '<', threshold }, cells: [cell(a, 0), cell(b, 1)],
				region: { parameters: ['x'], boxes: [[{ min: 0, max: 2 }]] },
			});
			scene.setLogarithmic(logarithmic);
			const { scale } = scene, { min, max } = scale.range, middle = scale.value(0.5, 500);
			// A logarithmic scale cannot hold the end that it leads to.
			const holds = scale instanceof NinesScale ? min <= Math.min(a, b) + 1e-15 : Math.max(a, b) <= max;
			if (!(0 <= min && min < middle && middle < max && max <= 1 && holds && scale.ticks(8).length > 0)) {
				faults.push(JSON.stringify({ a, b, threshold, logarithmic, min, middle, max }));
			}
		}
		faults
	}`)
	if len(faults) > 0 {
		t.Errorf("%d scales are unusable, such as %v", len(faults), faults[:min(len(faults), 6)])
	}
}
