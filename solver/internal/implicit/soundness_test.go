package implicit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/oracle"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/taylor"
	"github.com/parlift/parlift/solver/internal/team"
)

const trials = 200

// trial is a random model on a random box.
type trial struct {
	oracle.Case
	seed   uint64
	rng    *rand.Rand
	box    region.Box
	header result.Header
	plan   *prepare.Plan
}

func newTrial(t *testing.T, seed uint64, stiff bool) trial {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 13))
	dims := []int{0, 0, 1, 1, 2, 2, 2, 3}[seed%8]
	tr := trial{seed: seed, rng: rng}
	for tr.plan == nil || tr.plan.Last().Initial < prepare.FirstTimed {
		tr.Case = oracle.Random(rng, oracle.Features{
			Parameters: dims, Stiff: stiff, NoInstant: rng.IntN(4) == 0, Cycles: rng.IntN(3) == 0, Nonlinear: rng.IntN(2) == 0, Intervals: rng.IntN(3) == 0,
		})
		var err error
		if tr.plan, err = prepare.New(tr.Model, tr.Property); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
	if rng.IntN(4) == 0 {
		tr.plan = tr.plan.Dual()
	}
	tr.box = oracle.Box(rng, dims, []float64{1, 0.2, 0.01}[rng.IntN(3)])
	tr.header = result.Header{Optimum: []query.Extremum{query.Min, query.Max}[rng.IntN(2)], Region: region.Region{Parameters: tr.Model.Parameters, Boxes: []region.Box{tr.box}}}
	for _, side := range tr.box {
		tr.header.Region.Log = append(tr.header.Region.Log, region.Scale(side.Min > 0 && rng.IntN(2) == 0))
	}
	return tr
}

func (tr trial) engine() *Engine {
	sets := kernel.Available()
	return New(tr.plan, tr.header, team.NewPool(1), sets[int(tr.seed/8)%len(sets)])
}

func (tr trial) cell(a engine.Answer) result.Cell {
	return result.Cell{Box: tr.box, Log: tr.header.Region.Log, Enclosure: a.Enclosure}
}

func (tr trial) enclose(t *testing.T, r engine.Request) result.Cell {
	t.Helper()
	r.Box = tr.box
	answer, err := tr.engine().Enclose(t.Context(), r, 1e10)
	if err != nil {
		t.Errorf("seed %d: %v", tr.seed, err)
		answer.Enclosure.Hi = 1
	}
	return tr.cell(answer)
}

func (tr trial) value(valuation []float64) float64 {
	return oracle.Precise(tr.Model, tr.Property, valuation, tr.header.Optimum, nil, nil)
}

func (tr trial) expectWithin(t *testing.T, cell result.Cell, valuation []float64, value float64) {
	t.Helper()
	slack := oracle.PreciseTolerance*min(value, 1-value) + 4e-16*value + 1e-36
	if bounds := cell.At(valuation); !(bounds.Min-slack <= value && value <= bounds.Max+slack) {
		t.Errorf("seed %d: P%s is %v at %v, outside %v", tr.seed, tr.header.Optimum, value, valuation, bounds)
	}
}

func TestStiffEnclosuresHoldThePreciseValue(t *testing.T) {
	narrow, choices := 0, 0
	for seed := range uint64(trials) {
		tr := newTrial(t, seed, true)
		cell := tr.enclose(t, engine.Request{Epsilon: []float64{0.1, 1e-4, 1e-9}[tr.rng.IntN(3)]})
		valuation := oracle.Valuation(tr.rng, tr.box)
		value := tr.value(valuation)
		tr.expectWithin(t, cell, valuation, value)
		width := cell.Enclosure.Hi - cell.Enclosure.Lo
		if width < 1e-3*min(value, 1-value) {
			if narrow++; tr.plan.HasChoices() {
				choices++
			}
		}
		if len(tr.box) == 0 && width > 1e-4 {
			t.Errorf("seed %d: a point's enclosure is %g wide", seed, width)
		}
	}
	if narrow < trials/3 || choices < trials/12 {
		t.Errorf("only %d enclosures, %d of them with choices, are narrow enough to test anything", narrow, choices)
	}
}

func TestTheTwoMethodsMeet(t *testing.T) {
	for seed := range uint64(trials) {
		tr := newTrial(t, seed, false)
		r := engine.Request{Box: tr.box, Epsilon: 1e-7}
		answers, err := taylor.New(tr.plan, tr.header, team.NewPool(1)).Enclose(t.Context(), []engine.Request{r})
		if err != nil {
			t.Fatal(err)
		}
		own, other := tr.enclose(t, r), tr.cell(answers[0])
		for range 8 {
			valuation := oracle.Valuation(tr.rng, tr.box)
			if a, b := own.At(valuation), other.At(valuation); !(a.Min <= b.Max && b.Min <= a.Max) {
				t.Errorf("seed %d: at %v, collocation gives %v and uniformization %v", seed, valuation, a, b)
			}
		}
	}
}

func TestOneSidedBoundsHoldThePreciseValue(t *testing.T) {
	decided := 0
	for seed := range uint64(trials / 2) {
		tr := newTrial(t, seed|2, true)
		valuation := oracle.Valuation(tr.rng, tr.box)
		value := tr.value(valuation)
		tr.header.Bound = result.Bound{Comparison: result.LessEqual, Threshold: min(value*math.Pow(4, 2*tr.rng.Float64()-1), 0.99)}
		far, _, _, err := tr.engine().Verdict(t.Context(), engine.Request{Box: tr.box}, 1e10)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if tr.expectWithin(t, tr.cell(far), valuation, value); far.Diagnosis.Width < 1 {
			decided++
		}
	}
	if decided < trials/8 {
		t.Errorf("only %d cells were decided", decided)
	}
}

func TestWrongGuessesGiveWideEnclosuresAndNoFalseOnes(t *testing.T) {
	wrong := 0
	for seed := range uint64(trials) {
		tr := newTrial(t, seed, seed%3 == 0)
		e, size := tr.engine(), math.Pow(10, -1-5*tr.rng.Float64())
		f, side := e.point(), certify.Side(tr.rng.IntN(3)-1)
		if tr.plan.Varies(tr.box) && side == certify.Both {
			f = e.cell()
		}
		s := e.newSolve(t.Context(), f, f.On(tr.box), 1e10)
		s.claim.Side = side
		s.aim(1e-6)
		switch seed % 5 {
		case 0: // The guess is for other rates.
			for _, n := range s.nodes {
				floats.Scale(1+size, n.weights[:len(n.weights)/2+1])
			}
		case 1: // It jumps at each knot, and so do the absorbing values.
			s.spoil = func(span *certify.Span) { floats.Scale(1+size*tr.rng.NormFloat64(), span.Values) }
		case 2: // It follows the worst scheduler.
			s.claim.Optimum = -e.optimum
		case 3: // One of its numbers is off.
			s.spoil = func(span *certify.Span) { span.Values[tr.rng.IntN(len(span.Values))] += size }
		default: // It lacks all that is not linear in time.
			s.spoil = func(span *certify.Span) {
				for line := range slices.Chunk(span.Values, kernel.Line) {
					clear(line[2:])
				}
			}
		}
		s.proof = s.cell.Begin(certify.Claim{Optimum: e.optimum, Side: side})
		if err := s.run(); err != nil {
			continue
		}
		radius := s.proof.Result()[0].Radius
		monomials, rounding := s.space.Monomials(s.proof.Result()[0].Coefficients)
		bare := engine.Answer{Enclosure: e.outward(result.Enclosure{Coefficients: monomials})}
		proven := result.Enclosure{Coefficients: monomials, Lo: min(-radius-rounding, -1e9*float64(side)), Hi: max(radius+rounding, -1e9*float64(side))}
		valuation := oracle.Valuation(tr.rng, tr.box)
		value := tr.value(valuation)
		tr.expectWithin(t, tr.cell(engine.Answer{Enclosure: e.outward(proven)}), valuation, value)
		if radius < 0.5 && math.Abs(tr.cell(bare).At(valuation).Mid()-value) > radius/10 {
			wrong++
		}
	}
	if wrong < trials/8 {
		t.Errorf("only %d guesses were wrong by a tenth of their radius", wrong)
	}
}

// policyOf reads a scheduler as its type says.
func (tr trial) policyOf(s *engine.Scheduler) (policy oracle.Policy, changes []float64) {
	for i, system := range tr.plan.Systems {
		for _, slice := range s.Slices[i] {
			changes = append(changes, max(system.End-slice.Until, system.Start))
		}
	}
	return func(state int32, time float64) int32 {
		i, picks := len(s.Slices)-1, s.First
		if time > tr.plan.Last().End {
			i = 0
		}
		system := tr.plan.Systems[i]
		for j := len(s.Slices[i]) - 1; time > 0 && j >= 0 && s.Slices[i][j].Until >= system.End-time; j-- {
			picks = s.Slices[i][j].Picks
		}
		for slot := system.FirstInstant; slot < system.Slots(); slot++ {
			if system.State[slot] == state {
				return system.Choice[picks[slot-system.FirstInstant]]
			}
		}
		return tr.Model.ChoiceStart[state]
	}, changes
}

func TestProposedSchedulersAreEnclosedAndNearlyOptimal(t *testing.T) {
	changing := 0
	for seed := range uint64(trials) {
		tr := newTrial(t, seed, true)
		if !tr.plan.HasChoices() {
			continue
		}
		scheduler, err := tr.engine().Propose(t.Context(), engine.Candidate{Box: tr.box, Epsilon: 1e-7, Caution: float64(seed % 3 / 2)}, 1e10)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		policy, changes := tr.policyOf(scheduler)
		valuation := oracle.Valuation(tr.rng, tr.box)
		value := oracle.Precise(tr.Model, tr.Property, valuation, "", policy, changes)
		tr.expectWithin(t, tr.enclose(t, engine.Request{Epsilon: 1e-7, Scheduler: scheduler}), valuation, value)
		if len(tr.box) == 0 && math.Abs(value-tr.value(nil)) > 1e-6 {
			t.Errorf("seed %d: the scheduler gives %v, and the optimum is %v", seed, value, tr.value(nil))
		}
		if len(changes) > len(tr.plan.Systems) {
			changing++
		}
	}
	if changing < trials/40 {
		t.Errorf("only %d schedulers change with time", changing)
	}
}
