package explore

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/guard"
	"github.com/parlift/parlift/internal/model/pma"
)

// parametricGuard is the conjuncts of an edge's guard that hold parameters.
type parametricGuard struct {
	region    *guard.Region
	parameter string
	judge     func(expr.State) guard.Truth
	// truth is for the state in which the edge was last found enabled.
	truth guard.Truth
}

// splitGuard leaves the edge the conjuncts that the state alone decides.
func (e *edge) splitGuard(c *expr.Compiler, region *guard.Region) {
	plain := func(n *expr.Node) bool { return n.Parameter == nil }
	parametric := slices.DeleteFunc(slices.Clone(e.Guard), plain)
	if len(parametric) > 0 {
		e.Guard = slices.DeleteFunc(slices.Clone(e.Guard), func(n *expr.Node) bool { return !plain(n) })
		e.parametric = &parametricGuard{region: region, parameter: parametric[0].Parameter.Name, judge: region.Compile(c, parametric)}
		e.fixed = false
	}
}

// possible drops the edges whose guard is false on all of the region.
func (m *mover) possible(edges []*edge, values expr.State) []*edge {
	if !m.parametric {
		return edges
	}
	return slices.DeleteFunc(edges, func(e *edge) bool {
		if e.parametric == nil {
			return false
		}
		e.parametric.truth = e.parametric.judge(values)
		return e.parametric.truth.Never()
	})
}

func (e *edge) varies() bool { return e.parametric != nil && e.parametric.truth.Varies() }

// clamp is a rate of the edge, made 0 where its guard only keeps it from being negative.
func (e *edge) clamp(rate pma.Term) pma.Term {
	if !e.varies() {
		return rate
	}
	return e.parametric.region.Clamp(e.parametric.truth, rate)
}

// requireOneGraph raises a fault unless the arcs of a move are right for the
// valuations at which a guard is false. An action is never that: it stops time
// wherever it is enabled.
func requireOneGraph(edges []*edge, arcs []assemble.Arc, instant bool) {
	for _, e := range edges {
		if !e.varies() {
			continue
		}
		g := e.parametric
		if instant || slices.ContainsFunc(arcs, func(a assemble.Arc) bool { return !g.region.Needless(g.truth, a.Weight) }) {
			e.Pos.FailHint("give it a value with --const, or a --region on which the guard does not change, or is false only where the rate is 0",
				"the parameter %s occurs in a guard that may hold on just a part of the region", g.parameter)
		}
	}
}
