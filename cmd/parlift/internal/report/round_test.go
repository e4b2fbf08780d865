package report

import (
	"math"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/region"
)

func TestPercentNeverClaimsTooMuch(t *testing.T) {
	for _, c := range []struct {
		share, coverage float64
		d               exact.Direction
		want            string
	}{
		{0.999996, 0.9999, exact.Down, "99.999%"},
		{1 - 1e-16, 0.9, exact.Down, "99.99%"},
		{4e-9, 0.9999, exact.Up, "0.001%"},
		{0.5, 0.999999, exact.Up, "50.00000%"},
		{0.25, 1, exact.Down, "25.0000000000%"},
		{0, 0.99, exact.Up, "0%"},
		{1, 0.99, exact.Down, "100%"},
	} {
		if got := percent(c.share, c.coverage, c.d); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestIntervalShowsTheDigitsThatMatter(t *testing.T) {
	for want, i := range map[string]region.Interval{
		"[0.12345612, 0.12345679]": {Min: 0.123456123, Max: 0.123456789},
		"[1.2e-12, 3.5e-12]":       {Min: 1.234e-12, Max: 3.456e-12},
		"[0, 1]":                   {Min: 0, Max: 1},
		"[0.5, 0.5]":               {Min: 0.5, Max: 0.5},
		"1":                        {Min: 1, Max: 1},
	} {
		if got := Interval(i); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPrintedIntervalHoldsTheTrueOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		low := rapid.Float64Range(0, 1).Draw(t, "low") * math.Pow10(-rapid.IntRange(0, 320).Draw(t, "scale"))
		high := min(low+math.Pow10(-rapid.IntRange(0, 330).Draw(t, "width")), 1)
		text := Interval(region.Interval{Min: low, Max: high})
		ends := strings.Split(strings.Trim(text, "[]"), ", ")
		first, _ := new(big.Rat).SetString(ends[0])
		last, _ := new(big.Rat).SetString(ends[len(ends)-1])
		if first.Cmp(new(big.Rat).SetFloat64(low)) > 0 || last.Cmp(new(big.Rat).SetFloat64(high)) < 0 {
			t.Fatalf("%s does not hold [%g, %g]", text, low, high)
		}
	})
}
