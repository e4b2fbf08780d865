package formula

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/result"
)

// A truth is a value too, its margin. The formula holds where the margin's band is
// above 0, and fails where it is below. Where the band holds 0, nothing is claimed, so a
// margin need not tell < from <=. That is left to the spans, which make it 1 or -1 on
// the whole cell. Only the sign of a margin has a meaning.

func (g algebra) truth(holds bool) value {
	if holds {
		return g.exactly(1)
	}
	return g.exactly(-1)
}

func (v value) holds() bool   { return v.span.lo > 0 }
func (v value) fails() bool   { return v.span.hi < 0 }
func (v value) settled() bool { return v.holds() || v.fails() }

// unknown is the truth of which nothing is proven.
func (g algebra) unknown(cause blame) value { return g.flat(span{-1, 1}, cause) }

// margin is the truth that has the sign of a value. A width of the given unit comes to 1.
func (g algebra) margin(v value, unit float64) value {
	switch {
	case v.settled():
		return g.truth(v.holds())
	case !v.banded():
		return g.unknown(v.blame)
	case v.Terms() > 1 && never(v.Band, v.Band, pieces):
		return g.truth(false)
	case v.Terms() > 1 && never(v.Negate(), v.Negate(), pieces):
		return g.truth(true)
	}
	// Scaling leaves room on both sides of the band, so that no reader takes an end of 0 for a verdict.
	factor := 1 / min(max(unit, 1e-100*v.span.magnitude(), 1e-300), 1e300)
	band := scaled(v.Band, factor)
	return value{band, rangeOf(band), v.blame.times(factor)}
}

// above is the truth of a > b, or of a >= b if that is not strict.
func (g algebra) above(a, b value, strict bool, unit float64) value {
	switch {
	case !a.span.defined() || !b.span.defined():
		return g.unknown(spreadOf(a, b)())
	case a.span.lo > b.span.hi || !strict && a.span.lo == b.span.hi:
		return g.truth(true)
	case a.span.hi < b.span.lo || strict && a.span.hi == b.span.lo:
		return g.truth(false)
	}
	return g.margin(g.sub(a, b), unit)
}

func (g algebra) compare(a value, c result.Comparison, b value, unit float64) value {
	if c == result.Less || c == result.LessEqual {
		a, b = b, a
	}
	return g.above(a, b, c == result.Less || c == result.Greater, unit)
}

// equal is the truth of a = b. That is proven only of exact values.
func (g algebra) equal(a, b value, unit float64) value {
	return g.all([]value{g.above(a, b, false, unit), g.above(b, a, false, unit)})
}

// pieces is the most parts into which a cell is cut to settle a question of signs.
const pieces = 200

// never proves that two bands are nowhere both at or above 0.
func never(a, b poly.Band, effort int) bool {
	for stack := [][2]poly.Band{{a, b}}; len(stack) > 0; effort-- {
		a, b := stack[len(stack)-1][0], stack[len(stack)-1][1]
		stack = stack[:len(stack)-1]
		if rangeOf(a).hi < 0 || rangeOf(b).hi < 0 {
			continue
		}
		// Where both are at or above 0, so is a + λ·b for any λ >= 0.
		if weight := opposing(a, b); weight > 0 && rangeOf(sum(a, scaled(b, weight))).hi < 0 {
			continue
		}
		if effort <= 1 || a.Coefficients[0]+a.Hi >= 0 && b.Coefficients[0]+b.Hi >= 0 || max(a.Terms(), b.Terms()) == 1 {
			return false
		}
		axis := widest(a, b)
		for _, side := range []float64{-0.5, 0.5} {
			stack = append(stack, [2]poly.Band{a.Restrict(axis, side, 0.5), b.Restrict(axis, side, 0.5)})
		}
	}
	return true
}

// opposing is the λ for which a + λ·b varies least.
func opposing(a, b poly.Band) float64 {
	var across, along float64
	unit := poly.Norm(b.Coefficients[1:])
	for k := 1; k < b.Terms(); k++ {
		if along += (b.Coefficients[k] / unit) * (b.Coefficients[k] / unit); k < a.Terms() {
			across += a.Coefficients[k] * (b.Coefficients[k] / unit)
		}
	}
	if weight := -across / along / unit; math.Abs(weight) < 1e300 {
		return weight
	}
	return 0
}

// widest is the axis along which some bands vary most, each next to its whole variation.
func widest(bands ...poly.Band) int {
	weights := make([]float64, bands[0].Dims)
	for _, b := range bands {
		unit := max(poly.Norm(b.Coefficients[1:]), underflow)
		for axis, w := range b.Variation(b.Coefficients, 1) {
			weights[axis] += w / unit
		}
	}
	return poly.Widest(weights)
}

// open lists the truths of a conjunction that are not settled, the one that fails on most of
// the cell first. It reports false if one fails everywhere.
func open(truths []value) (rest []value, possible bool) {
	for _, t := range truths {
		if t.fails() {
			return nil, false
		} else if !t.holds() {
			rest = append(rest, t)
		}
	}
	slices.SortStableFunc(rest, func(a, b value) int { return cmp.Compare(a.span.hi/a.span.width(), b.span.hi/b.span.width()) })
	return rest, true
}

// all is the conjunction.
func (g algebra) all(truths []value) value {
	const many = 16
	rest, possible := open(truths)
	if len(rest) == 0 {
		return g.truth(possible)
	}
	out := rest[0]
	for i, t := range rest[1:] {
		effort := pieces
		if i > many {
			effort = 1
		}
		if out = g.both(out, t, effort); out.fails() {
			break
		}
	}
	return out
}

// some is the disjunction.
func (g algebra) some(truths []value) value {
	return g.all(each(truths, value.neg)).neg()
}

// both is the conjunction of two truths that are not settled. It has a narrow band
// unless their boundaries meet in the cell.
func (g algebra) both(a, b value, effort int) value {
	switch {
	case never(a.Band, b.Negate(), effort):
		return a
	case never(b.Band, a.Negate(), effort):
		return b
	case never(a.Band, b.Band, effort):
		return g.truth(false)
	case never(a.Negate(), b.Negate(), effort):
		// One of them holds at each valuation, so both do where they agree.
		return g.same(a, b)
	}
	if a.Terms() == 1 {
		a, b = b, a
	}
	// Any positive multiples will do. The band is narrowest if they span alike.
	wider := max(a.span.width(), b.span.width())
	for _, t := range []*value{&a, &b} {
		factor := min(wider/t.span.width(), 1e300)
		t.Band, t.blame = scaled(t.Band, factor), t.blame.times(factor)
	}
	lead := a.lead(b)
	above := rangeOf(lead.Band)
	if a.Hi = min(a.Hi, above.hi); above.lo < a.Lo {
		a.Lo, a.blame = above.lo, a.blame.plus(lead.spread())
	}
	a.span, a.blame = rangeOf(a.Band), a.blame.of(a.width())
	return g.margin(a, 1)
}

// same is the equivalence.
func (g algebra) same(a, b value) value {
	switch {
	case a.holds():
		return b
	case a.fails():
		return b.neg()
	case b.settled():
		return g.same(b, a)
	}
	return g.margin(g.mul(a, b), b.span.magnitude())
}

// number is 1 where a truth holds, and else 0.
func (g algebra) number(t value) value {
	switch {
	case t.holds():
		return g.exactly(1)
	case t.fails():
		return g.exactly(0)
	}
	return g.flat(span{0, 1}, t.spread())
}
