package solver_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

func discretized(t testing.TB, files query.Files, q query.Question) *result.Result {
	t.Helper()
	q.Engine = query.Discretize
	return mustSolve(t, files, q, solver.Options{})
}

// paperRows are the rows of the suite that the paper has too.
func paperRows(t testing.TB) []testenv.Row {
	t.Helper()
	return slices.DeleteFunc(testenv.Table(t, "suite", "suite.tsv"), func(row testenv.Row) bool { return row["paper"] == "-" })
}

// Each cell's enclosure must meet the other engine's at its centre and its ends.
func TestEnginesAgreeOnTheSuite(t *testing.T) {
	// The largest model takes seconds here, and is met again at a point below.
	rows := slices.DeleteFunc(testenv.Table(t, "suite", "suite.tsv"), func(row testenv.Row) bool { return row.Number("states") > 20_000 })
	for i, row := range rows {
		t.Run(row["name"]+"/"+row["relation"], func(t *testing.T) {
			files, q := sharedModel(t, "suite", "models", row["model"]), suiteQuestion(row)
			if q.Coverage = 0.7; row.Number("states") > 2000 {
				q.Coverage = 0.05
			}
			other := mustSolve(t, files, q, solver.Options{})
			q.Exp = []query.Exponential{query.ExpTaylor, query.ExpTaylor, query.ExpExtremal}[i%3]
			r := discretized(t, files, q)
			if want := row.Number("satisfied"); !r.Complete || r.Shares.Satisfied > want+0.001 || r.Shares.Violated > 1-want+0.001 {
				t.Errorf("%+v (%s), but %v is satisfied", r.Shares, r.Reason, want)
			}
			for _, c := range r.Cells {
				var low, high []float64
				for _, side := range c.Box {
					low, high = append(low, side.Min), append(high, side.Max)
				}
				for _, valuation := range [][]float64{low, c.Box.Centre(), high} {
					if value, ok := other.At(valuation); !ok || value.Max < c.Enclosure.Lo || c.Enclosure.Hi < value.Min {
						t.Errorf("at %v: %+v, but the Taylor engine has %+v", valuation, c.Enclosure, value)
					}
				}
			}
		})
	}
}

func TestDiscretizeGivesThePapersVerdicts(t *testing.T) {
	for _, row := range slices.CompactFunc(paperRows(t), func(a, b testenv.Row) bool { return a["name"] == b["name"] }) {
		for _, relation := range []query.Relation{query.Demonic, query.Robust, query.Feasibility, query.Angelic} {
			want := result.Violated
			if relation == query.Feasibility || relation == query.Angelic && row["name"] != "erlang" && row["name"] != "jobs" {
				want = result.Satisfied
			}
			q := suiteQuestion(row)
			q.Kind, q.Relation, q.Coverage = query.Verify, relation, 0
			if r := discretized(t, sharedModel(t, "suite", "models", row["model"]), q); r.Verdict != want {
				t.Errorf("%s, %s: %s (%s), want %s", row["name"], relation, r.Verdict, r.Reason, want)
			}
		}
	}
}

func TestDiscretizeEnclosesTheSuitePoints(t *testing.T) {
	for _, row := range testenv.Table(t, "suite", "points.tsv") {
		q := query.Question{Kind: query.Check, Property: row["prop"], Constants: row["const"], Precision: 2e-3}
		value := discretized(t, sharedModel(t, "suite", "models", row["model"]), q).Value
		const accuracy = 1e-7
		if want := row.Number("value"); value.Width() > q.Precision || want < value.Min-accuracy || want > value.Max+accuracy {
			t.Errorf("%s at %s: %+v, want %v", row["model"], row["const"], *value, want)
		}
	}
}

func TestDiscretizeNeedsOneSchedulerForAll(t *testing.T) {
	// Nature may pick x=0.9 and then x=0.1 in the lifted game, which gives 0.81.
	coarse := []string{"[c] s=0 -> x : (s'=3) + 1-x : (s'=2)", "[] s=3 -> 1-x : (s'=1) + x : (s'=2)", "[d] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2)"}
	for name, c := range map[string]struct {
		commands       []string
		property, area string
		relation       query.Relation
		want           result.Verdict
	}{
		"one for each valuation":          {twoActions, "P>=0.45 [F<=1 s=1]", "0.1<=x<=0.9", query.Robust, result.Unknown},
		"one for each valuation, angelic": {twoActions, "P<0.45 [F<=1 s=1]", "0.1<=x<=0.9", query.Angelic, result.Unknown},
		"one for all":                     {twoActions, "P>=0.45 [F<=1 s=1]", "0.5<=x<=0.9", query.Robust, result.Satisfied},
		"one for all, angelic":            {twoActions, "P<0.45 [F<=1 s=1]", "0.5<=x<=0.9", query.Angelic, result.Violated},
		"the unsplit game is too coarse":  {coarse, "P<=0.26 [F<=1 s=1]", "0.1<=x<=0.9", query.Robust, result.Satisfied},
		"one that needs the time":         {courier, "P>=0.62 [F<=2 s=1]", "7<=x<=8,2<=y<=2.1", query.Robust, result.Satisfied},
	} {
		q := query.Question{Kind: query.Verify, Property: c.property, Region: c.area, Relation: c.relation, Scheduler: true}
		if r := discretized(t, automaton(c.commands...), q); r.Verdict != c.want || (r.Scheduler == nil) != (c.want == result.Unknown) {
			t.Errorf("%s: %s (%s) with %+v, want %s", name, r.Verdict, r.Reason, r.Scheduler, c.want)
		}
	}
}

func TestDiscretizeFindsAKnownBoundary(t *testing.T) {
	const area = "0<=x<=1;1<=x<=4"
	for name, c := range map[string]struct {
		rate, property string
		boundary       float64
	}{
		"common":     {"x", "P<=0.5 [F<=1 s=1]", math.Ln2},
		"complement": {"x", "P>0.5 [G<=1 s!=1]", math.Ln2},
		"rare":       {"1e-9*x", "P<=1e-9 [F<=1 s=1]", 1},
	} {
		var first *result.Result
		for _, order := range []query.Order{query.LargestFirst, query.FrontierFirst} {
			r := discretized(t, oneTransition(c.rate), query.Question{Property: c.property, Region: area, Order: order})
			if want := c.boundary / 4; !r.Complete || r.Shares.Unknown() > 1e-4 || r.Shares.Satisfied > want+1e-9 || r.Shares.Violated > 1-want {
				t.Errorf("%s: %+v (%s), but %v is satisfied", name, r.Shares, r.Reason, want)
			}
			if first == nil {
				first = r
			} else if diff := cmp.Diff(first.Cells, r.Cells); diff != "" {
				t.Errorf("%s: the order changed the partition:\n%s", name, diff)
			}
		}
	}
}

func TestDiscretizeChecksAndOptimizes(t *testing.T) {
	for _, c := range []struct{ rate, precision float64 }{{1, 1e-6}, {1e-9, 1e-13}, {0, 1e-6}} {
		q := query.Question{Kind: query.Check, Property: "P=? [F<=1 s=1]", Constants: "x=" + strconv.FormatFloat(c.rate, 'g', -1, 64), Precision: c.precision}
		r, want := discretized(t, oneTransition("x"), q), -math.Expm1(-c.rate)
		if !r.Complete || r.Value.Width() > c.precision || want < r.Value.Min || want > r.Value.Max {
			t.Errorf("rate %v: %+v (%s), want %v", c.rate, *r.Value, r.Reason, want)
		}
	}
	// The best split of the rate 2 between two delays is an even one.
	files := automaton("<> s=0 -> x : (s'=3)", "<> s=3 -> 2-x : (s'=1)")
	r := discretized(t, files, query.Question{Kind: query.Optimize, Property: "P=? [F<=1 s=1]", Region: "0<=x<=1.7", Direction: query.Max})
	if want := 1 - 2/math.E; !r.Complete || r.Value.Width() > 1e-4 || want < r.Value.Min || want > r.Value.Max {
		t.Errorf("%+v at %v (%s), want %v", *r.Value, r.Valuation, r.Reason, want)
	}
}

func TestDiscretizeEndsWhereItCannotDecide(t *testing.T) {
	half := automaton("[] s=0 -> 0.5 : (s'=3) + 0.5 : (s'=2)", "<> s=3 -> 100*x : (s'=1)")
	for name, c := range map[string]struct {
		files  query.Files
		q      query.Question
		reason string
	}{
		"a tie on a region":  {half, query.Question{Property: "P<=0.5 [F<=1 s=1]", Region: "1<=x<=2"}, "cannot be told"},
		"a tie in a verdict": {half, query.Question{Kind: query.Verify, Property: "P<=0.5 [F<=1 s=1]", Region: "1<=x<=2"}, "cannot be told"},
		"a tie at a point":   {half, query.Question{Kind: query.Check, Property: "P<=0.5 [F<=1 s=1]", Constants: "x=1"}, "cannot be told"},
		"too many digits":    {oneTransition("x"), query.Question{Kind: query.Check, Property: "P=? [F<=1 s=1]", Constants: "x=1", Precision: 1e-12}, "finer than"},
	} {
		r := discretized(t, c.files, c.q)
		if !strings.Contains(r.Reason, c.reason) || r.Verdict == result.Violated || r.Shares.Violated > 0 {
			t.Errorf("%s: %s, %+v (%s)", name, r.Verdict, r.Shares, r.Reason)
		}
	}
}

func TestDiscretizeNamesATransitionThatItCannotTake(t *testing.T) {
	files := automaton("<> s=0 -> x : (s'=3)", "<> s=3 -> x*x : (s'=1)")
	q := query.Question{Engine: query.Discretize, Property: "P<=0.5 [F<=1 s=1]", Region: "1<=x<=2"}
	checkRefused(t, files, q, "test.ma:7:", "x*x in state (s=3)", "--engine taylor")
}

// BenchmarkDiscretize goes as far on each row as the paper did.
func BenchmarkDiscretize(b *testing.B) {
	for _, row := range paperRows(b) {
		b.Run(row["name"]+"-"+row["relation"], func(b *testing.B) {
			files, q := sharedModel(b, "suite", "models", row["model"]), suiteQuestion(row)
			unknown, err := strconv.ParseFloat(strings.Fields(strings.Split(row["paper"], "/")[2])[0], 64)
			if err != nil {
				b.Fatal(err)
			}
			q.Coverage = min(q.Coverage, 1-unknown)
			var r *result.Result
			for b.Loop() {
				r = discretized(b, files, q)
			}
			b.ReportMetric(float64(r.Stats.Solves), "solves")
			b.ReportMetric(float64(r.Stats.Steps), "steps")
		})
	}
}
