package load

import (
	"reflect"
	"testing"
)

// counters has 8^5 states, in layers wide enough for several threads.
func counters(kind, command, extra string) Request {
	r := request(kind + " const double p; " + numbered(5, "module m%[1]s x%[1]s : [0..7]; "+command+" endmodule ") + extra)
	return r.over("p")
}

const countUp = "[] x%[1]s<7 -> p+x%[1]s : (x%[1]s'=x%[1]s+1);"

func TestAnyNumberOfThreadsBuildsTheSameModel(t *testing.T) {
	const toss = "[] x%[1]s<7 -> p/(x1+1) : (x%[1]s'=x%[1]s+1) + 0.25 : true + 0.75-p/(x1+1) : true;"
	const rewards = `rewards x1>2 : p*x2/3; [go] true : x3/7; [] x4=1 : 0.1; endrewards`
	for name, c := range map[string]struct{ kind, command, extra, property string }{
		"plain":              {"ctmc", countUp, "", ""},
		"many rates":         {"ctmc", "[] x%[1]s<7 -> pow(p, x2)*exp(x1/7)+x3/(x4+1) : (x%[1]s'=x%[1]s+1);", "", ""},
		"products and gains": {"ctmc", countUp + "[go] x%[1]s>0 -> p/3+x%[1]s : (x%[1]s'=x%[1]s-1);", rewards, "R=? [C<=1]"},
		"sums in a dtmc":     {"dtmc", toss, `rewards [] x4=1 : 0.1; endrewards`, "R=? [C<=9]"},
		"choices":            {"mdp", toss, "", "Pmax=? [F x1=7]"},
		"real guards":        {"ctmc", "[] x%[1]s<7 & x1/3<x2+x3+2.5 -> p : (x%[1]s'=floor(x%[1]s+1.5));", "", "P=? [F<=1 x4/3+x5>8.1]"},
		"late warnings":      {"ma", "<> x%[1]s<7 & (13-x2-x3) %% 2 != 2 -> p : (x%[1]s'=x%[1]s+1);", "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := counters(c.kind, c.command, c.extra)
			r.Property, r.wholeUpTo = c.property, 1000
			var one *Loaded
			for _, r.Threads = range []int{1, 2, 5} {
				loaded := mustLoad(t, r)
				loaded.Model.Names, loaded.Formula = nil, nil
				if r.Threads == 1 {
					one = loaded
				} else if !reflect.DeepEqual(one, loaded) {
					t.Errorf("the model on %d threads differs", r.Threads)
				}
			}
			if states := one.Model.States(); states < 20_000 || name == "plain" && (states != 1<<15 || len(one.Model.Arcs) != 5*7<<12) {
				t.Errorf("%d states and %d arcs", states, len(one.Model.Arcs))
			}
		})
	}
}

func TestTheFirstFaultIsNamedOnAnyNumberOfThreads(t *testing.T) {
	for _, command := range []string{"-> (y'=2);", "-> x4-1 : (y'=1);"} {
		r := counters("ctmc", countUp, "module bad y : [0..1]; [] x1=7 & x2+x3>=9 "+command+" endmodule")
		for _, r.Threads = range []int{1, 2, 5} {
			expectError(t, r, "in state (x1=7, x2=7, x3=2, x4=0, x5=0, y=0)")
		}
	}
}
