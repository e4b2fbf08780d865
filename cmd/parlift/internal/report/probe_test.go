package report_test

import (
	"math"
	"testing"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/reporttest"
	"github.com/parlift/parlift/pkg/result"
)

func TestProbeMatchesTheClosedForm(t *testing.T) {
	r := reporttest.Bowl(t, "x=0:1,y=-1:1,z=0.5", 1e-9)
	p := report.ProbeAt(r, []float64{0.8, -0.6, 0.5})
	if p.Lower > 0.5 || p.Upper < 0.5 || p.Upper-p.Lower > 1e-8 || p.Verdict != result.Violated ||
		len(p.Sensitivities) != 2 || math.Abs(p.Sensitivities["x"]-0.8)+math.Abs(p.Sensitivities["y"]+0.6) > 1e-9 {
		t.Errorf("got %+v", p)
	}
	if p := report.ProbeAt(r, []float64{-0.5, 0, 0.5}); p != nil {
		t.Errorf("outside the region: got %+v", p)
	}
}

func TestAnotherThresholdRewritesTheProperty(t *testing.T) {
	r := reporttest.Bowl(t, "x=-1:1,y=-1:1", 1e-9)
	for formula, want := range map[string]string{
		`P<=0.25 [F<=1 x<=0.25]`:  `P<=0.125 [F<=1 x<=0.25]`,
		`Pmax < (1/4)[F[1,2] ok]`: `Pmax <0.125 [F[1,2] ok]`,
		`safe at threshold 0.25`:  `safe at threshold 0.125`,
	} {
		r.Formula = formula
		moved := r.WithThreshold(0.125)
		if gap := math.Pi/16 - moved.Shares.Satisfied; moved.Formula != want || r.Formula != formula || gap < 0 || gap > 1e-3 {
			t.Errorf("got %s with %+v, want %s", moved.Formula, moved.Shares, want)
		}
	}
}
