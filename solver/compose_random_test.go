package solver_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// closed is a formula on the race with its closed form. That of a truth is a margin.
type closed struct {
	text string
	at   func(x, y float64) float64
}

func drawValue(rng *rand.Rand, depth int) closed {
	if depth == 0 {
		t := float64(1+rng.IntN(12)) / 8
		return []closed{
			{fmt.Sprintf("P=? [F<=%g a]", t), func(x, _ float64) float64 { return by(x * t) }},
			{fmt.Sprintf("P=? [F<=%g a&b]", t), func(x, y float64) float64 { return by(x*t) * by(y*t) }},
			{fmt.Sprintf("P=? [G<=%g !b]", t), func(_, y float64) float64 { return math.Exp(-y * t) }},
			{fmt.Sprintf("R=? [C<=%g]", t), func(x, _ float64) float64 { return by(x*t) / x }},
			{"P=? [!b U a]", func(x, y float64) float64 { return x / (x + y) }},
			{"T=? [F a&b]", func(x, y float64) float64 { return 1/x + 1/y - 1/(x+y) }},
			{"filter(max, T=? [F a&b], a|b)", func(x, y float64) float64 { return 1 / min(x, y) }},
			{fmt.Sprintf("filter(avg, P=? [F<=%g b])", t), func(_, y float64) float64 { return (1 + by(y*t)) / 2 }},
			{"y", func(_, y float64) float64 { return y }},
			{fmt.Sprint(t + 0.0625), func(_, _ float64) float64 { return t + 0.0625 }},
		}[rng.IntN(10)]
	}
	a, b := drawValue(rng, depth-1), drawValue(rng, rng.IntN(depth))
	join := func(format string, f func(a, b float64) float64) closed {
		return closed{fmt.Sprintf(format, a.text, b.text), func(x, y float64) float64 { return f(a.at(x, y), b.at(x, y)) }}
	}
	return []closed{
		join("(%s + %s)", func(a, b float64) float64 { return a + b }),
		join("(%s - %s)", func(a, b float64) float64 { return a - b }),
		join("(%s * %s)", func(a, b float64) float64 { return a * b }),
		join("(%s / (%s - P=? [X a|b] + 0.3))", func(a, b float64) float64 { return a / (b - 0.7) }),
		join("min(%s, %s)", math.Min),
		join("max(%s, %s)", math.Max),
		join("pow(1 + pow(%s, 2), min(max(%s, -2), 2))", func(a, b float64) float64 { return math.Pow(1+a*a, min(max(b, -2), 2)) }),
	}[rng.IntN(7)]
}

// drawTruth has boundaries that cross the unit square around (1, 1).
func drawTruth(rng *rand.Rand, depth int) closed {
	if depth == 0 {
		v := drawValue(rng, rng.IntN(3))
		threshold, which := math.Round(v.at(0.5+rng.Float64(), 0.5+rng.Float64())*1024)/1024+0x1p-12, rng.IntN(4)
		return closed{
			fmt.Sprintf("(%s %s %.15f)", v.text, []string{">", "<", ">=", "<="}[which], threshold),
			func(x, y float64) float64 { return float64(1-which%2*2) * (v.at(x, y) - threshold) },
		}
	}
	a, b := drawTruth(rng, depth-1), drawTruth(rng, rng.IntN(depth))
	join := func(op string, f func(a, b float64) float64) closed {
		return closed{"(" + a.text + op + b.text + ")", func(x, y float64) float64 { return f(a.at(x, y), b.at(x, y)) }}
	}
	return []closed{
		join(" & ", math.Min), join(" | ", math.Max),
		join(" => ", func(a, b float64) float64 { return max(-a, b) }),
		join(" <=> ", func(a, b float64) float64 { return max(min(a, b), min(-a, -b)) }),
	}[rng.IntN(4)]
}

// near allows for the rounding in a closed form.
func near(bounds region.Interval, want float64) bool {
	slack := 1e-11 * max(1, want*want)
	return bounds.Min-slack <= want && want <= bounds.Max+slack
}

// solveBriefly takes what is proven after some solves, which is as sound as a whole answer.
func solveBriefly(t *testing.T, q query.Question) *result.Result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	q.Region = "x=0.5:1.5,y=0.5:1.5"
	r, err := solver.Solve(ctx, race(), q, solver.Options{Threads: 1, Progress: func(p result.Progress) {
		if p.Solves > 400 {
			cancel()
		}
	}})
	if err != nil {
		t.Fatalf("%s: %v", q.Property, err)
	}
	checkStored(t, r)
	return r
}

const formulaSeeds = 60

func TestRandomValuesAndTruthsHoldTheirClosedForms(t *testing.T) {
	complete := 0
	for seed := range uint64(formulaSeeds) {
		rng := rand.New(rand.NewPCG(seed, 1))
		v := drawValue(rng, 1+rng.IntN(3))
		if r := checkAt(t, race(), v.text, "x=0.75,y=1.25"); !near(*r.Value, v.at(0.75, 1.25)) || !r.Complete {
			t.Errorf("%s is in %v, want %v: %s", v.text, r.Value, v.at(0.75, 1.25), r.Reason)
		}
		f := drawTruth(rng, rng.IntN(3))
		r := solveBriefly(t, query.Question{Property: f.text, Coverage: 0.999})
		if r.Complete {
			complete++
		}
		for _, c := range r.Cells {
			for range 20 {
				x, y := region.Linear.Within(c.Box[0], rng.Float64()), region.Linear.Within(c.Box[1], rng.Float64())
				verdict, margin := c.Restrict(region.Point([]float64{x, y})).Judge(r.Bound), f.at(x, y)
				if verdict == result.Satisfied && margin < -1e-11 || verdict == result.Violated && margin > 1e-11 {
					t.Fatalf("%s is %s at %v, %v, with a margin of %v", f.text, verdict, x, y, margin)
				}
			}
		}
	}
	if complete < formulaSeeds*8/10 {
		t.Errorf("only %d maps are complete", complete)
	}
}

func TestRandomOptimaSubjectToRandomRequirementsAgreeWithAGrid(t *testing.T) {
	complete := 0
	for seed := range uint64(formulaSeeds) {
		rng := rand.New(rand.NewPCG(seed, 2))
		v, f := drawValue(rng, rng.IntN(2)), drawTruth(rng, rng.IntN(2))
		direction := []query.Extremum{query.Min, query.Max}[seed%2]
		r := solveBriefly(t, query.Question{Kind: query.Optimize, Direction: direction, Property: "0+" + v.text, SubjectTo: f.text})
		if r.Complete {
			complete++
		}
		if at := r.Valuation; at != nil && (f.at(at[0], at[1]) < -1e-11 || !near(*r.Value, v.at(at[0], at[1]))) {
			t.Fatalf("%s subject to %s: %v at %v is wrong", v.text, f.text, r.Value, at)
		}
		for i := range 41 * 41 {
			x, y := 0.5+float64(i%41)/40, 0.5+float64(i/41)/40
			if f.at(x, y) <= 1e-11 || r.Verdict == result.Unknown {
				continue
			}
			if value := v.at(x, y); r.Verdict == result.Violated || !near(*r.Value, value) && (value < r.Value.Min) == (direction == query.Min) {
				t.Fatalf("%s of %s subject to %s: %v misses %v at %v, %v", direction, v.text, f.text, r.Value, value, x, y)
			}
		}
	}
	if complete < formulaSeeds*8/10 {
		t.Errorf("only %d optima are complete", complete)
	}
}

// The inner truth has its own boundary in each state, so its set changes across the region.
func TestRandomNestedOperatorsHoldTheirClosedForms(t *testing.T) {
	for seed := range uint64(formulaSeeds / 4) {
		rng := rand.New(rand.NewPCG(seed, 3))
		inner, outer := float64(10+rng.IntN(70))/100, float64(10+rng.IntN(80))/100
		at := func(x, y float64) float64 {
			switch afterA, afterB := by(y) > inner, by(x) > inner; {
			case by(x)*by(y) > inner:
				return 1
			case afterA && afterB:
				return by(x + y)
			case afterA:
				return by(x)
			case afterB:
				return by(y)
			}
			return by(x) * by(y)
		}
		r := solveBriefly(t, query.Question{Property: fmt.Sprintf("1*P=? [F<=1 P>%g [F<=1 a&b]] > %g", inner, outer), Coverage: 0.9})
		if r.Shares.Unknown() > 0.25 {
			t.Errorf("%s leaves %+v", r.Formula, r.Shares)
		}
		for _, c := range r.Cells {
			for range 20 {
				v := []float64{region.Linear.Within(c.Box[0], rng.Float64()), region.Linear.Within(c.Box[1], rng.Float64())}
				if !near(c.At(v), at(v[0], v[1])) {
					t.Fatalf("%s is in %v at %v, want %v", r.Formula, c.At(v), v, at(v[0], v[1]))
				}
			}
		}
	}
}
