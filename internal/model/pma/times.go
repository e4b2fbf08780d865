package pma

import "slices"

// Occurring marks the parameters that occur in some terms.
func (m *Model) Occurring(terms ...Term) []bool {
	nodes := m.Functions.Nodes
	needed, occurs := make([]bool, len(nodes)), make([]bool, len(m.Parameters))
	for _, t := range terms {
		needed[t.Node] = true
	}
	for id, n := range slices.Backward(nodes) {
		if needed[id] && n.Op == OpParameter {
			occurs[n.Parameter] = true
		} else if needed[id] {
			needed[n.A.Node], needed[n.B.Node] = true, true
		}
	}
	return occurs
}

// Times lists the parameters that occur in a time bound, in their order.
func (m *Model) Times() (names []string) {
	var spans []Term
	for _, c := range m.Conditions {
		if c.Kind == TimeNonNegative {
			spans = append(spans, c.Term)
		}
	}
	for i, occurs := range m.Occurring(spans...) {
		if occurs {
			names = append(names, m.Parameters[i])
		}
	}
	return names
}
