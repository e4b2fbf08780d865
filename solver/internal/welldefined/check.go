// Package welldefined refuses a region in which a rate or probability is
// negative or undefined, or a distribution does not sum to 1.
package welldefined

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/pma"
	"github.com/parlift/parlift/internal/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
)

const (
	// maxBoxes ends the search for one condition. Only a function that touches
	// its limit along a curve takes that many.
	maxBoxes = 20_000
	// sumTolerance is how far from 1 a sum may be, relative to its parts.
	sumTolerance = 1e-11
	// pinpoint is the share of a side at which an unbounded range is a pole.
	pinpoint = 0x1p-40
)

// Check returns a *query.Error that names a command and an ill-defined
// valuation, or warnings for the conditions that it could neither prove nor refute.
func Check(ctx context.Context, m *pma.Model, r region.Region) (warnings []string, err error) {
	space := spaceFor(r)
	// Positive multiples of one function stand or fall together.
	checked := map[pma.Term]bool{}
	for _, c := range m.Conditions {
		if key := (pma.Term{Factor: math.Copysign(1, c.Term.Factor), Node: c.Term.Node}); c.Kind != pma.SumIsOne {
			if checked[key] {
				continue
			}
			checked[key] = true
		}
		s := search{model: m, condition: c, hull: r.Hull()}
		s.expander = space.NewExpander(m.Functions, []pma.NodeID{c.Term.Node}, nil)
		s.point = cheb.NewSpace(0, 1).NewExpander(m.Functions, []pma.NodeID{c.Term.Node}, nil)
		proven, err := s.run(ctx, r.Boxes)
		if err != nil {
			return nil, err
		}
		if !proven && len(warnings) == 0 {
			warnings = append(warnings, fmt.Sprintf("%s: no valuation was found at which the %s is ill-defined, but that could not be proven; "+
				"the result holds for the well-defined valuations", c.Place, s.subject()))
		}
	}
	return warnings, nil
}

// spaceFor has the third degree, or as much of it as is cheap.
func spaceFor(r region.Region) *cheb.Space {
	dims := len(r.Boxes[0])
	return cheb.NewSpace(dims, min((dims+1)*(dims+2)*(dims+3)/6, 64))
}

// search is branch and bound for a valuation that breaks one condition.
type search struct {
	model           *pma.Model
	condition       pma.Condition
	hull            region.Box
	expander, point *cheb.Expander
	// size is the scale of the function's values, against which rounding is judged.
	size float64
}

func (s *search) run(ctx context.Context, boxes []region.Box) (proven bool, err error) {
	queue := append([]region.Box{}, boxes...)
	for i := 0; i < len(queue); i++ {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if i == maxBoxes+len(boxes) {
			return false, nil
		}
		box := queue[i]
		f := s.expander.Expand(box).Of(s.condition.Term)
		if centre := s.point.Expand(region.Point(box.Centre())).Of(s.condition.Term).Range; centre.Finite() && i < 64 {
			s.size = max(s.size, centre.Magnitude())
		}
		if s.holds(f) {
			continue
		}
		for _, valuation := range suspects(box, f) {
			if err := s.try(valuation); err != nil {
				return false, err
			}
		}
		axis, share := s.longest(box)
		if share < pinpoint {
			if !f.Range.Finite() {
				return false, s.refuse("is not finite near", box.Centre())
			}
			continue
		}
		low, high := box.Halve(axis)
		queue = append(queue, low, high)
		if !f.Range.Finite() {
			// A pole along a curve would flood the queue before it is pinned down.
			if err := s.chasePole(box); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

func (s *search) holds(f cheb.Form) bool {
	if f.Doubtful || !f.Range.Finite() {
		return false
	}
	if s.condition.Kind == pma.SumIsOne {
		return f.Range.Lo >= 1-sumTolerance && f.Range.Hi <= 1+sumTolerance
	}
	return f.Range.Lo >= -cheb.Tolerance*s.size
}

// suspects are the centre, and the corners to which the function falls and rises.
func suspects(box region.Box, f cheb.Form) [][]float64 {
	falling, rising := make([]float64, len(box)), make([]float64, len(box))
	for axis, side := range box {
		falling[axis], rising[axis] = side.Min, side.Max
		if f.Coefficients[1+axis] < 0 {
			falling[axis], rising[axis] = side.Max, side.Min
		}
	}
	return [][]float64{falling, rising, box.Centre()}
}

// try refuses a valuation at which the condition fails by more than rounding.
func (s *search) try(valuation []float64) error {
	f := s.point.Expand(region.Point(valuation)).Of(s.condition.Term)
	fails := !f.Range.Finite() || f.Doubtful || f.Range.Hi < -cheb.Tolerance*s.size
	if s.condition.Kind == pma.SumIsOne {
		fails = fails || f.Range.Hi < 1-sumTolerance || f.Range.Lo > 1+sumTolerance
	}
	if !fails {
		return nil
	}
	value := s.model.Functions.Evaluate(valuation).Of(s.condition.Term)
	switch {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return s.refuse("is undefined (a division by zero, or a root or logarithm out of its range) at", valuation)
	case s.condition.Kind == pma.SumIsOne && math.Abs(value-1) > sumTolerance:
		return s.refuse(fmt.Sprintf("is %.12g and does not sum to 1 at", value), valuation)
	case value < -cheb.Tolerance*s.size:
		return s.refuse(fmt.Sprintf("is negative (%.6g) at", value), valuation)
	}
	return nil
}

// chasePole follows one unbounded half after another.
func (s *search) chasePole(box region.Box) error {
	for {
		axis, share := s.longest(box)
		if share < pinpoint {
			return s.refuse("is not finite near", box.Centre())
		}
		low, high := box.Halve(axis)
		switch {
		case !s.expander.Expand(low).Of(s.condition.Term).Range.Finite():
			box = low
		case !s.expander.Expand(high).Of(s.condition.Term).Range.Finite():
			box = high
		default:
			return nil
		}
	}
}

// longest is the side that is the greatest share of the region's, among those
// of the function's parameters that can still be halved.
func (s *search) longest(box region.Box) (axis int, share float64) {
	shares := make([]float64, len(box))
	for id := range s.expander.Shapes {
		if n := s.model.Functions.Nodes[id]; n.Op == pma.OpParameter {
			if side := box[n.Parameter]; side.Min < side.Mid() && side.Mid() < side.Max {
				shares[n.Parameter] = side.Width() / s.hull[n.Parameter].Width()
			}
		}
	}
	axis = poly.Widest(shares)
	return axis, shares[axis]
}

func (s *search) subject() string {
	noun := map[pma.ConditionKind]string{
		pma.RateNonNegative: "rate", pma.ProbabilityNonNegative: "probability", pma.SumIsOne: "total of the probabilities",
	}[s.condition.Kind]
	return noun + " " + s.model.Functions.Format(s.condition.Term, s.model.Parameters)
}

func (s *search) refuse(what string, valuation []float64) error {
	assignments := make([]string, len(valuation))
	for i, v := range valuation {
		assignments[i] = s.model.Parameters[i] + "=" + strconv.FormatFloat(v, 'g', 12, 64)
	}
	return &query.Error{
		Place: s.condition.Place,
		Cause: fmt.Sprintf("the %s %s %s, in state %s", s.subject(), what, strings.Join(assignments, ", "), s.model.Describe(s.condition.State)),
		Hint:  "narrow the region, or correct the command",
	}
}
