package taylor

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/mass"
	"github.com/parlift/parlift/solver/internal/oracle"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// populations is a random chain of two species, in which the second is made from the
// first. speed is that of the first's births and deaths.
func populations(seed uint64, size int, speed float64) trial {
	rng := rand.New(rand.NewPCG(seed, 23))
	dims := []int{0, 1, 2, 2, 3}[seed%5]
	b := oracle.NewBuilder(dims)
	rate := func(scale float64) pma.Term {
		if scale *= 0.5 + rng.Float64(); dims == 0 || rng.IntN(3) == 0 {
			return pma.Constant(scale)
		}
		x := b.Add(b.Parameter(rng.IntN(dims)), pma.Constant(0.5))
		return []pma.Term{x, b.Div(pma.Constant(1), x)}[rng.IntN(2)].Scale(scale)
	}
	birth, death, making, loss := rate(2*speed), rate(speed), rate(1), rate(1)
	p := &pma.Property{To: 0.5 + rng.Float64(), Goal: make([]bool, size*size), Complement: rng.IntN(4) == 0}
	p.From = p.To * []float64{0, 0.6, 1}[rng.IntN(3)]
	level := 1 + rng.IntN(3)
	for state := range size * size {
		first, second := state%size, state/size
		var arcs []oracle.Arc
		add := func(possible bool, target int, rate pma.Term) {
			if possible {
				arcs = append(arcs, oracle.Arc{Target: target, Weight: rate})
			}
		}
		add(first < size-1, state+1, birth)
		add(first > 0, state-1, death.Scale(float64(first)))
		add(first > 0 && second < size-1, state+size-1, making.Scale(float64(first)))
		add(second > 0, state-size, loss.Scale(float64(second)))
		b.Timed(arcs...)
		p.Goal[state] = second >= level
	}
	tr := trial{Case: oracle.Case{Model: b.Model, Property: p}, seed: seed, box: oracle.Box(rng, dims, []float64{0.5, 0.05}[rng.IntN(2)])}
	tr.epsilon = []float64{0.05, 1e-3, 1e-5}[rng.IntN(3)]
	for range min(1+dims, 2) {
		valuation := oracle.Valuation(rng, tr.box)
		tr.valuations, tr.values = append(tr.valuations, valuation), append(tr.values, oracle.Value(tr.Model, p, valuation, ""))
	}
	return tr
}

// holds tries a way to solve on every kernel, and without a remainder that it must need.
func holds(t *testing.T, trials []trial, needed remainder, solve func(trial, *Engine) engine.Answer) {
	t.Helper()
	cellOf := func(tr trial, omit remainder) result.Cell {
		e := tr.engine(t, omit)
		e.eager = true
		return result.Cell{Box: tr.box, Enclosure: solve(tr, e).Enclosure}
	}
	for _, set := range kernel.Available() {
		t.Setenv("PARLIFT_KERNEL", string(set))
		narrow := 0
		for _, tr := range trials {
			cell := cellOf(tr, 0)
			for _, i := range tr.misses(cell) {
				t.Errorf("%s, seed %d: P is %v at %v, outside %v", set, tr.seed, tr.values[i], tr.valuations[i], cell.At(tr.valuations[i]))
			}
			if cell.Enclosure.Hi-cell.Enclosure.Lo < 1e-4 {
				narrow++
			}
		}
		if narrow < len(trials)/4 {
			t.Errorf("only %d of %d enclosures are narrow enough to test anything", narrow, len(trials))
		}
	}
	for _, tr := range trials {
		if len(tr.misses(cellOf(tr, needed))) > 0 {
			return
		}
	}
	t.Error("no trial noticed that the remainder is missing")
}

func TestPartsHoldTheWholeChainsValue(t *testing.T) {
	var trials []trial
	for seed := range uint64(40) {
		trials = append(trials, populations(seed, 12, 1))
	}
	holds(t, trials, strays, func(tr trial, e *Engine) engine.Answer {
		a, ok, err := e.Follow(t.Context(), engine.Request{Box: tr.box, Epsilon: tr.epsilon}, 0)
		if !ok || err != nil {
			t.Fatalf("seed %d: no route, %v", tr.seed, err)
		}
		return a
	})
}

func TestAnyRouteIsSound(t *testing.T) {
	for seed := range uint64(600) {
		tr := newTrial(seed)
		e, rng := tr.engine(t, 0), rand.New(rand.NewPCG(seed, 29))
		if !e.plan.IsChain() {
			continue
		}
		var route mass.Route
		for i := len(e.plan.Systems) - 1; i >= 0; i-- {
			s := e.plan.Systems[i]
			for half, span := range [][2]float64{{0, (s.End - s.Start) / 2}, {(s.End - s.Start) / 2, s.End - s.Start}} {
				p := mass.Part{System: i, From: span[0], Until: span[1]}
				for _, slot := range rng.Perm(int(s.Slots())) {
					if int32(slot) >= prepare.FirstTimed && rng.IntN(4+8*half) > 0 {
						p.Slots = append(p.Slots, int32(slot))
					}
				}
				route.Parts = append(route.Parts, p)
			}
		}
		a, err := e.along(t.Context(), engine.Request{Box: tr.box, Epsilon: tr.epsilon}, &route)
		if err != nil || len(tr.misses(result.Cell{Box: tr.box, Enclosure: a.Enclosure})) > 0 {
			t.Errorf("seed %d: %+v does not hold %v, %v", seed, a.Enclosure, tr.values, err)
		}
	}
}

// Customers come at the rate 3 and each leaves at the rate 1, so their number is Poisson.
func TestWorkFollowsTheProbability(t *testing.T) {
	const room, time = 20_000, 4.0
	b := oracle.NewBuilder(0)
	m := b.Model
	for n := range int32(room) {
		m.Weights, m.Instant = append(m.Weights, pma.Constant(float64(n+1))), append(m.Instant, false)
		if n > 0 {
			m.Arcs = append(m.Arcs, pma.Arc{Target: n - 1, Weight: n - 1})
		}
		m.Arcs = append(m.Arcs, pma.Arc{Target: min(n+1, room-1), Weight: 2})
		m.ChoiceStart, m.ArcStart = append(m.ChoiceStart, n+1), append(m.ArcStart, int32(len(m.Arcs)))
	}
	tr := trial{Case: oracle.Case{Model: m, Property: &pma.Property{From: time, To: time, Goal: make([]bool, room)}}}
	tr.Property.Goal[0] = true
	a, ok, err := tr.engine(t, 0).Follow(t.Context(), engine.Request{Box: region.Box{}, Epsilon: 1e-9}, room*time)
	got, want := result.Cell{Enclosure: a.Enclosure}.Range(), math.Exp(-3*(1-math.Exp(-time)))
	if !ok || err != nil || got.Min > want || got.Max < want || got.Width() > 1e-9 || a.Steps > 2 {
		t.Errorf("got %v in the work of %d steps (%v, %v), want %v", got, a.Steps, ok, err, want)
	}
}

func TestLeapsHoldTheIntegratedValue(t *testing.T) {
	var trials []trial
	for seed := range uint64(15) {
		trials = append(trials, populations(seed, 5, 400))
	}
	var leaping, plain int64
	holds(t, trials, truncation, func(tr trial, e *Engine) (a engine.Answer) {
		for _, steps := range []*int64{&plain, &leaping} {
			e.eager = steps == &leaping
			answers, err := e.Enclose(t.Context(), []engine.Request{{Box: tr.box, Epsilon: tr.epsilon}})
			if err != nil {
				t.Fatal(err)
			}
			a = answers[0]
			*steps += a.Steps
		}
		return a
	})
	if leaping > plain*2/3 {
		t.Errorf("%d steps with leaps, and %d without", leaping, plain)
	}
}

// A line of states has no real spectrum to speak of, so leaps along it blow up. Its time is Erlang's.
func TestLeapsGiveWayOnALine(t *testing.T) {
	const length = 1500
	b := oracle.NewBuilder(0)
	for state := range length {
		b.Timed(oracle.Arc{Target: state + 1, Weight: pma.Constant(length)})
	}
	b.Timed()
	tr := trial{Case: oracle.Case{Model: b.Model, Property: &pma.Property{To: 1, Goal: append(make([]bool, length), true)}}}
	e, want := tr.engine(t, 0), 1.0
	e.eager = true
	for jumps := range length {
		factorial, _ := math.Lgamma(float64(jumps + 1))
		want -= math.Exp(float64(jumps)*math.Log(length) - length - factorial)
	}
	if got := enclose(t, e, engine.Request{Box: region.Box{}, Epsilon: 1e-6}).Range(); got.Min > want+1e-10 || got.Max < want-1e-10 || got.Width() > 1e-6 {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The iterates of a number x are known, and their mean over the walk must be that of its powers.
func TestWalkGivesTheExponential(t *testing.T) {
	for _, down := range []float64{15.0 / 32, 0.375, 0.25} {
		for _, x := range []float64{1, 0.9999, 0.995, 0, -1} {
			const mean = 3000
			w := newWalk(mean, down, 1e-13, 1e-13)
			var sum float64
			for k, before, now := 0, 0.0, 1.0; k < len(w.weights); k++ {
				sum += w.weights[k] * now
				d := min(float64(k), down)
				before, now = now, (x*now-d*before)/(1-d)
			}
			if want := math.Exp(mean * (x - 1)); math.Abs(sum-want) > w.cut+w.tail+w.rounding || w.cut > 1e-12 {
				t.Errorf("down %v, x %v: got %v, cut off with %v; want %v", down, x, sum, w.cut, want)
			}
		}
	}
}

// Two states take turns, and the first has the share 1/(1+x) of the time.
func TestAChainThatHasMixedStops(t *testing.T) {
	b := oracle.NewBuilder(1)
	b.Timed(oracle.Arc{Target: 1, Weight: b.Parameter(0)}, oracle.Arc{Target: 2, Weight: pma.Constant(1e-9)})
	b.Timed(oracle.Arc{Target: 0, Weight: pma.Constant(1)})
	b.Timed(oracle.Arc{Target: 0, Weight: pma.Constant(200)})
	tr := trial{Case: oracle.Case{Model: b.Model, Property: &pma.Property{From: 1e5, To: 1e5, Goal: []bool{true, false, true}}}}
	for _, tr.box = range []region.Box{{{Min: 0.5, Max: 0.5}}, {{Min: 0.4, Max: 0.6}}} {
		answers, err := tr.engine(t, 0).Enclose(t.Context(), []engine.Request{{Box: tr.box, Epsilon: 1e-5}})
		if err != nil {
			t.Fatal(err)
		}
		got := result.Cell{Box: tr.box, Enclosure: answers[0].Enclosure}.At([]float64{0.5})
		if got.Min > 2.0/3+1e-10 || got.Max < 2.0/3-1e-10 || got.Width() > 1e-5 || answers[0].Steps > 2500 {
			t.Errorf("%v: got %v in %d steps, want 2/3", tr.box, got, answers[0].Steps)
		}
	}
}
