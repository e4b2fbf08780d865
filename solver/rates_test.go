package solver_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/cockroachdb/apd/v3"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
	"github.com/parlift/parlift/solver/refine"
)

var rateCount = flag.Int("rates", 90, "how many rate expressions are drawn")

// checkPrinted holds a bound, as it is printed, against a probability.
func checkPrinted(t *testing.T, what string, got region.Interval, want *apd.Decimal) {
	t.Helper()
	printed := exact.Outward(got.Min, got.Max)
	ends := strings.Split(strings.Trim(printed, "[]"), ", ")
	if decimal(ends[0]).Cmp(want) > 0 || decimal(ends[len(ends)-1]).Cmp(want) < 0 {
		t.Errorf("%s: %s does not hold %.30s", what, printed, want.Text('e'))
	}
}

func scaledBy(d *apd.Decimal, factor string, digits uint32) string {
	e := apd.MakeErrDecimal(decimals.WithPrecision(digits))
	return e.Mul(new(apd.Decimal), d, decimal(factor)).Text('e')
}

// Each rate goes from the text of a model to a printed bound: with its parameters
// as constants, pinned in a region, and within a cell.
func TestRandomRatesAgainstDecimalArithmetic(t *testing.T) {
	cells := 0
	for seed := range *rateCount {
		rng := rand.New(rand.NewPCG(uint64(seed), 12))
		d := drawer{rng, at(drawNumber(rng), drawNumber(rng)), seed%4 == 0}
		rate, time := d.rate(d.draw(1+rng.IntN(3)), []int64{-1, -1, -12}[rng.IntN(3)]), fmt.Sprintf("0.%d", 1+rng.IntN(9))
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Logf("%s at x=%s, y=%s until %s", rate.prism(), d.x, d.y, time)
			c := rateCase{rate.model(seed), rate, time, d.valuation, d.probability(rate, time)}
			c.checkPoint(t, query.Taylor, "1e-9")
			cells += c.checkCell(t, rng, query.Taylor)
			if d.affine {
				c.checkPoint(t, query.Discretize, "1e-3")
				cells += c.checkCell(t, rng, query.Discretize)
			}
		})
	}
	if cells < *rateCount/2 {
		t.Errorf("only %d cells had a useful enclosure", cells)
	}
}

type rateCase struct {
	files query.Files
	rate  *formula
	time  string
	valuation
	want *apd.Decimal
}

func (c rateCase) property(bound string) string { return fmt.Sprintf(`P%s [F<=%s "g"]`, bound, c.time) }

// refusesProduct reports whether the discretization engine has met a parameter times itself.
func refusesProduct(err error) bool {
	return err != nil && strings.Contains(err.Error(), "multi-affine")
}

// checkPoint demands the right verdict from both commands on either side of the probability.
func (c rateCase) checkPoint(t *testing.T, engine query.Engine, margin string) {
	point := fmt.Sprintf("x=%s,y=%s", c.x, c.y)
	relative, _ := strconv.ParseFloat(margin, 64)
	for factor, verdict := range map[float64]result.Verdict{1 + 10*relative: result.Satisfied, 1 - 10*relative: result.Violated} {
		property := c.property("<=" + scaledBy(c.want, fmt.Sprint(factor), 20))
		for _, q := range []query.Question{{Kind: query.Check, Constants: point, Relative: relative}, {Kind: query.Verify, Region: point}} {
			q.Property, q.Engine = property, engine
			r, err := solver.Solve(t.Context(), c.files, q, solver.Options{Threads: 1})
			switch {
			case refusesProduct(err):
			case err != nil:
				t.Fatalf("%s: %v", q.Kind, err)
			case r.Verdict != verdict:
				t.Errorf("%s of %s on %s is %s, with %v: %s", q.Kind, property, engine, r.Verdict, r.Value, r.Reason)
			case r.Value != nil:
				checkPrinted(t, string(q.Kind), *r.Value, c.want)
			}
		}
	}
}

// checkCell encloses one box that has the valuation as a corner. It counts the box if the enclosure is narrow.
func (c rateCase) checkCell(t *testing.T, rng *rand.Rand, engine query.Engine) int {
	stretch := func(x string) (within, end string) {
		zeros := strings.Repeat("0", rng.IntN(11))
		return scaledBy(decimal(x), "1."+zeros+"03", 15), scaledBy(decimal(x), "1."+zeros+"1", 15)
	}
	x, xEnd := stretch(c.x)
	y, yEnd := stretch(c.y)
	q := query.Question{Kind: query.Synth, Engine: engine, Property: c.property("<=" + scaledBy(c.want, "1", 3)), Region: fmt.Sprintf("x=%s:%s,y=%s:%s", c.x, xEnd, c.y, yEnd)}
	if rng.IntN(3) == 0 {
		q.Log = "all"
	}
	if c.probability(c.rate, c.time) == nil || at(xEnd, yEnd).probability(c.rate, c.time) == nil {
		return 0
	}
	p, err := solver.Prepare(t.Context(), c.files, q, solver.NewThreads(1))
	var outcomes []refine.Outcome
	if err == nil {
		near, _ := c.want.Float64()
		outcomes, err = p.Solve(t.Context(), []refine.Task{{Box: p.Header().Region.Boxes[0], Epsilon: near * map[query.Engine]float64{query.Taylor: 1e-12, query.Discretize: 1e-3}[engine]}})
	}
	if _, refused := errors.AsType[*query.Error](err); refused {
		// The rate may well turn negative within the box.
		t.Log(err)
		return 0
	} else if err != nil {
		t.Fatal(err)
	}
	area := p.Header().Region
	cell := result.Cell{Box: area.Boxes[0], Log: area.Log, Enclosure: outcomes[0].Enclosure}
	useful := 0
	for _, v := range []valuation{c.valuation, at(x, y)} {
		if want := v.probability(c.rate, c.time); want != nil {
			x, _ := strconv.ParseFloat(v.x, 64)
			y, _ := strconv.ParseFloat(v.y, 64)
			got := cell.At([]float64{x, y})
			if checkPrinted(t, "the cell "+q.Region, got, want); got.Width() < got.Max/100 {
				useful = 1
			}
		}
	}
	return useful
}
