package load

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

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
	if p := loaded.Property; p != nil && (len(p.Goal) != loaded.Model.States() || !(0 <= p.From && p.From <= p.To)) {
		t.Fatalf("the property %+v", p)
	}
}

func prismSeeds() []string {
	return []string{counter, `ma const double p; const N = 2; global g : bool; formula f = mod(x+1, N) + floor(x/2)^2;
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
	f.Fuzz(func(t *testing.T, file, property string) {
		exercise(t, request(counter).withProperties(file).asking(property))
	})
}

func janiSeeds() []Request {
	return []Request{
		janiModel("ma", handshake), factorialOf("3"),
		selecting(op(op(0, "<", "'i'"), "∧", op("'i'", "≤", element("'v'", 2)))),
		oneAutomaton("ma", arrays, step(`{'ref': `+element("'m'", "'x'")+`, 'value': `+element("'m'", 1)+`, 'index': -1}`)),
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
	f.Fuzz(func(t *testing.T, model string) { exercise(t, request(model).asking(`P=? [F<=1 "done" | "deadlock"]`)) })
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
