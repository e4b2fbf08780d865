package expr

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/source"
)

// reals are the real numbers of one Compiler.
type reals struct {
	*exact.Table
	differences *Differences
	named       map[string]exact.Value
	// A slot holds the bits of a float that is, or is next to, its number.
	slotOf map[exact.Value]int64
	stored map[int64]exact.Value
}

func newReals(t *exact.Table, differences *Differences) *reals {
	return &reals{
		differences: differences,
		Table:       t,
		named:       map[string]exact.Value{},
		slotOf:      map[exact.Value]int64{{}: 0},
		stored:      map[int64]exact.Value{0: {}},
	}
}

func (r *reals) literal(e *Expr) exact.Value {
	if e.Name != E && e.Name != Pi {
		return r.Parse(e.Name)
	}
	if len(r.named) == 0 {
		r.named[E], r.named[Pi] = r.Exp(r.Int(1)), r.Value(new(exact.Arithmetic).Pi())
	}
	return r.named[e.Name]
}

// store is what a slot holds for a number. Numbers that round alike take the next floats that are free.
func (r *reals) store(pos source.Pos, v exact.Value) int64 {
	const crowd = 64
	if raw, known := r.slotOf[v]; known {
		return raw
	}
	first := int64(math.Float64bits(finite(pos, v).Near))
	for raw := first; raw < first+crowd; raw++ {
		other, taken := r.stored[raw]
		if !taken {
			r.stored[raw] = v
		}
		if !taken || r.Compare(v, other) == 0 {
			r.slotOf[v] = raw
			return raw
		}
	}
	pos.FailHint("real numbers are not rounded, so a variable that closes in on a limit never reaches it",
		"real variables take more than the limit of %d values next to %g", crowd, v.Near)
	return 0
}

func (r *reals) load(raw int64) exact.Value { return r.stored[raw] }

func finite(pos source.Pos, v exact.Value) exact.Value {
	if math.IsInf(v.Near, 0) {
		pos.Fail("this number is too large")
	}
	return v
}
