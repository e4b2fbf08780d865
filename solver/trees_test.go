package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/model/treetest"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

func faultTree(text string) query.Files {
	return query.Files{Model: query.File{Name: "test.dft", Data: []byte(text)}}
}

func sharedTree(t testing.TB, name string) query.Files {
	t.Helper()
	text, err := os.ReadFile(testenv.Shared(t, "qvbs", "trees", name))
	if err != nil {
		t.Fatal(err)
	}
	return faultTree(string(text))
}

func checkTree(t testing.TB, files query.Files, q query.Question) *result.Result {
	t.Helper()
	q.Kind = query.Check
	return mustSolve(t, files, q, solver.Options{Threads: 1})
}

// sensorFilters is the unreliability of sf.N-2. The benchmark set's JANI twins give less: in those
// a pand that can no longer fail refuses its children's signals, which keeps them from their other parents.
func sensorFilters(n float64) float64 {
	q := -math.Expm1(-0.2)
	// Of four events with one rate, a before b has two in order, a before c before d three, and 3 of the 24 orders have both.
	shared := q*q/2 + q*q*q/6 - q*q*q*q/8
	alone := q + 0.2/0.45*math.Expm1(-0.45)
	return 1 - math.Pow(math.Exp(-0.3)*(1-alone)*(1-shared), n)
}

func TestPublishedTrees(t *testing.T) {
	for _, row := range testenv.Table(t, "qvbs", "trees", "expected.tsv") {
		want := region.Interval{Min: row.Number("lower"), Max: row.Number("upper")}
		if n := map[string]float64{"sf.1-2.dft": 1, "sf.2-2.dft": 2}[row["model"]]; n > 0 {
			want = region.Interval{Min: sensorFilters(n) - 1e-15, Max: sensorFilters(n) + 1e-15}
		}
		r := checkTree(t, sharedTree(t, row["model"]), query.Question{Property: row["prop"], Relative: 1e-9})
		if !r.Complete || r.Value.Max < want.Min || r.Value.Min > want.Max {
			t.Errorf("%s, %s: got %v, want %v", row["model"], row["prop"], *r.Value, want)
		}
	}
}

func TestLargeTreesStaySmall(t *testing.T) {
	for name, most := range map[string]int{"hecs.false-8-8.dft": 20, "mcs.3-3-4-false.dft": 100, "sf.9-6.dft": 30, "ftpp.4-2-false.dft": 10_000} {
		r := checkTree(t, sharedTree(t, name), query.Question{Property: `P=? [F<=1 "failed"]`, Relative: 1e-6})
		if !r.Complete || r.Model.States > most || r.Value.Width() > 1e-6*r.Value.Min {
			t.Errorf("%s has %d states and the bounds %v", name, r.Model.States, *r.Value)
		}
	}
}

func TestTreesAgainstClosedForms(t *testing.T) {
	down := func(x float64) float64 { return -math.Expm1(-x) }
	const pair = "toplevel T; T and A B; A lambda=1; B lambda=2;"
	for _, c := range []struct {
		tree, property string
		want           float64
	}{
		{pair, `P=? [F<=1 "failed"]`, down(1) * down(2)},
		{pair, `P=? [F<=1 "B"]`, down(2)},
		{pair, `P=? [G<=1 !"failed"]`, 1 - down(1)*down(2)},
		{pair, `P=? [F[0.5,1] "T"]`, down(1) * down(2)},
		{pair, `P=? [F<=0 "failed"]`, 0},
		{pair, `P=? [F<=1 "failed"] / P=? [F<=1 "A"]`, down(2)},
		{pair, `P=? [!"A" U "B"]`, 2.0 / 3},
		{pair, `P=? [X "A"]`, 1.0 / 3},
		{pair, `T=? [F "failed"]`, 1 + 0.5 - 1.0/3},
		{pair, `S=? ["failed"]`, 1},
		{pair, `P=? [F<=1e-12 "failed"]`, down(1e-12) * down(2e-12)},
		{"toplevel T; T or X Y; X and A B; Y and A C; A lambda=1e-20; B lambda=2e-20; C lambda=3e-20;", `P=? [F<=1 "failed"]`, 5e-40},
		{"toplevel T; T or A B; A lambda=1e6; B lambda=1e-9;", `P=? [F<=1e-6 "failed"]`, down(1 + 1e-15)},
		{"toplevel T; T and A B; A lambda=2 phases=3; B prob=0.25;", `P=? [F<=1 "failed"]`, (1 - 5*math.Exp(-2)) / 4},
		{"toplevel T; T and A B; A prob=0.5; B prob=0.25;", `P=? [F<=1 "failed"]`, 0.125},
		{"toplevel T; T or A B; A prob=1; B lambda=1;", `P=? [F<=1 "failed"]`, 1},
		{"toplevel T; T and A B; A lambda=0; B lambda=1;", `P=? [F "failed"]`, 0},
		{"toplevel T; T and A B; A lambda=0; B lambda=0; C lambda=1; D pdep=0.25 C A B;", `P=? [F<=1 "failed"]`, down(1) / 4},
		{"toplevel T; T pand A B; A lambda=0; B lambda=0; C lambda=1; D fdep C A B;", `Pmin=? [F<=1 "failed"]`, 0},
		{"toplevel U; U or T E; E lambda=1; T pand A B; A lambda=0; B lambda=0; C lambda=1; D fdep C A B;", `Pmin=? [G<=1 !"failed"]`, math.Exp(-2)},
		{"toplevel T; T pand<= A G; G or A B; A lambda=1; B lambda=3;", `P=? [F "failed"]`, 0.25},
		{"toplevel T; T pand< A G; G or A B; A lambda=1; B lambda=3;", `P=? [F "failed"]`, 0},
		{"toplevel T; T csp A B; A lambda=1; B lambda=2 dorm=0.5;", `T=? [F "failed"]`, 1.25},
	} {
		r := checkTree(t, faultTree(c.tree), query.Question{Property: c.property, Relative: 1e-9})
		if t.Run(c.tree+c.property, func(t *testing.T) { checkEncloses(t, *r.Value, c.want, 1e-9*c.want+1e-100) }) && !r.Complete {
			t.Errorf("%s, %s: %s", c.tree, c.property, r.Reason)
		}
	}
}

func TestTreeThresholds(t *testing.T) {
	// The probability is anything from 0.25 to 0.625, by the scheduler.
	const tree = "toplevel U; U or T E; E prob=0.25; T pand A B; A lambda=0; B lambda=0; C prob=0.5; D fdep C A B;"
	for property, want := range map[string][2]result.Verdict{
		`P<=0.5 [F<=1 "failed"]`: {result.Violated, result.Satisfied}, `P<0.7 [F<=1 "failed"]`: {result.Satisfied, result.Satisfied},
		`P>=0.3 [F<=1 "failed"]`: {result.Violated, result.Satisfied}, `P>0.5 [G<=1 !"failed"]`: {result.Violated, result.Satisfied},
		`P>0 [F<=1 "failed"]`: {result.Satisfied, result.Satisfied}, `P>=0.8 [G<=1 !"failed"]`: {result.Violated, result.Violated},
	} {
		for i, relation := range []query.Relation{query.Demonic, query.Feasibility} {
			if r := checkTree(t, faultTree(tree), query.Question{Property: property, Relation: relation}); r.Verdict != want[i] {
				t.Errorf("%s, %s: got %s", property, relation, r.Verdict)
			}
		}
	}
}

func TestRandomTreesOnCells(t *testing.T) {
	for seed := range uint64(60) {
		tree, rng := treetest.Random(seed), rand.New(rand.NewPCG(seed, 1))
		var varied []int
		var ranges []string
		for _, i := range rng.Perm(len(tree.Nodes)) {
			if suffix := map[string]string{"rate": "lambda", "prob": "prob"}[tree.Nodes[i].Type]; suffix != "" && len(varied) <= int(seed%7) {
				varied, ranges = append(varied, i), append(ranges, fmt.Sprintf("n%d_%s=0.2:0.9", i, suffix))
			}
		}
		optimum, better := "max", math.Max
		if seed%8 >= 4 {
			optimum, better = "min", math.Min
		}
		q := query.Question{
			Kind: query.Optimize, Direction: query.Max, Precision: 1e-3, Relative: 0.1, Region: strings.Join(ranges, ","),
			Property: "P" + optimum + `=? [F<=0.5 "failed"]`, Log: []string{"", "all", ""}[seed%3],
		}
		r := mustSolve(t, faultTree(tree.String()), q, solver.Options{Threads: 1})
		for k := range 3 {
			valuation := slices.Clone(r.Valuation)
			for axis, i := range varied {
				if k > 0 {
					valuation[axis] = []float64{0.2, 0.9, 0.2 + 0.7*rng.Float64()}[rng.IntN(3)]
				}
				tree.Nodes[i].Value = valuation[axis]
			}
			want := tree.Graph(func(failed func(int) bool) bool { return failed(tree.Top) }).By(0.5, better)
			if got, ok := r.At(valuation); !ok || !r.Complete || want < got.Min-1e-6 || want > min(got.Max, r.Value.Max)+1e-6 || k == 0 && want < r.Value.Min-1e-6 {
				t.Fatalf("seed %d at %v: %v is not in %v, or beyond the optimum %v\n%v", seed, valuation, want, got, *r.Value, tree)
			}
		}
	}
}

func TestPartialStateSpacesGiveBounds(t *testing.T) {
	cut := 0
	for seed := range uint64(100) {
		tree := treetest.Random(seed)
		want := tree.Graph(func(failed func(int) bool) bool { return failed(tree.Top) }).By(0.5, math.Max)
		r := checkTree(t, faultTree(tree.String()), query.Question{Property: `Pmax=? [F<=0.5 "failed"]`, MaxStates: 6})
		if want < r.Value.Min-1e-6 || want > r.Value.Max+1e-6 {
			t.Fatalf("seed %d: %v is not in %v\n%v", seed, want, *r.Value, tree)
		}
		if !r.Complete {
			if cut++; !strings.Contains(strings.Join(r.Warnings, "\n"), "--max-states") {
				t.Errorf("seed %d: no warning tells why the bounds are %v", seed, *r.Value)
			}
		}
	}
	if cut == 0 {
		t.Error("no state space was cut")
	}
}

func TestAllRatesOfATreeAtOnce(t *testing.T) {
	files := sharedTree(t, "hecs.false-8-8.dft")
	for direction, deadline := range map[query.Extremum]string{query.Max: "3", query.Min: "1/3"} {
		// Every rate at one end of its range is a change of the deadline.
		want := checkTree(t, files, query.Question{Property: `P=? [F<=(` + deadline + `) "failed"]`, Relative: 1e-9}).Value
		q := query.Question{Kind: query.Optimize, Direction: direction, Property: `P=? [F<=1 "failed"]`, Vary: "*=x3", Relative: 1e-5}
		r := mustSolve(t, files, q, solver.Options{})
		if !r.Complete || len(r.Valuation) != 96 || r.Value.Min > want.Max || r.Value.Max < want.Min || r.Stats.Solves > 20 {
			t.Errorf("%s: got %v in %d solves, want %v", direction, *r.Value, r.Stats.Solves, *want)
		}
	}
}

func TestModulesThatShareAParameter(t *testing.T) {
	// The rates sum to a+b+c+x(1-x)+1, which is greatest at x=1/2.
	const tree = "param x; toplevel T; T or A B C X Y; A lambda=1; B lambda=1; C lambda=1; X lambda=x; Y lambda=1-x*x;"
	q := query.Question{
		Kind: query.Optimize, Direction: query.Max, Property: `P=? [F<=0.1 "failed"]`, Relative: 1e-4,
		Region: "x=0:1,A_lambda=0.9:1,B_lambda=0.9:1,C_lambda=0.9:1",
	}
	checkEncloses(t, *mustSolve(t, faultTree(tree), q, solver.Options{}).Value, -math.Expm1(-0.425), 1e-4)
}

func BenchmarkTrees(b *testing.B) {
	for _, name := range []string{"hecs.false-8-8.dft", "mcs.3-3-4-false.dft", "ftpp.4-2-false.dft"} {
		b.Run(name, func(b *testing.B) {
			for files := sharedTree(b, name); b.Loop(); {
				checkTree(b, files, query.Question{Property: `P=? [F<=1 "failed"]`, Relative: 1e-6})
			}
		})
	}
}
