package bind

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/result"
)

// number is a threshold or a time bound, or 0 if there is none.
func (b *Binder) number(e *expr.Expr, what string) exact.Value {
	if e == nil {
		return exact.Value{}
	}
	return b.fixed(e, b.outside, expr.Real, what).ExactFunc()(nil)
}

func (b *Binder) setBound(into *pma.Property, p network.Property) {
	numbers, threshold := b.c.Functions.Numbers, b.number(p.Threshold, "the threshold")
	near, excess := threshold.Near+0, numbers.Compare(threshold, numbers.Int(1))
	switch {
	case near < 0 || !(excess <= 0):
		p.Threshold.Pos.Fail("the threshold %v is not a probability between 0 and 1", p.Threshold)
	case near == 1 && excess < 0:
		// Every probability is at most 1, which says nothing of a threshold below it.
		near = math.Nextafter(1, 0)
	}
	lo, hi := new(exact.Arithmetic).Sub(numbers.Number(threshold), exact.Decimal(near)).Bounds()
	into.Bound = result.Bound{Comparison: p.Comparison, Threshold: near}
	if near > 0 && near < 1 {
		into.Doubt = max(-lo, hi)
	}
}

func (b *Binder) setTimes(into *pma.Property, p network.Property) {
	from, to := b.number(p.From, "a time bound"), b.number(p.To, "a time bound")
	length := b.c.Functions.Numbers.Sub(to, from)
	rounded := func(time exact.Value, e *expr.Expr, what string) float64 {
		switch {
		case time.Near < 0:
			e.Pos.Fail("%s %g is negative", what, time.Near)
		case !(time.Near <= math.MaxFloat64):
			e.Pos.Fail("%s is too large", what)
		}
		return time.Near + 0
	}
	into.From, into.To = rounded(from, p.From, "the time bound"), rounded(to, p.To, "the time bound")
	switch {
	case length.Near < 0 || length.Near == 0 && (p.OpenFrom || p.OpenTo):
		p.To.Pos.Fail("the time interval from %g to %g is empty", into.From, into.To)
	case from.Near == 0 && p.OpenFrom:
		// Only at time 0 does a step happen at a given instant with positive
		// probability, so every other open end is as good as a closed one.
		p.From.Pos.Fail("a time interval that excludes only time 0 is not supported")
	case length.Near == 0:
		into.To = into.From
	}
	into.To, into.Length = max(into.From, into.To), rounded(length, p.To, "the length of the time interval")
}
