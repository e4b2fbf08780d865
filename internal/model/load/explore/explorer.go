package explore

import (
	"math/bits"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// explorer is one thread's means to expand states. It remembers the results of all that
// needs the turn, and so soon runs without it.
type explorer struct {
	*search
	mover   *mover
	earners []*earner
	decided memo[bool]
	results cache[operation, pma.Term]
	indices cache[pma.Term, int32]
	recipes recipes
	// memoRoom is how many entries its memos may still grow by.
	memoRoom int
	// warnedOfOverlap spares it the turn for the search's overlapped.
	warnedOfOverlap bool

	batch *batch
	// The state that is being expanded, packed and not.
	state  int32
	packed []uint64
	values expr.State
	// arcs are the state's, and lead to the last of the batch's successors. Each choice ends at one of choiceEnds.
	arcs       []assemble.Arc
	choiceEnds []int
	// kept has the ends of the choices that endState gave the batch, among its arcs.
	kept []int
	// stamps is a hash table of the arcs of a choice, by their number among all that it was asked for.
	stamps  []int64
	stamped int64

	digits  []int
	weights []pma.Term
	ordered []*update
	writes  []write
	work    expr.State
	effects []int32
}

func (s *search) newExplorer() *explorer {
	x := &explorer{search: s, recipes: recipes{left: recipeTrial}, memoRoom: memoRoom, values: make(expr.State, len(s.program.Slots))}
	x.mover = s.mover.fork(x.awaitTurn, &x.memoRoom)
	if s.Cutoff.Decided != nil && !s.plainCutoff {
		x.decided = newMemo[bool](&s.layout, s.Cutoff.Reads...).fork(&x.memoRoom)
	}
	for i, r := range s.Rewards {
		x.earners = append(x.earners, x.newEarner(r, i))
	}
	return x
}

// expandAll fills a batch, up to its first fault.
func (x *explorer) expandAll(b *batch) {
	x.batch, x.state = b, b.first
	b.fault = source.Try(func() {
		for ; x.state < b.end && !x.done.Load(); x.state++ {
			x.expand()
		}
	})
	x.turns.finish(b)
}

// awaitTurn must come before any use of the builder, and of an expression that is not plain.
func (x *explorer) awaitTurn() {
	if !x.batch.hasTurn {
		x.turns.await(x.batch)
	}
	x.builder.Weighing(x.state)
}

func (x *explorer) expand() {
	x.packed = x.known.state(x.state)
	x.layout.unpack(x.packed, x.values)
	x.arcs, x.choiceEnds = x.arcs[:0], x.choiceEnds[:0]
	if x.Cutoff.Horizon > 0 && int(x.state) >= x.Cutoff.Horizon || x.cutting && x.isDecided() {
		x.batch.cutOff = true
		x.earnInState(false)
		x.endState(false)
		return
	}
	if x.mover.parametric {
		x.awaitTurn()
	}
	enabled, first := x.mover.enabledIn(x.values), len(x.batch.Arcs)
	recipe, known := x.recipeFor(enabled)
	if known && len(x.batch.successors) < x.batch.checkAt {
		x.follow(recipe)
		return
	}
	moves, instant := x.mover.arrange(enabled)
	oneChoice := !instant || x.chain
	for i, m := range moves {
		edges, before := m.edges, len(x.arcs)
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
		x.chooseUniformly(moves)
	}
	if x.earners != nil {
		x.earnInState(!instant || x.program.Discrete)
	}
	if x.endState(instant); recipe != nil && !known {
		x.remember(recipe, first, instant)
	}
}

func (x *explorer) isDecided() bool {
	if x.plainCutoff {
		return x.Cutoff.Decided(x.state, x.values)
	}
	var decided *bool
	known := false
	if int(x.state) < len(x.program.Initials) {
		decided = new(bool)
	} else {
		decided, known = x.decided.find(x.values)
	}
	if !known {
		x.awaitTurn()
		*decided = x.Cutoff.Decided(x.state, x.values)
	}
	return *decided
}

// chooseUniformly makes one distribution of the arcs of several moves.
func (x *explorer) chooseUniformly(moves []move) {
	for i := range x.arcs {
		x.arcs[i].Weight = x.div(x.arcs[i].Weight, pma.Constant(float64(len(moves))))
	}
	if x.warnedOfOverlap {
		return
	}
	if x.awaitTurn(); !x.overlapped {
		x.builder.Warn(moves[1].edges[0].Pos, "several commands of the dtmc are enabled in the state "+x.describeCurrent()+
			"; wherever that is so, each is chosen with the same probability")
	}
	x.overlapped, x.warnedOfOverlap = true, true
}

// endState gives the batch the state's choices.
func (x *explorer) endState(instant bool) {
	b, words := x.batch, len(x.packed)
	start, base := 0, len(b.Arcs)
	x.kept = x.kept[:0]
	for _, end := range x.choiceEnds {
		arcs, successors := x.arcs[start:end], b.successors[(base+start)*words:(base+end)*words]
		before := len(b.Arcs)
		if len(arcs) > 1 {
			x.merge(arcs, successors)
		}
		for i := range arcs {
			if arcs[i].Weight.Factor == 0 {
				continue
			}
			if len(b.Arcs) < base+start+i {
				copy(b.successors[len(b.Arcs)*words:], successors[i*words:][:words])
			}
			index, ok := x.recentIndex(arcs[i].Weight)
			if !ok {
				index = x.index(arcs[i].Weight)
			}
			b.Arcs = append(b.Arcs, pma.Arc{Target: unknown, Weight: index})
		}
		if b.EndChoice(); len(b.Arcs) > before {
			x.kept = append(x.kept, len(b.Arcs))
		}
		start = end
	}
	b.successors = b.successors[:len(b.Arcs)*words]
	if x.program.Discrete && b.Stuck() {
		b.successors, b.Arcs = append(b.successors, x.packed...), append(b.Arcs, pma.Arc{Target: unknown, Weight: x.index(pma.Constant(1))})
		b.EndLoop()
	}
	b.EndState(instant || x.program.Discrete)
}

// merge adds the weight of each arc to the first that has the same successor, and leaves it 0.
func (x *explorer) merge(arcs []assemble.Arc, successors []uint64) {
	// So sparse a table makes a collision, and the branch that it takes, rare.
	if size := max(4*len(arcs), 1<<10); len(x.stamps) < size {
		x.stamps = make([]int64, 1<<bits.Len(uint(size-1)))
	}
	stamps, words, first := x.stamps, len(x.packed), x.stamped+1
	mask := uint64(len(stamps) - 1)
	x.stamped += int64(len(arcs))
arcs:
	for i := range arcs {
		successor := successors[i*words:][:words]
		at := hash(successor) >> 32 & mask
		for ; stamps[at] >= first; at = (at + 1) & mask {
			if j := int(stamps[at] - first); equal(successors[j*words:][:words], successor) {
				arcs[j].Weight, arcs[i].Weight = x.add(arcs[j].Weight, arcs[i].Weight), pma.Term{}
				continue arcs
			}
		}
		stamps[at] = first + int64(i)
	}
}
