package solver_test

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver"
)

// rareChain has rates from 1 down to 1e-12, some of them times x.
type rareChain struct {
	commands []string
	arcs     []rareArc
}

type rareArc struct {
	from, to int
	rate     string
	timesX   bool
}

const rareStates = 5

func newRareChain(rng *rand.Rand) (c rareChain) {
	for from := range rareStates {
		for _, to := range append(rng.Perm(rareStates)[:1], (from+1)%rareStates) {
			a := rareArc{from, to, fmt.Sprintf("%de-%d", 1+rng.IntN(9), []int{0, 0, 1, 4, 8, 12}[rng.IntN(6)]), from == 0 || rng.IntN(3) == 0}
			c.arcs = append(c.arcs, a)
			c.commands = append(c.commands, fmt.Sprintf("<> s=%d -> %s%s : (s'=%d)", from, a.rate, map[bool]string{true: "*x"}[a.timesX], to))
		}
	}
	return c
}

func precise(text string) *big.Float {
	x, _, _ := big.ParseFloat(text, 10, 600, big.ToNearestEven)
	return x
}

// in is the probability to be in a state at time 2, by the series of the matrix
// exponential in 600 bits. The state absorbs if the run stops there.
func (c rareChain) in(state int, stops bool, x float64) *big.Float {
	term, sum := make([]*big.Float, rareStates), precise("0")
	for s := range term {
		term[s] = precise(map[bool]string{true: "1", false: "0"}[s == state])
	}
	var rates []*big.Float
	for _, a := range c.arcs {
		rate := precise(a.rate)
		rates = append(rates, rate.Mul(rate, precise(map[bool]string{true: fmt.Sprint(x), false: "1"}[a.timesX])))
	}
	for k := 1; k < 800; k++ {
		sum.Add(sum, term[0])
		next := make([]*big.Float, rareStates)
		for s := range next {
			next[s] = precise("0")
		}
		for i, a := range c.arcs {
			if !stops || a.from != state {
				flow := new(big.Float).Sub(term[a.to], term[a.from])
				next[a.from].Add(next[a.from], flow.Quo(flow.Mul(flow, rates[i]), big.NewFloat(float64(k)/2)))
			}
		}
		term = next
	}
	return sum
}

func holds(i region.Interval, x *big.Float) bool {
	return big.NewFloat(i.Min).Cmp(x) <= 0 && big.NewFloat(i.Max).Cmp(x) >= 0
}

func TestRandomRareEventsAndTheirComplementsKeepTheirDigits(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 30))
		c, state, stops := newRareChain(rng), 1+rng.IntN(rareStates-1), seed%2 == 0
		paths := []string{"F=2 s=%d", "F=2 s!=%d"}
		if stops {
			paths = []string{"F<=2 s=%d", "G<=2 s!=%d"}
		}
		for side, path := range paths {
			for _, q := range []query.Question{
				{Kind: query.Check, Constants: "x=0.3", Relative: 1e-9},
				{Kind: query.Optimize, Region: "x=0.001:1", Direction: []query.Extremum{query.Min, query.Max}[rng.IntN(2)], Relative: 1e-4},
			} {
				q.Property = "P=? [" + fmt.Sprintf(path, state) + "]"
				r := mustSolve(t, automaton(c.commands...), q, solver.Options{Threads: 1})
				want, other := c.in(state, stops, append(r.Valuation, 0.3)[0]), precise("1")
				if other.Sub(other, want); side == 1 {
					want, other = other, want
				}
				width, size := r.Value.Width(), min(r.Value.Min, 1-r.Value.Max)
				if r.Complement != nil {
					width, size = r.Complement.Width(), r.Complement.Min
				}
				if !r.Complete || !holds(*r.Value, want) || r.Complement != nil && !holds(*r.Complement, other) || width > q.Relative*size {
					t.Errorf("seed %d, %+v: %+v and %+v, want %.17g and %.17g: %s", seed, q, *r.Value, r.Complement, want, other, r.Reason)
				}
			}
		}
	}
}
