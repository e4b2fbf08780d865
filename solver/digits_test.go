package solver_test

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// pair is two parts that fail at the rate x each. One is repaired at the rate y, and
// the loss of both is s=2.
var pair = []string{"<> s=0 -> 2*x : (s'=1)", "<> s=1 -> x : (s'=2) + y : (s'=0)"}

// pairLoss is the probability of that by a time, from the chain's two eigenvalues.
// It is written so that little cancels while y·time is large.
func pairLoss(x, y, time float64) float64 {
	large := (3*x + y + math.Sqrt(x*x+6*x*y+y*y)) / 2
	small := 2 * x * x / large
	return (large*by(small*time) - small*by(large*time)) / (large - small)
}

// checkDigits allows for the rounding of a closed form.
func checkDigits(t *testing.T, got *region.Interval, want, relative float64) {
	t.Helper()
	if slack := 1e-13 * want; got == nil || !(got.Min-slack <= want && want <= got.Max+slack && got.Width() <= relative*want) {
		t.Errorf("%+v does not enclose %v to a relative %g", got, want, relative)
	}
}

func checkAnswered(t *testing.T, r *result.Result) {
	t.Helper()
	if !r.Complete || len(r.Warnings) > 0 {
		t.Errorf("complete: %v, because %q, with the warnings %q", r.Complete, r.Reason, r.Warnings)
	}
}

func TestCheckGivesTheDigitsOfRareEventsAndOfTheirComplements(t *testing.T) {
	for _, x := range []float64{1e-3, 1e-5, 1e-8, 1e-12, 1e-15} {
		for _, relative := range []float64{0, 1e-9} {
			q := query.Question{Kind: query.Check, Constants: fmt.Sprintf("x=%g,y=2", x), Relative: relative}
			want, digits := pairLoss(x, 2, 50), cmp.Or(relative, 1e-5)
			for property, nearOne := range map[string]bool{"F<=50 s=2": false, "G<=50 s<2": true, "F=50 s<2": true, "G[50,50] s=2": false} {
				q.Property = "P=? [" + property + "]"
				r := mustSolve(t, automaton(pair...), q, solver.Options{})
				checkAnswered(t, r)
				if nearOne {
					checkEncloses(t, *r.Value, 1-want, 1e-6)
					checkDigits(t, r.Complement, want, digits)
				} else {
					checkDigits(t, r.Value, want, digits)
				}
			}
		}
	}
}

func TestDigitsOfOtherKinds(t *testing.T) {
	choice := automaton("<> s=0 -> 1 : (s'=3)", "[a] s=3 -> 1e-20 : (s'=1) + 1-1e-20 : (s'=2)", "[b] s=3 -> 3e-20 : (s'=1) + 1-3e-20 : (s'=2)")
	for name, c := range map[string]struct {
		model    query.Files
		question query.Question
		want     float64
		nearOne  bool
	}{
		"an event that is all but sure": {oneTransition("1"), query.Question{Property: "P=? [F<=60 s=1]"}, math.Exp(-60), true},
		"a rare survival":               {oneTransition("1"), query.Question{Property: "P=? [G<=60 s=0]"}, math.Exp(-60), false},
		"beyond the default's range":    {oneTransition("1"), query.Question{Property: "P=? [F<=200 s=1]", Relative: 1e-5}, math.Exp(-200), true},
		"with a threshold far away":     {oneTransition("1e-20"), query.Question{Property: "P<=0.9999 [F<=1 s=1]"}, 1e-20, false},
		"with a fine precision":         {oneTransition("1e-20"), query.Question{Property: "P=? [F<=1 s=1]", Precision: 1e-9}, 1e-20, false},
		"discretized":                   {automaton(pair...), query.Question{Property: "P=? [F<=5 s=2]", Constants: "x=1e-9,y=2", Engine: query.Discretize}, pairLoss(1e-9, 2, 5), false},
		"the best choice":               {choice, query.Question{Property: "Pmax=? [F<=1 s=1]"}, 3e-20 * by(1), false},
		"the best choice near 1":        {choice, query.Question{Property: "Pmax=? [F=1 s!=1]"}, 1e-20 * by(1), true},
	} {
		t.Run(name, func(t *testing.T) {
			c.question.Kind = query.Check
			r := mustSolve(t, c.model, c.question, solver.Options{})
			checkAnswered(t, r)
			if c.nearOne {
				r.Value = r.Complement
			}
			checkDigits(t, r.Value, c.want, 1e-5)
		})
	}
}

func TestACoarsePrecisionAsksForNoDigits(t *testing.T) {
	q := query.Question{Kind: query.Check, Property: "P=? [F<=50 s=2]", Constants: "x=1e-9,y=2", Precision: 1e-3}
	r := mustSolve(t, automaton(pair...), q, solver.Options{})
	if checkAnswered(t, r); r.Stats.Solves != 1 {
		t.Errorf("%d solves", r.Stats.Solves)
	}
}

func TestOnlyDigitsThatWereAskedForMakeAnAnswerIncomplete(t *testing.T) {
	q := query.Question{Kind: query.Check, Property: "P=? [F<=40 s=1]", Engine: query.Discretize}
	r := mustSolve(t, oneTransition("1"), q, solver.Options{})
	if !r.Complete || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "5 significant digits of 1 - P") {
		t.Errorf("by default: complete: %v, with the warnings %q", r.Complete, r.Warnings)
	}
	q = query.Question{Kind: query.Check, Property: "P=? [F<=1 s=1]", Relative: 1e-16}
	if r = mustSolve(t, oneTransition("1"), q, solver.Options{}); r.Complete || !strings.Contains(r.Reason, "relative width") {
		t.Errorf("asked for: complete: %v, because %q", r.Complete, r.Reason)
	}
	checkEncloses(t, *r.Value, by(1), 1e-12)
	q.Relative = 2
	checkRefused(t, oneTransition("1"), q, "--relative")
}

func TestARunThatIsStoppedOnItsWayToTheDigitsIsComplete(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	q := query.Question{Kind: query.Optimize, Property: "P=? [F<=50 s=2]", Region: "x=1e-9:1e-6,y=1:4", Direction: query.Min}
	r, err := solver.Solve(ctx, automaton(pair...), q, solver.Options{Threads: 1, Progress: func(p result.Progress) {
		if p.Solves > 1 {
			stop()
		}
	}})
	if err != nil || !r.Complete || r.Reason != "" || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "did not get that far") {
		t.Fatalf("got %+v, %v", r, err)
	}
	checkEncloses(t, *r.Value, pairLoss(1e-9, 4, 50), 1e-4)
}

func TestOptimaOfRareEvents(t *testing.T) {
	for _, log := range []string{"", "all"} {
		for _, c := range []struct {
			property  string
			direction query.Extremum
			x, y      float64
		}{
			{"F<=50 s=2", query.Min, 1e-12, 8}, {"F<=50 s=2", query.Max, 1e-9, 0.5},
			{"F=50 s<2", query.Max, 1e-12, 8}, {"G<=50 s<2", query.Min, 1e-9, 0.5},
		} {
			q := query.Question{Kind: query.Optimize, Property: "P=? [" + c.property + "]", Region: "x=1e-12:1e-9,y=0.5:8", Log: log, Direction: c.direction}
			r := mustSolve(t, automaton(pair...), q, solver.Options{})
			checkAnswered(t, r)
			if r.Value.Min > 0.5 {
				r.Value = r.Complement
			}
			checkDigits(t, r.Value, pairLoss(c.x, c.y, 50), 1e-3)
			checkDigits(t, r.Value, pairLoss(r.Valuation[0], r.Valuation[1], 50), 1e-3)
		}
	}
}

func TestARareOptimumInside(t *testing.T) {
	q := query.Question{Kind: query.Optimize, Property: "P=? [F<=1 s=1]", Region: "x=0.001:10", Direction: query.Min, Relative: 1e-8}
	r := mustSolve(t, oneTransition("1e-20*(x+0.04/x)"), q, solver.Options{})
	if checkDigits(t, r.Value, 4e-21, 1e-8); !r.Complete || math.Abs(r.Valuation[0]-0.2) > 1e-4 {
		t.Errorf("the minimum is at %v: %s", r.Valuation, r.Reason)
	}
}

func TestAnOptimumOfZeroEndsSoon(t *testing.T) {
	q := query.Question{Kind: query.Optimize, Property: "P=? [F<=50 s=2]", Region: "x=0:1,y=1:2", Direction: query.Min}
	r := mustSolve(t, automaton(pair...), q, solver.Options{})
	if checkAnswered(t, r); r.Value.Max > 1e-30 || r.Valuation[0] != 0 || r.Stats.Solves > 200 {
		t.Errorf("%+v at %v after %d solves", *r.Value, r.Valuation, r.Stats.Solves)
	}
	// The risky way never meets s=6, but rounding in the other hides that.
	q = query.Question{Kind: query.Optimize, Property: "Pmin=? [F=2 s=6]", Region: "x=1:8,y=0:4", Direction: query.Max}
	if r = mustSolve(t, automaton(courier...), q, solver.Options{}); !r.Complete || r.Value.Min != 0 || r.Stats.Solves > 1000 {
		t.Errorf("%+v after %d solves: %s", *r.Value, r.Stats.Solves, r.Reason)
	}
}

func TestNinesAreDecidedAsEasilyAsTheirComplement(t *testing.T) {
	repaired := automaton(append([]string{"<> s=2 -> y : (s'=1)"}, pair...)...)
	for _, nines := range []int{7, 12} {
		// The threshold is a power of two, so that one minus it is exact.
		threshold := math.Exp2(math.Round(math.Log2(math.Pow10(-nines))))
		area := fmt.Sprintf("x=%g:%g,y=0.5:4", math.Sqrt(threshold)/10, 2*math.Sqrt(threshold))
		rare := mustSolve(t, repaired, query.Question{Property: fmt.Sprintf("P<=%.60f [F=100 s=2]", threshold), Region: area}, solver.Options{})
		for _, path := range []string{"F=100 s<2", "G[100,100] s<2"} {
			r := mustSolve(t, repaired, query.Question{Property: fmt.Sprintf("P>=%.60f [%s]", 1-threshold, path), Region: area}, solver.Options{})
			if !r.Complete || math.Abs(r.Shares.Satisfied-rare.Shares.Satisfied) > 1e-4 || r.Stats.Solves > 2*rare.Stats.Solves {
				t.Errorf("%d nines of %s: %+v in %d solves, against %+v in %d", nines, path, r.Shares, r.Stats.Solves, rare.Shares, rare.Stats.Solves)
			}
		}
	}
}

// 1 - P is 1e-9·x^2.5 to nine digits, and the rate beside it has no series on the whole region.
func TestAWideFirstCellNearOneIsNotGivenUp(t *testing.T) {
	files := automaton("<> s=0 -> 1e-9*pow(x,2.5) : (s'=1)", "<> s=1 -> 1e-12*exp(-2/(x+0.1))*y : (s'=2)")
	r := mustSolve(t, files, query.Question{Property: "P<=0.99999999996875 [F[1,1] s!=1]", Region: "x=0:0.5,y=0:0.5"}, solver.Options{})
	if !r.Complete || math.Abs(r.Shares.Satisfied-0.5) > 2e-4 {
		t.Errorf("%+v: %s", r.Shares, r.Reason)
	}
}

// The rounding of 1-y is large next to it, and must not become an error of its own size.
func TestARareOptimumBehindACoverageFactor(t *testing.T) {
	files := automaton("<> s=0 -> x : (s'=3)", "[] s=3 -> 1-y : (s'=4) + y : (s'=2)", "[] s=4 -> 1-y : (s'=1) + y : (s'=2)")
	q := query.Question{Kind: query.Optimize, Property: "P=? [F<=1 s=1]", Region: "x=1e-12:1e-9,y=0.99:0.99999", Direction: query.Min}
	r := mustSolve(t, files, q, solver.Options{})
	checkAnswered(t, r)
	checkDigits(t, r.Value, by(1e-12)*1e-10, 1e-3)
}

func TestARareOptimumOfAStiffModelOverManyDecades(t *testing.T) {
	q := query.Question{Kind: query.Optimize, Property: "P=? [F<=10000 s=2]", Region: "x=1e-12:1e-5,y=10:1000", Direction: query.Min}
	r := mustSolve(t, automaton(pair...), q, solver.Options{})
	checkAnswered(t, r)
	if checkDigits(t, r.Value, pairLoss(1e-12, 1000, 10000), 1e-3); r.Stats.Solves > 1000 {
		t.Errorf("%d solves", r.Stats.Solves)
	}
}
