package explore

import (
	"sync"

	"github.com/parlift/parlift/internal/model/load/assemble"
)

// batch is a run of expanded states. Arc i leads to the packed state i of
// successors, whose number is targets[i] once it has been looked up. Each choice
// ends at one of choiceEnds.
type batch struct {
	states     []expanded
	choiceEnds []int
	arcs       []assemble.Arc
	successors []uint64
	targets    []int32
}

// expanded is a state whose choices end at an index into choiceEnds.
type expanded struct {
	end     int
	instant bool
}

const (
	// touchWords is about how much is looked up at once, within the first-level cache.
	touchWords = 256
	// threadWords is the least that is worth waking a thread for.
	threadWords = 4 << 10
)

// batchWords is the size of a full batch, when so many states are known.
func batchWords(states int) int { return min(max(states/16, touchWords), 8*threadWords) }

func (b *batch) words() int { return len(b.successors) + len(b.states) }

// build empties a batch that has been looked up into the builder.
func (b *batch) build(builder *assemble.Builder) {
	for i, target := range b.targets {
		b.arcs[i].Target = target
	}
	choice, start := 0, 0
	for _, s := range b.states {
		for ; choice < s.end; choice++ {
			builder.Choice(b.arcs[start:b.choiceEnds[choice]])
			start = b.choiceEnds[choice]
		}
		builder.EndState(s.instant)
	}
	*b = batch{b.states[:0], b.choiceEnds[:0], b.arcs[:0], b.successors[:0], b.targets[:0]}
}

// lookup numbers the successors of one batch. While it is running, the store and
// the batch's targets are its alone.
type lookup struct {
	batch
	store      *store
	concurrent bool
	running    sync.WaitGroup
}

func (l *lookup) start() {
	if l.concurrent && len(l.successors) >= threadWords {
		l.running.Go(l.run)
	} else {
		l.run()
	}
}

func (l *lookup) run() { l.targets = l.store.findAll(l.successors, l.targets) }
