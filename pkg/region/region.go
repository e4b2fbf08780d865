// Package region describes sets of parameter valuations.
package region

import (
	"encoding/json"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
)

// Interval is the closed range from Min to Max. An infinite end is the string
// "Infinity" or "-Infinity" in JSON.
type Interval struct {
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}

// Mid is the centre of the interval.
func (i Interval) Mid() float64 { return i.Min + (i.Max-i.Min)/2 }

// Width is the length of the interval, which is 0 also if both ends are the same infinity.
func (i Interval) Width() float64 {
	if i.Min == i.Max {
		return 0
	}
	return i.Max - i.Min
}

type storedInterval struct {
	Min exact.Extended `json:"min"`
	Max exact.Extended `json:"max"`
}

// MarshalJSON also takes infinite ends.
func (i Interval) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedInterval{exact.Extended(i.Min), exact.Extended(i.Max)})
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (i *Interval) UnmarshalJSON(data []byte) error {
	stored := storedInterval{exact.Extended(i.Min), exact.Extended(i.Max)}
	err := json.Unmarshal(data, &stored)
	*i = Interval{float64(stored.Min), float64(stored.Max)}
	return err
}

// Box has an interval for each parameter, in the order of Region.Parameters.
type Box []Interval

// Point is the box that holds one valuation.
func Point(valuation []float64) Box {
	box := make(Box, len(valuation))
	for i, v := range valuation {
		box[i] = Interval{v, v}
	}
	return box
}

// Centre is the valuation in the middle of the box.
func (b Box) Centre() []float64 { return Scales(nil).Centre(b) }

// Contains reports whether the valuation lies in the box or on its border.
func (b Box) Contains(valuation []float64) bool {
	for i, side := range b {
		if !(side.Min <= valuation[i] && valuation[i] <= side.Max) {
			return false
		}
	}
	return true
}

// Halve cuts the box in the middle of one axis.
func (b Box) Halve(axis int) (low, high Box) { return Scales(nil).Halve(b, axis) }

// Region is a union of boxes that overlap at most in their borders.
//
// A parameter may be pinned to one value, and is then pinned in every box.
// Volume is measured along the other parameters.
type Region struct {
	Parameters []string `json:"parameters"`
	Boxes      []Box    `json:"boxes"`
	// Log marks the axes along which volume is measured in log x.
	Log Scales `json:"log,omitempty"`
	// Priors, if not nil, has one for each parameter. The region is then one box, which holds all but their Tails.
	Priors []Prior `json:"priors,omitempty"`
}

// Share is the Volume of a box within the region or, under priors, a lower bound on its probability.
func (r Region) Share(box Box) float64 {
	if r.Priors != nil {
		return r.probability(box)
	}
	return r.Volume(box)
}

// Volume is the part of the region's volume that a box within it takes.
func (r Region) Volume(box Box) float64 {
	var total float64
	for _, b := range r.Boxes {
		// Ratios of widths neither overflow nor underflow as volumes may.
		ratio := 1.0
		for i, side := range b {
			if side.Width() > 0 {
				ratio *= r.Log.Of(i).Length(side) / r.Log.Of(i).Length(box[i])
			}
		}
		total += ratio
	}
	return 1 / total
}

// Hull is the smallest box that holds the region.
func (r Region) Hull() Box {
	hull := slices.Clone(r.Boxes[0])
	for _, b := range r.Boxes[1:] {
		for i, side := range b {
			hull[i] = Interval{min(hull[i].Min, side.Min), max(hull[i].Max, side.Max)}
		}
	}
	return hull
}
