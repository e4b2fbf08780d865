package explore

import (
	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/source"
)

const (
	// batchWords is about the size of a batch, whose work is that of waking a thread several times.
	batchWords = 8 << 10
	// surpriseWords is how much a batch may grow without a check of the limits.
	surpriseWords = 4 * batchWords
	// roundBatches is the most batches in a round.
	roundBatches = 16
)

// batch is the states from first up to end. Its arc i leads to the packed state i of successors.
type batch struct {
	assemble.Block
	first, end int32
	successors []uint64
	// checkAt is the length of successors at which the limits are next checked.
	checkAt int
	// touched only keeps the compiler from dropping a loop.
	touched uint64

	// fault is that of the state after those that the block has.
	fault                     *source.Fault
	cutOff, hasTurn, finished bool
}

func (b *batch) reset(first, end int32, ledgers int) {
	b.Reset(ledgers)
	*b = batch{Block: b.Block, first: first, end: end, successors: b.successors[:0], checkAt: surpriseWords}
}

// round is the batches that are expanded at the same time. It keeps spare ones beyond its length.
type round []*batch

func (r *round) add() *batch {
	if n := len(*r); n < cap(*r) && (*r)[:n+1][n] != nil {
		*r = (*r)[:n+1]
	} else {
		*r = append(*r, &batch{})
	}
	return (*r)[len(*r)-1]
}

func (r round) words() (words int) {
	for _, b := range r {
		words += len(b.successors) + b.States()
	}
	return words
}
