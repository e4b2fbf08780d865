package welldefined

import (
	"fmt"
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

const (
	// A sum that was written with rounded numbers may miss 1 by sumTolerance, and by
	// partTolerance of its smallest part. A greater miss could pass for a branch.
	sumTolerance  = 1e-11
	partTolerance = 1e-9
	exactSums     = 48
)

// trySum refuses a valuation at which the sum is too far from 1, and notes one at which it is near.
func (s *search) trySum(valuation []float64) error {
	ranges := s.model.Functions.On(region.Point(valuation))
	sum := ranges.Of(s.condition.Term)
	if !sum.Defined() {
		// The probabilities have conditions of their own.
		return nil
	}
	var miss *exact.Number
	if above := ranges.Sub(sum.Lo, exact.Float(1)); above.Signum() > 0 {
		miss = above
	} else if below := ranges.Sub(sum.Hi, exact.Float(1)); below.Signum() < 0 {
		miss = below
	} else {
		return nil
	}
	what := fmt.Sprintf("is %.12g and does not sum to 1 at", sum.Lo.Near())
	if math.Abs(miss.Near()) < 1e-6 {
		what = fmt.Sprintf("is 1%+.3g and does not sum to 1 at", miss.Near())
	}
	if math.Abs(miss.Near()) > min(sumTolerance, partTolerance*s.smallestPart(valuation)) {
		return s.refuse(what, valuation)
	}
	if s.warning == "" {
		s.warning = fmt.Sprintf("%s: %s; the miss is taken for a rounding in the file, and the bounds leave it out", s.condition.Place, s.cause(what, valuation))
	}
	return nil
}

// smallestPart is the least size of a summand that is not 0.
func (s *search) smallestPart(valuation []float64) float64 {
	functions := s.model.Functions
	values, smallest := functions.Evaluate(valuation), make([]float64, len(functions.Nodes))
	of := func(t pma.Term) float64 {
		if t.Factor == 0 {
			return math.Inf(1)
		}
		return math.Abs(t.Factor) * smallest[t.Node]
	}
	for _, id := range s.nodes {
		switch n := functions.Nodes[id]; {
		case n.Op == pma.OpAdd:
			smallest[id] = min(of(n.A), of(n.B))
		case values[id] == 0:
			smallest[id] = math.Inf(1)
		default:
			smallest[id] = math.Abs(values[id])
		}
	}
	return of(s.condition.Term)
}
