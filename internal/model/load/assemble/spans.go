package assemble

import (
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// Spans takes the lengths of time that were written at pos, which must not be negative on
// the region. Finish turns the list that is returned into weights, in place.
func (b *Builder) Spans(pos source.Pos, lengths [2]pma.Term) []pma.Term {
	for _, t := range lengths {
		if !t.IsConstant() {
			b.record(pos, pma.TimeNonNegative, t)
		}
	}
	table := b.NewAmounts(pos)
	table.Terms = lengths[:]
	return table.Terms
}
