package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// SatisfiedBox is a large box on which a partition along several parameters proves its property,
// or nil if it finds none. It lies around the model's own values if those are proven to satisfy it.
func SatisfiedBox(r *result.Result) (box region.Box, aroundOwn bool) {
	if r.Question.Kind != query.Synth || r.IsCurve() || r.Axis() >= 0 || r.Shares.Satisfied == 0 {
		return nil, false
	}
	const leastEffort, forEachCell = 2_000_000, 2
	g := &grower{Result: r, effort: leastEffort, whole: map[int]bool{}}
	for _, c := range r.Cells {
		g.effort += forEachCell * effortOf(c)
	}
	if own := ownValues(r); own != nil {
		g.try(own)
	}
	if aroundOwn = g.box != nil; !aroundOwn {
		for _, seed := range g.seeds() {
			g.try(seed)
		}
	}
	if g.box == nil {
		return nil, false
	}
	for axis := range g.box {
		g.push(axis)
	}
	for axis, side := range g.box {
		// The ends move inward, and not past the seed.
		for _, end := range []*float64{&g.box[axis].Min, &g.box[axis].Max} {
			if *end != g.limit[axis].Min && *end != g.limit[axis].Max {
				distance := min(side.Width(), math.Abs(*end-g.seed[axis]))
				if r.Region.Log.Of(axis) == region.Logarithmic {
					distance = min(distance, *end)
				}
				*end = rounded(*end, distance/100, exact.Direction(end == &g.box[axis].Min))
			}
		}
	}
	return g.box, aroundOwn
}

// ownValues is nil if the model gives no value to a free parameter.
func ownValues(r *result.Result) []float64 {
	hull := r.Region.Hull()
	own := r.Region.Log.Centre(hull)
	for axis, name := range r.Region.Parameters {
		value, ok := r.Nominal[name]
		switch {
		case hull[axis].Width() == 0:
		case ok:
			own[axis] = value
		default:
			return nil
		}
	}
	return own
}

// grower keeps a box that is proven, which has grown from a seed by a part of the way to a limit.
type grower struct {
	*result.Result
	box, limit region.Box
	seed       []float64
	part       float64
	// effort is what may still be spent, so that the search costs less than the synthesis did.
	effort int
	whole  map[int]bool
}

func effortOf(c result.Cell) int { return 64 + len(c.Box)*len(c.Enclosure.Coefficients) }

// seeds are in the cells that satisfy most: their centres, and the corners that their slopes favour.
func (g *grower) seeds() (seeds [][]float64) {
	const tried = 4
	weights, order := make([]float64, len(g.Cells)), make([]int, len(g.Cells))
	for i, c := range g.Cells {
		weights[i], order[i] = c.Shares.Satisfied*g.Region.Volume(c.Box), i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	for _, i := range order[:min(tried, len(order))] {
		c := g.Cells[i]
		centre := g.Region.Log.Centre(c.Box)
		for _, box := range []region.Box{g.Region.Hull(), c.Box} {
			corner := make([]float64, len(box))
			for axis, slope := range c.Gradient(centre) {
				if corner[axis] = box[axis].Max; slope > 0 == g.Bound.Upper() {
					corner[axis] = box[axis].Min
				}
			}
			seeds = append(seeds, corner)
		}
		seeds = append(seeds, centre)
	}
	return seeds
}

// try takes a seed if a box grows further from it than from those before.
func (g *grower) try(seed []float64) {
	i := slices.IndexFunc(g.Region.Boxes, func(b region.Box) bool { return b.Contains(seed) })
	if i < 0 || g.part == 1 {
		return
	}
	limit := g.Region.Boxes[i]
	grow := func(part float64) bool {
		box := make(region.Box, len(limit))
		for axis, side := range limit {
			box[axis] = region.Interval{Min: g.toward(axis, seed[axis], side.Min, part), Max: g.toward(axis, seed[axis], side.Max, part)}
			if box[axis].Width() == 0 && side.Width() > 0 {
				return false
			}
		}
		if !g.proven(box) {
			return false
		}
		g.box, g.limit, g.seed, g.part = box, limit, seed, part
		return true
	}
	const least = 1.0 / 4096
	if start := min(max(1.05*g.part, least), 1); grow(start) {
		approach(start, grow)
	}
}

// approach looks for the greatest part up to 1 that succeeds, from one that does.
func approach(good float64, succeeds func(part float64) bool) {
	if succeeds(1) {
		return
	}
	for bad, steps := 1.0, 0; steps < 12 && bad-good > good/200; steps++ {
		if middle := (good + bad) / 2; succeeds(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
}

// toward is a part of the way from one value to another.
func (g *grower) toward(axis int, from, to, part float64) float64 {
	if from > to {
		from, to, part = to, from, 1-part
	}
	return g.Region.Log.Of(axis).Within(region.Interval{Min: from, Max: to}, part)
}

// push moves each end of a side outward by itself. Only what that adds needs a proof.
func (g *grower) push(axis int) {
	for end, limit := range []float64{g.limit[axis].Min, g.limit[axis].Max} {
		at := []*float64{&g.box[axis].Min, &g.box[axis].Max}[end]
		if from := *at; from != limit {
			approach(0, func(part float64) bool {
				to, slab := g.toward(axis, from, limit, part), slices.Clone(g.box)
				if slab[axis] = (region.Interval{Min: min(*at, to), Max: max(*at, to)}); to == *at || !g.proven(slab) {
					return false
				}
				*at = to
				return true
			})
		}
	}
}

// proven takes a box with a volume, within one of the region's. The cells are closed and tile the
// region, so those that share some volume with it cover it.
func (g *grower) proven(box region.Box) bool {
	var open []result.Cell
	var parts []region.Box
	for i, c := range g.Cells {
		if !overlap(c.Box, box) {
			continue
		} else if c.Shares.Satisfied == 0 {
			return false
		}
		whole, known := g.whole[i]
		if !known {
			whole = c.Judge(g.Bound) == result.Satisfied
			g.whole[i] = whole
		}
		if !whole {
			part := make(region.Box, len(box))
			for axis, side := range c.Box {
				part[axis] = region.Interval{Min: max(side.Min, box[axis].Min), Max: min(side.Max, box[axis].Max)}
			}
			open, parts = append(open, c), append(parts, part)
		}
	}
	const halvings = 6
	for i, c := range open {
		if !g.provenIn(c, parts[i], halvings) {
			return false
		}
	}
	return true
}

func overlap(a, b region.Box) bool {
	for axis, side := range a {
		if side.Width() > 0 && (side.Max <= b[axis].Min || b[axis].Max <= side.Min) {
			return false
		}
	}
	return true
}

// provenIn halves a box on which the range of the cell's polynomial is too rough.
func (g *grower) provenIn(c result.Cell, box region.Box, halvings int) bool {
	if g.effort -= effortOf(c); g.effort < 0 {
		return false
	}
	part := c.Restrict(box)
	if verdict := part.Judge(g.Bound); verdict != result.Unknown || halvings == 0 {
		return verdict == result.Satisfied
	}
	low, high := g.Region.Log.Halve(box, poly.Widest(part.Variation()))
	return g.provenIn(c, low, halvings-1) && g.provenIn(c, high, halvings-1)
}
