package taylor

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// level is instant slots that depend only on earlier levels, or else on each
// other in a cycle. Its rows come first, and give the options of its choices.
type level struct {
	rows    []*kernel.Rows
	choices []*kernel.Choices
	// cycle lists the slots that must be iterated, if they are such.
	cycle []int32
}

// draft is a level before it is encoded.
type draft struct {
	rows    []row
	choices []int32
}

// compileInstant puts the slots that a jump may lead to in the first levels.
// The others matter only before any time has passed, so steps leave them out.
func (p *program) compileInstant(c *compiled) {
	recurs := make([]bool, c.Slots())
	for _, a := range c.Arcs[:c.ArcStart[c.ChoiceStart[c.FirstInstant]]] {
		recurs[a.Target] = true
	}
	spans := instantSpans(c.System)
	for _, span := range slices.Backward(spans) {
		if slices.Contains(recurs[span.First:span.End], true) {
			recurs[span.First] = true
			for _, a := range arcsOf(c.System, span.Span) {
				recurs[a.Target] = true
			}
			c.decides = c.decides || c.ChoiceStart[span.End]-c.ChoiceStart[span.First] > span.End-span.First
		}
	}
	p.addLevels(c, slices.DeleteFunc(slices.Clone(spans), func(s span) bool { return !recurs[s.First] }))
	c.recurring = len(c.levels)
	p.addLevels(c, slices.DeleteFunc(spans, func(s span) bool { return recurs[s.First] }))
}

// span is one instant slot, or a cycle of them.
type span struct {
	prepare.Span
	cyclic bool
}

func instantSpans(s *prepare.System) []span {
	var spans []span
	for slot, cycles := s.FirstInstant, s.Cycles; slot < s.Slots(); slot = spans[len(spans)-1].End {
		if len(cycles) > 0 && cycles[0].First == slot {
			spans, cycles = append(spans, span{cycles[0], true}), cycles[1:]
		} else {
			spans = append(spans, span{Span: prepare.Span{First: slot, End: slot + 1}})
		}
	}
	return spans
}

func arcsOf(s *prepare.System, span prepare.Span) []pma.Arc {
	return s.Arcs[s.ArcStart[s.ChoiceStart[span.First]]:s.ArcStart[s.ChoiceStart[span.End]]]
}

// addLevels puts each span in the first level after all that it depends on.
// Even levels are acyclic, and odd ones hold cycles.
func (p *program) addLevels(c *compiled, spans []span) {
	after := make([]int32, c.Slots())
	var drafts []draft
	for _, span := range spans {
		var at int32
		for _, a := range arcsOf(c.System, span.Span) {
			at = max(at, after[a.Target])
		}
		if (at%2 == 1) != span.cyclic {
			at++
		}
		for len(drafts) <= int(at) {
			drafts = append(drafts, draft{})
		}
		for slot := span.First; slot < span.End; slot++ {
			after[slot] = at + 1
			p.draftSlot(c, &drafts[at], slot, span.cyclic)
		}
	}
	for i, d := range drafts {
		if len(d.rows)+len(d.choices) > 0 {
			c.levels = append(c.levels, p.encodeLevel(c, d, i%2 == 1))
		}
	}
}

func (p *program) draftSlot(c *compiled, d *draft, slot int32, cyclic bool) {
	first, end := c.Choices(slot)
	if end-first == 1 && !cyclic {
		d.rows = append(d.rows, p.expectation(slot, c.ArcsOf(first)))
		return
	}
	d.choices = append(d.choices, slot)
	for choice := first; choice < end; choice++ {
		// Within a cycle even a plain option is copied, so that a sweep's choices
		// do not depend on each other and can be shared among threads.
		if arcs := c.ArcsOf(choice); len(arcs) == 1 && !cyclic {
			c.options[choice] = arcs[0].Target
		} else {
			c.options[choice] = c.slots
			d.rows = append(d.rows, p.expectation(c.slots, arcs))
			c.slots++
		}
	}
}

// expectation writes a distribution as differences from its likeliest
// successor. That one's probability is then implied, and the small ones keep
// all their digits.
func (p *program) expectation(slot int32, arcs []pma.Arc) row {
	base := slices.MaxFunc(arcs, func(a, b pma.Arc) int {
		if p.typical.Of(p.weights.terms[a.Weight]) > p.typical.Of(p.weights.terms[b.Weight]) {
			return 1
		}
		return -1
	}).Target
	return row{slot, base, slices.DeleteFunc(slices.Clone(arcs), func(a pma.Arc) bool { return a.Target == base })}
}

func (p *program) encodeLevel(c *compiled, d draft, cyclic bool) level {
	var l level
	if cyclic {
		l.cycle = d.choices
	}
	for rows := range slices.Chunk(d.rows, p.rowsPerPart()) {
		l.rows = append(l.rows, p.encode(rows))
	}
	for slots := range slices.Chunk(d.choices, p.rowsPerPart()) {
		choices := &kernel.Choices{}
		slots = slices.Clone(slots)
		slices.SortStableFunc(slots, func(a, b int32) int { return len(c.optionsOf(a)) - len(c.optionsOf(b)) })
		for _, slot := range slots {
			p.kernel.AddChoice(choices, slot, c.optionsOf(slot))
		}
		l.choices = append(l.choices, choices)
	}
	return l
}

func (c *compiled) optionsOf(slot int32) []int32 {
	first, end := c.Choices(slot)
	return c.options[first:end]
}
