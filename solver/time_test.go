package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// checkCurve holds a curve against a closed form at its cells' ends and within them. It has the digits from a valuation on.
func checkCurve(t *testing.T, r *result.Result, digitsFrom float64, want func(float64) float64) {
	t.Helper()
	if checkStored(t, r); !r.Complete || !r.IsCurve() {
		t.Fatalf("%s is no complete curve: %s", r.Formula, r.Reason)
	}
	rng, axis := rand.New(rand.NewPCG(1, 2)), r.Axis()
	for _, c := range r.Cells {
		for _, part := range []float64{0, 1, rng.Float64(), rng.Float64(), rng.Float64()} {
			at := c.Box.Centre()
			at[axis] = c.Log.Of(axis).Within(c.Box[axis], part)
			got, value := c.At(at), want(at[axis])
			size, rounding := math.Abs(value), 1e-13*math.Abs(value)
			if r.Quantity.Probability() {
				size = min(value, 1-value)
			}
			if !(got.Min <= value+rounding && value-rounding <= got.Max) {
				t.Fatalf("%s at %v is in %v, want %v", r.Formula, at, got, value)
			}
			q := r.Question
			if q.Precision > 0 && got.Width() > q.Precision || q.Relative > 0 && at[axis] >= digitsFrom && got.Width() > q.Relative*size+rounding {
				t.Fatalf("%s at %v is in %v, which is too wide", r.Formula, at, got)
			}
		}
	}
}

func TestCurvesOverTimeHaveTheirClosedForms(t *testing.T) {
	files := race(`rewards "jumps" [] true : 1; endrewards`)
	for property, want := range map[string]func(float64) float64{
		`P=? [F<=T a]`:                  func(T float64) float64 { return by(2 * T) },
		`P=? [F<T a&b]`:                 func(T float64) float64 { return by(2*T) * by(3*T) },
		`P=? [G<=T !a]`:                 func(T float64) float64 { return math.Exp(-2 * T) },
		`P=? [F=T a&!b]`:                func(T float64) float64 { return by(2*T) * math.Exp(-3*T) },
		`P=? [!b U>=T a]`:               func(T float64) float64 { return math.Exp(-3*T) * (1 - 0.6*math.Exp(-2*T)) },
		`P=? [!a U[T,T+1] a]`:           func(T float64) float64 { return math.Exp(-2*T) * by(2) },
		`P=? [!a U[T/2,T] a]`:           func(T float64) float64 { return math.Exp(-T) * by(T) },
		`P=? [!a U[1,T+1] a]`:           func(T float64) float64 { return math.Exp(-2) * by(2*T) },
		`P=? [F<=(T*T) a]`:              func(T float64) float64 { return by(2 * T * T) },
		`R{"up"}=? [C<=T]`:              func(T float64) float64 { return by(2*T) / 2 },
		`R{"up"}=? [I=T]`:               func(T float64) float64 { return math.Exp(-2 * T) },
		`R{"jumps"}=? [C<=T]`:           func(T float64) float64 { return by(2*T) + by(3*T) },
		`P=? [F<=T b] - P=? [F<=2*T a]`: func(T float64) float64 { return by(3*T) - by(4*T) },
	} {
		r := mustSolve(t, files, query.Question{Property: property, Constants: "x=2,y=3", Region: "T=0:3"}, solver.Options{})
		if checkCurve(t, r, 3e-3, want); !slices.Equal(r.Times, []string{"T"}) || r.Question.Relative != 1e-4 {
			t.Errorf("%s has the times %q and the question %+v", property, r.Times, r.Question)
		}
	}
}

func TestCurveSettings(t *testing.T) {
	mean := func(T float64) float64 { return by(2*T) / 2 / T }
	fails := func(T float64) float64 { return by(2 * T) }
	for _, c := range []struct {
		q    query.Question
		want func(float64) float64
	}{
		{query.Question{Property: `R=? [C<=T]/T`, Region: "T=0.001:100"}, mean},
		{query.Question{Property: `P=? [F<=T a]`, Region: "T=1e-12:10", Log: "T", Relative: 1e-7}, fails},
		{query.Question{Property: `P=? [F<=T a]`, Region: "T=0:10", Precision: 1e-9}, fails},
		{query.Question{Property: `P=? [F<=T a]`, Region: "T=0.1:1;T=2:3"}, fails},
		{query.Question{Property: `P=? [F<=T a]`, Region: "T=0:1", Engine: query.Discretize}, fails},
		{query.Question{Property: `P=? [F<=T a]`, Region: "T=2,x=0.001:5", Constants: "y=3"}, fails},
		{query.Question{Property: `T=? [F a]`, Region: "x=0.001:5", Constants: "y=3"}, func(x float64) float64 { return 1 / x }},
	} {
		if c.q.Constants == "" {
			c.q.Constants = "x=2,y=3"
		}
		r := mustSolve(t, race(), c.q, solver.Options{Threads: 1})
		checkCurve(t, r, 0, c.want)
		if again := mustSolve(t, race(), c.q, solver.Options{Threads: 3}); !reflect.DeepEqual(again.Cells, r.Cells) {
			t.Errorf("%+v has other cells on three threads", c.q)
		}
	}
}

func TestStiffCurveAndItsResumption(t *testing.T) {
	q := query.Question{Property: `P=? [F<=T "lost"]`, Region: "T=1:87600"}
	files := query.Files{Model: query.File{Name: "pair.sm", Data: []byte(`ctmc module m s : [0..2];
		[] s=0 -> 0.001 : (s'=1); [] s=1 -> 100 : (s'=0) + 0.01 : (s'=2); endmodule label "lost" = s=2;`)}}
	// The slow and the fast root of z² - (a+b+c)z + ac.
	const sum, product = 100.011, 1e-5
	fast := (sum + math.Sqrt(sum*sum-4*product)) / 2
	slow := product / fast
	want := func(T float64) float64 { return (fast*by(slow*T) - slow*by(fast*T)) / (fast - slow) }
	r := mustSolve(t, files, q, solver.Options{})
	if checkCurve(t, r, 1, want); r.Stats.Solves > 30 {
		t.Errorf("it takes %d solves", r.Stats.Solves)
	}
	q.Relative = 1e-7
	checkCurve(t, mustSolve(t, files, q, solver.Options{Resume: r}), 1, want)
	if at := r.WithThreshold(want(21900.75)); at.Bound.Comparison != result.LessEqual || math.Abs(at.Shares.Satisfied-0.25) > 1e-4 || !strings.HasPrefix(at.Formula, "P<=0.002") {
		t.Errorf("%s has the shares %+v", at.Formula, at.Shares)
	}
}

func TestCurveOfAFaultTree(t *testing.T) {
	files := query.Files{Model: query.File{Name: "t.dft", Data: []byte(`toplevel "S"; "S" or "P" "C"; "P" pand "A" "B";
		"A" lambda=1 dorm=0; "B" lambda=2 dorm=0; "C" lambda=0.1 dorm=0;`)}}
	r := mustSolve(t, files, query.Question{Property: `P=? [F<=T "failed"]`, Region: "T=0.01:5"}, solver.Options{})
	checkCurve(t, r, 0, func(T float64) float64 {
		inOrder := by(2*T) - by(3*T)*2/3
		return inOrder + by(T/10)*(1-inOrder)
	})
}

func TestTimeInEveryCommand(t *testing.T) {
	ask := func(q query.Question) *result.Result {
		t.Helper()
		q.Constants = "y=3"
		return mustSolve(t, race(), q, solver.Options{})
	}
	// x·T <= ln 2 has the area ln 2·(1 + ln(4/ln 2)) in the square of side 2.
	checkShares(t, ask(query.Question{Property: `P<=0.5 [F<=T a]`, Region: "T=0:2,x=0:2"}), math.Ln2*(1+math.Log(4/math.Ln2))/4)
	best := ask(query.Question{Kind: query.Optimize, Direction: query.Max, Property: `P=? [F=T a&!b]`, Region: "T=0:5,x=2"})
	checkEncloses(t, *best.Value, 0.4*math.Pow(0.6, 1.5), 1e-4)
	for property, want := range map[string]result.Verdict{
		`P<=0.87 [F<=T a]`: result.Satisfied, `P<=0.86 [F<=T a]`: result.Violated,
		`P>0 [F<=T a]`: result.Violated, `P>0 [F<=T+1e-9 a]`: result.Satisfied, `P<1 [F<=T a]`: result.Satisfied, `P<1 [F=T !a]`: result.Violated,
	} {
		if r := ask(query.Question{Kind: query.Verify, Property: property, Region: "T=0:1,x=2"}); r.Verdict != want {
			t.Errorf("%s is %s: %s", property, r.Verdict, r.Reason)
		}
	}
}

func TestTimesThatAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{`P=? [F<=T a]`, "T=-1:1", "span of time T is negative"},
		{`P=? [F[1,T] a]`, "T=0:2", "is negative"},
		{`P=? [F[T+1,T] a]`, "T=0:2", "is empty"},
		{`P=? [F<=1/T a]`, "T=0:2", "span of time"},
		{`P=? [a U[T,5] !a]`, "T=0:2", "at T=0, the time interval starts at 0"},
		{`P=? [F<T !a]`, "T=0:2", "at T=0, the time interval is empty"},
		{`P=? [F<=T+S a]`, "T=0:2,S=0:1", "needs a threshold"},
		{`P=? [F<=1 a]`, "T=0:2", "unknown constant"},
	} {
		checkRefused(t, race(), query.Question{Property: c[0], Region: c[1], Constants: "x=2,y=3"}, c[2])
	}
	checkRefused(t, race(), query.Question{Property: `P<0.5 [F<=T a]`, Region: "T=0:1", Constants: "x=2,y=3", Relative: 1e-3}, "only for a curve")
	steps := query.Files{Model: query.File{Name: "d.pm", Data: []byte(`dtmc module m a : bool; [] !a -> (a'=true); endmodule`)}}
	checkRefused(t, steps, query.Question{Property: `P=? [F<=k a]`, Region: "k=1:5"}, "the parameter k occurs in a step bound", "--const")
}

// gamble can win half of the time quickly, or for sure but slowly. Which is better depends on the deadline.
func gamble() query.Files {
	return query.Files{Model: query.File{Name: "gamble.ma", Data: []byte(`ma module m s : [0..4];
		[quick] s=0 -> (s'=1); [slow] s=0 -> (s'=2);
		<> s=1 -> 50 : (s'=3) + 50 : (s'=4); <> s=2 -> 1 : (s'=3); endmodule`)}}
}

func TestSchedulersAndTime(t *testing.T) {
	r := mustSolve(t, gamble(), query.Question{Property: `Pmax=? [F<=T s=3]`, Region: "T=0.1:3"}, solver.Options{})
	checkCurve(t, r, 0, func(T float64) float64 { return max(by(100*T)/2, by(T)) })
	for _, c := range []struct {
		threshold float64
		area      string
		relation  query.Relation
		want      string
	}{
		{0.45, "T=0.1:3", query.Robust, "quick until +Inf"},
		{0.6, "T=1:3", query.Robust, "slow until +Inf"},
		{0.6, "T=2", query.Robust, "slow until 2"},
	} {
		q := query.Question{Kind: query.Verify, Property: fmt.Sprintf(`P>=%g [F<=T s=3]`, c.threshold), Region: c.area, Relation: c.relation, Scheduler: true}
		r := mustSolve(t, gamble(), q, solver.Options{})
		if r.Verdict != result.Satisfied || r.Scheduler == nil {
			t.Fatalf("%+v is %s: %s", c, r.Verdict, r.Reason)
		}
		first, last := r.Scheduler.Decisions[0], r.Scheduler.Decisions[len(r.Scheduler.Decisions)-1]
		if got := fmt.Sprint(first.Action, " until ", last.To); got != c.want {
			t.Errorf("%+v has the scheduler %v", c, r.Scheduler.Decisions)
		}
	}
	checkRefused(t, gamble(), query.Question{Kind: query.Verify, Property: `P>=0.45 [F[T,5] s=3]`, Region: "T=1:2", Relation: query.Robust}, "one scheduler")
}

func TestCurvesThatLoseTheirDigitsSaySo(t *testing.T) {
	for _, c := range [][3]string{
		{`R=? [C<=T]/T`, "T=0:10", "no bounds from T=0 to"},
		{`P=? [F<=T a]`, "T=0:1e9", "fewer digits"},
		{`P=? [F<=max(T-5,0) a]`, "T=0:10", "fewer digits"},
	} {
		r := mustSolve(t, race(), query.Question{Property: c[0], Region: c[1], Constants: "x=2,y=3"}, solver.Options{})
		if checkStored(t, r); !r.Complete || !strings.Contains(strings.Join(r.Warnings, ""), c[2]) || r.Stats.Solves > 200 {
			t.Errorf("%s takes %d solves, and warns of %q: %s", c[0], r.Stats.Solves, r.Warnings, r.Reason)
		}
	}
	if r := mustSolve(t, race(), query.Question{Property: `P=? [F<=T a]`, Region: "T=1:2", Constants: "x=2,y=3", Relative: 1e-16}, solver.Options{}); r.Complete {
		t.Errorf("sixteen digits are claimed, with the warnings %q", r.Warnings)
	}
}
