package picture

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"

	"github.com/parlift/parlift/pkg/region"
)

// roundStep is 1, 2 or 5 times a power of ten, and fits into width at most about
// count times.
func roundStep(width float64, count int) float64 {
	least := width / float64(count) * (1 - 1e-9)
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

// tick is a mark at a fraction of an axis. A minor one has no label.
type tick struct {
	at    float64
	label string
}

func (t tick) length() vg.Length {
	if t.label == "" {
		return tickLength / 2
	}
	return tickLength
}

// ticks marks about count round values.
func (r ruler) ticks(count int) []tick {
	if r.bare {
		return nil
	}
	// Within less than a decade, evenly spaced values are the rounder ones.
	if r.scale == region.Logarithmic && r.Max > 8*r.Min {
		return r.decadeTicks(count)
	}
	return r.evenTicks(count)
}

// decadeTicks labels powers of ten, and their doubles and halves where there is room.
func (r ruler) decadeTicks(count int) (marks []tick) {
	decades := r.scale.Length(r.Interval) / math.Ln10
	stride, factors := int(roundStep(max(decades/float64(count+2), 1), 1)), 1
	if decades < float64(count+2) {
		factors = 9
	}
	plain := r.Min >= 1e-4 && r.Max <= 1e6
	first := int(math.Floor(log10(r.Min)))
	for exponent := first - 1; exponent <= first+int(decades)+2; exponent++ {
		for factor := 1; factor <= factors; factor++ {
			value, text := decimal(factor, exponent, plain)
			major := factor == 1 && exponent%stride == 0 || (factor == 2 || factor == 5) && 3*decades < float64(count)
			if !major {
				text = ""
			}
			if r.Min <= value && value <= r.Max && (major || stride <= 10) {
				marks = append(marks, tick{r.fraction(value), text})
			}
		}
	}
	return marks
}

// log10 also takes subnormal numbers, for which math.Log is wrong on some processors.
func log10(x float64) float64 { return math.Log2(x) * (math.Ln2 / math.Ln10) }

// decimal is a digit times a power of ten, as a user would type it.
func decimal(digit, exponent int, plain bool) (value float64, text string) {
	text = fmt.Sprintf("%de%d", digit, exponent)
	value, _ = strconv.ParseFloat(text, 64) // Out of range it is infinite, and so on no ruler.
	if plain || exponent == 0 {
		text = strconv.FormatFloat(value, 'f', -1, 64)
	}
	return value, text
}

// evenTicks marks the multiples of a step, fewer of them when their labels are long.
func (r ruler) evenTicks(count int) []tick {
	side := r.Interval
	step := roundStep(side.Width(), count+2)
	first := math.Ceil(side.Min/step - 1e-9)
	var marks []tick
	for i := range count + 3 {
		value := (first + float64(i)) * step
		if !(value <= side.Max+step*1e-9) {
			break
		}
		marks = append(marks, tick{r.fraction(value), label(value, step)})
		if len(marks[i].label)*count > 56 && count > 1 {
			return r.evenTicks(count - 1)
		}
	}
	return marks
}

// label prints a multiple of step without the noise of its rounding.
func label(value, step float64) string {
	if math.Abs(value) < step/2 {
		return "0"
	}
	digits := int(min(math.Log10(math.Abs(value)/step), 14)) + 3
	clean, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64)
	if size := math.Abs(clean); (step > 9e-6 || size >= 1e-3) && size < 1e7 {
		return strconv.FormatFloat(clean, 'f', -1, 64)
	}
	return strconv.FormatFloat(clean, 'e', -1, 64)
}
