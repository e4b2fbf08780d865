package implicit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// A run that ends after an exponential time, with the system's duration as its
// mean, takes only one linear solve. It tells roughly which slots matter, and
// which way the value goes with each weight.

// sketch is such a run at fixed weights. Without picks, each choice is as likely as any other.
type sketch struct {
	*layout
	weights, amounts []float64
	picks            []int32
	// stages, if above 1, makes the time that of one among so many runs in a row.
	stages int
	// byArc, if not nil, takes the place of the weights in finding an occupancy.
	byArc []float64
}

func (k sketch) weight(arc int32) float64 {
	if k.byArc != nil {
		return k.byArc[arc]
	}
	return k.weights[k.Arcs[arc].Weight]
}

func (k sketch) horizon() float64 { return k.layout.horizon() / float64(max(k.stages, 1)) }

// eachArc visits the arcs with the weights that the picks leave them.
func (k sketch) eachArc(visit func(slot, arc int32, share float64)) {
	for slot := prepare.FirstTimed; slot < k.Slots(); slot++ {
		first, end := k.choicesUnder(slot, k.picks)
		for arc, share := k.ArcStart[first], 1/float64(end-first); arc < k.ArcStart[end]; arc++ {
			if k.Arcs[arc].Target != slot {
				visit(slot, arc, share)
			}
		}
	}
}

// solver also returns the diagonal.
func (k sketch) solver(m *sparse.Matrix) (*sparse.Solver, []float64) {
	s := m.NewSolver(kernel.Reals)
	table := s.Weights()
	diagonal := table[len(k.Arcs):]
	for slot := range k.FirstInstant {
		diagonal[slot] = 1 / k.horizon()
	}
	k.eachArc(func(slot, arc int32, share float64) {
		table[arc] = share * k.weight(arc)
		diagonal[slot] += table[arc]
	})
	s.Factor()
	return s, diagonal
}

// occupancy is the part of the time that runs from a distribution spend in each
// timed slot, and how often in a unit of time they pass each instant one. Small
// numbers are as accurate as large ones.
func (k sketch) occupancy(start []float64) []float64 {
	const least = 1e-140
	s, diagonal := k.solver(k.forward())
	stay := make([]float64, k.Slots())
	s.Solve(stay, start, slices.Repeat([]float64{1}, len(stay)), 1e-5)
	if !s.Exact() {
		k.mendSmall(s, stay, start, diagonal)
	}
	for slot, time := range stay {
		if stay[slot] = max(math.Abs(time), least*k.horizon()) / k.horizon(); !(stay[slot] <= math.MaxFloat32) {
			stay[slot] = 1
		}
	}
	clear(stay[:prepare.FirstTimed])
	return stay
}

// mendSmall improves the times in rare slots, which an iterative solver takes for
// 0. Sweeps carry the flow to them, and a few iterations balance their cycles.
func (k sketch) mendSmall(s *sparse.Solver, stay, start, diagonal []float64) {
	const rounds, sweeps, iterations, tolerance, least = 2, 4, 20, 1e-4, 1e-100
	change, rest, scale := make([]float64, len(stay)), make([]float64, len(stay)), make([]float64, len(stay))
	for pass, balanced := 0, false; pass < rounds*(sweeps+1)+sweeps && !balanced; pass++ {
		for slot := range stay {
			rest[slot] = start[slot] - diagonal[slot]*stay[slot]
		}
		k.eachArc(func(slot, arc int32, share float64) {
			rest[k.Arcs[arc].Target] += share * k.weight(arc) * stay[slot]
		})
		clear(rest[:prepare.FirstTimed])
		if pass%(sweeps+1) < sweeps {
			s.Approximate(change, rest)
		} else {
			for slot := range stay {
				flow := diagonal[slot] * stay[slot]
				scale[slot] = 1 / min(max(math.Abs(flow), math.Abs(flow+rest[slot]), least), 1)
			}
			balanced = s.Iterate(change, rest, scale, tolerance, iterations)
		}
		for slot := range stay {
			stay[slot] = math.Abs(stay[slot] + change[slot])
		}
	}
}

// income is the value that each slot collects in a unit of time: by gains, by jumps that win, and by the end of the run.
func (k sketch) income(ends []float64) []float64 {
	gain := make([]float64, k.Slots())
	for slot := prepare.FirstTimed; slot < k.FirstInstant; slot++ {
		gain[slot] = ends[slot] / k.horizon()
	}
	for slot := prepare.FirstTimed; k.Gains != nil && slot < k.Slots(); slot++ {
		first, end := k.choicesUnder(slot, k.picks)
		for choice := first; choice < end; choice++ {
			gain[slot] += k.gain(choice, k.amounts) / float64(end-first)
		}
	}
	k.eachArc(func(slot, arc int32, share float64) {
		if a := k.Arcs[arc]; a.Target == prepare.Won {
			gain[slot] += share * k.weights[a.Weight]
		}
	})
	return gain
}

// value is the size of that of the runs with an occupancy, given the timed slots' values at the end.
func (k sketch) value(occupancy, ends []float64) (value float64) {
	for slot, gain := range k.income(ends) {
		value += occupancy[slot] * math.Abs(gain) * k.horizon()
	}
	return value
}

// values has the value of each slot.
func (k sketch) values(occupancy, ends []float64) []float64 {
	s, _ := k.solver(k.backward())
	values := make([]float64, k.Slots())
	s.Solve(values, k.income(ends), occupancy, 1e-6*k.value(occupancy, ends)/k.horizon())
	values[prepare.Won] = 1
	return values
}

// traffic is where runs are in one system: at its Start, on average, and in each stage.
type traffic struct {
	start, occupancy []float64
	stages           [][]float64
}

// end is where they are at its End.
func (t traffic) end() []float64 {
	if t.stages == nil {
		return t.start
	}
	return t.stages[len(t.stages)-1]
}

// best are picks that are about the best for the whole run, with its values. Sign is 1 to maximize.
func (k sketch) best(sign float64, occupancy, ends []float64) (picks []int32, values []float64) {
	const rounds = 8
	values = k.values(occupancy, ends)
	for range rounds {
		picks = slices.Clone(k.ChoiceStart[k.FirstInstant:k.Slots()])
		for _, slot := range k.deciding {
			best := math.Inf(-1)
			for choice, end := k.Choices(slot); choice < end; choice++ {
				value := k.gain(choice, k.amounts)
				for _, a := range k.ArcsOf(choice) {
					value += k.weights[a.Weight] * values[a.Target]
				}
				if sign*value > best {
					best, picks[slot-k.FirstInstant] = sign*value, choice
				}
			}
		}
		if len(k.deciding) == 0 || slices.Equal(picks, k.picks) {
			break
		}
		k.picks = picks
		values = k.values(occupancy, ends)
	}
	return picks, values
}

// follow sketches the runs through all systems, under their picks if there are any.
func follow(layouts []*layout, weights []float64, stages int, picks [][]int32) []traffic {
	list := make([]traffic, len(layouts))
	for i, l := range slices.Backward(layouts) {
		t := &list[i]
		if t.start = make([]float64, l.Slots()); i == len(layouts)-1 {
			for _, slot := range l.Wanted() {
				t.start[slot] += 1 / float64(len(l.Wanted()))
			}
		} else {
			for slot, seed := range layouts[i+1].Seeds {
				t.start[seed] += list[i+1].end()[slot]
			}
		}
		clear(t.start[:prepare.FirstTimed])
		if t.occupancy = t.start; l.duration() == 0 && i < len(layouts)-1 {
			continue
		}
		k := sketch{layout: l, weights: weights, stages: stages}
		if t.occupancy = make([]float64, l.Slots()); picks != nil {
			k.picks = picks[i]
		}
		for from := slices.Clone(t.start); len(t.stages) < stages; clear(from[l.FirstInstant:]) {
			t.stages = append(t.stages, k.occupancy(from))
			floats.AddScaled(t.occupancy, 1/float64(stages), t.end())
			copy(from, t.end())
		}
	}
	return list
}

// enter gives the timed slots of a system their values at its End.
func (l *layout) enter(previous, amounts []float64) []float64 {
	values := make([]float64, l.Slots())
	for slot := range l.FirstInstant {
		if values[slot] = l.Undecided; l.Seeds != nil {
			values[slot] = previous[l.Seeds[slot]]
		} else if l.Finals != nil {
			values[slot] = amounts[l.Finals[slot]]
		}
	}
	values[prepare.Lost], values[prepare.Won] = 0, 1
	return values
}
