package discretize

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/oracle"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/team"
)

// treatments are the ways to bound the exponential.
var treatments = []query.Question{{Terms: 2}, {Terms: 3}, {Terms: 1}, {Terms: 6}, {Exp: query.ExpExtremal}}

// nearlyExact has a series that is the exponential to ten digits.
var nearlyExact = query.Question{Terms: 10}

// trial is a random model on a random box.
type trial struct {
	oracle.Case
	seed    uint64
	rng     *rand.Rand
	box     region.Box
	optimum query.Extremum
}

// trials have instant cycles only if asked to.
func trials(count int, cycles bool) []trial {
	list := make([]trial, count)
	for seed := range uint64(count) {
		rng := rand.New(rand.NewPCG(seed, 11))
		dims := []int{0, 1, 1, 2, 2, 3, 5}[seed%7]
		list[seed] = trial{
			Case: oracle.Random(rng, oracle.Features{Parameters: dims, NoInstant: rng.IntN(8) == 0, Cycles: cycles && rng.IntN(2) == 0}),
			seed: seed, rng: rng, box: oracle.Box(rng, dims, []float64{1, 0.3, 0.01}[rng.IntN(3)]),
			optimum: []query.Extremum{query.Min, query.Max}[rng.IntN(2)],
		}
	}
	return list
}

func (tr trial) header(q query.Question) result.Header {
	return result.Header{Question: q, Optimum: tr.optimum, Region: region.Region{Boxes: []region.Box{tr.box}}}
}

func (tr trial) engine(t *testing.T, q query.Question) *Engine {
	t.Helper()
	return engineFor(t, tr.Case, tr.header(q))
}

func engineFor(t testing.TB, c oracle.Case, header result.Header) *Engine {
	t.Helper()
	plan, err := prepare.New(c.Model, c.Property)
	if err != nil {
		t.Fatal(err)
	}
	e, err := New(plan, header, team.NewPool(1))
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// integrated is the true probability at a valuation.
func (tr trial) integrated(valuation []float64) float64 {
	return oracle.Value(tr.Model, tr.Property, valuation, tr.optimum)
}

func enclose(t testing.TB, e *Engine, requests ...engine.Request) []engine.Answer {
	t.Helper()
	answers, err := e.Enclose(t.Context(), requests)
	if err != nil {
		t.Fatal(err)
	}
	return answers
}

// playOn plays both games on a box with so many steps, or the fewest allowed.
func playOn(t *testing.T, e *Engine, box region.Box, steps int) (lower, upper *game) {
	t.Helper()
	g, err := e.gridFor(engine.Request{Box: box, Epsilon: 1e-3}, false)
	if err != nil {
		t.Fatal(err)
	}
	g.steps = max(steps, int(math.Ceil(2*g.mean)))
	lower, upper = &game{grid: g, box: box}, &game{grid: g, box: box, upper: true}
	if err := e.play(t.Context(), []*game{lower, upper}); err != nil {
		t.Fatal(err)
	}
	return lower, upper
}

// ascending fails unless each value is at most the next, up to a tolerance.
func ascending(t *testing.T, seed uint64, tolerance float64, values ...float64) {
	t.Helper()
	for i := range len(values) - 1 {
		if !(values[i] <= values[i+1]+tolerance) {
			t.Errorf("seed %d: %v do not ascend after the one at %d", seed, values, i)
		}
	}
}

// stepped is the discretized model as the paper defines it, unpruned and in
// plain floating point. In each state, nature picks one of some valuations.
type stepped struct {
	trial
	valuations [][]float64
	nature     query.Extremum
	steps      int
	// leave is the probability to leave a state within a step, from λδ.
	leave func(x float64) float64
}

func exactLeave(x float64) float64 { return -math.Expm1(-x) }

// discretized is the value of the exactly discretized model at a valuation.
func (tr trial) discretized(valuation []float64, steps int) float64 {
	return stepped{tr, [][]float64{valuation}, query.Max, steps, exactLeave}.value()
}

func extreme(toward query.Extremum, values []float64) float64 {
	if toward == query.Min {
		return slices.Min(values)
	}
	return slices.Max(values)
}

// absorbed is the value of a state that is not left.
func (tr trial) absorbed(state int32) (value float64, absorbs bool) {
	if tr.Property.Goal[state] {
		return 1, true
	}
	first, end := tr.Model.Choices(state)
	return 0, first == end || tr.Property.Safe != nil && !tr.Property.Safe[state]
}

// returns reports whether a transition is a self-loop, perhaps through instant
// states. Dropping it keeps the probability, but changes the discretized model.
func (tr trial) returns(state, target int32) bool {
	if _, absorbs := tr.absorbed(target); absorbs || !tr.Model.Instant[target] {
		return target == state
	}
	return !slices.ContainsFunc(tr.Model.Successors(target), func(a pma.Arc) bool { return !tr.returns(state, a.Target) })
}

// weightsAt evaluates the model's weights.
func (tr trial) weightsAt(valuation []float64) (weights []float64) {
	values := tr.Model.Functions.Evaluate(valuation)
	for _, w := range tr.Model.Weights {
		weights = append(weights, values.Of(w))
	}
	return weights
}

// value takes no instant cycles.
func (s stepped) value() float64 {
	m := s.Model
	var tables [][]float64
	for _, v := range s.valuations {
		tables = append(tables, s.weightsAt(v))
	}
	values := make([]float64, m.States())
	var current func(state int32) float64
	// drift is nature's pick of a function of a choice's total weight and expected gain.
	drift := func(state, choice int32, from float64, then func(total, gain float64) float64) float64 {
		var options []float64
		for _, weights := range tables {
			var total, gain float64
			for _, a := range m.ArcsOf(choice) {
				if !s.returns(state, a.Target) {
					total, gain = total+weights[a.Weight], gain+weights[a.Weight]*(current(a.Target)-from)
				}
			}
			options = append(options, then(total, gain))
		}
		return extreme(s.nature, options)
	}
	current = func(state int32) float64 {
		if value, absorbs := s.absorbed(state); absorbs || !m.Instant[state] {
			return max(value, values[state])
		}
		var choices []float64
		for choice, end := m.Choices(state); choice < end; choice++ {
			choices = append(choices, drift(state, choice, 0, func(_, gain float64) float64 { return gain }))
		}
		return extreme(s.optimum, choices)
	}
	for range s.steps {
		next := slices.Clone(values)
		for state := range int32(m.States()) {
			if _, absorbs := s.absorbed(state); !absorbs && !m.Instant[state] {
				next[state] += drift(state, m.ChoiceStart[state], values[state], func(rate, gain float64) float64 {
					return s.leave(rate*s.Property.To/float64(s.steps)) * gain / max(rate, 1e-300)
				})
			}
		}
		values = next
	}
	return current(m.Initial)
}
