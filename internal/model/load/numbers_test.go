package load

import (
	"math"
	"strings"
	"testing"
)

func TestConstantsKeepTheirDigits(t *testing.T) {
	for text, want := range map[string]float64{
		"X/3-0.999999999999": 1e-12, "1-exp(-X*1e-17)": 3e-17, "1-exp(-X*1e-300)": 3e-300, "log(1+X*1e-30,2)": 3e-30 / math.Ln2,
		"(1e300+X)-1e300": 3, "X*1e-200*1e-200*1e300": 3e-100, "X*1e200*1e200/1e300": 3e100, "exp(1000+X)/exp(1000)": math.Exp(3),
		"pow(pow(X*1e-9,40)+pow(X*1e-9,40),1/40)": 3e-9 * math.Pow(2, 0.025), "pow(1+1e-20,X*1e20)": math.Exp(3),
		"pow(X+1e-30,0.5)-pow(X,0.5)": 0.5e-30 / math.Sqrt(3), "9007199254740993*X/3-9007199254740992": 1, "mod(1e30,X+0.0)": 1,
		"X*4e-324*1e300": 12e-24, "pow(-2,X*0.12345678901234/0.12345678901234+1)": 16,
	} {
		for _, x := range []string{"3", "x", "c"} {
			loaded := mustLoad(t, oneRate("const double c;", strings.ReplaceAll(text, "X", x)).setting("c=0.3e1"))
			if got := loaded.Model.Weights[0].Factor; math.Abs(got-want) > 1e-15*want || len(loaded.Warnings) > 0 {
				t.Errorf("%s with %s is %g, want %g; %q", text, x, got, want, loaded.Warnings)
			}
		}
	}
}

func TestConditionsAreDecidedOnRealNumbers(t *testing.T) {
	const floats, assumed = "a tool that rounds them", "taken to be equal"
	for condition, warning := range map[string]string{
		"X/30+0.2=0.3": floats, "X*0.1<=0.3": floats, "floor(X/10/0.1)=3": floats, "1+X*1e-30>1": floats, "ceil(X*0.1*10)=3": floats,
		"X/2=1.5": "", "X/10=0.3": "", "X*1e-200*1e-200>0": "", "exp(-X*1e9)>0": "", "round(X/2)=2": "", "floor(log(1000,7+X))=3": "",
		"pow(X*0.03,0.5)=0.3": "", "log(8,X+1)=1.5": "", "exp(X)=exp(X)": "", "pow(X,0.5)<1.7320508075688772936": floats,
		"pow(X,0.5)*pow(X,0.5)-3<1e-300": assumed, "floor(pow(X+2,0.5)*pow(X+2,0.5)+0.0)=5": assumed,
	} {
		for _, x := range []string{"3", "x"} {
			loaded := mustLoad(t, oneRate("", "("+strings.ReplaceAll(condition, "X", x)+") ? 1 : 2"))
			got := strings.Join(loaded.Warnings, "\n")
			if loaded.Model.Weights[0].Factor != 1 || !strings.Contains(got, warning) || (got == "") != (warning == "") {
				t.Errorf("%s with %s gives the rate %g, and the warnings %q", condition, x, loaded.Model.Weights[0].Factor, got)
			}
		}
	}
}

func TestNumbersThatAreRefused(t *testing.T) {
	expectError(t, oneRate("", "0.3-0.1*x-1e-30"), "the rate -1e-30 is negative")
	expectError(t, oneRate("", "1/(0.1*x-0.3)"), "division by zero")
	expectError(t, oneRate("", "1e200*1e200*x"), "a rate is +Inf")
	expectError(t, oneRate("", "exp(1e9*x)"), "not a finite number")
	expectError(t, oneRate("", "0."+strings.Repeat("1", 2000)), "limit of 2000 characters")
	expectError(t, oneRate("const double p;", "pow(-2,p)").over("p"), "exponent of -2")
	expectError(t, oneRate("const int n;", "n").setting("n=1.00000000000000000001"), "must be an integer")
	expectError(t, oneRate("", "1").asking("P<=1.00000000000000000001 [F<=1 x=0]"), "threshold 1.00000000000000000001 is not a probability")
	expectError(t, oneRate("", "1").asking("P=? [F[1.00000000000000000001,1] x=0]"), "is empty")
}

func TestRealVariablesAreNotRounded(t *testing.T) {
	counting := func(guard, next string) Request {
		return oneAutomaton("ctmc", `'variables': [{'name': 'r', 'type': 'real', 'initial-value': 0}]`,
			`{'location': 'l', 'rate': {'exp': 1}, 'guard': {'exp': `+guard+`},
			'destinations': [{'location': 'l', 'assignments': [{'ref': 'r', 'value': `+next+`}]}]}`)
	}
	expectModel(t, counting(op("'r'", "≠", 0.4), op("'r'", "+", 0.1)), "0 -> 1:0.1", "0.1 -> 1:0.2", "0.2 -> 1:0.3", "0.3 -> 1:0.4", "0.4")
	// These are five states, though the last four are one float.
	near := `{'op': 'max', 'left': 1, 'right': ` + op("'r'", "+", 1e-30) + `}`
	if m := mustLoad(t, counting(op("'r'", "<", op(1, "+", 3e-30)), near)).Model; m.States() != 5 {
		t.Errorf("got %d states", m.States())
	}
	expectError(t, counting("true", op(op("'r'", "+", 1), "/", 2)), "values next to 1")
}
