package solver

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/solver/internal/oracle"
)

// The oracle knows nothing of spans, and gets their lengths as numbers.
func TestSpansWithParametersHoldTheIntegratedValues(t *testing.T) {
	eachSeed(t, func(t *testing.T, seed uint64) bool {
		rng := rand.New(rand.NewPCG(seed, 29))
		c := oracle.Random(rng, oracle.Features{Parameters: 1 + rng.IntN(2), NoInstant: rng.IntN(4) == 0, Cycles: rng.IntN(3) == 0, Nonlinear: rng.IntN(2) == 0})
		p, f := c.Property, c.Model.Functions
		span := func() pma.Term { return f.Parameter(rng.IntN(len(c.Model.Parameters))).Scale(0.5 + rng.Float64()) }
		p.Spans, p.Length, p.Complement = []pma.Term{{}, span()}, 1, rng.IntN(2) == 0
		switch rng.IntN(8) {
		case 0:
			p.From = 0.5
		case 1:
			p.From, p.Spans[0] = 1, span()
		case 2:
			p.From, p.Length, p.Spans = 1, []float64{0, 0.5, math.Inf(1)}[rng.IntN(3)], []pma.Term{span(), {}}
		case 3, 4:
			p.Kind, p.Safe, p.Complement = pma.Cumulative, nil, false
		case 5:
			p.Kind, p.Safe, p.Complement = pma.Instantaneous, nil, false
		}
		if p.To = p.From + p.Length; math.IsInf(p.Length, 0) {
			p.Length = 0
		}
		k := newKindTrial(t, rng, c)
		if k == nil {
			return false
		}
		e, narrow := k.enclose(t, nil).Enclosure, false
		least := make([]float64, len(k.box))
		for axis, side := range k.box {
			least[axis] = side.Min
		}
		for _, valuation := range [][]float64{oracle.Valuation(rng, k.box), least} {
			fixed, lengths := *p, [2]float64{p.From, p.To - p.From}
			for i, span := range p.Spans {
				if !span.IsConstant() {
					lengths[i] = f.Evaluate(valuation).Of(span)
				}
			}
			fixed.From, fixed.To, fixed.Length, fixed.Spans = lengths[0], lengths[0]+lengths[1], 0, nil
			value := oracle.Value(k.Model, &fixed, valuation, p.Optimum)
			narrow = k.holds(t, e, valuation, value, 10*oracle.Tolerance/(1e-3+math.Abs(value))) || narrow
		}
		return narrow
	})
}
