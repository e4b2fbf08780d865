package certify

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/oracle"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// tangle is a random plan without a time bound, or nil.
func tangle(rng *rand.Rand, kind pma.Kind, optimum query.Extremum, features oracle.Features) (oracle.Case, *prepare.Plan) {
	c := oracle.Tangle(rng, features, kind)
	o := prepare.Options{Optimum: func(bool) (query.Extremum, error) { return optimum, nil }}
	if c.Property.Complement = false; kind >= pma.Cumulative {
		c.Property.Reward = oracle.Reward(rng, c.Model, 1)
		o.Signs = slices.Repeat([]int8{1}, len(c.Property.Reward.Terms))
	}
	plan, err := prepare.NewWith(c.Model, c.Property, o)
	if err != nil || plan.Last().Initial < prepare.FirstTimed {
		return c, nil
	}
	return c, plan
}

// climb raises each slot's bound until its inequality holds, if that happens soon.
func climb(b *Balance) []float64 {
	bound := make([]float64, b.system.Slots())
	for range 300 {
		for slot := prepare.FirstTimed; slot < b.system.Slots(); slot++ {
			for choice, end := b.system.Choices(slot); choice < end; choice++ {
				var exit float64
				for _, a := range b.system.ArcsOf(choice) {
					exit += b.cell.Greatest[a.Weight]
				}
				if r := b.Residuals[choice]; r != Ignored {
					bound[slot] += max(b.cell.Growth(b.system.ArcsOf(choice), bound, slot, r+0.01*math.Abs(r)+1e-9), 0) / exit
				}
			}
		}
	}
	return bound
}

func TestWrongGuessesWithoutATimeBoundGiveNoFalseEnclosure(t *testing.T) {
	var accepted, refused int
	for seed := range uint64(1500) {
		rng := rand.New(rand.NewPCG(seed, 41))
		optimum, side := []Side{Below, Above}[rng.IntN(2)], Side(rng.IntN(3)-1)
		extremum := map[Side]query.Extremum{Below: query.Min, Above: query.Max}[optimum]
		c, plan := tangle(rng, []pma.Kind{pma.Until, pma.Reach, pma.Total}[rng.IntN(3)], extremum, oracle.Features{Parameters: 2, Discrete: seed%3 == 0})
		if plan == nil {
			continue
		}
		box, checker := oracle.Box(rng, 2, 0.1), New(plan, nil, cheb.NewSpace(0, 1), kernel.Go)
		cell, s := checker.On(box), plan.Last()
		if side != Both {
			cell = checker.Lean(box, oracle.Valuation(rng, box), side)
		}
		valuation := oracle.Valuation(rng, box)
		values, size := oracle.Exact(c.Model, c.Property, valuation, extremum, nil), math.Pow(10, -3*rng.Float64())
		guess := Guess{Values: kernel.Aligned(int(s.Slots()) * cell.Stride())}
		for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
			first, end := s.Choices(slot)
			guess.Values[int(slot)*cell.Stride()] = values[s.State[slot]] + size*rng.NormFloat64()
			guess.Picks = append(guess.Picks, first+rng.Int32N(end-first))
		}
		balance := cell.Weigh(guess, optimum)
		if balance == nil {
			continue
		}
		bound := climb(balance)
		for _, part := range []float64{1, 0.9, 0.5, 0.1, 0} {
			short := slices.Clone(bound)
			short[s.Initial] *= part
			found := balance.Accept(short, nil)
			if found == nil {
				refused++
				continue
			}
			accepted++
			if off := values[0] - found[0].Coefficients[0]; side != Below && off > found[0].Radius+1e-12 || side != Above && -off > found[0].Radius+1e-12 {
				t.Errorf("seed %d: the value is %v, and %+v was accepted on the side %d", seed, values[0], found[0], side)
			}
		}
	}
	if accepted < 200 || refused < 200 {
		t.Errorf("%d bounds were accepted and %d refused", accepted, refused)
	}
}

func TestEliminationHoldsTheExactValuesInAnyOrder(t *testing.T) {
	narrow := 0
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 43))
		features := oracle.Features{Parameters: rng.IntN(3), NoInstant: true, Stiff: true, Discrete: seed%3 == 0}
		c, plan := tangle(rng, []pma.Kind{pma.Until, pma.Reach, pma.Total, pma.Share, pma.Average}[rng.IntN(5)], query.Max, features)
		if plan == nil {
			continue
		}
		box := oracle.Box(rng, features.Parameters, 0.01)
		cell := New(plan, nil, cheb.NewSpace(0, 1), kernel.Go).On(box)
		if cell.Spread(false) >= 1 || len(plan.All()) > 1 && cell.Spread(true) >= 1 {
			continue
		}
		var found []Value
		for i, s := range slices.Backward(plan.All()) {
			var order []int32
			for _, slot := range rng.Perm(int(s.Slots())) {
				order = append(order, int32(slot))
			}
			cell.Amounts = append(cell.Amounts, found...)
			if found = cell.Eliminate(i > 0, order, func() bool { return false }); found == nil {
				t.Fatalf("seed %d: nothing was proven", seed)
			}
		}
		value := oracle.Exact(c.Model, c.Property, oracle.Valuation(rng, box), query.Max, nil)[0]
		if !(math.Abs(value-found[0].Coefficients[0]) <= found[0].Radius+1e-15*value) {
			t.Errorf("seed %d: the value is %v, outside %+v", seed, value, found[0])
		} else if found[0].Radius < 1e-12*value {
			narrow++
		}
	}
	if narrow < 50 {
		t.Errorf("only %d enclosures are narrow", narrow)
	}
}
