package solver_test

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// checkRanking holds each effect against a closed form of the value, or of 1 - P if the result is near 1.
func checkRanking(t *testing.T, r *result.Result, order string, want func(v []float64) float64) {
	t.Helper()
	if checkStored(t, r); !r.Complete {
		t.Fatalf("%s is incomplete: %s", r.Formula, r.Reason)
	}
	base := want(r.Valuation)
	var names []string
	for _, e := range r.Ranking {
		if e.Complement != nil {
			e = *e.Complement
		}
		axis := slices.Index(r.Region.Parameters, e.Parameter)
		at := func(x float64) float64 {
			v := slices.Clone(r.Valuation)
			v[axis] = x
			return want(v)
		}
		x, side := r.Valuation[axis], r.Region.Boxes[0][axis]
		elasticity := (at(x*(1+1e-6)) - at(x*(1-1e-6))) / 2e-6 / base
		if names = append(names, e.Parameter); e.Elasticity == nil || math.Abs(*e.Elasticity-elasticity) > 0.02*math.Abs(elasticity)+1e-3 {
			t.Errorf("%s has the elasticity %v by %s, want %v", r.Formula, reflect.Indirect(reflect.ValueOf(e.Elasticity)), e.Parameter, elasticity)
		}
		if side.Width() == 0 {
			continue
		}
		low, high := at(side.Min), at(side.Max)
		greatest := max(low, base, high)
		for value, got := range map[*float64]*region.Interval{&low: e.AtMin, &high: e.AtMax, new(greatest - min(low, base, high)): e.Swing} {
			if !(got.Min <= *value+1e-13*greatest && *value-1e-13*greatest <= got.Max && got.Width() <= 3*r.Question.Relative*greatest) {
				t.Errorf("%s has %v for %s, want %v", r.Formula, got, e.Parameter, *value)
			}
		}
	}
	if got := strings.Join(names, " "); got != order {
		t.Errorf("%s has the order %s, want %s", r.Formula, got, order)
	}
}

func TestRankingsHaveTheirClosedForms(t *testing.T) {
	for _, c := range []struct {
		q     query.Question
		order string
		want  func(v []float64) float64
	}{
		{query.Question{Property: `P=? [F<=1 a&b]`, Region: "x=1:3,y=0.1:0.5"}, "y x", func(v []float64) float64 { return by(v[0]) * by(v[1]) }},
		{query.Question{Property: `P=? [F<=1 a&b]`, Region: "x=0:3,y=1"}, "x y", func(v []float64) float64 { return by(v[0]) * by(v[1]) }},
		{query.Question{Property: `P=? [F<=1 a&b]`, Constants: "x=2,y=0.3"}, "y x", func(v []float64) float64 { return by(v[0]) * by(v[1]) }},
		{query.Question{Property: `P=? [F<=1 a&b]`, Constants: "x=2,y=0.3", Vary: "x=x10,y=1%"}, "x y", func(v []float64) float64 { return by(v[0]) * by(v[1]) }},
		{query.Question{Property: `P=? [F<=1 a&b]`, Region: "x=1:3,y=0.1:0.5", Engine: query.Discretize}, "y x", func(v []float64) float64 { return by(v[0]) * by(v[1]) }},
		{query.Question{Property: `P=? [G<=1 !(a&b)]`, Region: "x=1e-9:3e-9,y=1e-8:2e-8"}, "x y", func(v []float64) float64 { return by(v[0]) * by(v[1]) }},
		{query.Question{Property: `1-P=? [F<=1 a&b]`, Region: "x=1e-5:3e-5,y=1e-4:2e-4"}, "x y", func(v []float64) float64 { return by(v[0]) * by(v[1]) }},
		{query.Question{Property: `T=? [F a|b]`, Region: "x=1:3,y=4:5"}, "x y", func(v []float64) float64 { return 1 / (v[0] + v[1]) }},
		{query.Question{Property: `R=? [C<=T]/T`, Region: "x=1:3,y=4:5,T=1:2"}, "x T y", func(v []float64) float64 { return by(v[0]*v[2]) / v[0] / v[2] }},
		// Both ends of T lie below the centre.
		{query.Question{Property: `P=? [F=T a&!b]`, Region: "x=2,y=3,T=0.01:0.4"}, "T x y", func(v []float64) float64 { return by(v[0]*v[2]) * math.Exp(-v[1]*v[2]) }},
	} {
		c.q.Kind = query.Rank
		r := mustSolve(t, race(), c.q, solver.Options{Threads: 1})
		checkRanking(t, r, c.order, c.want)
		if again := mustSolve(t, race(), c.q, solver.Options{Threads: 3}); !reflect.DeepEqual(again.Ranking, r.Ranking) {
			t.Errorf("%+v has another ranking on three threads", c.q)
		}
	}
}

func TestAHundredElasticitiesTakeTwoSolves(t *testing.T) {
	model, order := "ctmc\n", make([]string, 100)
	var commands string
	for i := range order {
		order[i] = fmt.Sprint("r", i)
		model += fmt.Sprintf("const double r%d = %d;\n", i, i+1)
		commands += fmt.Sprintf("[] s=%d -> r%d : (s'=s+1);\n", i, i)
	}
	files := query.Files{Model: query.File{Name: "chain.sm", Data: []byte(model + "module m s : [0..100];\n" + commands + "endmodule")}}
	r := mustSolve(t, files, query.Question{Kind: query.Rank, Property: `T=? [F s=100]`}, solver.Options{})
	checkRanking(t, r, strings.Join(order, " "), func(rates []float64) (time float64) {
		for _, rate := range rates {
			time += 1 / rate
		}
		return time
	})
	if r.Stats.Solves > 2 {
		t.Errorf("it takes %d solves", r.Stats.Solves)
	}
}

func TestRankingAtTheEdgeOfWhatIsDefined(t *testing.T) {
	files := query.Files{Model: query.File{Name: "d.pm", Data: []byte(`dtmc const double p = 1; const double q = 0.5;
		module m s : [0..3]; [] s=0 -> p : (s'=1) + 1-p : (s'=3); [] s=1 -> q : (s'=2) + 1-q : (s'=3); endmodule`)}}
	r := mustSolve(t, files, query.Question{Kind: query.Rank, Property: `P=? [F<=2 s=2]`}, solver.Options{})
	for _, e := range r.Ranking {
		if e.Elasticity == nil || math.Abs(*e.Elasticity-1) > 1e-3 {
			t.Errorf("p·q has the effect %+v", e)
		}
	}
	r = mustSolve(t, race(), query.Question{Kind: query.Rank, Property: `T=? [F false]`, Region: "x=1:2,y=1"}, solver.Options{})
	if checkStored(t, r); !r.Complete || *r.Ranking[0].Swing != (region.Interval{}) || r.Ranking[0].Elasticity != nil {
		t.Errorf("an infinite value has the effects %+v: %s", r.Ranking, r.Reason)
	}
}

func TestRankingsThatAreRefusedOrStopped(t *testing.T) {
	ask := func(property, area string) query.Question {
		return query.Question{Kind: query.Rank, Property: property, Region: area}
	}
	checkRefused(t, race(), ask(`P>0.5 [F<=1 a] & P>0.5 [F<=1 b]`, "x=1:2,y=1"), "true or false")
	checkRefused(t, race(), ask(`P=? [F<=1 a]`, "x=1:2,y=1;x=3:4,y=1"), "union")
	checkRefused(t, race(), ask(`P=? [F<=1 a]`, ""), "x has no value")
	ctx, cancel := context.WithCancel(t.Context())
	r, err := solver.Solve(ctx, race(), ask(`P=? [F<=1 a]`, "x=1:2,y=1"), solver.Options{Progress: func(result.Progress) { cancel() }})
	if err != nil || r.Complete || r.Ranking[0].Swing.Max != 1 {
		t.Fatalf("a stopped run gives %+v, %v", r, err)
	}
	checkStored(t, r)
}

func TestElasticitiesUnderSharpTimingAndChoices(t *testing.T) {
	stages := query.Files{Model: query.File{Name: "stages.sm", Data: []byte(`ctmc const double r = 100;
		module m s : [0..100]; [] s<100 -> r : (s'=s+1); endmodule`)}}
	r := mustSolve(t, stages, query.Question{Kind: query.Rank, Property: `P=? [F<=0.8 s=100]`}, solver.Options{})
	checkRanking(t, r, "r", func(v []float64) float64 { return mathext.GammaIncReg(100, 0.8*v[0]) })
	for T, want := range map[float64]func([]float64) float64{
		0.01: func(v []float64) float64 { return by(100*v[0]) / 2 },
		0.75: func(v []float64) float64 { return by(v[0]) },
	} {
		q := query.Question{Kind: query.Rank, Property: `Pmax=? [F<=T s=3]`, Region: fmt.Sprint("T=", T)}
		checkRanking(t, mustSolve(t, gamble(), q, solver.Options{}), "T", want)
	}
}
