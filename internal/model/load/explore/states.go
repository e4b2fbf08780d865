package explore

import (
	"strings"
	"sync"

	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/guard"
	"github.com/parlift/parlift/internal/model/load/network"
)

// States has the valuation of every state. It is safe for concurrent use.
type States struct {
	// CutOff is whether the Cutoff applied to any state.
	CutOff bool

	program   *bind.Program
	layout    layout
	store     *store
	plainness expr.Plainness

	// The actions of a state are found again when they are asked for, which is rare.
	moverInUse sync.Mutex
	mover      *mover
}

func newStates(p *bind.Program, region *guard.Region) *States {
	s := &States{program: p, layout: newLayout(p.Slots)}
	s.store = newStore(s.layout.words)
	s.plainness = expr.NewPlainness(func(slot int) expr.Range { return p.Slots[slot].Range })
	s.mover = s.newMover(s.newEdges(region))
	return s
}

// Count is the number of states.
func (s *States) Count() int { return s.store.count }

// Read puts a state into the slots.
func (s *States) Read(state int32, into expr.State) { s.layout.unpack(s.store.state(state), into) }

func (s *States) unpacked(state int32) expr.State {
	values := make(expr.State, len(s.program.Slots))
	s.Read(state, values)
	return values
}

// Variables is as in pma.Names.
func (s *States) Variables() []string {
	names := make([]string, len(s.layout.stored))
	for i, f := range s.layout.stored {
		names[i] = s.program.Slots[f.slot].Name
	}
	return names
}

// Values is as in pma.Names.
func (s *States) Values(state int32) []string { return s.texts(s.unpacked(state)) }

func (s *States) texts(values expr.State) []string {
	texts := make([]string, len(s.layout.stored))
	for i, f := range s.layout.stored {
		texts[i] = s.program.Slots[f.slot].Format(values[f.slot])
	}
	return texts
}

func (s *States) describe(state expr.State) string {
	const readable = 60
	parts, values := s.Variables(), s.texts(state)
	for i := range parts {
		parts[i] += "=" + values[i]
	}
	if len(parts) > readable {
		parts = append(parts[:readable], "…")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Action names the nth choice of an instant state: by its action if no other
// choice has that, and else by its edges too.
func (s *States) Action(state int32, nth int) string {
	s.moverInUse.Lock()
	defer s.moverInUse.Unlock()
	moves, instant := s.mover.moves(s.unpacked(state))
	if !instant || s.program.Type == network.DTMC && len(moves) > 1 {
		return ""
	}
	action, sharing := moves[nth].action(), 0
	for _, m := range moves {
		if m.action() == action {
			sharing++
		}
	}
	if action != "" && sharing == 1 {
		return action
	}
	var names []string
	for _, e := range moves[nth].edges {
		names = append(names, e.Name())
	}
	if action == "" {
		return strings.Join(names, ", ")
	}
	return action + " (" + strings.Join(names, ", ") + ")"
}

func (m move) action() string {
	if m.sync == nil {
		return ""
	}
	return m.sync.Action
}
