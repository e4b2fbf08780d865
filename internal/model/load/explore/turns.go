package explore

import (
	"sync"

	"github.com/parlift/parlift/internal/model/load/source"
)

// turns lets the batches of a round use what they share, one at a time and in their order: a
// batch has the turn once all before it are finished. So whatever is first computed, numbered or
// warned of is so in the order of the states, as on one thread. Doing it again changes nothing.
type turns struct {
	mutex   sync.Mutex
	changed sync.Cond
	// open are the batches from the first that is not finished, or has a fault.
	open []*batch
}

// errAbandoned ends a batch that comes after a fault.
var errAbandoned = &source.Fault{}

func (t *turns) await(b *batch) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for t.open[0] != b {
		if t.open[0].finished {
			errAbandoned.Raise()
		}
		t.changed.Wait()
	}
	b.hasTurn = true
}

func (t *turns) finish(b *batch) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for b.finished = true; len(t.open) > 0 && t.open[0].finished && t.open[0].fault == nil; {
		t.open = t.open[1:]
	}
	t.changed.Broadcast()
}
