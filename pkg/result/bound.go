package result

import (
	"cmp"
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/region"
)

// Comparison is how a value is held against a threshold.
type Comparison string

// The comparisons.
const (
	Less         Comparison = "<"
	LessEqual    Comparison = "<="
	GreaterEqual Comparison = ">="
	Greater      Comparison = ">"
)

// Bound is the "<=0.1" of a property. Its Threshold stands for the shortest decimal
// that rounds to it, here one tenth.
type Bound struct {
	Comparison Comparison `json:"comparison"`
	Threshold  float64    `json:"threshold"`
	// Quantity is what is compared.
	Quantity Quantity `json:"quantity,omitzero"`
}

// Upper reports whether small values satisfy the bound.
func (b Bound) Upper() bool { return b.Comparison == Less || b.Comparison == LessEqual }

// Judge gives the verdict that holds for every value in the interval.
func (b Bound) Judge(value region.Interval) Verdict {
	if !(value.Min <= value.Max) || b.Quantity.Truth && value.Min <= 0 && value.Max >= 0 {
		return Unknown
	}
	limits := b.Quantity.Limits()
	low, high := b.holds(max(value.Min, limits.Min)), b.holds(min(value.Max, limits.Max))
	switch {
	case low && high:
		return Satisfied
	case !low && !high:
		return Violated
	}
	return Unknown
}

// JudgeAvoiding is Judge for a probability that is proven to differ from an end, if that is not empty.
func (b Bound) JudgeAvoiding(value region.Interval, end End) Verdict {
	if end == Zero && b.Threshold == 0 || end == One && b.Threshold == 1 {
		// All other probabilities are on one side of the threshold.
		value = region.Interval{Min: 0.5, Max: 0.5}
	}
	return b.Judge(value)
}

func (b Bound) holds(p float64) bool {
	order := cmp.Compare(p, b.Threshold)
	if order == 0 && !math.IsInf(p, 0) {
		lo, hi := exact.Excess(b.Threshold)
		order = cmp.Compare(0, lo+hi)
	}
	switch b.Comparison {
	case Less:
		return order < 0
	case LessEqual:
		return order <= 0
	case GreaterEqual:
		return order >= 0
	default:
		return order > 0
	}
}
