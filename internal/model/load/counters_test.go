package load

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

// randomCounters mostly steps five counters at fixed rates, and now and then does something that depends on their values.
func randomCounters(rng *rand.Rand, kind string) string {
	var text strings.Builder
	for i := range 5 {
		own, other := fmt.Sprint("x", i), fmt.Sprint("x", rng.IntN(5))
		command := func(action, guard, update string) {
			weight := "1"
			if kind == "ctmc" {
				weight = []string{"1", "2", "p", "0", "1+" + other}[rng.IntN(4+rng.IntN(4)/3)]
				if strings.HasSuffix(update, "+1") && action == "" {
					weight = "3"
				}
			}
			fmt.Fprintf(&text, "[%s] %s -> %s : (%s'=%s);\n", action, guard, weight, own, update)
		}
		fmt.Fprintf(&text, "module m%d %s : [0..7];\n", i, own)
		command("", own+"<7", own+"+1")
		for range rng.IntN(4) {
			action, rare := []string{"", "", "a"}[rng.IntN(3)], fmt.Sprintf("%s=%d", other, rng.IntN(8))
			switch rng.IntN(5) {
			case 0:
				command(action, rare, fmt.Sprint(rng.IntN(8)))
			case 1:
				command(action, rare, fmt.Sprintf("x%d", rng.IntN(5)))
			case 2:
				command(action, own+"+"+other+"<7", own+"+1")
			default:
				command(action, own+">0", own+"-1")
			}
		}
		text.WriteString("endmodule\n")
	}
	return kind + " const double p;\n" + text.String() + "rewards true : 1; endrewards"
}

// A reward keeps the explorer from reusing the transitions of another state.
func TestStatesOfOneSituationGetTheirOwnTransitions(t *testing.T) {
	for seed := range uint64(30) {
		text := randomCounters(rand.New(rand.NewPCG(seed, 31)), []string{"ctmc", "mdp", "dtmc"}[seed%3])
		r := request(text).over("p")
		got := mustLoad(t, r).Model
		r.Property = "Rmax=? [C<=1]"
		want := mustLoad(t, r).Model
		got.Names, want.Names, got.Functions, want.Functions = nil, nil, nil, nil
		if !reflect.DeepEqual(got, want) || got.States() != 1<<15 {
			t.Fatalf("seed %d: %d states and %d arcs, and %d and %d with a reward\n%s", seed, got.States(), len(got.Arcs), want.States(), len(want.Arcs), text)
		}
	}
}
