package expr

import (
	"cmp"
	"math"

	"github.com/parlift/parlift/internal/base/exact"
)

// Tools that compute in 64-bit floats may break a tie otherwise. Evaluating as they
// do serves only to warn of that.

// tied reports whether rounding may well decide between two numbers.
func tied(a, b float64) bool { return math.Abs(a-b) <= 0x1p-40*math.Abs(a) }

func (n *Node) warnOfFloats() {
	n.reals.differences.Meet(n.Pos, "real numbers are exact here, so that 0.1+0.2=0.3 holds; a tool that rounds them, such as PRISM, gets another result at this place")
}

// checkComparison takes the truth of a comparison whose sides are tied.
func (n *Node) checkComparison(s State, holds bool) {
	if n.Op.holds(float64(cmp.Compare(n.Args[0].inFloats(s), n.Args[1].inFloats(s)))) != holds {
		n.warnOfFloats()
	}
}

// checkRounding takes the result of rounding a number.
func (n *Node) checkRounding(s State, x exact.Value, whole int64) {
	if !tied(2*x.Near, math.Round(2*x.Near)) || math.Abs(x.Near) > 1<<40 {
		return
	}
	y := n.Args[0].inFloats(s)
	switch n.Op {
	case Floor:
		y = math.Floor(y)
	case Ceil:
		y = math.Ceil(y)
	case Round:
		y = math.Floor(y + 0.5)
	default:
		y = math.Trunc(y)
	}
	if y != float64(whole) {
		n.warnOfFloats()
	}
}

// inFloats evaluates a number that is defined in the state. Only the four basic
// operations are taken to round.
func (n *Node) inFloats(s State) float64 {
	switch {
	case n.Type != Real:
	case n.Op == Literal:
		return n.rounded
	case n.Op == Ite:
		return n.Args[2-n.Args[0].IntFunc()(s)].inFloats(s)
	case n.Op == Neg:
		return -n.Args[0].inFloats(s)
	case n.Op == Add:
		return n.Args[0].inFloats(s) + n.Args[1].inFloats(s)
	case n.Op == Sub:
		return n.Args[0].inFloats(s) - n.Args[1].inFloats(s)
	case n.Op == Mul:
		return float64(n.Args[0].inFloats(s) * n.Args[1].inFloats(s))
	case n.Op == Div:
		return n.Args[0].inFloats(s) / n.Args[1].inFloats(s)
	}
	return n.ExactFunc()(s).Near
}
