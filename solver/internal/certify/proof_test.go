package certify

import (
	"math"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/oracle"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// The slots of gamble.
const (
	waiting = prepare.FirstTimed + iota
	choosing
)

// gamble waits at the rate x0, and may then win with probability 1/4 or 3/4.
func gamble(t *testing.T) (*Cell, *prepare.System) {
	t.Helper()
	b := oracle.NewBuilder(1)
	bet := func(p float64) []oracle.Arc {
		return []oracle.Arc{{Target: 2, Weight: pma.Constant(p)}, {Target: 3, Weight: pma.Constant(1 - p)}}
	}
	b.Timed(oracle.Arc{Target: 1, Weight: b.Parameter(0)})
	b.Instant(bet(0.25), bet(0.75))
	b.Timed()
	b.Timed()
	plan, err := prepare.New(b.Model, &pma.Property{To: 0.1, Goal: []bool{false, false, true, false}})
	if err != nil {
		t.Fatal(err)
	}
	return New(plan, nil, cheb.NewSpace(0, 1), kernel.Go).On(region.Box{{Min: 1, Max: 1.001}}), plan.Last()
}

// poor guesses that the bet of 1/4 is taken, at a steady pace.
func poor(s *prepare.System) Span {
	span := Span{Until: 0.1, Values: make([]float64, 4*kernel.Line)}
	copy(span.Values[waiting*kernel.Line:], []float64{0.0125, 0.0125})
	span.Values[choosing*kernel.Line] = 0.25
	for choice, end := s.Choices(choosing); choice < end; choice++ {
		if s.Choice[choice] == 1 {
			span.Picks = []int32{choice}
		}
	}
	return span
}

func TestABoundIsAcceptedOnlyIfItIsTrue(t *testing.T) {
	cell, system := gamble(t)
	reached := -math.Expm1(-0.1)
	for name, c := range map[string]struct {
		claim Claim
		value float64
	}{
		"the maximum":  {Claim{Optimum: Above}, 0.75 * reached},
		"the minimum":  {Claim{Optimum: Below}, 0.25 * reached},
		"from above":   {Claim{Optimum: Above, Side: Above}, 0.75 * reached},
		"from below":   {Claim{Optimum: Below, Side: Below}, 0.25 * reached},
		"a fixed pick": {Claim{Optimum: Above, Scheduler: &engine.Scheduler{Slices: [][]engine.Slice{{{Until: 0.1, Picks: poor(system).Picks}}}}}, 0.25 * reached},
	} {
		least := math.Inf(1)
		for _, ofChoice := range []float64{0, 1e-3, 0.3, 0.49, 0.51, 1} {
			for growth := 1e-5; growth < 1; growth *= 1.05 {
				p := cell.Begin(c.claim)
				if p.Examine(poor(system)) != nil && p.Accept([]float64{0, 0, 1e-15, ofChoice}, []float64{0, 0, growth, ofChoice}) {
					least = min(least, p.Result()[0].Radius)
				}
			}
		}
		if miss := math.Abs(0.025 - c.value); !(miss <= least && least < 3*miss) {
			t.Errorf("%s: the guess is off by %g, and the least radius that is accepted is %g", name, miss, least)
		}
	}
}

func TestMalformedProofsAreRefused(t *testing.T) {
	cell, system := gamble(t)
	type attempt struct {
		Span
		first, last []float64
		claim       Claim
	}
	for name, spoil := range map[string]func(*attempt){
		"":                       func(*attempt) {},
		"too short":              func(a *attempt) { a.Until = 0.09 },
		"too long":               func(a *attempt) { a.Until = 0.11 },
		"no time":                func(a *attempt) { a.Until = 0 },
		"an undefined time":      func(a *attempt) { a.Until = math.NaN() },
		"no picks":               func(a *attempt) { a.Picks = nil },
		"another slot's pick":    func(a *attempt) { a.Picks = []int32{0} },
		"an undefined value":     func(a *attempt) { a.Values[choosing*kernel.Line+3] = math.NaN() },
		"an infinite value":      func(a *attempt) { a.Values[waiting*kernel.Line] = math.Inf(1) },
		"a jump at the start":    func(a *attempt) { a.Values[waiting*kernel.Line] += 0.01 },
		"an undefined bound":     func(a *attempt) { a.last[waiting] = math.NaN() },
		"an infinite bound":      func(a *attempt) { a.last[waiting] = math.Inf(1) },
		"a negative loss":        func(a *attempt) { a.first[prepare.Lost], a.last[prepare.Lost] = -1, -1 },
		"a scheduler's own knot": func(a *attempt) { a.claim.Scheduler = twoSlices(a.Picks) },
	} {
		a := attempt{poor(system), []float64{0, 0, 1e-3, 0.6}, []float64{0, 0, 0.1, 0.6}, Claim{Optimum: Above}}
		spoil(&a)
		p := cell.Begin(a.claim)
		p.Examine(a.Span)
		p.Accept(a.first, a.last)
		if ok := p.Result() != nil; ok != (name == "") {
			t.Errorf("%q: proven is %v", name, ok)
		}
	}
}

func twoSlices(picks []int32) *engine.Scheduler {
	return &engine.Scheduler{Slices: [][]engine.Slice{{{Until: 0.05, Picks: picks}, {Until: 0.1, Picks: picks}}}}
}

func TestTablesAgreeWithTheCosine(t *testing.T) {
	derivative := Derivative(1)
	for k := range kernel.Line {
		for _, angle := range []float64{0.3, 1, 2.5} {
			var slope, value float64
			ways, part := 1.0, (math.Cos(angle)+1)/2
			for j := range kernel.Line {
				slope += derivative[k*kernel.Line+j] * math.Cos(float64(j)*angle)
				value += bernstein[k*kernel.Line+j] * ways * math.Pow(part, float64(j)) * math.Pow(1-part, float64(kernel.Line-1-j))
				ways *= float64(kernel.Line-1-j) / float64(j+1)
				if math.Abs(bernstein[k*kernel.Line+j]) > steepestBernstein {
					t.Errorf("T_%d has the Bernstein coefficient %v", k, bernstein[k*kernel.Line+j])
				}
			}
			if n := float64(k); math.Abs(slope-n*math.Sin(n*angle)/math.Sin(angle)) > 1e-12 || math.Abs(value-math.Cos(n*angle)) > 1e-12 {
				t.Errorf("T_%d at cos %v has the value %v and the slope %v", k, angle, value, slope)
			}
		}
	}
}
