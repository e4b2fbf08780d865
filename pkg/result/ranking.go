package result

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// Effect is what one parameter does to the value, while the others keep those of the result's Valuation.
type Effect struct {
	Parameter string `json:"parameter"`
	// Slope estimates the derivative at the Valuation, and Elasticity the percent by which the value
	// changes for one percent of the parameter. Neither is proven. Each is nil where there is none.
	Slope      *float64 `json:"slope,omitempty"`
	Elasticity *float64 `json:"elasticity,omitempty"`
	// AtMin and AtMax enclose the value at the ends of the parameter's range. Swing encloses the distance
	// from the least to the greatest of these two and the result's Value. They are nil for a pinned parameter.
	AtMin *region.Interval `json:"atMin,omitempty"`
	AtMax *region.Interval `json:"atMax,omitempty"`
	Swing *region.Interval `json:"swing,omitempty"`
	// Complement is the effect on 1 - P, if the result has a Complement.
	Complement *Effect `json:"complement,omitempty"`
}

func (r *Result) validateRanking() error {
	if ranks := r.Question.Kind == query.Rank; ranks && len(r.Ranking) != len(r.Region.Parameters) || !ranks && r.Ranking != nil {
		return faultAt("ranking", "a result of rank has an entry for each parameter, and no other has any")
	}
	for i, e := range r.Ranking {
		path := fmt.Sprintf("ranking[%d]", i)
		switch {
		case !slices.Contains(r.Region.Parameters, e.Parameter):
			return faultAt(path, "%q is not a parameter", e.Parameter)
		case len(r.Valuation) == 0 || r.Value == nil:
			return faultAt(path, "it needs a valuation and a value")
		case (e.Complement == nil) != (r.Complement == nil):
			return faultAt(path, "it has a complement only if the value does, and then always")
		case !e.plausible() || e.Complement != nil && (!e.Complement.plausible() || e.Complement.Parameter != e.Parameter):
			return faultAt(path, "min is above max, or only some of atMin, atMax and swing are given")
		}
	}
	return nil
}

func (e Effect) plausible() bool {
	return !slices.ContainsFunc([]*region.Interval{e.AtMin, e.AtMax, e.Swing}, func(i *region.Interval) bool {
		return (i == nil) != (e.Swing == nil) || i != nil && i.Min > i.Max
	})
}
