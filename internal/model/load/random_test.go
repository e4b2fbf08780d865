package load

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/internal/model/pma"
)

// A random model is made twice over: as PRISM text, and as Go functions that a
// naive interpreter runs. Module i owns variable i.
const randomModules = 3

type valuation [randomModules]int

type randomBranch struct {
	weight func(valuation) float64
	value  func(valuation) int
}

type randomCommand struct {
	module   int
	action   string
	timed    bool
	guard    func(valuation) bool
	branches []randomBranch
}

type randomModel struct {
	*rand.Rand
	sizes    valuation
	commands []randomCommand
	text     strings.Builder
}

func newRandomModel(seed uint64) *randomModel {
	// The last variable is too wide for the tables of the guard index.
	m := &randomModel{Rand: rand.New(rand.NewPCG(seed, 0)), sizes: valuation{2, 4, 70}}
	m.text.WriteString("ma\n")
	for module, size := range m.sizes {
		fmt.Fprintf(&m.text, "module m%d x%[1]d : [0..%d];\n", module, size-1)
		for range 1 + m.IntN(50) {
			m.addCommand(module)
		}
		m.text.WriteString("endmodule\n")
	}
	return m
}

func (m *randomModel) addCommand(module int) {
	c := randomCommand{module: module, action: []string{"", "", "", "", "", "a", "b", "t"}[m.IntN(8)]}
	c.timed = c.action == "t" || c.action == "" && m.IntN(8) > 0
	firstText, first := m.condition()
	secondText, second := m.condition()
	c.guard = func(v valuation) bool { return first(v) && second(v) }
	fmt.Fprintf(&m.text, map[bool]string{true: "<%s>", false: "[%s]"}[c.timed]+" %s & %s ->", c.action, firstText, secondText)
	count := 1 + m.IntN(2)
	for i := range count {
		j, k := m.IntN(randomModules), m.IntN(4)
		b, weight := randomBranch{weight: func(valuation) float64 { return 1 / float64(count) }}, fmt.Sprintf("1/%d", count)
		if c.timed {
			b.weight, weight = func(v valuation) float64 { return float64(v[j] + k) }, fmt.Sprintf("x%d+%d", j, k)
		}
		value := fmt.Sprint(k % m.sizes[module])
		b.value = func(valuation) int { return k % m.sizes[module] }
		if m.IntN(3) > 0 {
			b.value, value = func(v valuation) int { return (v[j] + k) % m.sizes[module] }, fmt.Sprintf("mod(x%d+%d,%d)", j, k, m.sizes[module])
		}
		fmt.Fprintf(&m.text, "%s %s : (x%d'=%s)", strings.Repeat(" +", i), weight, module, value)
		c.branches = append(c.branches, b)
	}
	m.text.WriteString(";\n")
	m.commands = append(m.commands, c)
}

func (m *randomModel) condition() (string, func(valuation) bool) {
	i, j, k := m.IntN(randomModules), m.IntN(randomModules), m.IntN(5)
	switch m.IntN(6) {
	case 0:
		return fmt.Sprintf("x%d>=%d", i, k), func(v valuation) bool { return v[i] >= k }
	case 1:
		return fmt.Sprintf("x%d+x%d!=%d", i, j, k), func(v valuation) bool { return v[i]+v[j] != k }
	case 2:
		return fmt.Sprintf("(x%d<%d | x%d=0)", i, k, j), func(v valuation) bool { return v[i] < k || v[j] == 0 }
	}
	return fmt.Sprintf("x%d=%d", i, k), func(v valuation) bool { return v[i] == k }
}

type distribution map[string]float64

// choices lists the distributions of a state, sorted, and its successors.
func (m *randomModel) choices(v valuation) (choices []string, successors []valuation) {
	var instant, timed [][]randomCommand
	for _, move := range m.moves(v) {
		if move[0].timed {
			timed = append(timed, move)
		} else {
			instant = append(instant, move)
		}
	}
	var spread func(d distribution, move []randomCommand, to valuation, weight float64)
	spread = func(d distribution, move []randomCommand, to valuation, weight float64) {
		if len(move) == 0 {
			if weight > 0 {
				d[to.String()] += weight
				successors = append(successors, to)
			}
			return
		}
		for _, b := range move[0].branches {
			to[move[0].module] = b.value(v)
			spread(d, move[1:], to, weight*b.weight(v))
		}
	}
	for _, move := range instant {
		d := distribution{}
		spread(d, move, v, 1)
		choices = append(choices, fmt.Sprint(true, d))
	}
	if rates := (distribution{}); len(instant) == 0 {
		for _, move := range timed {
			spread(rates, move, v, 1)
		}
		if len(rates) > 0 {
			choices = append(choices, fmt.Sprint(false, rates))
		}
	}
	slices.Sort(choices)
	return choices, successors
}

func (m *randomModel) moves(v valuation) (moves [][]randomCommand) {
	byAction := map[string]map[int][]randomCommand{"a": {}, "b": {}, "t": {}}
	for _, c := range m.commands {
		switch {
		case c.action == "" && c.guard(v):
			moves = append(moves, []randomCommand{c})
		case c.action != "":
			byAction[c.action][c.module] = append(byAction[c.action][c.module], c)
		}
	}
	for _, modules := range byAction {
		partial := [][]randomCommand{nil}
		for _, commands := range modules {
			var longer [][]randomCommand
			for _, c := range commands {
				for _, p := range partial {
					if c.guard(v) {
						longer = append(longer, append(slices.Clone(p), c))
					}
				}
			}
			partial = longer
		}
		if len(modules) > 0 {
			moves = append(moves, partial...)
		}
	}
	return moves
}

func (v valuation) String() string { return fmt.Sprintf("%d,%d,%d", v[0], v[1], v[2]) }

func (m *randomModel) interpret() map[string][]string {
	states := map[string][]string{}
	for todo := []valuation{{}}; len(todo) > 0; todo = todo[1:] {
		if _, seen := states[todo[0].String()]; !seen {
			choices, successors := m.choices(todo[0])
			states[todo[0].String()], todo = choices, append(todo, successors...)
		}
	}
	return states
}

func choicesByState(m *pma.Model, name func(int32) string, round func(float64) float64) map[string][]string {
	states := map[string][]string{}
	for s := range int32(m.States()) {
		var choices []string
		for c, end := m.Choices(s); c < end; c++ {
			d := distribution{}
			for _, a := range m.ArcsOf(c) {
				d[name(a.Target)] = round(m.Weights[a.Weight].Factor)
			}
			choices = append(choices, fmt.Sprint(m.Instant[s], d))
		}
		slices.Sort(choices)
		states[name(s)] = choices
	}
	return states
}

func TestRandomModelsAgreeWithAnInterpreterAndWithTheirDRN(t *testing.T) {
	// All weights are small integers or powers of two, so this undoes the division by an exit rate.
	round := func(x float64) float64 { return float64(float32(x)) }
	total := 0
	for seed := range uint64(100) {
		random := newRandomModel(seed)
		want := random.interpret()
		total += len(want)
		m := mustLoad(t, request(random.text.String())).Model
		if got := choicesByState(m, func(s int32) string { return stateName(m, s) }, round); !maps.EqualFunc(want, got, slices.Equal) {
			t.Fatalf("seed %d: %s\n%s", seed, cmp.Diff(want, got), &random.text)
		}
		explicit := mustLoad(t, request(writeDRN(m))).Model
		original := func(s int32) string {
			var listed int32
			_, _ = fmt.Sscan(stateName(explicit, s), &listed)
			return stateName(m, listed)
		}
		if got := choicesByState(explicit, original, round); !maps.EqualFunc(want, got, slices.Equal) {
			t.Fatalf("seed %d as DRN: %s", seed, cmp.Diff(want, got))
		}
	}
	if total < 2000 {
		t.Errorf("the random models have only %d states in all", total)
	}
}
