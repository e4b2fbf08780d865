package solver

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/parlift/parlift/internal/model/lump"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/oracle"
)

// newLumpedTrial has the copies of a case as its Case, and the problem of what they lump to.
func newLumpedTrial(t *testing.T, rng *rand.Rand, c oracle.Case, allRoots bool) *kindTrial {
	t.Helper()
	c.Property.Optimum = []query.Extremum{query.Min, query.Max}[rng.IntN(2)]
	if c.Property.Kind >= pma.Cumulative {
		c.Property.Reward = oracle.Reward(rng, c.Model, [][]float64{{1}, {1}, {-1}, {1, -1}}[rng.IntN(4)]...)
	}
	alike := rng.IntN(2) == 0
	copies := oracle.Copies(rng, c, map[bool]int{true: math.MaxInt32 / 5, false: 6}[alike])
	for state := int32(0); allRoots && int(state) < copies.Model.States(); state++ {
		copies.Property.Roots = append(copies.Property.Roots, state)
	}
	m, property := lump.Reduce(t.Context(), copies.Model, copies.Property, lump.Limits{Passes: math.Inf(1), Share: 1})
	if m == copies.Model {
		return nil
	} else if alike && m.States() > c.Model.States() {
		t.Errorf("the copies of %d states lump to %d", c.Model.States(), m.States())
	}
	box := oracle.Box(rng, len(m.Parameters), []float64{1, 0.1, 0.01}[rng.IntN(3)])
	header := result.Header{Question: query.Question{Kind: query.Optimize, Engine: query.Taylor, Direction: query.Max, Region: "all"}, Region: region.Region{Parameters: m.Parameters, Boxes: []region.Box{box}}}
	p, err := newProblem(t.Context(), header, m, property, NewThreads(1))
	if _, refused := errors.AsType[*query.Error](err); refused {
		if _, err := newProblem(t.Context(), header, copies.Model, copies.Property, NewThreads(1)); err == nil {
			t.Error("only the lumped model is refused")
		}
		return nil
	} else if err != nil {
		t.Fatal(err)
	}
	return &kindTrial{copies, p, rng, box}
}

func TestLumpedEndlessPropertiesHoldTheUnreducedValues(t *testing.T) {
	for _, name := range []string{"until", "share", "reach", "total", "average"} {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) bool {
				rng := rand.New(rand.NewPCG(seed, 41))
				features := oracle.Features{Parameters: rng.IntN(3), NoInstant: rng.IntN(2) == 0, Nonlinear: rng.IntN(2) == 0, Discrete: seed%3 == 0}
				c := oracle.Tangle(rng, features, endlessKinds[name])
				for c.Model.States() < 3 || c.Model.States() > 5 {
					c = oracle.Tangle(rng, features, endlessKinds[name])
				}
				k := newLumpedTrial(t, rng, c, seed%2 == 0)
				// The oracle tries every scheduler.
				if k == nil || schedulersOf(k.Model) > 16 {
					return false
				}
				a, valuation := k.enclose(t, nil), oracle.Valuation(rng, k.box)
				values := oracle.Exact(k.Model, k.Property, valuation, k.Property.Optimum, nil)
				k.holds(t, a.Enclosure, valuation, values[0], 1e-11)
				for state := range k.Property.Roots {
					k.holds(t, a.Each[state], valuation, values[state], 1e-11)
				}
				if k.plan.HasChoices() && k.Property.Roots == nil {
					k.checkWrittenPolicy(t)
				}
				return k.plan.Model.States() < k.Model.States() && k.header.Cell(k.box, a.Enclosure).At(valuation).Width() < 0.01
			})
		})
	}
}

func schedulersOf(m *pma.Model) float64 {
	count := 1.0
	for state := range int32(m.States()) {
		first, end := m.Choices(state)
		count *= float64(max(end-first, 1))
	}
	return count
}

func (k *kindTrial) written(t *testing.T, box region.Box) *result.Scheduler {
	t.Helper()
	scheduler, err := k.taylor.Propose(t.Context(), engine.Candidate{Box: box, Epsilon: 1e-9})
	if err != nil {
		t.Fatal(err)
	}
	table, err := describe(k.plan, scheduler, box)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func (k *kindTrial) checkWrittenPolicy(t *testing.T) {
	t.Helper()
	centre, policy := k.box.Centre(), append([]int32{}, k.Model.ChoiceStart[:k.Model.States()]...)
	for _, d := range k.written(t, k.box).Decisions {
		state, _ := strconv.Atoi(d.State[0])
		choice, _ := strconv.Atoi(d.Action)
		policy[state] = int32(choice)
	}
	k.checkOptimal(t, oracle.Exact(k.Model, k.Property, centre, "", policy)[0], oracle.Exact(k.Model, k.Property, centre, k.Property.Optimum, nil)[0], 1e-9)
}

func (k *kindTrial) checkOptimal(t *testing.T, value, best, tolerance float64) {
	t.Helper()
	if value != best && !(math.Abs(value-best) < tolerance*(1+math.Abs(best))) {
		t.Errorf("the written scheduler gives %v, and the %s is %v", value, k.Property.Optimum, best)
	}
}

func TestLumpedStepBoundsHoldTheUnreducedValues(t *testing.T) {
	for _, kind := range []pma.Kind{pma.Until, pma.Cumulative, pma.Instantaneous} {
		eachSeed(t, func(t *testing.T, seed uint64) bool {
			rng := rand.New(rand.NewPCG(seed, 43))
			c := oracle.Tangle(rng, oracle.Features{Discrete: true, Parameters: rng.IntN(3), NoInstant: rng.IntN(4) == 0}, kind)
			if c.Property.To = float64(rng.IntN(5)); kind == pma.Until && rng.IntN(2) == 0 {
				c.Property.From = float64(1 + rng.IntN(3))
				c.Property.To += c.Property.From
			}
			k := newLumpedTrial(t, rng, c, false)
			if k == nil {
				return false
			}
			centre := k.box.Centre()
			best := oracle.Stepped(k.Model, k.Property, centre, k.Property.Optimum, nil, nil)[0]
			if k.plan.HasChoices() {
				k.checkOptimal(t, oracle.Stepped(k.Model, k.Property, centre, "", following(k.Model, k.written(t, region.Point(centre))), nil)[0], best, 1e-9)
			}
			return k.holds(t, k.enclose(t, nil).Enclosure, centre, best, 1e-11)
		})
	}
}

func TestLumpedTimeBoundsHoldTheUnreducedValues(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) bool {
		rng, kind := rand.New(rand.NewPCG(seed, 47)), []pma.Kind{pma.Until, pma.Until, pma.Cumulative, pma.Instantaneous}[seed%4]
		c := oracle.Random(rng, oracle.Features{Parameters: rng.IntN(3), NoInstant: rng.IntN(3) == 0, Nonlinear: rng.IntN(2) == 0, Intervals: kind == pma.Until})
		if c.Property.Kind = kind; kind != pma.Until {
			c.Property.Safe = nil
		}
		k := newLumpedTrial(t, rng, c, false)
		if k == nil {
			return false
		}
		valuation := oracle.Valuation(rng, k.box)
		value := oracle.Value(k.Model, k.Property, valuation, k.Property.Optimum)
		return k.holds(t, k.enclose(t, nil).Enclosure, valuation, value, 10*oracle.Tolerance/(1e-3+math.Abs(value)))
	})
}

func TestAQuestionIsLumpedWhereThatPays(t *testing.T) {
	const machines = 11
	model := "ctmc const double p;"
	for i := range machines {
		model += fmt.Sprintf(" module m%[1]d x%[1]d : [0..1]; [] x%[1]d=0 -> p : (x%[1]d'=1); [] x%[1]d=1 -> 0.1 : (x%[1]d'=0); endmodule", i)
	}
	files := query.Files{Model: query.File{Name: "m", Data: []byte(model)}}
	for time, states := range map[float64]int{1: 1 << machines, 1000: 3} {
		q := query.Question{Kind: query.Check, Constants: "p=0.3", Property: fmt.Sprintf("P=? [F[%[1]g,%[1]g] x0+x1=2]", time)}
		p, err := Prepare(t.Context(), files, q, NewThreads(1))
		if err != nil {
			t.Fatal(err)
		}
		if p.header.Model.States != 1<<machines || p.plan.Model.States() != states {
			t.Errorf("at time %g, %d states are solved of %d", time, p.plan.Model.States(), p.header.Model.States)
		}
		answers, err := p.engine.Enclose(t.Context(), []engine.Request{{Box: region.Box{}, Epsilon: 1e-9}})
		if err != nil {
			t.Fatal(err)
		}
		down := 0.75 * -math.Expm1(-0.4*time)
		if got := p.header.Cell(region.Box{}, answers[0].Enclosure).Range(); got.Min > down*down+1e-15 || got.Max < down*down-1e-15 || got.Width() > 1e-6 {
			t.Errorf("at time %g, %v is to hold %v", time, got, down*down)
		}
	}
}
