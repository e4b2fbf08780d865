package result

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// NamedValuation is the Valuation by the names of its parameters, or nil if there is none.
func (r *Result) NamedValuation() map[string]float64 {
	if len(r.Valuation) == 0 {
		return nil
	}
	named := make(map[string]float64, len(r.Valuation))
	for i, value := range r.Valuation {
		named[r.Region.Parameters[i]] = value
	}
	return named
}

// AtNamed is At for values by the names of their parameters, of which a pinned one may be left
// out. A wrong or missing name, or a valuation that no cell holds, is a *query.Error.
func (r *Result) AtNamed(values map[string]float64) (region.Interval, error) {
	names, anything := r.Region.Parameters, r.Quantity.Limits()
	if len(r.Cells) == 0 {
		return anything, &query.Error{Cause: "the result has no cells", Hint: "use one of query.Synth or query.Optimize"}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(names, name) {
			hint := cmp.Or(spell.Suggest(name, names), "the parameters are "+strings.Join(names, ", "))
			return anything, &query.Error{Cause: fmt.Sprintf("%.80q is not a parameter", name), Hint: hint}
		}
	}
	valuation := make([]float64, len(names))
	for i, side := range r.Region.Hull() {
		value, given := values[names[i]]
		if !given && side.Width() > 0 {
			return anything, &query.Error{Cause: names[i] + " has no value"}
		}
		if valuation[i] = side.Min; given {
			valuation[i] = value
		}
	}
	bounds, ok := r.At(valuation)
	if !ok {
		return anything, &query.Error{Cause: fmt.Sprintf("%v lies outside the region", values)}
	}
	return bounds, nil
}
