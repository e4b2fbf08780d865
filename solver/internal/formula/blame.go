package formula

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/solver/internal/engine"
)

// blame splits the width of a value by what would narrow it. Like an engine.Diagnosis
// it only steers, and nothing that is proven rests on it.
type blame struct {
	// time shrinks with epsilon, space with the cell's size to the power order, and rounding not at all.
	time, space, rounding, order float64
	// extents shares out space among the axes. It is above 0 for each axis that the value varies with.
	extents  []float64
	obstacle string
}

func (b blame) total() float64 { return b.time + b.space + b.rounding }

// limited keeps sums of parts finite.
func limited(x float64) float64 {
	const most = 1e300
	if x < most {
		return x
	}
	return most
}

func blameOf(d engine.Diagnosis) blame {
	width := limited(d.Width)
	b := blame{time: min(d.Time, width), order: d.Order, obstacle: d.Obstacle}
	b.rounding = min(d.Rounding, width-b.time)
	return b.plus(spatial(width-b.time-b.rounding, d.Order, d.Extents))
}

// spatial blames a width on the axes, in proportion to some weights.
func spatial(width, order float64, weights []float64) blame {
	b := blame{space: limited(width), order: order}
	if len(weights) == 0 || !(slices.Max(weights) > 0) {
		return blame{rounding: b.space, order: order}
	}
	top := limited(slices.Max(weights))
	b.extents = make([]float64, len(weights))
	for axis, w := range weights {
		if w > 0 {
			b.extents[axis] = max(b.space*(limited(w)/top), math.SmallestNonzeroFloat64)
		}
	}
	return b
}

func (b blame) times(factor float64) blame {
	factor = limited(math.Abs(factor))
	if factor == 1 {
		return b
	}
	b.time, b.space, b.rounding = limited(b.time*factor), limited(b.space*factor), limited(b.rounding*factor)
	b.extents = slices.Clone(b.extents)
	for axis, e := range b.extents {
		if e > 0 {
			b.extents[axis] = max(limited(e*factor), math.SmallestNonzeroFloat64)
		}
	}
	return b
}

// of gives the same proportions to another width.
func (b blame) of(width float64) blame {
	if total := b.total(); total > 0 {
		return b.times(1 / max(total, 1e-300)).times(width)
	}
	return b.plus(spatial(width, 1, b.extents))
}

func (b blame) plus(c blame) blame {
	if c.space > b.space || b.order == 0 {
		b.order = c.order
	}
	b.time, b.space, b.rounding = b.time+c.time, b.space+c.space, b.rounding+c.rounding
	b.obstacle = cmp.Or(b.obstacle, c.obstacle)
	switch {
	case b.extents == nil:
		b.extents = c.extents
	case c.extents != nil:
		b.extents = slices.Clone(b.extents)
		for axis, e := range c.extents {
			b.extents[axis] += e
		}
	}
	return b
}

// diagnosis explains a width. One that is infinite counts as 1.
func (b blame) diagnosis(width float64) engine.Diagnosis {
	if !(width <= math.MaxFloat64) {
		width = 1
	}
	b = b.of(width)
	d := engine.Diagnosis{Width: width, Time: min(b.time, width), Rounding: min(b.rounding, width), Order: max(b.order, 1), Obstacle: b.obstacle}
	if len(b.extents) > 0 {
		const least = 1e-6
		d.Extents = make([]float64, len(b.extents))
		for axis, e := range b.extents {
			if e > 0 {
				d.Extents[axis] = max(e/slices.Max(b.extents), least)
			}
		}
	}
	return d
}
