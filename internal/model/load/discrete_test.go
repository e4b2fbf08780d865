package load

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
)

const twoWays = ` const double p;
module m
	s : [0..3];
	[a] s=0 -> p:(s'=1) + 1-p:true;
	[b] s=0 -> (s'=2);
	[] s=2 -> (s'=3);
	[] s=3 -> true;
endmodule
rewards "r" true : s+1; [a] true : 4; [b] true : 1; [] true : 7; endrewards`

func TestMDPKeepsItsChoicesAndLoops(t *testing.T) {
	for _, keyword := range []string{"mdp", "nondeterministic", ""} {
		r := request(keyword + twoWays).setting("p=0.25")
		loaded := expectModel(t, r, "0 [a] 0.75:0 0.25:1", "0 [b] 1:2", "1 [] 1:1", "2 [m line 6] 1:3", "3 [m line 7] 1:3")
		if expectWarnings(t, loaded, map[string][]string{"": {"m: the model names no type"}}[keyword]...); loaded.Model.Type != "mdp" || !loaded.Model.Discrete() {
			t.Errorf("%q gives the type %s", keyword, loaded.Model.Type)
		}
		// The loop of a deadlock is no command, and earns nothing of its own.
		expectEarnings(t, r.asking(`Rmax=? [C<=3]`), "[1 2 3 4] [4 1 0 7 7]")
	}
}

func TestForgottenTypeIsNamed(t *testing.T) {
	expectError(t, request("module m b : bool; [] !b -> 3 : (b'=true); endmodule"), "sum to 3", "start the file with ctmc")
}

func TestDTMCChoosesUniformly(t *testing.T) {
	for _, keyword := range []string{"dtmc", "probabilistic"} {
		r := request(keyword + twoWays).setting("p=0.25")
		loaded := expectModel(t, r, "0 [] 0.375:0 0.125:1 0.5:2", "1 [] 1:1", "2 [m line 6] 1:3", "3 [m line 7] 1:3")
		expectWarnings(t, loaded, "m:5:2: several commands of the dtmc are enabled in the state (s=0)")
		expectEarnings(t, r.asking(`R=? [C]`), "[1 2 3 4] [2.5 0 7 7]")
		expectEarnings(t, r.asking(`R=? [I=2]`), "[1 2 3 4] []")
		expectEarnings(t, r.asking(`T=? [F s=3]`), "[1 1 1 1] []")
	}
}

func TestDiscreteDeadlockIsNoWrittenLoop(t *testing.T) {
	loaded := mustLoad(t, request("dtmc"+twoWays).over("p").asking(`P=? [F "deadlock"]`))
	if got := members(loaded.Model, loaded.Property.Goal); got != "1" || loaded.Property.GoalIfStuck != nil {
		t.Errorf("the deadlocks are %q, and %v if stuck", got, loaded.Property.GoalIfStuck)
	}
}

func TestDiscreteCutoffLeavesLoops(t *testing.T) {
	r := request("mdp" + twoWays).setting("p=0.25").asking(`Rmin=? [F s=2]`)
	r.wholeUpTo = 1
	expectEarnings(t, r, "[1 2 0] [4 1 0 0]")
}

func TestStepBounds(t *testing.T) {
	r := request("dtmc" + twoWays).setting("p=0.25")
	for property, want := range map[string][2]float64{
		"P=? [F<=3 s=1]": {0, 3}, "P=? [F<3 s=1]": {0, 2}, "P=? [F>3 s=1]": {4, math.Inf(1)}, "P=? [s=0 U>0 s=1]": {1, math.Inf(1)},
		"P=? [G[2,6/2] s=1]": {2, 3}, "P=? [F=2 s=1]": {2, 2},
		"P=? [F^{steps<4} s=1]": {0, 3}, "A [F[1,2] s=1]": {1, 2}, "E [G<=4 s=0]": {0, 4}, "R=? [C<=5]": {0, 5}, "R=? [C<5]": {0, 4}, "R=? [I=7]": {0, 7},
	} {
		if p := mustLoad(t, r.asking(property)).Property; [2]float64{p.From, p.To} != want {
			t.Errorf("%s is from %g to %g, want %v", property, p.From, p.To, want)
		}
	}
	expectError(t, r.asking("P=? [F<=2.5 s=1]"), "2.5 is not a whole number")
	expectError(t, r.asking("P=? [F<=2+1e-30 s=1]"), "not a whole number")
	expectError(t, r.asking("P=? [F<0 s=1]"), "no number of steps")
	expectError(t, r.asking("P=? [F<=-1 s=1]"), "negative")
	expectError(t, r.asking("P=? [F<=1e300 s=1]"), "limit")
}

func TestDiscreteJANI(t *testing.T) {
	model := func(expression string) Request { return earning("mdp", expression) }
	for expression, want := range map[string][2]string{
		`'exp': 1, 'accumulate': ['steps'], 'reach': false`:      {"Tmin=? [F false]", "[1 1] []"},
		`'exp': 'r', 'accumulate': ['steps'], 'step-instant': 4`: {`R{"r"}min=? [C<=4]`, "[] [1.5 0]"},
		`'exp': 'r', 'accumulate': ['exit'], 'step-instant': 4`:  {`R{"r"}min=? [C<=4]`, "[0 5] []"},
		`'exp': 'r', 'accumulate': ['steps', 'exit', 'time']`:    {`R{"r"}min=? [C]`, "[0 5] [1.5 0]"},
		`'exp': 'r', 'step-instant': 4`:                          {`R{"r"}min=? [I=4]`, "[0 5] []"},
	} {
		if got := expectEarnings(t, model(`{'op': 'Emin', `+expression+`}`), want[1]).Property.Formula; got != want[0] {
			t.Errorf("got %s, want %s", got, want[0])
		}
	}
	p := mustLoad(t, model(`{'op': 'Pmax', 'exp': {'op': 'F', 'exp': true,
		'step-bounds': {'lower': 1, 'lower-exclusive': true, 'upper': 6, 'upper-exclusive': true}}}`)).Property
	if p.From != 2 || p.To != 5 || p.Formula != "Pmax=? [F[1+1,6-1] true]" {
		t.Errorf("%s is from %g to %g", p.Formula, p.From, p.To)
	}
	expectError(t, model(`{'op': 'Emin', 'exp': 'r', 'accumulate': ['time']}`), `does not accumulate over "time"`)
}

const discreteDRN = `@type: MDP
@parameters
p
@reward_models
r
@nr_states
3
@model
state 0 [1] init
	action a [4]
		0 : 1-p
		1 : p
	action b [1]
		2 : 1
state 1 [2]
state 2 [3]
	action c [7]
		2 : 1
`

func TestDiscreteDRN(t *testing.T) {
	r := request(discreteDRN).setting("p=0.25")
	expectModel(t, r, "0 [a] 0.75:0 0.25:1", "0 [b] 1:2", "1 [] 1:1", "2 [c] 1:2")
	expectEarnings(t, r.asking("Rmax=? [C<=2]"), "[1 2 3] [4 1 0 7]")
	expectError(t, request(strings.Replace(discreteDRN, "MDP", "DTMC", 1)).over("p"), "a state of a dtmc has one action")
}

func TestOtherKindsOfModelAreRefusedByName(t *testing.T) {
	for model, want := range map[string]string{
		"pta module m endmodule":                                   "models with clocks",
		"module m x : clock; endmodule":                            "models with clocks",
		"mdp module m invariant true endinvariant endmodule":       "models with clocks",
		"pomdp module m endmodule":                                 "partially observable",
		"observables x endobservables":                             "partially observable",
		"smg module m endmodule":                                   "games",
		"player one m endplayer":                                   "games",
		"dtmc module m [] true -> [0.1,0.2]:true; endmodule":       "interval models",
		"mdp module m <> true -> 2:true; endmodule":                "has no rates",
		strings.Replace(discreteDRN, "MDP", "POMDP", 1):            "partially observable",
		strings.Replace(discreteDRN, "1 : p", "1 : [0.1, 0.2]", 1): "interval models",
		strings.Replace(discreteDRN, "state 0 ", "state 0 !3 ", 1): "no exit rate",
	} {
		expectError(t, request(model), want)
	}
}

func TestDiscreteBenchmarksHaveTheirStateCounts(t *testing.T) {
	seen := map[string]bool{}
	for _, row := range sharedTable(t, "qvbs", "discrete", "expected.tsv") {
		want, _ := strconv.Atoi(row["states"])
		if want > 600_000 || seen[row["model"]+row["const"]] {
			continue
		}
		seen[row["model"]+row["const"]] = true
		r := Request{Files: query.Files{Model: sharedFile(t, "qvbs", "discrete", row["model"])}, Constants: row["const"], All: true}
		if row["model"] == "crowds.jani" {
			// The table counts its states only up to the goal.
			r.wholeUpTo = 1
		}
		loaded := mustLoad(t, r)
		for _, entry := range loaded.All {
			if entry.Refusal != nil {
				t.Errorf("%s: %v", row["model"], entry.Refusal)
			}
		}
		if got := loaded.Model.States(); got != want {
			t.Errorf("%s %s: %d states, want %d", row["model"], row["const"], got, want)
		}
	}
}

func TestDiscreteBenchmarksShareTheirWeights(t *testing.T) {
	for _, c := range []struct {
		model, constants string
		parameters       []string
		most             int
	}{
		{"crowds.prism", "TotalRuns=3,CrowdSize=15", []string{"PF", "badC"}, 6},
		// Besides the four with a parameter there are 1 and the 127 fractions in (0,1) with a denominator up to 20.
		{"nand.prism", "N=20,K=1", []string{"perr", "prob1"}, 132},
	} {
		r := Request{Files: query.Files{Model: sharedFile(t, "qvbs", "discrete", c.model)}, Constants: c.constants, Parameters: c.parameters}
		if got := len(mustLoad(t, r).Model.Weights); got > c.most {
			t.Errorf("%s has %d weights, want at most %d", c.model, got, c.most)
		}
	}
}
