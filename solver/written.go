package solver

import (
	"context"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/engine"
)

// In a result, the end of a range and a threshold are floats, which stand for the
// decimals that they are printed as. This file covers those that were written
// otherwise, such as 1/3.

// doubting widens enclosures by how far the threshold is from its float's decimal.
// What they then prove of the one holds of the other.
type doubting struct {
	engine.Engine
	doubt float64
}

func withDoubt(e engine.Engine, doubt float64) engine.Engine {
	if doubt == 0 {
		return e
	}
	return doubting{e, doubt}
}

func (d doubting) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers, err := d.Engine.Enclose(ctx, requests)
	for i := range answers {
		e, diagnosis := &answers[i].Enclosure, &answers[i].Diagnosis
		lo, hi := poly.SumDown(e.Lo, -d.doubt), poly.SumUp(e.Hi, d.doubt)
		if len(e.Coefficients) == 0 {
			// Both thresholds lie strictly between 0 and 1.
			if e.Hi == 0 || e.Lo == 1 {
				continue
			}
			lo, hi = max(lo, 0), min(hi, 1)
		}
		added := (e.Lo - lo) + (hi - e.Hi)
		e.Lo, e.Hi, diagnosis.Width, diagnosis.Rounding = lo, hi, diagnosis.Width+added, diagnosis.Rounding+added
	}
	return answers, err
}
