package report_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/reporttest"
	"github.com/parlift/parlift/pkg/result"
)

func TestStretchesAreTrueAndTight(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		radius := 0.2 + 0.6*random.Float64()
		r := reporttest.Bowl(t, "x=-1:1", math.Pow(10, -6-8*random.Float64())).WithThreshold(radius * radius / 2)
		list := report.Stretches(r)
		var verdicts []result.Verdict
		for i, s := range list {
			if verdicts = append(verdicts, s.Verdict); i > 0 && list[i-1].Max != s.Min {
				t.Fatalf("%v has a gap", list)
			}
		}
		if !slices.Equal(verdicts, []result.Verdict{result.Violated, result.Unknown, result.Satisfied, result.Unknown, result.Violated}) {
			t.Fatalf("radius %v: %v", radius, list)
		}
		for edge, s := range map[float64]report.Stretch{-radius: list[1], radius: list[3]} {
			if !(s.Min < edge && edge < s.Max && s.Max-s.Min < 1e-4) {
				t.Errorf("%v is not tight around %v", s, edge)
			}
		}
	}
}

func TestSatisfiedBoxLiesInTheDisc(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for i := range 60 {
		text := fmt.Sprintf("x=%.3f:1,y=-1:%.3f,z=0.5", -random.Float64(), random.Float64())
		r, plain := reporttest.Bowl(t, text, 1e-6), func(x float64) float64 { return x }
		own := []float64{0.6 * random.Float64(), -0.6 * random.Float64()}
		if i%2 == 0 {
			r.Nominal = map[string]float64{"x": own[0], "y": own[1]}
		} else if i%4 == 1 {
			r, plain = reporttest.Decades(t, text, 1e-6), func(x float64) float64 { return math.Log10(x) / 3 }
		}
		box, around := report.SatisfiedBox(r)
		if box == nil {
			t.Fatalf("%s has no box", text)
		}
		farthest := math.Hypot(max(-plain(box[0].Min), plain(box[0].Max)), max(-plain(box[1].Min), plain(box[1].Max)))
		if farthest > math.Sqrt(0.5) || farthest < 0.68 || r.Nominal == nil && r.Region.Volume(box) < r.Shares.Satisfied/3 {
			t.Errorf("%s: %v reaches to %v", text, box, farthest)
		}
		if distance := math.Hypot(own[0], own[1]); around && !box[:2].Contains(own) || r.Nominal != nil && distance < 0.7 && !around {
			t.Errorf("%s: %v, %v for the values %v", text, box, around, own)
		}
	}
}
