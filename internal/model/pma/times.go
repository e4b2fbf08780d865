package pma

// Times lists the parameters that occur in a time bound, in their order.
func (m *Model) Times() (names []string) {
	var spans []Term
	for _, c := range m.Conditions {
		if c.Kind == TimeNonNegative {
			spans = append(spans, c.Term)
		}
	}
	for _, axis := range m.Functions.Support(spans...).List() {
		names = append(names, m.Parameters[axis])
	}
	return names
}
