package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/faulttree"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

// Module is an independent part of a fault tree.
type Module struct {
	// Elements are those whose failure is the module's.
	Elements []string
	*moduleStates

	space       *faulttree.Space
	probability pma.Term
	// whole is whether the module is all that an observed element depends on.
	whole bool
}

// moduleStates is shared by modules that are alike.
type moduleStates struct {
	// Model is nil for a mere probability. It has only its own parameters.
	Model *pma.Model
	// perhaps is failed and the unexplored state, or nil if there is none.
	failed, perhaps []bool
	// spans has those of the questions as the module's own weights.
	spans map[bind.Spans][]pma.Term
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

// inModules answers each operator by a diagram over modules. It is nil if that cannot serve the request.
func (b *treeBuild) inModules() *Loaded {
	splits := b.splitAll()
	if b.ctx.Err() != nil {
		return nil
	}
	if m := splits[0].modules; len(splits) == 1 && len(m) == 1 && m[0].whole && !m[0].space.Partial && len(b.asked) > 0 {
		return b.asOne(m[0].space)
	}
	if !b.buildModules(splits) {
		return nil
	}
	states := arrivals{b.slots}
	for range len(b.observed) + 1 {
		b.builder.EndState(false)
	}
	loaded := &Loaded{Model: b.modelOf(b.builder, states)}
	b.answer(loaded, &bind.Built{Context: b.ctx, Binder: b.binder, Model: loaded.Model, Builder: b.builder, Read: states.Read})
	r := rewriter{splits: splits, done: map[*pma.Formula]bool{}, table: b.builder.NewAmounts(b.net.Pos)}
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

// splitAll surveys the modules, of which those that are alike have one Space.
func (b *treeBuild) splitAll() (splits []split) {
	known, guide := map[string]*faulttree.Space{}, b.guide()
	for _, e := range b.observed {
		parts, diagram := b.Split(b.ctx, e, b.request.plain.of(faulttree.AllReductions))
		s := split{diagram: diagram}
		for _, part := range parts {
			m := Module{Elements: part.Names, probability: part.Probability, whole: part.Whole(e)}
			if part.Space != nil {
				likeness := part.Space.Likeness()
				if known[likeness] == nil {
					known[likeness] = part.Space
					if part.Space.Survey(b.ctx, b.functions, assemble.New(b.net, b.functions, b.request.MaxStates), guide) && len(b.asked) > 0 {
						b.Warnings = append(b.Warnings, fmt.Sprintf("the module of %s has more than %d states that matter, so the bounds allow for "+
							"whatever happens in the others; --max-states raises that limit", source.Quote(part.Names[0]), guide.Most))
					}
				}
				m.space = known[likeness]
			}
			s.modules = append(s.modules, m)
		}
		splits = append(splits, s)
	}
	return splits
}

// guide leaves the engines most of the width that is asked for. On a region its estimates are
// those for the greatest rates, so it asks for more.
func (b *treeBuild) guide() faulttree.Guide {
	const fewStates, manyStates = 2000, 2_000_000
	r, share := b.request, 1.0/8
	area, _ := region.Parse(r.Region)
	hull := slices.Repeat(region.Box{{Max: 1}}, len(b.parameters))
	for axis, name := range area.Parameters {
		if i := slices.Index(b.parameters, name); i >= 0 {
			if hull[i] = area.Hull()[axis]; hull[i].Width() > 0 {
				share = 1.0 / 100
			}
		}
	}
	g := faulttree.Guide{
		Absolute: share * cmp.Or(r.Precision, 1e-6), Relative: share * cmp.Or(r.Relative, 1e-5),
		Least: cmp.Or(r.wholeUpTo, fewStates), Most: cmp.Or(r.MaxStates, manyStates),
	}
	ranges := b.functions.On(hull)
	g.Range = func(t pma.Term) (lo, hi float64) {
		if t.IsConstant() {
			return t.Factor, t.Factor
		} else if span := ranges.Of(t); span.Defined() {
			lo, hi = span.Bounds()
			return max(lo, 0), min(max(hi, 0), 1e300)
		}
		return 0, 1
	}
	for _, q := range b.questions() {
		g.Deadline = max(g.Deadline, q.Deadline())
		for _, spans := range q.Spans() {
			_, start := g.Range(spans[0])
			_, length := g.Range(spans[1])
			g.Deadline = max(g.Deadline, q.Deadline()+start+length)
		}
	}
	if len(b.asked) == 0 {
		// Without a question there is nothing to leave states out for.
		g.Deadline, g.Least, g.Most = math.Inf(1), math.MaxInt, cmp.Or(r.MaxStates, describedStates)
	}
	return g
}

// describedStates is the most that a module is counted to, when nothing is asked of it.
const describedStates = 100_000

// buildModules reports whether they serve the request.
func (b *treeBuild) buildModules(splits []split) bool {
	built := map[*faulttree.Space]*moduleStates{nil: {}}
	for _, s := range splits {
		for i, m := range s.modules {
			if built[m.space] == nil {
				built[m.space] = b.module(m.space)
			}
			if b.ctx.Err() != nil || b.request.OneScheduler && m.space != nil && built[m.space].Model.HasChoices() {
				return false
			}
			s.modules[i].moduleStates = built[m.space]
		}
	}
	return true
}

func (b *treeBuild) module(space *faulttree.Space) *moduleStates {
	// The survey has kept to the limit on states.
	builder := assemble.New(b.net, b.functions, math.MaxInt32)
	if space.Run(b.ctx, b.functions, builder); b.ctx.Err() != nil {
		return nil
	}
	m := &moduleStates{Model: b.modelOf(builder, treeStates{Space: space})}
	m.spans = map[bind.Spans][]pma.Term{}
	for _, q := range b.questions() {
		for _, spans := range q.Spans() {
			m.spans[spans] = builder.Spans(b.net.Pos, spans)
		}
	}
	builder.Finish(m.Model)
	m.Model.DropIdleParameters()
	m.failed = make([]bool, m.Model.States())
	for state := range m.failed {
		if space.Failed(int32(state), m.failed[state:]); space.Partial {
			m.perhaps = append(m.perhaps, m.failed[state] || space.Unexplored(int32(state)))
		}
	}
	return m
}

// Size counts the states and transitions that were built.
func (l *Loaded) Size() (states, transitions int) {
	for _, m := range l.models() {
		states, transitions = states+m.States(), transitions+int(m.ArcStart[len(m.ArcStart)-1])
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
