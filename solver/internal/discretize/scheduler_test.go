package discretize

import (
	"math"
	"slices"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/oracle"
)

// scheduler changes its mind at random, at times that are on no grid.
func (tr trial) scheduler(e *Engine) *engine.Scheduler {
	picks := func() (list []int32) {
		for slot := e.FirstInstant; slot < e.Slots(); slot++ {
			first, end := e.Choices(slot)
			list = append(list, first+tr.rng.Int32N(end-first))
		}
		return list
	}
	times := []float64{e.End}
	for range tr.rng.IntN(6) {
		times = append(times, e.End*math.Pow(tr.rng.Float64(), 2))
	}
	s := &engine.Scheduler{First: picks(), Slices: make([][]engine.Slice, 1)}
	for _, until := range slices.Sorted(slices.Values(times)) {
		s.Slices[0] = append(s.Slices[0], engine.Slice{Until: until, Picks: picks()})
	}
	return s
}

// integratedUnder is the true probability under a scheduler.
func (tr trial) integratedUnder(e *Engine, s *engine.Scheduler, valuation []float64) float64 {
	var changes []float64
	for _, slice := range s.Slices[0] {
		changes = append(changes, e.End-slice.Until)
	}
	policy := func(state int32, time float64) int32 {
		picks := s.First
		if time > 0 {
			picks = s.Slices[0][slices.IndexFunc(s.Slices[0], func(slice engine.Slice) bool { return e.End-time <= slice.Until })].Picks
		}
		if i := slices.Index(e.State[e.FirstInstant:], state); i >= 0 {
			return e.Choice[picks[i]]
		}
		// The state has no slot because its choice makes no difference.
		return tr.Model.ChoiceStart[state]
	}
	return oracle.ValueUnder(tr.Model, tr.Property, valuation, policy, changes)
}

func TestEnclosuresHoldUnderAFixedScheduler(t *testing.T) {
	narrow := 0
	for _, tr := range trials(400, true) {
		e := tr.engine(t, treatments[tr.rng.IntN(5)])
		if !e.HasChoices() {
			continue
		}
		s := tr.scheduler(e)
		got := enclose(t, e, engine.Request{Box: tr.box, Epsilon: []float64{0.3, 1e-2, 1e-3}[tr.rng.IntN(3)], Scheduler: s})[0].Enclosure
		for range min(1+len(tr.box), 2) {
			v := oracle.Valuation(tr.rng, tr.box)
			value := tr.integratedUnder(e, s, v)
			ascending(t, tr.seed, oracle.Tolerance, got.Lo, value, got.Hi)
			if got.Hi-got.Lo < math.Abs(value-tr.integrated(v)) {
				narrow++
			}
		}
	}
	if narrow < 50 {
		t.Errorf("only %d enclosures tell the scheduler from the optimal one", narrow)
	}
}

// window is a model with two delays at the rate x0, and a scheduler that then
// takes the way to the goal only within a span of the time up to 1.
func window(t *testing.T, header result.Header, span region.Interval) (*Engine, *engine.Scheduler) {
	b, one := oracle.NewBuilder(1), pma.Constant(1)
	b.Timed(arc{Target: 1, Weight: b.Parameter(0)})
	b.Timed(arc{Target: 2, Weight: b.Parameter(0)})
	b.Instant([]arc{{Target: 3, Weight: one}}, []arc{{Target: 4, Weight: one}})
	b.Timed()
	b.Timed()
	e := engineFor(t, reach(b, 1), header)
	first, _ := e.Choices(e.FirstInstant)
	lose, win := []int32{first}, []int32{first + 1}
	return e, &engine.Scheduler{
		First:  lose,
		Slices: [][]engine.Slice{{{Until: 1 - span.Max, Picks: lose}, {Until: 1 - span.Min, Picks: win}, {Until: 1, Picks: lose}}},
	}
}

// arrival is the probability that two delays end within a span.
func arrival(rate float64, span region.Interval) float64 {
	later := func(time float64) float64 { return math.Exp(-rate*time) * (1 + rate*time) }
	return later(span.Min) - later(span.Max)
}

func TestASpanBetweenStepsIsNotMissed(t *testing.T) {
	const rate = 3
	header := on(region.Interval{Min: rate, Max: rate})
	for i, span := range []region.Interval{{Min: 0.301, Max: 0.302}, {Min: 0.01, Max: 0.3}, {Min: 0.5, Max: 0.999}, {Min: 0.97, Max: 1}, {Max: 0.04}} {
		e, s := window(t, header, span)
		want := arrival(rate, span)
		for _, epsilon := range []float64{0.1, 1e-2, 1e-4} {
			got := enclose(t, e, engine.Request{Box: header.Region.Boxes[0], Epsilon: epsilon, Scheduler: s})[0].Enclosure
			ascending(t, uint64(i), 0, want-5*epsilon, got.Lo, want, got.Hi, want+5*epsilon)
		}
	}
}

func TestASlowerStateMayHelpUnderAFixedScheduler(t *testing.T) {
	rates, late := region.Interval{Min: 3, Max: 9}, region.Interval{Min: 0.6, Max: 1}
	for i, q := range treatments {
		header := on(rates)
		header.Question = q
		e, s := window(t, header, late)
		got := enclose(t, e, engine.Request{Box: region.Box{rates}, Epsilon: 1e-3, Scheduler: s})[0].Enclosure
		ascending(t, uint64(i), 0, got.Lo, arrival(rates.Max, late), arrival(rates.Min, late), got.Hi)
	}
}
