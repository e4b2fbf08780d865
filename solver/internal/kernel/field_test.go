package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func randomNumbers(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.Float64() - 0.3
	}
	return values
}

func randomPairs(rng *rand.Rand, below int32) []Pair {
	pairs := make([]Pair, rng.IntN(4))
	for i := range pairs {
		pairs[i] = Pair{rng.Int32N(below), rng.Int32N(below)}
	}
	return pairs
}

func TestFieldsAgreeWithComplexArithmetic(t *testing.T) {
	const entries = 20
	fields := []Field{Reals}
	for _, set := range Available() {
		fields = append(fields, ComplexLines(set), RealStrips(set))
	}
	for _, f := range fields {
		rng := rand.New(rand.NewPCG(1, 2))
		a, b, weights := randomNumbers(rng, entries*f.Width), randomNumbers(rng, entries*f.Width), randomNumbers(rng, entries)
		var list []Sum
		var sums Sums
		for to := range int32(entries) {
			list = append(list, Sum{Form(to % 4), to, rng.Int32N(entries), rng.Int32N(entries), randomPairs(rng, entries)})
			sums.Add(list[to])
		}
		got, dot, added := make([]float64, len(a)), make([]float64, f.Width), append([]float64(nil), a...)
		f.Run(&sums, got, b, a, b)
		onlySums := f.Lanes == Strip
		if !onlySums {
			f.Dot(dot, a, b, weights)
			f.AddMultiple(added, b, a)
		}
		for lane := range f.Lanes {
			at := func(v []float64, i int32) complex128 { return f.Get(v[int(i)*f.Width:], lane) }
			expect := func(what string, got, want complex128) {
				if (what == "a sum" || !onlySums) && !(cmplx.Abs(got-want) <= 1e-12*(1+cmplx.Abs(want))) {
					t.Errorf("%+v, %s in lane %d: got %v, want %v", f, what, lane, got, want)
				}
			}
			var product complex128
			for _, s := range list {
				var sum complex128
				for _, p := range s.Pairs {
					sum += at(a, p.Left) * at(b, p.Right)
				}
				first, scale := at(b, s.First), at(a, s.Scale)
				expect("a sum", at(got, s.To), []complex128{first + sum, scale * (first + sum), first + scale*sum, -1 / (first + sum)}[s.Form])
				expect("a multiple", at(added, s.To), at(a, s.To)+at(a, 0)*at(b, s.To))
				product += complex(weights[s.To]*weights[s.To], 0) * cmplx.Conj(at(a, s.To)) * at(b, s.To)
			}
			expect("the inner product", at(dot, 0), product)
		}
	}
}

func TestRoutinesOnLinesAgreeWithTheirTwins(t *testing.T) {
	const blocks, lines = 9, 3
	run := func(set Set) []float64 {
		rng := rand.New(rand.NewPCG(3, 4))
		src, weights, out := randomNumbers(rng, blocks*lines*Line), randomNumbers(rng, blocks), randomNumbers(rng, 2*lines*Line)
		var arcs []Arc
		var mixture Mixture
		for i := range int32(blocks) {
			arcs = append(arcs, Arc{Target: rng.Int32N(blocks), Weight: rng.Int32N(blocks)})
			mixture.Add(i%(2*lines), randomPairs(rng, blocks))
		}
		size := set.Differences(out[:lines*Line], src, 2, NewLinks(arcs), 1, blocks, weights)
		set.Mix(&mixture, out, weights, src)
		set.Mix(Dense(2, 4, 2), out, weights, src)
		set.Transform(out, out, src, (*Table)(src))
		return append(out, size, set.Norm(src, weights))
	}
	want := run(Go)
	for _, set := range Available() {
		for i, got := range run(set) {
			if !(math.Abs(got-want[i]) <= 1e-12*(1+math.Abs(got))) {
				t.Errorf("%s: number %d is %v, want %v", set, i, got, want[i])
			}
		}
	}
}
