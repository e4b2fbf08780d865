package assemble

import (
	"math"

	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// Amounts numbers the distinct values of one reward or one number of a property.
type Amounts struct {
	// Terms starts with 0. The Builder's Finish turns them into weights, in place.
	Terms []pma.Term

	builder *Builder
	pos     source.Pos
	index   map[pma.Term]int32
	recent  recent
}

// NewAmounts returns a table for what was written at pos.
func (b *Builder) NewAmounts(pos source.Pos) *Amounts {
	a := &Amounts{Terms: []pma.Term{{}}, builder: b, pos: pos, index: map[pma.Term]int32{}}
	b.amounts = append(b.amounts, a)
	return a
}

// Index is that of a term in Terms. A term with parameters must be defined on the region.
func (a *Amounts) Index(t pma.Term) int32 {
	if t.Factor == 0 {
		return 0
	}
	entry := a.recent.entry(t)
	if entry.term != t {
		entry.term, entry.index = t, a.find(t)
	}
	return entry.index
}

func (a *Amounts) find(t pma.Term) int32 {
	b := a.builder
	index, known := a.index[t]
	if !known {
		if !b.finite(t) {
			a.pos.Fail("a value of this is %g", t.Factor)
		}
		if !t.IsConstant() {
			b.record(a.pos, pma.Defined, t)
		}
		const termBytes = 200
		b.RequireMore(termBytes)
		index = int32(len(a.Terms))
		a.Terms, a.index[t] = append(a.Terms, t), index
	}
	return index
}

// recent spares most look-ups in a map. An unused entry has the term 0.
type recent [256]recentTerm

type recentTerm struct {
	term  pma.Term
	index int32
}

func (r *recent) entry(t pma.Term) *recentTerm {
	const golden = 0x9e3779b97f4a7c15
	return &r[(math.Float64bits(t.Factor)+uint64(t.Node))*golden>>56]
}

// Ledger takes what each state earns, and what each choice does that the Builder is
// given, in their order. It may be ahead of the Builder.
type Ledger struct {
	amounts       *Amounts
	state, choice column
	// isolated keeps a fault from all but those who ask for the reward.
	isolated bool
	fault    *source.Fault
	reward   *pma.Reward
}

// column is a list that takes no room while all in it is 0.
type column struct {
	zeros int
	list  list[int32]
}

func (c *column) add(index int32) {
	if c.zeros >= 0 {
		if index == 0 {
			c.zeros++
			return
		}
		for ; c.zeros > 0; c.zeros-- {
			c.list.add(0)
		}
		c.zeros = -1
	}
	c.list.add(index)
}

func (c *column) addAll(indices []int32) {
	for _, index := range indices {
		c.add(index)
	}
}

func (c *column) drain() []int32 {
	if c.zeros >= 0 {
		return nil
	}
	return c.list.drain()
}

// AddLedger adds one for the reward at pos. A fault in an isolated one does not stop the model.
func (b *Builder) AddLedger(pos source.Pos, isolated bool) {
	b.ledgers = append(b.ledgers, &Ledger{amounts: b.NewAmounts(pos), isolated: isolated})
}

// Ledgers are in the order in which they were added.
func (b *Builder) Ledgers() []*Ledger { return b.ledgers }

// Index is the number of an amount, for a Block's Earnings.
func (l *Ledger) Index(t pma.Term) int32 { return l.amounts.Index(t) }

// Isolated is as in AddLedger.
func (l *Ledger) Isolated() bool { return l.isolated }

// State takes what the next state earns in a unit of time.
func (l *Ledger) State(t pma.Term) { l.state.add(l.amounts.Index(t)) }

// Choice takes what the next choice earns.
func (l *Ledger) Choice(t pma.Term) { l.choice.add(l.amounts.Index(t)) }

// Try runs what fills the ledger, unless that has failed before. The function state names where it fails.
func (l *Ledger) Try(run func(), state func() string) {
	switch {
	case !l.isolated:
		run()
	case l.fault == nil:
		if fault := source.Try(run); fault != nil {
			l.fault = fault.In(state())
		}
	}
}

// Reward is the ledger once the Builder has all states.
func (l *Ledger) Reward(name string) *pma.Reward {
	if l.fault != nil {
		l.fault.Raise()
	}
	if l.reward != nil {
		return l.reward
	}
	l.reward = &pma.Reward{Name: name, Terms: l.amounts.Terms, State: l.state.drain(), Choice: l.choice.drain()}
	if dropped := l.amounts.builder.dropped; len(dropped) > 0 && l.reward.Choice != nil {
		kept := l.reward.Choice[:0]
		for i, index := range l.reward.Choice {
			if len(dropped) > 0 && int(dropped[0]) == i {
				dropped = dropped[1:]
			} else {
				kept = append(kept, index)
			}
		}
		l.reward.Choice = kept
	}
	if l.reward.Choice != nil {
		l.reward.Choice = withZeros(l.reward.Choice, l.amounts.builder.loops)
	}
	return l.reward
}

// withZeros inserts a 0 at each of some ascending places of the result.
func withZeros(list, places []int32) []int32 {
	if len(places) == 0 {
		return list
	}
	all := make([]int32, 0, len(list)+len(places))
	for _, place := range places {
		before := int(place) - len(all)
		all, list = append(append(all, list[:before]...), 0), list[before:]
	}
	return append(all, list...)
}
