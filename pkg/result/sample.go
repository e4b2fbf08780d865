package result

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/prior"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// Draw encloses the quantity at one valuation of query.Sample. That much is proven. In JSON
// it is the list of the two ends, and of what it Avoids, if anything.
type Draw struct {
	Value  region.Interval
	Avoids End
}

// MarshalJSON also takes infinite ends.
func (d Draw) MarshalJSON() ([]byte, error) {
	list := []exact.Extended{exact.Extended(d.Value.Min), exact.Extended(d.Value.Max)}
	if d.Avoids != "" {
		list = append(list, map[End]exact.Extended{Zero: 0, One: 1}[d.Avoids])
	}
	return json.Marshal(list)
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (d *Draw) UnmarshalJSON(data []byte) error {
	var list []exact.Extended
	if err := json.Unmarshal(data, &list); err != nil || len(list) < 2 || len(list) > 3 || list[0] > list[1] {
		return errors.New("a draw is not a list of a lower and an upper bound")
	}
	if *d = (Draw{Value: region.Interval{Min: float64(list[0]), Max: float64(list[1])}}); len(list) == 3 {
		d.Avoids = map[exact.Extended]End{0: Zero, 1: One}[list[2]]
	}
	return nil
}

// Statistics sum up draws. They are statistical, and not proven.
type Statistics struct {
	Samples int `json:"samples"`
	// Blank counts the draws without bounds, such as those in the tails of the priors. They have no part in the Spread.
	Blank int `json:"blank,omitempty"`
	// Spread is nil for a truth, and if all draws are blank.
	Spread *Spread `json:"spread,omitempty"`
	// Count is nil without a Bound.
	Count *Count `json:"count,omitempty"`
}

// Spread describes the middles of the draws' bounds.
type Spread struct {
	// Mean runs from the mean of the lower bounds to that of the upper ones.
	Mean region.Interval `json:"mean"`
	// StandardError estimates how far that is from the mean under the priors. It is 0 if some draw is infinite.
	StandardError float64 `json:"standardError"`
	// Percentiles has bounds on those of the draws, by their number, as in "95".
	Percentiles map[string]region.Interval `json:"percentiles"`
	// The histogram has Counts of the finite draws between each two Edges, which rise in
	// equal steps on the Scale. They are of 1 − P if it is FromOne.
	Edges   []float64    `json:"edges"`
	Counts  []int        `json:"counts"`
	Scale   region.Scale `json:"log,omitempty"`
	FromOne bool         `json:"fromOne,omitempty"`
}

// Count has the draws by their verdicts.
type Count struct {
	Satisfied int `json:"satisfied"`
	Violated  int `json:"violated"`
	// Share holds the probability of satisfaction with the question's Confidence, by Clopper and Pearson's exact
	// bounds. A draw without a verdict counts against each of them.
	Share region.Interval `json:"share"`
}

// StatisticsOf sums up the draws of a sample.
func (h *Header) StatisticsOf(draws []Draw) *Statistics {
	s := &Statistics{Samples: len(draws)}
	var lows, highs []float64
	for _, d := range draws {
		if v := d.Value; h.Quantity.Truth {
			continue
		} else if v.Min < v.Max && (v == h.Quantity.Limits() || math.IsInf(v.Width(), 0)) {
			s.Blank++
		} else {
			lows, highs = append(lows, v.Min), append(highs, v.Max)
		}
	}
	if lows != nil {
		s.Spread = spreadOf(lows, highs, h.Quantity.Probability())
	}
	if h.Bound.Comparison == "" {
		return s
	}
	c := &Count{Share: region.Interval{Max: 1}}
	for _, d := range draws {
		switch h.Bound.JudgeAvoiding(d.Value, d.Avoids) {
		case Satisfied:
			c.Satisfied++
		case Violated:
			c.Violated++
		}
	}
	least := func(hits int) float64 {
		if hits == 0 {
			return 0
		}
		quantile, _ := prior.Law{Family: prior.Beta, A: float64(hits), B: float64(len(draws) - hits + 1)}.Quantiles(0, 1)
		return quantile((1 - h.Question.Confidence) / 2)
	}
	s.Count, c.Share = c, region.Interval{Min: least(c.Satisfied), Max: 1 - least(c.Violated)}
	return s
}

func spreadOf(lows, highs []float64, probability bool) *Spread {
	s := &Spread{Percentiles: map[string]region.Interval{}}
	var middles []float64
	n := float64(len(lows))
	for i, low := range lows {
		if s.Mean.Min, s.Mean.Max = s.Mean.Min+low/n, s.Mean.Max+highs[i]/n; math.Abs(low) <= 1e300 && math.Abs(highs[i]) <= 1e300 {
			middles = append(middles, low+(highs[i]-low)/2)
			if low <= 0 && highs[i] >= 0 && highs[i]-low <= 1e-30 {
				middles[len(middles)-1] = 0
			}
		}
	}
	slices.Sort(lows)
	slices.Sort(highs)
	if math.IsNaN(s.Mean.Min + s.Mean.Max) {
		s.Mean = region.Interval{Min: math.Inf(-1), Max: math.Inf(1)}
	}
	// Rounding must not carry a mean past its terms.
	s.Mean = region.Interval{Min: min(max(s.Mean.Min, lows[0]), lows[len(lows)-1]), Max: min(max(s.Mean.Max, highs[0]), highs[len(highs)-1])}
	for _, percent := range []int{1, 5, 25, 50, 75, 95, 99} {
		rank := (percent*len(lows)+99)/100 - 1
		s.Percentiles[strconv.Itoa(percent)] = region.Interval{Min: lows[rank], Max: highs[rank]}
	}
	if deviation := stat.StdDev(middles, nil); len(middles) == len(lows) && deviation <= math.MaxFloat64 {
		s.StandardError = deviation / math.Sqrt(n)
	}
	if s.FromOne = probability && s.Percentiles["5"].Min > 0.9; s.FromOne {
		for i := range middles {
			middles[i] = 1 - middles[i]
		}
	}
	s.tally(middles)
	return s
}

// tally makes the histogram.
func (s *Spread) tally(values []float64) {
	if s.Edges, s.Counts = []float64{}, []int{}; len(values) == 0 {
		return
	}
	slices.Sort(values)
	all := region.Interval{Min: values[0], Max: values[len(values)-1]}
	s.Scale = all.Min > 0 && (all.Max > 6*values[len(values)/2] || values[len(values)/2] > 10*values[len(values)/20])
	bins := min(int(2*math.Cbrt(float64(len(values)))), 40)
	if all.Width() <= 1e-12*math.Abs(all.Max) {
		bins = 1
	} else if bins > 20 {
		// The terminal joins them in pairs.
		bins -= bins % 2
	}
	s.Edges = append(s.Edges, all.Min)
	for bin := 1; bin <= bins; bin++ {
		edge, count := s.Scale.Within(all, float64(bin)/float64(bins)), len(values)
		if bin < bins {
			count, _ = slices.BinarySearch(values, edge)
		}
		s.Edges, s.Counts, values = append(s.Edges, edge), append(s.Counts, count), values[count:]
	}
}

// validateSample also sums up the draws anew.
func (r *Result) validateSample() error {
	q, limits := r.Question, r.Quantity.Limits()
	switch {
	case q.Kind != query.Sample && (r.Draws != nil || r.Statistics != nil):
		return faultAt("draws", "only a sample has them")
	case q.Kind != query.Sample:
		return nil
	case r.Region.Priors == nil || q.Confidence == 0:
		return faultAt("question", "a sample has priors and a confidence")
	case len(r.Draws) > q.Samples || r.Complete && len(r.Draws) < q.Samples:
		return faultAt("draws", "%d where %d were asked for", len(r.Draws), q.Samples)
	}
	if i := slices.IndexFunc(r.Draws, func(d Draw) bool { return d.Value.Min < limits.Min || d.Value.Max > limits.Max }); i >= 0 {
		return faultAt(fmt.Sprintf("draws[%d]", i), "it lies outside the range of the quantity")
	}
	r.Statistics = r.StatisticsOf(r.Draws)
	return nil
}
