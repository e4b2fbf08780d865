package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// by is the probability that a delay with mean 1 has ended by a time.
func by(time float64) float64 { return -math.Expm1(-time) }

func TestClosedFormsAtOneValuation(t *testing.T) {
	delay := "<> s=0 -> 2 : (s'=1)"
	passing := automaton(delay, "<> s=1 -> 1 : (s'=2)")
	for _, c := range []struct {
		name     string
		model    query.Files
		property string
		want     float64
	}{
		{"one delay", automaton(delay), "P=? [F<=1 s=1]", by(2)},
		{"the initial state is a goal", automaton(delay), "P=? [F<=1 s=0]", 1},
		{"the initial state is instant", automaton("[] s=0 -> 0.25 : (s'=1) + 0.75 : (s'=2)", "<> s=2 -> 1 : (s'=1)"), "P=? [F<=1 s=1]", 0.25 + 0.75*by(1)},
		{"an instant goal is left at once", automaton(delay, "[] s=1 -> (s'=2)"), "P=? [F<=1 s=1]", by(2)},
		{"without time only instant steps count", automaton("[] s=0 -> 0.25 : (s'=1) + 0.75 : (s'=2)", "<> s=2 -> 9 : (s'=1)"), "P=? [F<=0 s=1]", 0.25},
		{"a state without transitions stays", automaton("<> s=0 -> 1 : (s'=1) + 3 : (s'=2)"), "P=? [F<=1 s=1]", by(4) / 4},
		{"a time that all but underflows", automaton("<> s=0 -> 1e-10 : (s'=1)"), "P=? [F<=1e-320 s=1]", 0},
		{"no goal is reachable", automaton(delay), "P=? [F<=1 s=7]", 0},
		{"an instant step beats a delay", automaton(delay, "[] s=0 -> (s'=2)"), "P=? [F<=1 s=1]", 0},
		{"a retry", automaton("<> s=0 -> 2 : (s'=3)", "[] s=3 -> 0.8 : (s'=3) + 0.15 : (s'=1) + 0.05 : (s'=2)"), "P=? [F<=1 s=1]", 0.75 * by(2)},
		{"a retry that hardly ever ends", automaton("[] s=0 -> 1-4e-12 : (s'=0) + 3e-12 : (s'=1) + 1e-12 : (s'=2)"), "P=? [F<=1 s=1]", 0.75},
		{"a cycle that hardly ever ends", automaton("[] s=0 -> 1-1e-12 : (s'=3) + 1e-12 : (s'=1)", "[a] s=3 -> 1-3e-12 : (s'=0) + 3e-12 : (s'=2)", "[b] s=3 -> (s'=2)"),
			"Pmax=? [F<=1 s=1]", 1 / (4 - 3e-12)},
		{"a cycle of instant states", automaton("<> s=0 -> 2 : (s'=3)", "[] s=3 -> 0.8 : (s'=4) + 0.2 : (s'=1)", "[] s=4 -> 0.5 : (s'=3) + 0.5 : (s'=2)"),
			"P=? [F<=1 s=1]", by(2) / 3},
		{"a choice within a cycle", automaton("[a] s=0 -> 0.8 : (s'=4) + 0.2 : (s'=1)", "[b] s=0 -> 0.3 : (s'=1) + 0.7 : (s'=2)", "[] s=4 -> 0.5 : (s'=0) + 0.5 : (s'=2)"),
			"Pmax=? [F<=1 s=1]", 1.0 / 3},
		{"instant self-loops on a goal and a dead end", automaton("<> s=0 -> 1 : (s'=1) + 1 : (s'=2)", "[] s>0 -> true"), "P=? [F<=1 s=1]", by(2) / 2},
		{"until", automaton("<> s=0 -> 1 : (s'=1) + 1 : (s'=2)", "<> s=2 -> 9 : (s'=1)"), "P=? [s!=2 U<=1 s=1]", by(2) / 2},
		{"at an instant", passing, "P=? [F=1 s=1]", 2 * (math.Exp(-1) - math.Exp(-2))},
		{"within an interval", passing, "P=? [F[1,3] s=1]", 2*(math.Exp(-1)-math.Exp(-2)) + math.Exp(-2)*by(4)},
		{"until within an interval", passing, "P=? [s=0 U[1,3] s=1]", math.Exp(-2) * by(4)},
		{"an instant goal within an interval", automaton(delay, "[] s=1 -> (s'=2)"), "P=? [F[1,3] s=1]", math.Exp(-2) * by(4)},
		{"an instant self-loop on a goal before an interval", automaton(delay, "[] s=1 -> true"), "P=? [F[1,3] s=1]", by(6)},
		{"globally", passing, "P=? [G<=0.5 s=0]", math.Exp(-1)},
		{"globally, at best", automaton("[a] s=0 -> (s'=3)", "[b] s=0 -> (s'=4)", "<> s=3 -> 1 : (s'=1)", "<> s=4 -> 2 : (s'=1)"), "Pmax=? [G<=1 s!=1]", math.Exp(-1)},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := mustSolve(t, c.model, query.Question{Kind: query.Check, Property: c.property, Precision: 1e-10}, solver.Options{})
			checkEncloses(t, *r.Value, c.want, 1e-10)
		})
	}
}

// Two states swap a million times faster than one of them fails. The chain's
// slow eigenvalue gives the probability.
func TestASettledModelStopsEarly(t *testing.T) {
	files := automaton("<> s=0 -> 1000 : (s'=3) + 10 : (s'=2)", "<> s=3 -> 990 : (s'=0) + 10 : (s'=1)")
	r := mustSolve(t, files, query.Question{Kind: query.Check, Property: "P=? [F<=19 s=1]"}, solver.Options{})
	checkEncloses(t, *r.Value, 0.5, 1e-6)
	if r.Stats.Steps > 5e3 {
		t.Errorf("%d of 19,000 steps were taken", r.Stats.Steps)
	}
}

func TestABoundIsDecidedBeyondThePrecision(t *testing.T) {
	for property, want := range map[string]result.Verdict{
		"P<=1e-12 [F<=1 s=1]": result.Violated, "P<=1.001e-12 [F<=1 s=1]": result.Satisfied, "P>0 [F<=1 s=1]": result.Satisfied,
		"P>0 [F<=1 s=7]": result.Violated, "P>=1 [F<=1 s=0]": result.Satisfied, "P>=1 [G<=1 s!=7]": result.Satisfied,
	} {
		if r := mustSolve(t, oneTransition("1.0001e-12"), query.Question{Kind: query.Check, Property: property}, solver.Options{}); r.Verdict != want {
			t.Errorf("%s is %s, want %s", property, r.Verdict, want)
		}
	}
}

func TestAnUnreachablePrecisionEndsWithAReason(t *testing.T) {
	r := mustSolve(t, oneTransition("1"), query.Question{Kind: query.Check, Property: "P=? [F<=1 s=1]", Precision: 1e-18}, solver.Options{})
	checkEncloses(t, *r.Value, by(1), 1e-12)
	if r.Complete || r.Reason == "" {
		t.Errorf("complete: %v, with the reason %q", r.Complete, r.Reason)
	}
}

func TestCTMCsAgreeWithTheMatrixExponential(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	const states, goal = 10, 9
	for range 30 {
		generator, time := mat.NewDense(states, states, nil), 0.1+3*rng.Float64()
		var commands []string
		for from := range goal {
			for _, to := range rng.Perm(states)[:3] {
				rate := math.Exp(2 * rng.NormFloat64())
				commands = append(commands, fmt.Sprintf("<> s=%d -> %v : (s'=%d)", from, rate, to))
				generator.Set(from, to, generator.At(from, to)+rate*time)
				generator.Set(from, from, generator.At(from, from)-rate*time)
			}
		}
		var transient mat.Dense
		transient.Exp(generator)
		q := query.Question{Kind: query.Check, Property: fmt.Sprintf("P=? [F<=%v s=%d]", time, goal), Precision: 1e-9}
		value := mustSolve(t, automaton(commands...), q, solver.Options{}).Value
		if want := transient.At(0, goal); want < value.Min-1e-12 || want > value.Max+1e-12 || value.Width() > 1e-9 {
			t.Errorf("%+v, want %v", *value, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	synth := func(area string) query.Question { return query.Question{Property: "P<=0.5 [F<=1 s=1]", Region: area} }
	check := func(property string) query.Question { return query.Question{Kind: query.Check, Property: property} }
	for name, c := range map[string]struct {
		model    query.Files
		question query.Question
		words    []string
	}{
		"a Zeno cycle":               {automaton("[] s=0 -> (s'=3)", "[a] s=3 -> (s'=0)", "[b] s=3 -> (s'=1)"), check("Pmax=? [F<=1 s=1]"), []string{"Zeno", "(s="}},
		"a Zeno self-loop":           {automaton("[a] s=0 -> true", "[b] s=0 -> (s'=1)"), check("Pmin=? [F<=1 s=1]"), []string{"Zeno", "(s=0)"}},
		"P=? with choices":           {automaton("[a] s=0 -> (s'=2)", "[b] s=0 -> (s'=1)"), check("P=? [F<=1 s=1]"), []string{"Pmin"}},
		"too many steps":             {oneTransition("1e40"), check("P=? [F<=1 s=1]"), []string{"limit"}},
		"too many steps on a region": {oneTransition("1e40*x"), synth("1<=x<=2"), []string{"limit"}},
		"no threshold":               {oneTransition("x+y"), query.Question{Property: "P=? [F<=1 s=1]", Region: "0<=x<=1,0<=y<=1"}, []string{"threshold"}},
		"negative at a corner":       {oneTransition("x-y"), synth("1<=x<=2,0<=y<=1.5"), []string{"test.ma:6", "negative", "x=1, y=1.5"}},
		"negative only inside":       {oneTransition("(x-0.3)*(x-0.3001)"), synth("0<=x<=1"), []string{"negative", "x=0.300"}},
		"negative in a second box":   {oneTransition("2-x"), synth("0<=x<=1;2<=x<=3"), []string{"negative", "x=3"}},
		"a division by zero":         {oneTransition("1/x"), synth("0<=x<=1"), []string{"undefined", "x=0"}},
		"a pole inside":              {oneTransition("1/pow(x-y-0.3,2)"), synth("0<=x<=1,0<=y<=0.37"), []string{"not finite"}},
		"a root of a negative":       {oneTransition("pow(x-0.3,0.5)"), synth("0<=x<=1"), []string{"undefined"}},
		"a probability above 1":      {automaton(twoActions...), synth("0.5<=x<=1.1"), []string{"probability", "negative", "x=1.1"}},
		"a sum other than 1":         {automaton("[] s=0 -> x : (s'=1) + y : (s'=2)"), synth("0.4<=x<=0.6,0.4<=y<=0.6"), []string{"sum to 1"}},
	} {
		t.Run(name, func(t *testing.T) { checkRefused(t, c.model, c.question, c.words...) })
	}
}
