package solver_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

func modelOf(text string) query.Files {
	return query.Files{Model: query.File{Name: "m.prism", Data: []byte(text)}}
}

// die is Knuth and Yao's, with two biased coins. At p=1 and q=0 it never stops.
var die = modelOf(`dtmc
const double p; const double q;
module die
  s : [0..7]; d : [0..6];
  [] s=0 -> p : (s'=1) + 1-p : (s'=2);
  [] s=1 -> q : (s'=3) + 1-q : (s'=4);
  [] s=2 -> q : (s'=5) + 1-q : (s'=6);
  [] s=3 -> p : (s'=1) + 1-p : (s'=7) & (d'=1);
  [] s=4 -> p : (s'=7) & (d'=2) + 1-p : (s'=7) & (d'=3);
  [] s=5 -> p : (s'=7) & (d'=4) + 1-p : (s'=7) & (d'=5);
  [] s=6 -> p : (s'=2) + 1-p : (s'=7) & (d'=6);
endmodule`)

func TestRegionsMayTouchZeroAndOne(t *testing.T) {
	const area = "p=0:1,q=0:1"
	four := func(v []float64) float64 { return (1 - v[0]) * v[1] * v[0] / max(1-v[0]*(1-v[1]), 1e-300) }
	r := mustSolve(t, die, query.Question{Property: "P<=0.1 [F d=4]", Region: area}, solver.Options{})
	for _, c := range r.Cells {
		for _, v := range [][]float64{c.Box.Centre(), {c.Box[0].Max, c.Box[1].Min}, {c.Box[0].Min, c.Box[1].Max}} {
			checkEncloses(t, c.At(v), four(v), 1)
		}
	}
	if !r.Complete {
		t.Error(r.Reason)
	}
	if r = mustSolve(t, die, query.Question{Kind: query.Verify, Property: "P<=0.26 [F d=4]", Region: area}, solver.Options{}); r.Verdict != result.Satisfied {
		t.Errorf("the maximum is 1/4, and the verdict %s: %s", r.Verdict, r.Reason)
	}
	if r = mustSolve(t, die, query.Question{Property: "P>=1 [F s=7]", Region: area}, solver.Options{}); !r.Complete || r.Stats.Solves > 5000 {
		t.Errorf("%+v after %d solves: %s", r.Shares, r.Stats.Solves, r.Reason)
	}
}

// A run must toss 2,000 heads in a row to reach either end, so both are as far.
func TestRunsOfAnyLengthKeepTheirDigits(t *testing.T) {
	files := modelOf(`dtmc
const double p;
module walk
  x : [-2000..2000] init 0;
  [] x=0 -> p : (x'=1) + 1-p : (x'=-1);
  [] x>0 & x<2000 -> 0.5 : (x'=x+1) + 0.5 : (x'=0);
  [] x<0 & x>-2000 -> 0.5 : (x'=x-1) + 0.5 : (x'=0);
endmodule`)
	for _, property := range []string{"P=? [F x=2000]", "S=? [x=2000]"} {
		q := checkOf(property)
		q.Constants = "p=0.3"
		checkEncloses(t, *mustSolve(t, files, q, solver.Options{}).Value, 0.3, 1e-9)
	}
	r := mustSolve(t, files, query.Question{Property: "P<=0.5 [F x=2000]", Region: "p=0.1:0.6", Coverage: 0.9}, solver.Options{})
	if !r.Complete || r.Shares.Satisfied > 0.8+1e-9 || r.Shares.Violated > 0.2+1e-9 {
		t.Errorf("%+v: %s", r.Shares, r.Reason)
	}
}

// With a rate of its own for each stage, the mean time is the sum of their reciprocals.
func TestTheExtremesOfManyParametersTakeAFewSolves(t *testing.T) {
	const stages = 256
	var constants, commands strings.Builder
	for i := range stages {
		fmt.Fprintf(&constants, "const double r%d = 2;\n", i)
		fmt.Fprintf(&commands, "[] s=%d -> r%[1]d : (s'=s+1);\n", i)
	}
	files := modelOf(fmt.Sprintf("ctmc\n%smodule m\ns : [0..%d];\n%sendmodule", &constants, stages, &commands))
	within := func(rate, time float64) (tail float64) {
		for n := stages; n < 4*stages; n++ {
			factorial, _ := math.Lgamma(float64(n + 1))
			tail += math.Exp(float64(n)*math.Log(rate*time) - rate*time - factorial)
		}
		return tail
	}
	for property, want := range map[string]float64{"T=? [F s=256]": stages / 1.6, "P=? [F<=100 s=256]": within(2.4, 100)} {
		r := mustSolve(t, files, query.Question{Kind: query.Optimize, Property: property, Vary: "*=20%", Direction: query.Max}, solver.Options{})
		if checkEncloses(t, *r.Value, want, 1e-3*want); !r.Complete || r.Stats.Solves > 6 {
			t.Errorf("%s takes %d solves: %s", property, r.Stats.Solves, r.Reason)
		}
	}
	for threshold, want := range map[float64]result.Verdict{159.9: result.Violated, 160.1: result.Satisfied} {
		q := query.Question{Kind: query.Verify, Property: fmt.Sprintf("T<=%v [F s=256]", threshold), Vary: "*=20%"}
		if r := mustSolve(t, files, q, solver.Options{}); r.Verdict != want || r.Stats.Solves > 6 {
			t.Errorf("%s is %s after %d solves: %s", q.Property, r.Verdict, r.Stats.Solves, r.Reason)
		}
	}
}
