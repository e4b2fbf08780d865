package prepare

import (
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// The inputs of a plan that is cut down, which follow its Amounts in this order.
const (
	// AnyAmount holds each of the plan's amounts, and AnyProbability all of [0,1].
	AnyAmount = iota
	AnyProbability
	// UndecidedValue is the first system's Undecided.
	UndecidedValue
	// CutInputs is their number.
	CutInputs
)

// IsChain reports whether a plan is for a chain in continuous time, with a deadline.
func (p *Plan) IsChain() bool {
	return !p.Steps && p.Endless == nil && p.Later == nil &&
		!slices.ContainsFunc(p.Systems, func(s *System) bool { return s.Slots() > s.FirstInstant })
}

// Within cuts a chain without Roots down to some timed slots of each system, given in order. One more
// slot stands for all others, and is never left. It may earn and end with anything, so the
// plan's value lies between the least and the greatest that the inputs allow.
func (p *Plan) Within(kept [][]int32) *Plan {
	cut, input := *p, int32(len(p.Amounts))
	cut.Systems, cut.Cut = nil, true
	var earlier []int32
	for i, whole := range p.Systems {
		outside := FirstTimed + int32(len(kept[i]))
		places := slices.Repeat([]int32{outside}, int(whole.Slots()))
		places[Lost], places[Won] = Lost, Won
		for j, slot := range kept[i] {
			places[slot] = FirstTimed + int32(j)
		}
		s := &System{
			Origin: whole.Origin, Start: whole.Start, End: whole.End, Undecided: whole.Undecided, Observed: outside + 1, FirstInstant: outside + 1,
			State: make([]int32, outside+1), Choice: make([]int32, len(kept[i])+1), ChoiceStart: []int32{0, 0, 0}, ArcStart: []int32{0},
		}
		if whole == p.Last() {
			s.Initial = places[whole.Initial]
		}
		for j, slot := range kept[i] {
			for _, a := range whole.Rates(slot) {
				s.Arcs = append(s.Arcs, pma.Arc{Target: places[a.Target], Weight: a.Weight})
			}
			s.ChoiceStart, s.ArcStart = append(s.ChoiceStart, int32(j+1)), append(s.ArcStart, int32(len(s.Arcs)))
		}
		s.ChoiceStart, s.ArcStart = append(s.ChoiceStart, int32(len(s.Choice))), append(s.ArcStart, int32(len(s.Arcs)))
		if whole.Gains != nil {
			s.Gains = listed(nil, kept[i], func(slot int32) Gain { return whole.Gains[whole.ChoiceStart[slot]] }, Gain{input + AnyAmount, input + AnyAmount})
		}
		switch {
		case i > 0:
			s.Seeds = listed([]int32{Lost, Won}, kept[i], func(slot int32) int32 { return earlier[whole.Seeds[slot]] }, cut.Last().FirstInstant-1)
		case whole.Finals != nil:
			s.Finals = listed([]int32{0, 0}, kept[i], func(slot int32) int32 { return whole.Finals[slot] }, input+AnyAmount)
		case whole.Gains == nil:
			s.Finals = listed([]int32{0, 0}, kept[i], func(int32) int32 { return input + UndecidedValue }, input+AnyProbability)
		}
		cut.Systems, earlier = append(cut.Systems, s), places
	}
	return &cut
}

// listed appends an entry for each kept slot, and one for the others.
func listed[T int32 | Gain](list []T, kept []int32, of func(slot int32) T, others T) []T {
	for _, slot := range kept {
		list = append(list, of(slot))
	}
	return append(list, others)
}
