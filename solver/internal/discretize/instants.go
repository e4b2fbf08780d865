package discretize

import (
	"cmp"
	"slices"

	"github.com/parlift/parlift/solver/internal/kernel/lanes"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// layer is instant slots and cycles that lead only to earlier layers.
type layer struct {
	// rows are the choices of the slots that have several targets.
	rows, slots []int32
	cycles      []cycle
}

// cycle is instant slots that lead to each other.
type cycle struct {
	prepare.Span
	// exits are the other slots that they lead to.
	exits []int32
}

// stepCode is the code for some set of allowed choices.
type stepCode struct {
	step lanes.Code
	// stages give the instant slots their values afresh.
	stages []stage
}

// stage is code to run once, or else one sweep of a cycle.
type stage struct {
	code  lanes.Code
	cycle *cycle
}

func (p *program) place() {
	p.placeOf, p.slots = make([]int32, len(p.Choice)), p.Slots()
	for slot := p.FirstInstant; slot < p.Slots(); slot++ {
		first, end := p.Choices(slot)
		for choice := first; choice < end; choice++ {
			switch targets := p.targetsOf(choice); {
			case len(targets) == 1:
				p.placeOf[choice] = targets[0]
			case end-first == 1:
				p.placeOf[choice] = slot
			default:
				p.placeOf[choice] = p.slots
				p.slots++
			}
		}
	}
}

// layer sorts the instant slots by their distance from the timed ones, so that
// neighbours in the code do not wait for each other.
func (p *program) layer() {
	depth := make([]int, p.Slots())
	cycles := p.Cycles
	for slot := p.FirstInstant; slot < p.Slots(); {
		span, cyclic := prepare.Span{First: slot, End: slot + 1}, len(cycles) > 0 && cycles[0].First == slot
		if cyclic {
			span, cycles = cycles[0], cycles[1:]
		}
		exits, deepest := p.exits(span), 0
		for _, exit := range exits {
			deepest = max(deepest, depth[exit])
		}
		if deepest == len(p.layers) {
			p.layers = append(p.layers, layer{})
		}
		if l := &p.layers[deepest]; cyclic {
			l.cycles = append(l.cycles, cycle{span, exits})
		} else {
			l.rows, l.slots = append(l.rows, p.rowsOf(slot)...), append(l.slots, slot)
		}
		for ; slot < span.End; slot++ {
			depth[slot] = deepest + 1
		}
	}
	choices := func(slot int32) int32 { return p.ChoiceStart[slot+1] - p.ChoiceStart[slot] }
	for _, l := range p.layers {
		slices.SortStableFunc(l.rows, p.byShape)
		slices.SortStableFunc(l.slots, func(a, b int32) int { return cmp.Compare(choices(a), choices(b)) })
	}
}

func (p *program) exits(span prepare.Span) []int32 {
	targets := slices.Clone(p.targets[p.ArcStart[p.ChoiceStart[span.First]]:p.ArcStart[p.ChoiceStart[span.End]]])
	targets = slices.DeleteFunc(targets, func(slot int32) bool { return slot >= span.First })
	slices.Sort(targets)
	return slices.Compact(targets)
}

func (p *program) rowsOf(slot int32) (rows []int32) {
	for choice, end := p.Choices(slot); choice < end; choice++ {
		if len(p.targetsOf(choice)) > 1 {
			rows = append(rows, choice)
		}
	}
	return rows
}

// compile takes a set of choices that has at least one of each instant slot.
//
// A step does not solve a cycle anew. The cycle's true values have risen by no
// more than its exits have, so the last step's bounds plus that rise are bounds
// again, and so is the outcome of any number of sweeps from there.
func (p *program) compile(allowed func(choice int32) bool) *stepCode {
	c := &stepCode{stages: []stage{{}}}
	for _, l := range p.layers {
		p.emit(&c.stages[len(c.stages)-1].code, l.rows, l.slots, allowed)
		for i := range l.cycles {
			sweep := stage{cycle: &l.cycles[i]}
			for slot := sweep.cycle.End - 1; slot >= sweep.cycle.First; slot-- {
				p.emit(&sweep.code, p.rowsOf(slot), []int32{slot}, allowed)
			}
			c.stages = append(c.stages, sweep, stage{})
		}
	}
	for i := range c.stages {
		s, times := &c.stages[i], 1
		if s.cycle != nil {
			c.step.Raise(s.cycle.First, s.cycle.End, s.cycle.exits)
			times = p.sweeps
		}
		for range times {
			c.step.Append(&s.code)
		}
	}
	for i := 0; i < len(p.timed) && !p.shared(); i++ {
		c.step.Append(&p.timed[i])
	}
	return c
}

// emit lets nature pick in each of the rows, and then the scheduler in each slot.
func (p *program) emit(code *lanes.Code, rows, slots []int32, allowed func(choice int32) bool) {
	for _, choice := range rows {
		if id := p.kindOf[choice]; allowed(choice) {
			code.Row(p.placeOf[choice], p.entryOf[id], p.options(id), p.targetsOf(choice))
		}
	}
	var places []int32
	for _, slot := range slots {
		places = places[:0]
		for choice, end := p.Choices(slot); choice < end; choice++ {
			if allowed(choice) {
				places = append(places, p.placeOf[choice])
			}
		}
		if len(places) > 1 || places[0] != slot {
			code.Choose(slot, places)
		}
	}
}
