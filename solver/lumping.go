package solver

import (
	"context"
	"math"

	"github.com/parlift/parlift/internal/model/lump"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

const (
	// A model of fewer states is solved too quickly to gain.
	leastLumpedStates = 1000
	// Lumping may take this part of the work that solving is predicted to, and is not begun with fewer passes.
	lumpingEffort = 0.5
	leastPasses   = 20
	// lumpedShare is the most that may be left of the states.
	lumpedShare = 0.8
)

// lumped merges the states that behave alike for a property, where counts say that it pays.
func lumped(ctx context.Context, header result.Header, m *pma.Model, property *pma.Property, threads int) (*pma.Model, *pma.Property) {
	// The discretization engine keeps to the paper's models, and the graph alone settles an indicator.
	if m.States() < leastLumpedStates || header.Question.Engine == query.Discretize || property.Indicator != 0 {
		return m, property
	}
	passes := lumpingEffort * solvingPasses(header, m, property)
	if passes < leastPasses {
		return m, property
	}
	return lump.Reduce(ctx, m, property, lump.Limits{Passes: passes, Share: lumpedShare, Threads: threads})
}

// solvingPasses predicts the work of a question, in passes of lumping over the arcs.
func solvingPasses(header result.Header, m *pma.Model, property *pma.Property) float64 {
	// A step at a point is a tenth of a pass, and the few cells of two parameters are a whole one.
	const atPoint, perParameter, withChoices, poissonTail, endlessSteps = 0.1, 3.2, 4, 30, 2000
	work := atPoint * math.Pow(perParameter, float64(min(len(m.Parameters), 6)))
	if len(m.ArcStart) > len(m.ChoiceStart) {
		work *= withChoices
	}
	bounded := property.Kind == pma.Until && property.To <= math.MaxFloat64 || property.Kind == pma.Cumulative || property.Kind == pma.Instantaneous
	if !bounded {
		return work * endlessSteps
	}
	typical, time := m.Functions.Evaluate(header.Region.Boxes[0].Centre()), property.To
	if property.Spans != nil {
		time = typical.Of(property.Spans[0]) + typical.Of(property.Spans[1])
	}
	if m.Discrete() {
		return work * time
	}
	// Beyond some Λt, the cost hardly grows.
	return work * math.Min(time*typicalFastest(m, typical)+poissonTail, stiffJumps)
}

// typicalFastest is the greatest exit rate in a sample of the states.
func typicalFastest(m *pma.Model, values pma.Values) (fastest float64) {
	const sample = 500
	for state := 0; state < m.States(); state += m.States()/sample | 1 {
		rate := 0.0
		for _, a := range m.Successors(int32(state)) {
			rate += values.Of(m.Weights[a.Weight])
		}
		if !m.Instant[state] && rate > fastest {
			fastest = rate
		}
	}
	return fastest
}
