package cheb

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

func expandPower(terms int, side region.Interval, exponent float64) (Form, Shape) {
	functions := pma.NewFunctions()
	term := functions.Pow(functions.Parameter(0), pma.Constant(exponent))
	expander := NewSpace(1, terms).NewExpander(functions, []pma.NodeID{term.Node}, region.Scales{region.Logarithmic})
	return expander.Expand(region.Box{side}).Of(term), expander.Shapes[term.Node]
}

// Both sides are computed to 190 bits, so the form's own radius is all the slack there is.
func TestPowersOnALogarithmicAxisAreEnclosed(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }
	for range 1500 {
		low := math.Ldexp(1+random.Float64(), random.IntN(400)-200)
		side := region.Interval{Min: low, Max: low + low*math.Ldexp(1+random.Float64(), random.IntN(100)-50)}
		exponent := []float64{1, 1, -1, 2, -3, 0.5, -1.5}[random.IntN(7)]
		form, shape := expandPower(2+random.IntN(24), side, exponent)
		x := region.Logarithmic.Within(side, 1.2*random.Float64()-0.1)

		want, root := number(1), number(0).Sqrt(number(x))
		for range int(2 * math.Abs(exponent)) {
			want.Mul(want, root)
		}
		if exponent < 0 {
			want.Quo(number(1), want)
		}
		from, u := testenv.Log(side.Min), testenv.Log(x)
		u.Quo(u.Sub(u, from), number(0).Sub(testenv.Log(side.Max), from))
		u.Sub(u.Add(u, u), number(1))
		// T_k(u) follows from the two before it, and T_-1 is T_1.
		off, before, current := number(0).Neg(want), u, number(1)
		for k, c := range form.Coefficients {
			if c != 0 && !shape.Terms[k] {
				t.Fatalf("x^%v on %v: term %d is not in the shape", exponent, side, k)
			}
			off.Add(off, number(0).Mul(number(c), current))
			next := number(0).Mul(u, current)
			before, current = current, next.Sub(next.Add(next, next), before)
		}
		if rounded, _ := want.Float64(); off.Abs(off).Cmp(number(form.Radius)) > 0 || rounded < form.Range.Lo || rounded > form.Range.Hi {
			t.Fatalf("x^%v on %v is %v at %v, and %+v is off by %v", exponent, side, want, x, form, off)
		}
	}
}

func TestAReciprocalConvergesOverDecades(t *testing.T) {
	// On 1 to e^4, 1/x is exp(-2 - 2u), whose mean under the Chebyshev weight is I₀(2)/e².
	const besselI0 = 2.2795853023360673
	form, _ := expandPower(16, region.Interval{Min: 1, Max: math.Exp(4)}, -1)
	if math.Abs(form.Coefficients[0]-besselI0/math.Exp(2)) > form.Radius || form.Radius > 1e-9 {
		t.Errorf("%v ± %v", form.Coefficients[0], form.Radius)
	}
}

func TestExtremeLogarithmicSidesClaimNothingFalse(t *testing.T) {
	for _, side := range []region.Interval{{Min: 5e-324, Max: 1e-320}, {Min: 1e-300, Max: 1e300}, {Min: 5e-324, Max: math.MaxFloat64}, {Min: 3, Max: 3}} {
		for _, exponent := range []float64{1, -1, 2} {
			form, _ := expandPower(16, side, exponent)
			for u, x := range map[float64]float64{-1: side.Min, 1: side.Max} {
				want, got := math.Pow(x, exponent), 0.0
				for k, c := range form.Coefficients {
					got += c * math.Pow(u, float64(k))
				}
				if want < form.Range.Lo || want > form.Range.Hi || form.Range.Finite() && !(math.Abs(got-want) <= form.Radius*(1+1e-12)) {
					t.Errorf("%v^%v is %v, outside %+v", x, exponent, want, form)
				}
			}
		}
	}
}
