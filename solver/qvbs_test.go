package solver_test

import (
	"slices"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// These take seconds each, and are left to the benchmark.
var slowModels = []string{"jobs.15-3.jani", "majority.jani"}

// twins has the same model and its properties in PRISM's language.
var twins = map[string][2]string{
	"cluster.jani": {"cluster.prism", "cluster.props"}, "tandem.jani": {"tandem.prism", "tandem.props"},
	"jobs.5-2.jani": {"jobs.5-2.ma", "jobs.csl"}, "jobs.10-3.jani": {"jobs.10-3.ma", "jobs.csl"},
	"stream.jani": {"stream.ma", "stream.csl"}, "polling.14.jani": {"polling.14.prism", "polling.props"},
}

func TestPublishedValues(t *testing.T) {
	for _, row := range testenv.Table(t, "qvbs", "expected.tsv") {
		if slices.Contains(slowModels, row["model"]) {
			continue
		}
		t.Run(row["model"]+"/"+row["const"]+"/"+row["property"], func(t *testing.T) {
			want, tolerance := row.Number("value"), row.Number("tolerance")
			q := query.Question{Kind: query.Check, Property: row["property"], Constants: row["const"], Precision: tolerance}
			r := mustSolve(t, sharedModel(t, "qvbs", row["model"]), q, solver.Options{})
			if !r.Complete || want < r.Value.Min-tolerance || want > r.Value.Max+tolerance {
				t.Errorf("%+v, want %v within %g", *r.Value, want, tolerance)
			}
			twin, ok := twins[row["model"]]
			if !ok {
				return
			}
			files := query.Files{Model: sharedModel(t, "qvbs", twin[0]).Model, Properties: sharedModel(t, "qvbs", twin[1]).Model}
			other := mustSolve(t, files, q, solver.Options{})
			if other.Model.States != r.Model.States || other.Value.Min > r.Value.Max || other.Value.Max < r.Value.Min {
				t.Errorf("%s has %d states and %+v, but the JANI file %d and %+v", twin[0], other.Model.States, *other.Value, r.Model.States, *r.Value)
			}
		})
	}
}

// Rows with more states are left to the benchmark.
const mostPublishedStates = 100_000

func TestPublishedValuesOfEveryKind(t *testing.T) {
	for folder, table := range map[string]string{"qvbs": "beyond.tsv", "qvbs/discrete": "expected.tsv"} {
		for _, row := range testenv.Table(t, folder, table) {
			if row["states"] != "" && row.Number("states") > mostPublishedStates {
				continue
			}
			t.Run(row["model"]+"/"+row["const"]+"/"+row["property"], func(t *testing.T) {
				q := query.Question{Kind: query.Check, Property: row["property"], Constants: row["const"]}
				r := mustSolve(t, sharedModel(t, folder, row["model"]), q, solver.Options{})
				if row["lower"] == "true" {
					if r.Verdict != result.Satisfied {
						t.Errorf("the verdict is %q", r.Verdict)
					}
					return
				}
				// The last digits of a published value may be off.
				lower, upper := row.Number("lower")*(1-1e-9), row.Number("upper")*(1+1e-9)
				if !r.Complete || r.Value.Max < lower || r.Value.Min > upper || r.Value.Width() > 1e-5*upper {
					t.Errorf("%+v, want from %v to %v", *r.Value, lower, upper)
				}
			})
		}
	}
}

func TestPublishedDiscreteRegions(t *testing.T) {
	for _, row := range testenv.Table(t, "qvbs/discrete", "regions.tsv") {
		q := query.Question{Property: row["prop"], Constants: row["const"], Region: row["region"]}
		r := mustSolve(t, sharedModel(t, "qvbs/discrete", row["model"]), q, solver.Options{})
		if want, accuracy := row.Number("satisfied"), 0.0002; !r.Complete || r.Shares.Satisfied > want+accuracy || r.Shares.Violated > 1-want+accuracy {
			t.Errorf("%s: %+v, but %v is satisfied", row["name"], r.Shares, want)
		}
	}
}
