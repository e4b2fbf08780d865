package solver_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

const parts, year = 13, 8760.0

// Part i fails at x times failure(i), and is repaired at y times repair(i). No two are alike.
func failure(i int) float64 { return float64(1+i) / (1 << 16) }
func repair(i int) float64  { return math.Ldexp(float64(3+2*i), i%5-3) }

func independentParts() query.Files {
	var text, down strings.Builder
	text.WriteString("ctmc const double x; const double y;\n")
	for i := range parts {
		fmt.Fprintf(&text, "module m%[1]d d%[1]d : [0..1]; [] d%[1]d=0 -> x*%.20[2]f : (d%[1]d'=1); [] d%[1]d=1 -> y*%[3]v : (d%[1]d'=0); endmodule\n", i, failure(i), repair(i))
		fmt.Fprintf(&down, " + %d*d%d", 1+i, i)
	}
	return query.Files{Model: query.File{Name: "parts.sm", Data: []byte(text.String() + "formula cost = 0" + down.String() + `; rewards "cost" true : cost; endrewards`)}}
}

// closedForms are the values of some properties, once the start is forgotten.
var closedForms = map[string]func(x, y float64) float64{
	`R{"cost"}%s [C<=8760]`: func(x, y float64) (sum float64) {
		for i := range parts {
			a, b := x*failure(i), y*repair(i)
			sum += float64(1+i) * a / (a + b) * (year - 1/(a+b))
		}
		return sum
	},
	`P%s [F=8760 cost>=12]`: func(x, y float64) float64 {
		// atLeast has the probability that the parts so far cost each amount or more.
		atLeast := [13]float64{1}
		for i := range parts {
			a, b := x*failure(i), y*repair(i)
			for cost := 12; cost > 0; cost-- {
				atLeast[cost] = (b*atLeast[cost] + a*atLeast[max(cost-1-i, 0)]) / (a + b)
			}
		}
		return atLeast[12]
	},
}

func TestALargeStiffChainIsSolvedOnItsLikelyStates(t *testing.T) {
	for form, value := range closedForms {
		for _, at := range [][2]float64{{1, 1}, {1e-9, 1e3}, {20, 1}} {
			q := checkOf(fmt.Sprintf(form, "=?"))
			q.Constants, q.Relative = fmt.Sprintf("x=%g,y=%g", at[0], at[1]), 1e-7
			r, want := mustSolve(t, independentParts(), q, solver.Options{}), value(at[0], at[1])
			if !r.Complete || r.Value.Min > want*(1+1e-13) || r.Value.Max < want*(1-1e-13) {
				t.Errorf("%s at %v: got %v, want %v", q.Property, at, *r.Value, want)
			}
			// A solve of all states takes thousands.
			if at[0] == 1 && r.Stats.Steps > 1500 {
				t.Errorf("%s at %v takes %d steps", q.Property, at, r.Stats.Steps)
			}
		}
	}
}

func TestMapsOfALargeStiffChainHaveTheVerdictsOfTheClosedForm(t *testing.T) {
	for form, value := range closedForms {
		threshold := value(1, 3)
		q := query.Question{Property: fmt.Sprintf(form, fmt.Sprint("<=", threshold)), Region: "x=0.1:10,y=1:10", Log: "all", Coverage: 0.95}
		r := mustSolve(t, independentParts(), q, solver.Options{})
		if !r.Complete {
			t.Errorf("%s: %s", q.Property, r.Reason)
		}
		for _, c := range r.Cells {
			for _, at := range [][]float64{c.Box.Centre(), {c.Box[0].Min, c.Box[1].Max}, {c.Box[0].Max, c.Box[1].Min}} {
				want, bounds := value(at[0], at[1]), c.At(at)
				if bounds.Min > want*(1+1e-13) || bounds.Max < want*(1-1e-13) || c.Judge(r.Bound) == result.Satisfied && want > threshold {
					t.Errorf("%s at %v: %v is outside %v", q.Property, at, want, bounds)
				}
			}
		}
	}
}
