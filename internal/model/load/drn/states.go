package drn

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// States is the part of a Model that is reachable, numbered breadth first.
type States struct {
	*Model
	// CutOff is whether Run left out the transitions of any state.
	CutOff bool
	// Warnings are those of Run.
	Warnings []string

	functions *pma.Functions
	weights   []func(expr.State) pma.Term
	// slots has the states of each label that the property reads.
	slots map[int][]int32

	// listed has the file's number for each state, and number the reverse.
	listed, number []int32
	// timed has, for each state, whether its first choice in the file is its rates.
	timed []bool
	// parametric has the listed states whose exit rate is still to be checked.
	parametric []int32

	earners []earner
	// current is the listed state that is being expanded.
	current int32
	builder *assemble.Builder
	terms   []pma.Term
	pending []assemble.Arc
}

// Bind compiles the rates and probabilities, once the binder has its Question.
func (m *Model) Bind(b *bind.Binder) *States {
	s := &States{Model: m, functions: b.Compiler().Functions, slots: map[int][]int32{}}
	for _, e := range m.values {
		s.weights = append(s.weights, b.Compiler().TermFunc(b.Weight(e)))
	}
	for name, states := range m.labelled {
		if slot, used := b.LabelSlot(name); used {
			s.slots[slot] = states
		}
	}
	return s
}

// Earn compiles a reward for the next of the builder's ledgers.
func (s *States) Earn(b *bind.Binder, r *bind.Reward) {
	s.earners = append(s.earners, s.newEarner(b, r))
}

// Initials is the number of initial states.
func (m *Model) Initials() int { return len(m.initials) }

// Listed is the number of states in the file.
func (s *States) Listed() int { return len(s.states) - 1 }

// Run gives the builder every reachable state, and no transitions for those that
// are decided, if that is set. It returns early once the context is done. After
// a fault it can be called again.
func (s *States) Run(ctx context.Context, builder *assemble.Builder, decided func(state int32) bool) {
	s.builder, s.number = builder, slices.Repeat([]int32{absent}, len(s.states))
	s.listed, s.timed, s.parametric = nil, nil, nil
	for _, listed := range s.initials {
		s.reach(listed)
	}
	for i := 0; i < len(s.listed) && (i%256 != 0 || ctx.Err() == nil); i++ {
		builder.Weighing(int32(i))
		s.current = s.listed[i]
		if decided != nil && decided(int32(i)) {
			s.CutOff, s.timed = true, append(s.timed, true)
			s.earnInState(false)
			builder.EndState(false)
		} else {
			s.expand(s.listed[i])
		}
		builder.Require(len(s.listed), 16, 0)
	}
	s.checkParametricExitRates()
	s.builder, s.number, s.arcs, s.parametric = nil, nil, nil, nil
}

func (s *States) reach(listed int32) int32 {
	if s.number[listed] == absent {
		s.number[listed] = int32(len(s.listed))
		s.listed = append(s.listed, listed)
	}
	return s.number[listed]
}

func (s *States) expand(listed int32) {
	st := s.states[listed]
	pos, first, end := s.file.At(int(st.offset)), st.firstChoice, s.states[listed+1].firstChoice
	var exitRate pma.Term
	if st.exitRate != absent {
		exitRate = s.weights[st.exitRate](nil)
	}
	// By the file, and not by a value of --const: a rate that is set to 0 makes no state instant.
	timed := s.Network.Type == network.CTMC || exitRate.Factor != 0 || st.exitRate != absent && s.isSymbolic(st.exitRate)
	s.timed = append(s.timed, timed)
	instant := false
	switch {
	case first == end && exitRate.Factor != 0:
		pos.Fail("the state has an exit rate, but no transitions")
	case first == end:
	case !s.Network.HasSchedulers() && end > first+1:
		pos.Fail("a state of a %s has one action, but this has %d", s.Network.Type, end-first)
	case s.Network.Type == network.CTMC:
		s.builder.Rates(pos, s.weigh(first)...)
		if st.exitRate != absent {
			s.checkExitRate(pos, listed, exitRate)
		}
		s.add(first, false)
	case timed && end == first+1:
		if exitRate.Factor != 0 {
			s.builder.Race(pos, exitRate, s.weigh(first))
			s.add(first, false)
		}
	default:
		// By maximal progress, the rates of a state that also has actions are dropped.
		instant = true
		for c := first + int32(expr.Bit(timed)); c < end; c++ {
			s.builder.Distribution(s.file.At(int(s.choices[c].offset)), s.weigh(c))
			s.add(c, true)
		}
	}
	s.earnInState(!instant || s.Network.Discrete())
	s.builder.EndState(instant)
}

func (s *States) isSymbolic(value int32) (symbolic bool) {
	s.values[value].Walk(func(e *expr.Expr) { symbolic = symbolic || e.Op == expr.Name })
	return symbolic
}

// printedDigits is how far an exit rate may be from the sum of its rates.
const printedDigits = 1e-4

// checkExitRate catches a ctmc that lists probabilities in place of rates.
func (s *States) checkExitRate(pos source.Pos, listed int32, exitRate pma.Term) {
	sum, constant := 0.0, exitRate.IsConstant()
	for _, t := range s.terms {
		sum, constant = sum+t.Factor, constant && t.IsConstant()
	}
	if !constant {
		s.parametric = append(s.parametric, listed)
	} else if math.Abs(sum-exitRate.Factor) > printedDigits*sum {
		pos.Fail("the exit rate is %g, but the rates sum to %g", exitRate.Factor, sum)
	}
}

// checkParametricExitRates compares at one valuation that has nothing special. It
// only warns, since the two may agree on the valuations that the file is meant for.
func (s *States) checkParametricExitRates() {
	if len(s.parametric) == 0 {
		return
	}
	valuation := make([]float64, pma.MaxParameters)
	for i := range valuation {
		valuation[i] = 1 / (math.Pi + float64(i))
	}
	values := s.functions.Evaluate(valuation)
	for _, listed := range s.parametric {
		st := s.states[listed]
		miss, size := -values.Of(s.weights[st.exitRate](nil)), 0.0
		for _, t := range s.weigh(st.firstChoice) {
			miss, size = miss+values.Of(t), size+math.Abs(values.Of(t))
		}
		if math.Abs(miss) > printedDigits*size {
			s.Warnings = []string{s.file.At(int(st.offset)).String() + ": the exit rate is not the sum of the rates, and is ignored; a ctmc lists rates, not probabilities"}
			return
		}
	}
}

func (s *States) arcsOf(c int32) []arc { return s.arcs[s.choices[c].firstArc:s.choices[c+1].firstArc] }

// weigh puts the weights of a choice into terms.
func (s *States) weigh(c int32) []pma.Term {
	s.terms = s.terms[:0]
	for _, a := range s.arcsOf(c) {
		s.terms = append(s.terms, s.weights[a.value](nil))
	}
	return s.terms
}

func (s *States) add(c int32, instant bool) {
	s.pending = s.pending[:0]
	for i, a := range s.arcsOf(c) {
		if s.terms[i].Factor != 0 {
			s.pending = append(s.pending, assemble.Arc{Target: s.reach(a.target), Weight: s.terms[i]})
		}
	}
	s.earnOnChoice(c, instant)
	s.builder.Choice(s.pending)
}

// Read puts a state into the slots, of which the one variable has the first.
func (s *States) Read(state int32, into expr.State) {
	into[0] = int64(s.listed[state])
	for slot, states := range s.slots {
		_, holds := slices.BinarySearch(states, s.listed[state])
		into[slot] = expr.Bit(holds)
	}
}

// Variables is as in pma.Names.
func (s *States) Variables() []string { return []string{stateVariable} }

// Values is as in pma.Names.
func (s *States) Values(state int32) []string { return []string{strconv.Itoa(int(s.listed[state]))} }

// ActionNames has the name of each choice.
func (m *Model) ActionNames() []string {
	names := make([]string, len(m.choices))
	for i, c := range m.choices {
		names[i] = m.file.Text[c.offset:c.nameEnd]
	}
	return names
}

// Action names the nth choice of an instant state, with its line unless the name is unique.
func (s *States) Action(state int32, nth int) string {
	listed := s.listed[state]
	choices := s.choices[s.states[listed].firstChoice:s.states[listed+1].firstChoice]
	if nth += int(expr.Bit(s.timed[state])); nth >= len(choices) {
		return ""
	}
	nameOf := func(c choice) string { return s.file.Text[c.offset:c.nameEnd] }
	name, line := nameOf(choices[nth]), "line "+strconv.Itoa(s.file.At(int(choices[nth].offset)).Line())
	if name == "" || name == "__NOLABEL__" {
		return line
	}
	for i, c := range choices {
		if i != nth && nameOf(c) == name {
			return name + " (" + line + ")"
		}
	}
	return name
}
