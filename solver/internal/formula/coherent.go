package formula

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// coherent is the probability of a diagram's truth, from those of its variables.
//
// Each decision is p·then + (1−p)·else. No term is negative, so a tiny value keeps its
// digits, and the errors of the two branches are averaged and never grow.
func (g algebra) coherent(d *pma.Diagram, probabilities []value) value {
	one, unit := g.exactly(1), span{0, 1}
	values := append(make([]value, 0, len(d.Decisions)), g.exactly(0), one)
	ps, opposites := slices.Clone(probabilities), make([]value, len(probabilities))
	for i := range ps {
		ps[i] = g.within(ps[i], unit)
		opposites[i] = g.sub(one, ps[i])
	}
	for _, c := range d.Decisions[len(values):] {
		p, then, otherwise := ps[c.Variable], values[c.Then], values[c.Else]
		v := p
		if c.Then != pma.Always {
			v = g.mul(p, then)
		}
		if c.Else != pma.Never {
			v = g.add(v, g.mul(opposites[c.Variable], otherwise))
		}
		// As then is at least else, the decision rises with each of the three.
		ends := span{mixed(p.span.lo, then.span.lo, otherwise.span.lo).lo, mixed(p.span.hi, then.span.hi, otherwise.span.hi).hi}
		values = append(values, g.within(v, ends.meet(unit)))
	}
	return values[d.Root]
}

func mixed(p, then, otherwise float64) span {
	return productOf(p, then).add(sumOf(1, -p).mul(point(otherwise)))
}

// aimsOfCoherent shares out an aim by how much the value moves with each argument. Before
// that is known, it is at most as much as the argument does.
func (r *run) aimsOfCoherent(n *node, a aim) []aim {
	aims, typical, known := make([]aim, len(n.args)), make([]float64, len(n.args)), true
	for i, arg := range n.args {
		s, seen := r.earlier[arg]
		typical[i], known = min(max(s.hi, 0), 1), known && seen
	}
	share, slopes := a.epsilon/float64(len(n.args)), slices.Repeat([]float64{1}, len(n.args))
	if r.guessed = true; known {
		_, slopes = n.diagram.Slopes(typical)
	}
	// Modules that are alike are one node, which has to serve the steepest of them.
	steepest := map[*node]float64{}
	for i, arg := range n.args {
		steepest[arg] = max(steepest[arg], slopes[i])
	}
	for i, arg := range n.args {
		const coarsest, firstWithChoices = 1e-3, 1e-7
		aims[i].epsilon = min(share/max(steepest[arg], underflow), max(coarsest*typical[i], share))
		if arg.form == pma.Between {
			arg = arg.args[1]
		}
		if !known && arg.operator != nil && r.chooses(arg.operator) {
			// Choices make digits dear.
			aims[i].epsilon = max(share, firstWithChoices)
		}
	}
	return aims
}
