package report

import (
	"fmt"
	"math"
	"math/big"
	"strconv"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// percent has one digit more than the coverage needs.
func percent(share, coverage float64, d exact.Direction) string {
	if share == 0 || share == 1 {
		return fmt.Sprintf("%g%%", 100*share)
	}
	decimals := int(min(max(math.Ceil(-math.Log10(1-coverage)-1.001), 2), 10))
	rounded := exact.Round(share, decimals+2, d)
	return rounded.Mul(rounded, big.NewRat(100, 1)).FloatString(decimals) + "%"
}

// Percentages prints the decided shares rounded down, and the unknown one up.
func Percentages(r *result.Result) (satisfied, violated, unknown string) {
	coverage := r.Question.Coverage
	return percent(r.Shares.Satisfied, coverage, exact.Down), percent(r.Shares.Violated, coverage, exact.Down),
		percent(r.Shares.Unknown(), coverage, exact.Up)
}

// Interval prints bounds, rounded outward.
func Interval(i region.Interval) string { return exact.Outward(i.Min, i.Max) }

// Count prints a number of things, with its thousands set apart.
func Count[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + many
}

// Seconds prints a duration to about three digits.
func Seconds(s float64) string {
	switch {
	case s < 0.01:
		return fmt.Sprintf("%.1f ms", 1000*s)
	case s < 1:
		return fmt.Sprintf("%.0f ms", 1000*s)
	}
	return fmt.Sprintf("%.1f s", s)
}
