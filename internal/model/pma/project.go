package pma

import "github.com/parlift/parlift/internal/base/exact"

// DropIdleParameters leaves a finished model only the parameters that its functions hold, in their order.
func (m *Model) DropIdleParameters() {
	f, occurs := m.Functions, make([]bool, len(m.Parameters))
	for _, n := range f.Nodes {
		if n.Op == OpParameter {
			occurs[n.Parameter] = true
		}
	}
	var kept []string
	places := make([]int, len(m.Parameters))
	for i, name := range m.Parameters {
		if occurs[i] {
			places[i], kept = len(kept), append(kept, name)
		}
	}
	own := NewFunctions()
	own.Numbers = f.Numbers
	for _, n := range f.Nodes[One+1:] {
		if n.Op == OpParameter {
			n.Parameter = int32(places[n.Parameter])
		}
		own.intern(n)
	}
	for at, span := range f.written {
		if occurs[at.parameter] {
			if own.written == nil {
				own.written = map[end]exact.Span{}
			}
			own.written[end{places[at.parameter], at.near}] = span
		}
	}
	m.Parameters, m.Functions = kept, own
}
