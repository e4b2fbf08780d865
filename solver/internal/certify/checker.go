// Package certify proves how far a guess is from the true values. It puts the
// guess into its equations, encloses the residuals on a whole cell, and checks that
// a proposed bound on the error outweighs them. Guess and bound may come from
// anywhere: a bad one is refused or gives a wide enclosure, never a false one.
// docs/methods.md has the proof.
package certify

import (
	"fmt"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// Checker checks guesses for a plan that are polynomials of one space. It is
// safe for concurrent use.
type Checker struct {
	plan     *prepare.Plan
	space    *cheb.Space
	set      kernel.Set
	expander *cheb.Expander
	// A weight is its factor times one of the functions.
	factors    []float64
	functionOf []int32
	functions  []function
	// systems go with the plan's All.
	systems  []grouped
	families func() families
	// rounding bounds the error of a residual, in units of all that enters it.
	rounding float64
}

type function struct {
	node pma.NodeID
	*product
}

// product multiplies a block by any function of one shape.
type product struct {
	terms   []bool
	mixture kernel.Mixture
	// numberOf says where the mixture has the factor that takes a term From to a term To.
	numberOf []int32
	numbers  int
}

// grouped has a system's arcs in runs that share a choice and a function.
type grouped struct {
	*prepare.System
	index int
	links *kernel.Links
	// The runs of a choice begin at its start. There is one more run than needed.
	start []int32
	runs  []run
}

type run struct{ function, first int32 }

// Unused is the function of a weight that no arc has.
const Unused = -1

// New prepares the checks. A space without variables knows only the range of each rate.
func New(plan *prepare.Plan, scales region.Scales, space *cheb.Space, set kernel.Set) *Checker {
	c := &Checker{plan: plan, space: space, set: set, functionOf: slices.Repeat([]int32{Unused}, len(plan.Weights))}
	var nodes []pma.NodeID
	indices := map[pma.NodeID]int32{}
	for _, s := range plan.All() {
		for _, a := range s.Arcs {
			if node := plan.Weights[a.Weight].Node; c.functionOf[a.Weight] == Unused {
				if _, known := indices[node]; !known {
					indices[node], nodes = int32(len(nodes)), append(nodes, node)
				}
				c.functionOf[a.Weight] = indices[node]
			}
		}
	}
	for _, w := range plan.Weights {
		c.factors = append(c.factors, w.Factor)
	}
	wanted := slices.Clone(nodes)
	for _, t := range plan.Amounts {
		wanted = append(wanted, t.Node)
	}
	if plan.Endless != nil {
		for _, t := range plan.Endless.Fragile {
			wanted = append(wanted, t.Node)
		}
	}
	c.expander = space.NewExpander(plan.Model.Functions, wanted, scales)
	products, longest := map[string]*product{}, 0
	for _, node := range nodes {
		terms := c.expander.Shapes[node].Terms
		key := fmt.Sprint(terms)
		if products[key] == nil {
			products[key] = newProduct(space, terms)
		}
		c.functions = append(c.functions, function{node, products[key]})
	}
	c.families = sync.OnceValue(c.findFamilies)
	for i, s := range plan.All() {
		g, roundings := c.group(s)
		g.index = i
		c.systems, longest = append(c.systems, g), max(longest, roundings)
	}
	// The factor 2 leaves room for the rounding of the sizes that this multiplies.
	c.rounding = 2 * float64(longest+2*space.Terms()+4*kernel.Line+plan.Roundings) * poly.Unit
	return c
}

// Space is that of the guesses.
func (c *Checker) Space() *cheb.Space { return c.space }

// Functions counts those of which the weights are multiples.
func (c *Checker) Functions() int { return len(c.functions) }

func newProduct(space *cheb.Space, terms []bool) *product {
	n := space.Terms()
	p := &product{terms: terms, numberOf: slices.Repeat([]int32{Unused}, n*n)}
	rows := make([][]kernel.Pair, n)
	for term, occurs := range terms {
		if !occurs {
			continue
		}
		for _, part := range space.Times(term) {
			if part.To != cheb.Outside && p.numberOf[part.To*n+part.From] == Unused {
				p.numberOf[part.To*n+part.From] = int32(p.numbers)
				rows[part.To] = append(rows[part.To], kernel.Pair{Left: int32(p.numbers), Right: int32(part.From)})
				p.numbers++
			}
		}
	}
	for to, pairs := range rows {
		p.mixture.Add(int32(to), pairs)
	}
	return p
}

// group also counts the most roundings that a number meets in the sums of a choice.
func (c *Checker) group(s *prepare.System) (g grouped, roundings int) {
	arcs := slices.Clone(s.Arcs)
	for choice := range len(s.Choice) {
		first, end, runs := s.ArcStart[choice], s.ArcStart[choice+1], len(g.runs)
		slices.SortStableFunc(arcs[first:end], func(a, b kernel.Arc) int { return int(c.functionOf[a.Weight] - c.functionOf[b.Weight]) })
		for i := first; i < end; i++ {
			if f := c.functionOf[arcs[i].Weight]; i == first || f != g.runs[len(g.runs)-1].function {
				g.runs = append(g.runs, run{f, i})
			}
		}
		g.start = append(g.start, int32(runs))
		roundings = max(roundings, int(end-first)+(len(g.runs)-runs)*(c.space.Terms()+1))
	}
	g.start, g.runs = append(g.start, int32(len(g.runs))), append(g.runs, run{first: int32(len(arcs))})
	g.System, g.links = s, kernel.NewLinks(arcs)
	return g, roundings
}
