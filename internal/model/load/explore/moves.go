package explore

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
)

// maxFanOut bounds the transitions of one state, which synchronisation multiplies.
const maxFanOut = 1_000_000

// fewSyncs are quicker to try than the edges are to sort by their ports.
const fewSyncs = 16

// move is a set of edges that are taken together.
type move struct {
	// sync is nil for an edge that moves alone.
	sync  *bind.Sync
	edges []*edge
}

// mover lists what can happen in a state.
type mover struct {
	program *bind.Program
	judge   judge
	// leading has the syncs in which each port is the first.
	leading [][]*bind.Sync
	// needs has the port bits of each sync.
	needs []uint64
	// parametric is whether any guard holds a parameter.
	parametric bool

	enabled, synchronising []*edge
	byPort                 [][]*edge
	chosen                 []*edge
	members                []*edge
	timed, instant         []move
}

func (s *States) newMover(edges []*edge) *mover {
	p, memoRoom := s.program, 0
	m := &mover{program: p, leading: make([][]*bind.Sync, p.Ports), byPort: make([][]*edge, p.Ports)}
	m.parametric = slices.ContainsFunc(edges, func(e *edge) bool { return e.parametric != nil })
	m.judge = s.newGuards(edges).newJudge(edges, func() {}, &memoRoom)
	for i := range p.Syncs {
		first := p.Syncs[i].Ports[0]
		m.leading[first], m.needs = append(m.leading[first], &p.Syncs[i]), append(m.needs, 0)
		for _, port := range p.Syncs[i].Ports {
			m.needs[i] |= portBit(port)
		}
	}
	return m
}

// fork is a mover for another thread, with edges of its own.
func (m *mover) fork(awaitTurn func(), memoRoom *int) *mover {
	own, edges := make([]edge, len(m.judge.edges)), make([]*edge, len(m.judge.edges))
	for i, e := range m.judge.edges {
		own[i], edges[i] = *e, &own[i]
		own[i].memo = e.memo.fork(memoRoom)
	}
	return &mover{
		program: m.program, judge: m.judge.newJudge(edges, awaitTurn, memoRoom),
		leading: m.leading, needs: m.needs, parametric: m.parametric, byPort: make([][]*edge, len(m.byPort)),
	}
}

// moves lists the instant moves of a state or, if it has none, the timed ones.
// The result is valid until the next call.
func (m *mover) moves(values expr.State) (moves []move, instant bool) {
	return m.arrange(m.enabledIn(values))
}

func (m *mover) enabledIn(values expr.State) []*edge {
	m.enabled = m.possible(m.judge.enabled(values, m.enabled[:0]), values)
	return m.enabled
}

// arrange makes moves of the enabled edges.
func (m *mover) arrange(all []*edge) (moves []move, instant bool) {
	m.timed, m.instant, m.members = m.timed[:0], m.instant[:0], m.members[:0]
	var ports uint64
	for i, e := range all {
		switch {
		case e.Port != bind.Silent:
			m.synchronising, ports = append(m.synchronising, e), ports|portBit(e.Port)
		case e.Timing == bind.Timed:
			m.timed = append(m.timed, move{nil, all[i : i+1]})
		default:
			m.add(move{nil, all[i : i+1]}, e.Timing)
		}
	}
	if m.mayJoin(ports) {
		m.joinAll()
	}
	m.synchronising = m.synchronising[:0]
	if len(m.instant) > 0 {
		return m.instant, true
	}
	return m.timed, false
}

// portBit stands for a port, and perhaps for others too.
func portBit(port int) uint64 { return 1 << (port & 63) }

// mayJoin reports whether some sync may have an edge in each of its ports.
func (m *mover) mayJoin(ports uint64) bool {
	return len(m.needs) > fewSyncs || slices.ContainsFunc(m.needs, func(need uint64) bool { return need&^ports == 0 })
}

func (m *mover) joinAll() {
	for _, e := range m.synchronising {
		m.byPort[e.Port] = append(m.byPort[e.Port], e)
	}
	for _, e := range m.synchronising {
		for _, sync := range m.leading[e.Port] {
			if m.ready(sync) {
				m.chosen = append(m.chosen[:0], e)
				m.join(sync, e.Timing)
			}
		}
	}
	for _, e := range m.synchronising {
		m.byPort[e.Port] = m.byPort[e.Port][:0]
	}
}

func (m *mover) ready(sync *bind.Sync) bool {
	for _, port := range sync.Ports[1:] {
		if len(m.byPort[port]) == 0 {
			return false
		}
	}
	return true
}

// join extends the chosen edges in every way to a move of the sync.
func (m *mover) join(sync *bind.Sync, timing bind.Timing) {
	n := len(m.chosen)
	if n == len(sync.Ports) {
		if len(m.members) > 4*maxFanOut {
			refuseFanOut(m.chosen[0])
		}
		m.members = append(m.members, m.chosen...)
		m.add(move{sync, m.members[len(m.members)-n:]}, timing)
		return
	}
	for _, e := range m.byPort[sync.Ports[n]] {
		if e.Timing != timing && e.Timing != bind.Passive && timing != bind.Passive {
			e.Pos.FailHint("the other is at "+m.chosen[0].Pos.String(), "a command with a rate synchronises with one without")
		}
		m.chosen = append(m.chosen[:n], e)
		m.join(sync, max(timing, e.Timing))
	}
}

func (m *mover) add(mv move, timing bind.Timing) {
	switch {
	case timing == bind.Timed:
		m.timed = append(m.timed, mv)
	case m.program.Type == network.CTMC:
		mv.edges[0].Pos.FailHint("give it one, or make the model an ma", "this edge of a ctmc has no rate")
	default:
		m.instant = append(m.instant, mv)
	}
}

func refuseFanOut(e *edge) {
	e.Pos.Fail("this command gives one state more than the limit of %d transitions", maxFanOut)
}
