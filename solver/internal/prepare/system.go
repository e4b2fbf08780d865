// Package prepare cuts a model down to what a property needs, and orders it
// for solving backward in time. Both engines start from its Plan.
package prepare

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

// The absorbing slots.
const (
	// Lost has the value 0: unsafe states, and those that cannot reach the goal.
	Lost int32 = 0
	// Won has the value 1.
	Won int32 = 1
	// FirstTimed is the first slot that is not absorbing.
	FirstTimed int32 = 2
)

// Plan is a property's value as one or two spans of time, or as time without end.
// It is not changed once it is built.
type Plan struct {
	Model *pma.Model
	// Weights extends Model.Weights.
	Weights []pma.Term
	// Systems are solved in order, which is backward in time. There are two if
	// the property's interval starts after 0.
	Systems []*System
	// Spans are the property's.
	Spans []pma.Term
	// Endless is set for a property without a time bound, which has one system.
	Endless *Endless
	// Later is set for an interval without an end. Its roots are the inputs of the one system.
	Later *Plan
	// Steps says that a jump comes at each whole time, and that the rates of a slot, with
	// those of its self-loop, sum to 1. The value is then Offset more than the property's.
	Steps  bool
	Offset float64
	// Amounts are what rewards earn, and the first is 0. An index beyond them names an
	// input, which is another part of the plan's result.
	Amounts []pma.Term
	// Cut says that the plan comes from Within, and has its inputs.
	Cut bool
	// Range holds the value of every slot.
	Range region.Interval
	// Ceiling, if not 0, is a bound on a probability that is far below the end of its Range.
	Ceiling float64
	// Complement says that the answer is one minus the value of the last
	// system's Initial slot.
	Complement bool
	// Used has the parameters that occur in some system.
	Used pma.Axes

	// Roundings bounds the units by which a weight may be off, in proportion to
	// itself. It covers the rounding of a Factor, and that of each system's End - Start,
	// since a time that is off is the same as rates that are all off by as much.
	Roundings int

	// added indexes the weights that the model does not have.
	added map[pma.Term]int32
}

// System is a Markov automaton over slots: Lost, Won, the timed slots, and the
// instant ones. It has no Zeno cycle and no timed self-loop. States that only
// pass on to one other state share its slot, so a choice may have several arcs
// to one slot.
type System struct {
	// Start is the time that has passed when the system begins to apply, and End
	// when it ceases to. They count from Origin, which is 0 unless the system is so
	// short that End - Start would lose its digits.
	Origin, Start, End float64
	// Initial is the slot of the initial state, in the last system.
	Initial int32
	// Roots are the slots of the property's Roots, if it has any. Initial is then the first.
	Roots []int32
	// The timed slots run from FirstTimed up to FirstInstant. Only those before
	// Observed matter to Initial, or to the next system, at the time Start.
	Observed, FirstInstant int32
	// Seeds has, for each slot before FirstInstant, the slot of the previous
	// system that gives its value at the time End. In the first system it is nil,
	// and the timed slots start at Undecided.
	Seeds []int32
	// Undecided is the value of a run that has not been absorbed by the End of the
	// first system: 0, or 1 where the plan computes the opposite probability.
	Undecided float64
	// Finals, if not nil, takes its place with an amount for each slot before FirstInstant.
	Finals []int32
	// Gains, if not nil, has what each choice earns: a timed one in a unit of time.
	Gains []Gain

	// These are laid out as in pma.Model. Each timed slot has one choice, which
	// may have no arc. An instant slot has no two choices alike.
	ChoiceStart, ArcStart []int32
	Arcs                  []pma.Arc
	// State and Choice give the model's state of a slot and choice of a choice.
	State, Choice []int32

	// Cycles lists the runs of instant slots that lead to each other. Otherwise
	// an instant slot leads only to earlier slots.
	Cycles []Span
	// Depth estimates the most jumps that any slot needs to reach a goal.
	Depth int
}

// Gain is the sum of two amounts.
type Gain [2]int32

// Wanted lists the slots whose values are the answer.
func (s *System) Wanted() []int32 {
	if s.Roots != nil {
		return s.Roots
	}
	return []int32{s.Initial}
}

// GainOf is what a choice earns.
func (s *System) GainOf(choice int32) Gain {
	if s.Gains == nil {
		return Gain{}
	}
	return s.Gains[choice]
}

// Span is the slots from First up to End.
type Span struct{ First, End int32 }

// Slots is the number of slots.
func (s *System) Slots() int32 { return int32(len(s.State)) }

// Choices is the range of a slot's choices.
func (s *System) Choices(slot int32) (first, end int32) {
	return s.ChoiceStart[slot], s.ChoiceStart[slot+1]
}

// ArcsOf lists the arcs of a choice.
func (s *System) ArcsOf(choice int32) []pma.Arc {
	return s.Arcs[s.ArcStart[choice]:s.ArcStart[choice+1]]
}

// Successors lists the arcs of all of a slot's choices.
func (s *System) Successors(slot int32) []pma.Arc {
	return s.Arcs[s.ArcStart[s.ChoiceStart[slot]]:s.ArcStart[s.ChoiceStart[slot+1]]]
}

// Rates lists the arcs of a timed slot.
func (s *System) Rates(slot int32) []pma.Arc { return s.ArcsOf(s.ChoiceStart[slot]) }

// HasChoices reports whether a scheduler has anything to decide.
func (s *System) HasChoices() bool { return len(s.Choice) > int(s.Slots()-FirstTimed) }

// HasChoices reports whether a scheduler has anything to decide.
func (p *Plan) HasChoices() bool {
	return p.Endless != nil && p.Endless.decides || p.Later != nil && p.Later.HasChoices() || slices.ContainsFunc(p.Systems, (*System).HasChoices)
}

// Last is the system that holds the initial state.
func (p *Plan) Last() *System { return p.Systems[len(p.Systems)-1] }

// place gives the system a property's interval. It bounds the units by which that or
// the time before it is off.
func (s *System) place(property *pma.Property) (roundings int) {
	s.Start, s.End = property.From, property.To
	length := cmp.Or(property.Length, s.End-s.Start)
	roundings = max(unitsOf(property.From), unitsOf(length))
	if length == 0 {
		return roundings
	}
	const few = 4
	if off := math.Abs((s.End-s.Start)-length) / length / poly.Unit; off <= few {
		return roundings + int(math.Ceil(off))
	}
	s.Origin, s.Start, s.End = property.From, 0, length
	return roundings
}

// unitsOf bounds the units by which a time is off once it is rounded.
func unitsOf(time float64) int {
	if time == 0 || time >= 0x1p-1022 {
		return 1
	}
	return int(min(math.Ceil(0x1p-1021/time), math.MaxInt/2))
}
