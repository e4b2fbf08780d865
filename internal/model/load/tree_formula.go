package load

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// rewriter puts diagrams in the place of the operators on arrivals.
type rewriter struct {
	splits []split
	done   map[*pma.Formula]bool
	// amounts has the index into the table of each Amount that waits for its term.
	amounts map[*pma.Formula]int32
	table   *assemble.Amounts
}

func (r *rewriter) amount(t pma.Term, place string) *pma.Formula {
	f := &pma.Formula{Form: pma.Amount, Place: place}
	if r.amounts == nil {
		r.amounts = map[*pma.Formula]int32{}
	}
	r.amounts[f] = r.table.Index(t)
	return f
}

func (r *rewriter) rewrite(f *pma.Formula) {
	if f == nil || r.done[f] {
		return
	}
	r.done[f] = true
	for _, a := range f.Args {
		r.rewrite(a)
	}
	if f.Form != pma.Operator {
		return
	}
	p := *f.Property
	value := r.coherent(p)
	if p.Complement {
		value = &pma.Formula{Form: pma.Minus, Args: []*pma.Formula{r.amount(pma.Constant(1), f.Place), value}, Place: f.Place}
	}
	if c := p.Bound.Comparison; c != "" {
		args := []*pma.Formula{value, r.amount(p.Threshold, f.Place)}
		if !p.Bound.Upper() {
			slices.Reverse(args)
		}
		if value = (&pma.Formula{Form: pma.AtMost, Boolean: true, Args: args}); c == result.Less || c == result.Greater {
			value.Form = pma.Less
		}
	}
	value.Text, value.Place = f.Text, f.Place
	*f = *value
}

// coherent is the probability of an operator's goal. The best and the worst scheduler of the
// tree are those of its modules: docs/fault-trees.md has the argument.
func (r *rewriter) coherent(p pma.Property) *pma.Formula {
	s := r.splits[slices.Index(p.Goal, true)-1]
	if p.Optimum == "" && p.Bound.Comparison != "" {
		p.Optimum = map[bool]query.Extremum{true: query.Max, false: query.Min}[p.Bound.Upper()]
	}
	if p.Complement {
		p.Optimum = map[query.Extremum]query.Extremum{query.Min: query.Max, query.Max: query.Min}[p.Optimum]
	}
	p.Bound, p.Doubt, p.Complement = result.Bound{}, 0, false
	f, alike := &pma.Formula{Form: pma.Coherent, Diagram: s.diagram, Place: p.Place}, map[*pma.Model]*pma.Formula{}
	for _, m := range s.modules {
		if m.Model == nil {
			f.Args = append(f.Args, r.amount(m.probability, p.Place))
			continue
		}
		reaching := func(goal []bool) *pma.Formula {
			own := p
			if own.Goal = goal; p.Spans != nil {
				own.Spans = m.spans[bind.Spans(p.Spans)]
			}
			return &pma.Formula{Form: pma.Operator, Property: &own, Module: m.Model, Place: p.Place}
		}
		switch {
		case alike[m.Model] != nil:
		case m.perhaps == nil:
			alike[m.Model] = reaching(m.failed)
		default:
			// A run that leaves the explored states fails at once at worst, and never at best.
			alike[m.Model] = &pma.Formula{Form: pma.Between, Args: []*pma.Formula{reaching(m.failed), reaching(m.perhaps)}, Place: p.Place}
		}
		f.Args = append(f.Args, alike[m.Model])
	}
	return f
}
