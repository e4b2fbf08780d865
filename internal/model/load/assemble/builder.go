// Package assemble collects states, one after another, into a pma.Model. It
// checks their rates and probabilities and holds the model to its limits. Its
// functions raise a source.Fault.
package assemble

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// DefaultMaxStates is the limit on states unless the user sets another.
const DefaultMaxStates = 20_000_000

// The other limits are these amounts for each state of the limit on states, or
// of its default if that is higher.
const (
	arcsPerState    = 20
	bytesPerState   = 100
	statesPerWeight = 4
)

// Arc is a transition whose weight is not yet interned.
type Arc struct {
	Target int32
	Weight pma.Term
}

// Builder takes the choices of a state, then EndState, and so on from state 0; or else Blocks.
// The initial states come first.
type Builder struct {
	pos       source.Pos
	functions *pma.Functions
	maxStates int
	discrete  bool
	// sumHint is the advice on probabilities that do not sum to 1.
	sumHint string
	budget  source.Budget

	instant     list[bool]
	choiceStart list[int32]
	arcStart    list[int32]
	arcs        list[pma.Arc]
	// arcCount is their number, also if the Builder is to countOnly.
	arcCount  int
	countOnly bool

	weights     []pma.Term
	weightIndex map[pma.Term]int32
	recent      recent

	amounts []*Amounts
	ledgers []*Ledger
	// dropped has the choices without arcs, by their number among all that were given, if there are ledgers.
	dropped []int32
	// loops has the choices that were added to the deadlocks of a discrete model.
	loops []int32
	// stateStart is the first choice of the current state.
	stateStart int32
	// need is the memory that Require last estimated, and more what RequireMore adds.
	need, more int64

	weighing   int32
	conditions []pma.Condition
	recorded   map[conditionKey]bool
	rescaled   bool
	warnings   []string
}

// New returns a Builder for the states of a network, with weights over these functions.
func New(net *network.Network, functions *pma.Functions, maxStates int) *Builder {
	b := &Builder{
		pos: net.Pos, functions: functions, discrete: net.Discrete(), maxStates: min(cmp.Or(maxStates, DefaultMaxStates), math.MaxInt32/2),
		weightIndex: map[pma.Term]int32{}, recorded: map[conditionKey]bool{},
	}
	if net.Untyped {
		b.sumHint = network.UntypedNote
	}
	b.choiceStart.add(0)
	b.arcStart.add(0)
	return b
}

// CountOnly is for a model that is only measured. It gets none of the arcs of Blocks.
func (b *Builder) CountOnly() { b.countOnly = true }

// Choice adds a choice to the current state, unless it has no arcs. It merges
// the arcs to one state, for which it reorders them.
func (b *Builder) Choice(arcs []Arc) {
	sortByTarget(arcs)
	before := b.arcCount
	for i := 0; i < len(arcs); {
		a := arcs[i]
		for i++; i < len(arcs) && arcs[i].Target == a.Target; i++ {
			a.Weight = b.functions.Add(a.Weight, arcs[i].Weight)
		}
		if a.Weight.Factor != 0 {
			b.arcs.add(pma.Arc{Target: a.Target, Weight: b.Weight(a.Weight)})
			b.arcCount++
		}
	}
	if b.arcCount > before {
		b.arcStart.add(int32(b.arcCount))
	} else if len(b.ledgers) > 0 {
		b.dropped = append(b.dropped, int32(b.arcStart.len()-1+len(b.dropped)))
	}
}

func sortByTarget(arcs []Arc) {
	const few = 32
	if len(arcs) > few {
		slices.SortStableFunc(arcs, func(a, b Arc) int { return cmp.Compare(a.Target, b.Target) })
		return
	}
	for i := 1; i < len(arcs); i++ {
		a, j := arcs[i], i
		for ; j > 0 && arcs[j-1].Target > a.Target; j-- {
			arcs[j] = arcs[j-1]
		}
		arcs[j] = a
	}
}

// Weight is the index of a term that is not 0 among the model's weights.
func (b *Builder) Weight(weight pma.Term) int32 {
	recent := b.recent.entry(weight)
	if recent.term == weight {
		return recent.index
	}
	key := b.functions.Likeness(weight)
	index, known := b.weightIndex[key]
	if !known {
		if !b.finite(weight) {
			b.pos.Fail("the product or sum of some rates is not finite")
		}
		index = int32(len(b.weights))
		b.weights = append(b.weights, weight)
		b.weightIndex[key] = index
	}
	recent.term, recent.index = weight, index
	return index
}

// finite lets a parameter have a factor past the range of floats, as it may be small enough itself.
func (b *Builder) finite(weight pma.Term) bool {
	b.requireWork(weight)
	return !math.IsNaN(weight.Factor) && (!weight.IsConstant() || !math.IsInf(weight.Factor, 0))
}

// requireWork raises a fault for a term that is undefined only because it was not computed.
func (b *Builder) requireWork(t pma.Term) {
	if math.IsNaN(t.Factor) && b.functions.Numbers.Exhausted() {
		b.pos.Fail("%v", exact.ErrExhausted)
	}
}

// EndState closes the current state. In a discrete model it is instant in any case,
// and gets a self-loop if it has no choice.
func (b *Builder) EndState(instant bool) {
	if b.discrete && int32(b.arcStart.len()-1) == b.stateStart {
		b.loops = append(b.loops, b.stateStart)
		b.Choice([]Arc{{int32(b.instant.len()), pma.Constant(1)}})
	}
	b.instant.add(instant || b.discrete)
	b.stateStart = int32(b.arcStart.len() - 1)
	b.choiceStart.add(b.stateStart)
}

// IsAddedLoop reports whether a choice is the self-loop that EndState gave a deadlock.
func (b *Builder) IsAddedLoop(choice int32) bool {
	_, added := slices.BinarySearch(b.loops, choice)
	return added
}

// Warn adds a warning to those of Finish.
func (b *Builder) Warn(pos source.Pos, warning string) {
	b.warnings = append(b.warnings, pos.String()+": "+warning)
}

const limitHint = "is every variable bounded? Raise the limit with --max-states"

func (b *Builder) scale() int64 { return int64(max(b.maxStates, DefaultMaxStates)) }

// maxArcs is within half the range of an index, which leaves room for the arcs of one more state.
func (b *Builder) maxArcs() int64 { return min(b.scale()*arcsPerState, math.MaxInt32/2) }

func (b *Builder) refuseArcs() {
	b.pos.FailHint(limitHint, "the model has more than the limit of %d transitions", b.maxArcs())
}

// Require raises a fault if the model so far is past a limit. The caller has
// found this many states, keeps each in stateBytes, and uses otherBytes besides.
func (b *Builder) Require(states, stateBytes int, otherBytes int64) {
	scale := b.scale()
	stored, distinct := int64(states)*int64(stateBytes), int64(len(b.weights)+len(b.functions.Nodes))
	switch {
	case states > b.maxStates:
		b.pos.FailHint(limitHint, "the model has more than the limit of %d states", b.maxStates)
	case int64(b.arcCount) > b.maxArcs():
		b.refuseArcs()
	case stored > scale*bytesPerState:
		b.pos.FailHint(limitHint, "%d states of %d bytes each are more than the limit of %d MB", states, stateBytes, scale*bytesPerState/1e6)
	case distinct > scale/statesPerWeight:
		b.pos.FailHint(limitHint, "the model has more than the limit of %d distinct rates and probabilities", scale/statesPerWeight)
	}
	// The lists count twice, since finishing copies them. Tables count with their garbage.
	const weightBytes, nodeBytes, conditionBytes = 200, 700, 500
	lists := 8*int64(b.arcs.len()) + 4*int64(b.arcStart.len()) + 6*int64(b.instant.len()) + 4*int64(len(b.loops))
	lists += 4 * int64(len(b.ledgers)) * int64(b.arcStart.len()+b.instant.len())
	tables := weightBytes*int64(len(b.weights)) + nodeBytes*int64(len(b.functions.Nodes)) + conditionBytes*int64(len(b.conditions)) + b.functions.Numbers.Bytes()
	b.need = 2*lists + tables + stored + otherBytes
	b.RequireMore(0)
}

// RequireMore raises a fault unless there is room for so many bytes that stay with the model.
func (b *Builder) RequireMore(bytes int64) {
	b.more += bytes
	b.budget.Require(b.pos, "the state space", b.need+b.more)
}

// Model returns the states, of which so many are initial, for Finish to complete.
// Its Type, Parameters and Names are left to the caller.
func (b *Builder) Model(initials int) *pma.Model {
	m := &pma.Model{
		Instant: b.instant.drain(), ChoiceStart: b.choiceStart.drain(), ArcStart: b.arcStart.drain(), Arcs: b.arcs.drain(),
	}
	for s := 0; initials > 1 && s < initials; s++ {
		m.Initials = append(m.Initials, int32(s))
	}
	return m
}

// Finish gives the model its functions, once all Amounts are complete. It returns the warnings.
func (b *Builder) Finish(m *pma.Model) []string {
	m.Weights, m.Conditions = b.weights, b.conditions
	lists := [][]pma.Term{m.Weights}
	for _, a := range b.amounts {
		lists = append(lists, a.Terms)
	}
	// Intermediate results go, such as a denominator that cancelled, which the solver would otherwise have to enclose.
	m.Functions = b.functions.Only(func(yield func(*pma.Term) bool) {
		for _, list := range lists {
			for i := range list {
				if !yield(&list[i]) {
					return
				}
			}
		}
		for i := range m.Conditions {
			if !yield(&m.Conditions[i].Term) {
				return
			}
		}
	})
	return b.warnings
}
