package solver_test

import (
	"math"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

func TestVerdictsFollowTheNumbersAsWritten(t *testing.T) {
	for _, c := range []struct {
		name, rate, region, property string
		want                         result.Verdict
		affine                       bool
	}{
		{"powers that underflow", "pow(pow(x,50)+pow(y,50),1/50)", "x=1e-8:4e-8,y=1e-8:4e-8", "P>=0.99e-8 [F<=1 s=1]", result.Satisfied, false},
		{"powers that overflow", "pow(x,200)/(pow(x,200)+pow(y,200))", "x=2000:2020,y=1000:1500", "P>=0.632 [F<=1 s=1]", result.Satisfied, false},
		{"a slope that underflows", "1e200/x", "x=1e200:2e200", "P<=0.6 [F<=1 s=1]", result.Violated, false},
		{"a factor that underflows", "1e-200*x*1e-200*y", "x=1e200:2e200,y=1e200", "P>=0.632 [F<=1 s=1]", result.Satisfied, true},
		{"a factor that overflows", "1e200*x*1e200*y", "x=1e-200:2e-200,y=1e-200", "P<=0.865 [F<=1 s=1]", result.Satisfied, true},
		{"like terms", "7*x-7*x*0.99999999999999", "x=1:2", "P>=6.999e-14 [F<=1 s=1]", result.Satisfied, true},
		{"like terms that floats cancel", "x-x*0.99999999999999999999", "x=1:2", "P<=1e-21 [F<=1 s=1]", result.Violated, true},
		{"cancellation on a range", "1-exp(-x)", "x=1e-18:1e-17", "P>=0.9999e-18 [F<=1 s=1]", result.Satisfied, false},
		{"cancellation at a point", "1-x", "x=0.999999999999999", "P>=0.9999e-15 [F<=1 s=1]", result.Satisfied, true},
		{"a rate that is 0 at an end", "pow(0.3-x,0.5)", "x=0.05:0.3", "P<=0.4 [F<=1 s=1]", result.Satisfied, false},
		{"an end that is a fraction", "pow(2-3*x,0.5)", "x=1/3:2/3", "P<=0.633 [F<=1 s=1]", result.Satisfied, false},
		{"an end with more digits than a float", "1-x", "x=0.99999999999999999999", "P<=1e-21 [F<=1 s=1]", result.Unknown, false},
		{"an end that underflows", "1e300*x*1e100", "x=0:1e-400", "P<=0.5 [F<=1 s=1]", result.Unknown, false},
		{"a threshold just below 1", "x", "x=100", "P<=0.99999999999999999999 [F<=1 s=1]", result.Unknown, true},
		{"a threshold just above 0", "0*x", "x=1:2", "P<1e-200*1e-200 [F<=1 s=1]", result.Satisfied, true},
	} {
		for _, engine := range bothEngines {
			if engine == query.Discretize && !c.affine {
				continue
			}
			t.Run(c.name+"/"+string(engine), func(t *testing.T) {
				r := mustSolve(t, oneTransition(c.rate), query.Question{Kind: query.Verify, Engine: engine, Region: c.region, Property: c.property}, solver.Options{})
				// Where floats cannot hold the question, violated is the truth, and unknown will do.
				if r.Verdict != c.want && (c.want != result.Unknown || r.Verdict != result.Violated) || len(r.Warnings) > 1 {
					t.Errorf("got %s, want %s; %s %q", r.Verdict, c.want, r.Reason, r.Warnings)
				}
			})
		}
	}
}

func TestCancellationInConstants(t *testing.T) {
	for _, engine := range bothEngines {
		q := query.Question{Kind: query.Check, Engine: engine, Constants: "x=2e-18", Property: "P<=1e-18 [F<=1 s=1]", Relative: 1e-3}
		r := mustSolve(t, oneTransition("1-exp(-x)"), q, solver.Options{})
		if checkEncloses(t, *r.Value, 2e-18, 2e-21); r.Verdict != result.Violated {
			t.Errorf("%s: %s", engine, r.Verdict)
		}
	}
}

// The second delay must end within an interval whose ends are one float, or nearly.
func TestShortIntervalsKeepTheirLength(t *testing.T) {
	for end, length := range map[string]float64{"1.000000000001": 1e-12, "1.00000000000000000001": 1e-20} {
		q := query.Question{Kind: query.Check, Property: "P=? [s=0 U[1," + end + "] s=1]", Relative: 1e-9}
		want := math.Exp(-1) * by(length)
		checkEncloses(t, *mustSolve(t, oneTransition("1"), q, solver.Options{}).Value, want, 1e-9*want)
	}
}

// A float next to 1 - 3e-14 is off by a part in a thousand of the distance from 1.
func TestThresholdsNearOneAreTheirDecimals(t *testing.T) {
	for threshold, share := range map[string]float64{"0.99999999999997": 0.5, "1-1e-13/3": 7.0 / 12} {
		q := query.Question{Kind: query.Synth, Region: "x=1e-14:5e-14", Property: "P>=" + "(" + threshold + ") [G<=1 s=0]", Coverage: 0.99}
		r := mustSolve(t, oneTransition("x"), q, solver.Options{})
		if r.Shares.Satisfied > share+1e-9 || r.Shares.Violated > 1-share || r.Shares.Unknown() > 0.01 {
			t.Errorf("at %s the shares are %+v, want %v satisfied", threshold, r.Shares, share)
		}
	}
}

func TestZeroToThePowerOfAParameter(t *testing.T) {
	// From s=0 the rate is y, since 0^x is 0.
	hill := oneTransition("y+5*pow(s,x)/(pow(2,x)+pow(s,x))")
	q := query.Question{Kind: query.Synth, Region: "x=0.5:4,y=0:1", Property: "P<=0.5 [F<=1 s=1]"}
	if r := mustSolve(t, hill, q, solver.Options{}); r.Shares.Satisfied > math.Ln2 || r.Shares.Satisfied < math.Ln2-1e-4 {
		t.Errorf("the shares are %+v", r.Shares)
	}
	// And 0^0 is 1, for a parameter as for a constant.
	for _, q := range []query.Question{{Kind: query.Verify, Region: "x=0,y=0"}, {Kind: query.Verify, Region: "x=0:1,y=0"}, {Kind: query.Check, Constants: "x=0,y=0"}} {
		q.Property = "P<=0.5 [F<=1 s=1]"
		checkEncloses(t, *mustSolve(t, hill, q, solver.Options{}).Value, by(2.5), 1e-3)
	}
	q.Region = "x=-1:1,y=0:1"
	checkRefused(t, hill, q, "undefined", "x=-1")
}
