package welldefined

import (
	"github.com/parlift/parlift/internal/pma"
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
