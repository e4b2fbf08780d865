package exact

// Span is the numbers from Lo to Hi. It is a point if the two are one pointer.
type Span struct{ Lo, Hi *Number }

// Point is the Span of one number.
func Point(n *Number) Span { return Span{n, n} }

// Defined reports whether both ends are.
func (s Span) Defined() bool { return s.Lo != nil && s.Hi != nil }

// Bounds encloses the span.
func (s Span) Bounds() (lo, hi float64) {
	if lo, hi = s.Lo.Bounds(); s.Hi != s.Lo {
		_, hi = s.Hi.Bounds()
	}
	return lo, hi
}

// Rising is the image of a span under a function that never falls.
func (s Span) Rising(f func(*Number) *Number) Span {
	if s.Lo == s.Hi {
		return Point(f(s.Lo))
	}
	return Span{f(s.Lo), f(s.Hi)}
}

// Falling is the image of a span under a function that never rises.
func (s Span) Falling(f func(*Number) *Number) Span { return Span{s.Hi, s.Lo}.Rising(f) }

// With is the image of two spans under a function that falls in neither.
func (s Span) With(other Span, f func(a, b *Number) *Number) Span {
	if s.Lo == s.Hi && other.Lo == other.Hi {
		return Point(f(s.Lo, other.Lo))
	}
	return Span{f(s.Lo, other.Lo), f(s.Hi, other.Hi)}
}

// NonNegative reports whether the span is proven to hold no negative number.
func (s Span) NonNegative() bool {
	sign, proven := s.Lo.Sign()
	return proven && sign >= 0
}

// Hull is the least span that holds two.
func (c *Arithmetic) Hull(a, b Span) Span { return Span{c.Min(a.Lo, b.Lo), c.Max(a.Hi, b.Hi)} }

// Product holds the products of the numbers of two spans.
func (c *Arithmetic) Product(a, b Span) Span {
	times := func(factor *Number) Span {
		f := func(x *Number) *Number { return c.Mul(factor, x) }
		switch sign, proven := factor.Sign(); {
		case !proven:
			return c.Hull(Point(f(b.Lo)), Point(f(b.Hi)))
		case sign < 0:
			return b.Falling(f)
		}
		return b.Rising(f)
	}
	switch {
	case a.Lo == a.Hi && b.Lo == b.Hi, a.NonNegative() && b.NonNegative():
		return a.With(b, c.Mul)
	case a.Lo == a.Hi:
		return times(a.Lo)
	}
	return c.Hull(times(a.Lo), times(a.Hi))
}

// Power holds the powers of the numbers of a span, and is undefined if one of them is.
func (c *Arithmetic) Power(base Span, exponent *Number) Span {
	f := func(x *Number) *Number { return c.Pow(x, exponent) }
	switch {
	case base.Lo == base.Hi, base.NonNegative() && exponent.Signum() > 0:
		return base.Rising(f)
	case base.NonNegative():
		return base.Falling(f)
	case base.Hi.Signum() < 0:
		return c.Hull(Point(f(base.Lo)), Point(f(base.Hi)))
	}
	return c.Hull(c.Hull(Point(f(base.Lo)), Point(f(base.Hi))), Point(f(Float(0))))
}
