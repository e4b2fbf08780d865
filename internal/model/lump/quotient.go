package lump

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/internal/base/parallel"
	"github.com/parlift/parlift/internal/model/pma"
)

// quotient is a model with a state for each block, which has the choices of the block's first state.
type quotient struct {
	*graph
	model *pma.Model
	// stateOf has the block of each state that is reached, and first the first state of each block.
	stateOf, first []int32
	// gains has the amount of each of the model's choices.
	gains []int32

	// sums has the weights of the model, and those of the graph that were added up.
	sums    []pma.Term
	indices map[pma.Term]int32
	// canonical has the index among the sums of each of the graph's weights, and added that of a sum of two.
	canonical []int32
	added     map[[2]int32]int32
	one       int32
	unfit     bool
	arcs      []pma.Arc
	// reading is set on a copy, which changes nothing shared, and is unfit if it lacks a sum.
	reading bool
}

// newQuotient keeps the order of the states, in which neighbours are near each other.
func newQuotient(p *partition) *quotient {
	q := &quotient{graph: p.graph, stateOf: p.blockOf, indices: map[pma.Term]int32{}, added: map[[2]int32]int32{}}
	numbers := slices.Repeat([]int32{-1}, len(p.blocks))
	for state, r := range p.roles {
		if b := p.blockOf[state]; r != unreached {
			if numbers[b] < 0 {
				numbers[b], q.first = int32(len(q.first)), append(q.first, int32(state))
			}
			q.stateOf[state] = numbers[b]
		}
	}
	q.start, q.sources = nil, nil
	q.model = &pma.Model{
		Type: q.Type, Parameters: q.Parameters, Initial: q.stateOf[q.Initial], Functions: q.Functions.Fork(),
		ChoiceStart: []int32{0}, ArcStart: []int32{0}, Names: &names{quotient: q},
	}
	for _, c := range q.Conditions {
		c.State = q.stateOf[c.State]
		q.model.Conditions = append(q.model.Conditions, c)
	}
	for _, w := range q.Weights {
		q.canonical = append(q.canonical, q.index(w))
	}
	q.one = q.index(pma.Constant(1))
	return q
}

func (q *quotient) index(t pma.Term) int32 {
	index, known := q.indices[t]
	if !known {
		index = int32(len(q.sums))
		q.indices[t], q.sums = index, append(q.sums, t)
	}
	return index
}

// add is exact. No weight is negative, so what each may be off by in proportion holds of the sum too.
func (q *quotient) add(a, b int32) int32 {
	index, known := q.added[[2]int32{a, b}]
	if !known && q.reading {
		q.unfit = true
	} else if !known {
		sum := q.model.Functions.Add(q.sums[a], q.sums[b])
		q.unfit = q.unfit || sum.Factor == 0 || math.IsNaN(sum.Factor) || math.IsInf(sum.Factor, 0)
		index = q.index(sum)
		q.added[[2]int32{a, b}] = index
	}
	return index
}

// lumped is the arcs of a state's choice, with one for each block, whose weight is among the
// sums. Rates within the state's own block change nothing. It is valid until the next call.
func (q *quotient) lumped(state, choice int32) []pma.Arc {
	arcs := q.arcs[:0]
	for _, a := range q.ArcsOf(choice) {
		if target := q.stateOf[a.Target]; q.Instant[state] || target != q.stateOf[state] {
			arcs = append(arcs, pma.Arc{Target: target, Weight: q.canonical[a.Weight]})
		}
	}
	if sortArcs(arcs); !hasTwins(arcs) && (len(arcs) > 1 || !q.Instant[state]) {
		q.arcs = arcs
		return arcs
	}
	// In this order, equal sums are the same term.
	slices.SortFunc(arcs, func(a, b pma.Arc) int {
		if a.Target != b.Target {
			return int(a.Target - b.Target)
		}
		return cmp.Or(int(q.sums[a.Weight].Node-q.sums[b.Weight].Node), int(a.Weight-b.Weight))
	})
	if q.arcs = arcs; q.Instant[state] && arcs[0].Target == arcs[len(arcs)-1].Target {
		return append(arcs[:0], pma.Arc{Target: arcs[0].Target, Weight: q.one})
	}
	arcs = q.join(arcs, func(a, b pma.Arc) bool { return a.Target == b.Target && q.sums[a.Weight].Node == q.sums[b.Weight].Node })
	return q.join(arcs, func(a, b pma.Arc) bool { return a.Target == b.Target })
}

// sortArcs orders a short list by its targets, and leaves a long one.
func sortArcs(arcs []pma.Arc) {
	for i := 1; i < len(arcs) && len(arcs) <= fewArcs; i++ {
		for j := i; j > 0 && arcs[j-1].Target > arcs[j].Target; j-- {
			arcs[j-1], arcs[j] = arcs[j], arcs[j-1]
		}
	}
}

const fewArcs = 32

// hasTwins reports whether two arcs may have one target, after sortArcs.
func hasTwins(arcs []pma.Arc) bool {
	for i := 1; i < len(arcs); i++ {
		if arcs[i-1].Target >= arcs[i].Target {
			return true
		}
	}
	return false
}

// join adds up each run of arcs that are alike.
func (q *quotient) join(arcs []pma.Arc, alike func(a, b pma.Arc) bool) []pma.Arc {
	joined := arcs[:0]
	for _, a := range arcs {
		if last := len(joined) - 1; last >= 0 && alike(joined[last], a) {
			joined[last].Weight = q.add(joined[last].Weight, a.Weight)
		} else {
			joined = append(joined, a)
		}
	}
	return joined
}

// build gives the model its arcs, with weights among the sums. It fails if a cycle of instant states,
// in which no time passes, would look like a dead end.
func (q *quotient) build() bool {
	m, arcs := q.model, 0
	for _, state := range q.first {
		arcs += max(len(q.Successors(state)), 1)
	}
	m.Arcs = memory.Make[pma.Arc](arcs)[:0]
	addChoice := func(gain int32, arcs ...pma.Arc) {
		m.Arcs = append(m.Arcs, arcs...)
		m.ArcStart, q.gains = append(m.ArcStart, int32(len(m.Arcs))), append(q.gains, gain)
	}
	for b, state := range q.first {
		r, loop := q.roles[state], pma.Arc{Target: int32(b), Weight: q.one}
		for choice, end := q.Choices(state); choice < end && r.open(); choice++ {
			if arcs := q.lumped(state, choice); len(arcs) > 0 {
				addChoice(q.gain(choice), arcs...)
			} else if q.gain(choice) != 0 {
				addChoice(q.gain(choice), loop)
			}
		}
		if !r.open() && m.Discrete() {
			addChoice(0, loop)
		}
		m.Instant, m.ChoiceStart = append(m.Instant, r >= instant || m.Discrete()), append(m.ChoiceStart, int32(len(q.gains)))
		if r == instant && !m.Discrete() && !leaves(m.Successors(int32(b)), int32(b)) {
			return false
		}
	}
	return true
}

// proven reports whether each state has the label and the very arcs of its block. The model then gets its weights.
func (q *quotient) proven(threads int) bool {
	// All threads check the spans that need no new sum, which are most.
	passed := make([]bool, (q.States()+span-1)/span)
	parallel.Spans(threads, q.States(), span, func(_, first, end int) {
		reader := *q
		reader.arcs, reader.reading, reader.unfit = nil, true, false
		passed[first/span] = reader.holds(first, end) && !reader.unfit
	})
	for i := range passed {
		if !passed[i] && !q.holds(i*span, min((i+1)*span, q.States())) {
			return false
		}
	}
	q.keepWeights()
	return !q.unfit && !q.model.Functions.Numbers.Assumed()
}

// holds is proven for some states.
func (q *quotient) holds(from, to int) bool {
	var met []bool
	for state := int32(from); state < int32(to); state++ {
		r, b := q.roles[state], q.stateOf[state]
		if r == unreached {
			continue
		}
		if q.labelOf(state) != q.labelOf(q.first[b]) {
			return false
		}
		if first, end := q.model.Choices(b); r == timed && !q.hasRates(state) {
			return false
		} else if r >= instant {
			met = append(met[:0], make([]bool, end-first)...)
			if !q.hasChoices(state, met) {
				return false
			}
		}
	}
	return true
}

func (q *quotient) hasRates(state int32) bool {
	var own []pma.Arc
	if first, end := q.Choices(state); first < end {
		own = q.lumped(state, first)
	}
	b := q.stateOf[state]
	if rates := q.model.Successors(b); leaves(rates, b) {
		return slices.Equal(own, rates)
	}
	return len(own) == 0
}

// hasChoices reports whether each choice of a state is one of its block's, and the other way round.
func (q *quotient) hasChoices(state int32, met []bool) bool {
	first, _ := q.model.Choices(q.stateOf[state])
	for choice, end := q.Choices(state); choice < end; choice++ {
		arcs, found := q.lumped(state, choice), false
		for i := range met {
			if other := first + int32(i); q.gain(choice) == q.gains[other] && slices.Equal(arcs, q.model.ArcsOf(other)) {
				met[i], found = true, true
			}
		}
		if !found {
			return false
		}
	}
	return !slices.Contains(met, false)
}

// keepWeights gives the model those of the sums that it uses.
func (q *quotient) keepWeights() {
	m, kept := q.model, make([]int32, len(q.sums))
	for i, a := range m.Arcs {
		if kept[a.Weight] == 0 {
			m.Weights = append(m.Weights, m.Functions.Weight(q.sums[a.Weight]))
			kept[a.Weight] = int32(len(m.Weights))
		}
		m.Arcs[i].Weight = kept[a.Weight] - 1
	}
}

// release lets go of the graph's arcs, unless a scheduler may have to be written out.
func (q *quotient) release() {
	for state := range int32(q.States()) {
		if first, end := q.Choices(state); end-first > 1 {
			return
		}
	}
	q.Model, q.asked = &pma.Model{Names: q.Names, ChoiceStart: q.ChoiceStart}, nil
}

func (q *quotient) property() *pma.Property {
	p := *q.asked
	p.Safe, p.Goal, p.Roots = pick(p.Safe, q.first), pick(p.Goal, q.first), nil
	if q.asked.Roots != nil {
		p.Roots = pick(q.stateOf, q.asked.Roots)
	}
	if p.Reward != nil {
		r := *p.Reward
		if r.State = pick(r.State, q.first); r.Choice != nil {
			r.Choice = q.gains
		}
		p.Reward = &r
	}
	return &p
}

// pick is some entries of a list, unless that is nil.
func pick[T any](list []T, places []int32) []T {
	if list == nil {
		return nil
	}
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = list[place]
	}
	return picked
}
