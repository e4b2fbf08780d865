package mass

import "math"

// histogram sums weights by a key that is not negative, in eight bins to an octave.
type histogram struct {
	// bins starts at the bin first.
	bins  []float64
	first int
}

const binShift = 49

func (h *histogram) add(key, weight float64) {
	if !(weight > 0 && key > 0) {
		return
	}
	bin := int(math.Float64bits(key) >> binShift)
	if h.bins == nil {
		h.first = bin
	} else if bin < h.first {
		h.bins, h.first = append(make([]float64, h.first-bin), h.bins...), bin
	}
	for len(h.bins) <= bin-h.first {
		h.bins = append(h.bins, 0)
	}
	h.bins[bin-h.first] += weight
}

// above is a low key above which the weights sum to no more than a limit.
func (h *histogram) above(limit float64) float64 {
	for i := len(h.bins) - 1; i >= 0; i-- {
		if limit -= h.bins[i]; limit < 0 {
			return math.Float64frombits(min(uint64(h.first+i+1)<<binShift, math.Float64bits(math.MaxFloat64)))
		}
	}
	return 0
}
