package solver_test

import (
	"slices"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

func sharedModel(t testing.TB, elements ...string) query.Files {
	t.Helper()
	file, err := query.ReadFile(testenv.Shared(t, elements...))
	if err != nil {
		t.Fatal(err)
	}
	return query.Files{Model: file}
}

func mustSolve(t testing.TB, files query.Files, q query.Question, options solver.Options) *result.Result {
	t.Helper()
	r, err := solver.Solve(t.Context(), files, q, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func suiteQuestion(row testenv.Row) query.Question {
	return query.Question{
		Property: row["prop"], Constants: row["const"], Region: row["region"],
		Relation: query.Relation(row["relation"]), Coverage: row.Number("coverage"),
	}
}

func TestSuiteShares(t *testing.T) {
	for _, row := range testenv.Table(t, "suite", "suite.tsv") {
		t.Run(row["name"]+"/"+row["relation"], func(t *testing.T) {
			r := mustSolve(t, sharedModel(t, "suite", "models", row["model"]), suiteQuestion(row), solver.Options{})
			if r.Model.States != int(row.Number("states")) {
				t.Errorf("%d states, want %s", r.Model.States, row["states"])
			}
			if !r.Complete || r.Shares.Unknown() > 1-row.Number("coverage") {
				t.Errorf("%v is unknown: %s", r.Shares.Unknown(), r.Reason)
			}
			accuracy := 0.0002
			if len(r.Region.Parameters) > 2 {
				accuracy = 0.001
			}
			if want := row.Number("satisfied"); r.Shares.Satisfied > want+accuracy || r.Shares.Violated > 1-want+accuracy {
				t.Errorf("%+v, but %v is satisfied", r.Shares, want)
			}
		})
	}
}

func TestSuitePoints(t *testing.T) {
	for _, row := range testenv.Table(t, "suite", "points.tsv") {
		t.Run(row["model"]+"/"+row["const"], func(t *testing.T) {
			q := query.Question{Kind: query.Check, Property: row["prop"], Constants: row["const"]}
			value := mustSolve(t, sharedModel(t, "suite", "models", row["model"]), q, solver.Options{}).Value
			const accuracy = 1e-7
			if want := row.Number("value"); value.Width() > 1e-6 || want < value.Min-accuracy || want > value.Max+accuracy {
				t.Errorf("%+v, want %v to 1e-6", *value, want)
			}
		})
	}
}

// The paper's table has demonic and robust violated and feasibility satisfied
// throughout, and angelic violated only for erlang and jobs.
func TestSuiteVerification(t *testing.T) {
	var seen []string
	for _, row := range testenv.Table(t, "suite", "suite.tsv") {
		if row["paper"] == "-" || slices.Contains(seen, row["name"]) {
			continue
		}
		seen = append(seen, row["name"])
		want := map[query.Relation]result.Verdict{
			query.Demonic: result.Violated, query.Robust: result.Violated, query.Feasibility: result.Satisfied, query.Angelic: result.Satisfied,
		}
		if row["name"] == "erlang" || row["name"] == "jobs" {
			want[query.Angelic] = result.Violated
		}
		for relation, verdict := range want {
			t.Run(row["name"]+"/"+string(relation), func(t *testing.T) {
				q := suiteQuestion(row)
				q.Kind, q.Relation, q.Coverage = query.Verify, relation, 0
				if r := mustSolve(t, sharedModel(t, "suite", "models", row["model"]), q, solver.Options{}); r.Verdict != verdict {
					t.Errorf("%s (%s), want %s", r.Verdict, r.Reason, verdict)
				}
			})
		}
	}
}

func BenchmarkSuite(b *testing.B) {
	for _, row := range testenv.Table(b, "suite", "suite.tsv") {
		b.Run(row["name"]+"-"+row["relation"], func(b *testing.B) {
			files := sharedModel(b, "suite", "models", row["model"])
			var r *result.Result
			for b.Loop() {
				r = mustSolve(b, files, suiteQuestion(row), solver.Options{})
			}
			b.ReportMetric(float64(r.Stats.Solves), "solves")
			b.ReportMetric(float64(r.Stats.Steps), "steps")
		})
	}
}
