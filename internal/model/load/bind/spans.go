package bind

import (
	"maps"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/pma"
)

// Spans are the time before an operator's interval and the length of that. One without a parameter is 0 here.
type Spans [2]pma.Term

// Spans lists those of the question's operators that hold a parameter.
func (q *Question) Spans() (list []Spans) {
	for _, o := range q.operators {
		if o.spans != (Spans{}) {
			list = append(list, o.spans)
		}
	}
	return list
}

// bound compiles a time bound, which is 0 if there is none.
func (b *Binder) bound(e *expr.Expr) pma.Term {
	if e == nil {
		return pma.Term{}
	}
	const what = "a time bound"
	n := b.typed(e, b.outside, expr.Real, what)
	switch {
	case n.Measured || n.Parameter == nil:
		return pma.Number(b.time(e))
	case b.net.Discrete():
		e.Pos.FailHint("steps are whole numbers, so give it a value with --const, or a list of values in a sweep",
			"the parameter %s occurs in a step bound", n.Parameter.Name)
	}
	return b.c.TermFunc(stateless(b.closed(n), e.Pos, what))(nil)
}

// setSpans reports whether a parameter occurs in the time bounds. A span that holds one gets the length 1.
func (b *Binder) setSpans(into *operator, m *expr.Measure) bool {
	from, to := b.bound(m.From), b.bound(m.To)
	if from.IsConstant() && to.IsConstant() {
		return false
	}
	spans, lengths := Spans{from}, [2]float64{}
	if m.To != nil {
		spans[1] = difference(b.c.Functions, to, from)
	}
	for i, e := range []*expr.Expr{m.From, m.To} {
		switch span := spans[i]; {
		case math.IsNaN(span.Factor) || math.IsInf(span.Factor, 0):
			e.Pos.Fail("the time bound is too large, or undefined")
		case !span.IsConstant():
			lengths[i] = 1
		case span.Factor < 0 && i == 0:
			e.Pos.Fail("the time bound %g is negative", span.Factor)
		case span.Factor < 0 || span.Factor == 0 && i == 1 && e != nil && (m.OpenFrom || m.OpenTo):
			e.Pos.Fail("the time interval is empty")
		default:
			lengths[i], spans[i] = span.Factor, pma.Term{}
		}
	}
	if from.Factor == 0 {
		b.refuseOpenStart(into, m)
	}
	into.spans, into.open = spans, m.To != nil && (m.OpenFrom || m.OpenTo)
	if into.from, into.length, into.to = lengths[0], lengths[1], lengths[0]+lengths[1]; m.To == nil {
		into.to = math.Inf(1)
	}
	return true
}

// difference is x - y with like summands cancelled, so that [T,T+5] has a constant length.
func difference(f *pma.Functions, x, y pma.Term) (sum pma.Term) {
	const mostSums = 64
	summands, sums := map[pma.NodeID]pma.Term{}, 0
	var add func(t pma.Term)
	add = func(t pma.Term) {
		if n := f.Nodes[t.Node]; n.Op == pma.OpAdd && sums < mostSums {
			sums++
			add(f.Mul(pma.Number(t.Coefficient()), n.A))
			add(f.Mul(pma.Number(t.Coefficient()), n.B))
		} else {
			summands[t.Node] = f.Add(summands[t.Node], t)
		}
	}
	add(x)
	add(y.Neg())
	for _, node := range slices.Sorted(maps.Keys(summands)) {
		sum = f.Add(sum, summands[node])
	}
	return sum
}
