package picture

import (
	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// nines says that a picture shows 1 − P in place of the probability P.
type nines bool

// ninesOf is true where the question is about a value that a scale up to 1 would not tell from 1.
func ninesOf(r *result.Result) nines {
	asked := region.Interval{Min: r.Bound.Threshold, Max: r.Bound.Threshold}
	if r.Question.Kind == query.Optimize && r.Value != nil {
		asked = *r.Value
	}
	if r.IsCurve() {
		asked = region.Interval{Min: 1}
		for _, p := range report.Curve(r, report.JSONPoints) {
			asked.Min = min(asked.Min, float64(p.Lower))
		}
	}
	return nines(r.Quantity.Probability() && asked.Min >= 0.999 && asked.Max < 1)
}

func (n nines) value(p float64) float64 {
	if n {
		return 1 - p
	}
	return p
}

func (n nines) bounds(p region.Interval) region.Interval {
	a, b := n.value(p.Min), n.value(p.Max)
	return region.Interval{Min: min(a, b), Max: max(a, b)}
}

func (s *scene) quantity() string {
	if s.nines {
		return "1 − " + report.Quantity(s.Result)
	}
	return report.Quantity(s.Result)
}
