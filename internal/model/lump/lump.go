// Package lump merges the states of a model that behave alike for a property, at every valuation.
//
// It finds the coarsest such partition by comparing fingerprints, and then proves the result with
// exact sums. So a fingerprint that misleads can cost the reduction, but never a value.
package lump

import (
	"context"

	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/internal/model/pma"
)

// Limits say when lumping does not pay.
type Limits struct {
	// Passes is how often each arc may be visited, on average.
	Passes float64
	// Share is the most that may be left of the states whose values are open.
	Share float64
	// Threads changes nothing but the time.
	Threads int
}

// Reduce gives a smaller model and a property with the same values on it, for each root and under the
// best and the worst scheduler. Past a limit, or once the context is done, it gives the two as they are.
// The model must be well-defined.
func Reduce(ctx context.Context, m *pma.Model, p *pma.Property, limits Limits) (*pma.Model, *pma.Property) {
	const stateBytes, arcBytes = 100, 12
	// A next step needs no solving, and a deadlock that depends on the valuation is not in the graph,
	// nor what lies beyond a part of a model.
	if p.Kind == pma.Next || p.GoalIfStuck != nil || m.Explored > 0 || !new(memory.Gauge).Fits(stateBytes*int64(m.States())+arcBytes*int64(len(m.Arcs))) {
		return m, p
	}
	g := newGraph(m, p)
	partition := newPartition(g, limits.Threads)
	if g.open == 0 || !partition.refine(ctx, limits) {
		return m, p
	}
	q := newQuotient(partition)
	if !q.build() || !q.proven(limits.Threads) {
		return m, p
	}
	defer q.release()
	return q.model, q.property()
}
