package lump_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/internal/model/lump"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

var always = lump.Limits{Passes: math.Inf(1), Share: 1}

func mustLoad(t *testing.T, model, property string) (*pma.Model, *pma.Property) {
	t.Helper()
	files := query.Files{Model: query.File{Name: "m", Data: []byte(model)}}
	loaded, err := load.Load(t.Context(), load.Request{Files: files, Parameters: []string{"p"}, Property: property})
	if err != nil {
		t.Fatal(err)
	}
	return loaded.Model, loaded.Property
}

// machines has 2ⁿ states, of which only the number of machines that are down matters.
func machines(n int) string {
	text, down := "ctmc const double p;", "0"
	for i := range n {
		text += fmt.Sprintf(" module m%[1]d x%[1]d : [0..1]; [] x%[1]d=0 -> p/10 : (x%[1]d'=1); [] x%[1]d=1 -> 0.1 : (x%[1]d'=0); endmodule", i)
		down += fmt.Sprint("+x", i)
	}
	return text + " formula down = " + down + "; rewards true : down; endrewards rewards x0=1 : 1; endrewards"
}

func TestOnlyWhatThePropertySeesTellsStatesApart(t *testing.T) {
	for property, want := range map[string]int{
		"S=? [down>6]": 15, "P=? [F<=1 down>6]": 8, "P=? [F[1,2] down>6]": 15, "P=? [down<3 U[1,2] down=1]": 4,
		"R{1}=? [C<=1]": 15, "R{2}=? [C<=1]": 2, "R{2}=? [F down=14]": 28, "P=? [X down=1]": 1 << 14,
	} {
		m, p := mustLoad(t, machines(14), property)
		if lumped, _ := lump.Reduce(t.Context(), m, p, always); lumped.States() != want {
			t.Errorf("%s: %d states, want %d", property, lumped.States(), want)
		}
	}
}

func TestSumsAreExactOnAnyNumberOfThreads(t *testing.T) {
	m, p := mustLoad(t, machines(14), "S=? [down>6]")
	one, _ := lump.Reduce(t.Context(), m, p, always)
	for state := range int32(one.States()) {
		for _, a := range one.Successors(state) {
			tenths := int64(state)
			if a.Target > state {
				tenths = 14 - tenths
			}
			numbers := one.Functions.Numbers
			if w := one.Weights[a.Weight]; w.Coefficient() != numbers.Div(numbers.Int(tenths), numbers.Int(10)) || w.IsConstant() != (a.Target < state) {
				t.Errorf("the rate from %d to %d is %v", state, a.Target, w)
			}
		}
	}
	limits := always
	limits.Threads = 4
	if four, _ := lump.Reduce(t.Context(), m, p, limits); !slices.Equal(one.Arcs, four.Arcs) || !slices.Equal(one.Weights, four.Weights) {
		t.Error("the model on four threads differs")
	}
}

func TestWeightsMustBeTheSameNumber(t *testing.T) {
	for _, c := range []struct {
		kind, a, b, c string
		alike         bool
	}{
		{"ctmc", "0.1", "0.2", "0.3", true},
		{"ctmc", "p/3", "p/6", "p/2", true},
		{"dtmc", "p", "1-p", "1", true},
		{"ctmc", "0.1", "0.2", "0.30000000000000004", false},
		{"ctmc", "p", "p", "2", false},
		// These have the same fingerprint.
		{"ctmc", "0.5", "0.5", "pow(2.0, 61)", false},
	} {
		m, p := mustLoad(t, fmt.Sprintf(`%s const double p; module m s : [0..4];
			[] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2); [] s=1 -> %s : (s'=3) + %s : (s'=4); [] s=2 -> %s : (s'=3); endmodule`, c.kind, c.a, c.b, c.c), "P=? [F<=5 s>2]")
		if lumped, _ := lump.Reduce(t.Context(), m, p, always); (lumped.States() == 3) != c.alike {
			t.Errorf("%+v: %d states", c, lumped.States())
		}
	}
}

func TestACycleOfInstantStatesIsNoDeadEnd(t *testing.T) {
	m, p := mustLoad(t, "ma const double p; module m s : [0..2]; <> s=0 -> p : (s'=1); [] s>0 -> (s'=3-s); endmodule rewards true : 1; endrewards", "Rmax=? [C<=1]")
	if lumped, _ := lump.Reduce(t.Context(), m, p, always); lumped != m {
		t.Errorf("it is lumped to %d states", lumped.States())
	}
}

func TestPastALimitTheModelStays(t *testing.T) {
	m, p := mustLoad(t, machines(8), "S=? [down>3]")
	for _, limits := range []lump.Limits{{Passes: 1.5, Share: 1}, {Passes: 100, Share: 0.03}} {
		if lumped, same := lump.Reduce(t.Context(), m, p, limits); lumped != m || same != p {
			t.Errorf("%+v: %d states", limits, lumped.States())
		}
	}
}

// A field that speaks of states must tell them apart, and be carried over.
func TestLumpingKnowsEveryField(t *testing.T) {
	const known = "Type Parameters Initial Initials Explored Instant ChoiceStart ArcStart Arcs Weights Functions Conditions Names " +
		"Kind Reward Indicator Roots Formula Place Optimum Quantity Bound Doubt Threshold From To Length Spans Open " +
		"Safe Goal SafeIfStuck GoalIfStuck Complement Further Name Terms State Choice"
	for _, typ := range []reflect.Type{reflect.TypeFor[pma.Model](), reflect.TypeFor[pma.Property](), reflect.TypeFor[pma.Reward]()} {
		for field := range typ.Fields() {
			if !slices.Contains(strings.Fields(known), field.Name) {
				t.Errorf("does lumping respect %s.%s?", typ.Name(), field.Name)
			}
		}
	}
}
