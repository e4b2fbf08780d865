// Package mass finds out where a chain's probability is at each time, so that a solve
// can leave out the other slots, and their rates. Nothing here needs to be right: a
// slot that is left out stands as [0,1], and a bad choice only widens the enclosure.
package mass

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// Part is the timed slots of a system that matter in a span of time.
type Part struct {
	// System is an index into the plan's.
	System int
	// From and Until count from the system's Start. Their difference is exact.
	From, Until float64
	// Slots has the likeliest one at the time From first, and the others in order.
	Slots []int32

	// size counts the products in a step, and rate estimates Λ.
	size, rate float64
}

// Route covers all of a plan's time with parts, from the time 0 on. Each system has at least one.
type Route struct {
	Parts []Part
	// Loss estimates the probability of leaving them.
	Loss float64
	// Wide says that the valuations are so far apart that halves of the box would take less work
	// than the whole: one makes slots fast that only another comes to. There are no Parts then.
	Wide bool
}

// Size counts the products in a step of a whole system.
func Size(s *prepare.System) float64 { return float64(len(s.Arcs) + rowSize*int(s.Slots())) }

// rowSize is the cost of a row, in arcs.
const rowSize = 3

// wideWork is the least that is worth more cells, each with a walk of its own.
const wideWork = 5e7

// Follow finds a route that loses about the tolerance at some valuations of a box. It is
// nil unless that, with a solve along it, takes far fewer products than another way does.
// It rests on its arguments alone.
func Follow(ctx context.Context, plan *prepare.Plan, scales region.Scales, box region.Box, tolerance, otherWay float64) *Route {
	w := newWalk(plan, Samples(plan, scales, box), tolerance, otherWay)
	if w == nil {
		return nil
	}
	for i := range slices.Backward(plan.Systems) {
		if !w.cross(ctx, i) {
			return nil
		}
	}
	work := w.route.work()
	for _, p := range w.route.Parts {
		if len(p.Slots) > 0 {
			slices.Sort(p.Slots[1:])
		}
	}
	if !w.single && work > 4*w.apart+w.spent && work > wideWork && w.apart <= otherWay/8 {
		return &Route{Wide: true}
	} else if !(work <= otherWay/2) {
		return nil
	}
	return &w.route
}

// Samples are the centre and four corners, which on two free sides are all.
func Samples(plan *prepare.Plan, scales region.Scales, box region.Box) [][]float64 {
	list := [][]float64{scales.Centre(box)}
	if !plan.Varies(box) {
		return list
	}
	for corner := range lanes - 1 {
		valuation, free := slices.Clone(list[0]), 0
		for axis, side := range box {
			if side.Width() > 0 && plan.Used.Has(axis) {
				valuation[axis] = []float64{side.Min, side.Max}[corner>>(free%2)&1]
				if corner >= 2 && plan.Free(box) == 1 {
					valuation[axis] = (valuation[axis] + list[0][axis]) / 2
				}
				free++
			}
		}
		list = append(list, valuation)
	}
	return list
}

func (r *Route) work() (work float64) {
	for _, p := range r.Parts {
		work += p.work()
	}
	return work
}

// work predicts the products that a solve takes in a part: its jumps, their tail, and compiling it.
func (p Part) work() float64 {
	const compiling, perStep = 60, 100
	jumps := p.rate * (p.Until - p.From)
	return (p.size + perStep) * (jumps + 8*math.Sqrt(jumps) + compiling)
}

// add appends a part to the route, or joins it to the last if that saves work.
func (w *walk) add(p Part) {
	parts := w.route.Parts
	if n := len(parts) - 1; n >= 0 && parts[n].System == p.System && len(parts[n].Slots) > 0 {
		joined := parts[n]
		joined.Until, joined.rate = p.Until, max(joined.rate, p.rate)
		for _, slot := range p.Slots {
			if w.lastPart[slot] != int32(len(parts)) {
				joined.Slots = append(joined.Slots, slot)
				joined.size += float64(len(w.system.Rates(slot)) + rowSize)
			}
		}
		if joined.work() <= parts[n].work()+p.work() {
			p, w.route.Parts = joined, parts[:n]
		}
	}
	w.route.Parts = append(w.route.Parts, p)
	for _, slot := range p.Slots {
		w.lastPart[slot] = int32(len(w.route.Parts))
	}
}
