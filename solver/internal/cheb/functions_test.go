package cheb

import (
	"flag"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

func drawTerm(t *rapid.T, f *pma.Functions, dims, depth int) pma.Term {
	number := func() float64 { return float64(rapid.IntRange(-30, 30).Draw(t, "tenths")) / 10 }
	if depth == 0 {
		return f.Add(f.Parameter(rapid.IntRange(0, dims-1).Draw(t, "parameter")).Scale(number()), pma.Constant(number()))
	}
	a, b := drawTerm(t, f, dims, depth-1), drawTerm(t, f, dims, rapid.IntRange(0, depth-1).Draw(t, "depth"))
	return rapid.SampledFrom([]pma.Term{
		f.Add(a, b), f.Mul(a, b), f.Div(a, b), f.Min(a, b), f.Max(a, b), f.Exp(a), f.Log(a), f.Pow(a, pma.Constant(number())), f.Pow(a, pma.Constant(3)),
	}).Draw(t, "operation")
}

func TestFormsEncloseTheirFunctions(t *testing.T) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "3000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		dims := rapid.IntRange(1, 3).Draw(t, "dims")
		space, functions := NewSpace(dims, rapid.IntRange(dims+1, 20).Draw(t, "terms")), pma.NewFunctions()
		term := drawTerm(t, functions, dims, rapid.IntRange(1, 3).Draw(t, "depth"))
		box, u, valuation := make(region.Box, dims), make([]float64, dims), make([]float64, dims)
		for i := range box {
			low, width := float64(rapid.IntRange(-16, 16).Draw(t, "low"))/8, math.Exp2(float64(rapid.IntRange(-8, 1).Draw(t, "width")))
			box[i], u[i] = region.Interval{Min: low, Max: low + width}, float64(rapid.IntRange(-64, 64).Draw(t, "u"))/64
			valuation[i] = box[i].Mid() + u[i]*width/2
		}
		expander := space.NewExpander(functions, []pma.NodeID{term.Node}, nil)
		form, value := expander.Expand(box).Of(term), functions.Evaluate(valuation).Of(term)
		if !form.Range.Finite() || math.IsNaN(value) {
			if math.IsNaN(value) && form.Range.Finite() && !form.Doubtful {
				t.Fatalf("an undefined value has the range %v", form.Range)
			}
			return
		}
		monomials, rounding := space.Monomials(form.Coefficients)
		lo, hi := poly.NewBand(dims, monomials, -form.Radius-rounding, form.Radius+rounding).At(u)
		if slack := 1e-12 * (1 + math.Abs(value)); value < max(lo, form.Range.Lo)-slack || value > min(hi, form.Range.Hi)+slack {
			t.Fatalf("%v is outside [%v, %v] or %v", value, lo, hi, form.Range)
		}
		for k, c := range form.Coefficients {
			if c != 0 && !expander.Shapes[term.Node].Terms[k] {
				t.Fatalf("term %d is %v, but not in the shape", k, c)
			}
		}
	})
}

func TestAReciprocalConvergesQuickly(t *testing.T) {
	functions := pma.NewFunctions()
	term := functions.Div(pma.Constant(1), functions.Parameter(0))
	form := NewSpace(1, 15).NewExpander(functions, []pma.NodeID{term.Node}, nil).Expand(region.Box{{Min: 50, Max: 150}}).Of(term)
	// The mean of 1/x under the Chebyshev weight is 1/sqrt(ab).
	if math.Abs(form.Coefficients[0]-1/math.Sqrt(50*150)) > form.Radius || form.Radius > 1e-9 {
		t.Errorf("%v ± %v", form.Coefficients[0], form.Radius)
	}
}
