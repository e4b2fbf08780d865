package solver

import (
	"context"
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
)

// In a result, the end of a range and a threshold are floats, which stand for the
// decimals that they are printed as. This file covers those that were written
// otherwise, such as 1/3.

// doubting widens enclosures by how far the threshold is from its float's decimal.
// What they then prove of the one holds of the other.
type doubting struct {
	engine.Engine
	doubt    float64
	quantity result.Quantity
}

func withDoubt(e engine.Engine, doubt float64, q result.Quantity) engine.Engine {
	if doubt == 0 {
		return e
	}
	return doubting{e, doubt, q}
}

func (d doubting) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers, err := d.Engine.Enclose(ctx, requests)
	for i := range answers {
		e, diagnosis := &answers[i].Enclosure, &answers[i].Diagnosis
		lo, hi := poly.SumDown(e.Lo, -d.doubt), poly.SumUp(e.Hi, d.doubt)
		switch {
		case len(e.Coefficients) > 0:
		case e.Lo == e.Hi && (e.Lo == 0 || math.IsInf(e.Lo, 0)):
			// A threshold in doubt is neither.
			continue
		case d.quantity.Probability():
			// Both thresholds lie strictly between 0 and 1.
			if e.Hi == 0 || e.Lo == 1 {
				continue
			}
			lo, hi = max(lo, 0), min(hi, 1)
		}
		added := region.Interval{Min: lo, Max: e.Lo}.Width() + region.Interval{Min: e.Hi, Max: hi}.Width()
		e.Lo, e.Hi, diagnosis.Width, diagnosis.Rounding = lo, hi, diagnosis.Width+added, diagnosis.Rounding+added
	}
	return answers, err
}

// withRoom moves a limit of the range that is the float of a threshold in doubt, since
// cutting an enclosure down to it would undo the widening.
func withRoom(q result.Quantity, threshold, doubt float64) result.Quantity {
	if doubt > 0 && threshold != 0 && !q.Probability() {
		if q.Range.Min == threshold {
			q.Range.Min = poly.SumDown(threshold, -2*doubt)
		}
		if q.Range.Max == threshold {
			q.Range.Max = poly.SumUp(threshold, 2*doubt)
		}
	}
	return q
}
