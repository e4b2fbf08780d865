package implicit

import (
	"math"
	"slices"
	"sync"

	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// The core of a chain is the slots that runs are likely to visit by the deadline. The certificate
// allows for anything that may happen outside, so any core is sound, and a poor one only widens the enclosure.
const (
	// A smaller chain is solved whole, and so is one whose core is over this share of it.
	leastCoreSlots, coreShare = 400, 0.6
	// strayShare is the part of the allowed error that the runs which leave are meant to cause.
	strayShare = 1.0 / 16
	// The core is sought among so many first slots, then among four times as many, and so on.
	firstPrefix = 3000
)

// Core is an engine for one request, on the slots that matter to it. It is nil if those are too many.
// It rests on the request alone.
func (e *Engine) Core(r engine.Request) *Engine {
	if !e.plan.IsChain() || e.slots < leastCoreSlots || !e.Surveys() || r.Scheduler != nil {
		return nil
	}
	for _, prefix := range e.prefixes {
		if kept, strays := prefix().likely(r); kept != nil {
			return e.within(kept, strays)
		}
	}
	kept, strays := e.likely(r)
	if kept == nil || float64(len(slices.Concat(kept...))) > coreShare*float64(e.allSlots()) {
		return nil
	}
	return e.within(kept, strays)
}

// Share is the part of another engine's slots that this one has.
func (e *Engine) Share(whole *Engine) float64 {
	return float64(e.allSlots()) / float64(whole.allSlots())
}

func (e *Engine) allSlots() (slots int) {
	for _, s := range e.plan.Systems {
		slots += int(s.Slots())
	}
	return slots
}

// within is the engine for some slots of each system, with this one's polynomials.
func (e *Engine) within(kept [][]int32, strays float64) *Engine {
	core := New(e.plan.Within(kept), e.header, e.pool, e.set)
	core.strays, core.wholeArcs = strays, e.arcs
	core.cell = sync.OnceValue(func() *form {
		return &form{certify.New(core.plan, e.scales, e.cell().Space(), e.set), e.cell().interpolation}
	})
	return core
}

// newPrefixes are engines for the first slots, which are those nearest to the start. They spare a large chain its matrices.
func (e *Engine) newPrefixes() (prefixes []func() *Engine) {
	const perArc = 100
	for size := int32(firstPrefix); e.plan.IsChain() && !e.plan.Cut && int(size) < e.slots/3; size *= 4 {
		prefixes = append(prefixes, sync.OnceValue(func() *Engine {
			kept := make([][]int32, len(e.plan.Systems))
			for i, s := range e.plan.Systems {
				for slot := prepare.FirstTimed; slot < min(size, s.Slots()); slot++ {
					kept[i] = append(kept[i], slot)
				}
			}
			prefix := e.within(kept, 0)
			e.bytes.Add(int64(perArc * prefix.arcs))
			return prefix
		}))
	}
	return prefixes
}

// likely picks slots of each system, and tells the error that leaving them is meant to cause. It picks
// none if runs are too likely to go beyond the plan's own.
func (e *Engine) likely(r engine.Request) (kept [][]int32, strays float64) {
	layouts, cell, varies := e.layouts(), e.point().On(r.Box), e.plan.Varies(r.Box)
	centre := e.point().On(region.Point(e.scales.Centre(r.Box)))
	weights, amounts := centre.Near([]float64{1}), centre.Earnings([]float64{1})
	taken := follow(layouts, weights, 1, nil)
	var ends []float64
	var value float64
	for i, l := range layouts {
		ends = l.enter(ends, amounts)
		value += sketch{layout: l, weights: weights, amounts: amounts}.value(taken[i].occupancy, ends)
	}
	allowed, relative := tolerances(r.Epsilon, varies)
	if !r.VerdictOnly {
		allowed = min(allowed, relative*value)
	}
	strays, stake := strayShare*allowed, 1.0
	if first := e.plan.Systems[0]; len(e.plan.Amounts) > 1 {
		if stake = cell.GreatestAmount(); first.Gains != nil {
			stake *= 2 * (first.End - first.Start)
		}
	}
	for i, l := range layouts {
		k, occupancy := sketch{layout: l, weights: weights}, taken[i].occupancy
		if varies && l.duration() > 0 {
			k.byArc = k.adverse(cell, occupancy)
			occupancy = k.occupancy(taken[i].start)
		}
		slots, enough := k.keep(taken[i].start, occupancy, strays/stake, e.plan.Cut)
		if kept = append(kept, slots); !enough {
			return nil, 0
		}
	}
	return kept, strays
}

// adverse has a weight for each arc, by which runs go to rarer slots as often as the cell allows. The
// bound on the error has to allow for that.
func (k sketch) adverse(cell *certify.Cell, occupancy []float64) []float64 {
	weights := make([]float64, len(k.Arcs))
	k.eachArc(func(slot, arc int32, _ float64) {
		a := k.Arcs[arc]
		// A slot that is never left stands for rare ones, however long runs stay in it.
		if weights[arc] = cell.Least[a.Weight]; a.Target >= prepare.FirstTimed && (occupancy[a.Target] < occupancy[slot] || len(k.Rates(a.Target)) == 0) {
			weights[arc] = cell.Greatest[a.Weight]
		}
	})
	return weights
}

// keep lists the slots that are entered most, down to a level past which runs come with at most the allowed
// probability. In a system that is cut, the last slot lies past every level.
func (k sketch) keep(start, occupancy []float64, allowed float64, cut bool) (kept []int32, enough bool) {
	const levels = 512
	flow := func(slot, arc int32) float64 { return occupancy[slot] * k.weight(arc) * k.duration() }
	entries, level := slices.Clone(start), make([]int16, len(start))
	k.eachArc(func(slot, arc int32, _ float64) { entries[k.Arcs[arc].Target] += flow(slot, arc) })
	for slot := prepare.FirstTimed; slot < k.Slots(); slot++ {
		if level[slot] = levels - 1; entries[slot] > 0 {
			level[slot] = int16(min(max(-math.Logb(entries[slot]), 0), levels-1))
		}
	}
	if cut {
		level[len(level)-1] = levels
	}
	var past [levels]float64
	cross := func(from, to int16, flow float64) {
		for l := from; l < to && flow > 0; l++ {
			past[l] += flow
		}
	}
	for slot, probability := range start {
		cross(0, level[slot], probability)
	}
	k.eachArc(func(slot, arc int32, _ float64) { cross(level[slot], level[k.Arcs[arc].Target], flow(slot, arc)) })
	last := slices.IndexFunc(past[:], func(flow float64) bool { return flow <= allowed })
	for slot := prepare.FirstTimed; slot < k.Slots(); slot++ {
		if int(level[slot]) <= last {
			kept = append(kept, slot)
		}
	}
	return kept, last >= 0
}
