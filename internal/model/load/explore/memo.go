package explore

import (
	"math/bits"

	"github.com/parlift/parlift/internal/model/load/expr"
)

const (
	// A memo has from 2^leastMemoBits to 2^mostMemoBits entries, and all of a model together
	// grow by no more than memoRoom.
	leastMemoBits = 3
	mostMemoBits  = 16
	memoRoom      = 1 << 18
)

// memo remembers recent results of a function of a few slots, since exact arithmetic
// costs far more than a look-up. It grows while it misses, and gives up if that is no help.
type memo[T any] struct {
	// fields pack the slots into a key. There are none once the memo is of no use.
	fields  []field
	entries []memoEntry[T]
	room    *int
	// The counts are of a window of four look-ups for each entry.
	lookups, misses int
}

type memoEntry[T any] struct {
	// key is 0 in an unused entry.
	key   uint64
	value T
}

// newMemo is for a function that reads just what these nodes do.
func newMemo[T any](l *layout, nodes ...*expr.Node) memo[T] {
	m, used, size := memo[T]{room: &l.memoRoom}, 1, 0
	seen := map[*expr.Node]bool{}
	for _, n := range nodes {
		// Looking through a great many large expressions would take longer than the model.
		if size += n.Size(); size > 2000 {
			return memo[T]{}
		}
		n.Visit(seen, func(part *expr.Node) {
			if part.Op != expr.Variable {
				return
			}
			if l.scratch[part.Slot] {
				used += 64
				return
			}
			f := l.bySlot[part.Slot]
			f.shift, used = uint(used), used+bits.Len64(f.mask)
			m.fields = append(m.fields, f)
		})
	}
	if used > 64 || len(m.fields) == len(l.stored) {
		return memo[T]{}
	}
	return m
}

// find gives the entry for a state, or nil. If that has another key, the caller gives it the
// result and this key.
func (m *memo[T]) find(values expr.State) (entry *memoEntry[T], key uint64) {
	if m.lookups++; m.lookups > 4*len(m.entries) && m.fields != nil {
		m.adapt()
	}
	if m.fields == nil {
		return nil, 0
	}
	key = 1
	for i := range m.fields {
		f := &m.fields[i]
		key |= uint64(values[f.slot]-f.min) << (f.shift & 63)
	}
	const golden = 0x9e3779b97f4a7c15
	hash := key * golden
	hash = (hash ^ hash>>32) * golden
	if entry = &m.entries[hash>>32&uint64(len(m.entries)-1)]; entry.key != key {
		m.misses++
	}
	return entry, key
}

func (m *memo[T]) adapt() {
	switch size := len(m.entries); {
	case size == 0:
		m.entries = make([]memoEntry[T], 1<<leastMemoBits)
	case 8*m.misses < m.lookups:
	case size < 1<<mostMemoBits && *m.room >= size:
		*m.room -= size
		m.entries = make([]memoEntry[T], 2*size)
	case 4*m.misses > 3*m.lookups:
		*m.room += size
		m.fields, m.entries = nil, nil
	}
	m.lookups, m.misses = 0, 0
}
