package bind

import (
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/result"
)

// setBound reports whether the operator can have a constant as its threshold.
func (b *Binder) setBound(into *operator, comparison result.Comparison, constant *expr.Node) bool {
	numbers, threshold := b.c.Functions.Numbers, constant.ExactFunc()(nil)
	near, excess := threshold.Near+0, numbers.Compare(threshold, numbers.Int(1))
	switch {
	case !into.isProbability():
		if math.IsInf(near, 0) {
			return false
		}
	case near < 0 || !(excess <= 0):
		return false
	case near == 1 && excess < 0:
		// Every probability is at most 1, which says nothing of a threshold below it.
		near = math.Nextafter(1, 0)
	}
	lo, hi := new(exact.Arithmetic).Sub(numbers.Number(threshold), exact.Decimal(near)).Bounds()
	into.bound, into.threshold = result.Bound{Comparison: comparison, Threshold: near}, pma.Number(threshold)
	if near != 0 && (near != 1 || excess != 0) {
		into.doubt = max(-lo, hi, 0)
	}
	return true
}

// time is a time bound, or 0 if there is none.
func (b *Binder) time(e *expr.Expr) exact.Value {
	if e == nil {
		return exact.Value{}
	}
	return b.fixed(e, b.outside, expr.Real, "a time bound").ExactFunc()(nil)
}

// maxSteps is far within the whole numbers that a float holds.
const maxSteps = 1e15

// steps is a step bound, or 0 if there is none.
func (b *Binder) steps(e *expr.Expr) float64 {
	numbers, steps := b.c.Functions.Numbers, b.time(e)
	switch {
	case steps.Near < 0:
		e.Pos.Fail("the step bound %g is negative", steps.Near)
	case !(steps.Near <= maxSteps):
		e.Pos.Fail("the step bound is more than the limit of %g", maxSteps)
	case numbers.Compare(steps, numbers.Int(int64(steps.Near))) != 0:
		e.Pos.FailHint("the time of a "+b.net.Type+" is counted in steps", "the step bound %v is not a whole number", e)
	}
	return steps.Near + 0
}

func (b *Binder) setSteps(into *operator, m *expr.Measure) {
	into.from, into.to = b.steps(m.From)+float64(expr.Bit(m.OpenFrom)), b.steps(m.To)-float64(expr.Bit(m.OpenTo))
	switch {
	case m.To == nil && m.Kind == pma.Until:
		into.to = math.Inf(1)
	case into.to < into.from:
		m.To.Pos.Fail("no number of steps is within the bounds")
	default:
		into.length = into.to - into.from
	}
}

// setTimes needs the operator's sets.
func (b *Binder) setTimes(into *operator, m *expr.Measure) {
	if b.setSpans(into, m) {
		return
	} else if b.net.Discrete() {
		b.setSteps(into, m)
		return
	}
	from, to := b.time(m.From), b.time(m.To)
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
	into.from, into.to = rounded(from, m.From, "the time bound"), rounded(to, m.To, "the time bound")
	if from.Near == 0 && (m.To == nil || length.Near > 0) {
		b.refuseOpenStart(into, m)
	}
	switch {
	case m.To != nil && (length.Near < 0 || length.Near == 0 && (m.OpenFrom || m.OpenTo) && m.Kind != pma.Cumulative):
		m.To.Pos.Fail("the time interval from %g to %g is empty", into.from, into.to)
	case m.To == nil && m.Kind == pma.Until:
		into.to = math.Inf(1)
		return
	case length.Near == 0:
		into.to = into.from
	}
	into.to, into.length = max(into.from, into.to), rounded(length, m.To, "the length of the time interval")
}

// refuseOpenStart is for an interval that starts at 0. Only then does a step happen at a given instant with
// positive probability, and only then need no state be safe. So every other open end is as good as a closed one.
func (b *Binder) refuseOpenStart(o *operator, m *expr.Measure) {
	if m.OpenFrom && (b.net.Type != network.CTMC || o.safe != nil) {
		m.From.Pos.Fail("a time interval that excludes only time 0 is not supported")
	}
}
