package load

import (
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/faulttree"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// Module is an independent part of a fault tree.
type Module struct {
	// Elements are those whose failure is the module's.
	Elements []string
	// Model is nil for a mere probability, and is shared by modules that are alike. It has only its own parameters.
	Model *pma.Model

	failed      []bool
	probability pma.Term
}

// split is the failure of one element.
type split struct {
	modules []Module
	diagram *pma.Diagram
}

// arrivals are the states of a model without transitions. Nothing has failed in the
// first, and one observed element in each of the others.
type arrivals struct{ slots [][]int }

func (a arrivals) Read(state int32, into expr.State) {
	for i, slots := range a.slots {
		for _, slot := range slots {
			into[slot] = expr.Bit(int(state) == i+1)
		}
	}
}

func (arrivals) Variables() []string      { return nil }
func (arrivals) Values(int32) []string    { return nil }
func (arrivals) Action(int32, int) string { return "" }

// inModules answers each operator by a diagram over modules. It is nil if one model serves better.
func (b *treeBuild) inModules() *Loaded {
	splits, ok := b.splitAll()
	if !ok {
		return nil
	}
	states := arrivals{b.slots}
	for range len(b.observed) + 1 {
		b.builder.EndState(false)
	}
	loaded := &Loaded{Model: b.modelOf(b.builder, states)}
	b.answer(loaded, &bind.Built{Context: b.ctx, Binder: b.binder, Model: loaded.Model, Builder: b.builder, Read: states.Read})
	r := rewriter{splits: splits, done: map[*pma.Formula]bool{}, numbers: b.functions.Numbers, table: b.builder.NewAmounts(b.net.Pos)}
	loaded.Property = nil
	r.rewrite(loaded.Formula)
	r.rewrite(loaded.Requirement)
	for _, entry := range loaded.All {
		r.rewrite(entry.Formula)
	}
	// The model takes the modules' parameters for its own.
	used := b.builder.NewAmounts(b.net.Pos)
	for _, s := range splits {
		loaded.Modules = append(loaded.Modules, s.modules...)
	}
	for _, m := range loaded.Modules {
		if used.Index(m.probability); m.Model == nil {
			continue
		}
		if slices.Contains(m.Model.Instant, true) {
			loaded.Model.Type = m.Model.Type
		}
		for _, name := range m.Model.Parameters {
			used.Index(b.functions.Parameter(slices.Index(b.parameters, name)))
		}
	}
	loaded.Warnings = slices.Concat(b.builder.Finish(loaded.Model), b.idleParameters(loaded.Model, true))
	for f, index := range r.amounts {
		f.Terms = r.table.Terms[index : index+1]
	}
	return loaded
}

func (b *treeBuild) splitAll() (splits []split, ok bool) {
	known, states := map[string]Module{}, 0
	for _, e := range b.observed {
		parts, diagram := b.Split(b.ctx, e, b.request.plain.of(faulttree.AllReductions))
		if b.ctx.Err() != nil || len(b.observed) == 1 && len(parts) == 1 && len(b.asked) > 0 && parts[0].Whole(e) {
			return nil, false
		}
		s := split{diagram: diagram}
		for _, part := range parts {
			m := Module{probability: part.Probability}
			if part.Space != nil {
				likeness := part.Space.Likeness()
				if m = known[likeness]; m.Model == nil {
					if m = b.module(part.Space, states); b.ctx.Err() != nil || b.request.OneScheduler && hasChoices(m.Model) {
						return nil, false
					}
					known[likeness], states = m, states+m.Model.States()
				}
			}
			m.Elements = part.Names
			s.modules = append(s.modules, m)
		}
		splits = append(splits, s)
	}
	return splits, true
}

func hasChoices(m *pma.Model) bool {
	for state := range int32(m.States()) {
		if first, end := m.Choices(state); end-first > 1 {
			return true
		}
	}
	return false
}

// module builds one, after others with so many states.
func (b *treeBuild) module(space *faulttree.Space, others int) Module {
	builder := assemble.New(b.net, b.functions, b.request.MaxStates)
	space.Others = others
	if space.Run(b.ctx, b.functions, builder); b.ctx.Err() != nil {
		return Module{}
	}
	m := Module{Model: b.modelOf(builder, treeStates{Space: space})}
	builder.Finish(m.Model)
	m.Model.DropIdleParameters()
	m.failed = make([]bool, m.Model.States())
	for state := range m.failed {
		space.Failed(int32(state), m.failed[state:])
	}
	return m
}

// rewriter puts diagrams in the place of the operators on arrivals.
type rewriter struct {
	splits  []split
	done    map[*pma.Formula]bool
	numbers *exact.Table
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
		if alike[m.Model] == nil {
			own := p
			own.Goal = m.failed
			alike[m.Model] = &pma.Formula{Form: pma.Operator, Property: &own, Module: m.Model, Place: p.Place}
		}
		f.Args = append(f.Args, alike[m.Model])
	}
	return f
}

// Size counts the states and transitions that were built.
func (l *Loaded) Size() (states, transitions int) {
	for _, m := range l.models() {
		states, transitions = states+m.States(), transitions+len(m.Arcs)
	}
	return states, transitions
}

// models are the distinct modules, or else the one model.
func (l *Loaded) models() (models []*pma.Model) {
	seen := map[*pma.Model]bool{nil: true}
	for _, m := range l.Modules {
		if !seen[m.Model] {
			seen[m.Model], models = true, append(models, m.Model)
		}
	}
	if models == nil {
		return []*pma.Model{l.Model}
	}
	return models
}
