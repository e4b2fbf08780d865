package web_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/parlift/parlift/pkg/query"
)

// series fails with the probability 1 - exp(-(a+b)T).
const series = `ctmc const double a = 0.003; const double b = 0.001; const double idle = 2;
	module m down : bool; [] !down -> a + b : (down'=true); [] down -> idle : true; endmodule label "down" = down;`

// expectWithin reads the first bounds in an element after some words.
func (p *tab) expectWithin(selector, words string, want, width float64) {
	p.Helper()
	p.awaitText(selector, words+" [")
	_, rest, _ := strings.Cut(p.text(selector), words+" [")
	ends, _, _ := strings.Cut(rest, "]")
	low, high, _ := strings.Cut(ends, ", ")
	if p.number(low) > want || p.number(high) < want || p.number(high)-p.number(low) > width {
		p.Errorf("%s is %v, and the page has %s to %s", words, want, low, high)
	}
}

func TestTheLongestMissionFollowsTheThreshold(t *testing.T) {
	p := openReport(t, solve(t, writeFile(t, "series.sm", []byte(series)), query.Question{Property: `P<=0.1 [F<=T "down"]`, Region: "T=0:1000"}))
	p.expectWithin(".side", "longest mission T in", -math.Log(0.9)/0.004, 0.003)
	p.inspect("mission")
	p.enter("Threshold", "0.5")
	p.awaitText(".formula", "0.5")
	p.expectWithin(".side", "longest mission T in", math.Ln2/0.004, 1)
	p.enter("Threshold", "0.999")
	p.awaitText(".side", "T ≥ 1000, the end of the range")
}

func TestACurveAndARankingOnThePage(t *testing.T) {
	c, p := startCluster(t, false, "rack-1"), newTab(t)
	p.do(chromedp.Navigate(c.url))
	p.press("Submit a job")
	p.upload("Model file", writeFile(t, "series.sm", []byte(series)))
	p.awaitText("form", "with 3 constants")
	p.enter("Property", `P=? [F<=T "down"]`)
	p.enter("T from", "0")
	p.enter("T to", "1000")
	p.inspect("curve-form")
	p.press("Submit")
	p.awaitText(".state", "finished")
	p.expectWithin(".side", "T = 200", -math.Expm1(-0.8), 1e-4)
	p.inspect("curve")

	p.press("Edit and resubmit")
	p.enter("Kind", "rank")
	p.enter("Property", `P=? [F<=100 "down"]`)
	p.enter("Vary many constants about their values", "*=50%")
	p.press("Submit")
	p.awaitText(".tornado", "What matters most")
	p.awaitText(".state", "finished")
	p.expectWithin(".tornado", "a 0.0015 to 0.0045 +0.61", math.Exp(-0.25)-math.Exp(-0.55), 1e-5)
	p.awaitText(".tornado tbody tr:last-child", "idle 1 to 3 0")
	p.inspect("ranking")
}

func TestTheIntervalsFollowTheThreshold(t *testing.T) {
	p := openReport(t, solve(t, writeFile(t, "series.sm", []byte(series)), query.Question{Property: `P<=0.2 [F<=100 "down"]`, Region: "a=0:0.01", Precision: 1e-7}))
	for _, threshold := range []string{"0.2", "0.5"} {
		p.enter("Threshold", threshold)
		p.awaitText(".formula", threshold)
		p.settle()
		var holds, fails float64
		if _, err := fmt.Sscanf(p.text(".intervals"), "satisfied 0 ≤ a ≤ %g violated %g ≤ a ≤ 0.01", &holds, &fails); err != nil {
			t.Fatal(p.text(".intervals"), err)
		}
		if border := -math.Log1p(-p.number(threshold))/100 - 0.001; holds > border || fails < border || fails-holds > 1e-7 {
			t.Errorf("the border is at %v, and the page has %v to %v", border, holds, fails)
		}
	}
	p.inspect("intervals")
}

func TestTheFormOffersWhatCanBeAsked(t *testing.T) {
	const model = `ctmc const double size = 2.5; const double rate;
		module m x : [0..floor(size)]; [] x=0 -> rate : (x'=1); endmodule rewards "cost" true : 1; endrewards`
	c, p := startCluster(t, false, "rack-1"), newTab(t)
	p.do(chromedp.Navigate(c.url + "#/new"))
	p.upload("Model file", writeFile(t, "shaped.sm", []byte(model)))
	p.awaitText(".constants", "vary size fixed")
	if p.press("cost"); p.value("Property") != `R{"cost"}<=1 [C<=1]` {
		t.Errorf("the reward gives %s", p.value("Property"))
	}
}
