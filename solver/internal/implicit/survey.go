package implicit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// survey estimates, by one pass forward and one backward, how the plan's value changes
// along each axis. A weight counts by the difference of the values that it joins, for as
// long as runs stay where it starts.
type survey struct {
	plan  *prepare.Plan
	value float64
	// rising and falling sum the slots in which the value goes with an axis, and against it.
	rising, falling []float64
	// traffic is set with a time bound, and takes every choice. picks are about the best, for each system.
	traffic []traffic
	picks   [][]int32

	// effects has the changes of each node. changes has those of the slot at hand, for the touched axes.
	effects [][]effect
	changes []float64
	touched []int
}

type effect struct {
	axis   int
	change float64
}

// newSurvey is about moving a valuation across each side of a box in turn.
func (e *Engine) newSurvey(box region.Box, valuation []float64) *survey {
	functions, n := e.plan.Model.Functions, len(box)
	s := &survey{plan: e.plan, rising: make([]float64, n), falling: make([]float64, n), changes: make([]float64, n), effects: make([][]effect, len(functions.Nodes))}
	moved := slices.Clone(valuation)
	for axis, side := range box {
		if side.Width() == 0 || !e.plan.Used.Has(axis) {
			continue
		}
		moved[axis] = side.Min
		low := functions.Evaluate(moved)
		moved[axis] = side.Max
		high := functions.Evaluate(moved)
		moved[axis] = valuation[axis]
		for node := range s.effects {
			bare := pma.Term{Factor: 1, Node: pma.NodeID(node)}
			if change := high.Of(bare) - low.Of(bare); change != 0 && math.Abs(change) <= math.MaxFloat64 {
				s.effects[node] = append(s.effects[node], effect{axis, change})
			}
		}
	}
	return s
}

func (s *survey) add(t pma.Term, times float64) {
	for _, e := range s.effects[t.Node] {
		if s.changes[e.axis] == 0 {
			s.touched = append(s.touched, e.axis)
		}
		s.changes[e.axis] += times * t.Factor * e.change
	}
}

func (s *survey) addAmount(amount int32, times float64) {
	if int(amount) < len(s.plan.Amounts) {
		s.add(s.plan.Amounts[amount], times)
	}
}

func (s *survey) endSlot() {
	for _, axis := range s.touched {
		s.rising[axis] += max(s.changes[axis], 0)
		s.falling[axis] += max(-s.changes[axis], 0)
		s.changes[axis] = 0
	}
	s.touched = s.touched[:0]
}

// pass takes in a system in whose slots runs stay for a multiple of some times. Without
// picks, each choice is as likely as any other.
func (s *survey) pass(l *layout, picks []int32, multiple float64, stay, values []float64) {
	for slot := prepare.FirstTimed; slot < l.Slots(); slot++ {
		first, end := l.choicesUnder(slot, picks)
		time := multiple * stay[slot] / float64(end-first)
		for choice := first; choice < end; choice++ {
			for _, a := range l.ArcsOf(choice) {
				s.add(s.plan.Weights[a.Weight], time*(values[a.Target]-values[slot]))
			}
			for _, amount := range l.GainOf(choice) {
				s.addAmount(amount, time)
			}
		}
		s.endSlot()
	}
}

// corner is the valuation toward which the value moves to a side.
func (s *survey) corner(box region.Box, side certify.Side) []float64 {
	corner := make([]float64, len(box))
	for axis := range box {
		if corner[axis] = box[axis].Min; float64(side)*(s.rising[axis]-s.falling[axis]) > 0 {
			corner[axis] = box[axis].Max
		}
	}
	return corner
}

// each combines the two sums of each axis.
func (s *survey) each(combine func(rising, falling float64) float64) []float64 {
	list := make([]float64, len(s.rising))
	for axis := range list {
		list[axis] = combine(s.rising[axis], s.falling[axis])
	}
	return list
}

func (s *survey) steepness() []float64 {
	return s.each(func(rising, falling float64) float64 { return rising + falling })
}

// conflict is how much of the change goes against the trend along its axis.
func (s *survey) conflict() float64 { return floats.Sum(s.each(math.Min)) }

// survey cuts the time of each system into so many stages of exponential length. Without a
// time bound, it starts from the picks of an earlier survey, if there is one.
func (e *Engine) survey(ctx context.Context, box region.Box, valuation []float64, stages int, earlier *survey) *survey {
	s, cell := e.newSurvey(box, valuation), e.point().On(region.Point(valuation))
	if e.plan.Endless != nil {
		s.withoutEnd(e.stationaries(ctx, cell, earlier), cell)
		return s
	}
	weights, amounts := cell.Near([]float64{1}), cell.Earnings([]float64{1})
	s.traffic = follow(e.layouts(), weights, stages, nil)
	var values []float64
	taken := s.traffic
	if s.picks = make([][]int32, len(taken)); e.plan.HasChoices() {
		for i, l := range e.layouts() {
			k := sketch{layout: l, weights: weights, amounts: amounts}
			s.picks[i], values = k.best(float64(e.optimum), taken[i].occupancy, l.enter(values, amounts))
		}
		taken = follow(e.layouts(), weights, stages, s.picks)
	}
	for i, l := range e.layouts() {
		k, t := sketch{layout: l, weights: weights, amounts: amounts, picks: s.picks[i], stages: stages}, taken[i]
		values = l.enter(values, amounts)
		for slot, amount := range l.Finals {
			s.addAmount(amount, t.end()[slot])
			s.endSlot()
		}
		for _, occupancy := range slices.Backward(t.stages) {
			if ctx.Err() == nil && l.duration() > 0 {
				values = k.values(occupancy, values)
				s.pass(l, k.picks, k.horizon(), occupancy, values)
			}
		}
	}
	s.value = values[e.plan.Last().Initial]
	return s
}

func (s *survey) withoutEnd(systems []*stationary, cell *certify.Cell) {
	var solutions []*solution
	for _, system := range systems {
		v := system.optimize([]float64{1})
		for _, average := range v.averages {
			cell.Amounts = append(cell.Amounts, certify.Value{Coefficients: []float64{average}})
		}
		solutions, s.picks = append(solutions, v), append(s.picks, system.picks)
	}
	own, v := systems[len(systems)-1], solutions[len(systems)-1]
	start := make([]float64, own.Slots())
	start[own.Initial], s.value = 1, v.values[own.Initial]
	stay := own.stay(v, start)
	if s.pass(own.layout, own.picks, 1, stay, v.values); len(systems) == 1 {
		return
	}
	// A component counts as far as runs end in it, and in it each slot by its part of the time.
	recurrent, v := systems[0], solutions[0]
	reached, times := make([]float64, recurrent.components), make([]float64, recurrent.components)
	for slot := prepare.FirstTimed; slot < own.Slots(); slot++ {
		if input := int(own.GainOf(own.taken(slot, own.picks))[0]) - len(s.plan.Amounts); input >= 0 {
			reached[input] += stay[slot]
		}
	}
	start = make([]float64, recurrent.Slots())
	recurrent.pin(v)
	for _, pin := range recurrent.pins {
		start[pin] = 1
	}
	stay = recurrent.stay(v, start)
	for slot := prepare.FirstTimed; slot < recurrent.FirstInstant; slot++ {
		times[recurrent.component[slot]] += stay[slot]
	}
	for slot := prepare.FirstTimed; slot < recurrent.Slots(); slot++ {
		stay[slot] *= reached[recurrent.component[slot]] / times[recurrent.component[slot]]
	}
	s.pass(recurrent.layout, recurrent.picks, 1, stay, v.values)
}

// Surveys reports whether the plan is one for Slopes and for the bounds from a corner.
func (e *Engine) Surveys() bool {
	last := e.plan.Last()
	return e.plan.Later == nil && !e.plan.Steps && last.Roots == nil && last.Initial >= prepare.FirstTimed
}

// Slopes estimates the derivative of the property's value by each parameter. With a time
// bound, they are good to about two digits, unless there are choices.
func (e *Engine) Slopes(ctx context.Context, valuation []float64) []float64 {
	const step, stages, roomFor = 1e-5, 12, 1 << 24
	box := region.Point(valuation)
	for axis, x := range valuation {
		if box[axis].Max = x + step*math.Abs(x); x == 0 {
			box[axis].Max = step * step
		}
	}
	slopes := func(stages int) []float64 {
		list := e.survey(ctx, box, valuation, stages, nil).each(func(rising, falling float64) float64 { return rising - falling })
		for axis, side := range box {
			if list[axis] /= side.Width(); e.plan.Complement {
				list[axis] = -list[axis]
			}
		}
		return list
	}
	if e.plan.Endless != nil {
		return slopes(1)
	}
	// The error falls with the number of stages, so it can be extrapolated away.
	few := max(min(stages, roomFor/e.slots), 1)
	coarse, fine := slopes(few), slopes(2*few)
	for axis := range fine {
		fine[axis] = 2*fine[axis] - coarse[axis]
	}
	return fine
}
