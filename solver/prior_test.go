package solver_test

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// oneJump is done by the time 1 with the probability 1 - exp(-rate).
func oneJump(rate string) query.Files {
	model := "ctmc const double a; const double b; const double c; module m x: [0..1]; [] x=0 -> " + rate + ": (x'=1); endmodule"
	return query.Files{Model: query.File{Name: "jump", Data: []byte(model)}}
}

// priorCases have a closed form for the probability that the rate is at most r.
var priorCases = []struct {
	rate, prior, region string
	r                   float64
	cdf                 func(r float64) float64
}{
	{"a", "a=lognormal(1e-5,3)", "", 3e-5, distuv.LogNormal{Mu: math.Log(1e-5), Sigma: math.Log(3) / distuv.UnitNormal.Quantile(0.95)}.CDF},
	{"a*b/c", "a=lognormal(0.1,3),b=lognormal(2,2),c=lognormal(4,1.5)", "", 0.1,
		distuv.LogNormal{Mu: math.Log(0.05), Sigma: math.Hypot(math.Log(3), math.Hypot(math.Log(2), math.Log(1.5))) / distuv.UnitNormal.Quantile(0.95)}.CDF},
	{"a+b", "a=gamma(0.5,4),b=gamma(1.5,4)", "", 0.7, func(r float64) float64 { return 1 - math.Exp(-4*r)*(1+4*r) }},
	{"a+b", "a=normal(1,0.03),b=normal(0.5,0.04)", "", 1.45, distuv.Normal{Mu: 1.5, Sigma: 0.05}.CDF},
	{"a", "a=normal(0,1)", "", 0.5, func(r float64) float64 { return math.Erf(r / math.Sqrt2) }},
	{"a*b", "a=beta(1,2),b=beta(3,1)", "", 0.3, func(r float64) float64 { return 1 - (1-r)*(1-r)*(1-r) }},
	{"a*b", "a=beta(0.5,0.5),b=gamma(1,1)", "", 0.3, func(r float64) float64 { return math.Erf(math.Sqrt(r)) }},
	{"a+b*c", "a=uniform(0,1)", "b=0:1,c=1", 0.8, func(r float64) float64 { return r * r / 2 }},
	{"a*b", "a=loguniform(0.01,1),b=loguniform(0.01,1)", "", 0.001, func(r float64) float64 { return (math.Log10(r) + 4) * (math.Log10(r) + 4) / 8 }},
	{"a", "a=gamma(1,1)", "a=1:2", 1.5, func(r float64) float64 { return math.Expm1(1-r) / math.Expm1(-1) }},
}

func atMost(rate float64) string { return fmt.Sprintf("P<=%v [F<=1 x=1]", -math.Expm1(-rate)) }

func TestSynthBoundsProbabilitiesUnderPriors(t *testing.T) {
	for _, c := range priorCases {
		t.Run(c.prior, func(t *testing.T) {
			q := query.Question{Property: atMost(c.r), Prior: c.prior, Region: c.region}
			r, err := solver.Solve(t.Context(), oneJump(c.rate), q, solver.Options{})
			if err != nil {
				t.Fatal(err)
			}
			var file bytes.Buffer
			if err := result.Write(&file, r); err != nil {
				t.Fatal(err)
			}
			saved, err := result.Read(&file)
			if err != nil {
				t.Fatal(err)
			}
			for rate, shares := range map[float64]result.Shares{c.r: r.Shares, 0.9 * c.r: saved.WithThreshold(-math.Expm1(-0.9 * c.r)).Shares} {
				if want := c.cdf(rate); !r.Complete || shares.Satisfied > want || shares.Violated > 1-want || shares.Unknown() > 0.1 {
					t.Errorf("at %g: %+v (%s), want %v", rate, shares, r.Reason, want)
				}
			}
		})
	}
}

func TestTailsCountAsUnknown(t *testing.T) {
	for prior, tails := range map[string]bool{"a=lognormal(1e-3,2)": true, "a=uniform(0.1,0.2)": false} {
		r, err := solver.Solve(t.Context(), oneJump("a"), query.Question{Property: atMost(1), Prior: prior}, solver.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if unknown := r.Shares.Unknown(); r.Shares.Violated != 0 || tails != (unknown > 1e-7) || unknown > 3e-7 {
			t.Errorf("%s gives %+v", prior, r.Shares)
		}
	}
}
