package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Statistical is said of every answer of query.Sample.
const Statistical = "statistical, not proven"

// Sampled is the answer of query.Sample.
type Sampled struct {
	// Statistical is always true: nothing here is proven.
	Statistical bool    `json:"statistical"`
	Samples     int     `json:"samples"`
	Blank       int     `json:"blank,omitempty"`
	Seed        uint64  `json:"seed"`
	Confidence  float64 `json:"confidence"`

	Mean          *exact.Extended           `json:"mean,omitempty"`
	StandardError float64                   `json:"standardError,omitempty"`
	Percentiles   map[string]exact.Extended `json:"percentiles,omitempty"`
	Histogram     *Histogram                `json:"histogram,omitempty"`

	SatisfiedLower *float64 `json:"satisfiedLower,omitempty"`
	SatisfiedUpper *float64 `json:"satisfiedUpper,omitempty"`
	// Verdicts counts the draws that have each.
	Verdicts map[result.Verdict]int `json:"verdicts,omitempty"`
}

// Histogram is that of a result.Spread.
type Histogram struct {
	Edges   []float64 `json:"edges"`
	Counts  []int     `json:"counts"`
	Log     bool      `json:"log,omitempty"`
	FromOne bool      `json:"fromOne,omitempty"`
}

// middle is also that of an interval with an infinite end. It is 0 if the bounds cannot be told from that.
func middle(i region.Interval) float64 {
	if i.Min <= 0 && i.Max >= 0 && i.Width() <= 1e-30 {
		return 0
	} else if sum := i.Min/2 + i.Max/2; !math.IsNaN(sum) {
		return sum
	}
	return i.Max
}

func sampledOf(r *result.Result) *Sampled {
	st := cmp.Or(r.Statistics, &result.Statistics{})
	s := &Sampled{Statistical: true, Samples: st.Samples, Blank: st.Blank, Seed: r.Question.Seed, Confidence: r.Question.Confidence}
	if p := st.Spread; p != nil {
		s.Mean, s.StandardError, s.Percentiles = new(exact.Extended(middle(p.Mean))), p.StandardError, map[string]exact.Extended{}
		for percent, bounds := range p.Percentiles {
			s.Percentiles[percent] = exact.Extended(middle(bounds))
		}
		s.Histogram = &Histogram{p.Edges, p.Counts, bool(p.Scale), p.FromOne}
	}
	if c := st.Count; c != nil {
		s.SatisfiedLower, s.SatisfiedUpper = &c.Share.Min, &c.Share.Max
		s.Verdicts = map[result.Verdict]int{result.Satisfied: c.Satisfied, result.Violated: c.Violated, result.Unknown: st.Samples - c.Satisfied - c.Violated}
	}
	return s
}

// Figure prints the mean or a percentile to three digits.
func (s *Sampled) Figure(x exact.Extended) string {
	if math.IsInf(float64(x), 0) {
		return x.String()
	} else if s.Histogram.FromOne && x < 1 {
		return fmt.Sprintf("1 - %.3g", 1-float64(x))
	}
	return fmt.Sprintf("%.3g", float64(x))
}

// Share prints the bounds on the satisfied share, rounded outward, or is empty without a threshold.
func (s *Sampled) Share() string {
	if s.SatisfiedLower == nil {
		return ""
	}
	fine := 1 - 10/float64(max(s.Samples, 10_000))
	confidence := strconv.FormatFloat(100*s.Confidence, 'g', 12, 64)
	return fmt.Sprintf("%s to %s with %s%% confidence", percent(*s.SatisfiedLower, fine, exact.Down), percent(*s.SatisfiedUpper, fine, exact.Up), confidence)
}

// Words is the answer in one line.
func (s *Sampled) Words() string {
	switch {
	case s.SatisfiedLower != nil:
		return "statistically, satisfied " + s.Share()
	case s.Mean != nil:
		return "statistically, a mean of " + s.Figure(*s.Mean)
	}
	return ""
}

// Binned names what the histogram counts.
func Binned(r *result.Result) string {
	if r.Statistics.Spread.FromOne {
		return "1 - P" + string(r.Optimum)
	}
	return Quantity(r)
}

func (t *Table) sample(r *result.Result) {
	s := sampledOf(r)
	t.Row("answer", fmt.Sprintf("%s: from %s, with seed %d", Statistical, Count(s.Samples, "draw", "draws"), s.Seed))
	if v := s.Verdicts; v != nil {
		t.Row("satisfied", s.Share())
		t.Row("draws", fmt.Sprintf("%d satisfied, %d violated, %d unknown", v[result.Satisfied], v[result.Violated], v[result.Unknown]))
	}
	if s.Blank > 0 {
		t.Row("left out", Count(s.Blank, "draw", "draws")+" without bounds, as in the far tails of the priors, from the mean and percentiles")
	}
	if s.Mean == nil {
		return
	}
	mean := s.Figure(*s.Mean)
	if s.StandardError > 0 {
		mean += fmt.Sprintf(" (standard error %.2g)", s.StandardError)
	}
	t.Row("mean", mean)
	t.Row("percentiles", fmt.Sprintf("5th %s, median %s, 95th %s", s.Figure(s.Percentiles["5"]), s.Figure(s.Percentiles["50"]), s.Figure(s.Percentiles["95"])))
	if len(s.Histogram.Counts) > 1 {
		t.Gap()
		t.histogram(Binned(r), *s.Histogram)
	}
}

func (t *Table) histogram(name string, h Histogram) {
	const mostRows, longest = 20, 44
	stride := (len(h.Counts) + mostRows - 1) / mostRows
	var counts []int
	for bins := range slices.Chunk(h.Counts, stride) {
		counts = append(counts, 0)
		for _, count := range bins {
			counts[len(counts)-1] += count
		}
	}
	// Neighbouring edges differ within these digits.
	last := len(h.Edges) - 1
	step := float64(stride) * (h.Edges[last] - h.Edges[last-1]) / max(math.Abs(h.Edges[0]), math.Abs(h.Edges[last]))
	digits := int(min(max(2-math.Floor(math.Log10(step)), 3), 17))
	t.Row("histogram", "draws by "+name+", from the value on the left"+map[bool]string{true: " (log scale)"}[h.Log])
	for i, count := range counts {
		eighths := (8*longest*count + slices.Max(counts) - 1) / slices.Max(counts)
		bar := strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
		t.Row(fmt.Sprintf("%11.*g", digits, h.Edges[i*stride]), strings.TrimSpace(bar+" "+strconv.Itoa(count)))
	}
}
