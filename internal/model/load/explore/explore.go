// Package explore builds the reachable states of a bind.Program, breadth first.
//
// It works in rounds. While one round's states are expanded, in batches and on any threads, one
// thread numbers the successors of the round before, in their order. So the model does not depend
// on the number of threads or on their timing.
package explore

import (
	"context"
	"sync/atomic"

	"github.com/parlift/parlift/internal/base/parallel"
	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/guard"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// Options are what a search needs beside the program.
type Options struct {
	// Rewards are those of the builder's ledgers.
	Rewards []*bind.Reward
	Region  *guard.Region
	Cutoff  Cutoff
	Threads int
}

// Cutoff leaves the states that are Decided without transitions, in a model of
// more than Past states. The zero value cuts nothing off.
type Cutoff struct {
	Past    int
	Decided func(state int32, values expr.State) bool
	// Horizon, if not 0, leaves all states from that number on without transitions too.
	Horizon int
	// Reads are the expressions that Decided evaluates. It may also ask whether the state is initial.
	Reads []*expr.Node
}

// search is what the explorers share. While they run, only the one that has the turn changes it.
type search struct {
	*States
	Options
	builder *assemble.Builder
	done    atomic.Bool
	turns   turns
	// chain is whether the model is a dtmc, and overlapped whether a state of that had several moves.
	chain, overlapped    bool
	cutting, plainCutoff bool

	explorers []*explorer
	// known is the store as of the start of the round, and next the first state that is in no round yet.
	known store
	next  int32
	// A round is expanded, then numbered, then written.
	expanding, numbering, writing round
	// batchStates is how many states should fill a batch.
	batchStates int
	// inTurn is whether most batches need the turn, so that one thread may as well expand them all.
	inTurn bool
	// pending is the words of the rounds under way, and unchecked those since the limits were last checked.
	pending, unchecked int
	// blamed is the state of a fault.
	blamed int32
}

// Run gives the builder the reachable states, and its ledgers the rewards. It raises a source.Fault for a
// fault in the model, and returns early once the context is done. It returns no
// states if the cutoff turns out to be needed for states that the builder already
// has, or may avoid a fault, which it then returns; the caller starts over with a Past of 0.
func Run(ctx context.Context, p *bind.Program, o Options, builder *assemble.Builder) (*States, *source.Fault) {
	s := &search{States: newStates(p, o.Region), Options: o, builder: builder, chain: p.Type == network.DTMC, batchStates: 1}
	defer context.AfterFunc(ctx, func() { s.done.Store(true) })()
	s.turns.changed.L, s.plainCutoff = &s.turns.mutex, s.plainness.Plain(o.Cutoff.Reads...)
	initial := make([]uint64, s.layout.words)
	for _, values := range p.Initials {
		s.layout.pack(values, initial)
		s.store.include(initial)
	}
	s.explorers = append(s.explorers, s.newExplorer())
	tooLate := false
	fault := source.Try(func() {
		for work := s.work; !s.done.Load(); s.endRound() {
			if s.known = *s.store; !s.cutting && o.Cutoff.Decided != nil && s.known.count > o.Cutoff.Past {
				s.cutting = true
				if tooLate = s.passedDecided(); tooLate {
					return
				}
			}
			if s.beginRound(); len(s.expanding)+len(s.numbering)+len(s.writing) == 0 {
				return
			}
			s.runRound(work)
		}
	})
	if fault != nil {
		if fault.Pos != p.Pos {
			fault = fault.In(s.describe(s.unpacked(s.blamed)))
		}
		if s.cutting || o.Cutoff.Decided == nil {
			fault.Raise()
		}
	}
	if tooLate || fault != nil {
		return nil, fault
	}
	s.store.table, s.store.recent = nil, nil
	return s.States, nil
}

// passedDecided reports whether a state that is already expanded is decided.
func (s *search) passedDecided() bool {
	values := make(expr.State, len(s.program.Slots))
	for s.blamed = 0; s.blamed < s.next; s.blamed++ {
		if s.Read(s.blamed, values); s.Cutoff.Decided(s.blamed, values) {
			return true
		}
	}
	return false
}

// beginRound takes the next states. It leaves half of those that wait to the next round, which
// can then be expanded while this one is numbered.
func (s *search) beginRound() {
	states := s.known.count - int(s.next)
	if len(s.numbering) == 0 && states > s.batchStates {
		states /= 2
	}
	// The buffers stay in proportion to the model.
	const share = 32
	states = min(states, roundBatches*s.batchStates, max(s.known.count/share, 64))
	for end := s.next + int32(states); s.next < end; {
		b := s.expanding.add()
		b.reset(s.next, min(s.next+int32(s.batchStates), end), len(s.Rewards))
		s.next = b.end
	}
	s.turns.open = s.expanding
}

func (s *search) runRound(work func(thread, task int)) {
	threads := 1
	if s.pending >= batchWords {
		threads = min(s.Threads, roundBatches)
	}
	for len(s.explorers) < threads {
		s.explorers = append(s.explorers, s.newExplorer())
	}
	parallel.For(threads, 1+len(s.expanding)+len(s.writing), work)
	// Beyond two threads, numbering would bind. So all share the search for the known states.
	if len(s.expanding) > 1 && threads > 2 && len(s.turns.open) == 0 {
		parallel.For(threads, len(s.expanding), func(_, i int) { s.store.lookUp(s.expanding[i]) })
	}
}

// work does one task of a round, of which the longest come first.
func (s *search) work(thread, task int) {
	switch i := task - 1; {
	case task == 0:
		for _, b := range s.numbering {
			s.store.number(b)
		}
	case i >= len(s.expanding):
		s.writing[i-len(s.expanding)].Write()
	case !s.inTurn:
		s.explorers[thread].expandAll(s.expanding[i])
	case i == 0:
		for _, b := range s.expanding {
			if s.explorers[thread].expandAll(b); b.fault != nil {
				return
			}
		}
	}
}

func (s *search) endRound() {
	states, inTurn := 0, 0
	for _, b := range s.expanding {
		if b.fault != nil {
			s.blamed = b.first + int32(b.States())
			b.fault.Raise()
		}
		s.builder.Place(&b.Block)
		if states, s.CutOff = states+b.States(), s.CutOff || b.cutOff; b.hasTurn {
			inTurn++
		}
	}
	words := s.expanding.words()
	if states > 0 {
		s.batchStates, s.inTurn = min(max(batchWords*states/words, 1), 2*s.batchStates), 4*inTurn > 3*len(s.expanding) && inTurn > 2
	}
	s.expanding, s.numbering, s.writing = s.writing[:0], s.expanding, s.numbering
	s.known, s.pending = *s.store, words+s.writing.words()
	const often = 256
	if s.unchecked += words; s.unchecked >= often || s.pending == 0 {
		s.unchecked = 0
		s.require()
	}
}

// require checks the limits as if every pending successor were a new state.
func (s *search) require() {
	const arcBytes = 200
	arcs := s.pending / s.layout.words
	s.builder.Require(s.known.count, 8*s.layout.words, tableBytes(s.known.count+arcs)+arcBytes*int64(arcs)+6*8*int64(s.pending))
}
