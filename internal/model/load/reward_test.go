package load

import (
	"fmt"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
)

// earnings lists what each state earns, and then each choice.
func earnings(m *pma.Model, r *pma.Reward) string {
	format := func(list []int32) (texts []string) {
		for _, i := range list {
			texts = append(texts, m.Functions.Format(r.Terms[i], m.Parameters))
		}
		return texts
	}
	return fmt.Sprint(format(r.State), format(r.Choice))
}

func expectEarnings(t *testing.T, r Request, want string) *Loaded {
	t.Helper()
	loaded := mustLoad(t, r)
	if got := earnings(loaded.Model, loaded.Property.Reward); got != want {
		t.Errorf("%s earns %s, want %s", r.Property, got, want)
	}
	return loaded
}

// earning asks a JANI model whose edge, at the rate 4 in continuous time, stays or ends with equal
// probability. The reward r is 3 on the step to the end, and 5 there.
func earning(modelType, expression string) Request {
	rate := map[string]string{"ctmc": `'rate': {'exp': 4},`}[modelType]
	return janiModel(modelType, `'variables': [{'name': 'r', 'type': 'real', 'transient': true, 'initial-value': 0}],
		'properties': [{'name': 'q', 'expression': `+expression+`}], 'system': {'elements': [{'automaton': 'A'}]},
		'automata': [{'name': 'A', 'initial-locations': ['l'],
			'locations': [{'name': 'l'}, {'name': 'end', 'transient-values': [{'ref': 'r', 'value': 5}]}],
			'edges': [{'location': 'l', `+rate+` 'destinations': [{'location': 'l', 'probability': {'exp': 0.5}},
				{'location': 'end', 'probability': {'exp': 0.5}, 'assignments': [{'ref': 'r', 'value': 3}]}]}]}]`).asking("q")
}

func TestTimedStepsEarnByTheirRates(t *testing.T) {
	// The self-loops count, and the deadlock has no choice.
	expectEarnings(t, request("ctmc"+twoWays).setting("p=0.25").asking(`R{"r"}=? [C<=1]`), "[1 2 3 4] [5 7 7]")
	ma := request(`ma const double c; module m s : [0..1]; [a] s=0 -> (s'=1); <> s=1 -> 3 : (s'=0); endmodule
		rewards true : 9; endrewards rewards true : 2; [a] true : c; [] s=1 : -1; endrewards`).over("c")
	expectEarnings(t, ma.asking(`R{2}max=? [S]`), "[0 2] [c -3]")
	expectEarnings(t, ma.asking(`Rmin=? [I=1]`), "[0 9] []")
	expectEarnings(t, ma.asking(`Tmin=? [F false]`), "[0 1] []")
}

func TestRewardsInJANI(t *testing.T) {
	for expression, want := range map[string]struct {
		kind  pma.Kind
		earns string
	}{
		`'Emin', 'exp': 'r', 'accumulate': ['steps'], 'time-instant': 2`: {pma.Cumulative, "[] [6]"},
		`'Emax', 'exp': 'r', 'accumulate': ['time'], 'reach': false`:     {pma.Reach, "[0 5] []"},
		`'Emax', 'exp': 'r', 'accumulate': ['time', 'steps']`:            {pma.Total, "[0 5] [6]"},
		`'Emax', 'exp': 1, 'accumulate': ['exit']`:                       {pma.Total, "[] [4]"},
		`'Emin', 'exp': 'r', 'time-instant': 2`:                          {pma.Instantaneous, "[0 5] []"},
		`'Smin', 'exp': 'r'`:                                             {pma.Average, "[0 5] [6]"},
	} {
		if got := expectEarnings(t, earning("ctmc", `{'op': `+expression+`}`), want.earns).Property.Kind; got != want.kind {
			t.Errorf("%s has the kind %d, want %d", expression, got, want.kind)
		}
	}
	expectError(t, earning("ctmc", `{'op': 'Emin', 'exp': 'r', 'step-instant': 2}`), "step-bounded properties of continuous-time models")
	expectError(t, earning("mdp", `{'op': 'Emin', 'exp': 'r', 'reward-instants': [{'exp': 'r'}]}`), "reward-bounded properties")
}

func TestRewardsInDRN(t *testing.T) {
	const model = `@type: CTMC
@parameters
p
@reward_models
cost gain
@nr_states
2
@model
state 0 !5 [1, 2*p] init
	action 0 [0, 3]
		0 : 1
		1 : 4
state 1 [0, 7]
`
	r := request(model).over("p")
	expectEarnings(t, r.asking(`R=? [C]`), "[1 0] []")
	expectEarnings(t, r.asking(`R{"gain"}=? [C]`), "[2*p 7] [15]")
	expectError(t, r.asking(`R{"gains"}=? [C]`), `did you mean "gain"?`)
	if outline, err := Inspect(r.Files); err != nil || strings.Join(outline.Rewards, " ") != "cost gain" {
		t.Errorf("got %+v, %v", outline, err)
	}
}

// Weights and rewards are remembered by the variables that they read, in tables that collide, grow and give up.
func TestRememberedAmountsAreThoseOfTheState(t *testing.T) {
	loaded := mustLoad(t, request(`ctmc module m x : [-5..150]; y : [0..150]; z : bool;
		[] x<150 -> 1000*(x+6)+y : (x'=x+1); [] y<150 -> x+6 : (y'=y+1); [] !z -> (z'=true); endmodule
		rewards true : x*y; endrewards`).asking("R=? [C]"))
	m, reward := loaded.Model, loaded.Property.Reward
	read := func(s int32) (x, y float64) {
		if _, err := fmt.Sscanf(stateName(m, s), "%g,%g", &x, &y); err != nil {
			t.Fatal(err)
		}
		return x, y
	}
	for s := range int32(m.States()) {
		x, y := read(s)
		if got := reward.Terms[reward.State[s]].Factor; got != x*y {
			t.Fatalf("%s earns %g", m.Describe(s), got)
		}
		for _, a := range m.Successors(s) {
			toX, toY := read(a.Target)
			if got := m.Weights[a.Weight].Factor; toX > x && got != 1000*(x+6)+y || toY > y && got != x+6 {
				t.Fatalf("the rate from %s to %s is %g", m.Describe(s), m.Describe(a.Target), got)
			}
		}
	}
}
