package formula

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/result"
)

// underflow covers what the products of one operation lose near zero.
const underflow = 0x1p-1000

// value encloses a number on a cell twice: by a band, and by a span. The band has no
// Basis if the span is not finite. A value is not changed once it is made.
//
// Rounding is kept in proportion to all of a band but its constant term. So a value
// near 1 keeps the digits of its distance from 1, through sums and products too.
type value struct {
	poly.Band
	span  span
	blame blame
}

// algebra computes with the values on cells of so many sides.
type algebra struct{ dims int }

func (v value) banded() bool { return v.Basis != nil }

// width is that of the band, if there is one.
func (v value) width() float64 {
	if !v.banded() {
		return inf
	}
	return v.Hi - v.Lo
}

// flat is the value of which only a span is known. The blame is in proportion to its width.
func (g algebra) flat(s span, b blame) value {
	switch {
	case s.single():
		b = blame{}
	case s.finite():
		b = b.of(s.width())
	default:
		b = b.of(1)
	}
	if !s.finite() {
		return value{span: s, blame: b}
	}
	mid := min(max(s.mid(), s.lo), s.hi)
	return value{poly.NewBand(g.dims, []float64{mid}, poly.SumDown(s.lo, -mid), poly.SumUp(s.hi, -mid)), s, b}
}

func (g algebra) exactly(x float64) value { return g.flat(point(x), blame{}) }

// join makes one value of two enclosures. Where the band is of no use, loose tells
// why the span is as wide as it is.
func (g algebra) join(band poly.Band, s span, b blame, loose func() blame) value {
	if !s.defined() || !(poly.Norm(band.Coefficients)+math.Abs(band.Lo)+math.Abs(band.Hi) < 0x1p1000) {
		return g.flat(s, loose())
	}
	lo, hi := band.Range()
	if s = s.meet(span{lo, hi}); s.single() || band.Hi-band.Lo > 2*s.width() {
		return g.flat(s, loose())
	}
	if extra := (band.Hi - band.Lo) - b.total(); extra > 0 {
		b.rounding += extra
	}
	return value{band, s, b}
}

// spread blames the whole range of a value, and not just its band's width. That is the
// cause of the width of whatever depends on the value in some way that a polynomial cannot follow.
func (v value) spread() blame {
	if !v.banded() || v.Terms() == 1 {
		return v.blame
	}
	return v.blame.plus(spatial(2*poly.Norm(v.Coefficients[1:]), 1, v.Variation(v.Coefficients, 1)))
}

// spreadOf weighs some values' spreads by how wide each is next to its size.
func spreadOf(values ...value) func() blame {
	return func() (b blame) {
		for _, v := range values {
			weight := 1.0
			if v.span.finite() {
				weight = v.span.width() / max(v.span.magnitude(), underflow)
			}
			if !v.span.single() {
				b = b.plus(v.spread().of(weight))
			}
		}
		return b
	}
}

// enclosed is the value of an engine's enclosure of a quantity that lies within a span.
func (g algebra) enclosed(e result.Enclosure, within span, b blame) value {
	if len(e.Coefficients) == 0 {
		return g.flat(span{e.Lo, e.Hi}.meet(within), b)
	}
	band := poly.NewBand(g.dims, e.Coefficients, e.Lo, e.Hi)
	b = b.of(e.Hi - e.Lo)
	return g.join(band, within, b, func() blame { return value{Band: band, blame: b}.spread() })
}

// enclosure is the inverse of enclosed.
func (v value) enclosure() result.Enclosure {
	switch {
	case !v.span.defined():
		return result.Enclosure{Lo: -inf, Hi: inf}
	case !v.banded() || v.Terms() == 1 && v.span.width() <= v.width():
		return result.Enclosure{Lo: v.span.lo, Hi: v.span.hi}
	}
	return result.Enclosure{Coefficients: v.Coefficients, Lo: v.Lo, Hi: v.Hi}
}

func (v value) neg() value {
	if v.span = v.span.neg(); v.banded() {
		v.Band = v.Negate()
	}
	return v
}

// sum is the band of the sums. The constant terms lose nothing.
func sum(a, b poly.Band) poly.Band {
	if a.Terms() < b.Terms() {
		a, b = b, a
	}
	out := a.Plus(b.Coefficients[0])
	var lost float64
	for k := 1; k < b.Terms(); k++ {
		out.Coefficients[k] += b.Coefficients[k]
		lost += math.Abs(out.Coefficients[k])
	}
	// Each sum is off by a unit of itself, and the second unit covers adding those up.
	if lost > 0 {
		lost = 2*poly.Unit*lost + underflow
	}
	out.Lo, out.Hi = poly.SumDown(poly.SumDown(out.Lo, b.Lo), -lost), poly.SumUp(poly.SumUp(out.Hi, b.Hi), lost)
	return out
}

// scaled is the band of the products with a float. The constant term loses nothing.
func scaled(a poly.Band, factor float64) poly.Band {
	out := poly.Band{Basis: a.Basis, Coefficients: make([]float64, a.Terms())}
	for k, c := range a.Coefficients {
		out.Coefficients[k] = float64(c * factor)
	}
	lost := 2*poly.Unit*poly.Norm(out.Coefficients[1:]) + underflow
	rest := span{a.Lo, a.Hi}.mul(point(factor)).add(point(math.FMA(a.Coefficients[0], factor, -out.Coefficients[0]))).add(span{-lost, lost})
	out.Lo, out.Hi = rest.lo, rest.hi
	return out
}

// varying is a band less its constant term.
func varying(a poly.Band) poly.Band {
	a.Coefficients = slices.Clone(a.Coefficients)
	a.Coefficients[0] = 0
	return a
}

func rangeOf(a poly.Band) span {
	lo, hi := a.Range()
	return span{lo, hi}
}

func (g algebra) add(a, b value) value {
	s := a.span.add(b.span)
	if !a.banded() || !b.banded() {
		return g.flat(s, spreadOf(a, b)())
	}
	return g.join(sum(a.Band, b.Band), s, a.blame.plus(b.blame), func() blame { return a.spread().plus(b.spread()) })
}

func (g algebra) sub(a, b value) value { return g.add(a, b.neg()) }

func (g algebra) mul(a, b value) value {
	s := a.span.mul(b.span)
	if !a.banded() || !b.banded() {
		return g.flat(s, spreadOf(a, b)())
	}
	// With a = a₀ + a' and b = b₀ + b', the product is a·b₀ + a₀·b' + a'·b'.
	restA, restB := varying(a.Band), varying(b.Band)
	cross, truncation := g.product(restA, restB)
	band := sum(sum(scaled(a.Band, b.Coefficients[0]), scaled(restB, a.Coefficients[0])), cross)
	return g.join(band, s, a.blame.times(b.span.magnitude()).plus(b.blame.times(a.span.magnitude())).plus(truncation), spreadOf(a, b))
}

func (g algebra) div(a, b value) value {
	s := a.span.div(b.span)
	if !a.banded() || !b.banded() || b.span.holds(0) {
		return g.flat(s, spreadOf(a, b)())
	}
	// The quotient is q + (a − q·b)/b for any number q. With the one at the centre, the
	// reciprocal's error counts only as far as the quotient varies.
	q := g.exactly(a.Coefficients[0] / b.Coefficients[0])
	if !q.banded() {
		q = g.exactly(0)
	}
	out := g.add(q, g.mul(g.sub(a, g.mul(q, b)), g.power(b, -1)))
	if !out.banded() {
		return g.flat(s, spreadOf(a, b)())
	}
	return g.join(out.Band, s.meet(out.span), out.blame, spreadOf(a, b))
}

// within is a value of which a span is known as well.
func (g algebra) within(v value, s span) value {
	if !v.span.defined() {
		return v
	}
	if v.span = v.span.meet(s); v.span.single() || !v.banded() {
		return g.flat(v.span, v.blame)
	}
	return v
}

// greatest encloses the maximum. It keeps the polynomial of the value that leads at
// the centre, and widens the band by as much as any other may be above that.
func (g algebra) greatest(values []value) value {
	s, leader := values[0].span, 0
	for _, v := range values {
		s = s.max(v.span)
	}
	if !s.defined() || s.single() {
		return g.flat(s, spreadOf(values...)())
	}
	floor := slices.IndexFunc(values, func(v value) bool { return v.span.lo == s.lo })
	rivals := []value{values[floor]}
	for i, v := range values {
		if i != floor && v.span.hi > s.lo {
			rivals = append(rivals, v)
		}
	}
	for i, v := range rivals {
		if !v.banded() {
			return g.flat(s, spreadOf(rivals...)())
		}
		if (v.Coefficients[0]-rivals[leader].Coefficients[0])+(v.Lo-rivals[leader].Lo) > 0 {
			leader = i
		}
	}
	out := rivals[leader]
	for i, v := range rivals {
		if lead := out.lead(v); i != leader {
			above := rangeOf(lead.Band)
			if out.Lo = max(out.Lo, above.lo); above.hi > out.Hi {
				out.Hi, out.blame = above.hi, rivals[leader].blame.plus(lead.spread())
			}
		}
	}
	return g.join(out.Band, s, out.blame.of(out.width()), spreadOf(rivals...))
}

// lead is how far another value is above this one's polynomial. It has no span.
func (v value) lead(other value) value {
	base := v.Negate()
	base.Lo, base.Hi = 0, 0
	return value{Band: sum(other.Band, base), blame: other.blame}
}

func (g algebra) least(values []value) value {
	return g.greatest(each(values, value.neg)).neg()
}

// between encloses whatever lies between two values. The cause is that of not knowing which it is.
func (g algebra) between(a, b value, cause blame) value {
	s := a.span.hull(b.span)
	if !a.banded() || !b.banded() {
		return g.flat(s, cause.of(1).plus(spreadOf(a, b)()))
	}
	gap, band := rangeOf(a.lead(b).Band).hull(span{a.Lo, a.Hi}), a.Band
	band.Lo, band.Hi = gap.lo, gap.hi
	all := a.blame.plus(b.blame)
	all = all.plus(cause.of(max(gap.width()-all.total(), 0))).of(gap.width())
	return g.join(band, s, all, func() blame { return all })
}
