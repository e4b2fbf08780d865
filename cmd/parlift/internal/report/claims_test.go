package report_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

func automaton(commands ...string) query.Files {
	text := "ma\nconst double x;\nconst double y;\nmodule m\ns : [0..9];\n" + strings.Join(commands, ";\n") + ";\nendmodule\n"
	return query.Files{Model: query.File{Name: "test.ma", Data: []byte(text)}}
}

var twoActions = []string{"[a] s=0 -> x : (s'=1) + 1-x : (s'=2)", "[b] s=0 -> 1-x : (s'=1) + x : (s'=2)"}

// by is the probability that a delay of rate 1 ends by that time.
func by(time float64) float64 { return -math.Expm1(-time) }

func mustSolve(t *testing.T, files query.Files, q query.Question, options solver.Options) *result.Result {
	t.Helper()
	r, err := solver.Solve(t.Context(), files, q, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func checkWitness(t *testing.T, files query.Files, r *result.Result) {
	t.Helper()
	q := query.Question{Kind: query.Check, Property: r.Question.Property, Relation: r.Question.Relation, Constants: fmt.Sprintf("x=%g", r.Valuation[0])}
	if again := mustSolve(t, files, q, solver.Options{}); again.Verdict != r.Verdict || again.Value.Min > r.Value.Max || again.Value.Max < r.Value.Min {
		t.Errorf("the witness %s is %s with %+v, and check finds it %s with %+v", q.Constants, r.Verdict, *r.Value, again.Verdict, *again.Value)
	}
}

// printedAction reads a scheduler's file as its documentation says. It is empty where any action may be taken.
func printedAction(t *testing.T, s *result.Scheduler) func(state string, time float64) string {
	t.Helper()
	var file bytes.Buffer
	if s == nil || report.WriteScheduler(&file, s) != nil {
		t.Fatal("there is no scheduler")
	}
	rows, err := csv.NewReader(&file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return func(state string, time float64) string {
		for _, row := range rows[1:] {
			from, _ := strconv.ParseFloat(row[1], 64)
			to, _ := strconv.ParseFloat(row[2], 64)
			if row[0] == state && (from < time || to == 0) && time <= to {
				return row[3]
			}
		}
		return ""
	}
}

func TestAPrintedSchedulerTellsCommandsOnOneLineApart(t *testing.T) {
	for label, names := range map[string][2]string{
		"":   {"m line 7 command 1", "m line 7 command 2"},
		"go": {"go (m line 7 command 1)", "go (m line 7 command 2)"},
	} {
		files := automaton("<> s=0 -> 1 : (s'=1)", "["+label+"] s=1 -> (s'=2); ["+label+"] s=1 -> (s'=3)", "<> s=2 -> 8 : (s'=4) + 8 : (s'=5)", "<> s=3 -> x : (s'=4)")
		q := query.Question{Kind: query.Verify, Property: "P>=0.608 [F<=2 s=4]", Region: "x=1:1.2", Relation: query.Robust, Scheduler: true}
		r := mustSolve(t, files, q, solver.Options{})
		action := printedAction(t, r.Scheduler)
		// The midpoint rule integrates over the time of the first jump, at x=1.
		var value float64
		const steps = 20_000
		for i := range steps {
			time := 2 * (float64(i) + 0.5) / steps
			value += math.Exp(-time) * 2 / steps * map[string]float64{names[0]: by(16*(2-time)) / 2, names[1]: by(2 - time)}[action("1", time)]
		}
		if r.Verdict != result.Satisfied || value < 0.608 {
			t.Errorf("%s, and %+v reaches %v", r.Verdict, r.Scheduler, value)
		}
	}
}

func TestAPrintedSchedulerHasARowForTheStart(t *testing.T) {
	files := automaton("[a] s=0 -> (s'=1)", "[b] s=0 -> (s'=2)", "<> s=1 -> x : (s'=3) + 1 : (s'=0)", "<> s=2 -> 0.01 : (s'=3)")
	for relation, want := range map[query.Relation]string{query.Robust: "a", query.Feasibility: "a", query.Demonic: "b", query.Angelic: "b"} {
		q := query.Question{Kind: query.Verify, Property: "P>=0.5 [F<=1 s=3]", Region: "x=1:2", Relation: relation, Scheduler: true}
		action := printedAction(t, mustSolve(t, files, q, solver.Options{}).Scheduler)
		if action("0", 0) != want || action("0", 0.5) != want {
			t.Errorf("%s: %q at the start and %q later, want %q", relation, action("0", 0), action("0", 0.5), want)
		}
	}
}

// The two actions give x and 1-x, so each sentence can be put to the test.
func TestTheSummaryClaimsWhatWasProven(t *testing.T) {
	xs := []float64{0.2, 0.3, 0.4}
	for _, operator := range []string{"P", "Pmin", "Pmax"} {
		for _, relation := range []query.Relation{query.Demonic, query.Robust, query.Angelic, query.Feasibility} {
			for _, comparison := range []string{"<=", ">="} {
				for _, threshold := range []float64{0.1, 0.25, 0.5, 0.75, 0.9} {
					property := operator + comparison + strconv.FormatFloat(threshold, 'g', -1, 64) + " [F<=1 s=1]"
					r := mustSolve(t, automaton(twoActions...), query.Question{Kind: query.Verify, Property: property, Region: "x=0.2:0.4", Relation: relation}, solver.Options{Threads: 1})
					// These count the valuations at which a, b, either and both have the property.
					var a, b, either, both int
					for _, x := range xs {
						underA, underB := (x <= threshold) == (comparison == "<="), (1-x <= threshold) == (comparison == "<=")
						a, b, either, both = a+count(underA), b+count(underB), either+count(underA || underB), both+count(underA && underB)
					}
					name, line := string(relation)+": ", report.RelationLine(r)
					best, worst := "under the best scheduler ("+operator+")", "under the worst scheduler ("+operator+")"
					holds, known := map[string]bool{
						name + "for every scheduler and every valuation": both == len(xs),
						name + "for every scheduler, at some valuation":  a > 0 && b > 0,
						name + "one scheduler for every valuation":       max(a, b) == len(xs),
						name + "for some scheduler and some valuation":   either > 0,
						name + "at every valuation, each " + best:        either == len(xs),
						name + "at every valuation, each " + worst:       both == len(xs),
						name + "at some valuation, " + best:              either > 0,
						name + "at some valuation, " + worst:             both > 0,
					}[line]
					if !known || r.Verdict == result.Unknown || holds != (r.Verdict == result.Satisfied) {
						t.Errorf("%s is %s, %s", property, r.Verdict, line)
					}
					if r.Valuation != nil {
						checkWitness(t, automaton(twoActions...), r)
					}
				}
			}
		}
	}
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}
