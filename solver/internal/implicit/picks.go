package implicit

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/kernel"
)

// review is what the picks of a solved step lose, in a unit of time and by importance.
type review struct {
	// loss is at the cell's mean, by the greatest advantage of any other choice.
	loss float64
	// inherent is lost somewhere on the cell however short the span, and window
	// beyond that because the certificate takes the worst moment for the whole span.
	inherent, window float64
	// early has the picks that are best as the span begins, which would gain so much,
	// late those that are best just after it, and tempting those that are ever ahead.
	early, late, tempting []int32
	gain                  float64
	// cut is the part of the span after which a pick should change, or 0.
	cut float64
	// blame has, for each axis, how much the advantages that matter vary along it.
	blame []float64
}

// moment is one of the evenly spaced times at which advantages are sampled.
func moment(j int) float64 { return 2*float64(j)/stages - 1 }

var sampling = func() (t kernel.Table) {
	for i := range t {
		t[i] = chebyshev(i/kernel.Line, moment(i%kernel.Line))
	}
	return t
}()

// option is a choice's advantage over the slot's value, toward the optimum.
type option struct {
	// score is the mean over the nodes, moved toward the worst one by the caution.
	score line
	// most is the greatest over the nodes at each moment.
	most line
	// middles has each node's advantage in the middle of the span.
	middles []float64
}

func (m *march) sample(dst, l *line) {
	clear(dst[:])
	m.set.Transform(dst[:], dst[:], l[:], &sampling)
}

func (m *march) weigh(o *option, slot, choice int32) {
	var advantage, samples, worst line
	sign, least := float64(m.claim.Optimum), math.Inf(1)
	o.score, o.middles = line{}, o.middles[:0]
	for i, n := range m.nodes {
		m.flow(&advantage, n, slot, choice)
		for k := range advantage {
			advantage[k] *= sign
			o.score[k] += advantage[k] / float64(len(m.nodes))
		}
		m.sample(&samples, &advantage)
		for j, a := range samples {
			if i == 0 || a > o.most[j] {
				o.most[j] = a
			}
		}
		o.middles = append(o.middles, advantage[0])
		if own := lineOf(n.lines, slot); m.caution > 0 && sign*own[0]+advantage[0] < least {
			least = sign*own[0] + advantage[0]
			for k := range worst {
				worst[k] = sign*own[k] + advantage[k]
			}
		}
	}
	for k := range worst {
		o.score[k] += m.caution * (worst[k] - o.score[k])
	}
}

// review compares every choice with the pick. tolerance is the loss that would not matter.
func (m *march) review(tolerance float64) review {
	r := review{early: slices.Clone(m.picks), late: slices.Clone(m.picks), tempting: slices.Clone(m.picks), blame: make([]float64, m.space.Dims)}
	var picked, rival option
	var largest float64
	for _, slot := range m.deciding {
		importance, pick := m.importance[slot], m.taken(slot, m.picks)
		m.weigh(&picked, slot, pick)
		noise := 8 * poly.Unit * math.Abs(lineOf(m.nodes[0].lines, slot)[0])
		var early, late, peak float64
		var most, leader line
		for choice, end := m.Choices(slot); choice < end; choice++ {
			if choice == pick {
				continue
			}
			m.weigh(&rival, slot, choice)
			var lead, samples line
			for k := range lead {
				lead[k], most[k] = rival.score[k]-picked.score[k], max(most[k], rival.most[k]-max(picked.most[k], 0)-noise)
			}
			if m.sample(&samples, &lead); m.chatters(slot, &samples, &rival) {
				samples = line{}
			}
			// At length 0 only the points of collocation have been solved, and the end is one.
			if m.length == 0 {
				samples = line(slices.Repeat(samples[stages:], kernel.Line))
			}
			if samples[1]-noise > early {
				early, r.early[slot-m.FirstInstant] = samples[1]-noise, choice
			}
			if ahead := samples[stages] + (samples[stages]-samples[stages-1])/16 - noise; ahead > late {
				late, r.late[slot-m.FirstInstant] = ahead, choice
			}
			if top := slices.Max(samples[:]) - noise; top > peak {
				peak, leader, r.tempting[slot-m.FirstInstant] = top, lead, choice
			}
			if slices.Max(rival.most[:]) > noise {
				m.assignBlame(r.blame, &rival, importance)
			}
		}
		mean := poly.Norm(most[:]) / kernel.Line
		r.loss, r.gain = r.loss+importance*peak, r.gain+importance*early
		r.inherent, r.window = r.inherent+importance*mean, r.window+importance*max(slices.Max(most[:])-2.5*mean, 0)
		if loss := importance * peak; loss > min(largest, tolerance/2) {
			if cut := firstRoot(&leader); cut > 0 && (cut < r.cut || largest <= tolerance/2) {
				r.cut, largest = cut, max(largest, loss)
			}
		}
	}
	m.work += int64(len(m.nodes) * len(m.deciding) * 50)
	return r
}

// chatters reports whether a pick has just changed twice, for a lead that does not
// hold on the whole cell. No pick is best then, and each change costs short spans.
func (m *march) chatters(slot int32, lead *line, rival *option) bool {
	dwell := min(m.time+m.length, m.duration()/4) / 8
	if len(m.nodes) == 1 || m.length == 0 || m.time-m.changes[slot-m.FirstInstant][1] > dwell {
		return false
	}
	return m.caution > 0 || slices.Max(rival.most[:]) > 2*slices.Max(lead[:])
}

func (m *march) assignBlame(blame []float64, o *option, importance float64) {
	for axis := range blame {
		blame[axis] += importance * math.Abs(poly.Dot(o.middles, m.fit[(1+axis)*len(o.middles):]))
	}
}

// firstRoot is the part of the span before a polynomial changes its sign, or 0.
// A root at the very start is that of the span before.
func firstRoot(l *line) float64 {
	const skipped = 1e-3
	at := func(x float64) float64 { return evaluate(l, x) }
	for j, from := 1, skipped-1; j < kernel.Line; j, from = j+1, moment(j) {
		if at(from) > 0 != (at(moment(j)) > 0) {
			return (bisect(at, from, moment(j)) + 1) / 2
		}
	}
	return 0
}
