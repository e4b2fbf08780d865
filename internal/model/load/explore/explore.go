// Package explore builds the reachable states of a bind.Program, breadth first.
package explore

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/guard"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

type explorer struct {
	*States
	builder   *assemble.Builder
	functions *pma.Functions
	cutoff    Cutoff
	cutting   bool
	// chain is whether the model is a dtmc, and overlapped whether a state of that had several moves.
	chain, overlapped bool

	// The state that is being expanded, packed and not.
	state  int32
	packed []uint64
	values expr.State

	// batch is being expanded, while lookup finds the targets of the one before.
	batch
	lookup lookup
	// known is the store as of the last batch that has been looked up.
	known store
	// unchecked is the work since the limits were last checked.
	unchecked int

	digits  []int
	weights []pma.Term
	ordered []*update
	writes  []write
	work    expr.State

	earners []*earner
	effects []int32
}

// Cutoff leaves the states that are Decided without transitions, in a model of
// more than Past states. The zero value cuts nothing off.
type Cutoff struct {
	Past    int
	Decided func(state int32, values expr.State) bool
}

// Run gives the builder the reachable states, and its ledgers the rewards. It raises a source.Fault for a
// fault in the model, and returns early once the context is done. It returns no
// states if the cutoff turns out to be needed for states that the builder already
// has, or may avoid a fault, which it then returns; the caller starts over with
// a Past of 0. The model is the same whether or not a second thread is allowed.
func Run(ctx context.Context, p *bind.Program, rewards []*bind.Reward, region *guard.Region, cutoff Cutoff, secondThread bool, builder *assemble.Builder) (*States, *source.Fault) {
	var done atomic.Bool
	defer context.AfterFunc(ctx, func() { done.Store(true) })()

	x := &explorer{States: newStates(p, region), builder: builder, functions: p.Compiler.Functions, cutoff: cutoff, chain: p.Type == network.DTMC}
	x.values = make(expr.State, len(p.Slots))
	initial := make([]uint64, x.layout.words)
	for _, values := range p.Initials {
		x.layout.pack(values, initial)
		x.store.find(initial, hash(initial))
	}
	for i, r := range rewards {
		x.earners = append(x.earners, x.newEarner(r, builder.Ledgers()[i]))
	}
	x.lookup, x.known = lookup{store: x.store, concurrent: secondThread}, *x.store
	tooLate := false
	fault := source.Try(func() {
		defer x.lookup.running.Wait()
		for ; int(x.state) < x.known.count && !done.Load(); x.state++ {
			if !x.cutting && cutoff.Decided != nil && x.known.count > cutoff.Past {
				x.cutting = true
				if tooLate = x.passedDecided(); tooLate {
					return
				}
			}
			if x.expand(); x.words() >= batchWords(x.known.count) {
				x.flush()
			}
			// All known states may be expanded, with more in the batches under way.
			for x.exhausted() && len(x.states)+len(x.lookup.states) > 0 {
				x.flush()
			}
		}
	})
	if fault != nil {
		if fault.Pos != p.Pos {
			fault = fault.In(x.describe(x.state))
		}
		if x.cutting || cutoff.Decided == nil {
			fault.Raise()
		}
	}
	if tooLate || fault != nil {
		return nil, fault
	}
	x.store.table = nil
	return x.States, nil
}

// passedDecided reports whether a state that is already expanded is decided. It
// counts x.state up to where it was, so that a fault names the right state.
func (x *explorer) passedDecided() bool {
	end := x.state
	for x.state = 0; x.state < end; x.state++ {
		if x.layout.unpack(x.known.state(x.state), x.values); x.cutoff.Decided(x.state, x.values) {
			return true
		}
	}
	return false
}

func (x *explorer) expand() {
	x.builder.Weighing(x.state)
	x.packed = x.known.state(x.state)
	x.layout.unpack(x.packed, x.values)
	if x.cutting && x.cutoff.Decided(x.state, x.values) {
		x.CutOff = true
		x.earnInState(false)
		x.states = append(x.states, expanded{end: len(x.choiceEnds)})
		return
	}
	moves, instant := x.mover.moves(x.values)
	start, oneChoice := len(x.arcs), !instant || x.chain
	for i, m := range moves {
		edges, before := x.mover.edgesOf(m), len(x.arcs)
		if len(edges) == 1 && edges[0].direct {
			x.takeAlone(edges[0])
		} else {
			x.take(edges)
		}
		if x.mover.parametric {
			requireOneGraph(edges, x.arcs[before:], instant)
		}
		if x.earners != nil {
			x.earnOnMove(moves, i, x.arcs[before:], instant)
		}
		if !oneChoice || i == len(moves)-1 {
			x.choiceEnds = append(x.choiceEnds, len(x.arcs))
		}
	}
	if x.chain && len(moves) > 1 {
		x.chooseUniformly(moves, x.arcs[start:])
	}
	if x.earners != nil {
		x.earnInState(!instant || x.program.Discrete)
	}
	x.states = append(x.states, expanded{len(x.choiceEnds), instant})
}

// chooseUniformly makes one distribution of the arcs of several moves.
func (x *explorer) chooseUniformly(moves []move, arcs []assemble.Arc) {
	for i := range arcs {
		arcs[i].Weight = x.functions.Div(arcs[i].Weight, pma.Constant(float64(len(moves))))
	}
	if !x.overlapped {
		x.overlapped = true
		x.builder.Warn(x.mover.edgesOf(moves[1])[0].Pos, "several commands of the dtmc are enabled in the state "+x.describeCurrent()+
			"; wherever that is so, each is chosen with the same probability")
	}
}

func (x *explorer) exhausted() bool { return int(x.state)+1 == x.known.count }

// flush starts the lookup of the current batch, and meanwhile gives the builder
// the one before.
func (x *explorer) flush() {
	x.lookup.running.Wait()
	x.known = *x.store
	if x.unchecked += x.words(); x.unchecked >= touchWords || x.exhausted() && len(x.states) == 0 {
		x.unchecked = 0
		x.require()
	}
	x.batch, x.lookup.batch = x.lookup.batch, x.batch
	x.lookup.start()
	x.build(x.builder)
}

// require checks the limits as if every pending successor were a new state.
func (x *explorer) require() {
	const arcBytes = 200
	arcs, words := len(x.arcs)+len(x.lookup.arcs), len(x.successors)+len(x.lookup.successors)
	pending := tableBytes(x.known.count+arcs+2*touchWords) + arcBytes*int64(arcs) + 6*8*int64(words)
	x.builder.Require(x.known.count, 8*x.layout.words, pending)
}

// takeAlone is take for one direct edge, which is the usual move.
func (x *explorer) takeAlone(e *edge) {
	if e.stale(x.state) {
		e.weigh(x.state, x.values, x.builder, &x.weights)
	}
	for i := range e.outcomes {
		x.applyDirect(e.outcomes[i].branch, x.addSuccessor(e))
		x.arcs = append(x.arcs, assemble.Arc{Weight: e.outcomes[i].weight})
	}
}

// take adds an arc for each combination of the edges' outcomes.
func (x *explorer) take(edges []*edge) {
	direct := true
	x.digits = x.digits[:0]
	for _, e := range edges {
		if e.stale(x.state) {
			e.weigh(x.state, x.values, x.builder, &x.weights)
		}
		if len(e.outcomes) == 0 {
			return
		}
		direct = direct && e.direct && !e.shared
		x.digits = append(x.digits, 0)
	}
	for more := true; more; more = x.advance(edges) {
		successor := x.addSuccessor(edges[0])
		weight := edges[0].outcomes[x.digits[0]].weight
		for i, e := range edges {
			o := &e.outcomes[x.digits[i]]
			if i > 0 {
				weight = x.functions.Mul(weight, o.weight)
			}
			if direct {
				x.applyDirect(o.branch, successor)
			}
		}
		if !direct {
			x.update(edges)
			x.layout.pack(x.work, successor)
		}
		if weight.Factor == 0 {
			edges[0].Pos.Fail("the product of the synchronised weights is too small to tell from 0")
		}
		x.arcs = append(x.arcs, assemble.Arc{Weight: weight})
	}
}

// advance counts the digits on to the next combination, if there is one.
func (x *explorer) advance(edges []*edge) bool {
	for i := len(edges) - 1; i >= 0; i-- {
		if x.digits[i]++; x.digits[i] < len(edges[i].outcomes) {
			return true
		}
		x.digits[i] = 0
	}
	return false
}

// addSuccessor appends a copy of the current state.
func (x *explorer) addSuccessor(by *edge) []uint64 {
	if len(x.arcs)%512 == 511 {
		if len(x.arcs) > maxFanOut || len(x.successors) > 32*maxFanOut {
			refuseFanOut(by)
		}
		x.require()
	}
	start := len(x.successors)
	for _, w := range x.packed { //nolint:staticcheck // a call to memmove costs more than a word or two
		x.successors = append(x.successors, w)
	}
	return x.successors[start:]
}

func (x *explorer) applyDirect(b *branch, successor []uint64) {
	for _, p := range b.patches {
		successor[p.word] = successor[p.word]&^p.mask | p.bits
	}
	for i := range b.steps {
		s := &b.steps[i]
		if value := x.values[s.slot] + s.by; !s.within.Contains(value) {
			x.outOfRange(s.update, s.slot, value)
		}
		successor[s.word] += s.delta
	}
	for i := range b.computed {
		c := &b.computed[i]
		value := c.value(x.values)
		if uint64(value-c.min) > c.span {
			x.outOfRange(c.update, c.slot, value)
		}
		c.put(successor, value)
	}
}

func (x *explorer) outOfRange(u *bind.Update, slot int, value int64) {
	s := x.program.Slots[slot]
	u.Pos.Fail("the update sets %s to %d, outside its range [%d..%d]", s.Name, value, s.Range.Min, s.Range.Max)
}

type write struct {
	*update
	slot int
	raw  int64
}

// update is the general step: level by level, on an unpacked state, which it leaves in work.
func (x *explorer) update(edges []*edge) {
	x.ordered = x.ordered[:0]
	for i, e := range edges {
		updates := e.outcomes[x.digits[i]].updates
		for j := range updates {
			x.ordered = append(x.ordered, &updates[j])
		}
	}
	slices.SortStableFunc(x.ordered, func(a, b *update) int { return cmp.Compare(a.Level, b.Level) })
	x.work = append(x.work[:0], x.values...)
	for rest := x.ordered; len(rest) > 0; {
		x.writes = x.writes[:0]
		for level := rest[0].Level; len(rest) > 0 && rest[0].Level == level; rest = rest[1:] {
			x.writes = append(x.writes, write{rest[0], int(rest[0].address(x.work)), rest[0].value(x.work)})
		}
		x.commit()
	}
}

func (x *explorer) commit() {
	for _, w := range x.writes {
		s := &x.program.Slots[w.slot]
		if !s.Range.Contains(w.raw) {
			x.outOfRange(w.Update, w.slot, w.raw)
		}
		x.work[w.slot] = w.raw
		if s.Scratch {
			x.work[w.slot+1] = 1
		}
	}
	for _, w := range x.writes {
		if s := &x.program.Slots[w.slot]; x.work[w.slot] != w.raw {
			w.Pos.Fail("one step sets %s to both %s and %s", s.Name, s.Format(w.raw), s.Format(x.work[w.slot]))
		}
	}
}
