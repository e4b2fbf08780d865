package solver_test

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

func checkOf(property string) query.Question {
	return query.Question{Kind: query.Check, Property: property}
}

func TestStiffPointsHaveThePublishedValues(t *testing.T) {
	for _, row := range testenv.Table(t, "real", "points.tsv") {
		q := checkOf(row["prop"])
		q.Constants, q.Relative = row["const"], 1e-8
		r := mustSolve(t, sharedModel(t, "real", row["model"]), q, solver.Options{})
		// The values have nine digits.
		if want := row.Number("value"); !r.Complete || math.Abs(r.Value.Mid()-want) > 1e-8*want {
			t.Errorf("%s with %q: got %v, want %v", row["model"], row["const"], *r.Value, want)
		}
	}
}

func TestStiffMapsHaveThePublishedShares(t *testing.T) {
	for _, row := range testenv.Table(t, "real", "real.tsv") {
		q := query.Question{Property: row["prop"], Constants: row["const"], Region: row["region"], Log: "all", Coverage: 0.9995}
		if row["model"] == "datacentre.sm" {
			q.Coverage = 0.99
		}
		r := mustSolve(t, sharedModel(t, "real", row["model"]), q, solver.Options{})
		if want, accuracy := row.Number("satisfied"), 0.0002; !r.Complete || r.Shares.Satisfied > want+accuracy || r.Shares.Violated > 1-want+accuracy {
			t.Errorf("%s: %+v, but %v is satisfied", row["name"], r.Shares, want)
		}
	}
}

// repairable fails at the rate a, and then is repaired at the rate b or lost at the rate c.
func repairable(a, b, c string) query.Files {
	return automaton("<> s=0 -> "+a+" : (s'=2)", "<> s=2 -> "+b+" : (s'=0) + "+c+" : (s'=1)")
}

// survival is repairable's probability not to be lost, and loss the opposite, once the fast part has died out.
func survival(a, b, c, time float64) (survival, loss float64) {
	sum := a + b + c
	large := sum * (1 + math.Sqrt(1-4*a/sum*c/sum)) / 2
	small := a * c / large
	return large * math.Exp(-time*small) / (large - small), (-large*math.Expm1(-time*small) - small) / (large - small)
}

func TestWorkGrowsWithTheLogarithmOfStiffness(t *testing.T) {
	var first int64
	for _, repair := range []float64{1e4, 1e8, 1e12, 1e20, 1e28} {
		r := mustSolve(t, repairable("1e-2", fmt.Sprint(repair), "1"), checkOf("P=? [F<=10 s=1]"), solver.Options{})
		_, want := survival(1e-2, repair, 1, 10)
		checkEncloses(t, *r.Value, want, 1e-5*want)
		if first == 0 {
			first = r.Stats.Steps
		} else if r.Stats.Steps > 4*first {
			t.Errorf("a rate of %g takes %d steps, and one of 1e4 takes %d", repair, r.Stats.Steps, first)
		}
	}
}

func TestFastCyclesKeepTheirDigits(t *testing.T) {
	for fast, precision := range map[float64]float64{1e6: 1e-6, 1e9: 1e-4, 1e11: 1e-2} {
		r := mustSolve(t, repairable(fmt.Sprint(fast), fmt.Sprint(fast), "0.1"), checkOf("P=? [F<=10 s=1]"), solver.Options{})
		_, want := survival(fast, fast, 0.1, 10)
		checkEncloses(t, *r.Value, want, precision)
	}
}

func TestStiffModelsAtExtremeScales(t *testing.T) {
	for _, unit := range []float64{1e-50, 1, 1e50} {
		rate := func(r float64) string { return fmt.Sprint(r / unit) }
		r := mustSolve(t, repairable(rate(1e-9), rate(1e7), rate(1e-12)), checkOf(fmt.Sprintf("P=? [F<=%v s=1]", unit)), solver.Options{})
		_, want := survival(1e-9, 1e7, 1e-12, 1)
		checkEncloses(t, *r.Value, want, 1e-5*want)

		r = mustSolve(t, repairable(rate(100), rate(1e7), rate(1e7)), checkOf(fmt.Sprintf("P=? [G<=%v s!=1]", unit)), solver.Options{})
		want, _ = survival(100, 1e7, 1e7, 1)
		checkEncloses(t, *r.Value, want, 1e-5*want)
	}
}

// A run fails within the interval if it is down at its start, or else as if from new.
func TestStiffIntervalsAndInstants(t *testing.T) {
	const fail, repair = 1e-3, 1e7
	files, down := automaton("<> s=0 -> 1e-3 : (s'=1)", "<> s=1 -> 1e7 : (s'=0)"), fail/(fail+repair)
	for property, want := range map[string]float64{"P=? [F=100 s=1]": down, "P=? [F[100,102] s=1]": down - (1-down)*math.Expm1(-2*fail)} {
		checkEncloses(t, *mustSolve(t, files, checkOf(property), solver.Options{}).Value, want, 1e-5*want)
	}
}

// A detour of a nanosecond changes no probability by more than that, and makes uniformization useless.
func TestAFastDetourChangesNoAnswer(t *testing.T) {
	plain := automaton(courier...)
	stiff := automaton(append([]string{"<> s=0 -> 1 : (s'=7)", "<> s=7 -> 1e10 : (s'=3)"}, courier[1:]...)...)
	const area = "x=1:4,y=1:4"
	for _, q := range []query.Question{
		{Kind: query.Check, Property: "Pmax=? [F<=3 s=1]", Constants: "x=3,y=2"},
		{Kind: query.Check, Property: "Pmin=? [F[1,3] s=6]", Constants: "x=3,y=2"},
		{Kind: query.Optimize, Property: "Pmin=? [F<=3 s=1]", Region: area, Direction: query.Max},
		{Kind: query.Synth, Property: "P<=0.7 [F<=3 s=1]", Region: area},
		{Kind: query.Synth, Property: "P<=0.5 [F<=3 s=1]", Region: area, Relation: query.Robust},
		{Kind: query.Verify, Property: "P>=0.47 [F<=3 s=1]", Region: area, Relation: query.Robust, Scheduler: true},
		{Kind: query.Verify, Property: "P<=0.8 [F<=3 s=1]", Region: area, Scheduler: true},
	} {
		want, got := mustSolve(t, plain, q, solver.Options{}), mustSolve(t, stiff, q, solver.Options{})
		if !got.Complete || got.Verdict != want.Verdict || (got.Scheduler == nil) != (want.Scheduler == nil) ||
			got.Shares.Satisfied+want.Shares.Violated > 1+1e-7 || got.Shares.Violated+want.Shares.Satisfied > 1+1e-7 ||
			q.Kind != query.Verify && want.Value != nil && (got.Value.Min > want.Value.Max+1e-9 || got.Value.Max < want.Value.Min-1e-9) {
			t.Errorf("%s %s: got %v %v %+v %s, want %v %v %+v", q.Kind, q.Property, got.Verdict, got.Value, got.Shares, got.Reason, want.Verdict, want.Value, want.Shares)
		}
	}
}

func TestAStiffMapIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	q := query.Question{Property: "P<=1e-6 [F<=1000 s=1]", Region: "x=1e-6:1e-1,y=10:1e6", Log: "all"}
	var cells [][]result.Cell
	for _, threads := range []int{1, 3} {
		r := mustSolve(t, repairable("x", "y", "x"), q, solver.Options{Threads: threads})
		cells = append(cells, r.Cells)
		for _, c := range r.Cells {
			for _, v := range [][]float64{c.Box.Centre(), {c.Box[0].Min, c.Box[1].Max}, {c.Box[0].Max, c.Box[1].Min}} {
				_, want := survival(v[0], v[1], v[0], 1000)
				checkEncloses(t, c.At(v), want, 1)
			}
		}
		if !r.Complete {
			t.Error(r.Reason)
		}
	}
	if !reflect.DeepEqual(cells[0], cells[1]) {
		t.Error("the cells differ")
	}
}
