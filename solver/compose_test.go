package solver_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// race has two units that fail for good, at the rates x and y.
func race(more ...string) query.Files {
	return query.Files{Model: query.File{Name: "race.sm", Data: []byte(`ctmc const double x; const double y;
		module m a : bool; b : bool; [] !a -> x : (a'=true); [] !b -> y : (b'=true); endmodule
		rewards "up" !a : 1; endrewards
		` + strings.Join(more, "\n"))}}
}

func checkAt(t *testing.T, files query.Files, property, constants string) *result.Result {
	t.Helper()
	return mustSolve(t, files, query.Question{Kind: query.Check, Property: property, Constants: constants}, solver.Options{})
}

// checkStored holds a result against what a file gives back.
func checkStored(t *testing.T, r *result.Result) {
	t.Helper()
	var file bytes.Buffer
	if err := result.Write(&file, r); err != nil {
		t.Fatal(err)
	}
	if back, err := result.Read(&file); err != nil || !reflect.DeepEqual(back, r) {
		t.Errorf("%s comes back otherwise: %v", r.Formula, err)
	}
}

func TestFormulasHaveTheirClosedForms(t *testing.T) {
	inf := math.Inf(1)
	for property, want := range map[string]float64{
		`1-P=? [F<=1 a]`:                             1 - by(2),
		`R=? [C<=4]/4`:                               by(8) / 8,
		`P=? [F<=1 a&b] / P=? [F<=1 b]`:              by(2),
		`P=? [F<=1e-9 a&b] / P=? [F<=1e-9 b]`:        by(2e-9),
		`1e12*(1-P=? [F<=15 a])`:                     1e12 * math.Exp(-30),
		`x*T=? [F a] - y`:                            -2,
		`pow(P=? [!b U a], 0.5) + log(T=? [F b], 3)`: math.Sqrt(0.4) - 1,
		`max(P=? [F<=1 a], P=? [F<=1 b], 0.1)`:       by(3),
		`P>0.5 [F<=1 a] ? T=? [F a] : T=? [F false]`: 0.5,
		`P=? [!a]`:                                     1,
		`2*T=? [F false]`:                              inf,
		`1/T=? [F false]`:                              0,
		`1/P=? [F false]`:                              inf,
		`-T=? [F false]`:                               -inf,
		`filter(min, P=? [F<=1 a&b], !(a&b))`:          by(2) * by(3),
		`filter(max, T=? [F a&b], a|b)`:                0.5,
		`filter(avg, P=? [F<=1 a&b], a!=b)`:            (by(2) + by(3)) / 2,
		`filter(sum, T=? [F a])`:                       1,
		`filter(count, P>0.9 [F<=1 a&b])`:              2,
		`filter(state, P=? [F<=1 b], a&!b)`:            by(3),
		`filter(first, P=? [F<=1 a&b], a!=b)`:          by(2),
		`filter(max, T=? [F b], P<0.9 [F<=1 a])`:       1.0 / 3,
		`P=? [F<=2 P>0.9 [F<=1 a&b]]`:                  by(4),
		`T=? [F P>=1 [X a&b]]`:                         0.2,
		`S=? [P>0 [F !a]]`:                             0,
		`P=? [F<=1 a] / filter(max, P=? [F<=1 b], !b)`: by(2) / by(3),
	} {
		r := checkAt(t, race(), property, "x=2,y=3")
		if v := *r.Value; !r.Complete || !(v.Min <= want+1e-14*math.Abs(want) && want-1e-14*math.Abs(want) <= v.Max && v.Width() <= 1e-5*math.Abs(want)) && (v.Min != want || v.Max != want) {
			t.Errorf("%s is in %v, want %v: %s", property, v, want, r.Reason)
		}
		checkStored(t, r)
	}
}

func TestTruthsAndTies(t *testing.T) {
	for property, want := range map[string]result.Verdict{
		`P>0.8 [F<=1 a] & T<0.4 [F b]`:            result.Satisfied,
		`P>0.9 [F<=1 a] | T<0.3 [F b]`:            result.Violated,
		`P>0.9 [F<=1 a] => T<0.3 [F b]`:           result.Satisfied,
		`!P>0.8 [F<=1 a]`:                         result.Violated,
		`P=? [F<=1 a] < P=? [F<=1 b]`:             result.Satisfied,
		`P=? [F<=1e-40 a] < P=? [F<=1e-40 b]`:     result.Satisfied,
		`P=? [F<=20 a] < P=? [F<=20 b]`:           result.Satisfied,
		`!a`:                                      result.Satisfied,
		`P>0 [F<=1e-300 a&b]`:                     result.Satisfied,
		`P<=0 [F<=1e-300 a&b]`:                    result.Violated,
		`P>=1 [F<=1e6 a]`:                         result.Violated,
		`P<1 [G<=1e-300 !a]`:                      result.Satisfied,
		`P>0 [G<=1e6 !a]`:                         result.Satisfied,
		`P>=1 [F a&b]`:                            result.Satisfied,
		`P>0 [G !a]`:                              result.Violated,
		`S>0 [!a]`:                                result.Violated,
		`S>=1 [a]`:                                result.Satisfied,
		`P>0 [F<=1e-300 a] & P<1 [F<=1e6 a]`:      result.Satisfied,
		`filter(forall, P>=1 [F a])`:              result.Satisfied,
		`filter(exists, P>0 [F !a], a)`:           result.Violated,
		`T=? [F false] > 1e300*T=? [F a]`:         result.Satisfied,
		`P=? [F<=3 a] < P=? [F<=2 b]`:             result.Unknown,
		`P=? [F<=3 a] >= P=? [F<=2 b]`:            result.Unknown,
		`P=? [F<=3 a] = P=? [F<=2 b]`:             result.Unknown,
		`P=? [F<=3 a] = P=? [F<=3 b]`:             result.Violated,
		`3*T=? [F b] < 1`:                         result.Unknown,
		`P>0.5 [F<=0.1 P=? [F<=3 a]=P=?[F<=2 b]]`: result.Unknown,
	} {
		r := checkAt(t, race(), property, "x=2,y=3")
		if r.Verdict != want || !r.Complete || (want == result.Unknown) != (r.Reason != "") {
			t.Errorf("%s is %s, want %s: complete %v, %s", property, r.Verdict, want, r.Complete, r.Reason)
		}
		checkStored(t, r)
	}
}

func TestFormulasWithoutAnAnswerAreRefused(t *testing.T) {
	check := func(property string) query.Question {
		return query.Question{Kind: query.Check, Property: property, Constants: "x=2,y=3"}
	}
	checkRefused(t, race(), check(`P=? [F false] / P=? [F false]`), "no value")
	checkRefused(t, race(), check(`T=? [F false] - T=? [F a & !a]`), "no value")
	if r := mustSolve(t, race(), check(`pow(P=? [F<=1 a] - 1, 0.5)`), solver.Options{}); r.Complete || !strings.Contains(r.Reason, "no value") {
		t.Errorf("the root of a negative number is in %v: %s", r.Value, r.Reason)
	}
	checkRefused(t, race(), check(`filter(max, P=? [F<=1 a], P>0.5 [F false])`), "no value")
	area := "x=1:2,y=1:2"
	checkRefused(t, race(), query.Question{Property: `1-P=? [F<=1 a]`, Region: area}, "needs a threshold")
	checkRefused(t, race(), query.Question{Property: `filter(range, P=? [F<=1 a])`, Region: area}, "one value")
	checkRefused(t, race(), query.Question{Kind: query.Optimize, Direction: query.Min, Property: `P>0.5 [F<=1 a] & x>1`, Region: area}, "no optimum")
	checkRefused(t, race(), query.Question{Kind: query.Optimize, Direction: query.Min, Property: `T=? [F a]`, SubjectTo: `T=? [F b]`, Region: area}, "--subject-to")
	checkRefused(t, automaton(twoActions...), query.Question{Property: `P>0.4 [F s=1] & P>0.4 [F s=2]`, Region: "x=0:1", Relation: query.Robust}, "multi-objective")
}

func TestSeveralInitialStatesGiveARange(t *testing.T) {
	files := race("init !a endinit")
	r := checkAt(t, files, `P=? [F<=1 a&b]`, "x=2,y=3")
	checkEncloses(t, *r.Least, by(2)*by(3), 1e-6)
	checkEncloses(t, *r.Greatest, by(2), 1e-6)
	if r.Value.Min != r.Least.Min || r.Value.Max != r.Greatest.Max || !r.Complete {
		t.Errorf("the value is %v", r.Value)
	}
	checkStored(t, r)
	if r := checkAt(t, files, `P>0.85 [F<=1 a&b]`, "x=2,y=3"); r.Verdict != result.Violated {
		t.Errorf("one initial state fails, and the verdict is %s", r.Verdict)
	}
}

func TestTheSharedCasesOfWholeProperties(t *testing.T) {
	files := sharedModel(t, "cases", "unit.sm")
	files.Properties = sharedModel(t, "cases", "complement.props").Model
	list, err := solver.CheckAll(t.Context(), files, query.Question{Kind: query.Check}, solver.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []float64{math.Exp(-0.1), 100 * math.Exp(-0.1), 1} {
		checkEncloses(t, *list[i].Result.Value, want, 1e-6*want)
		checkEncloses(t, *checkAt(t, files, string(rune('1'+i)), "").Value, want, 1e-6*want)
	}
	checkEncloses(t, *checkAt(t, sharedModel(t, "cases", "inits.sm"), `filter(max, P=? [F<=1 a=1], "init")`, "").Value, by(2), 1e-6)
}

func TestOnePropertyHidesNoOther(t *testing.T) {
	files := query.Files{
		Model:      query.File{Name: "birth.sm", Data: []byte(`ctmc module m n : [0..1000000]; [] n<1000000 -> 1 : (n'=n+1); endmodule`)},
		Properties: query.File{Name: "birth.props", Data: []byte(`const double T; P=? [G F n=1]; P=? [F<=T n=1]; "one": P=? [F<=1 n=1]; T=? [F n=900];`)},
	}
	for maxStates, answered := range map[int][]bool{0: {false, false, true, true}, 100: {false, false, true, false}} {
		list, err := solver.CheckAll(t.Context(), files, query.Question{Kind: query.Check, MaxStates: maxStates}, solver.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for i, c := range list {
			if _, refused := errors.AsType[*query.Error](c.Err); refused == answered[i] || (c.Result != nil) != answered[i] {
				t.Fatalf("%s: %v", c.Formula, c.Err)
			}
		}
		checkEncloses(t, *list[2].Result.Value, by(1), 1e-6)
	}
}

func TestSharesOfFormulas(t *testing.T) {
	ln2 := math.Ln2
	for property, want := range map[string]float64{
		`P>0.5 [F<=1 a] & T>1 [F b]`:                     (2 - ln2) * 0.5 / 2.25,
		`P>0.5 [F<=1 a] | T>1 [F b]`:                     1 - (ln2-0.5)/2.25,
		`P>0.5 [F<=1 a] <=> T>1 [F b]`:                   ((2-ln2)*0.5 + (ln2 - 0.5)) / 2.25,
		`P=? [F<=1 a] < P=? [F<=1 b]`:                    0.5,
		`1/T=? [F a] + 1/T=? [F b] <= 2`:                 0.5 / 2.25,
		`1/(P=? [!b U a] - 0.1) > 2.5`:                   0.5,
		`P>0.5 [F<=1 a] & x+y<=2.5`:                      (2 - ln2) * (2 - ln2) / 2 / 2.25,
		`filter(forall, P>0.5 [F<=1 a&b], a|b)`:          (2 - ln2) * (2 - ln2) / 2.25,
		`P>0.999 [F<=0.1 P>0.5 [F<=1 a]] & P>0 [F<=1 b]`: (2 - ln2) / 1.5,
	} {
		r := mustSolve(t, race(), query.Question{Property: property, Region: "x=0.5:2,y=0.5:2", Coverage: 0.999}, solver.Options{})
		if s := r.Shares; !r.Complete || s.Satisfied > want+1e-12 || s.Violated > 1-want+1e-12 {
			t.Errorf("%s has %+v, want %v satisfied: %s", property, s, want, r.Reason)
		}
		checkStored(t, r)
	}
}

func TestTwoRequirementsTakeAboutTheCellsOfEach(t *testing.T) {
	solves := func(property string) int {
		return mustSolve(t, race(), query.Question{Property: property, Region: "x=0.2:5,y=0.2:5"}, solver.Options{}).Stats.Solves
	}
	const first, second = `P>0.5 [F<=1 a&b]`, `P<0.6 [!b U<=2 a]`
	if each, both := solves(first)+solves(second), solves(first+"&"+second); both > 3*each {
		t.Errorf("%d solves for both, and %d for each", both, each)
	}
}

func TestTheGraphSettlesQualitativeBoundsOnARegion(t *testing.T) {
	for _, c := range []struct {
		property, area string
		want           result.Verdict
	}{
		{`P>0 [F<=1e-200 a&b]`, "x=1e-9:1,y=1:2", result.Satisfied},
		{`P>0 [F<=1e-200 a&b]`, "x=0:1,y=1:2", result.Violated},
		{`P<1 [F<=1e5 a]`, "x=0:1,y=1:2", result.Satisfied},
		{`P>=1 [F<=1e5 a]`, "x=1:2,y=1:2", result.Violated},
		{`P>=1 [F a&b]`, "x=1e-9:1,y=1:2", result.Satisfied},
		{`P>=1 [F a&b]`, "x=1:2,y=0:2", result.Violated},
		{`P>=1 [F a] & P>=1 [F b]`, "x=1:2,y=0:2", result.Violated},
	} {
		if r := verify(t, race(), c.property, c.area, query.Demonic); r.Verdict != c.want {
			t.Errorf("%s on %s is %s: %s", c.property, c.area, r.Verdict, r.Reason)
		}
		r := mustSolve(t, race(), query.Question{Property: c.property, Region: c.area}, solver.Options{})
		if checkStored(t, r); !r.Complete {
			t.Errorf("%s on %s has %+v: %s", c.property, c.area, r.Shares, r.Reason)
		}
	}
	if r := discretized(t, oneTransition("100*x"), query.Question{Property: "P<1 [F<=1 s=1]", Region: "x=1:2"}); r.Shares.Satisfied != 1 {
		t.Errorf("the discretization engine gives %+v", r.Shares)
	}
	const arrives = `P>0 [F<=1e-200 s=1]`
	if r := mustSolve(t, automaton(courier...), query.Question{Kind: query.Verify, Property: arrives, Region: "x=1:2,y=1:2", Relation: query.Robust}, solver.Options{}); r.Verdict != result.Satisfied {
		t.Errorf("%s is %s: %s", arrives, r.Verdict, r.Reason)
	}
}

func TestQualitativeVerdictsComeWithAScheduler(t *testing.T) {
	files := query.Files{Model: query.File{Name: "retry.nm", Data: []byte(`mdp const double x;
		module m s : [0..2]; [once] s=0 -> x : (s'=1) + 1-x : (s'=2); [retry] s=0 -> x : (s'=1) + 1-x : true; endmodule`)}}
	for _, c := range []struct {
		property string
		relation query.Relation
		want     result.Verdict
		action   string
	}{
		{`P>=1 [F<=1 s>0]`, query.Robust, result.Satisfied, "once"},
		{`P>=1 [F s=1]`, query.Robust, result.Satisfied, "retry"},
		{`P<=0 [F s=2]`, query.Robust, result.Satisfied, "retry"},
		{`P>=1 [F<=1000 s>0]`, query.Demonic, result.Violated, "retry"},
	} {
		if r := verify(t, files, c.property, "x=0.1:0.9", c.relation); r.Verdict != c.want || r.Scheduler == nil || r.Scheduler.Decisions[0].Action != c.action {
			t.Errorf("%s is %s by %+v: %s", c.property, r.Verdict, r.Scheduler, r.Reason)
		}
	}
}

func TestAFormulaOfOneOperatorHasAScheduler(t *testing.T) {
	files := automaton(twoActions...)
	if r := verify(t, files, `100*(1-Pmax=? [F s=1]) <= 45`, "x=0.6:0.9", query.Robust); r.Verdict != result.Satisfied || r.Scheduler == nil || r.Scheduler.Decisions[0].Action != "a" {
		t.Errorf("%s by %+v: %s", r.Verdict, r.Scheduler, r.Reason)
	}
	if r := verify(t, files, `100*(1-Pmax=? [F s=1]) <= 55`, "x=0.1:0.9", query.Robust); r.Verdict != result.Unknown {
		t.Errorf("no one scheduler serves, and the verdict is %s", r.Verdict)
	}
}

func TestOptimaSubjectToARequirement(t *testing.T) {
	for _, c := range []struct {
		property, requirement string
		direction             query.Extremum
		want                  float64
		meets                 func(x, y float64) bool
	}{
		{`x+y`, `P>=0.25 [F<=1 a&b]`, query.Min, 2 * math.Ln2, func(x, y float64) bool { return by(x)*by(y) >= 0.25 }},
		{`P=? [F<=1 a&b]`, `x+y<=2`, query.Max, by(1) * by(1), func(x, y float64) bool { return x+y <= 2 }},
		{`T=? [F a|b]`, `T>=1 [F a] & P<=0.5 [F<=1 b]`, query.Min, 1 / (1 + math.Ln2), func(x, y float64) bool { return x <= 1 && y <= math.Ln2 }},
		{`P=? [F<=1e-9 a]`, `T<=1 [F a] | T<=0.1 [F b]`, query.Min, by(1e-9), func(x, _ float64) bool { return x >= 1 }},
		{`P=? [F<=9 a]`, `T>=0.5 [F a]`, query.Max, by(18), func(x, _ float64) bool { return x <= 2 }},
		{`T=? [F a]`, `P>=1 [F b]`, query.Max, 5, func(_, _ float64) bool { return true }},
		{`T=? [F a]`, `P>0.5 [F<=1 a] & P<0.5001 [F<=1 a]`, query.Max, 1 / math.Ln2, func(x, _ float64) bool { return by(x) > 0.5 && by(x) < 0.5001 }},
	} {
		q := query.Question{Kind: query.Optimize, Property: c.property, SubjectTo: c.requirement, Direction: c.direction, Region: "x=0.2:3,y=0.2:3"}
		r := mustSolve(t, race(), q, solver.Options{})
		if !r.Complete || r.Verdict != result.Satisfied || !c.meets(r.Valuation[0], r.Valuation[1]) || len(r.Warnings) > 0 {
			t.Fatalf("%s subject to %s: %v, %s %v", c.property, c.requirement, r.Valuation, r.Reason, r.Warnings)
		}
		// The others may end on the side of a cell, which has all its digits.
		if text := fmt.Sprint(r.Valuation); strings.Contains(c.property+c.requirement, "x+y") && len(text) > 30 {
			t.Errorf("%s subject to %s: %s is too long to copy", c.property, c.requirement, text)
		}
		checkEncloses(t, *r.Value, c.want, 1e-3*c.want)
		checkStored(t, r)
	}
}

func TestARequirementThatNoValuationIsProvenToMeet(t *testing.T) {
	for requirement, want := range map[string]result.Verdict{
		`P>0.5 [F<=1 a] & T>1.5 [F a]`: result.Violated,
		`P>0.99 [F<=1 a]`:              result.Violated,
		`T=? [F a] = 0.7`:              result.Unknown,
		`x*T=? [F a] >= 1`:             result.Unknown,
	} {
		q := query.Question{Kind: query.Optimize, Property: `T=? [F b]`, SubjectTo: requirement, Direction: query.Min, Region: "x=1:3,y=1:3"}
		r := mustSolve(t, race(), q, solver.Options{})
		if r.Verdict != want || r.Complete != (want == result.Violated) || r.Value != nil || r.Valuation != nil || r.Reason == "" {
			t.Errorf("%s: %s at %v, %s", requirement, r.Verdict, r.Valuation, r.Reason)
		}
		checkStored(t, r)
	}
}
