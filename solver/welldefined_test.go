package solver_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver"
)

// warningsOf only prepares a question.
func warningsOf(t *testing.T, files query.Files, area string, engine query.Engine) []string {
	t.Helper()
	p, err := solver.Prepare(t.Context(), files, query.Question{Property: "P<=0.5 [F<=1e-20 s=1]", Region: area, Engine: engine}, solver.NewThreads(1))
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(p.Header().Warnings, func(w string) bool { return strings.Contains(w, "occurs in no transition") })
}

func TestANegativeRateIsFoundHoweverLargeItGetsElsewhere(t *testing.T) {
	for rate, area := range map[string]string{
		"pow(x,4)-0.5":                "x=0:10000",
		"x-1e-30":                     "x=0:1",
		"1-1.0000000000000000001*x":   "x=0:1",
		"pow(x-7,2)-0.5":              "x=0:1e15",
		"x*x-14*x+48.5":               "x=0:1e15",
		"pow(x-7,4)+pow(y-3,4)-1e-6":  "x=0:1e6,y=0:1e6",
		"x*(pow(x-1,2)-0.5)":          "x=0:1e12",
		"exp(x)-1.5":                  "x=0:100",
		"1e-200*(x-0.5)*1e-200":       "x=0:1",
		"y*(pow(x,4)-0.5)":            "x=0:10000,y=0:1",
		"(x-1e-9)*(x-2e-9)*(1+1e9*x)": "x=0:1000",
	} {
		t.Run(rate, func(t *testing.T) {
			checkRefused(t, oneTransition(rate), query.Question{Kind: query.Verify, Property: "P<=1 [F<=1e-99 s=1]", Region: area}, "is negative (-")
		})
	}
}

func TestARateMayTouchZero(t *testing.T) {
	for rate, area := range map[string]string{
		"x-x*x": "x=0:1", "0.3-x": "x=0:0.3", "1-3*x": "x=0:1/3", "1-x-y": "x=0:0.7,y=0:0.3", "x*x-2*x+1": "x=0:3", "1-exp(-x*y)": "x=0:1,y=0:1",
		"x-x*y": "x=0:1,y=0:1", "1-x-y+x*y": "x=0:1,y=0:1", "pow(x,0.5)": "x=0:1", "log(x,2)": "x=1:2",
	} {
		if warnings := warningsOf(t, oneTransition(rate), area, query.Taylor); len(warnings) > 0 {
			t.Errorf("%s: %q", rate, warnings)
		}
	}
}

func distribution(probabilities ...string) query.Files {
	for i := range probabilities {
		probabilities[i] += " : (s'=" + string(rune('1'+i)) + ")"
	}
	return automaton("[] s=0 -> " + strings.Join(probabilities, " + "))
}

func TestSumsThatAreOneByAlgebraNeedNoWarning(t *testing.T) {
	for _, probabilities := range [][]string{
		{"exp(-x*y)", "1-exp(-y*x)"},
		{"exp(-x)*exp(-y)", "exp(-x)*(1-exp(-y))", "1-exp(-x)"},
		{"x/(x+y)", "y/(x+y)"},
		{"1/(1+x*y)", "x*y/(y*x+1)"},
		{"1/(1+exp(x-y))/3", "2/(3+3*exp(x-y))", "exp(x-y)/(1+exp(x-y))"},
		{"pow(1-x/3,3)", "x*pow(1-x/3,2)", "x*x*(1-x/3)/3", "pow(x,3)/27"},
		{"pow(1-x*y/5,400)", "1-pow(1-x*y/5,400)"},
		{"min(x*y,1)", "0.3*(1-min(x*y,1))", "0.7-0.7*min(x*y,1)"},
		{"exp(-1)*x/2", "(1-exp(-1))*x/2", "1-x/2"},
	} {
		if warnings := warningsOf(t, distribution(probabilities...), "x=0.1:2,y=0.1:2", query.Taylor); len(warnings) > 0 {
			t.Errorf("%q", warnings)
		}
	}
}

func TestASumThatMissesOneIsTreatedAlikeByBothEngines(t *testing.T) {
	for _, engine := range bothEngines {
		for area, probabilities := range map[string][]string{
			"x=0:1e-12":       {"1-x", "5*x"},
			"x=0:1e-200":      {"1-x", "0.5*x"},
			"x=0:1,y=0:1e-13": {"1-x", "x", "y"},
			"x=0.2:0.4":       {"1-x", "x", "1e-14"},
		} {
			q := query.Question{Kind: query.Verify, Property: "P<=0.5 [F<=1 s=2]", Region: area, Engine: engine}
			checkRefused(t, distribution(probabilities...), q, "does not sum to 1")
		}
		rounded := distribution("0.333333333333333*x", "0.666666666666666*x", "1-x")
		if warnings := warningsOf(t, rounded, "x=0:1", engine); len(warnings) != 1 || !strings.Contains(warnings[0], "is 1-1e-15") {
			t.Errorf("%s: %q", engine, warnings)
		}
		if warnings := warningsOf(t, distribution("x", "y"), "x=0.3,y=0.7", engine); len(warnings) > 0 {
			t.Errorf("%s: %q", engine, warnings)
		}
	}
}
