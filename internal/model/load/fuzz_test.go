package load

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// exercise requires that any input gives a well-formed model or a *query.Error with a place.
func exercise(t *testing.T, r Request) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	r.MaxStates = 200
	in, err := read(r.Files)
	var loaded *Loaded
	if err == nil {
		in.outline()
		loaded, err = in.load(ctx, r, true)
	}
	if err != nil {
		if fault, ok := errors.AsType[*query.Error](err); ctx.Err() == nil && (!ok || fault.Place == "" || fault.Cause == "") {
			t.Fatalf("the error %#v", err)
		}
		return
	}
	checkInvariants(t, loaded.Model)
	if len(loaded.Model.Arcs) < 2000 {
		dump(loaded.Model)
	}
	seen := map[*pma.Formula]bool{nil: true}
	checkFormula(t, loaded.Model, loaded.Formula, seen)
	for _, entry := range loaded.All {
		if (entry.Formula == nil) == (entry.Refusal == nil) {
			t.Fatalf("the entry %+v", entry)
		}
		checkFormula(t, loaded.Model, entry.Formula, seen)
	}
}

// checkFormula holds a formula to what pma.Formula promises.
func checkFormula(t *testing.T, m *pma.Model, f *pma.Formula, seen map[*pma.Formula]bool) {
	t.Helper()
	if seen[f] {
		return
	}
	seen[f] = true
	for _, part := range append([]*pma.Formula{f.Safe, f.Goal}, f.Args...) {
		checkFormula(t, m, part, seen)
	}
	if f.Form == pma.Set && len(f.Holds) != m.States() || f.Form == pma.Amount && !indexes(f.ByState, m.States(), f.Terms) {
		t.Fatalf("the formula %+v", f)
	}
	p := f.Property
	if p == nil {
		return
	}
	hasGoal := p.Kind <= pma.Share || p.Kind == pma.Reach
	wholeSteps := p.From == math.Trunc(p.From) && p.To == math.Trunc(p.To)
	if hasGoal && f.Goal == nil && len(p.Goal) != m.States() || !(0 <= p.From && p.From <= p.To) || m.Discrete() && !wholeSteps {
		t.Fatalf("the property %+v", p)
	}
	if r := p.Reward; p.Kind > pma.Share && (!indexes(r.State, m.States(), r.Terms) || !indexes(r.Choice, len(m.ArcStart)-1, r.Terms)) {
		t.Fatalf("the reward %+v", r)
	}
}

// indexes reports whether a list is nil or has so many indices into the terms.
func indexes(list []int32, length int, terms []pma.Term) bool {
	return len(terms) > 0 && (list == nil || len(list) == length && int(slices.Max(list)) < len(terms))
}

func prismSeeds() []string {
	return []string{counter, "dtmc" + twoWays, `ma const double p; const N = 2; global g : bool; formula f = mod(x+1, N) + floor(x/2)^2;
		module a x : [0..N] init 1; [go] x>0 => !g -> p : (x'=min(f,N)) + 1-p : (g'=true); <> g -> (x=0 ? log(p,2) : pow(2,x)) : true; endmodule
		module b = a [x=y, go=run] endmodule rewards "r" [go] true : 1; endrewards system a/{go} |[run]| b{run<-run} endsystem`,
		"ctmc module m x : int; b : bool; [] x<3 <=> !b -> 1.5e0 : (x'=x*2-1); endmodule init x>=1 & x<2 & !b endinit",
		`ma const double p; const double q; const int h = 5/2; const bool on = p*q>0; formula r = p*x-q/2; module m x : [-h..h*2] init h/2;
		<> r>0 & !(on => x=3) | (on <=> x%2<0) -> r*q : (x'=x/2); <> (x<0 ? p!=1 : on) & r>=0 -> r : (x'=(x-3)%h); endmodule`,
	}
}

// Each target that takes a shuffle also changes its input by it, in ways that
// get past the syntax more often than changing bytes does.
func FuzzPRISM(f *testing.F) {
	for _, model := range prismSeeds() {
		f.Add(model, uint64(0))
	}
	f.Add("\xff\xfem\x00a\x00", uint64(0))
	f.Fuzz(func(t *testing.T, model string, shuffle uint64) { exercise(t, request(shuffleTokens(model, shuffle))) })
}

func FuzzProperty(f *testing.F) {
	f.Add(propertyFile, "late")
	f.Add("", `Pmax>=1/T [!"init" U[0.5,T] high & x!=3]`)
	f.Add(`formula g = "one" | high; "a": filter(min, P=? [G<T g], "init"); S=? [x=1] P=? [x=0 W<=1 P>0 [X g]]`, "a")
	for _, property := range wholeLanguage {
		f.Add(property, property)
	}
	f.Fuzz(exerciseProperties)
}

// wholeLanguage is for twoWays.
var wholeLanguage = []string{
	`"a": R{"r"}max=? [C<=3]/2 + Tmin=? [F s=1]; "b": "a"*p > 1 => Rmin<=4 [I=2] & !Pmax>0 [X "deadlock"]`,
	`filter(avg, R{1}min=? [F s>0 | "init"], s<2) - filter(count, Pmin>=0.5 [s<3 U>1 Rmax>0 [C]])`,
	`LRAmax=? [s=3] * Rmin=? [S] ^ 2; Smin>0.1 [E [F s=2] | A [G s!=1]]; Pmax=? [!(s=0 W<3 s=1) {s=0}{min}]`,
	`Pmax=? [F^{steps<=2} s=1]; Pmin=? [GF s=1]; multi(Pmax=? [F s=1], R<=1 [C]); Pmax=? [F{"r"}<=2 s=1 || F s=2]`,
}

func exerciseProperties(t *testing.T, file, property string) {
	for _, model := range []string{counter, "mdp" + twoWays, "ctmc" + twoWays} {
		r := request(model).withProperties(file).asking(property)
		exercise(t, r.over("p"))
		r.All = true
		exercise(t, r)
	}
}

func janiSeeds() []Request {
	return []Request{
		janiModel("ma", handshake), factorialOf("3"),
		selecting(op(op(0, "<", "'i'"), "∧", op("'i'", "≤", element("'v'", 2)))),
		oneAutomaton("ma", arrays, step(`{'ref': `+element("'m'", "'x'")+`, 'value': `+element("'m'", 1)+`, 'index': -1}`)),
		earning("ctmc", `{'op': 'Emin', 'exp': 'r', 'accumulate': ['steps', 'time'], 'time-instant': 2}`),
		earning("dtmc", `{'op': 'filter', 'fun': 'max', 'states': true, 'values': {'op': 'Smax', 'exp': `+op("'r'", "+", 1)+`}}`),
		withProperty(op(0.5, "≥", `{'op': 'Pmax', 'exp': {'op': 'U', 'left': true, 'right': {'op': 'deadlock'}, 'time-bounds': {'upper': {'constant': 'e'}}}}`)),
	}
}

func FuzzJANI(f *testing.F) {
	for _, r := range janiSeeds() {
		f.Add(string(r.Files.Model.Data), r.Property, uint64(0))
	}
	f.Fuzz(func(t *testing.T, model, property string, shuffle uint64) {
		exercise(t, request(shuffleJSON(model, shuffle)).asking(property))
	})
}

func FuzzDRN(f *testing.F) {
	f.Add(parametricDRN)
	f.Add("@type: CTMC\n@nr_states\n2\n@model\nstate 0 !3 init\naction 0\n1 : 3\nstate 1 done")
	f.Add(discreteDRN)
	f.Fuzz(func(t *testing.T, model string) {
		exercise(t, request(model).asking(`P=? [F<=1 "done" | "deadlock"]`))
		exercise(t, request(model).asking(`Rmax=? [C<=1]`))
	})
}

func FuzzConstants(f *testing.F) {
	f.Add("p=0.5,T=3")
	f.Add("open = −1/3, T=2^4, p=1e-3")
	f.Fuzz(func(t *testing.T, constants string) {
		exercise(t, request(counter).setting(constants).asking(`P<=open [F<=T "one"]`))
	})
}

func TestShuffledSeeds(t *testing.T) {
	for shuffle := range uint64(200) {
		for _, model := range append(prismSeeds(), parametricDRN) {
			exercise(t, request(shuffleTokens(model, shuffle)))
		}
		exercise(t, request(shuffleTokens(discreteDRN, shuffle)).asking(`Rmax=? [C<=1]`))
		exerciseProperties(t, shuffleTokens(wholeLanguage[shuffle%4], shuffle), "1")
		for _, r := range janiSeeds() {
			exercise(t, request(shuffleJSON(string(r.Files.Model.Data), shuffle)).asking(r.Property))
		}
	}
}

var tokenPattern = regexp.MustCompile(`\w+|[-+*/^%<>=!&|]+|(?s).`)

// shuffleTokens replaces a few words and operators by others of their kind.
func shuffleTokens(text string, shuffle uint64) string {
	random, tokens := rand.New(rand.NewPCG(shuffle, 0)), tokenPattern.FindAllString(text, -1)
	for _, kind := range []string{"0123456789xyfgpN", "-+*/^%<>=!&|"} {
		var like []int
		for i, token := range tokens {
			if strings.Trim(token, kind) == "" {
				like = append(like, i)
			}
		}
		for n := random.IntN(3); n > 0 && shuffle != 0 && len(like) > 0; n-- {
			tokens[like[random.IntN(len(like))]] = tokens[like[random.IntN(len(like))]]
		}
	}
	return strings.Join(tokens, "")
}

// shuffleJSON gives a few members the value of another, most often of the same sort.
func shuffleJSON(text string, shuffle uint64) string {
	random := rand.New(rand.NewPCG(shuffle, 0))
	for range shuffle % 4 {
		var root any
		if len(text) > 1<<16 || json.Unmarshal([]byte(text), &root) != nil {
			break
		}
		all := membersOf(root, nil)
		if len(all) == 0 {
			break
		}
		to, from := all[random.IntN(len(all))], all[random.IntN(len(all))]
		for tries := 0; tries < 30 && from.sort() != to.sort(); tries++ {
			from = all[random.IntN(len(all))]
		}
		copied, _ := json.Marshal(from.object[from.key])
		to.object[to.key] = json.RawMessage(copied)
		data, _ := json.Marshal(root)
		text = string(data)
	}
	return text
}

type member struct {
	object map[string]any
	key    string
}

func (m member) sort() string {
	switch m.key {
	case "exp", "left", "right", "if", "then", "else", "value", "ref", "index", "length", "body", "initial-value", "lower-bound", "upper-bound":
		return "expression"
	}
	return m.key
}

func membersOf(value any, list []member) []member {
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			list = membersOf(item, list)
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			list = membersOf(v[key], append(list, member{v, key}))
		}
	}
	return list
}
