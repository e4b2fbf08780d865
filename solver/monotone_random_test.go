package solver

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/oracle"
)

var cornerKinds = []pma.Kind{pma.Until, pma.Share, pma.Reach, pma.Total, pma.Average, pma.Next}

// newCornerTrial has a time bound for odd seeds. It is nil if there is nothing to survey.
func newCornerTrial(t *testing.T, seed uint64, choices bool) (k *kindTrial, value func([]float64) float64, tolerance float64) {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 37))
	features := oracle.Features{Parameters: 1 + rng.IntN(6), NoInstant: !choices || rng.IntN(3) == 0, Nonlinear: rng.IntN(2) == 0}
	if seed%2 == 0 {
		features.Discrete = rng.IntN(3) == 0
		k = newKindTrial(t, rng, oracle.Tangle(rng, features, cornerKinds[rng.IntN(len(cornerKinds))]))
		value, tolerance = func(v []float64) float64 { return oracle.Exact(k.Model, k.Property, v, k.Property.Optimum, nil)[0] }, 1e-11
	} else {
		kind := []pma.Kind{pma.Until, pma.Cumulative, pma.Instantaneous}[rng.IntN(3)]
		features.Intervals = kind == pma.Until
		c := oracle.Random(rng, features)
		if c.Property.Kind = kind; kind != pma.Until {
			c.Property.Safe = nil
		}
		k = newKindTrial(t, rng, c)
		value, tolerance = func(v []float64) float64 { return oracle.Value(k.Model, k.Property, v, k.Property.Optimum) }, 1e4*oracle.Tolerance
	}
	if k == nil || !k.taylor.implicit.Surveys() {
		return nil, nil, 0
	}
	return k, value, tolerance
}

func TestBoundsFromACornerHoldOnTheWholeCell(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) (tight bool) {
		k, value, tolerance := newCornerTrial(t, seed, true)
		if k == nil {
			return false
		}
		seek := []query.Extremum{query.Min, query.Max}[k.rng.IntN(2)]
		a, ok, err := k.taylor.implicit.Extreme(t.Context(), engine.Request{Box: k.box, Epsilon: 1e-7, Seek: seek}, 1e9)
		if err != nil {
			t.Fatal(err)
		} else if !ok {
			return false
		}
		// The neighbours of the named corner are the likeliest to pass it.
		flipped, axis := slices.Clone(a.Corner), k.rng.IntN(len(k.box))
		flipped[axis] = k.box[axis].Min + k.box[axis].Max - flipped[axis]
		flipped[axis] = min(max(flipped[axis], k.box[axis].Min), k.box[axis].Max)
		for _, valuation := range [][]float64{a.Corner, flipped, oracle.Valuation(k.rng, k.box)} {
			k.holds(t, a.Enclosure, valuation, value(valuation), tolerance)
		}
		return k.plan.Varies(k.box) && a.Diagnosis.Width < 1e-5*math.Abs(value(a.Corner))
	})
}

func TestSlopesAreNearTheDifferences(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) bool {
		k, value, _ := newCornerTrial(t, seed, false)
		if k == nil {
			return false
		}
		centre, axis := k.box.Centre(), k.rng.IntN(len(k.box))
		answers, err := k.taylor.Enclose(t.Context(), []engine.Request{{Box: region.Point(centre), Epsilon: 1e-6, Slopes: true}})
		if err != nil {
			t.Fatal(err)
		}
		const step = 1e-3
		low, high := slices.Clone(centre), slices.Clone(centre)
		low[axis], high[axis] = centre[axis]-step, centre[axis]+step
		want, got := (value(high)-value(low))/(2*step), answers[0].Slopes[axis]
		if !(math.Abs(got-want) <= 0.02*math.Abs(want)+0.005*(1e-3+math.Abs(value(centre)))) {
			t.Errorf("the slope along axis %d is %v, and its estimate %v", axis, want, got)
		}
		return math.Abs(want) > 1e-3
	})
}
