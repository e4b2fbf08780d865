package load

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
)

// oneRate is a ctmc with a single transition, whose rate sees x=3.
func oneRate(declarations, rate string) Request {
	return request("ctmc " + declarations + "\nmodule m x : [0..3] init 3; [] x=3 -> " + rate + " : (x'=0); endmodule")
}

func TestExpressions(t *testing.T) {
	for text, want := range map[string]float64{
		"1+2*X": 7, "10-X-2": 5, "12/X/2": 2, "22/X": 22. / 3, "2^X^2": 512, "-X^2": 9, "2*X^2": 18, "7%X": 1, "- -X": 3,
		"min(5,X,4)": 3, "max(1,X,2.5)": 3, "floor(X/2)": 1, "ceil(X/2)": 2, "round(X/2)": 2, "2+round(-X/2)": 1,
		"mod(-1,X)": 2, "pow(X,2)": 9, "pow(X+6,0.5)": 3, "pow(2,-X)": 0.125, "1+pow(10,10*X)": 1e30, "func(floor,X+0.5)": 3,
		"floor(log(1000,7+X))": 3, "exp(X-3)": 1, "abs(-X)": 3, ".5*X+1e1+2.E-1": 11.7,
		"X>2 ? 1 : X>1 ? 2 : 3": 1, "!X=2 ? 1 : 2": 1, "X=3 | X=1 & X=2 ? 1 : 2": 1, "(X=3 <=> X>5) ? 1 : 2": 2,
		"(X=1 => X=2) => X=1 ? 1 : 2": 2, "X>1 = X>2 ? 1 : 2": 1, "X!=3 & 1/(X-3)>0 ? 1 : 2": 2, "X=3 ? 1 : 1/(X-3)": 1,
		"mod(7,-X)": 1, "mod(-7,-X)": 2, "mod(-6.5,-X)": 2.5, "mod(pow(X,35)+1,7)": 6,
		"atLeastOneOf(X=1,X=3,X>2) ? 1 : 2": 1, "atLeastOneOf(X=1) ? 1 : 2": 2, "atMostOneOf(X=1,X=3,X>2) ? 1 : 2": 2,
		"atMostOneOf(X=1,X=2) ? 1 : 2": 1, "exactlyOneOf(X=1,X=2,X=3) ? 1 : 2": 1, "exactlyOneOf(X=1,X=2) ? 1 : 2": 2,
		"X ≥ 3 ? 4−X : 2": 1, "X /* three */ + 1 // four\n": 4,
	} {
		// A constant is folded by the compiler, and a variable is evaluated in the state.
		for _, x := range []string{"3", "x"} {
			m := mustLoad(t, oneRate("", strings.ReplaceAll(text, "X", x))).Model
			if got := m.Weights[0].Factor; math.Abs(got-want) > 1e-15*want {
				t.Errorf("%s with %s is %g, want %g", text, x, got, want)
			}
		}
	}
}

func TestChainOfImplicationsNeedsParentheses(t *testing.T) {
	expectError(t, oneRate("", "x=1 => x=2 | x=0 => x=1 ? 1 : 2"), "m:2:56", "which => applies first")
}

func TestPlacesInALongFile(t *testing.T) {
	for _, lines := range []int{0, 4089, 4090, 4091, 10_000} {
		expectError(t, oneRate(strings.Repeat("\n", lines), "y"), fmt.Sprintf("m:%d:39: unknown name", lines+2))
	}
}

func TestFunctionsOfParameters(t *testing.T) {
	const p, q = 0.3, 1.7
	for text, want := range map[string]float64{
		"x*p*(2-p)": 3 * p * (2 - p), "1/p+q/x": 1/p + q/3, "pow(p,x)+q^0.5": p*p*p + math.Sqrt(q), "pow(2,p)": math.Pow(2, p),
		"min(p,q)+max(p,1)": p + 1, "abs(p-q)": q - p, "exp(-p)": math.Exp(-p), "log(q,2)": math.Log2(q), "x>1 ? p : q": p, "twice": 2 * q,
	} {
		m := mustLoad(t, oneRate("const double p; const int q = 1; const int twice = 2*q;", text).over("q", "p")).Model
		if got := m.Functions.Evaluate([]float64{q, p}).Of(m.Weights[0]); math.Abs(got-want) > 1e-14 {
			t.Errorf("%s is %g, want %g", text, got, want)
		}
	}
}

func TestSynchronisationMultipliesRatesAndArcsMerge(t *testing.T) {
	expectModel(t, request(`ctmc const double r;
		module a x : [0..2]; [go] x=0 -> 2 : (x'=1) + r : (x'=2); [] x=0 -> 0 : (x'=2); [never] false -> true; endmodule
		module b y : bool; [go] !y -> 3 : (y'=true); [go] !y -> (y'=true); [never] true -> (y'=!y); endmodule`).over("r"),
		"0,false -> 8:1,true 4*r:2,true", "1,true", "2,true")
}

func TestMaximalProgressAndActionNames(t *testing.T) {
	expectModel(t, request(`ma module m s : [0..4];
		<> s=0 -> 1 : (s'=4);
		[a] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2) + 0 : (s'=4);
		[b] s=0 -> (s'=1);
		[b] s=0 -> (s'=2);
		[] s=1 -> true;
		<> s=2 -> 2 : (s'=3) + 1 : true;
		endmodule`),
		"0 [a] 0.5:1 0.5:2", "0 [b (m line 4)] 1:1", "0 [b (m line 5)] 1:2", "1 [m line 6] 1:1", "2 -> 1:2 2:3", "3")
}

func TestRenamingReachesIntoFormulas(t *testing.T) {
	loaded := expectModel(t, request(`ctmc const k1 = 1; const k2 = 2; const k3 = 3; global turn : [1..4];
		formula mine = turn=k1 & x=0;
		module c = b [y=z, k2=k3, gob=goc, typo=other] endmodule
		module a x : [0..k1]; [goa] mine -> k1 : (x'=k1) & (turn'=turn+1); endmodule
		module b = a [x=y, k1=k2, goa=gob] endmodule`),
		"1,0,0,0 -> 1:2,0,1,0", "2,0,1,0 -> 2:3,0,1,2", "3,0,1,2 -> 3:4,3,1,2", "4,3,1,2")
	expectWarnings(t, loaded, "m:3:14: typo is renamed, but occurs nowhere")
}

func TestSystemBlock(t *testing.T) {
	const modules = `ctmc module a x : [0..1]; [go] x=0 -> 2 : (x'=1); endmodule
		module b y : [0..1]; [go] y=0 -> 3 : (y'=1); endmodule
		module c z : [0..1]; [run] z=0 -> 5 : (z'=1); endmodule system %s endsystem`
	const alone = "0,0,0 -> 2:1,0,0 3:0,1,0 5:0,0,1"
	for system, want := range map[string]string{
		"a || b || c":                   "0,0,0 -> 6:1,1,0 5:0,0,1",
		"a ||| b ||| c":                 alone,
		"a/{go} || b || c":              alone,
		"(a ||| b) |[go]| c{run<-go}":   "0,0,0 -> 10:1,0,1 15:0,1,1",
		"(a || b) |[go]| c":             "0,0,0 -> 5:0,0,1",
		"(a |[go]| b) || c{run<-go}":    "0,0,0 -> 30:1,1,1",
		"c || (a |[run]| b)":            alone,
		"c |[run]| (a || b){go<-run}":   "0,0,0 -> 30:1,1,1",
		"((a || b) |[run]| c) / {run} ": "0,0,0 -> 6:1,1,0",
	} {
		if got := dump(mustLoad(t, request(fmt.Sprintf(modules, system))).Model)[0]; got != want {
			t.Errorf("%s gives %s, want %s", system, got, want)
		}
	}
	for system, want := range map[string]string{
		"a || b": "leaves out the module c", "a || a": "twice", "a || b ||| c": "parentheses", "a |[og]| b || c": `no action "og"`,
	} {
		expectError(t, request(fmt.Sprintf(modules, system)), want)
	}
}

func TestInitBlock(t *testing.T) {
	const model = "ctmc module m x : [0..9]; y : int; b : bool; endmodule init %s endinit"
	expectModel(t, request(fmt.Sprintf(model, "x*x=49 & y=x-100 & !b")), "7,-93,false")
	expectModel(t, request(fmt.Sprintf(model, "x>7 & y=0 & b")), "8,0,true", "9,0,true")
	expectError(t, request(fmt.Sprintf(model, "x>9 & y=0")), "no state meets")
	expectError(t, request(fmt.Sprintf(model, "x=0 & b")), "y has neither bounds nor an initial value")
}

func TestValuesAtTheEdgesOfAWord(t *testing.T) {
	expectModel(t, request(`ctmc module m a : [-5..1099511627776]; one : [7..7]; n : int init -9223372036854775807; b : [-3..1099511627776];
		[] a<0 -> (a'=1099511627776) & (n'=-n) & (b'=a+7) & (one'=7); endmodule`),
		"-5,7,-9223372036854775807,-3 -> 1:1099511627776,7,9223372036854775807,2", "1099511627776,7,9223372036854775807,2")
}

func TestConstants(t *testing.T) {
	const declarations = "const double a = 2*b; const b = 5; const double unused; const bool fast; const int idle = 1;"
	expectModel(t, oneRate(declarations, "a"), "3 -> 10:0", "0")
	expectModel(t, oneRate(declarations, "fast ? a : 1").setting(" b = 1e1, fast=true"), "3 -> 20:0", "0")
	expectWarnings(t, expectModel(t, oneRate(declarations, "a").setting("a=1/4,idle=-2,unused=1"), "3 -> 0.25:0", "0"), "setting idle has no effect")
	expectWarnings(t, mustLoad(t, oneRate(declarations, "a").over("unused", "b")), "parameter unused occurs in no transition")
	for constants, want := range map[string]string{
		"aa=1": `--const:1:1: unknown constant "aa"; did you mean "a"?`, "a=1,a=2": "set twice", "a=1;b=2": `found ";"`,
		"a=1,": "the name of a constant", "a=0,5": `"0,5" has a decimal comma; write 0.5`, "a": `expected "="`, "a=1x": `found "x"`,
		"idle=1.5": "must be an integer", "fast=1": "must be a Boolean", "a=1:2": "--region", "a=b": "must be a number", "a=NaN": "must be a number",
		"a=1/0": "division by zero", "a=1e999": "too large", "a=1e-999": "too small", "a=1//2": "stray", "x=1": "unknown constant",
	} {
		expectError(t, oneRate(declarations, "a").setting(constants), want)
	}
	expectError(t, oneRate(declarations, "unused"), "m:1:54: the constant unused has no value", "--const unused=")
	expectError(t, oneRate(declarations, "a").setting("a=1").over("a"), "both in the region and set")
	expectError(t, oneRate("const int big = 2^64;", "big"), "m:1:23: integer overflow")
	expectError(t, oneRate(declarations, "a").over("a", "a"), "named twice")
	expectError(t, oneRate(declarations, "a").over("fast"), "a parameter is a real number")
	expectError(t, oneRate(declarations, "a").over("unsued"), `--region: unknown constant "unsued"; did you mean "unused"?`)
}

func TestConditionsAreRecordedBeforeMerging(t *testing.T) {
	m := mustLoad(t, request(`ma const double p; module m s : [0..3];
		[] s=0 -> p : (s'=1) + 1-p : (s'=1);
		<> s=1 | s=2 -> s*(p-1) : (s'=s+1) + 5 : (s'=s+1);
		endmodule`).over("p")).Model
	var got []string
	for _, c := range m.Conditions {
		got = append(got, fmt.Sprintf("%d %s %s %d", c.Kind, m.Functions.Format(c.Term, m.Parameters), c.Place, c.State))
	}
	want := fmt.Sprintf("%d p m:2:3 0; %[1]d (1-p) m:2:3 0; %d (p+(1-p)) m:2:3 0; %d (-1+p) m:3:3 1", pma.ProbabilityNonNegative, pma.SumIsOne, pma.RateNonNegative)
	if strings.Join(got, "; ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}

func TestSumsOfProbabilities(t *testing.T) {
	split := func(a, b string) Request {
		return request("ma module m s : [0..3]; [] s<2 -> " + a + " : (s'=s+1) + " + b + " : (s'=3); endmodule")
	}
	expectWarnings(t, mustLoad(t, split("0.1+0.2", "0.7")))
	loaded := mustLoad(t, split("0.333333+s*1e-7", "0.666666"))
	expectWarnings(t, loaded, "m:1:25: the probabilities sum to 0.999999;")
	if sum := loaded.Model.Weights[0].Factor + loaded.Model.Weights[1].Factor; math.Abs(sum-1) > 1e-15 {
		t.Errorf("the rescaled sum is %g", sum)
	}
	expectError(t, split("0.3333", "0.6666"), "m:1:25: the probabilities sum to 0.9999, not to 1, in state (s=0)")
	expectError(t, split("1.5", "-0.5"), "the probability -0.5 is negative")
}

func TestFaultsInModels(t *testing.T) {
	module := func(body string) string { return "ctmc const double p;\nmodule m x : [0..3];\n" + body + "\nendmodule" }
	for model, want := range map[string]string{
		"":                                     "m: the file is empty",
		"<html>":                               "web page",
		"lts module m endmodule":               `m:1:1: the model type "lts" is not supported`,
		"ctmc modul m endmodule":               `did you mean "module"?`,
		"ctmc /* module":                       "never closed",
		module("[] x=0 -> (x'=1)\n[] x=1"):     `m:3:17: expected ";"`,
		module("[] x==0 -> true;"):             "= for equality",
		module("[] x=0 -> 0,5 : true;"):        `m:3:11: "0,5" has a decimal comma`,
		module("[] x=0 -> pow(0,5,2):true;"):   "decimal comma",
		module("[] x=0 -> (x=1);"):             "an update is written (x'=1)",
		module("[] xx=0 -> true;"):             `m:3:4: unknown name "xx"; did you mean "x"?`,
		module("[] x -> true;"):                "a guard must be a Boolean",
		module("[] x=true -> true;"):           "needs numbers",
		module("[] true -> flor(x) : true;"):   `unknown function "flor"; did you mean "floor()"?`,
		module("[] true -> (x'=x/2);"):         "must be an integer",
		module("[] true -> (x'=x+1);"):         "m:3:13: the update sets x to 4, outside its range [0..3], in state (x=3)",
		module("[] true -> (x'=x-1);"):         "sets x to -1",
		module("[] true -> (x'=-1);"):          "outside its range",
		module("[] true -> (x'=1)&(x'=2);"):    "assigned twice",
		module("[] true -> (p'=1);"):           "not a variable",
		module("[] true -> x-1 : true;"):       "m:3:1: the rate -1 is negative, in state (x=0)",
		module("[] true -> 1/x : true;"):       "m:3:13: division by zero, in state (x=0)",
		module("[] true -> p/x : true;"):       "division by zero",
		module("[] mod(1,x)=0 -> true;"):       "division by zero",
		module("[] true -> log(x,2) : true;"):  "not a finite number",
		module("[] (x+3)^40>0 -> true;"):       "m:3:9: integer overflow",
		module("[] floor(1e30+x)>0 -> true;"):  "integer overflow",
		module("[] x+1<p -> true;"):            "the parameter p occurs in a guard",
		module("[] true -> (x'=floor(p));"):    "the parameter p occurs in an update",
		module("y : [0..p];"):                  "the parameter p occurs in a bound of y",
		module("[] true -> floor(p) : true;"):  "the parameter p occurs in floor",
		module("[] true -> mod(p,2) : true;"):  "the parameter p occurs in mod",
		module("[] true -> (p>1?1:2) : true;"): "the parameter p occurs in a condition",
		module("y : [2..1];"):                  "is empty",
		module("y : [0..1] init 2;"):           "outside its range",
		module("y : [0..x];"):                  "must be constant",
		module("x : bool;"):                    "declared twice",

		module("") + " formula f = g; formula g = f;":                                                      "in terms of itself",
		module("") + " const a = b; const b = a;":                                                          "in terms of itself",
		module("") + ` label "unused" = y=1;`:                                                              `unknown name "y"`,
		module("") + " module n [] true -> (x'=1); endmodule":                                              "belongs to m",
		module("") + " module n = m [p=q] endmodule":                                                       "must rename the variable x",
		module("") + " module n = o [] endmodule module o = n [] endmodule":                                "copy of itself",
		module("[a] true -> (g'=1);") + " global g : [0..2]; module n [a] true -> (g'=2); endmodule":       "sets g to both 1 and 2",
		"ma const double p; module m <a> true -> 1 : true; endmodule module n [a] true -> true; endmodule": "with a rate synchronises with one without",
	} {
		expectError(t, request(model).over("p"), want)
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	r := request("ctmc module m x : int; [] true -> (x'=x+1); endmodule")
	r.MaxStates = math.MaxInt32
	if _, err := Load(ctx, r); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
