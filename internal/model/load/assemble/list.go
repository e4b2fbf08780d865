package assemble

import (
	"runtime/debug"
	"unsafe"

	"github.com/parlift/parlift/internal/base/memory"
)

// list is a sequence that grows without copying, and so without garbage.
type list[T any] struct {
	full [][]T
	last []T
	// before is the number of elements in full.
	before int
}

func (l *list[T]) len() int { return l.before + len(l.last) }

func (l *list[T]) add(value T) {
	if len(l.last) == cap(l.last) {
		l.grow(1)
	}
	l.last = append(l.last, value)
}

// extend adds so many elements, for the caller to set.
func (l *list[T]) extend(n int) []T {
	if len(l.last)+n > cap(l.last) {
		l.grow(n)
	}
	l.last = l.last[:len(l.last)+n]
	return l.last[len(l.last)-n:]
}

func (l *list[T]) grow(room int) {
	const smallest, largest = 1 << 8, 1 << 19
	l.full = append(l.full, l.last)
	l.before += len(l.last)
	l.last = memory.Make[T](max(min(l.before, largest), smallest, room))[:0]
}

// drain moves the elements into one slice. A long list gives back its memory
// as it goes, so that the two copies are never resident at once.
func (l *list[T]) drain() []T {
	const worthFreeing = 8 << 20
	var zero T
	step := max(worthFreeing/int(unsafe.Sizeof(zero)), l.len()/8)
	all, freed := memory.Make[T](l.len())[:0], 0
	for i := range l.full {
		all = append(all, l.full[i]...)
		l.full[i] = nil
		if len(all)-freed > step {
			debug.FreeOSMemory()
			freed = len(all)
		}
	}
	all = append(all, l.last...)
	*l = list[T]{}
	return all
}
