package web_test

import (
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
