package formula

import (
	"math"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/result"
)

// aim is what is wanted of a part of a formula. It steers the engines, and
// nothing that is proven rests on it.
type aim struct {
	// epsilon is the part's error target for the treatment of time.
	epsilon float64
	// If expects is set, the values that matter are about near + offset. The two are kept
	// apart so that the distance from 1 has its digits.
	expects      bool
	near, offset float64
}

// less is the aim of x, given that of x + c.
func (a aim) less(c float64) aim {
	// What the difference loses to rounding goes to the offset.
	near := a.near - c
	if lost := a.near - (near + c); math.Abs(lost) < inf && math.Abs(c) > math.Abs(a.near) {
		a.offset += lost
	}
	a.near = near
	return a
}

// over is the aim of x, given that of c·x.
func (a aim) over(c float64) aim {
	if c == 0 || math.IsInf(c, 0) || math.IsNaN(c) {
		return aim{epsilon: a.epsilon}
	}
	return aim{a.epsilon / math.Abs(c), a.expects, a.near / c, a.offset / c}
}

// vaguely is the aim of an operand with some slope, of whose value nothing follows.
func (a aim) vaguely(slope float64) aim { return aim{epsilon: a.over(slope).epsilon} }

// ofTruth is the aim of a truth that a value depends on, which may be a truth itself.
func (a aim) ofTruth(boolean bool) aim {
	const coarsest = 1e-3
	if size := math.Abs(a.near + a.offset); boolean {
		return aim{epsilon: a.epsilon}
	} else if a.expects && size > 0 {
		a.epsilon /= size
	}
	return aim{epsilon: min(a.epsilon, coarsest)}
}

// expecting takes the place of some values from an earlier solve.
func (a aim) expecting(values []value) aim {
	if s := hullOf(values); s.finite() {
		a.expects, a.near, a.offset = true, s.mid(), 0
		if s.lo > 0.5 && s.hi <= 1 {
			a.near, a.offset = 1, min(s.mid()-1, -0x1p-60)
		}
	}
	return a
}

// focus is the Scale and NearOne of an engine.Request.
func (a aim) focus(q result.Quantity) (scale float64, nearOne bool) {
	const nines = 0.01
	scale = math.Abs(a.near + a.offset)
	switch fromOne := (1 - a.near) - a.offset; {
	case !a.expects || !(scale < inf):
		return 0, false
	case !q.Probability():
		return scale, false
	case fromOne > 0 && fromOne < nines:
		return fromOne, true
	}
	return min(scale, 1), false
}

func hullOf(values []value) span {
	s := values[0].span
	for _, v := range values {
		s = s.hull(v.span)
	}
	return s
}

// typical guesses a node's value, from the last pass if it has operators.
func (r *run) typical(n *node) float64 {
	s, known := r.earlier[n]
	if n.static {
		values, _ := r.evaluate(n, aim{})
		s, known = hullOf(values), true
	} else {
		r.guessed = true
	}
	switch {
	case !known || !s.finite():
		return 1
	case s.holds(0) && !n.static:
		// The value may be far less than the error so far.
		return s.magnitude() / 256
	}
	return s.mid()
}

// aims shares out the aim of a node among its arguments. For a comparison it also
// gives the size of the differences that matter.
func (r *run) aims(n *node, a aim) (aims []aim, unit float64) {
	aims = make([]aim, len(n.args))
	for i := range aims {
		aims[i] = a
	}
	if n.static {
		return aims, 1
	}
	x, y := n.args[0], n.args[len(n.args)-1]
	switch n.form {
	case pma.Plus, pma.Minus:
		sign := map[pma.Form]float64{pma.Plus: 1, pma.Minus: -1}[n.form]
		switch {
		case y.static:
			aims[0] = a.less(sign * r.typical(y))
		case x.static:
			aims[1] = a.less(r.typical(x)).over(sign)
		default:
			r.guessed = true
			aims[0], aims[1] = a.vaguely(2), a.vaguely(2)
		}
	case pma.Times:
		switch {
		case y.static:
			aims[0] = a.over(r.typical(y))
		case x.static:
			aims[1] = a.over(r.typical(x))
		default:
			aims[0], aims[1] = a.vaguely(2*r.typical(y)), a.vaguely(2*r.typical(x))
		}
	case pma.Over:
		if divisor := r.typical(y); y.static {
			aims[0] = a.over(1 / divisor)
		} else {
			aims[0], aims[1] = a.vaguely(2/divisor), a.vaguely(2*r.typical(x)/divisor/divisor)
		}
	case pma.Power:
		base, exponent := r.typical(x), r.typical(y)
		aims[0], aims[1] = a.vaguely(exponent*math.Pow(base, exponent-1)), a.vaguely(math.Pow(base, exponent)*math.Log(base))
	case pma.Exponential:
		aims[0] = a.vaguely(math.Exp(r.typical(x)))
	case pma.Logarithm:
		aims[0] = a.vaguely(1 / r.typical(x))
	case pma.Coherent:
		aims = r.aimsOfCoherent(n, a)
	case pma.Conditional:
		aims[0] = a.ofTruth(n.boolean)
	case pma.Less, pma.AtMost, pma.Equal:
		return r.aimsOfComparison(x, y, a)
	case pma.FilterSum:
		aims[0] = a.over(float64(n.states))
	case pma.FilterCount:
		aims[0] = a.ofTruth(false)
	}
	if n.form.IsFilter() && len(aims) > 1 {
		aims[1] = a.ofTruth(n.boolean)
	}
	return aims, 1
}

func (r *run) aimsOfComparison(x, y *node, a aim) (aims []aim, unit float64) {
	if x.static {
		x, y = y, x
	}
	var both aim
	if y.static {
		both = aim{expects: true, near: r.typical(y)}
		unit = room(both.near, x.limits)
	}
	if unit == 0 {
		unit = max(math.Abs(r.typical(x)), math.Abs(r.typical(y)), 1e-120)
	}
	both.epsilon = a.epsilon * unit
	return []aim{both, both}, unit
}
