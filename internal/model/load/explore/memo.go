package explore

import (
	"math/bits"

	"github.com/parlift/parlift/internal/model/load/expr"
)

const (
	// A memo has from 2^leastMemoBits to 2^mostMemoBits entries, and all of a thread together
	// grow by no more than memoRoom.
	leastMemoBits = 3
	mostMemoBits  = 17
	memoRoom      = 1 << 18
)

// memo remembers results of a function of a few slots, since exact arithmetic costs far more than a
// look-up, and needs the turn. Once it is full it starts again, or gives up if it was no help.
type memo[T any] struct {
	usable bool
	// fields pack the slots into a key.
	fields  []field
	entries []memoEntry[T]
	room    *int
	// The counts are since it was last empty.
	lookups, misses int
	// spare takes the result if there is no entry for it.
	spare T
}

type memoEntry[T any] struct {
	// key is 0 in an unused entry.
	key   uint64
	value T
}

// newMemo is for a function that reads just what these nodes do. Only its forks are used.
func newMemo[T any](l *layout, nodes ...*expr.Node) memo[T] {
	fields, ok := l.fieldsOf(nodes...)
	used := 1
	for i := range fields {
		fields[i].shift, used = uint(used), used+bits.Len64(fields[i].mask)
	}
	if !ok || used > 64 || len(fields) == len(l.stored) {
		return memo[T]{}
	}
	return memo[T]{usable: true, fields: fields}
}

// fieldsOf lists the fields that some nodes read. It fails for large nodes, and for those that read a scratch slot.
func (l *layout) fieldsOf(nodes ...*expr.Node) (fields []field, ok bool) {
	seen, size, ok := map[*expr.Node]bool{}, 0, true
	for _, n := range nodes {
		// Looking through a great many large expressions would take longer than the model.
		if size += n.Size(); size > 2000 {
			return nil, false
		}
		n.Visit(seen, func(part *expr.Node) {
			if part.Op == expr.Variable {
				fields, ok = append(fields, l.bySlot[part.Slot]), ok && !l.scratch[part.Slot]
			}
		})
	}
	return fields, ok
}

// fork is an empty memo of the same function, which may grow into some room.
func (m memo[T]) fork(room *int) memo[T] {
	return memo[T]{usable: m.usable, fields: m.fields, room: room}
}

// find gives the place of a state's result. If that is not known, the caller puts it there, or
// else raises a fault after which the memo is not used.
func (m *memo[T]) find(values expr.State) (result *T, known bool) {
	if 2*m.misses >= len(m.entries) && m.usable {
		m.makeRoom()
	}
	if !m.usable {
		return &m.spare, false
	}
	key := uint64(1)
	for i := range m.fields {
		f := &m.fields[i]
		key |= uint64(values[f.slot]-f.min) << (f.shift & 63)
	}
	entry := m.entry(key)
	if m.lookups++; entry.key == key {
		return &entry.value, true
	}
	m.misses++
	entry.key = key
	return &entry.value, false
}

// entry has the key, or is unused.
func (m *memo[T]) entry(key uint64) *memoEntry[T] {
	hash, mask := key*golden, uint64(len(m.entries)-1)
	for i := (hash ^ hash>>32) * golden >> 32; ; i++ {
		if entry := &m.entries[i&mask]; entry.key == key || entry.key == 0 {
			return entry
		}
	}
}

func (m *memo[T]) makeRoom() {
	switch old := m.entries; {
	case len(old) == 0:
		m.entries = make([]memoEntry[T], 1<<leastMemoBits)
	case len(old) < 1<<mostMemoBits && *m.room >= len(old):
		*m.room -= len(old)
		m.entries = make([]memoEntry[T], 2*len(old))
		for _, entry := range old {
			if entry.key != 0 {
				*m.entry(entry.key) = entry
			}
		}
	case 4*m.misses > 3*m.lookups:
		*m.room += len(old)
		m.usable, m.entries = false, nil
	default:
		for i := range old {
			old[i].key = 0
		}
		m.lookups, m.misses = 0, 0
	}
}
