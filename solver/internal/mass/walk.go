package mass

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/solver/internal/prepare"
)

// A window takes so many jumps on average: few while the probability is on the move.
const fewJumps, manyJumps = 24, 768

// walk moves the probability forward in time at some valuations, window by window.
type walk struct {
	plan      *prepare.Plan
	tolerance float64
	// spent counts products, against those of the otherWay. later is the time after this system.
	spent, otherWay, later float64
	route                  Route
	// apart is the work of the route at the rates that any one valuation needs.
	apart   float64
	windows int

	system *prepare.System
	// lastPart counts the route's parts up to the last that holds a slot.
	lastPart []int32
	// held is the probability at the time that has been reached.
	held []holding
	window
}

type holding struct {
	slot int32
	mass vector
}

func newWalk(plan *prepare.Plan, valuations [][]float64, tolerance, otherWay float64) *walk {
	w := &walk{plan: plan, tolerance: tolerance, otherWay: otherWay}
	w.weights, w.single = make([]vector, len(plan.Weights)), len(valuations) == 1
	var one vector
	for lane, valuation := range valuations {
		values := plan.Model.Functions.Evaluate(valuation)
		for i, t := range plan.Weights {
			if w.weights[i][lane] = max(values.Of(t), 0); !(w.weights[i][lane] <= math.MaxFloat64) {
				return nil
			}
		}
		one[lane] = 1
	}
	for slot := prepare.FirstTimed; slot < plan.Last().Observed; slot++ {
		w.held = append(w.held, holding{slot, one})
	}
	for _, s := range plan.Systems {
		w.later += s.End - s.Start
	}
	return w
}

// cross walks through a system, and reports false if it gives up.
func (w *walk) cross(ctx context.Context, index int) bool {
	s := w.plan.Systems[index]
	w.system, w.lastPart, w.places, w.nodes = s, make([]int32, s.Slots()), make([]int32, s.Slots()), nil
	span := s.End - s.Start
	w.later -= span
	// Multiples of the span's last digit have exact differences.
	grain := math.Nextafter(span, math.Inf(1)) - span
	jumps, before := float64(fewJumps), Part{}
	for from := 0.0; ; from = before.Until {
		p := Part{System: index, From: from, Until: span}
		var allowed float64
		for w.open(s, w.held); ; w.rate = w.pace(w.dwelt) {
			// The solve pays for the fastest slot in all of a window.
			length := min(jumps/w.rate, max(8*jumps/before.rate, from/8))
			if p.Until = span; 1.5*length < span-from {
				p.Until = min(from+math.Ceil(length/grain)*grain, span)
			}
			// The first summands add up to 1, and the second grow with the logarithm.
			allowed = w.tolerance * ((p.Until-from)/max(span, grain) + 1/float64(w.windows+8)) / 4
			if ctx.Err() != nil || w.rate*(p.Until-from) > 4*manyJumps {
				return false
			}
			budget := w.budget(p.Until-from, span-p.Until+w.later)
			w.run(p.Until-from, allowed, budget)
			if w.spent += w.products; w.products > budget || w.apart > w.otherWay/2 {
				return false
			} else if w.pace(w.dwelt) <= 2*w.rate {
				break
			}
		}
		if span == 0 {
			// Leaving out a slot would save nothing.
			allowed = 0
		}
		w.close(&p, allowed)
		w.add(p)
		if w.windows++; p.Until == span {
			break
		}
		if steady := math.Abs(math.Log(p.size*p.rate/(before.size*before.rate))) < 0.15; steady {
			jumps = min(2*jumps, manyJumps)
		} else {
			jumps = max(jumps/2, fewJumps)
		}
		before = p
	}
	if s.Seeds != nil {
		for i := range w.held {
			w.held[i].slot = s.Seeds[w.held[i].slot]
		}
		w.held = slices.DeleteFunc(w.held, func(h holding) bool { return h.slot < prepare.FirstTimed })
	}
	return true
}

// budget is the products that a window may take. A small part of the other way's
// may be risked, and more at a pace that would do for the time that is left.
func (w *walk) budget(length, left float64) float64 {
	const most = 1.0 / 4
	risked := 1.0 / 24
	if length == 0 {
		return math.Inf(1)
	} else if w.single {
		risked /= 4
	}
	return max(risked*w.otherWay-w.spent, (most*w.otherWay-w.spent)*length/(length+left))
}

// close makes a part of the window's slots, less the fastest and the least visited as far
// as is allowed. It holds on to those that may matter in the next window.
func (w *walk) close(p *Part, allowed float64) {
	var byRate, byVisits histogram
	var byOwnRate [lanes]histogram
	var lost vector
	w.held = w.held[:0]
	least := w.least(allowed)
	for i := 1; i < len(w.nodes); i++ {
		n, mass := &w.nodes[i], &w.sum[i]
		// A fast slot holds little, however much passes through it.
		if n.active && mass.greatest()*(1+min(n.exit.greatest(), w.rate)*(p.Until-p.From)) > least {
			w.held = append(w.held, holding{n.slot, *mass})
		} else {
			lost.add(mass, 1)
		}
		if n.active {
			visits := w.visits(i)
			byRate.add(n.exit.greatest(), visits.greatest())
			byVisits.add(1/visits.greatest(), visits.greatest())
			for lane := range byOwnRate {
				byOwnRate[lane].add(n.exit[lane], visits[lane])
			}
		}
	}
	// Neighbours are near each other in the system's order.
	slices.SortFunc(w.held, func(a, b holding) int { return int(a.slot - b.slot) })
	fastest, rarest, likeliest := byRate.above(allowed), 1/byVisits.above(allowed), 0.0
	w.route.Loss += lost.greatest()
	for _, r := range w.rows {
		n := &w.nodes[r.node]
		if visits := w.visits(int(r.node)); n.exit.greatest() > fastest || visits.greatest() < rarest {
			w.route.Loss += visits.greatest()
			continue
		}
		p.Slots, p.rate = append(p.Slots, n.slot), max(p.rate, n.exit.greatest())
		p.size += float64(len(w.system.Rates(n.slot)) + rowSize)
		if first := n.start.greatest(); first > likeliest {
			likeliest, p.Slots[0], p.Slots[len(p.Slots)-1] = first, n.slot, p.Slots[0]
		}
	}
	var ownRate float64
	for _, h := range byOwnRate {
		ownRate = max(ownRate, h.above(allowed))
	}
	w.apart += p.size * min(p.rate, ownRate) * (p.Until - p.From)
}
