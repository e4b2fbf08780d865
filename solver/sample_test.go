package solver_test

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

func sampleOf(t *testing.T, files query.Files, q query.Question, threads int) *result.Result {
	t.Helper()
	q.Kind = query.Sample
	r, err := solver.Solve(t.Context(), files, q, solver.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	} else if !r.Complete {
		t.Fatal(r.Reason)
	}
	return r
}

func TestSampleHoldsClosedFormsUnderEveryPrior(t *testing.T) {
	for _, c := range priorCases {
		r := sampleOf(t, oneJump(c.rate), query.Question{Property: atMost(c.r), Prior: c.prior, Region: c.region, Samples: 4000, Confidence: 0.9999}, 0)
		count, want := r.Statistics.Count, c.cdf(c.r)
		if count.Share.Min > want || count.Share.Max < want || count.Satisfied+count.Violated != 4000 {
			t.Errorf("%s: %+v, want %v", c.prior, count, want)
		}
		// At its ends, the interval leaves half of the doubt in a tail of the binomial distribution.
		hits := float64(count.Satisfied)
		above, below := 1-distuv.Binomial{N: 4000, P: count.Share.Min}.CDF(hits-1), distuv.Binomial{N: 4000, P: count.Share.Max}.CDF(hits)
		if math.Abs(above-5e-5) > 1e-9 || math.Abs(below-5e-5) > 1e-9 {
			t.Errorf("%s: the tails are %g and %g", c.prior, above, below)
		}
		for percent, want := range map[string]float64{"5": 0.05, "50": 0.5, "95": 0.95} {
			if got := c.cdf(-math.Log1p(-r.Statistics.Spread.Percentiles[percent].Mid())); math.Abs(got-want) > 0.03 && c.rate == "a" {
				t.Errorf("%s: the percentile %s is at %g", c.prior, percent, got)
			}
		}
	}
}

func TestSampleIsReproducibleAndHasTheMean(t *testing.T) {
	// Under gamma(3,2), the mean of exp(-a) is (2/3)³, and that of 1/a is 1.
	for property, want := range map[string]float64{
		"P=? [F<=1 x=1]": 19.0 / 27, "T=? [F x=1]": 1, "2 * P=? [G<=1 x=0]": 16.0 / 27,
	} {
		q := query.Question{Property: property, Prior: "a=gamma(3,2)", Samples: 3000, Seed: 5}
		r := sampleOf(t, oneJump("a"), q, 1)
		if s := r.Statistics.Spread; math.Abs(s.Mean.Mid()-want) > 4*s.StandardError || s.StandardError > 0.03 {
			t.Errorf("%s: %+v, want the mean %g", property, s, want)
		}
		var file bytes.Buffer
		if err := result.Write(&file, r); err != nil {
			t.Fatal(err)
		}
		if saved, err := result.Read(&file); err != nil || !reflect.DeepEqual(saved.Statistics, r.Statistics) {
			t.Errorf("%s is saved as %v, %v", property, saved, err)
		}
		if !slices.Equal(sampleOf(t, oneJump("a"), q, 3).Draws, r.Draws) {
			t.Errorf("%s: three threads draw otherwise", property)
		}
		if q.Seed, q.Samples = 6, 1; sampleOf(t, oneJump("a"), q, 1).Draws[0] == r.Draws[0] {
			t.Errorf("%s: the seed has no effect", property)
		}
	}
}

func TestSampleTakesWhatTheLanesDoNot(t *testing.T) {
	choice := query.Files{Model: query.File{Data: []byte(
		"ma const double a; module m x: [0..3]; [] x=0 -> (x'=1); [] x=0 -> (x'=2); <> x=1 -> a: (x'=3); <> x=2 -> 1: (x'=3); endmodule")}}
	for _, c := range []struct {
		files    query.Files
		property string
		want     float64
	}{
		{choice, "Tmin<=0.8 [F x=3]", 0.375}, {oneJump("a"), "P>0 [F<=1 x=1]", 1}, {oneJump("max(a-1,0)+1e-300"), "P>0.1 [F<=1 x=1]", (1 + math.Log(0.9)) / 2},
		{oneJump("a"), "P<=0.9 [F<=1 x=1] & T<=1 [F x=1]", 0.5},
	} {
		r := sampleOf(t, c.files, query.Question{Property: c.property, Prior: "a=uniform(0,2)", Samples: 500}, 0)
		if count := r.Statistics.Count; count.Share.Min > c.want || count.Share.Max < c.want || count.Satisfied+count.Violated != 500 {
			t.Errorf("%s: %+v, want %v", c.property, count, c.want)
		}
	}
}
