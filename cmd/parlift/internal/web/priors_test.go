package web_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
)

// The page proves the shares at another threshold by its own code.
func TestSharesUnderPriorsFollowTheThreshold(t *testing.T) {
	testenv.Long(t)
	for prior, cdf := range map[string]func(rate float64) float64{
		"a=gamma(0.5,400),b=gamma(1.5,400)":             func(r float64) float64 { return 1 - math.Exp(-400*r)*(1+400*r) },
		"a=normal(0.003,0.0003),b=normal(0.002,0.0004)": func(r float64) float64 { return math.Erfc((0.005-r)/0.0005/math.Sqrt2) / 2 },
		"a=lognormal(0.002,3)": func(r float64) float64 {
			return math.Erfc(-math.Log((r-0.001)/0.002)/math.Log(3)*1.6448536269514726/math.Sqrt2) / 2
		},
		"a=beta(1,300)": func(r float64) float64 { return 1 - math.Pow(1.001-r, 300) },
	} {
		p := openReport(t, solve(t, writeFile(t, "series.sm", []byte(series)), query.Question{Property: `P<=0.4 [F<=100 "down"]`, Prior: prior}))
		p.awaitText(".tally", "probabilities under the priors")
		p.inspect("priors")
		p.enter("Threshold", "0.37")
		p.awaitText(".tally[aria-busy=false]", "More stays unknown")
		var satisfied, violated float64
		if _, err := fmt.Sscanf(strings.ReplaceAll(p.text(".tally dl"), "%", ""), "satisfied %g violated %g", &satisfied, &violated); err != nil {
			t.Fatal(p.text(".tally dl"), err)
		}
		if want := 100 * cdf(-math.Log(0.63)/100); satisfied > want || violated > 100-want || satisfied+violated < 98 {
			t.Errorf("%s: %g%% and %g%%, want %g%%", prior, satisfied, violated, want)
		}
	}
}

func TestPriorsAndASampleOnThePage(t *testing.T) {
	c, p := startCluster(t, false, "rack-1"), newTab(t)
	p.do(chromedp.Navigate(c.url))
	p.press("Submit a job")
	p.upload("Model file", writeFile(t, "series.sm", []byte(series)))
	p.awaitText("form", "with 3 constants")
	// That is a + b <= 0.005, which has the probability 1 - 3/e².
	p.enter("Property", `P<=0.3934693402873666 [F<=100 "down"]`)
	p.upload("Open a table of priors", writeFile(t, "rates.csv", []byte("name;distribution;shape;rate\r\na;gamma;0,5;400\r\nb;gamma;1,5;400\r\n")))
	p.inspect("priors-form")
	p.press("Submit")
	p.awaitText(".state", "finished")
	p.awaitText(".tally", "satisfied 59.39")

	p.press("Edit and resubmit")
	p.enter("Kind", "sample")
	p.enter("Samples", "4000")
	p.enter("Seed", "3")
	p.inspect("sample-form")
	p.press("Submit")
	p.awaitText("main", "Statistical, not proven: from 4,000 draws, with seed 3")
	p.awaitText(".histogram", "Draws by probability")
	_, share, _ := strings.Cut(p.text("main"), "satisfied ")
	var lower, upper float64
	if _, err := fmt.Sscanf(share, "%g%% to %g%%", &lower, &upper); err != nil || lower > 59.4 || upper < 59.4 || upper-lower > 4.5 {
		t.Errorf("%.40s, %v", share, err)
	}
	p.inspect("sample")
	places := eval[[]float64](p, `{
		const bins = document.querySelector('.bins').getBoundingClientRect();
		[...document.querySelectorAll('.histogram .ends span')].map((e) => e.getBoundingClientRect()).map((r) => (r.left + r.width / 2 - bins.left) / bins.width)
	}`)
	for i := 1; i < 4; i++ {
		if math.Abs(places[i]-float64(i)/4) > 0.001 {
			t.Errorf("the labels of the quarters stand at %v", places)
		}
	}
}
