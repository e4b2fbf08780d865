package load

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

func (r Request) within(t *testing.T, text string) Request {
	t.Helper()
	area, err := region.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	r.Region = text
	return r.over(area.Parameters...)
}

func guarded(modelType, commands string) Request {
	return request(modelType + " const double p; const double q; const bool on = p>0; module m x : [0..3]; " + commands + " endmodule")
}

func TestGuardsOnParametersThatAreSettled(t *testing.T) {
	for _, c := range []struct{ guard, rate, region, want string }{
		{"p>0", "2", "p=0.1:1", "2"},
		{"p>=0.1 & p<=0.3", "2", "p=0.1:0.3", "2"},
		{"3*p<=0.3", "2", "p=0:0.1", "2"},
		{"p=0.1", "2", "p=0.1", "2"},
		{"p*p-p+0.3>0", "2", "p=0:1", "2"},
		{"exp(p)>q", "2", "p=0:1,q=0:0.99", "2"},
		{"p!=1", "2", "p=0:0.5;p=0.7:0.9", "2"},
		{"p>q | x=0", "2", "p=0:1,q=0:1", "2"},
		{"on <=> (x=0 ? q>1 : false)", "2", "p=1:2,q=2:3", "2"},
		{"p>1", "2", "p=0:1", ""},
		{"p>q & x*p>0", "2", "p=0:1,q=0:1", ""},
		{"!on", "2", "p=1e-300:1", ""},
		{"on", "3*p", "p=0:1", "3*p"},
		{"p!=0", "p*p", "p=-1:1", "p*p"},
		{"p<1", "2-2*p", "p=0:1", "(2-2*p)"},
		{"p>0 & q>0", "p*q", "p=0:1,q=0:1", "p*q"},
		{"p*q>0", "q*pow(p,2)", "p=0:1,q=0:1", "q*pow(p,2)"},
		{"p/(q+1)>0", "p+p*q", "p=0:1,q=0:1", "(p+p*q)"},
		{"p-q>0", "p-q", "p=0:1,q=0:1", "max((p-q),0)"},
		{"q<=p", "2*(p-q)", "p=0:1,q=0:1", "2*max((p-q),0)"},
		{"!(p>=0)", "-p", "p=-1:1", "max(-p,0)"},
	} {
		t.Run(c.guard, func(t *testing.T) {
			r := guarded("ctmc", "[] x=0 & ("+c.guard+") -> "+c.rate+" : (x'=1);").within(t, c.region)
			if c.want == "" {
				expectModel(t, r, "0")
			} else {
				expectModel(t, r, "0 -> "+c.want+":1", "1")
			}
		})
	}
}

func TestGuardsOnParametersThatAreRefused(t *testing.T) {
	for commands, area := range map[string]string{
		"<> p>0 -> 1 : (x'=1);":                 "p=0:1",
		"<> p>0.1 -> p : (x'=1);":               "p=0.1:1",
		"<> p>0 -> p+1e-300 : (x'=1);":          "p=0:1",
		"<> p>0 -> p : (x'=1) + 1 : (x'=2);":    "p=0:1",
		"<> p>0 & q>0 -> p : (x'=1);":           "p=0:1,q=0:1",
		"<> p*q>0 -> p+q : (x'=1);":             "p=0:1,q=0:1",
		"<> p>0 -> 1/p : (x'=1);":               "p=0:1",
		"<> 1/p>0 -> 1 : (x'=1);":               "p=0:1",
		"<> p>0 -> p*p+p+1 : (x'=1);":           "p=-1:1",
		"<> p>1 -> 1 : (x'=1);":                 "p=0:0.5;p=2:3",
		"<> p<=0.1 -> 1 : (x'=1);":              "p=0:0.10000000000000000001",
		"<> pow(p-0.3,2)>0 -> 1 : (x'=1);":      "p=0:1",
		"[] p>0 -> p : (x'=1) + 1-p : (x'=2);":  "p=0:1",
		"<> x<p & x<3 -> 1 : (x'=x+1);":         "p=1.5:2.5",
		"<> (p>0.5 <=> q>0.5) -> p*q : (x'=1);": "p=0:1,q=0:1",
	} {
		expectError(t, guarded("ma", commands).within(t, area), "the parameter p occurs in a guard that may hold on just a part", "in state (x=")
	}
}

func TestAVaryingGuardMattersOnlyWhereItsCommandIsTaken(t *testing.T) {
	const partner = " endmodule module n [a] x=0 -> p : true; [b] false -> true;"
	expectModel(t, guarded("ctmc", "[a] p>0 -> 2 : (x'=1); [b] p>0.5 -> (x'=2);"+partner).within(t, "p=0:1"), "0 -> 2*p:1", "1")
	expectModel(t, guarded("ma", "[go] x=0 -> (x'=1); <> x=0 & p>0.5 -> (x'=2); [no] p>1 -> (x'=3);").within(t, "p=0:1"), "0 [go] 1:1", "1")
}

func TestDescribeTakesParametersInGuardsAsPositive(t *testing.T) {
	info, err := Describe(t.Context(), guarded("ctmc", "[] x<3 & q>0 -> q : (x'=x+1); [] p*x>0 -> p*x : (x'=x-1);"))
	if err != nil || info.Transitions != 6 || strings.Join(info.Parameters, ",") != "p,q" {
		t.Errorf("got %+v, %v", info, err)
	}
	if _, err := Describe(t.Context(), guarded("ctmc", "[] x<q -> p : (x'=1);")); err == nil || !strings.Contains(err.Error(), "q has no value") {
		t.Errorf("got %v for an open constant that is in no rate", err)
	}
}

// With --const, a guard is evaluated like any other, which makes that an oracle.
func TestASettledGuardGivesTheRateOfEachValuation(t *testing.T) {
	firstRate := func(m *pma.Model, valuation ...float64) float64 {
		if arcs := m.Successors(0); len(arcs) > 0 {
			return m.Functions.Evaluate(valuation).Of(m.Weights[arcs[0].Weight])
		}
		return 0
	}
	accepted := 0
	for seed := range uint64(300) {
		w := propertyWriter{rand.New(rand.NewPCG(seed, 4))}
		term := func() string {
			return w.pick("p", "q", "p*q", "(p-q)", "(1-p)", "(2-2*q)", "(p+q)", "p*p", "(p-1/2)", "q/(2+p)", "-p", "min(p,q)", "1", "x*p")
		}
		terms := []string{term(), term(), term()}
		atom := func(i int) string {
			return w.pick("", "", "!") + "(" + terms[i] + w.pick(">", ">", ">=", "<", "!=", "=") + w.pick("0", "0", "0", "1") + ")"
		}
		guard := w.pick(atom(0), atom(0)+w.pick("&", "|", "=>")+atom(1))
		rate := w.pick(terms[0], terms[0]+"*"+terms[1], terms[0]+"+"+terms[1], terms[0]+"*"+terms[2])
		r, low := guarded("ctmc", "[] x=0 & ("+guard+") -> "+rate+" : (x'=1);"), float64(w.IntN(3)-1)/2
		settled, err := Load(t.Context(), r.within(t, fmt.Sprintf("p=%g:1,q=0:1", low)))
		if err != nil {
			continue
		}
		accepted++
		for p := low; p <= 1; p += 0.25 {
			for q := 0.0; q <= 1; q += 0.5 {
				got := firstRate(settled.Model, p, q)
				switch at, err := Load(t.Context(), r.setting(fmt.Sprintf("p=%g,q=%g", p, q))); {
				case err != nil && got < 0:
				case err != nil || math.Abs(got-firstRate(at.Model)) > 1e-12:
					t.Fatalf("%s -> %s has the rate %g at p=%g, q=%g; %v", guard, rate, got, p, q, err)
				}
			}
		}
	}
	if accepted < 100 {
		t.Errorf("only %d guards were settled", accepted)
	}
}
