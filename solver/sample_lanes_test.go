package solver

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/bulk"
)

// randomRing is a chain whose states lead on in a ring, and at random. As an automaton it has instant states too.
func randomRing(rng *rand.Rand, automaton bool) query.Files {
	const n = 9
	rates := []string{"a", "b", "a*b", "1/a", "0.01", "3", "200*b", "a+2*b", "(1-exp(-a))", "pow(b,1.5)", "min(a,b)", "1e-4*a", "log(1+a,2)", "(20-a)"}
	var text strings.Builder
	kind, timed := "ctmc", "[]"
	if automaton {
		kind, timed = "ma", "<>"
	}
	fmt.Fprintf(&text, "%s const double a; const double b; module m x: [0..%d];\n", kind, n-1)
	for x := range n {
		if automaton && x%3 == 2 {
			fmt.Fprintf(&text, "[] x=%d -> a/(a+b): (x'=%d) + b/(a+b): (x'=%d);\n", x, (x+1)%n, 3*rng.IntN(n/3)+1)
			continue
		}
		for _, to := range []int{(x + 1) % n, rng.IntN(n), rng.IntN(2)} {
			fmt.Fprintf(&text, "%s x=%d -> %s: (x'=%d);\n", timed, x, rates[rng.IntN(len(rates))], to)
		}
	}
	text.WriteString("endmodule rewards x=1: a; x>5: 2; endrewards")
	return query.Files{Model: query.File{Name: "ring", Data: []byte(text.String())}}
}

// lattice is too long for its vectors to be kept apart, and its excursions mix slowly.
const lattice = `ctmc const double a; const double b; module m x: [0..12]; y: [0..39];
	[] x<12 -> a: (x'=x+1); [] x>0 -> b: (x'=x-1); [] y<39 & x>0 -> 9: (y'=y+1); [] y>0 -> 2: (y'=y-1); endmodule rewards y>30: a; endrewards`

// The engines share no numerical code with the lanes. For most models any bounds count, however wide, so that
// the terms which only matter over a short time are tested too.
func TestLanesAgreeWithTheEngines(t *testing.T) {
	for _, property := range []string{
		"P=? [F<=0.5 x=7]", "P=? [F<=30 x=7]", "P=? [x!=4 U<=3000 x=7]", "P=? [G<=200 x!=6]", "P=? [F[1,2] x=7]", "P=? [F=3 x=1]", "P=? [x!=4 U x=7]",
		"R=? [C<=1]", "R=? [C<=500]", "R=? [I=2]", "R=? [F x=7]", "T=? [F x=6]", "S=? [x>3]", "R=? [S]",
	} {
		narrow := 0
		for seed := range uint64(12) {
			rng := rand.New(rand.NewPCG(seed, 7))
			files := randomRing(rng, seed%2 == 1)
			if seed == 11 && !strings.Contains(property, "00") {
				files.Model.Data = []byte(lattice)
			}
			p, err := Prepare(t.Context(), files, query.Question{Kind: query.Sample, Property: property, Region: "a=0.01:10,b=0.1:10", Log: "all"}, NewThreads(1))
			if err != nil {
				t.Fatal(err)
			}
			p.startSampler()
			limits := p.header.Quantity.Limits()
			for _, side := range p.sampler.sides {
				job := bulk.Job{Relative: 1e-3, Enough: func(v region.Interval) bool { return v != limits && (seed < 8 || v.Width() < 1e-3*v.Min) }}
				for draw := range 3 {
					job.Valuations, job.Bounds = append(job.Valuations, p.valuation(new(rand.ChaCha8), draw)), append(job.Bounds, limits)
				}
				if side() == nil {
					continue
				} else if err := side().Enclose(t.Context(), &job); err != nil {
					t.Fatal(err)
				}
				for i, got := range job.Bounds {
					constants := fmt.Sprintf("a=%v,b=%v", job.Valuations[i][0], job.Valuations[i][1])
					want, err := Solve(t.Context(), files, query.Question{Kind: query.Check, Property: property, Constants: constants, Relative: 1e-9}, Options{Threads: 1})
					if err != nil {
						t.Fatal(err)
					}
					if got.Min > want.Value.Max || got.Max < want.Value.Min || got.Min > got.Max {
						t.Errorf("%s, seed %d, %s: got %v, want %v", property, seed, constants, got, *want.Value)
					} else if got.Width() < 1e-2*got.Min {
						narrow++
					}
				}
			}
		}
		if narrow < 12 {
			t.Errorf("%s: the lanes gave only %d narrow bounds", property, narrow)
		}
	}
}
