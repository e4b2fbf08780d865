package oracle

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

// Features say what a random model may have. Without any, it is a Markov
// automaton with multi-affine rates and probabilities, and with F or U.
type Features struct {
	// Discrete makes a Tangle an MDP, or a DTMC with NoInstant.
	Discrete   bool
	Parameters int
	// NoInstant makes a CTMC.
	NoInstant bool
	// Cycles lets instant states lead to each other, without Zeno cycles.
	Cycles bool
	// Nonlinear adds powers, quotients, roots, exponentials and minima.
	Nonlinear bool
	// Intervals adds a start of the time bound, and complements.
	Intervals bool
	// Stiff makes some states up to 10⁹ times as fast, and some arcs as much slower.
	Stiff bool
}

// Case is a model and a property that are well-defined on all of [0,1]^d.
type Case struct {
	Model    *pma.Model
	Property *pma.Property
}

type generator struct {
	*Builder
	Features
	rng     *rand.Rand
	instant []bool
}

// Random makes a small model. It always has a state that loses and a goal, so
// that a quick and risky action competes with a slow and safe one, and the best
// of them changes with time.
func Random(rng *rand.Rand, features Features) Case {
	states := 5 + rng.IntN(6)
	g := generator{NewBuilder(features.Parameters), features, rng, make([]bool, states)}
	for state := range states - 3 {
		g.instant[state] = !features.NoInstant && rng.IntN(5) < 2
	}
	for state := range states {
		switch {
		case state == states-2 || state == states-1 && rng.IntN(2) == 0:
			g.Timed()
		case g.instant[state]:
			g.addInstant(state)
		default:
			g.addTimed(state)
		}
	}
	p := &pma.Property{Formula: "a random property", To: 0.3 + 1.5*rng.Float64(), Goal: make([]bool, states)}
	p.Goal[states-1] = true
	if extra := 1 + rng.IntN(4*states); extra < states {
		p.Goal[extra] = true
	}
	if rng.IntN(3) == 0 {
		p.Safe = make([]bool, states)
		for state := range p.Safe {
			p.Safe[state] = state == 0 || rng.IntN(8) > 0
		}
	}
	if features.Intervals {
		p.From, p.Complement = p.To*[]float64{0, 0.4, 1}[rng.IntN(3)], rng.IntN(2) == 0
	}
	return Case{g.Model, p}
}

// Box is a random box within [0,1]^d, no wider than width. It may touch a border,
// where rates and probabilities vanish.
func Box(rng *rand.Rand, parameters int, width float64) region.Box {
	box := make(region.Box, parameters)
	for i := range box {
		w := width * (0.2 + 0.8*rng.Float64())
		low := min(max(1.2*rng.Float64()-0.1, 0), 1) * (1 - w)
		box[i] = region.Interval{Min: low, Max: min(low+w, 1)}
	}
	return box
}

// Valuation is a random one in a box, often on its border, where errors are greatest.
func Valuation(rng *rand.Rand, box region.Box) []float64 {
	valuation := make([]float64, len(box))
	for i, side := range box {
		valuation[i] = min(max(side.Min+(1.6*rng.Float64()-0.3)*side.Width(), side.Min), side.Max)
	}
	return valuation
}

func (g *generator) addTimed(state int) {
	targets := g.rng.Perm(len(g.instant))[:1+g.rng.IntN(3)]
	if state+1 < len(g.instant) && g.rng.IntN(2) == 0 {
		targets = g.distinct(append(targets, len(g.instant)-1))
	}
	var arcs []Arc
	speed := []float64{0.7, 2, 5}[g.rng.IntN(3)]
	if g.Stiff && g.rng.IntN(3) > 0 {
		speed *= math.Pow(10, 9*g.rng.Float64())
	}
	for _, target := range targets {
		rate := g.share().Scale(speed * (0.5 + g.rng.Float64()))
		if g.Stiff && (target >= len(g.instant)-2 || g.rng.IntN(4) == 0) {
			// Ways out stay slow, or the fast states would decide everything at once.
			rate = rate.Scale(math.Pow(10, -9*math.Pow(g.rng.Float64(), 4)) / speed)
		}
		arcs = append(arcs, Arc{target, rate})
	}
	g.Timed(arcs...)
}

func (g *generator) addInstant(state int) {
	choices := make([][]Arc, 1+g.rng.IntN(3))
	for i := range choices {
		later := func() int { return state + 1 + g.rng.IntN(len(g.instant)-state-3) }
		targets := []int{later()}
		for range g.rng.IntN(3) {
			if target := g.rng.IntN(len(g.instant)); target > state || !g.instant[target] || g.Cycles {
				targets = append(targets, target)
			}
		}
		choices[i] = g.distribution(g.distinct(targets))
	}
	g.Instant(choices...)
}

func (g *generator) distribution(targets []int) (arcs []Arc) {
	rest := pma.Constant(1)
	for _, target := range targets[1:] {
		// The first target keeps a share, so that cycles are left.
		p := g.share().Scale([]float64{0.25, 0.45}[g.rng.IntN(2)])
		arcs, rest = append(arcs, Arc{target, p}), g.Sub(rest, p)
	}
	return append(arcs, Arc{targets[0], rest})
}

func (*generator) distinct(targets []int) []int {
	seen := map[int]bool{}
	var out []int
	for _, t := range targets {
		if !seen[t] {
			seen[t], out = true, append(out, t)
		}
	}
	return out
}

// share is a function with values between 0 and 1.
func (g *generator) share() pma.Term {
	one := pma.Constant(1)
	if g.Parameters == 0 || g.rng.IntN(3) == 0 {
		return pma.Constant(0.2 + 0.8*g.rng.Float64())
	}
	order := g.rng.Perm(g.Parameters)
	x, y := g.Parameter(order[0]), g.Parameter(order[len(order)-1])
	shapes := []pma.Term{x, x, g.Sub(one, x), g.Add(x, one).Scale(0.5)}
	if x != y {
		shapes = append(shapes, g.Mul(x, y), g.Mul(x, g.Sub(one, y)), g.Add(x, y).Scale(0.5))
	}
	if g.Nonlinear {
		shapes = append(shapes,
			g.Mul(x, g.Sub(pma.Constant(2), x)), g.Pow(x, pma.Constant(3)), g.Div(one, g.Add(one, x.Scale(3))),
			g.Div(x, g.Add(g.Add(x, y), pma.Constant(0.5))), g.Pow(x, pma.Constant(0.5)), g.Exp(g.Mul(x, y).Scale(-2)),
			g.Log(g.Add(one, x)), g.Min(x, g.Sub(one, y)), g.Max(x, pma.Constant(0.4)))
	}
	return shapes[g.rng.IntN(len(shapes))]
}

// Tangle makes a small model of any shape, with end components, dead ends and
// states that lead nowhere near a goal, for a property without a time bound.
func Tangle(rng *rand.Rand, features Features, kind pma.Kind) Case {
	states := 2 + rng.IntN(7)
	g := generator{NewBuilder(features.Parameters), features, rng, nil}
	for state := range states {
		targets := func(most int) []int {
			list := rng.Perm(states)[:1+rng.IntN(min(most, states))]
			if state > states/2 && rng.IntN(2) == 0 {
				// Staying among the last states makes several bottom components.
				list = []int{states - 1 - rng.IntN(2)}
			}
			return list
		}
		switch roll := rng.IntN(10); {
		case features.Discrete && features.NoInstant:
			g.Model.Type = "dtmc"
			g.Instant(g.distribution(targets(3)))
		case roll == 0 && !features.Discrete:
			g.Timed()
		case roll < 5 && !features.NoInstant || features.Discrete:
			if features.Discrete {
				g.Model.Type = "mdp"
			}
			choices := make([][]Arc, 1+rng.IntN(2+rng.IntN(2)))
			for i := range choices {
				choices[i] = g.distribution(targets(3))
			}
			g.Instant(choices...)
		default:
			var arcs []Arc
			for _, target := range targets(3) {
				if arcs = append(arcs, Arc{target, g.share().Scale(0.5 + 2*rng.Float64())}); features.Stiff {
					arcs[len(arcs)-1].Weight = arcs[len(arcs)-1].Weight.Scale(math.Pow(10, 5*rng.Float64()-3))
				}
			}
			g.Timed(arcs...)
		}
	}
	p := &pma.Property{Formula: "a random property", Kind: kind, Goal: make([]bool, states)}
	for range 1 + rng.IntN(2) {
		p.Goal[rng.IntN(states)] = true
	}
	if kind == pma.Until {
		if p.To, p.Complement = math.Inf(1), rng.IntN(3) == 0; rng.IntN(2) == 0 {
			p.Safe = slices.Repeat([]bool{true}, states)
			p.Safe[rng.IntN(states)] = false
		}
	}
	return Case{g.Model, p}
}

// Reward makes one that is 0 in many places. Its other amounts have the given signs.
func Reward(rng *rand.Rand, m *pma.Model, signs ...float64) *pma.Reward {
	g := generator{&Builder{m.Functions, m}, Features{Parameters: len(m.Parameters)}, rng, nil}
	r := &pma.Reward{Name: "r", Terms: []pma.Term{{}}, State: make([]int32, m.States()), Choice: make([]int32, len(m.ArcStart)-1)}
	for _, list := range [][]int32{r.State, r.Choice} {
		for i, density := 0, rng.IntN(3); i < len(list); i++ {
			if rng.IntN(3) < density {
				list[i], r.Terms = int32(len(r.Terms)), append(r.Terms, g.share().Scale(3*signs[rng.IntN(len(signs))]))
			}
		}
	}
	return r
}
