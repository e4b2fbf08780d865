package solver

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/oracle"
)

var steppedKinds = map[string]pma.Kind{"until": pma.Until, "indicator": pma.Until, "cumulative": pma.Cumulative, "instantaneous": pma.Instantaneous}

func newSteppedTrial(t *testing.T, seed uint64, name string) *kindTrial {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 31))
	c := oracle.Tangle(rng, oracle.Features{Discrete: true, Parameters: rng.IntN(3), NoInstant: rng.IntN(4) == 0, Nonlinear: rng.IntN(2) == 0}, steppedKinds[name])
	p := c.Property
	if p.To = float64(rng.IntN(7)); p.Kind == pma.Until && rng.IntN(2) == 0 {
		p.From = float64(1 + rng.IntN(6))
		p.To = p.From + []float64{0, 1, 3, math.Inf(1)}[rng.IntN(4)]
	}
	if name == "indicator" {
		p.Indicator = pma.Indicator(1 + rng.IntN(2))
	}
	for state := int32(0); seed%2 == 0 && int(state) < c.Model.States(); state++ {
		p.Roots = append(p.Roots, state)
	}
	return newKindTrial(t, rng, c)
}

func TestStepBoundsHoldTheExactValues(t *testing.T) {
	for name := range steppedKinds {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) bool {
				k := newSteppedTrial(t, seed, name)
				a, valuation := k.enclose(t, nil), oracle.Valuation(k.rng, k.box)
				values := oracle.Stepped(k.Model, k.Property, valuation, k.Property.Optimum, nil, nil)
				narrow := k.holds(t, a.Enclosure, valuation, values[0], 1e-11)
				for state := range k.Property.Roots {
					narrow = k.holds(t, a.Each[state], valuation, values[state], 1e-11) || narrow
				}
				return narrow
			})
		})
	}
}

// following reads a scheduler's table. A state that it leaves out takes its first choice.
func following(m *pma.Model, table *result.Scheduler) func(state int32, step int) int32 {
	return func(state int32, step int) int32 {
		i := slices.IndexFunc(table.Decisions, func(d result.Decision) bool {
			at := float64(step)
			return d.State[0] == strconv.Itoa(int(state)) && d.From <= at && at <= d.To
		})
		if i < 0 {
			return m.ChoiceStart[state]
		}
		choice, _ := strconv.Atoi(table.Decisions[i].Action)
		return int32(choice)
	}
}

func TestTheTableOfAStepBoundedSchedulerIsOptimalAndEnclosed(t *testing.T) {
	for _, name := range []string{"until", "cumulative", "instantaneous"} {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) bool {
				k := newSteppedTrial(t, 2*seed+1, name)
				if !k.plan.HasChoices() {
					return false
				}
				centre := k.box.Centre()
				for i, x := range centre {
					k.box[i].Min, k.box[i].Max = x, x
				}
				scheduler, err := k.taylor.Propose(t.Context(), engine.Candidate{Box: k.box, Epsilon: 1e-9})
				if err != nil {
					t.Fatal(err)
				}
				table, err := describe(k.plan, scheduler, nil)
				if err != nil {
					t.Fatal(err)
				}
				var policy []int32
				if scheduler.Policy != nil {
					policy = scheduler.Policy[:k.Model.States()]
				}
				value := oracle.Stepped(k.Model, k.Property, centre, "", following(k.Model, table), policy)[0]
				if best := oracle.Stepped(k.Model, k.Property, centre, k.Property.Optimum, nil, nil)[0]; !(math.Abs(value-best) < 1e-9*(1+math.Abs(best))) {
					t.Errorf("the scheduler gives %v, and the %s is %v", value, k.Property.Optimum, best)
				}
				k.holds(t, k.enclose(t, scheduler).Enclosure, centre, value, 1e-11)
				return true
			})
		})
	}
}
