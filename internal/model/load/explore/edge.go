package explore

import (
	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/guard"
	"github.com/parlift/parlift/internal/model/pma"
)

// edge is a bind.Edge that is ready to be taken. Each thread has its own.
type edge struct {
	bind.Edge
	index    int
	rate     func(expr.State) pma.Term
	branches []branch
	// parametric is nil unless the guard holds a parameter.
	parametric *parametricGuard
	// direct is whether each update is of level 0 and to a known slot of the
	// state. shared is whether another automaton may write one of those slots.
	direct, shared bool
	// plain is whether the updates need no turn. A direct edge is plain.
	plain bool
	// minds is the edge's part of a situation.
	minds situation

	// outcomes are the branches whose weight is not 0 in the state weighedIn,
	// or in any state if the weights are fixed.
	outcomes  []outcome
	weighedIn int32
	fixed     bool
	memo      memo[[]outcome]
}

type outcome struct {
	*branch
	weight pma.Term
}

type branch struct {
	index   int
	weigh   func(expr.State) pma.Term
	updates []update
	// For a direct edge, patches, steps and computed together are the updates.
	steps    []step
	patches  []patch
	computed []computed
	// simple is whether that is one patch, on a state of one word.
	simple bool
}

type update struct {
	*bind.Update
	address, value func(expr.State) int64
}

// patch clears some fields of one word, and then adds to it. That sets constants, and takes the steps that stay in range.
type patch struct {
	word       int
	mask, bits uint64
}

// step adds a constant to a slot, which adds delta to its word.
type step struct {
	slot, word int
	by         int64
	delta      uint64
	within     expr.Range
	update     *bind.Update
}

type computed struct {
	field
	span   uint64
	value  func(expr.State) int64
	update *bind.Update
}

const never = -1

func (s *States) newEdges(region *guard.Region) []*edge {
	p, l := s.program, &s.layout
	writers := writersOf(p)
	edges := make([]*edge, len(p.Edges))
	for i, bound := range p.Edges {
		e := &edge{Edge: *bound, index: i, direct: true, plain: true, weighedIn: never, fixed: true}
		if e.Rate != nil {
			e.rate, e.fixed = p.Compiler.TermFunc(e.Rate), e.Rate.Slot == expr.NoSlot
		}
		for index, b := range e.Branches {
			e.fixed = e.fixed && b.Weight.Slot == expr.NoSlot
			ready := branch{index: index, weigh: p.Compiler.TermFunc(b.Weight)}
			for j := range b.Updates {
				u := &b.Updates[j]
				ready.updates = append(ready.updates, update{u, u.Address.IntFunc(), u.Value.RawFunc()})
				e.plain = e.plain && s.plainness.Plain(u.Address, u.Value)
				if slot := u.Address.Int; !e.plain || u.Address.Op != expr.Literal || p.Slots[slot].Scratch || u.Level != 0 && u.Level != bind.LocationLevel {
					e.direct = false
				} else {
					e.shared = e.shared || writers[slot] == several
					ready.addDirect(u, l.bySlot[slot], p.Slots[slot].Range, s.guarded(bound, int(slot)))
				}
			}
			ready.simple = l.words == 1 && len(ready.patches) == 1 && len(ready.steps)+len(ready.computed) == 0
			e.branches = append(e.branches, ready)
		}
		// An entry of a memo has room for each branch.
		const fewBranches = 16
		if e.splitGuard(p.Compiler, region); !e.fixed && e.parametric == nil && len(e.branches) <= fewBranches {
			e.memo = newMemo[[]outcome](l, e.weights()...)
		}
		e.mind(l)
		edges[i] = e
	}
	return edges
}

// weights lists what the outcomes depend on.
func (e *edge) weights() (nodes []*expr.Node) {
	for _, b := range e.Branches {
		nodes = append(nodes, b.Weight)
	}
	if e.Rate != nil {
		nodes = append(nodes, e.Rate)
	}
	return nodes
}

const several = -1

// writersOf has the automaton that writes each slot by its number, or several.
func writersOf(p *bind.Program) map[int64]int {
	writers := map[int64]int{}
	for _, e := range p.Edges {
		for _, b := range e.Branches {
			for _, u := range b.Updates {
				if u.Address.Op != expr.Literal {
					continue
				}
				if first, ok := writers[u.Address.Int]; ok && first != e.Automaton {
					writers[u.Address.Int] = several
				} else {
					writers[u.Address.Int] = e.Automaton
				}
			}
		}
	}
	return writers
}

// guarded holds the values of a slot wherever an edge is enabled.
func (s *States) guarded(e *bind.Edge, slot int) expr.Range {
	const few = 20
	rangeOf := func(slot int) expr.Range { return s.program.Slots[slot].Range }
	r := rangeOf(slot)
	for _, n := range e.Guard[:min(len(e.Guard), few)] {
		if n.Slot == slot && n.Size() < few && s.plainness.Plain(n) {
			allowed := n.Narrow(slot, rangeOf)
			r = expr.Range{Min: max(r.Min, allowed.Min), Max: min(r.Max, allowed.Max)}
		}
	}
	return r
}

// addDirect is for a slot with a range, of which the guard allows some.
func (b *branch) addDirect(u *bind.Update, f field, r, guarded expr.Range) {
	patchOf := func() *patch {
		if n := len(b.patches); n == 0 || b.patches[n-1].word != f.word {
			b.patches = append(b.patches, patch{word: f.word})
		}
		return &b.patches[len(b.patches)-1]
	}
	value := u.Value.RawFunc()
	switch by, isStep := stepOf(u.Value, f.slot, r); {
	case isStep && r.Contains(guarded.Min+by) && r.Contains(guarded.Max+by):
		patchOf().bits += uint64(by) << f.shift
	case isStep:
		b.steps = append(b.steps, step{f.slot, f.word, by, uint64(by) << f.shift, r, u})
	case u.Value.Op != expr.Literal || !r.Contains(value(nil)):
		b.computed = append(b.computed, computed{f, r.Span(), value, u})
	default:
		p := patchOf()
		p.mask |= f.mask << f.shift
		p.bits += uint64(value(nil)-f.min) << f.shift
	}
}

// stepOf recognises "slot ± constant" where that cannot overflow.
func stepOf(n *expr.Node, slot int, r expr.Range) (by int64, ok bool) {
	modest := expr.Range{Min: -1 << 61, Max: 1 << 61}
	if n.Type != expr.Int || n.Op != expr.Add && n.Op != expr.Sub || n.Slot != slot ||
		n.Args[0].Op != expr.Variable || n.Args[1].Op != expr.Literal {
		return 0, false
	}
	if by = n.Args[1].Int; n.Op == expr.Sub {
		by = -by
	}
	return by, modest.Contains(by) && modest.Contains(r.Min) && modest.Contains(r.Max)
}

// stale reports whether the outcomes must be found before the edge is taken in a state.
func (e *edge) stale(state int32) bool {
	return e.weighedIn == never || !e.fixed && e.weighedIn != state
}

// weigh finds the outcomes in the current state.
func (x *explorer) weigh(e *edge) {
	e.weighedIn = x.state
	outcomes, known := e.memo.find(x.values)
	if e.outcomes = *outcomes; !known {
		x.awaitTurn()
		e.evaluate(x.values, x.builder, &x.weights)
		*outcomes = e.outcomes
	}
}

// evaluate overwrites the outcomes, and has the builder check their weights.
func (e *edge) evaluate(values expr.State, b *assemble.Builder, scratch *[]pma.Term) {
	e.outcomes = e.outcomes[:0]
	var exitRate pma.Term
	if e.rate != nil {
		// With an exit rate of 0 the probabilities are often 0/0.
		if exitRate = e.clamp(e.rate(values)); exitRate.Factor == 0 {
			return
		}
	}
	weights := (*scratch)[:0]
	for i := range e.branches {
		weights = append(weights, e.branches[i].weigh(values))
	}
	*scratch = weights
	switch {
	case e.rate != nil:
		b.Race(e.Pos, exitRate, weights)
	case e.Timing == bind.Timed:
		for i := 0; e.varies() && i < len(weights); i++ {
			weights[i] = e.clamp(weights[i])
		}
		b.Rates(e.Pos, weights...)
	default:
		b.Distribution(e.Pos, weights)
	}
	for i, w := range weights {
		if w.Factor != 0 {
			e.outcomes = append(e.outcomes, outcome{&e.branches[i], w})
		}
	}
}
