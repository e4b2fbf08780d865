package load

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const counter = `ctmc const double p = 1; const T = 4; const double open;
	formula high = x>=2;
	module m x : [0..3]; [] x<3 -> p : (x'=x+1); endmodule
	label "one" = x=1;`

func describeProperty(l *Loaded) string {
	p := l.Property
	text := fmt.Sprintf("P%s%s%g [%g,%g] ", p.Optimum, p.Bound.Comparison, p.Bound.Threshold, p.From, p.To)
	if p.Safe != nil {
		text += "{" + members(l.Model, p.Safe) + "} U "
	}
	if text += "{" + members(l.Model, p.Goal) + "}"; p.Complement {
		text += " complemented"
	}
	return text
}

func TestProperties(t *testing.T) {
	for formula, want := range map[string]string{
		`P=? [F<=2 "one"]`:                      "P0 [0,2] {1}",
		`Pmax<=0.1[F<T high];`:                  "Pmax<=0.1 [0,4] {2 3}",
		`Pmin>1/T [ x<2 U<=T/2 (x=3) ]`:         "Pmin>0.25 [0,2] {0 1} U {3}",
		`P>=p [F<=T (x=1 | x=2)]`:               "P>=1 [0,4] {1 2}",
		`P<1e-9 [true U[1,T] !"init"]`:          "P<1e-09 [1,4] {1 2 3}",
		`P=? [F=1.5 x=3 {"init"}{max}]`:         "P0 [1.5,1.5] {3}",
		`P=? [(F=1.5 (x=3))]`:                   "P0 [1.5,1.5] {3}",
		`P=? [F=1.5 "deadlock"]`:                "P0 [1.5,1.5] {3}",
		`P=? [F[0,5] x=0]`:                      "P0 [0,5] {0}",
		`P=? [F<=0 false]`:                      "P0 [0,0] {}",
		`P=? [G<=T x<3]`:                        "P0 [0,4] {3} complemented",
		`P=? [G[1,2] high]`:                     "P0 [1,2] {0 1} complemented",
		`P=? [x=0 W<=1 high]`:                   "P0 [0,1] {0 1} U {1} complemented",
		`P=? [high R<=1 x<3]`:                   "P0 [0,1] {0 1} U {3} complemented",
		`filter(max, P=? [F<=1 x=T-1], "init")`: "P0 [0,1] {3}",
		"P≥0.5\u00a0[F≤1 “one”]":                "P>=0.5 [0,1] {1}",
	} {
		if got := describeProperty(mustLoad(t, request(counter).asking(formula))); got != want {
			t.Errorf("%s is %s, want %s", formula, got, want)
		}
	}
}

func TestFaultsInProperties(t *testing.T) {
	for formula, want := range map[string]string{
		`R{"a"}=? [C<=1]`:       "the model has no rewards",
		`P=? [F<=1 G<=2 "one"]`: "--prop:1:6: LTL properties are not supported",
		`P=? [F<=1 "onee"]`:     `unknown label "onee"; did you mean "one"?`,
		`P=? [F<=1 one]`:        "in double quotes",
		`P=? [F<=1 'one']`:      "in double quotes",
		`P=? [F<=1 "high"]`:     "without quotes",
		`P=? [F<=1 x]`:          "must be a Boolean",
		`P=? [F<=1 "one"`:       `expected "]"`,
		`P=? [F<=1 "one"] x`:    "nothing more",
		`P<=1.5 [F<=1 "one"]`:   "not a probability",
		`P<=5% [F<=1 "one"]`:    "not a percentage",
		`P<=0,5 [F<=1 "one"]`:   `"0,5" has a decimal comma`,
		`P=? [F<=1,5 "one"]`:    `"1,5" has a decimal comma`,
		`P=? [F[0,5,2] "one"]`:  `"0,5" has a decimal comma`,
		`P=? [F[1,2,5] "one"]`:  "decimal comma",
		`P=? [F<=-1 "one"]`:     "is negative",
		`P=? [F[2,1] "one"]`:    "is empty",
		`P=? [F<0 "one"]`:       "is empty",
		`P=? [F<=x "one"]`:      "must be constant",
		`P=? [F<=open "one"]`:   "open has no value",
		`P=? [F<=1 x>p]`:        "the parameter p occurs in a state formula",
		`P=? [F<=1 1/(x-2)>0]`:  "division by zero, in state (x=2)",
		`failure`:               `unknown property "failure"`,
	} {
		expectError(t, request(counter).over("p").asking(formula), want)
	}
}

func TestOtherKindsOfPropertyAreRefusedByName(t *testing.T) {
	for want, formulas := range map[string][]string{
		"LTL properties": {
			`P=? [G F x=1]`, `P=? [GF "one"]`, `P=? [(F x=1) & (XX x=2)]`, `P=? [x=0 U (x=1 U x=2)]`, `P=? [!(FG (x=1))]`,
			`R=? [X F R>0 [C<=1]]`, `A [(X x=1) | (X x=2)]`, `P=? [HOA: {"a.hoa", "a" <- x=1}]`,
		},
		"conditional properties":     {`P=? [F x=1 || F x=2]`, `R=? [F x=1 || F x=2]`},
		"reward-bounded properties":  {`P=? [F{"r"}<=2 x=1]`, `P=? [F^{rew{"r"}<=2} x=1]`, `P=? [x=0 U<=1,rew{"r"}<=2 x=1]`, `R=? [C{"r"}<=2]`},
		"step-bounded properties":    {`P=? [F^{steps<=2} x=1]`},
		"multi-objective properties": {`multi(Pmax=? [F x=1], R{"r"}<=2 [C])`},
		"path quantifiers":           {`A [F x=1]`, `E [G x=1]`, `E [F<=1 x=1]`},
		"properties of games":        {`<<1>> Pmax=? [F x=1]`},
		"mod of the value":           {`mod(round(P=? [F x=1]), 2)`},
		"quantiles":                  {`quantile(min t, P>=0.5 [F<=t x=1])`},
	} {
		for _, formula := range formulas {
			expectError(t, request(counter).asking(formula), want, "not supported")
		}
	}
}

func TestPathQuantifiers(t *testing.T) {
	for formula, want := range map[string]string{
		`E [ true ]`: "Pmax>0 [0,0] {} U {0 1 2 3}",
		`A[x=0]`:     "Pmin>=1 [0,0] {} U {0}",
		`A[(X x=1)]`: "Pmin>=1 [0,0] {1}",
		`E [F high]`: "Pmax>0 [0,+Inf] {2 3}",
	} {
		if got := describeProperty(mustLoad(t, request(counter).asking(formula))); got != want {
			t.Errorf("%s is %s, want %s", formula, got, want)
		}
	}
}

const propertyFile = `const double t; label "top" = x=3; // no semicolons below
	"cost": R{"c"}=? [ C<=t ]
	"broken": P=? [ F<=1 # ]
	"top": P=? [ F<=t // continued
		"top" ]
	P>0.5 [ F<=1 "one" ]; const late = 2;
	"late": P=? [ F<=late high ]`

func TestPropertyFile(t *testing.T) {
	r := request(counter).withProperties(propertyFile)
	for name, want := range map[string]string{"top": "P0 [0,7] {3}", "3": "P0 [0,7] {3}", "4": "P>0.5 [0,1] {1}", `"late"`: "P0 [0,2] {2 3}", `P=?[F<=late "top"]`: "P0 [0,2] {3}"} {
		if got := describeProperty(mustLoad(t, r.setting("t=7").asking(name))); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	if loaded := mustLoad(t, r); loaded.Property != nil {
		t.Error("got a property that was not asked for")
	}
	expectError(t, r.setting("t=7").asking("cost"), "props:2:10: the model has no rewards")
	expectError(t, r.asking("broken"), "props:3:23:", `found "#"`)
	expectError(t, r.asking("lat"), `did you mean "late"?`)
	expectError(t, r.withProperties("// none yet").asking("1"), "props has no property")
	expectError(t, r.withProperties(counter), "not a property file")
}

func TestInspect(t *testing.T) {
	got, err := Inspect(request(counter).withProperties(propertyFile).Files)
	if err != nil {
		t.Fatal(err)
	}
	want := &Outline{
		Format: "prism", Type: "ctmc", Labels: []string{"one", "top"}, Variables: []string{"x"}, Rewards: []string{},
		Constants: []Constant{{"p", "real", "1", false}, {"T", "int", "4", false}, {"open", "real", "", false}, {"t", "real", "", false}, {"late", "int", "2", false}},
		Properties: []NamedProperty{
			{"cost", `R{"c"}=? [ C<=t ]`, ""},
			{"broken", "P=? [ F<=1 # ]", `expected an expression, but found "#"`},
			{"top", `P=? [ F<=t "top" ]`, ""}, {"4", `P>0.5 [ F<=1 "one" ]`, ""}, {"late", "P=? [ F<=late high ]", ""},
		},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestDescribeFindsTheParameters(t *testing.T) {
	r := request(`ma const double b; const double unused; const double a; const double twice = 2*a; const N;
		module m s : [0..2]; [] s=0 -> b : (s'=1) + 1-b : (s'=2); <> s=1 -> N*twice : (s'=2); endmodule`)
	info, err := Describe(t.Context(), r.setting("N=1"))
	if err != nil {
		t.Fatal(err)
	}
	info.Constants = nil
	got, _ := json.Marshal(info)
	const want = `{"format":"prism","type":"ma","constants":null,"labels":[],"variables":["s"],"rewards":[],"properties":[],` +
		`"states":3,"transitions":3,"choices":2,"instantStates":1,"parameters":["b","a"],"warnings":[]}`
	if string(got) != want {
		t.Errorf("got %s", got)
	}
	if _, err := Describe(t.Context(), r); err == nil {
		t.Error("an open integer passed as a parameter")
	}
}
