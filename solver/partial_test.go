package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// fewStates keeps short the try at building a model whole.
const fewStates = 40_000

// arrivals counts two Poisson processes. Its first part holds about 60 arrivals.
var arrivals = modelOf(`ctmc const double x; const double y;
	module m a : int; b : int; [] true -> x : (a'=a+1) + y : (b'=b+1); endmodule
	rewards true : a; endrewards`)

func isPartial(r *result.Result) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), "seems unbounded")
}

func atLeast(count int, mean float64) (sum float64) {
	for n := count; n < count+400; n++ {
		factorial, _ := math.Lgamma(float64(n + 1))
		sum += math.Exp(float64(n)*math.Log(mean) - mean - factorial)
	}
	return sum
}

func TestAnUnboundedModelHasItsClosedForms(t *testing.T) {
	for property, want := range map[string]float64{
		`P=? [F<=1 a>=3]`:                     atLeast(3, 2),
		`P=? [F<=20 a>=45]`:                   atLeast(45, 40),
		`P=? [F<=1 a>=70]`:                    atLeast(70, 2),
		`P=? [G<=20 a<45]`:                    1 - atLeast(45, 40),
		`P=? [F[19,20] a>=45]`:                atLeast(45, 40),
		`P=? [F=20 a<45]`:                     1 - atLeast(45, 40),
		`P=? [b<25 U[20,20] a>=45 & b<25]`:    atLeast(45, 40) * (1 - atLeast(25, 20)),
		`P=? [F<=20 a>=45]/P=? [F<=20 b>=25]`: atLeast(45, 40) / atLeast(25, 20),
	} {
		r := mustSolve(t, arrivals, query.Question{Kind: query.Check, Property: property, Constants: "x=2,y=1", MaxStates: fewStates}, solver.Options{})
		if slack := 1e-12 * want; !isPartial(r) || r.Value.Min > want+slack || r.Value.Max < want-slack || r.Value.Width() > 1e-5*max(want, 1e-30) {
			t.Errorf("%s is %v, want %v; %q", property, r.Value, want, r.Warnings)
		}
	}
}

// At some of these times, the runs that leave the first part are most of a coarse enclosure's width.
func TestRunsThatLeaveAPartWidenTheBounds(t *testing.T) {
	for time := 13.0; time < 15; time += 0.125 {
		want := atLeast(27, 2*time)
		for property, want := range map[string]float64{"P=? [F=%v a>=27]": want, "P=? [G[%[1]v,%[1]v] a<27]": 1 - want} {
			q := query.Question{Kind: query.Check, Property: fmt.Sprintf(property, time), Constants: "x=2,y=1", MaxStates: 10_000, Precision: 0.1, Relative: 0.9}
			if got := mustSolve(t, arrivals, q, solver.Options{}).Value; got.Min > want || got.Max < want {
				t.Errorf("%s is %v, want %v", q.Property, got, want)
			}
		}
	}
}

func TestRewardsFollowTheProbability(t *testing.T) {
	queue := modelOf("ctmc module m n : [0..3000]; [] n<3000 -> 3 : (n'=n+1); [] n>0 -> n : (n'=n-1); endmodule rewards true : n; endrewards")
	for property, want := range map[string]float64{"R=? [I=4]": 3 * (1 - math.Exp(-4)), "R=? [C<=4]": 3 * (3 + math.Exp(-4))} {
		r := checkAt(t, queue, property, "")
		if checkEncloses(t, *r.Value, want, 1e-5*want); r.Stats.Steps > 200 {
			t.Errorf("%s takes the work of %d steps", property, r.Stats.Steps)
		}
	}
}

func TestAMapOfAnUnboundedModelIsTheSameOnAnyThreads(t *testing.T) {
	q := query.Question{Kind: query.Synth, Property: `P<=0.3 [F<=20 a+b>=65 & a>=0 & b>=0] & P>=0.01 [F<=20 a>=30]`, Region: "x=0.5:3,y=0.5:1", Coverage: 0.99, MaxStates: fewStates}
	one, three := mustSolve(t, arrivals, q, solver.Options{Threads: 1}), mustSolve(t, arrivals, q, solver.Options{Threads: 3})
	if !isPartial(one) || !one.Complete || !reflect.DeepEqual(one.Cells, three.Cells) {
		t.Errorf("%d and %d cells; %q", len(one.Cells), len(three.Cells), one.Warnings)
	}
	checkStored(t, one)
	q.Property = `P<=0.3 [F<=20 a>=45]`
	for _, cell := range mustSolve(t, arrivals, q, solver.Options{}).Cells {
		for _, valuation := range [][]float64{cell.Box.Centre(), {cell.Box[0].Max, cell.Box[1].Max}} {
			if got, want := cell.At(valuation), atLeast(45, 20*valuation[0]); got.Min > want+1e-12 || got.Max < want-1e-12 {
				t.Errorf("%v at %v, want %v", got, valuation, want)
			}
		}
	}
}

// The twin's bounds are out of any run's reach.
func TestPartsHoldTheValueOfABoundedTwin(t *testing.T) {
	for seed := range uint64(16) {
		rng := rand.New(rand.NewPCG(seed, 31))
		kind, p := []string{"ctmc", "ma", "dtmc", "mdp"}[seed%4], 0.3+0.4*rng.Float64()
		step := fmt.Sprintf("%.2[1]f : (a'=min(a+1,top))&(busy'=false) + 1-%.2[1]f : (b'=min(b+1,top))&(busy'=false);", p)
		commands, time := "[] true -> "+step, 40+rng.IntN(12)
		switch other := "[other] busy -> 0.5 : (a'=max(a-1,0))&(busy'=false) + 0.5 : (b'=min(b+1,top))&(busy'=false);"; kind {
		case "ma":
			commands, time = "<> !busy -> 1 : (busy'=true); [one] busy -> "+step+other, time/2
		case "mdp":
			commands, time = commands+strings.Replace(other, "busy ->", "true ->", 1), time+20
		case "dtmc":
			time += 20
		}
		path := []string{"F<=%[1]d a>=%[2]d", "G<=%[1]d a<%[2]d", "F[%[1]d,%[1]d] a<%[2]d"}[rng.IntN(3)]
		q := query.Question{Kind: query.Check, MaxStates: 2 * fewStates, Precision: []float64{0.3, 1e-4}[rng.IntN(2)], Relative: 0.9,
			Property: fmt.Sprintf("P%s=? ["+fmt.Sprintf(path, time, int(p*float64(time)))+"]", []string{"min", "max"}[rng.IntN(2)])}
		model := "%s const int top=%d; module m a : %[3]s; b : %[3]s; busy : bool; %[4]s endmodule"
		part := mustSolve(t, modelOf(fmt.Sprintf(model, kind, 1<<40, "int", commands)), q, solver.Options{})
		q.Precision, q.Relative = 1e-7, 0
		whole := mustSolve(t, modelOf(fmt.Sprintf(model, kind, 110, "[0..top]", commands)), q, solver.Options{})
		if !isPartial(part) || isPartial(whole) || part.Value.Width() > 0.3 || part.Value.Min > whole.Value.Max+1e-12 || part.Value.Max < whole.Value.Min-1e-12 {
			t.Errorf("seed %d, %s, %s: %v in parts, and %v whole; %q", seed, kind, q.Property, part.Value, whole.Value, part.Warnings)
		}
	}
}

func TestWhatNoPartBoundsIsRefused(t *testing.T) {
	q := query.Question{Kind: query.Check, Constants: "x=2,y=1", MaxStates: 5000}
	for _, q.Property = range []string{`S=? [a>3]`, `R=? [C<=1]`, `P=? [F a>3]`, `P>0 [F<=1 a>3]`, `P=? [F<=1 "deadlock"]`, `P=? [F<=1 P>0.5 [F<=1 a>3]]`} {
		checkRefused(t, arrivals, q, "seems unbounded", "grows in", "deadline")
	}
	q.Property = `P=? [F<=100 a>=200]`
	checkRefused(t, arrivals, q, "limit of 5000 states", "runs go beyond")
}

func TestAFiniteModelWithoutBoundsIsBuiltWhole(t *testing.T) {
	files := modelOf("ctmc module m a : int; b : [0..300]; [] a<9 -> (a'=a+1); [] b<300 -> (b'=b+1); endmodule")
	r := mustSolve(t, files, query.Question{Kind: query.Check, Property: "P=? [F=1 a=0]", MaxStates: 4000}, solver.Options{})
	if checkEncloses(t, *r.Value, math.Exp(-1), 1e-6); isPartial(r) || r.Model.States != 3010 {
		t.Errorf("%d states; %q", r.Model.States, r.Warnings)
	}
}
