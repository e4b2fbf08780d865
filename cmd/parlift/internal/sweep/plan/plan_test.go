package plan

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/pkg/query"
)

const race = `ctmc
const double p;
const double q;
const int n = 1;
module race
  s : [0..n];
  [] s<n -> p+q : (s'=s+1);
endmodule
label "done" = s=n;
`

// head leaves line 4 for an experiment.
const head = `version: 1
defaults: {model: race.sm, property: 'P<=0.5 [F<=1 "done"]', region: 'p=0:1,q=1:2'}
experiments:
`

// readBeside reads a sweep file in a folder with some models, which more may replace.
func readBeside(t *testing.T, content string, more ...string) ([]*Run, error) {
	t.Helper()
	dir := t.TempDir()
	files := append([]string{
		"s.yaml", content, "race.sm", race, "copy.sm", race, "bad.sm", "ctmc\nmodule",
		"endless.sm", strings.NewReplacer("[0..n]", "int init 0", "s<n", "true").Replace(race),
		"race.props", `"risk": P=? [F<=1 "done"]; "safe": P<=0.1 [F<=1 "done"];`, "bad.props", "P<=",
	}, more...)
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Read(t.Context(), filepath.Join(dir, "s.yaml"), []string{"states"})
}

func mustRead(t *testing.T, content string, more ...string) []*Run {
	t.Helper()
	runs, err := readBeside(t, content, more...)
	if err != nil {
		t.Fatal(err)
	}
	return runs
}

func TestMatrix(t *testing.T) {
	for experiment, want := range map[string][]string{
		"{name: a}":                    {""},
		"{name: a, model: endless.sm}": {""},
		"{name: a, constants: {n: [1, 2]}, relation: [robust, demonic]}":                  {"n=1, robust", "n=1, demonic", "n=2, robust", "n=2, demonic"},
		"{name: a, constants: ['n=1', {n: [2, {from: 5, to: 6}]}]}":                       {"n=1", "n=2", "n=5", "n=6"},
		"{name: a, region: p=0:1, constants: {n: 2, q: {from: 0.1, to: 0.3, step: 0.1}}}": {"n=2,q=0.1", "n=2,q=0.2", "n=2,q=0.3"},
		"{name: a, engine: [taylor, discretize], exp: [taylor, extremal], terms: [2, 3]}": {
			"taylor", "discretize, exp=taylor, terms=2", "discretize, exp=taylor, terms=3", "discretize, exp=extremal",
		},
		"{name: a, kind: [verify, optimize], direction: [min, max]}":                         {"verify", "optimize, min", "optimize, max"},
		"{name: a, region: 'p=1:2,q=1:2', log: ['p,q', q]}":                                  {"log=p,q", "log=q"},
		"{name: a, kind: [verify, optimize], direction: min, log: q, relative: [0.1, 1e-6]}": {"verify", "optimize, relative=0.1", "optimize, relative=1e-6"},
		"{<<: {name: b, coverage: [0.9, 0.99]}, name: a}":                                    {"coverage=0.9", "coverage=0.99"},
	} {
		var got []string
		for _, r := range mustRead(t, head+"- "+experiment) {
			got = append(got, r.Variant())
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s: %s", experiment, diff)
		}
	}
}

func TestDefaultsYieldToTheExperiment(t *testing.T) {
	runs := mustRead(t, `version: 1
defaults: {model: race.sm, property-file: race.props, timeout: 90, coverage: 0.9, labels: {a: x, b: y}}
experiments:
- {name: one, property: safe, region: 'p=0:1,q=1'}
- {name: two, property: risk, kind: check, constants: {p: 1, q: 2}, timeout: 0, labels: {b: 2–3}}
`)
	if one := runs[0]; one.TimeLimit != 90*time.Second || one.Question.Coverage != 0.9 {
		t.Errorf("got %+v", one)
	}
	if two := runs[1]; two.TimeLimit != 0 || two.Question.Coverage != 0 || !cmp.Equal(two.Labels, []Pair{{"a", "x"}, {"b", "2–3"}}) {
		t.Errorf("got %+v", two)
	}
}

func TestIdentityIsTheQuestionAndTheContents(t *testing.T) {
	id := mustRead(t, head+"- {name: a}")[0].ID
	for experiment, same := range map[string]bool{
		"{name: b, labels: {x: y}, timeout: 1s, model: copy.sm, relation: demonic}": true,
		"{name: a, relation: robust}":          false,
		"{name: a, log: q}":                    false,
		"{name: a, constants: n=2}":            false,
		"{name: a, property-file: race.props}": false,
	} {
		if got := mustRead(t, head+"- "+experiment)[0].ID == id; got != same {
			t.Errorf("%s: the ID is the same: %v", experiment, got)
		}
	}
	if mustRead(t, head+"- {name: a}", "race.sm", strings.Replace(race, "p+q", "p*q", 1))[0].ID == id {
		t.Error("an edited model kept its ID")
	}
}

func bomb() string {
	text := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := range 20 {
		text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
	}
	return text
}

// refusals has, for each file, a pattern for each of its faults.
var refusals = map[string][]string{
	"":                                {`:1:1: the file is empty`},
	"- a":                             {`:1:1: a sweep file must be a mapping`},
	"version: 2\nnew: 1":              {`:1:10: the file has version 2.*upgrade`},
	"model: x":                        {`:1:1: the version is missing`, `:1:1: model is a setting.*defaults`, `:1:1: .*list of experiments`},
	"version: 1\n\tx: 1":              {`:\d: this is not YAML.*spaces`},
	head + "- name: a\n---\nb":        {`:5:1: a second YAML document`},
	bomb():                            {`aliases expand`},
	"a: &a [*a]":                      {`nests deeper`},
	head + "- {}":                     {`:4:3: the experiment has no name`},
	head + "- {name: a}\n- {name: a}": {`:5:3: .*another experiment named "a" on line 4`},
	head + "- {name: a}\n- {name: b, timeout: 1}":                                          {`:5:22: .*"a" asks the same question with another timeout`},
	head + "- {name: a, regoin: x, const: y}":                                              {`:4:13: unknown key "regoin"; did you mean "region"`, `:4:24: .*"constants"`},
	head + "- {name: a, engine: taylor, engine: x}":                                        {`:4:29: "engine" is given twice`},
	head + "- {name: a, relation: [robust, robust, demonc]}":                               {`:4:32: .*listed twice`, `:4:40: .*did you mean "demonic"`},
	head + "- {name: a, relation: []}":                                                     {`:4:23: .*is empty`},
	head + "- {name: a, coverage: '0,99', timeout: soon}":                                  {`:4:23: .*decimal comma`, `:4:40: .*not a duration`},
	head + "- {name: a, coverage: 99, max-states: 1.5}":                                    {`:4:23: 99 is not a share`, `:4:39: .*whole number`},
	head + "- {name: a, precision: 1e-3}":                                                  {`:4:13: precision applies to none.*check, optimize`},
	head + "- {name: a, relative: 1e-3}":                                                   {`:4:13: relative applies to none.*check, optimize`},
	head + "- {name: a, kind: check, constants: 'p=1,q=1', log: all}":                      {`:2:62: region applies`, `:4:48: log applies to none.*synth, verify`},
	head + "- {name: a, log: qq}":                                                          {`:4:18: "qq" is not a parameter.*did you mean "q"`},
	head + "- {name: a, log: all}":                                                         {`:4:18: the range of p reaches 0`},
	head + "- {name: a, log: []}":                                                          {`:4:18: .*is empty`},
	head + "- {name: a, log: [p,q]}":                                                       {`:4:19: YAML splits`},
	head + "- {name: a, kind: optimize}":                                                   {`:4:3: optimize needs a direction; give direction: min`},
	head + "- {name: a, region: 'p=1:0'}":                                                  {`:4:21: column \d`},
	head + "- {name: a, region: [p=0:1,q=1:2]}":                                            {`:4:22: YAML splits`},
	head + "- {name: a, region: 'p=0:1,qq=1:2'}":                                           {`:4:21: .*qq.*did you mean "q"`},
	head + "- {name: a, region: 'p=0:1'}":                                                  {`:2:19: race.sm:\d+:\d+: .*q.*constants:`},
	head + "- {name: a, constants: {nn: [1, 2]}, property: safe}":                          {`:4:24: .*nn.*did you mean "n"`, `:4:48: unknown property.*property-file:`},
	head + "- {name: a, constants: {n: 1.5}}":                                              {`:4:24: `},
	head + "- {name: a, constants: {n: '1,5'}}":                                            {`:4:28: .*decimal comma`},
	head + "- {name: a, constants: {n: {from: 3, to: 1}}}":                                 {`:4:28: a range needs`},
	head + "- {name: a, constants: {n: {from: 1, to: 1e99}}}":                              {`:4:25: .*limit of 10000`},
	head + `- {name: a, property: 'P<=0.5 [F<=1 "don"]'}`:                                  {`:4:23: .*did you mean.*done`},
	head + "- {name: a, property: risk, property-file: race.props}":                        {`:4:23: synth needs a threshold`},
	head + "- {name: a, property: 1, property-file: bad.props}":                            {`:4:23: bad.props:1:`},
	head + "- {name: a, model: [none.sm, bad.sm], kind: x}":                                {`:4:21: .*none.sm`, `:4:30: bad.sm:2:`, `:4:45: .*unknown value "x"`},
	head + "- {name: a, labels: {states: 1, x: [1]}}":                                      {`:4:22: .*column "states"`, `:4:36: .*single value`},
	head + "- {name: a, constants: {n: {from: 1, to: 6000}}, relation: [robust, demonic]}": {`:4:3: .*limit of 10000`},
}

func TestEveryFaultHasItsPlace(t *testing.T) {
	for content, want := range refusals {
		_, err := readBeside(t, content)
		if _, ok := errors.AsType[*query.Error](err); !ok {
			t.Errorf("%s\ngives %v", content, err)
			continue
		}
		got := strings.Split(err.Error(), "\n")
		for i, line := range got {
			if len(got) != len(want) || !regexp.MustCompile(want[i]).MatchString(line) {
				t.Errorf("%s\ngives %v\nwant %q", content, err, want)
				break
			}
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	plain := head + "  - name: a\n    relation: robust\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(plain)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want := mustRead(t, plain)[0].ID
	for name, content := range map[string]string{
		"mark and CRLF":   "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":          string(wide),
		"Latin-1":         "# caf\xe9\n" + strings.TrimSpace(plain),
		"pasted property": strings.NewReplacer(`"done"`, "“done”", "<=", "≤").Replace(plain),
		"curly quotes":    strings.NewReplacer(" '", " ‘", "'", "’").Replace(plain),
		"hard spaces":     strings.ReplaceAll(plain, "  ", "\u00a0\u00a0"),
	} {
		if runs, err := readBeside(t, content); err != nil || runs[0].ID != want {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestANameInALegacyCodePageIsDoubted(t *testing.T) {
	for experiment, doubted := range map[string]bool{"{name: \xf2\xe5\xf1\xf2}": true, "{name: a, labels: {who: \xff}}": true, "{name: a} # \xff": false} {
		if run := mustRead(t, head+"- "+experiment)[0]; strings.Contains(run.Warning, "Windows-1252") != doubted {
			t.Errorf("%q has the warning %q", experiment, run.Warning)
		}
	}
}

func FuzzParse(f *testing.F) {
	for content := range refusals {
		f.Add(content)
	}
	f.Add(head + "- &a {name: a, constants: [n=1, {n: {from: 2, to: 3}}], engine: [taylor, discretize]}\n- {<<: *a, name: b, labels: {x: y}}")
	f.Fuzz(func(t *testing.T, content string) {
		experiments, found := parse("s.yaml", content, nil)
		runs := expand(experiments, found)
		if len(runs) > MaxRuns || len(runs) == 0 && len(found.sorted()) == 0 {
			t.Fatalf("%d runs, with the faults %v", len(runs), found.list)
		}
		for _, r := range runs {
			if _, err := r.Question.Normalize(); err != nil {
				t.Fatal(err)
			}
		}
	})
}
