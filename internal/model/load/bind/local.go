package bind

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// Local reports whether a part of the model bounds the question, and more closely the larger it
// is. That holds of probabilities by a deadline, unless their bound is one for the graph to settle.
// A state that is not explored would pass for a deadlock.
func (q *Question) Local() bool {
	b := q.binder
	return q.startsInitially() && !slices.ContainsFunc(q.leaves, b.readsDeadlock) && !slices.ContainsFunc(q.operators, func(o *operator) bool {
		return o.kind != pma.Until || o.to > math.MaxFloat64 || b.readsDeadlock(o.safe) || b.readsDeadlock(o.goal) ||
			o.bound.Comparison != "" && (o.bound.Threshold == 0 || o.bound.Threshold == 1)
	})
}
