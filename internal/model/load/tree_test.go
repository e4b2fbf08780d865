package load

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parlift/parlift/internal/model/treetest"
	"github.com/parlift/parlift/pkg/query"
)

const unreliability = `Pmax=? [F<=1 "failed"]`

func loadTree(t *testing.T, r Request) *Loaded {
	t.Helper()
	loaded, err := Load(t.Context(), r)
	if err != nil {
		t.Fatalf("%s: %v", r.Files.Model.Data, err)
	}
	return loaded
}

func TestTreesAreRefusedWithPlaceAndCause(t *testing.T) {
	const head, events = "toplevel T;\n", "\nA lambda=1;\nB lambda=1;"
	for text, want := range map[string]string{
		"T and A B;" + events:                      "t.dft: the tree has no top element",
		head + "toplevel A;" + events:              "2:1: there is a second toplevel",
		"toplevel AA;" + events:                    `1:10: unknown top element "AA"`,
		head + "T seq A B;" + events:               "1:10: the top element must be",
		head + "T and A Bb;" + events:              `2:9: unknown child "Bb"; did you mean`,
		head + "T and A U;\nU or T B;" + events:    `2:1: the gates form a cycle: "T" → "U" → "T"`,
		head + "T and A B" + events:                `2:10: a semicolon is missing after "B"`,
		"toplevel T\nT and A B;" + events:          `1:11: a semicolon is missing after "T"`,
		head + "T lambda=1 dorm=0" + events:        "2:18: a semicolon is missing",
		head + "T lambda=1":                        "2:11: a semicolon is missing",
		head + "\"T and A B;" + events:             "2:1: this quotation mark is not closed",
		head + "/* T and A B;" + events:            "2:1: this comment is never closed",
		head + "T nad A B;" + events:               `2:3: "T" has the unknown type "nad"`,
		head + "T 2of3 A B;" + events:              "is 2of3, but has 2 children",
		head + "T vot3 A B;" + events:              "the threshold of",
		head + "T vot99999999999999999999 A B;":    "the threshold of",
		head + "T and;":                            "has no children",
		head + "T;":                                "has neither a type nor a rate",
		head + "T wsp A A;" + events:               `has the child "A" twice`,
		head + "T or A;\nA or B;" + events:         `4:1: there are two elements named "A"`,
		head + "T or A;\nF fdep B T;" + events:     "3:10: the dependency \"F\" can fail only events",
		head + "T or A;\nF fdep B;" + events:       "needs at least two children",
		head + "T or A;\nF pdep A B;" + events:     "has no probability",
		head + "T or A;\nF pdep=2 A B;" + events:   `3:8: the probability of "F" must be from 0 to 1`,
		head + "T wsp A B;\nU wsp A B;" + events:   `"A" is the primary of both`,
		head + "T or A;\nI 2insp0.5 A B;" + events: `3:3: "I" is an inspection module`,
		head + "T lambda=1 repair=2;":              `2:12: "T" has a repair rate`,
		head + "T rate=1 shape=2;":                 `2:3: "T" has a Weibull distribution`,
		head + "T mean=1 stddev=2;":                `2:3: "T" has a log-normal distribution`,
		head + "T lambda=1 repl=2;":                "is replicated",
		head + "T lamda=1;":                        `unknown attribute "lamda"; did you mean`,
		head + "T lambda=1 lambda=2;":              "has lambda twice",
		head + "T lambda=1 prob=0.5;":              "has both prob and a rate",
		head + "T dorm=1;":                         "has neither lambda nor prob",
		head + "T lambda= dorm=1;":                 "lambda has no value",
		head + "T lambda=-1;":                      "2:10: the rate -1 is negative",
		head + "T lambda=0,5;":                     "2:",
		head + "T lambda=1 dorm=1.5;":              "the dormancy factor",
		head + "T lambda=1 phases=0;":              "the phases of",
		head + "T lambda=x;":                       `2:10: unknown`,
		head + "T lambda=T_lambda;":                "T_lambda",
		head + "param x;\nT lambda=2*x;":           "2:7: the constant x has no value",
		head + "param \"a b\";\nT lambda=1;":       "cannot be the name of a parameter",
		head + "param x;\nparam x;\nT lambda=1;":   "3:7:",
	} {
		_, err := Load(t.Context(), treeRequest(text, unreliability))
		if _, ok := errors.AsType[*query.Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestTreesAreReadHoweverTheyAreWritten(t *testing.T) {
	for _, text := range []string{
		"toplevel T; T pand A B; A lambda=1; B lambda=3;",
		"\ufeff// a \"tree\r\n\"T\" pand-incl\r\n\t\"A//1\"\r\n\t\"B; two\";\r\ntoplevel\t\"T\" ;;\r\n\"A//1\" lambda = 1 /* x;\r\n y */ dorm=0;\"B; two\" lambda=3e0\n dorm=1;",
		"param x; toplevel T; T pand<= A B F; F seq C D; A lambda=x / 2 phases=1 interval=1 repl=1; B dorm=x/4 lambda=(1 + x); C prob=0; D prob=1;",
	} {
		r := treeRequest(text, `Pmax=? [F "failed"]`)
		if r.Files.Model.Name = "tree.txt"; strings.HasPrefix(text, "param") {
			r.Constants, r.Files.Model.Name = "x=2", "tree.DFT"
		}
		loaded := loadTree(t, r)
		if got := graphOf(loaded.Model, loaded.Property.Goal).Eventually(func(x, _ float64) float64 { return x }); got != 0.25 || len(loaded.Warnings) > 0 {
			t.Errorf("%q has the probability %v and the warnings %q", text, got, loaded.Warnings)
		}
	}
}

func TestEventsHaveConstants(t *testing.T) {
	r := treeRequest(`param C_lambda; toplevel T; T or "a-b" a_b 1st C P; "a-b" lambda=1; a_b lambda=2; 1st lambda=3; C lambda=C_lambda; P prob=0.5;`, "")
	info, err := Describe(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	want := []Event{{"a-b", "a_b_2_lambda"}, {"a_b", "a_b_lambda"}, {"1st", "_1st_lambda"}, {"C", "C_lambda"}, {"P", "P_prob"}}
	if !slices.Equal(info.Tree.Events, want) || !slices.Equal(info.Parameters, []string{"C_lambda"}) || len(info.Tree.Modules) != 5 {
		t.Errorf("got %+v with the parameters %v", info.Tree, info.Parameters)
	}
}

func TestTreesWarn(t *testing.T) {
	for text, want := range map[string]string{
		"T wsp A B; A lambda=1; B lambda=1;":                   `"B" has no dorm`,
		"T csp A B; A lambda=1; B lambda=1 dorm=0.5;":          "not that its gate is a csp",
		"T csp A B; A lambda=1; B lambda=1 dorm=0 phases=2;":   "only the last phase",
		"T or A; F fdep B A; A lambda=1 phases=2; B lambda=1;": "in its last phase",
		"T and S B; S wsp A B; A lambda=1; B lambda=1 dorm=0;": "active from the start",
		"T wsp G H; G or A B; H or B; A lambda=1; B lambda=1;": "have a part in common",
		"T lambda=1 cov=0.5;":                                  "cov is ignored",
		"T or failed; failed lambda=1;":                        "has a meaning of its own",
	} {
		if got := loadTree(t, treeRequest("toplevel T; "+text, unreliability)).Warnings; len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
	r := treeRequest("toplevel T; T or A B; A lambda=1; B lambda=1; C lambda=1;", unreliability)
	r.Parameters = []string{"A_lambda", "C_lambda"}
	if got := loadTree(t, r).Warnings; len(got) != 1 || !strings.Contains(got[0], "C_lambda") {
		t.Errorf("got %q", got)
	}
}

// copies has a gate over so many copies of a text, in which # is their number.
func copies(gate string, n int, text string) string {
	top, rest := "toplevel T; T "+gate, ""
	for i := range n {
		top, rest = fmt.Sprintf("%s G%d", top, i), rest+strings.ReplaceAll(text, "#", fmt.Sprint(i))
	}
	return top + ";" + rest
}

func TestReductionsComeBeforeTheLimit(t *testing.T) {
	const spare = "G# wsp A# B#; A# lambda=1; B# lambda=1 dorm=0.5;"
	for _, c := range []struct {
		text, property string
		parameters     []string
		states         int
	}{
		{copies("and", 40, "G# lambda=1;"), `T=? [F "failed"]`, nil, 41},
		{copies("and", 40, "G# lambda=1;"), `T=? [F "failed"]`, []string{"G7_lambda"}, 80},
		{copies("and", 10, spare), `T=? [F "failed"]`, nil, 286},
		{copies("vot50", 100, spare), unreliability, nil, 4},
		{copies("and", 30, "G# wsp A# S; A# lambda=1;") + "S lambda=1 dorm=0;", unreliability, nil, 100},
		{copies("and", 30, "G# or P X# Y#; X# wsp A# S#; Y# wsp B# S#; A# lambda=1; B# lambda=1; S# lambda=1 dorm=0;") + "P lambda=1;", unreliability, nil, 10},
		{copies("and", 30, spare+"F# fdep P A# B#;") + "P lambda=1;", `T=? [F "failed"]`, nil, 5456},
	} {
		r := treeRequest(c.text, c.property)
		r.MaxStates, r.Parameters = 2*c.states, c.parameters
		if got, _ := loadTree(t, r).Size(); got > c.states {
			t.Errorf("%.60s… has %d states, want at most %d", c.text, got, c.states)
		}
	}
}

func TestAChoiceInATreeHasAName(t *testing.T) {
	const race = "toplevel T; T por G H; G wsp P S; H wsp Q S; P or C; Q or C; C lambda=1; S lambda=1 dorm=0;"
	const burst = "toplevel T; T pand A B; F fdep C A B; A lambda=0; B lambda=0; C lambda=1;"
	for text, want := range map[string][]string{race: {"G claims S", "H claims S"}, burst: {"F fails A", "F fails B"}} {
		m := loadTree(t, treeRequest(text, unreliability)).Model
		var got []string
		state := int32(slices.Index(m.Instant, true))
		for c, end := m.Choices(state); c < end; c++ {
			got = append(got, m.Names.Action(state, c))
		}
		if !slices.Equal(got, want) {
			t.Errorf("the state %s has %q, want %q", m.Describe(state), got, want)
		}
	}
}

func FuzzTree(f *testing.F) {
	for seed := range uint64(12) {
		f.Add(treetest.Random(seed).String())
	}
	f.Add("param x; toplevel \"T\"; /* c */ T 2of2 A B; // d\nA lambda=1 phases=3 dorm=x; B prob=0.5; D pdep=1-x A B;")
	f.Fuzz(func(t *testing.T, text string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		for _, property := range []string{"", unreliability, `Tmin=? [F "failed"]`} {
			r := treeRequest(text, property)
			r.MaxStates = 500
			_, err := Describe(ctx, r)
			if _, ok := errors.AsType[*query.Error](err); err != nil && !ok && ctx.Err() == nil {
				t.Fatal(err)
			}
		}
	})
}
