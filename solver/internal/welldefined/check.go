// Package welldefined refuses a region in which a rate or probability is
// negative or undefined, a reward is undefined, or a distribution does not sum to 1.
package welldefined

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/base/pqueue"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
)

const (
	// maxBoxes ends the search for one condition. Only a function that touches
	// its limit along a curve takes that many.
	maxBoxes = 20_000
	// A box on which a function may be below 0 by this part of its summands is no
	// worse than rounding. A condition looks into closeLooks such boxes all the
	// same, and a model into maxBoxes.
	rounding   = 0x1p-44
	closeLooks = 400
	// maxCornerAxes is the most parameters of a function whose corners are all tried.
	maxCornerAxes = 10
	// pinpoint is the share of a side at which an unbounded range is a pole.
	pinpoint = 0x1p-40
)

// Check returns a *query.Error that names a command and an ill-defined
// valuation, or warnings for the conditions that it could neither prove nor refute.
func Check(ctx context.Context, m *pma.Model, r region.Region) (warnings []string, err error) {
	space, looks := spaceFor(r), maxBoxes
	affinities := m.Functions.Affinities()
	// Positive multiples of one function stand or fall together.
	checked := map[pma.Term]bool{}
	for _, c := range m.Conditions {
		affinity := affinities[c.Term.Node]
		if c.Kind == pma.Defined && affinity.Plain {
			continue
		}
		if key := (pma.Term{Factor: math.Copysign(1, c.Term.Factor), Node: c.Term.Node}); c.Kind != pma.SumIsOne && c.Kind != pma.Defined {
			if checked[key] {
				continue
			}
			checked[key] = true
		}
		s := newSearch(m, r, space, c)
		if c.Kind == pma.SumIsOne && isOne(m.Functions, c.Term, s.nodes) {
			continue
		}
		if c.Kind != pma.SumIsOne && affinity.Plain && len(affinity.Direct.List()) <= maxCornerAxes {
			if err := s.tryCorners(ctx, r.Boxes, affinity.Direct.List()); err != nil {
				return nil, err
			}
			continue
		}
		proven, err := s.run(ctx, r.Boxes, min(looks, closeLooks))
		if err != nil {
			return nil, err
		}
		if looks -= s.looked; !proven && s.warning == "" {
			s.warning = fmt.Sprintf("%s: no valuation was found at which the %s is ill-defined, but that could not be proven; "+
				"the result holds for the well-defined valuations", c.Place, s.subject())
		}
		if s.warning != "" && len(warnings) == 0 {
			warnings = append(warnings, s.warning)
		}
	}
	return warnings, nil
}

// spaceFor has the third degree, or as much of it as is cheap.
func spaceFor(r region.Region) *cheb.Space {
	dims := len(r.Boxes[0])
	return cheb.NewSpace(dims, min((dims+1)*(dims+2)*(dims+3)/6, max(64, dims+1)))
}

// search is branch and bound for a valuation that breaks one condition.
type search struct {
	model           *pma.Model
	condition       pma.Condition
	hull            region.Box
	expander, point *cheb.Expander
	// nodes are those of the function, operands first.
	nodes []pma.NodeID
	// looked counts tolerable boxes, and tried the valuations of a sum.
	looked, tried int
	warning       string
}

func newSearch(m *pma.Model, r region.Region, space *cheb.Space, c pma.Condition) *search {
	s := &search{model: m, condition: c, hull: r.Hull()}
	s.expander = space.NewExpander(m.Functions, []pma.NodeID{c.Term.Node}, nil)
	s.point = cheb.NewSpace(0, 1).NewExpander(m.Functions, []pma.NodeID{c.Term.Node}, nil)
	s.nodes = slices.Sorted(maps.Keys(s.expander.Shapes))
	return s
}

// part is a box with the function's form on it.
type part struct {
	box region.Box
	cheb.Form
	// tolerable says that the condition fails by no more than rounding, if at all.
	tolerable bool
	// rank orders the search.
	rank float64
}

// run takes the boxes that are not tolerable in the order of their making, and then
// some of the others, the lowest first.
func (s *search) run(ctx context.Context, boxes []region.Box, looks int) (proven bool, err error) {
	queue := pqueue.New(func(a, b part) bool { return a.rank < b.rank })
	made := 0
	add := func(box region.Box) error {
		p := s.partOf(box)
		if made++; !p.tolerable {
			p.rank = float64(made - math.MaxInt32)
		}
		switch {
		case p.tolerable && s.condition.Kind == pma.SumIsOne && s.tried < exactSums:
			return s.tryAll(p)
		case !p.tolerable || s.condition.Kind != pma.SumIsOne && s.condition.Kind != pma.Defined && p.Range.Lo < 0:
			queue.Push(p)
		}
		return ctx.Err()
	}
	for _, box := range boxes {
		if err := add(box); err != nil {
			return false, err
		}
	}
	for queue.Len() > 0 {
		p := queue.Pop()
		if p.tolerable && s.looked >= looks || made > maxBoxes+len(boxes) {
			return p.tolerable, nil
		} else if p.tolerable {
			s.looked++
		}
		halves, err := s.halve(p)
		for _, half := range halves {
			err = cmp.Or(err, add(half))
		}
		if err != nil {
			return false, err
		}
	}
	return true, nil
}

// halve refuses what it finds in a part, and gives no halves of one that is too small.
func (s *search) halve(p part) ([]region.Box, error) {
	if err := s.tryAll(p); err != nil {
		return nil, err
	}
	axis, share := s.longest(p.box)
	switch {
	case share < pinpoint && !p.Range.Finite():
		return nil, s.refuse("is not finite near", p.box.Centre())
	case share == 0 || share < pinpoint && (p.Doubtful || s.condition.Kind == pma.SumIsOne):
		return nil, nil
	}
	low, high := p.box.Halve(axis)
	if !p.Range.Finite() {
		// A pole along a curve would flood the queue before it is pinned down.
		return []region.Box{low, high}, s.chasePole(p.box)
	}
	return []region.Box{low, high}, nil
}

func (s *search) partOf(box region.Box) part {
	forms := s.expander.Expand(box)
	p := part{box: box, Form: forms.Of(s.condition.Term)}
	switch {
	case p.Doubtful || !p.Range.Finite():
	case s.condition.Kind == pma.Defined:
		p.tolerable = true
	case s.condition.Kind == pma.SumIsOne:
		p.tolerable = p.Range.Lo >= 1-sumTolerance && p.Range.Hi <= 1+sumTolerance
	default:
		p.tolerable = p.Range.Lo >= 0 || p.Range.Lo >= -rounding*s.summands(forms)
		// The logarithm keeps the ranks above those of the parts that are not tolerable.
		p.rank = -math.Log1p(-min(p.Range.Lo, 0))
	}
	return p
}

// summands bounds the function on a box as if no sum in it could cancel.
func (s *search) summands(forms cheb.Forms) float64 {
	sizes := make(map[pma.NodeID]float64, len(s.nodes))
	of := func(t pma.Term) float64 { return math.Abs(t.Factor) * sizes[t.Node] }
	for _, id := range s.nodes {
		switch n := s.model.Functions.Nodes[id]; n.Op {
		case pma.OpAdd:
			sizes[id] = of(n.A) + of(n.B)
		case pma.OpMul:
			sizes[id] = of(n.A) * of(n.B)
		default:
			sizes[id] = forms[id].Range.Magnitude()
		}
	}
	return min(of(s.condition.Term), math.MaxFloat64)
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

// tryCorners settles a multi-affine function of a set of parameters.
func (s *search) tryCorners(ctx context.Context, boxes []region.Box, axes []int) error {
	for _, box := range boxes {
		if f := s.expander.Expand(box).Of(s.condition.Term); f.Range.Lo >= 0 && f.Range.Finite() {
			continue
		}
		for high := range 1 << len(axes) {
			corner := make([]float64, len(box))
			for axis, side := range box {
				if corner[axis] = side.Min; slices.Contains(axes, axis) && high>>slices.Index(axes, axis)&1 == 1 {
					corner[axis] = side.Max
				}
			}
			if err := cmp.Or(ctx.Err(), s.try(corner)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *search) tryAll(p part) error {
	for _, valuation := range suspects(p.box, p.Form) {
		if err := s.try(valuation); err != nil {
			return err
		}
	}
	return nil
}

// try refuses a valuation at which the condition is proven to fail, by however little.
func (s *search) try(valuation []float64) error {
	f := s.point.Expand(region.Point(valuation)).Of(s.condition.Term)
	if !f.Range.Finite() || f.Doubtful {
		if value := s.model.Functions.Evaluate(valuation).Of(s.condition.Term); math.IsNaN(value) || math.IsInf(value, 0) {
			return s.refuse("is undefined (a division by zero, or a root or logarithm out of its range) at", valuation)
		}
	}
	if s.condition.Kind == pma.SumIsOne {
		// Exact arithmetic is slow, so only the first valuations get it for a miss that floats hide.
		if s.tried++; s.tried > exactSums && f.Range.Hi >= 1-sumTolerance && f.Range.Lo <= 1+sumTolerance {
			return nil
		}
		return s.trySum(valuation)
	}
	if f.Range.Lo >= 0 || s.condition.Kind == pma.Defined {
		return nil
	}
	if value := s.model.Functions.On(region.Point(valuation)).Of(s.condition.Term); value.Defined() && value.Hi.Signum() < 0 {
		return s.refuse(fmt.Sprintf("is negative (%.6g) at", value.Hi.Big()), valuation)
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
		pma.Defined: "amount", pma.TimeNonNegative: "span of time",
	}[s.condition.Kind]
	return noun + " " + s.model.Functions.Format(s.condition.Term, s.model.Parameters)
}

func (s *search) refuse(what string, valuation []float64) error {
	return &query.Error{Place: s.condition.Place, Cause: s.cause(what, valuation), Hint: "narrow the region, or correct the command"}
}

func (s *search) cause(what string, valuation []float64) string {
	if s.condition.Kind == pma.TimeNonNegative {
		return fmt.Sprintf("the %s %s %s", s.subject(), what, Assignments(s.model, valuation, pma.AllAxes()))
	}
	return fmt.Sprintf("the %s %s %s, in state %s", s.subject(), what, Assignments(s.model, valuation, pma.AllAxes()), s.model.Describe(s.condition.State))
}

// Assignments spells the values of a set of parameters.
func Assignments(m *pma.Model, valuation []float64, parameters pma.Axes) string {
	var list []string
	for i, v := range valuation {
		if parameters.Has(i) {
			list = append(list, fmt.Sprintf("%s=%g", m.Parameters[i], v))
		}
	}
	return strings.Join(list, ", ")
}
