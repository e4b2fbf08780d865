package assemble

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
)

// Block is a run of states that is put together apart from the Builder, so that several may be
// at once. Its arcs have the weights that Weight gave, and no choice has two to one state.
// Their targets are needed only by Write.
type Block struct {
	Arcs []pma.Arc
	// Earned has the amounts for each of the Builder's ledgers.
	Earned []Earnings

	instant []bool
	// The ends count from the start of the block, and so do dropped and loops, which are as in a Builder.
	choiceEnds, arcEnds []int32
	dropped, loops      []int32

	// The rest is where Place has made room.
	firstChoice, firstArc  int32
	choiceStarts, arcStart []int32
	arcs                   []pma.Arc
}

// Earnings are indices that a ledger's Index gave: for each state, and for each choice, even
// one without arcs.
type Earnings struct{ State, Choice []int32 }

// Reset empties the block, for a Builder of so many ledgers.
func (k *Block) Reset(ledgers int) {
	k.Arcs, k.instant, k.choiceEnds, k.arcEnds = k.Arcs[:0], k.instant[:0], k.choiceEnds[:0], k.arcEnds[:0]
	k.dropped, k.loops = k.dropped[:0], k.loops[:0]
	if len(k.Earned) != ledgers {
		k.Earned = make([]Earnings, ledgers)
	}
	for i, e := range k.Earned {
		k.Earned[i] = Earnings{e.State[:0], e.Choice[:0]}
	}
}

// States is how many have ended.
func (k *Block) States() int { return len(k.instant) }

func last(ends []int32) int {
	if len(ends) == 0 {
		return 0
	}
	return int(ends[len(ends)-1])
}

// EndChoice makes a choice of the arcs since the last, unless there are none.
func (k *Block) EndChoice() {
	if len(k.Arcs) > last(k.arcEnds) {
		k.arcEnds = append(k.arcEnds, int32(len(k.Arcs)))
	} else if len(k.Earned) > 0 {
		k.dropped = append(k.dropped, int32(len(k.arcEnds)+len(k.dropped)))
	}
}

// Stuck reports whether the current state has no choice so far.
func (k *Block) Stuck() bool { return len(k.arcEnds) == last(k.choiceEnds) }

// EndLoop is EndChoice for the self-loop that a Stuck state of a discrete model needs.
func (k *Block) EndLoop() {
	k.loops = append(k.loops, int32(len(k.arcEnds)))
	k.EndChoice()
}

// EndState closes the current state.
func (k *Block) EndState(instant bool) {
	k.instant, k.choiceEnds = append(k.instant, instant), append(k.choiceEnds, int32(len(k.arcEnds)))
}

// Place makes a block the next states of the model. It must be written before the Model is taken.
func (b *Builder) Place(k *Block) {
	if b.arcCount+len(k.Arcs) > math.MaxInt32 {
		b.refuseArcs()
	}
	k.firstChoice, k.firstArc = int32(b.arcStart.len()-1), int32(b.arcCount)
	given := k.firstChoice + int32(len(b.dropped))
	for _, choice := range k.dropped {
		b.dropped = append(b.dropped, given+choice)
	}
	for _, choice := range k.loops {
		b.loops = append(b.loops, k.firstChoice+choice)
	}
	for i, e := range k.Earned {
		b.ledgers[i].state.addAll(e.State)
		b.ledgers[i].choice.addAll(e.Choice)
	}
	copy(b.instant.extend(len(k.instant)), k.instant)
	k.choiceStarts, k.arcStart, k.arcs = b.choiceStart.extend(len(k.choiceEnds)), b.arcStart.extend(len(k.arcEnds)), nil
	if b.arcCount += len(k.Arcs); !b.countOnly {
		k.arcs = b.arcs.extend(len(k.Arcs))
	}
}

// Write fills the room that Place has made. It may run beside any other use of the Builder.
func (k *Block) Write() {
	for i, end := range k.choiceEnds {
		k.choiceStarts[i] = k.firstChoice + end
	}
	start := int32(0)
	for i, end := range k.arcEnds {
		if k.arcStart[i] = k.firstArc + end; k.arcs != nil {
			copySorted(k.arcs[start:end], k.Arcs[start:end])
		}
		start = end
	}
}

// copySorted puts arcs to distinct states in the order of those.
func copySorted(into, arcs []pma.Arc) {
	const few = 24
	if len(arcs) > few {
		copy(into, arcs)
		slices.SortFunc(into, func(a, b pma.Arc) int { return cmp.Compare(a.Target, b.Target) })
		return
	}
	// Counting has no branch to mispredict.
	for _, a := range arcs {
		var before uint32
		for _, other := range arcs {
			before += uint32(other.Target-a.Target) >> 31
		}
		into[before] = a
	}
}
