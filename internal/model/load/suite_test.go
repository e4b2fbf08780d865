package load

import (
	"encoding/csv"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
)

// sharedTable reads a table of tab-separated values with a header.
func sharedTable(t *testing.T, path ...string) []map[string]string {
	t.Helper()
	f, err := os.Open(testenv.Shared(t, path...))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	r := csv.NewReader(f)
	r.Comma, r.LazyQuotes = '\t', true
	records, err := r.ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%d records, %v", len(records), err)
	}
	var rows []map[string]string
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func sharedFile(t testing.TB, path ...string) query.File {
	t.Helper()
	f, err := query.ReadFile(testenv.Shared(t, path...))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestSuiteHasItsStateCounts(t *testing.T) {
	parameter := regexp.MustCompile(`<=([a-zA-Z]\w*)<=`)
	for _, row := range sharedTable(t, "suite", "suite.tsv") {
		t.Run(row["name"], func(t *testing.T) {
			r := Request{Files: query.Files{Model: sharedFile(t, "suite", "models", row["model"])}, Constants: row["const"], Property: row["prop"]}
			for _, match := range parameter.FindAllStringSubmatch(row["region"], -1) {
				r.Parameters = append(r.Parameters, match[1])
			}
			loaded, err := Load(t.Context(), r)
			if err != nil {
				t.Fatal(err)
			}
			if got := strconv.Itoa(loaded.Model.States()); got != row["states"] || len(loaded.Warnings) > 0 {
				t.Errorf("%s states, want %s; warnings %q", got, row["states"], loaded.Warnings)
			}
		})
	}
}

func TestBenchmarkSetLoadsAndTwinsAgree(t *testing.T) {
	for _, row := range sharedTable(t, "qvbs", "expected.tsv") {
		t.Run(row["model"]+"/"+row["const"]+"/"+row["property"], func(t *testing.T) {
			if row["model"] == "jobs.15-3.jani" && os.Getenv("PARLIFT_LARGE") == "" {
				t.Skip("set PARLIFT_LARGE=1 to load two million states")
			}
			r := Request{Files: query.Files{Model: sharedFile(t, "qvbs", row["model"])}, Constants: row["const"], Property: row["property"]}
			jani := mustLoad(t, r)
			if len(jani.Warnings) > 0 {
				t.Errorf("warnings %q", jani.Warnings)
			}
			written := r
			written.Property = jani.Property.Formula
			want := summarize(jani)
			if jani.Model.States() < 50_000 {
				if got := summarize(mustLoad(t, written)); got != want {
					t.Errorf("the formula %s gives %s, want %s", written.Property, got, want)
				}
			}
			stem := strings.TrimSuffix(row["model"], "jani")
			family, _, _ := strings.Cut(stem, ".")
			for model, properties := range map[string]string{"prism": ".props", "ma": ".csl"} {
				if _, err := os.Stat(testenv.Shared(t, "qvbs", stem+model)); err == nil {
					r.Files = query.Files{Model: sharedFile(t, "qvbs", stem+model), Properties: sharedFile(t, "qvbs", family+properties)}
					if got := summarize(mustLoad(t, r)); got != want {
						t.Errorf("the twin has %s, want %s", got, want)
					}
				}
			}
		})
	}
}

// summarize is what two models have in common if they differ only in the order of states.
func summarize(l *Loaded) string {
	m, p := l.Model, l.Property
	var weight, goalWeight float64
	var goals, unsafe int
	for s := range int32(m.States()) {
		for _, a := range m.Successors(s) {
			weight += m.Weights[a.Weight].Factor
			if p.Goal[a.Target] {
				goalWeight += m.Weights[a.Weight].Factor
			}
		}
		if p.Goal[s] {
			goals++
		}
		if p.Safe != nil && !p.Safe[s] {
			unsafe++
		}
	}
	return fmt.Sprintf("%d states, %d choices, %d arcs of weight %.7g, %d goals entered with %.7g, %d unsafe, time [%g,%g]",
		m.States(), len(m.ArcStart)-1, len(m.Arcs), weight, goals, goalWeight, unsafe, p.From, p.To)
}
