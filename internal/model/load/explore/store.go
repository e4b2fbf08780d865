package explore

import (
	"math/bits"

	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
)

// field is where a slot lies in a packed state, as its distance from min.
type field struct {
	slot, word int
	shift      uint
	mask       uint64
	min        int64
}

func (f *field) put(packed []uint64, value int64) {
	packed[f.word] = packed[f.word]&^(f.mask<<(f.shift&63)) | uint64(value-f.min)<<(f.shift&63)
}

func (f field) bits() uint64 { return f.mask << f.shift }

// layout packs the slots into words, of which no slot straddles two.
type layout struct {
	words int
	// bySlot has an empty mask for a scratch slot, which stored leaves out.
	bySlot, stored []field
	scratch        []bool
}

func newLayout(slots []bind.Slot) layout {
	l := layout{words: 1, bySlot: make([]field, len(slots)), scratch: make([]bool, len(slots))}
	used := 0
	for i, s := range slots {
		if l.scratch[i] = s.Scratch; s.Scratch {
			continue
		}
		width := bits.Len64(s.Range.Span())
		if used+width > 64 {
			l.words, used = l.words+1, 0
		}
		l.bySlot[i] = field{slot: i, word: l.words - 1, shift: uint(used), mask: 1<<width - 1, min: s.Range.Min}
		l.stored = append(l.stored, l.bySlot[i])
		used += width
	}
	return l
}

func (l *layout) pack(values expr.State, packed []uint64) {
	for i := range l.stored {
		f := &l.stored[i]
		f.put(packed, values[f.slot])
	}
}

func (l *layout) unpack(packed []uint64, values expr.State) {
	for i := range l.stored {
		f := &l.stored[i]
		values[f.slot] = f.min + int64(packed[f.word]>>(f.shift&63)&f.mask)
	}
}

// store numbers packed states in the order in which they are first seen.
type store struct {
	words, count int
	// Each chunk has 1<<chunkBits states, so that growing copies nothing.
	chunks    [][]uint64
	chunkBits uint
	slab      []uint64
	// table is open-addressed by the top bits of a hash. An entry has the top
	// half of the hash, and below it the state's number plus 1.
	table []uint64
	shift uint
	// recent has, by their hash, the states that were last looked for. It is nil unless they are of
	// one word, and the table is too large for the processor's cache.
	recent *[1 << recentBits]numbered
}

type numbered struct {
	state  uint64
	number int32
}

const recentBits = 16

// home is where the search for a hash starts. It shares a cache line with the next three places.
func home(h uint64, shift uint) uint64 { return h >> (shift & 63) &^ 3 }

const chunkWordBits, slabWords = 12, 1 << 20

func newStore(words int) *store {
	const tableBits = 8
	return &store{
		words: words, chunkBits: uint(max(chunkWordBits-bits.Len(uint(words-1)), 0)),
		table: make([]uint64, 1<<tableBits), shift: 64 - tableBits,
	}
}

func (s *store) state(i int32) []uint64 {
	start := int(i) & (1<<(s.chunkBits&31) - 1) * s.words
	return s.chunks[i>>(s.chunkBits&31)][start : start+s.words]
}

func hash(packed []uint64) uint64 {
	h := uint64(0x243f6a8885a308d3)
	for _, w := range packed {
		h = (h ^ w) * 0x9e3779b97f4a7c15
		h ^= h >> 32
	}
	return h * 0xd6e8feb86659fd93
}

// touchStates is how many are looked up at once, within the first-level cache.
const touchStates = 128

// unknown is the target of an arc that is yet to be numbered.
const unknown = -1

// lookUp gives a batch's arcs the targets that are known. Any number of threads may at once.
func (s *store) lookUp(b *batch) { s.resolve(b, false) }

// number gives a batch's arcs the targets that they lack, which it adds if they are new.
func (s *store) number(b *batch) { s.resolve(b, true) }

func (s *store) resolve(b *batch, add bool) {
	var (
		hashes [touchStates]uint64
		which  [touchStates]int32
	)
	for next, words := 0, s.words; next < len(b.Arcs); {
		n := 0
		if s.recent != nil {
			next, n = s.recall(b, next, &which)
		}
		for ; n < touchStates && next < len(b.Arcs); next++ {
			which[n] = int32(next)
			n += int(uint32(b.Arcs[next].Target) >> 31)
		}
		// This reads what the search will read. In a loop so tight the cache misses overlap.
		var touched uint64
		for i, arc := range which[:n] {
			hashes[i] = hash(b.successors[int(arc)*words:][:words])
		}
		for _, h := range hashes[:n] {
			touched += s.table[home(h, s.shift)]
		}
		sought, found := which, which[:0]
		if add && s.recent != nil {
			found = sought[:n]
		}
		if b.touched = touched; words == 1 {
			n = s.guess(b, which[:n], hashes[:n])
		}
		for i, arc := range which[:n] {
			packed := b.successors[int(arc)*words:][:words]
			number, place := s.search(packed, hashes[i])
			if number == unknown && add {
				number = s.add(packed, hashes[i], place)
			}
			b.Arcs[arc].Target = number
		}
		for _, arc := range found {
			s.recent[recentPlace(b.successors[arc])] = numbered{b.successors[arc], b.Arcs[arc].Target}
		}
	}
}

func recentPlace(state uint64) uint64 { return state * golden >> (64 - recentBits) }

// recall settles the arcs to recent states, from some arc on, until it has listed enough of the others.
func (s *store) recall(b *batch, from int, others *[touchStates]int32) (next, n int) {
	recent, arcs := s.recent, b.Arcs
	successors := b.successors[:len(arcs)]
	for next = from; n < touchStates && next < len(arcs); next++ {
		entry, target := recent[recentPlace(successors[next])], arcs[next].Target
		if entry.state == successors[next] {
			target = entry.number
		}
		arcs[next].Target, others[n] = target, int32(next)
		n += int(uint32(target) >> 31)
	}
	return next, n
}

// guess settles the arcs to states of one word that are in or near their own place in the
// table. It has no branch to mispredict. It moves the other arcs to the front, and counts them.
func (s *store) guess(b *batch, which []int32, hashes []uint64) (left int) {
	table, chunks, shift := s.table, s.chunks, s.shift
	var numbers [touchStates]int32
	for i, h := range hashes {
		var entry uint64
		near := (*[4]uint64)(table[home(h, shift):])
		if e := near[0]; e>>32 == h>>32 {
			entry = e
		}
		if e := near[1]; e>>32 == h>>32 {
			entry = e
		}
		if e := near[2]; e>>32 == h>>32 {
			entry = e
		}
		if e := near[3]; e>>32 == h>>32 {
			entry = e
		}
		numbers[i] = max(int32(entry)-1, 0)
	}
	for i, arc := range which {
		number := numbers[i]
		b.Arcs[arc].Target, which[left], hashes[left] = number, arc, hashes[i]
		if chunks[number>>chunkWordBits][number&(1<<chunkWordBits-1)] != b.successors[arc] {
			left++
		}
	}
	return left
}

// search returns the number of a state with this hash, or else its place in the table.
func (s *store) search(packed []uint64, h uint64) (number int32, place uint64) {
	mask := uint64(len(s.table) - 1)
	i := home(h, s.shift)
	for ; s.table[i] != 0; i = (i + 1) & mask {
		if entry := s.table[i]; entry>>32 == h>>32 && equal(s.state(int32(entry)-1), packed) {
			return int32(entry) - 1, i
		}
	}
	return unknown, i
}

// include adds a state if it is new.
func (s *store) include(packed []uint64) {
	if number, place := s.search(packed, hash(packed)); number == unknown {
		s.add(packed, hash(packed), place)
	}
}

func (s *store) add(packed []uint64, h, place uint64) int32 {
	number := int32(s.count)
	if s.count>>s.chunkBits == len(s.chunks) {
		s.addChunk()
	}
	copy(s.state(number), packed)
	s.count++
	s.table[place] = h>>32<<32 | uint64(s.count)
	if s.count > len(s.table)/8*5 {
		s.grow()
	}
	return number
}

// addChunk cuts one from a slab, since look-ups go all over them, and a large slab has huge pages.
func (s *store) addChunk() {
	size := s.words << s.chunkBits
	if len(s.slab) == 0 {
		s.slab = memory.Make[uint64](size * min(max(len(s.chunks), 1), max(slabWords/size, 1)))
	}
	s.chunks, s.slab = append(s.chunks, s.slab[:size]), s.slab[size:]
}

func equal(a, b []uint64) bool {
	for i, w := range a {
		if w != b[i] {
			return false
		}
	}
	return true
}

func (s *store) grow() {
	old := s.table
	s.table, s.shift = memory.Make[uint64](2*len(old)), s.shift-1
	// A fresh page that is read before it is written faults twice.
	clear(s.table)
	if s.recent == nil && s.words == 1 && len(s.table) > 4<<recentBits {
		s.recent = new([1 << recentBits]numbered)
		for i := range s.recent {
			s.recent[i].state = s.state(0)[0]
		}
	}
	mask := uint64(len(s.table) - 1)
	for _, entry := range old {
		if entry != 0 {
			i := home(entry, s.shift)
			for s.table[i] != 0 {
				i = (i + 1) & mask
			}
			s.table[i] = entry
		}
	}
}

// tableBytes covers the table for this many states, and the smaller ones before it.
func tableBytes(states int) int64 { return 2 * 8 << bits.Len(uint(states/5*8+8)) }
