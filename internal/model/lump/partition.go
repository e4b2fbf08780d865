package lump

import (
	"context"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/internal/base/parallel"
	"github.com/parlift/parlift/internal/model/pma"
)

// partition splits blocks of states until all in a block have one fingerprint.
type partition struct {
	*graph
	threads  int
	residues []uint64
	// blockOf is meaningless for a state that is not reached.
	blockOf []int32
	blocks  []block
	// absorbing counts the blocks that are not open.
	absorbing int

	// dirty are the states whose fingerprint may have changed, and groupOf has the group of each.
	dirty, groupOf []int32
	isDirty        []bool
	groups         []group
	// table has the groups by their hash, each plus 1.
	table []int32
	// prints has the fingerprint of each dirty state.
	prints []uint64
}

type block struct {
	// fingerprint is that of the states that are not dirty.
	fingerprint uint64
	size, dirty int32
	// largest is the largest of its groups.
	largest int32
}

// group is the dirty states of a block that have one fingerprint.
type group struct {
	fingerprint uint64
	block, size int32
}

func newPartition(g *graph, threads int) *partition {
	p := &partition{graph: g, threads: threads, residues: residues(g.Weights), blockOf: memory.Make[int32](g.States()), isDirty: make([]bool, g.States())}
	p.dirty, p.groupOf, p.prints = memory.Make[int32](g.States())[:0], memory.Make[int32](g.open), memory.Make[uint64](g.open)
	p.blocks, p.groups = memory.Make[block](g.open + 3)[:0], memory.Make[group](g.open)[:0]
	numbers := map[label]int32{}
	// The last label of each role mostly spares the map.
	var last [deadEnd + 1]label
	var lastNumber [deadEnd + 1]int32
	for state := range int32(g.States()) {
		if g.roles[state] == unreached {
			continue
		}
		l := g.labelOf(state)
		number := lastNumber[l.role]
		if l != last[l.role] {
			known := false
			if number, known = numbers[l]; !known {
				number = int32(len(p.blocks))
				if numbers[l], p.blocks = number, append(p.blocks, block{}); !l.role.open() {
					p.absorbing++
				}
			}
			last[l.role], lastNumber[l.role] = l, number
		}
		p.blockOf[state] = number
		p.blocks[number].size++
		if g.roles[state].open() {
			p.dirty = append(p.dirty, state)
		}
	}
	return p
}

func (p *partition) soil(state int32) {
	if !p.isDirty[state] && p.roles[state].open() {
		p.isDirty[state], p.dirty = true, append(p.dirty, state)
	}
}

// refine reports whether it came to an end within the limits. Blocks only grow in number, so
// a model that hardly lumps shows that early.
func (p *partition) refine(ctx context.Context, limits Limits) bool {
	moved := memory.Make[int32](p.open)
	for work := 0; len(p.dirty) > 0; {
		work += p.takeFingerprints()
		p.sort()
		moved = p.split(moved[:0])
		if float64(len(p.blocks)-p.absorbing) > limits.Share*float64(p.open) || float64(work) > limits.Passes*float64(p.work) || ctx.Err() != nil {
			return false
		}
		p.soilAround(moved)
	}
	return true
}

// soilAround makes the states dirty that moved, or lead to one that did. A state that is alone in its block is left out.
func (p *partition) soilAround(moved []int32) {
	const most, many = 4, 32
	all := len(moved) > p.open/most
	for i := 0; i < len(moved) && !all; i++ {
		p.soil(moved[i])
		for _, source := range p.sourcesOf(moved[i]) {
			p.soil(source)
		}
	}
	if all || len(p.dirty) > len(p.isDirty)/many {
		// So many are better read from front to back.
		p.dirty = p.collect(p.dirty, len(p.isDirty), func(first, end int, list []int32) []int32 {
			for state := first; state < end; state++ {
				if (p.isDirty[state] || all && p.roles[state].open()) && p.blocks[p.blockOf[state]].size > 1 {
					list = append(list, int32(state))
				}
			}
			clear(p.isDirty[first:end])
			return list
		})
		return
	}
	p.dirty = slices.DeleteFunc(p.dirty, func(state int32) bool {
		p.isDirty[state] = false
		return p.blocks[p.blockOf[state]].size == 1
	})
}

// span is the states that a thread takes at a time.
const span = 4 << 10

// collect joins, in a list with room for n, those that each span of the numbers below n gives.
func (p *partition) collect(list []int32, n int, of func(first, end int, list []int32) []int32) []int32 {
	if n <= span {
		return of(0, n, list[:0])
	}
	parts := make([][]int32, (n+span-1)/span)
	parallel.Spans(p.threads, n, span, func(_, first, end int) { parts[first/span] = of(first, end, list[first:first:end]) })
	list = list[:0]
	for _, part := range parts {
		list = append(list, part...)
	}
	return list
}

// takeFingerprints returns its work.
func (p *partition) takeFingerprints() int {
	var work atomic.Int64
	parallel.Spans(p.threads, len(p.dirty), span, func(_, first, end int) {
		arcs := 0
		var choices []uint64
		for i := first; i < end; i++ {
			state := p.dirty[i]
			successors := p.Successors(state)
			if arcs += len(successors); p.roles[state] == timed {
				p.prints[i] = p.ratesFingerprint(state, successors)
			} else {
				p.prints[i] = p.choicesFingerprint(state, &choices)
			}
		}
		work.Add(int64(arcs + end - first))
	})
	return int(work.Load())
}

// sort puts the dirty states into groups.
func (p *partition) sort() {
	// A table that only just holds the groups is likelier to stay in the cache.
	p.groups = p.groups[:0]
	p.makeTable(min(len(p.dirty), 2*len(p.blocks)))
	for i, state := range p.dirty {
		key := group{fingerprint: p.prints[i], block: p.blockOf[state]}
		entry := p.entry(key)
		if *entry == 0 {
			p.groups = append(p.groups, key)
			*entry = int32(len(p.groups))
		}
		p.groupOf[i] = *entry - 1
		if p.groups[*entry-1].size++; 2*len(p.groups) > len(p.table) {
			p.makeTable(2 * len(p.groups))
		}
	}
}

// makeTable has room for so many groups.
func (p *partition) makeTable(groups int) {
	size := 1 << bits.Len(uint(2*groups))
	if cap(p.table) < size {
		p.table = memory.Make[int32](size)
	}
	p.table = p.table[:size]
	clear(p.table)
	for i, g := range p.groups {
		*p.entry(g) = int32(i + 1)
	}
}

// entry is where the table has a group, or else room for it.
func (p *partition) entry(key group) *int32 {
	mask := uint64(len(p.table) - 1)
	for at := scramble(key.fingerprint+uint64(key.block)<<32) >> 8; ; at++ {
		entry := &p.table[at&mask]
		if *entry == 0 || p.groups[*entry-1].fingerprint == key.fingerprint && p.groups[*entry-1].block == key.block {
			return entry
		}
	}
}

// split makes a block of each group that differs from the rest of its own, and lists the states that moved.
func (p *partition) split(moved []int32) []int32 {
	old := int32(len(p.blocks))
	for i, g := range p.groups {
		b := &p.blocks[g.block]
		if b.dirty == 0 || g.size > p.groups[b.largest].size {
			b.largest = int32(i)
		}
		if b.dirty += g.size; b.dirty == b.size {
			b.fingerprint = p.groups[b.largest].fingerprint
		}
	}
	for i := range p.groups {
		g := &p.groups[i]
		if p.blocks[g.block].dirty = 0; g.fingerprint != p.blocks[g.block].fingerprint {
			p.blocks[g.block].size -= g.size
			g.block = int32(len(p.blocks))
			p.blocks = append(p.blocks, block{fingerprint: g.fingerprint, size: g.size})
		}
	}
	moved = p.collect(moved, len(p.dirty), func(first, end int, moved []int32) []int32 {
		for i := first; i < end; i++ {
			if b, state := p.groups[p.groupOf[i]].block, p.dirty[i]; b >= old {
				p.blockOf[state], moved = b, append(moved, state)
			}
		}
		return moved
	})
	p.dirty = p.dirty[:0]
	return moved
}

// ratesFingerprint is of the rates into other blocks.
func (p *partition) ratesFingerprint(state int32, arcs []pma.Arc) (sum uint64) {
	own, residues, blockOf := prime-scramble(uint64(p.blockOf[state])), p.residues, p.blockOf
	for _, a := range arcs {
		sum = fold(sum + roughProduct(residues[a.Weight], own+scramble(uint64(blockOf[a.Target]))))
	}
	return reduce(sum)
}

// choicesFingerprint is of the set of an instant state's choices.
func (p *partition) choicesFingerprint(state int32, scratch *[]uint64) (sum uint64) {
	choice, end := p.Choices(state)
	if end == choice+1 {
		return scramble(0) + p.choiceFingerprint(choice)
	}
	for *scratch = (*scratch)[:0]; choice < end; choice++ {
		*scratch = append(*scratch, p.choiceFingerprint(choice))
	}
	slices.Sort(*scratch)
	for _, f := range slices.Compact(*scratch) {
		sum = scramble(sum) + f
	}
	return sum
}

// choiceFingerprint is for an instant state. A distribution on one block has the weight 1, however that is written.
func (p *partition) choiceFingerprint(choice int32) uint64 {
	arcs := p.ArcsOf(choice)
	sum, first, several := uint64(0), p.blockOf[arcs[0].Target], false
	for _, a := range arcs {
		b := p.blockOf[a.Target]
		sum, several = reduce(sum+product(p.residues[a.Weight], scramble(uint64(b)))), several || b != first
	}
	if !several {
		sum = scramble(uint64(first))
	}
	return sum ^ scramble(^uint64(p.gain(choice)))
}
