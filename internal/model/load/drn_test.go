package load

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/internal/model/pma"
)

const parametricDRN = `// A retry loop
@type: Markov Automaton
@value_type: parametric
@parameters
p r 
@placeholders
$0 : (-1 * (p+(-1)))/(1)
$1 : r+2
@reward_models
cost 
@nr_states
5
@nr_choices
7
@model
state 0 !1 [0] unreachable
	action 0 [0]
		0 : 1
state 1 !5 [1] init "first try"
//[s=0]
	action __NOLABEL__ [0]
		0 : 1
	action try [1]
		2 : p
		3 : $0
	action __NOLABEL__ [0]
		4 : 1
state 2 !$1 [0]
	action 0 [0]
		1 : (r)/(r+2)
		3 : (2)/(r+2)
state 3 !4 [0] done
	action 0 [0]
		3 : 1/4
		4 : 0.75
state 4 !0 [0] done
	action 0 [0]
		4 : -p^2+1+p^2
`

func TestDRN(t *testing.T) {
	loaded := expectModel(t, request(parametricDRN).setting("p=0.25").over("r").asking(`Pmax=? [!"first try" | "init" U<=1 "done" & state<4]`),
		"1 [try] 0.25:2 0.75:3", "1 [line 26] 1:4", "2 -> r:1 2:3", "3 -> 1:3 3:4", "4 [0] 1:4")
	if got := describeProperty(loaded); got != "Pmax0 [0,1] {1 2 3 4} U {3}" {
		t.Errorf("got %s", got)
	}
	info, err := Describe(t.Context(), request(parametricDRN))
	if err != nil || !cmp.Equal(info.Parameters, []string{"p", "r"}) || info.Format != "drn" {
		t.Errorf("got %+v, %v", info, err)
	}
}

func TestFaultsInDRN(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"Markov Automaton", "POMDP", `m:2:8: the model type "POMDP"`},
		{"Markov Automaton", "CTMC", "has one action, but this has 3"},
		{"@nr_states\n5", "@nr_states\n6", "the file lists 5 states"},
		{"@nr_choices\n7", "@nr_choices\n8", "the file lists 7 actions"},
		{"@nr_choices", "@nr_choice", `did you mean "@nr_choices"?`},
		{"state 3", "state 4", "expected state 3"},
		{" init", "", "no state has the label init"},
		{"3 : $0", "3 : $2", "unknown placeholder"},
		{"2 : p", "2 : q", `m:24:7: unknown name "q"`},
		{"2 : p", "5 : p", "no state 5"},
		{"0.75", "0,75", "decimal comma"},
		{"0.75", "0.5", "m:32:1: the probabilities sum to 0.75"},
		{"!4 ", "", "no exit rate"},
	} {
		expectError(t, request(strings.Replace(parametricDRN, c.old, c.new, 1)).over("p", "r"), c.want)
	}
	expectError(t, request("@type: CTMC\n@nr_states\n1\n@model\nstate 0 !3 init\naction 0\n0 : 1"), "the exit rate is 3, but the rates sum to 1")
}

// writeDRN writes a model without parameters.
func writeDRN(m *pma.Model) string {
	var b strings.Builder
	fmt.Fprintf(&b, "@type: %s\n@parameters\n\n@nr_states\n%d\n@model\n", m.Type, m.States())
	for s := range int32(m.States()) {
		exitRate, scale := 0.0, 1.0
		for _, a := range m.Successors(s) {
			if !m.Instant[s] {
				exitRate += m.Weights[a.Weight].Factor
			}
		}
		if m.Type == "ma" && !m.Instant[s] {
			scale = exitRate
		}
		fmt.Fprintf(&b, "state %d !%g %s\n", s, exitRate, map[bool]string{true: "init"}[s == m.Initial])
		for c, end := m.Choices(s); c < end; c++ {
			fmt.Fprintf(&b, "\taction %d\n", c)
			for _, a := range m.ArcsOf(c) {
				fmt.Fprintf(&b, "\t\t%d : %g\n", a.Target, m.Weights[a.Weight].Factor/scale)
			}
		}
	}
	return b.String()
}

func TestDRNExitRateWithBlanks(t *testing.T) {
	const model = "@type: Markov Automaton\n@nr_states\n1\n@model\nstate 0 !%s init\naction 0\n0 : 1\n"
	for _, rate := range []string{"6", "2 * 3", "2 +4", "2+ 4", "(1 + 2) * 2 [1]"} {
		expectModel(t, request(fmt.Sprintf(model, rate)), "0 -> 6:0")
	}
}

func TestDRNWarnsWhereStormSeesLabels(t *testing.T) {
	const head = "@type: MA\n@nr_states\n1\n@model\nstate 0 "
	expectWarnings(t, expectModel(t, request(head+"!3 -1 init\n0 : 1"), "0 -> 2:0"), `m:5:10: the exit rate is read as "3 -1"`)
	commented := request(head + "!3 init // not done\n0 : 1")
	expectWarnings(t, expectModel(t, commented, "0 -> 3:0"), "m:5:17: the rest of the line is read as a comment")
	expectError(t, commented.asking(`P=? [F<=1 "done"]`), "unknown label")
}

func TestDRNWarnsOfACTMCThatListsProbabilities(t *testing.T) {
	const model = "@type: CTMC\n@parameters\np q\n@nr_states\n2\n@model\nstate 0 !%s init\n0 : %s\n1 : %s\nstate 1 !0"
	for values, warnings := range map[[3]any][]string{
		{"(2*p+q)/(2)", "p", "q/2"}: nil, {"q", "q*p", "q-p*q"}: nil,
		{"p+q", "1/2", "1/2"}: {"m:7:1: the exit rate is not the sum of the rates"}, {"q", "p", "1-p"}: {"not the sum"},
	} {
		loaded := mustLoad(t, request(fmt.Sprintf(model, values[:]...)).over("p", "q"))
		loaded.Warnings = slices.DeleteFunc(loaded.Warnings, func(w string) bool { return strings.Contains(w, "no effect") })
		expectWarnings(t, loaded, warnings...)
	}
}
