package welldefined

import (
	"context"
	"slices"

	"github.com/parlift/parlift/internal/base/pqueue"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

// Positive returns a test that tries, with little work, to prove that a function
// is above 0 on all of a region. The test is not safe for concurrent use.
func Positive(m *pma.Model, r region.Region) func(pma.Term) bool {
	const effort = 64
	space, known := spaceFor(r), map[pma.Term]bool{}
	prove := func(t pma.Term) bool {
		s := search{model: m, hull: r.Hull(), expander: space.NewExpander(m.Functions, []pma.NodeID{t.Node}, nil)}
		queue := append([]region.Box{}, r.Boxes...)
		for i := 0; i < len(queue); i++ {
			if f := s.expander.Expand(queue[i]).Of(t); f.Range.Lo > 0 && !f.Doubtful {
				continue
			}
			if len(queue) > len(r.Boxes)+effort {
				return false
			}
			axis, _ := s.longest(queue[i])
			low, high := queue[i].Halve(axis)
			queue = append(queue, low, high)
		}
		return true
	}
	return func(t pma.Term) bool {
		if _, ok := known[t]; !ok {
			known[t] = t.Factor != 0 && prove(t)
		}
		return known[t]
	}
}

// PositiveOn returns a quick test, safe for concurrent use, that some functions are
// all proven to be above 0 on a box within a region.
func PositiveOn(m *pma.Model, r region.Region, terms []pma.Term) func(region.Box) bool {
	var nodes []pma.NodeID
	for _, t := range terms {
		nodes = append(nodes, t.Node)
	}
	expander := spaceFor(r).NewExpander(m.Functions, nodes, nil)
	return func(box region.Box) bool {
		forms := expander.Expand(box)
		return !slices.ContainsFunc(terms, func(t pma.Term) bool { f := forms.Of(t); return !(f.Range.Lo > 0) || f.Doubtful })
	}
}

// Vanishing looks for a valuation at which a function that is never negative is 0, or
// cannot be told from it. It gives nil if the function is proven to be above 0 on
// the whole region, and else the least that it has found.
func Vanishing(ctx context.Context, m *pma.Model, r region.Region, t pma.Term) ([]float64, error) {
	const effort = 2000
	type lead struct {
		box       region.Box
		valuation []float64
		value     float64
	}
	s := newSearch(m, r, spaceFor(r), pma.Condition{Term: t})
	queue := pqueue.New(func(a, b lead) bool { return a.value < b.value })
	add := func(box region.Box) {
		f := s.expander.Expand(box).Of(t)
		if f.Range.Lo > 0 && !f.Doubtful {
			return
		}
		best := lead{box: box}
		for _, v := range suspects(box, f) {
			if value := s.point.Expand(region.Point(v)).Of(t).Range.Lo; best.valuation == nil || value < best.value {
				best.valuation, best.value = v, value
			}
		}
		queue.Push(best)
	}
	for _, box := range r.Boxes {
		add(box)
	}
	for i := 0; queue.Len() > 0 && ctx.Err() == nil; i++ {
		best := queue.Pop()
		axis, share := s.longest(best.box)
		if !(best.value > 0) || share == 0 || i == effort {
			return best.valuation, nil
		}
		low, high := best.box.Halve(axis)
		add(low)
		add(high)
	}
	return nil, ctx.Err()
}
