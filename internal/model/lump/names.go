package lump

import (
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/model/pma"
)

// names is a pma.Lumped, which calls a block by its first state.
type names struct {
	quotient *quotient

	// The rest serves Behind, which is rare. The states of block b are members[start[b]:start[b+1]].
	mutex          sync.Mutex
	start, members []int32
}

func (n *names) Variables() []string { return n.quotient.Names.Variables() }

func (n *names) Values(state int32) []string { return n.quotient.Names.Values(n.quotient.first[state]) }

func (n *names) Action(state, choice int32) string {
	return n.quotient.Names.Action(n.quotient.first[state], n.original(state, choice))
}

// original is the choice of a block's first state that one of the block was made from.
func (n *names) original(state, choice int32) int32 {
	q := n.quotient
	return q.ChoiceStart[q.first[state]] + choice - q.model.ChoiceStart[state]
}

func (n *names) Behind(state int32) (list []pma.Names) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if n.start == nil {
		n.listMembers()
	}
	for _, s := range n.members[n.start[state]:n.start[state+1]] {
		if first, end := n.quotient.Choices(s); end-first > 1 {
			list = append(list, member{n, s})
		}
	}
	return list
}

func (n *names) listMembers() {
	q := n.quotient
	n.start = make([]int32, len(q.first)+1)
	for state, r := range q.roles {
		if r >= instant {
			n.members = append(n.members, int32(state))
			n.start[q.stateOf[state]+1]++
		}
	}
	slices.SortStableFunc(n.members, func(a, b int32) int { return int(q.stateOf[a] - q.stateOf[b]) })
	for b := range q.first {
		n.start[b+1] += n.start[b]
	}
}

// member calls a block by one of its states.
type member struct {
	*names
	state int32
}

func (m member) Values(int32) []string { return m.quotient.Names.Values(m.state) }

func (m member) Action(state, choice int32) string {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	q, wanted := m.quotient, m.original(state, choice)
	arcs := slices.Clone(q.lumped(q.first[state], wanted))
	// It is proven that the state has such a choice, and all sums for it are known.
	own := q.ChoiceStart[m.state]
	for q.gain(own) != q.gain(wanted) || !slices.Equal(q.lumped(m.state, own), arcs) {
		own++
	}
	return q.Names.Action(m.state, own)
}
