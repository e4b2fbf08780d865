package solver

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/oracle"
)

const kindTrials uint64 = 300

// kindTrial is a random property of some kind, ready to be enclosed on a box.
type kindTrial struct {
	oracle.Case
	*Problem
	rng *rand.Rand
	box region.Box
}

// newKindTrial gives nil if the property is refused.
func newKindTrial(t *testing.T, rng *rand.Rand, c oracle.Case) *kindTrial {
	t.Helper()
	c.Property.Optimum = []query.Extremum{query.Min, query.Max}[rng.IntN(2)]
	if c.Property.Kind >= pma.Cumulative {
		c.Property.Reward = oracle.Reward(rng, c.Model, [][]float64{{1}, {1}, {-1}, {1, -1}}[rng.IntN(4)]...)
	}
	box := oracle.Box(rng, len(c.Model.Parameters), []float64{1, 0.1, 0.01}[rng.IntN(3)])
	header := result.Header{Question: query.Question{Kind: query.Optimize, Engine: query.Taylor, Direction: query.Max, Region: "all"}, Region: region.Region{Parameters: c.Model.Parameters, Boxes: []region.Box{box}}}
	p, err := newProblem(t.Context(), header, c.Model, c.Property, NewThreads(1))
	if _, refused := errors.AsType[*query.Error](err); refused {
		return nil
	} else if err != nil {
		t.Fatal(err)
	}
	return &kindTrial{c, p, rng, box}
}

func (k *kindTrial) enclose(t *testing.T, scheduler *engine.Scheduler) engine.Answer {
	t.Helper()
	r := engine.Request{Box: k.box, Epsilon: 1e-8, Scheduler: scheduler}
	if k.rng.IntN(3) == 0 && k.Property.Reward == nil {
		r.Scale, r.NearOne = 0.1, true
	}
	answers, err := k.engine.Enclose(t.Context(), []engine.Request{r})
	if err != nil {
		t.Fatal(err)
	}
	return answers[0]
}

// holds also reports whether the enclosure is narrow around a value other than the evident ones.
func (k *kindTrial) holds(t *testing.T, e result.Enclosure, valuation []float64, value, tolerance float64) (narrow bool) {
	t.Helper()
	bounds, slack := k.header.Cell(k.box, e).At(valuation), 0.0
	if !math.IsInf(value, 0) {
		slack = tolerance * (1e-3 + math.Abs(value))
	}
	if !(bounds.Min-slack <= value && value <= bounds.Max+slack) {
		t.Errorf("the %s is %v at %v, outside %v", k.Property.Optimum, value, valuation, bounds)
	}
	if len(k.box) == 0 && bounds.Width() > 1e-6*(1+math.Abs(value)) || len(k.box) == 0 && math.IsInf(value, 0) && bounds.Min != bounds.Max {
		t.Errorf("the %s at a point is %v, and its enclosure %v", k.Property.Optimum, value, bounds)
	}
	return bounds.Width() < 1e-3*math.Abs(value) && (value != 1 && !math.IsInf(value, 0) || k.Property.Indicator != 0)
}

var endlessKinds = map[string]pma.Kind{
	"until": pma.Until, "next": pma.Next, "share": pma.Share, "reach": pma.Reach, "total": pma.Total, "average": pma.Average, "indicator": pma.Until,
}

func newTangle(t *testing.T, seed uint64, name string) *kindTrial {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 17))
	c := oracle.Tangle(rng, oracle.Features{Parameters: rng.IntN(3), NoInstant: rng.IntN(4) == 0, Nonlinear: rng.IntN(2) == 0, Stiff: rng.IntN(3) == 0, Discrete: seed%3 == 0}, endlessKinds[name])
	if name == "indicator" {
		if c.Property.Indicator = pma.Indicator(1 + rng.IntN(2)); rng.IntN(4) == 0 {
			c.Property.Kind, c.Property.Complement = pma.Next, false
		}
	}
	for state := range int32(c.Model.States()) {
		c.Property.Roots = append(c.Property.Roots, state)
	}
	if rng.IntN(2) == 0 {
		c.Property.Roots = nil
	}
	return newKindTrial(t, rng, c)
}

func eachSeed(t *testing.T, test func(t *testing.T, seed uint64) (telling bool)) {
	t.Helper()
	trials := kindTrials
	if !testenv.IsLong() {
		trials /= 3
	}
	var telling uint64
	for seed := range trials {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if test(t, seed) {
				telling++
			}
		})
	}
	if telling < trials/12 {
		t.Errorf("only %d of %d trials test anything", telling, trials)
	}
}

func TestEndlessPropertiesHoldTheExactValues(t *testing.T) {
	for name := range endlessKinds {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) (narrow bool) {
				k := newTangle(t, seed, name)
				if k == nil {
					return false
				}
				a, valuation := k.enclose(t, nil), oracle.Valuation(k.rng, k.box)
				values := oracle.Exact(k.Model, k.Property, valuation, k.Property.Optimum, nil)
				narrow = k.holds(t, a.Enclosure, valuation, values[0], 1e-11)
				for state := range k.Property.Roots {
					narrow = k.holds(t, a.Each[state], valuation, values[state], 1e-11) || narrow
				}
				return narrow
			})
		})
	}
}

func TestEndlessSchedulersAreOptimalAndEnclosed(t *testing.T) {
	for name := range endlessKinds {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) bool {
				k := newTangle(t, seed, name)
				if k == nil || !k.plan.HasChoices() {
					return false
				}
				scheduler, err := k.taylor.Propose(t.Context(), engine.Candidate{Box: k.box})
				if err != nil {
					t.Fatal(err)
				}
				centre := k.box.Centre()
				value := oracle.Exact(k.Model, k.Property, centre, "", scheduler.Policy)[0]
				if best := oracle.Exact(k.Model, k.Property, centre, k.Property.Optimum, nil)[0]; value != best && !(math.Abs(value-best) < 1e-9*(1+math.Abs(best))) {
					t.Errorf("the scheduler gives %v, and the %s is %v", value, k.Property.Optimum, best)
				}
				k.holds(t, k.enclose(t, scheduler).Enclosure, centre, value, 1e-11)
				return true
			})
		})
	}
}

func TestTimedRewardsAndOpenIntervalsHoldTheIntegratedValues(t *testing.T) {
	for name, kind := range map[string]pma.Kind{"cumulative": pma.Cumulative, "instantaneous": pma.Instantaneous, "from a time on": pma.Until} {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) bool {
				rng := rand.New(rand.NewPCG(seed, 19))
				c := oracle.Random(rng, oracle.Features{Parameters: rng.IntN(3), NoInstant: rng.IntN(4) == 0, Cycles: rng.IntN(3) == 0, Nonlinear: rng.IntN(2) == 0})
				if c.Property.Kind = kind; kind == pma.Until {
					c.Property.From, c.Property.To, c.Property.Complement = c.Property.To, math.Inf(1), rng.IntN(2) == 0
				} else if c.Property.Safe = nil; rng.IntN(10) == 0 {
					c.Property.To = 0
				}
				k := newKindTrial(t, rng, c)
				valuation := oracle.Valuation(rng, k.box)
				value := oracle.Value(k.Model, k.Property, valuation, k.Property.Optimum)
				return k.holds(t, k.enclose(t, nil).Enclosure, valuation, value, 10*oracle.Tolerance/(1e-3+math.Abs(value)))
			})
		})
	}
}

func TestTimedIndicatorsAgreeWithTheIntegratedValues(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) bool {
		rng := rand.New(rand.NewPCG(seed, 23))
		c := oracle.Random(rng, oracle.Features{Cycles: rng.IntN(3) == 0, Intervals: true})
		c.Property.Indicator = pma.Indicator(1 + rng.IntN(2))
		k := newKindTrial(t, rng, c)
		value := oracle.Precise(k.Model, k.Property, nil, k.Property.Optimum, nil, nil)
		want := 0.0
		if value > 1-1e-15 || k.Property.Indicator == pma.Possible && value > 1e-30 {
			want = 1
		}
		return k.holds(t, k.enclose(t, nil).Enclosure, nil, want, 0)
	})
}

func TestRootsGiveEachStateItsOwnValue(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) (narrow bool) {
		rng := rand.New(rand.NewPCG(seed, 29))
		c := oracle.Random(rng, oracle.Features{Parameters: rng.IntN(2), Intervals: true, Stiff: seed%8 == 0})
		c.Property.Roots = []int32{rng.Int32N(4), 0, rng.Int32N(5)}
		k := newKindTrial(t, rng, c)
		a, valuation, i := k.enclose(t, nil), oracle.Valuation(rng, k.box), rng.IntN(3)
		if k.Model.Initial = c.Property.Roots[i]; seed%8 == 0 {
			return k.holds(t, a.Each[i], valuation, oracle.Precise(k.Model, k.Property, valuation, k.Property.Optimum, nil, nil), 1e-11)
		}
		value := oracle.Value(k.Model, k.Property, valuation, k.Property.Optimum)
		return k.holds(t, a.Each[i], valuation, value, oracle.Tolerance/(1e-3+value))
	})
}
