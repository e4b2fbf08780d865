package explore

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

// narrow is the most values of a slot that is looked up in tables, and the
// most edges in a block: both are the bits of a word.
const narrow = 64

// guards finds the enabled edges without evaluating each guard in turn.
//
// Edges that demand one value of a wide slot, such as a location, are filed
// under that value. The edges of a file are tested in blocks, a bit for each.
// A conjunct over one narrow slot is a table look-up for the whole block, and
// any other is evaluated at most once a state.
type guards struct {
	common   []block
	switches []slotSwitch
	// tests are the distinct conjuncts that no table covers.
	tests []*conjunct
}

// judge is one thread's means to apply the guards to its own edges.
type judge struct {
	*guards
	edges     []*edge
	awaitTurn func()
	verdicts  []verdict
	// round tells the verdicts for this state from stale ones.
	round uint64
}

type verdict struct {
	round uint64
	holds bool
	memo  memo[bool]
}

func (g *guards) newJudge(edges []*edge, awaitTurn func(), memoRoom *int) judge {
	j := judge{guards: g, edges: edges, awaitTurn: awaitTurn, verdicts: make([]verdict, len(g.tests))}
	for i, c := range g.tests {
		j.verdicts[i].memo = c.memo.fork(memoRoom)
	}
	return j
}

type slotSwitch struct {
	slot   int
	blocks map[int64][]block
}

type block struct {
	// edges are their indices.
	edges  []int32
	tables []table
	// tests has, for each edge, the conjuncts that no table covers. tested has the edges with any.
	tests  [][]test
	tested uint64
}

// table has the edges that each value of a slot allows.
type table struct {
	slot    int
	min     int64
	allowed []uint64
}

type test struct {
	*conjunct
	// needing are the edges of the block that have this conjunct.
	needing *uint64
}

type conjunct struct {
	evaluate func(expr.State) int64
	// number is its place among the tests. memo is for one that is not plain.
	number int
	plain  bool
	memo   memo[bool]
	// truth has a bit for each value of the conjunct's slot, if it is tabulated.
	truth     uint64
	tabulated bool
}

func (g *judge) enabled(values expr.State, list []*edge) []*edge {
	g.round++
	list = g.search(g.common, values, list)
	common := len(list)
	for _, s := range g.switches {
		list = g.search(s.blocks[values[s.slot]], values, list)
	}
	if len(list) > common {
		slices.SortFunc(list, func(a, b *edge) int { return cmp.Compare(a.index, b.index) })
	}
	return list
}

func (g *judge) search(blocks []block, values expr.State, list []*edge) []*edge {
	for i := range blocks {
		list = g.list(&blocks[i], g.set(&blocks[i], values), list)
	}
	return list
}

// set has a bit for each enabled edge of a block.
func (g *judge) set(b *block, values expr.State) uint64 {
	set := uint64(1)<<len(b.edges) - 1
	for j := 0; j < len(b.tables) && set != 0; j++ {
		t := &b.tables[j]
		set &= t.allowed[values[t.slot]-t.min]
	}
	for left := set & b.tested; left != 0; left &= set {
		if failed := g.firstFailure(b.tests[bits.TrailingZeros64(left)], values); failed != nil {
			set &^= *failed
		}
		left &= left - 1
	}
	return set
}

func (g *judge) list(b *block, set uint64, list []*edge) []*edge {
	for ; set != 0; set &= set - 1 {
		list = append(list, g.edges[b.edges[bits.TrailingZeros64(set)]])
	}
	return list
}

func (g *judge) firstFailure(tests []test, values expr.State) (needing *uint64) {
	for _, t := range tests {
		v := &g.verdicts[t.number]
		if v.round != g.round {
			v.holds, v.round = g.holds(t.conjunct, v, values), g.round
		}
		if !v.holds {
			return t.needing
		}
	}
	return nil
}

func (g *judge) holds(c *conjunct, v *verdict, values expr.State) bool {
	if c.plain {
		return c.evaluate(values) != 0
	}
	holds, known := v.memo.find(values)
	if !known {
		g.awaitTurn()
		*holds = c.evaluate(values) != 0
	}
	return *holds
}

type indexer struct {
	*States
	edges     []*edge
	tests     []*conjunct
	conjuncts map[*expr.Node]*conjunct
	probe     expr.State
}

func (s *States) newGuards(edges []*edge) *guards {
	p := s.program
	x := indexer{States: s, edges: edges, conjuncts: map[*expr.Node]*conjunct{}, probe: make(expr.State, len(p.Slots))}
	demanding := make([]int, len(p.Slots))
	for _, e := range edges {
		for _, n := range e.Guard {
			if x.isWideEquality(n) {
				demanding[n.Slot]++
			}
		}
	}
	var common []*edge
	filed := make([]map[int64][]*edge, len(p.Slots))
	for _, e := range edges {
		key := x.keyOf(e, demanding)
		if key == nil {
			common = append(common, e)
			continue
		}
		if filed[key.Slot] == nil {
			filed[key.Slot] = map[int64][]*edge{}
		}
		value := key.Args[1].Int
		filed[key.Slot][value] = append(filed[key.Slot][value], e)
	}
	g := &guards{common: x.blocks(common)}
	for slot, byValue := range filed {
		if byValue != nil {
			s := slotSwitch{slot, make(map[int64][]block, len(byValue))}
			for value, group := range byValue {
				s.blocks[value] = x.blocks(group)
			}
			g.switches = append(g.switches, s)
		}
	}
	g.tests = x.tests
	return g
}

func (x *indexer) isWideEquality(n *expr.Node) bool {
	return n.Op == expr.Equal && n.Args[0].Op == expr.Variable && n.Args[1].Op == expr.Literal &&
		n.Args[0].Type == expr.Int && n.Args[1].Type == expr.Int && x.program.Slots[n.Slot].Range.Span() >= narrow
}

// keyOf is the conjunct to file an edge under, or nil if filing does not pay.
func (x *indexer) keyOf(e *edge, demanding []int) (key *expr.Node) {
	most := 16
	for _, n := range e.Guard {
		if x.isWideEquality(n) && demanding[n.Slot] > most {
			key, most = n, demanding[n.Slot]
		}
	}
	return key
}

func (x *indexer) blocks(edges []*edge) []block {
	var blocks []block
	for group := range slices.Chunk(edges, narrow) {
		b := block{tests: make([][]test, len(group))}
		needing, tableOf := map[*conjunct]*uint64{}, map[int]int{}
		for i, e := range group {
			b.edges = append(b.edges, int32(e.index))
			for _, n := range e.Guard {
				c := x.conjunct(n)
				if c.tabulated {
					x.restrict(&b, tableOf, n.Slot, c.truth, i)
					continue
				}
				if needing[c] == nil {
					needing[c] = new(uint64)
				}
				*needing[c] |= 1 << i
				b.tested |= 1 << i
				b.tests[i] = append(b.tests[i], test{c, needing[c]})
			}
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// restrict allows an edge of a block only the values of a slot that are in truth.
func (x *indexer) restrict(b *block, tableOf map[int]int, slot int, truth uint64, edge int) {
	if _, ok := tableOf[slot]; !ok {
		r := x.program.Slots[slot].Range
		x.program.Compiler.Spend(x.edges[b.edges[edge]].Pos, int(r.Span())/2)
		tableOf[slot] = len(b.tables)
		b.tables = append(b.tables, table{slot, r.Min, slices.Repeat([]uint64{^uint64(0)}, int(r.Span())+1)})
	}
	allowed := b.tables[tableOf[slot]].allowed
	for value := range allowed {
		allowed[value] &^= (^truth >> value & 1) << edge
	}
}

func (x *indexer) conjunct(n *expr.Node) *conjunct {
	if c := x.conjuncts[n]; c != nil {
		return c
	}
	c := &conjunct{evaluate: n.IntFunc()}
	if x.tabulate(c, n); !c.tabulated {
		if c.number, c.plain = len(x.tests), x.plainness.Plain(n); !c.plain {
			c.memo = newMemo[bool](&x.layout, n)
		}
		x.tests = append(x.tests, c)
	}
	x.conjuncts[n] = c
	return c
}

func (x *indexer) tabulate(c *conjunct, n *expr.Node) {
	const worthTabulating = 100
	if n.Slot < 0 || n.Size() > worthTabulating {
		return
	}
	if r := x.program.Slots[n.Slot].Range; r.Span() < narrow {
		tabulate := func() {
			for i := range int64(r.Span()) + 1 {
				x.probe[n.Slot] = r.Min + i
				c.truth |= uint64(c.evaluate(x.probe)) << i
			}
		}
		// A conjunct that is undefined or disputed for some value may be fine where it is reached.
		if x.program.Compiler.Differences.Probe(func() { c.tabulated = source.Try(tabulate) == nil }) {
			c.tabulated = false
		}
	}
}
