package solver_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

var bothEngines = []query.Engine{query.Taylor, query.Discretize}

// Each of these gets to s=1 and then to s=2, unless x=1 (and y=0) closes a cycle.
var retries = map[string]query.Files{
	"a self-loop":   automaton("[] s=0 -> x : (s'=0) + 1-x : (s'=1)", "<> s=1 -> 1+y : (s'=2)"),
	"a cycle":       automaton("[] s=0 -> x : (s'=3) + 1-x : (s'=1)", "[] s=3 -> (s'=0)", "<> s=1 -> 1+y : (s'=2)"),
	"with two ways": automaton("[] s=0 -> x*(1-y) : (s'=0) + 1-x : (s'=1) + x*y : (s'=3)", "[] s=3 -> (s'=1)", "<> s=1 -> 1+y : (s'=2)"),
}

// checkWitness replays a witness as a user would, with check.
func checkWitness(t *testing.T, files query.Files, r *result.Result) {
	t.Helper()
	var constants []string
	for i, v := range r.Valuation {
		constants = append(constants, fmt.Sprintf("%s=%g", r.Region.Parameters[i], v))
	}
	q := query.Question{Kind: query.Check, Property: r.Question.Property, Relation: r.Question.Relation, Constants: strings.Join(constants, ",")}
	if again := mustSolve(t, files, q, solver.Options{}); again.Verdict != r.Verdict || again.Value.Min > r.Value.Max || again.Value.Max < r.Value.Min {
		t.Errorf("the witness %s is %s with %+v, and check finds it %s with %+v", q.Constants, r.Verdict, *r.Value, again.Verdict, *again.Value)
	}
}

func TestACycleThatClosesGivesAWitnessOrNamesTheFace(t *testing.T) {
	for name, files := range retries {
		for _, engine := range bothEngines {
			t.Run(name+" "+string(engine), func(t *testing.T) {
				q := query.Question{Kind: query.Verify, Property: "P>0.5 [F<=1 s=2]", Region: "x=0:1,y=0:1", Engine: engine}
				r := mustSolve(t, files, q, solver.Options{})
				if r.Verdict != result.Violated || r.Valuation[0] != 1 {
					t.Fatalf("%s at %v: %s", r.Verdict, r.Valuation, r.Reason)
				}
				checkWitness(t, files, r)
				q.Property = "P<0.95 [F<=1 s=2]"
				r = mustSolve(t, files, q, solver.Options{})
				if r.Verdict == result.Violated || r.Verdict == result.Unknown && !strings.Contains(r.Reason, "at x=1") || r.Stats.Solves > 5000 {
					t.Errorf("%s after %d solves: %s", r.Verdict, r.Stats.Solves, r.Reason)
				}
			})
		}
	}
}

func TestPartitionsAndOptimaBesideACycleThatCloses(t *testing.T) {
	for name, files := range retries {
		// The probability is 1 - exp(-1-y) off the face.
		r := mustSolve(t, files, query.Question{Property: fmt.Sprintf("P<=%v [F<=1 s=2]", by(1.25)), Region: "x=0:1,y=0:1"}, solver.Options{})
		if !r.Complete || math.Abs(r.Shares.Satisfied-0.25) > 1e-4 || r.Stats.Solves > 20_000 {
			t.Errorf("%s: %+v after %d solves: %s", name, r.Shares, r.Stats.Solves, r.Reason)
		}
		if value, _ := r.At([]float64{1, 0}); value.Min > 0 {
			t.Errorf("%s: %+v on the face", name, value)
		}
		q := query.Question{Kind: query.Optimize, Property: "P=? [F<=1 s=2]", Region: "x=0:1,y=0:1", Direction: query.Min}
		if r = mustSolve(t, files, q, solver.Options{}); !r.Complete || r.Value.Max != 0 || r.Valuation[0] != 1 {
			t.Errorf("%s: the minimum is %+v at %v: %s", name, *r.Value, r.Valuation, r.Reason)
		}
		q.Direction = query.Max
		r = mustSolve(t, files, q, solver.Options{})
		if checkEncloses(t, *r.Value, by(2), 1); !r.Complete && !strings.Contains(r.Reason, "at x=1") || r.Stats.Solves > 5000 {
			t.Errorf("%s: the maximum took %d solves: %s", name, r.Stats.Solves, r.Reason)
		}
	}
}

func TestAZenoCycleOnAFaceIsNamed(t *testing.T) {
	files := automaton("[a] s=0 -> x : (s'=3) + 1-x : (s'=1)", "[b] s=0 -> (s'=1)", "[] s=3 -> 0.5 : (s'=0) + 0.5 : (s'=4)", "[] s=4 -> (s'=3)")
	r := mustSolve(t, files, query.Question{Kind: query.Verify, Property: "P>=0.5 [F<=1 s=1]", Region: "x=0:1"}, solver.Options{})
	if r.Verdict != result.Unknown || !strings.Contains(r.Reason, "at x=1") || r.Stats.Solves > 1000 {
		t.Errorf("%s after %d solves: %s", r.Verdict, r.Stats.Solves, r.Reason)
	}
}

func TestARateOfZeroMakesADeadlockInEveryCommand(t *testing.T) {
	for rates, face := range map[string]string{"x : (s'=1)": "x=0", "x : (s'=1) + 1-y : (s'=2)": "x=0, y=1", "pow(x-0.3,2) : (s'=1)": "x=0.3", "x*y : (s'=1)": "x=0"} {
		files := automaton("<> s=0 -> "+rates, "<> s>0 -> 1+y : (s'=0)")
		for _, property := range []string{`P<=0.01 [F<=1 "deadlock"]`, `P>=0.99 [G<=1 !"deadlock"]`, `P<=0.01 [F=1 "deadlock" & s=0]`} {
			q := query.Question{Kind: query.Verify, Property: property, Region: "x=0:1,y=0:1"}
			r := mustSolve(t, files, q, solver.Options{})
			if r.Verdict != result.Violated {
				t.Fatalf("%s with the rates %s is %s", property, rates, r.Verdict)
			}
			checkWitness(t, files, r)
			q.Kind = query.Synth
			checkRefused(t, files, q, "at "+face, "deadlock", "(s=0)")
			q.Kind, q.Region = query.Verify, "x=0.5:1,y=0.5:1"
			if r = mustSolve(t, files, q, solver.Options{}); r.Verdict != result.Satisfied {
				t.Errorf("%s with the rates %s is %s off the face", property, rates, r.Verdict)
			}
		}
	}
	// Rates that are never 0 together make none, nor does one that the property ignores.
	for rates, goal := range map[string]string{"x : (s'=1) + 1-x : (s'=2)": `"deadlock"`, "x : (s'=1)": `"deadlock" & s>0`} {
		q := query.Question{Kind: query.Verify, Property: "P<=0 [F<=1 " + goal + "]", Region: "x=0:1"}
		if r := mustSolve(t, automaton("<> s=0 -> "+rates, "<> s>0 -> 1 : (s'=0)"), q, solver.Options{}); r.Verdict != result.Satisfied {
			t.Errorf("the rates %s give %s", rates, r.Verdict)
		}
	}
}

func TestTheSchedulerAtAWitnessOnAFace(t *testing.T) {
	files := automaton("[a] s=0 -> (s'=1)", "[b] s=0 -> (s'=2)", "<> s=1 -> 1 : (s'=1)", "<> s=2 -> x : (s'=1)")
	r := mustSolve(t, files, query.Question{Kind: query.Verify, Property: `P<=0.5 [F<=1 "deadlock"]`, Region: "x=0:1", Scheduler: true}, solver.Options{})
	if r.Verdict != result.Violated || r.Scheduler == nil || r.Scheduler.Decisions[0].Action != "b" {
		t.Errorf("%s under %+v", r.Verdict, r.Scheduler)
	}
}

func TestASynthesisEndsOnceItHasItsCoverage(t *testing.T) {
	files := automaton("<> s=0 -> x : (s'=2)", "<> s=2 -> y : (s'=1)")
	q := query.Question{Property: "P<=0.5 [F<=3 s=1]", Region: "x=0.3:2,y=0.3:2", Coverage: 0.01}
	first := mustSolve(t, files, q, solver.Options{})
	// The first cell leaves more than half of what this coverage allows.
	q.Coverage = 1 - 1.5*first.Shares.Unknown()
	if r := mustSolve(t, files, q, solver.Options{}); first.Stats.Solves != 1 || !r.Complete || r.Stats.Solves != 1 {
		t.Errorf("the coverage %v took %d solves, and the least took %d", q.Coverage, r.Stats.Solves, first.Stats.Solves)
	}
	// However early a run is stopped, it is complete just if it has the coverage.
	q.Coverage = 0.99999
	for solves := range mustSolve(t, files, q, solver.Options{}).Stats.Solves {
		ctx, stop := context.WithCancel(t.Context())
		r, err := solver.Solve(ctx, files, q, solver.Options{Threads: 1, Progress: func(p result.Progress) {
			if p.Solves > solves {
				stop()
			}
		}})
		if stop(); err != nil || r.Complete != (r.Shares.Unknown() <= 1-q.Coverage) || r.Complete != (r.Reason == "") {
			t.Fatalf("stopped after %d solves: %+v, %v", solves, r, err)
		}
	}
}
