package implicit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/oracle"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// newChain is a random chain with a probability or a reward of any sign.
func newChain(t *testing.T, seed uint64) trial {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 29))
	dims, kind := int(seed%3), []pma.Kind{pma.Until, pma.Until, pma.Cumulative, pma.Instantaneous}[seed%4]
	tr := trial{seed: seed, rng: rng}
	for tr.plan == nil || tr.plan.Last().Initial < prepare.FirstTimed {
		tr.Case = oracle.Random(rng, oracle.Features{Parameters: dims, NoInstant: true, Nonlinear: rng.IntN(2) == 0, Intervals: kind == pma.Until})
		var options prepare.Options
		if tr.Property.Kind = kind; kind != pma.Until {
			tr.Property.Safe, tr.Property.Reward = nil, oracle.Reward(rng, tr.Model, [][]float64{{1}, {-1}, {1, -1}}[rng.IntN(3)]...)
			options.Signs = make([]int8, len(tr.Property.Reward.Terms))
		}
		var err error
		if tr.plan, err = prepare.NewWith(tr.Model, tr.Property, options); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	tr.box = oracle.Box(rng, dims, []float64{0.5, 0.05}[rng.IntN(2)])
	tr.header = result.Header{Region: region.Region{Parameters: tr.Model.Parameters, Boxes: []region.Box{tr.box}}}
	if kind != pma.Until {
		tr.header.Quantity = result.Quantity{Name: "r", Range: tr.plan.Range}
	} else if rng.IntN(3) == 0 {
		tr.plan = tr.plan.Dual()
	}
	return tr
}

func TestAnyCoreHoldsTheValueOfTheWholeChain(t *testing.T) {
	telling := map[pma.Kind]int{}
	for seed := range uint64(3 * trials) {
		tr := newChain(t, seed)
		kept := make([][]int32, len(tr.plan.Systems))
		for i, s := range tr.plan.Systems {
			for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
				if slot == s.Initial || tr.rng.IntN(5) > 0 {
					kept[i] = append(kept[i], slot)
				}
			}
		}
		core, valuation := tr.engine().within(kept, 0), oracle.Valuation(tr.rng, tr.box)
		value, r := oracle.Value(tr.Model, tr.Property, valuation, query.Max), engine.Request{Box: tr.box, Epsilon: 1e-6}
		both, err := core.Enclose(t.Context(), r, 1e10)
		if err != nil {
			// Nothing is known where a run is sure to leave.
			both = core.GiveUp()
		}
		corners, _, err := core.Extreme(t.Context(), r, 1e10)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for _, a := range []engine.Answer{both, corners} {
			if bounds := tr.header.Cell(tr.box, a.Enclosure).At(valuation); !(bounds.Min-oracle.Tolerance*10 <= value && value <= bounds.Max+oracle.Tolerance*10) {
				t.Errorf("seed %d: the value is %v at %v, outside %v", seed, value, valuation, bounds)
			}
		}
		if bounds := tr.header.Cell(tr.box, both.Enclosure).At(valuation); bounds.Width() > 1e-3 && math.Abs(bounds.Mid()-value) > bounds.Width()/16 {
			telling[tr.Property.Kind]++
		}
	}
	if slices.Min([]int{telling[pma.Until], telling[pma.Cumulative], telling[pma.Instantaneous]}) < 5 {
		t.Errorf("too few values lie far from the middle of their enclosure: %v", telling)
	}
}
