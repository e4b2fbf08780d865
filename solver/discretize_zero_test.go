package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver"
	"github.com/parlift/parlift/solver/refine"
)

// A race of the rates a and b is won by a within a time with the probability below. The
// boxes touch 0 or stay a little above it, at sizes down to the subnormal numbers.
func TestDiscretizeEnclosesRatesNearZero(t *testing.T) {
	rng := rand.New(rand.NewPCG(12, 1))
	for i := range 300 {
		size := func() float64 {
			return math.Pow10(-[]int{0, 0, 1, 8, 9, 16, 17, 40, 150, 160, 200, 300, 308, 315}[rng.IntN(14)]) * (1 + rng.Float64())
		}
		side := func() region.Interval {
			high := size()
			return region.Interval{Min: high * []float64{0, 0, 1e-9, 0.5, 1}[rng.IntN(5)], Max: high}
		}
		box, other := region.Box{side(), side()}, size()
		rates := []struct {
			a, b string
			at   func(x, y float64) (a, b float64)
		}{
			{"x", "y", func(x, y float64) (float64, float64) { return x, y }},
			{"x*y", "x", func(x, y float64) (float64, float64) { return x * y, x }},
			{"x+y", fmt.Sprint(other), func(x, y float64) (float64, float64) { return x + y, other }},
			{fmt.Sprint(other), "x*y", func(x, y float64) (float64, float64) { return other, x * y }},
		}[i%4]
		time := []float64{1, 1e-3, min(1/max(box[0].Max, box[1].Max, other), 1e300)}[rng.IntN(3)]
		files := automaton("<> s=0 -> "+rates.a+" : (s'=3) + "+rates.b+" : (s'=2)", []string{"[] s=3 -> (s'=1)", "[] s=3 -> x/4 : (s'=3) + 1-x/4 : (s'=1)"}[rng.IntN(2)])
		q := query.Question{
			Kind: query.Optimize, Direction: query.Max, Property: fmt.Sprintf("P=? [F<=%g s=1]", time), Engine: query.Discretize,
			Region: fmt.Sprintf("x=%g:%g,y=%g:%g", box[0].Min, box[0].Max, box[1].Min, box[1].Max),
			Exp:    []query.Exponential{query.ExpTaylor, query.ExpExtremal}[rng.IntN(2)],
		}
		p, err := solver.Prepare(t.Context(), files, q, solver.NewThreads(1))
		if err != nil {
			t.Fatal(q, err)
		}
		outcomes, err := p.Solve(t.Context(), []refine.Task{{Stage: refine.Cover, Box: box, Epsilon: math.Pow10(-1 - rng.IntN(3))}})
		if err != nil {
			t.Fatal(q, err)
		}
		for _, x := range []float64{box[0].Min, box[0].Mid(), box[0].Max} {
			for _, y := range []float64{box[1].Min, box[1].Mid(), box[1].Max} {
				a, b := rates.at(x, y)
				// Where the closed form itself underflows, it is only known to be tiny.
				want, slack := a*time, 1e-320*max(time, 1)
				if jumps := (a + b) * time; jumps > 1e-100 {
					want *= by(jumps) / jumps
				}
				if got := outcomes[0].Value; !(got.Min <= want*(1+1e-13)+slack && want*(1-1e-13)-slack <= got.Max) {
					t.Errorf("rates %s and %s, %+v: %+v, want %v at %v, %v", rates.a, rates.b, q, got, want, x, y)
				}
			}
		}
	}
}

// nearZeroAutomaton has choices, cycles of instant states, and weights that vanish at x=0 or y=1.
func nearZeroAutomaton(rng *rand.Rand) query.Files {
	pick := func(list ...string) string { return list[rng.IntN(len(list))] }
	var commands []string
	for s := range 5 {
		to := func() string { return fmt.Sprintf(" : (s'=%d)", rng.IntN(7)) }
		if rng.IntN(2) == 0 {
			rate := func() string { return pick("x", "1-y", "x*(1-y)", "x+1-y", "2", "1e-30", "3*x*y", "1e-200*y") }
			commands = append(commands, fmt.Sprintf("<> s=%d -> %s%s + %s%s", s, rate(), to(), rate(), to()))
			continue
		}
		for range 1 + rng.IntN(2) {
			p := pick("x", "1-y", "x*y")
			commands = append(commands, fmt.Sprintf("[] s=%d -> %s%s + (1-(%s))/2%s + (1-(%s))/2 : (s'=%d)", s, p, to(), p, to(), p, s+1+rng.IntN(6-s)))
		}
	}
	return automaton(append(commands, "<> s=5 -> x*(2-y) : (s'=6)")...)
}

// The Taylor engine keeps its digits at each corner, so a bound that is off shows however small it is.
func TestTheEnginesAgreeNearZero(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 2))
		files, small := nearZeroAutomaton(rng), math.Pow10(-[]int{1, 4, 9, 20, 50}[rng.IntN(5)])
		box := region.Box{{Min: small * float64(rng.IntN(2)) / 2, Max: small}, {Min: []float64{0.9, 0.9999999, 0.999999999999999}[rng.IntN(3)], Max: 1}}
		property := []string{"Pmin", "Pmax"}[rng.IntN(2)] + []string{"=? [F<=1 s=6]", "=? [G<=1 s!=6]"}[rng.IntN(2)]
		p, err := solver.Prepare(t.Context(), files, query.Question{
			Kind: query.Optimize, Direction: query.Max, Property: property, Engine: query.Discretize,
			Region: fmt.Sprintf("x=%g:%g,y=%v:1", box[0].Min, box[0].Max, box[1].Min), Exp: []query.Exponential{query.ExpTaylor, query.ExpExtremal}[rng.IntN(2)],
		}, solver.NewThreads(1))
		if err != nil {
			t.Fatal(seed, err)
		}
		outcomes, err := p.Solve(t.Context(), []refine.Task{{Stage: refine.Cover, Box: box, Epsilon: 1e-123, Scale: 1e-120}})
		if err != nil {
			t.Fatal(seed, err)
		}
		for corner := range 4 {
			constants := fmt.Sprintf("x=%g,y=%v", []float64{box[0].Min, box[0].Max}[corner&1], []float64{box[1].Min, 1}[corner>>1])
			r := mustSolve(t, files, query.Question{Kind: query.Check, Property: property, Constants: constants, Relative: 1e-6}, solver.Options{Threads: 1})
			if got := outcomes[0].Value; got.Min > r.Value.Max || got.Max < r.Value.Min {
				t.Errorf("seed %d: %+v on the box, and %+v at %s", seed, got, *r.Value, constants)
			}
		}
	}
}
