package discretize

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/oracle"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/taylor"
	"github.com/parlift/parlift/solver/internal/team"
)

type arc = oracle.Arc

// reach asks for the last state of a model within a time.
func reach(b *oracle.Builder, time float64) oracle.Case {
	goal := make([]bool, b.Model.States())
	goal[len(goal)-1] = true
	return oracle.Case{Model: b.Model, Property: &pma.Property{To: time, Goal: goal}}
}

func on(box ...region.Interval) result.Header {
	return result.Header{Region: region.Region{Boxes: []region.Box{box}}}
}

// The other engine is held to the same valuations, far more tightly than the
// integration can be.
func TestEnclosuresHoldTheIntegratedValueAndMeetTaylors(t *testing.T) {
	narrow := 0
	for _, tr := range trials(400, true) {
		tr.Property.Complement = tr.seed%3 == 0
		if tr.seed%10 == 0 {
			tr.Property.To = 0
		}
		plan, err := prepare.New(tr.Model, tr.Property)
		if err != nil {
			t.Fatal(err)
		}
		epsilon := []float64{0.3, 1e-2, 1e-3}[tr.rng.IntN(3)]
		got := enclose(t, tr.engine(t, treatments[tr.rng.IntN(5)]), engine.Request{Box: tr.box, Epsilon: epsilon})[0].Enclosure
		for range min(1+len(tr.box), 2) {
			v := oracle.Valuation(tr.rng, tr.box)
			ascending(t, tr.seed, oracle.Tolerance, got.Lo, tr.integrated(v), got.Hi)
			other, err := taylor.New(plan, tr.header(query.Question{}), team.NewPool(1)).Enclose(t.Context(), []engine.Request{{Box: region.Point(v), Epsilon: 1e-9}})
			if err != nil {
				t.Fatal(err)
			}
			if value := (result.Cell{Box: region.Point(v), Enclosure: other[0].Enclosure}).Range(); value.Max < got.Lo || got.Hi < value.Min {
				t.Errorf("seed %d: %v, but the Taylor engine has %v", tr.seed, got, value)
			}
		}
		if width := got.Hi - got.Lo; width > 1e-9 && width < 0.01 {
			narrow++
		}
	}
	if narrow < 80 {
		t.Errorf("only %d enclosures are narrow enough to test anything", narrow)
	}
}

func TestAnswerDependsOnItsRequestAlone(t *testing.T) {
	loose := 0
	for _, tr := range trials(42, true) {
		header := tr.header(treatments[tr.seed%5])
		header.Bound = result.Bound{Comparison: result.LessEqual, Threshold: tr.integrated(tr.box.Centre())}
		schedulers := []*engine.Scheduler{nil, nil, nil, tr.scheduler(tr.engine(t, nearlyExact))}
		var requests []engine.Request
		for i := range 13 {
			box := region.Point(oracle.Valuation(tr.rng, tr.box))
			for axis, v := range oracle.Valuation(tr.rng, tr.box) {
				if side := &box[axis]; i%5 > 0 {
					side.Max += max(v-side.Min, 0) / float64(i)
				}
			}
			requests = append(requests, engine.Request{
				Box: box, Epsilon: min(header.Bound.Threshold+1e-9, 0.5) / float64(1+i), VerdictOnly: i%3 > 0, Scheduler: schedulers[i%4],
			})
		}
		var want []engine.Answer
		for _, set := range kernel.Available() {
			t.Setenv("PARLIFT_KERNEL", string(set))
			e := engineFor(t, tr.Case, header)
			if want == nil {
				for _, r := range requests {
					want = append(want, enclose(t, e, r)...)
				}
			}
			if diff := cmp.Diff(want, enclose(t, e, requests...)); diff != "" {
				t.Fatalf("seed %d, %s: alone and in a batch:\n%s", tr.seed, set, diff)
			}
		}
		for _, a := range want {
			if (a.Enclosure.Lo == 0) != (a.Enclosure.Hi == 1) {
				loose++
			}
		}
	}
	if loose < 20 {
		t.Errorf("only %d answers left out a bound", loose)
	}
}

// ring has so many states that a step is shared, each with the rate 1 to the goal.
func ring() oracle.Case {
	const states = manyParts * partSlots
	b := oracle.NewBuilder(1)
	for state := range states {
		b.Timed(arc{Target: (state + 1234) % states, Weight: b.Parameter(0)}, arc{Target: (state + 1) % states, Weight: pma.Constant(2)},
			arc{Target: states, Weight: pma.Constant(1)})
	}
	b.Timed()
	return reach(b, 1)
}

func TestThreadsShareTheStepsOfALargeModel(t *testing.T) {
	header := on(region.Interval{Min: 1, Max: 2})
	e := engineFor(t, ring(), header)
	request := engine.Request{Box: header.Region.Boxes[0], Epsilon: 0.05}
	alone := enclose(t, e, request)
	e.pool = team.NewPool(3)
	if diff := cmp.Diff(alone, enclose(t, e, request)); diff != "" {
		t.Error(diff)
	}
	want := 1 - math.Exp(-1)
	ascending(t, 0, 0, want-0.05, alone[0].Enclosure.Lo, want, alone[0].Enclosure.Hi, want+0.05)
}

func TestCancellationEndsALongSolve(t *testing.T) {
	header := on(region.Interval{Min: 1, Max: 1})
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	request := engine.Request{Box: header.Region.Boxes[0], Epsilon: 1e-7, Progress: func(float64) { calls++; cancel() }}
	if _, err := engineFor(t, ring(), header).Enclose(ctx, []engine.Request{request}); !errors.Is(err, context.Canceled) || calls != 1 {
		t.Errorf("got %v after %d bursts of steps", err, calls)
	}
}

// Three failures at the rate 1e-3, each with repair: the goal is as rare as 1e-10.
func TestErrorsFollowARareProbability(t *testing.T) {
	b := oracle.NewBuilder(0)
	for state := range 3 {
		b.Timed(arc{Target: state + 1, Weight: pma.Constant(1e-3)}, arc{Target: 0, Weight: pma.Constant(1)})
	}
	b.Timed()
	c, header := reach(b, 1), on()
	header.Bound = result.Bound{Comparison: result.LessEqual, Threshold: 1e-10}
	got := enclose(t, engineFor(t, c, header), engine.Request{Epsilon: 1e-13})[0]
	want := oracle.Value(c.Model, c.Property, nil, "")
	ascending(t, 0, 0, 0.999*want, got.Enclosure.Lo, want, got.Enclosure.Hi, 1.001*want)
	if got.Steps > 1e6 {
		t.Errorf("took %d steps", got.Steps)
	}
}

// With a single jump and the exact pace, only rounding separates the lower model
// from the closed form.
func TestRoundingOfMillionsOfStepsIsInsideTheBounds(t *testing.T) {
	for i, rate := range []float64{1e-9, 0.1, 1.0 / 3, 0.7, 3, 30} {
		b := oracle.NewBuilder(0)
		b.Timed(arc{Target: 1, Weight: pma.Constant(rate)})
		b.Timed()
		header := on()
		header.Question = nearlyExact
		lower, upper := playOn(t, engineFor(t, reach(b, 1), header), nil, 3_000_000)
		want := exactLeave(rate)
		ascending(t, uint64(i), 0, want*(1-2e-9), lower.value, want, upper.value, want*(1+2e-9))
	}
}

// A retry that fails with a probability p, and gives up with 0.1.
func retry(time float64) oracle.Case {
	b := oracle.NewBuilder(1)
	p, one := b.Parameter(0), pma.Constant(1)
	b.Instant([]arc{{Target: 1, Weight: p}, {Target: 3, Weight: b.Sub(one, p).Scale(0.5)}, {Target: 4, Weight: b.Sub(one, p).Scale(0.5)}})
	b.Instant([]arc{{Target: 0, Weight: pma.Constant(0.9)}, {Target: 2, Weight: pma.Constant(0.1)}})
	b.Timed()
	b.Timed(arc{Target: 0, Weight: one})
	b.Timed()
	return reach(b, time)
}

func TestInstantCyclesConverge(t *testing.T) {
	for _, time := range []float64{0, 2} {
		for i, p := range []float64{0, 0.5, 0.99, 1} {
			// A round of retries ends in the goal, or in the wait, each with this probability.
			q := (1 - p) / 2 / (1 - 0.9*p)
			want := q + q*q/(1-q)*exactLeave((1-q)*time)
			got := enclose(t, engineFor(t, retry(time), on(region.Interval{Max: 1})), engine.Request{Box: region.Point([]float64{p}), Epsilon: 1e-5})[0].Enclosure
			ascending(t, uint64(i), 0, want-1e-4*time-1e-12, got.Lo, want, got.Hi, want+1e-4*time+1e-12)
		}
	}
}

// A sweep of this cycle closes a thousandth of the gap to its exit, which goes on rising.
func TestASlowCycleKeepsUpWithItsExit(t *testing.T) {
	b := oracle.NewBuilder(1)
	p, one := b.Parameter(0), pma.Constant(1)
	b.Timed(arc{Target: 1, Weight: one})
	b.Instant([]arc{{Target: 1, Weight: p}, {Target: 2, Weight: b.Sub(one, p)}})
	b.Timed(arc{Target: 3, Weight: one})
	b.Timed()
	e, want := engineFor(t, reach(b, 1), on(region.Interval{Max: 1})), 1-2/math.E
	for i, epsilon := range []float64{1e-2, 1e-4, 1e-6} {
		got := enclose(t, e, engine.Request{Box: region.Point([]float64{0.999}), Epsilon: epsilon})[0].Enclosure
		ascending(t, uint64(i), 0, want-2000*epsilon, got.Lo, want, got.Hi, want+2000*epsilon)
	}
}

// The upper game takes too few steps to get there, and only the tail is left.
func TestAGoalBeyondTheHorizonIsNotRuledOut(t *testing.T) {
	const length = 60
	b := oracle.NewBuilder(0)
	for state := range length {
		b.Timed(arc{Target: state + 1, Weight: pma.Constant(1)})
	}
	b.Timed()
	got := enclose(t, engineFor(t, reach(b, 1), on()), engine.Request{Epsilon: 0.3})[0].Enclosure
	ascending(t, 0, 0, got.Lo, 1/math.E/math.Gamma(length+1), got.Hi, 0.01)
}

func TestTheFinestStepLeavesNothingToShrink(t *testing.T) {
	s, err := engineFor(t, retry(1), on(region.Interval{Max: 1})).newSolve(engine.Request{Box: region.Point([]float64{0.5}), Epsilon: 1e-10})
	if err != nil {
		t.Fatal(err)
	}
	if d := s.diagnose(1e-3, 0.5); s.upper.steps != level(maxSteps) || d.Time != 0 || d.Rounding < 0.999*d.Width {
		t.Errorf("%d steps give %+v", s.upper.steps, d)
	}
}

func TestRefusals(t *testing.T) {
	single := func(parameters int, rate func(b *oracle.Builder) pma.Term) oracle.Case {
		b := oracle.NewBuilder(parameters)
		b.Timed(arc{Target: 1, Weight: pma.Constant(1)})
		b.Timed(arc{Target: 2, Weight: rate(b)}, arc{Target: 0, Weight: pma.Constant(1)})
		b.Timed()
		return reach(b, 1)
	}
	constant := func(rate float64) oracle.Case {
		return single(0, func(*oracle.Builder) pma.Term { return pma.Constant(rate) })
	}
	late := constant(1)
	late.Property.From = 0.5
	for want, c := range map[string]oracle.Case{
		"state 1: the rate x0*(1+x0) in state (s=1) is not multi-affine": single(1, func(b *oracle.Builder) pma.Term {
			return b.Mul(b.Parameter(0), b.Add(b.Parameter(0), pma.Constant(1)))
		}),
		"state 1: the rate exp(x0) in state (s=1) is not multi-affine, which the discretize engine needs; use --engine taylor": single(1,
			func(b *oracle.Builder) pma.Term { return b.Exp(b.Parameter(0)) }),
		"state (s=1): with the 2^30 vertices": single(30, func(b *oracle.Builder) (sum pma.Term) {
			for i := range 30 {
				sum = b.Add(sum, b.Parameter(i))
			}
			return sum
		}),
		"only time bounds that start at 0":              late,
		"takes at least 2e+12 steps":                    constant(1e12),
		"discretizing this finely takes 1.01e+12 steps": constant(1e6),
	} {
		box := slices.Repeat(region.Box{{Max: 1}}, len(c.Model.Parameters))
		plan, err := prepare.New(c.Model, c.Property)
		if err != nil {
			t.Fatal(err)
		}
		e, err := New(plan, on(box...), team.NewPool(1))
		if err == nil {
			_, err = e.Enclose(t.Context(), []engine.Request{{Box: box, Epsilon: 1e-6}})
		}
		if _, ok := errors.AsType[*query.Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
