package formula

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/result"
)

func bigOf(x float64) *big.Float { return new(big.Float).SetPrec(4096).SetFloat64(x) }

// polynomialAt is exact.
func polynomialAt(b poly.Band, u []float64) *big.Float {
	sum := bigOf(0)
	for k, c := range b.Coefficients {
		term := bigOf(c)
		for axis, e := range b.Exponents[k] {
			for range e {
				term.Mul(term, bigOf(u[axis]))
			}
		}
		sum.Add(sum, term)
	}
	return sum
}

func encloses(v value, u []float64, x *big.Float) bool {
	if !v.span.defined() {
		return true
	}
	within := func(x *big.Float, s span) bool { return x.Cmp(bigOf(s.lo)) >= 0 && x.Cmp(bigOf(s.hi)) <= 0 }
	return within(x, v.span) && (!v.banded() || within(bigOf(0).Sub(x, polynomialAt(v.Band, u)), span{v.Lo, v.Hi}))
}

// randomValue is of any size, or near 1, and may vary by all of itself or by little.
func randomValue(rng *rand.Rand, g algebra) value {
	size := math.Pow(10, float64(rng.IntN(9)-4)*float64(1+30*(rng.IntN(8)/7)))
	coefficients := make([]float64, poly.Graded(g.dims, 1+rng.IntN(14)).Terms())
	change := size * math.Pow(10, -float64(rng.IntN(4)))
	for k := range coefficients {
		coefficients[k] = change * rng.NormFloat64() / float64(1+k*k)
	}
	if coefficients[0] = size * rng.NormFloat64(); rng.IntN(4) == 0 {
		coefficients[0] = 1
	}
	lo := -change * math.Pow(10, -float64(rng.IntN(12))) * rng.Float64()
	return g.enclosed(result.Enclosure{Coefficients: coefficients, Lo: lo, Hi: lo * (0.5 - 2*rng.Float64())}, span{-inf, inf}, blame{})
}

func randomPoint(rng *rand.Rand, dims int) []float64 {
	u := make([]float64, dims)
	for axis := range u {
		u[axis] = min(max(2.6*rng.Float64()-1.3, -1), 1)
	}
	return u
}

// member is the value at a point of a function at the edge of what a value encloses.
func member(rng *rand.Rand, v value, u []float64) *big.Float {
	x := polynomialAt(v.Band, u)
	return x.Add(x, bigOf([]float64{v.Lo, v.Hi}[rng.IntN(2)]))
}

func TestArithmeticEnclosesTheExactResult(t *testing.T) {
	type binary func(x, y *big.Float) *big.Float
	pick := func(sign int) binary {
		return func(x, y *big.Float) *big.Float { return map[bool]*big.Float{true: x, false: y}[x.Cmp(y) == sign] }
	}
	cube := func(x *big.Float) *big.Float { return bigOf(0).Mul(x, bigOf(0).Mul(x, x)) }
	operations := map[string]struct {
		enclose func(g algebra, a, b value) value
		exact   binary
	}{
		"plus":  {algebra.add, func(x, y *big.Float) *big.Float { return bigOf(0).Add(x, y) }},
		"minus": {algebra.sub, func(x, y *big.Float) *big.Float { return bigOf(0).Sub(x, y) }},
		"times": {algebra.mul, func(x, y *big.Float) *big.Float { return bigOf(0).Mul(x, y) }},
		"over":  {algebra.div, func(x, y *big.Float) *big.Float { return bigOf(0).Quo(x, y) }},
		"max":   {func(g algebra, a, b value) value { return g.greatest([]value{a, b}) }, pick(1)},
		"min":   {func(g algebra, a, b value) value { return g.least([]value{a, b}) }, pick(-1)},
		"either": {func(g algebra, a, b value) value { return g.between(a, b, blame{}) },
			func(x, y *big.Float) *big.Float { return pick(1)(x, y) }},
		"cube":    {func(g algebra, a, _ value) value { return g.power(a, 3) }, func(x, _ *big.Float) *big.Float { return cube(x) }},
		"inverse": {func(g algebra, a, _ value) value { return g.power(a, -3) }, func(x, _ *big.Float) *big.Float { return bigOf(0).Quo(bigOf(1), cube(x)) }},
		"root": {func(g algebra, a, _ value) value { return g.power(g.abs(a), 0.5) },
			func(x, _ *big.Float) *big.Float { return bigOf(0).Sqrt(bigOf(0).Abs(x)) }},
		"exp of log": {func(g algebra, a, _ value) value { return g.exp(g.log(g.abs(a))) }, func(x, _ *big.Float) *big.Float { return bigOf(0).Abs(x) }},
	}
	for name, op := range operations {
		rng := rand.New(rand.NewPCG(1, 2))
		for round := range 600 {
			g := algebra{rng.IntN(4)}
			a, b := randomValue(rng, g), randomValue(rng, g)
			got := op.enclose(g, a, b)
			for range 6 {
				u := randomPoint(rng, g.dims)
				if want := op.exact(member(rng, a, u), member(rng, b, u)); !encloses(got, u, want) {
					t.Fatalf("%s, round %d, at %v: %.20g is outside %v %v [%g, %g]", name, round, u, want, got.span, got.Coefficients, got.Lo, got.Hi)
				}
			}
		}
	}
}

func TestAProductNearOneKeepsItsDistanceFromOne(t *testing.T) {
	g := algebra{1}
	down := g.enclosed(result.Enclosure{Coefficients: []float64{3e-25, 1e-25}, Lo: -1e-35, Hi: 1e-35}, span{0, 1}, blame{})
	up := g.sub(g.exactly(1), down)
	got := g.sub(g.exactly(1), g.mul(up, up))
	if lo, hi := got.At([]float64{1}); !(lo <= 8e-25 && 8e-25 <= hi && hi-lo < 1e-33) {
		t.Errorf("1 - (1-x)² is within [%g, %g] at x = 4e-25", lo, hi)
	}
}

func TestInfinitiesAndZeros(t *testing.T) {
	var g algebra
	of := func(lo, hi float64) value { return g.flat(span{lo, hi}, blame{}) }
	for name, c := range map[string]struct {
		got  value
		want span
	}{
		"∞ + 1":       {g.add(of(inf, inf), of(1, 1)), point(inf)},
		"1 / ∞":       {g.div(of(1, 1), of(inf, inf)), point(0)},
		"1 / 0":       {g.div(of(1, 1), of(0, 0)), point(inf)},
		"-1 / [0,2]":  {g.div(of(-1, -1), of(0, 2)), span{-inf, -0.5}},
		"1 / [-1,0]":  {g.div(of(1, 1), of(-1, 0)), span{-inf, inf}},
		"6 / 3":       {g.div(of(6, 6), of(3, 3)), point(2)},
		"min(∞, 2)":   {g.least([]value{of(inf, inf), of(2, 2)}), point(2)},
		"log 0":       {g.log(of(0, 0)), point(-inf)},
		"exp -∞":      {g.exp(of(-inf, -inf)), point(0)},
		"overflow":    {g.mul(of(1e200, 1e200), of(1e200, 1e200)), span{math.MaxFloat64, inf}},
		"underflow":   {g.mul(of(1e-200, 1e-200), of(1e-200, 1e-200)), span{0, math.SmallestNonzeroFloat64}},
		"0 / 0":       {g.div(of(0, 0), of(0, 1)), undefined},
		"∞ - ∞":       {g.sub(of(inf, inf), of(1, inf)), undefined},
		"0 · ∞":       {g.mul(of(0, 1), of(inf, inf)), undefined},
		"max(0/0, 1)": {g.greatest([]value{g.undefined(), of(1, 1)}), undefined},
		"(0/0)²":      {g.power(g.undefined(), 2), undefined},
		"√-1":         {g.power(of(-1, 1), 0.5), undefined},
		"∞ >= ∞":      {g.above(of(inf, inf), of(inf, inf), false, 1), point(1)},
		"∞ > ∞":       {g.above(of(inf, inf), of(inf, inf), true, 1), point(-1)},
		"[0,1] >= 0":  {g.above(of(0, 1), of(0, 0), false, 1), point(1)},
		"0 > [0,1]":   {g.above(of(0, 0), of(0, 1), true, 1), point(-1)},
		"0/0 >= -∞":   {g.above(g.undefined(), of(-inf, -inf), false, 1), span{-1, 1}},
		"3 = 3":       {g.equal(of(3, 3), of(3, 3), 1), point(1)},
		"[1,2] = 3":   {g.equal(of(1, 2), of(3, 3), 1), point(-1)},
	} {
		if c.got.span != c.want && (c.got.span.defined() || c.want.defined()) {
			t.Errorf("%s is %v, want %v", name, c.got.span, c.want)
		}
	}
	if tie := g.above(of(0, 1), of(0, 0), true, 1); tie.settled() || tie.enclosure().Lo >= 0 {
		t.Errorf("[0,1] > 0 has the margin %v", tie.enclosure())
	}
}

func TestMarginsProveOnlyWhatHolds(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var decided, tried int
	for round := range 1500 {
		g := algebra{1 + rng.IntN(3)}
		var truths []value
		for range 3 {
			coefficients := make([]float64, 10)
			for k := range coefficients {
				coefficients[k] = rng.NormFloat64() / float64(1+k*k/8)
			}
			band := poly.NewBand(g.dims, coefficients, -1e-3, 1e-3)
			if len(truths) > 0 && rng.IntN(2) == 0 {
				// Boundaries that run side by side.
				band = sum(scaled(truths[0].Band, rng.NormFloat64()), scaled(band, 0.02)).Plus(0.2 * rng.NormFloat64())
			}
			truths = append(truths, value{Band: band, span: rangeOf(band)})
		}
		combined := []value{g.all(truths), g.some(truths), g.same(truths[0], truths[1]), g.chooseTruth(truths[0], truths[1], truths[2])}
		for range 20 {
			u := randomPoint(rng, g.dims)
			a, b, c := member(rng, truths[0], u).Sign() > 0, member(rng, truths[1], u).Sign() > 0, member(rng, truths[2], u).Sign() > 0
			for i, want := range []bool{a && b && c, a || b || c, a == b, a && b || !a && c} {
				lo, hi := combined[i].At(u)
				if lo > 0 && !want || hi < 0 && want {
					t.Fatalf("round %d, combination %d, at %v: the margin is [%g, %g], and the truth %v", round, i, u, lo, hi, want)
				}
				if tried++; lo > 0 || hi < 0 {
					decided++
				}
			}
		}
	}
	if decided < tried/2 {
		t.Errorf("only %d of %d points were decided", decided, tried)
	}
}

func TestBoundariesThatDoNotMeetLeaveANarrowBand(t *testing.T) {
	g := algebra{2}
	x := g.enclosed(result.Enclosure{Coefficients: []float64{0, 1, 0.5, 0.2}, Lo: -1e-9, Hi: 1e-9}, span{-inf, inf}, blame{})
	above := func(c float64) value { return g.above(x, g.exactly(c), false, 1) }
	for name, v := range map[string]value{
		"the stricter of two": g.all([]value{above(0.1), above(0.1001)}),
		"a strip":             g.all([]value{above(0.1), above(0.11).neg()}),
		"all but a strip":     g.some([]value{above(0.11), above(0.1).neg()}),
	} {
		if v.settled() || v.width() > 1e-7 {
			t.Errorf("%s: %v, with the width %g", name, v.span, v.width())
		}
	}
	if v := g.all([]value{above(0.1001), above(0.1).neg()}); !v.fails() {
		t.Errorf("what excludes each other has the margin %v", v.span)
	}
}

func TestMaximumUnderMargins(t *testing.T) {
	band := func(coefficients ...float64) poly.Band { return poly.NewBand(2, coefficients, -1e-12, 1e-12) }
	for name, c := range map[string]struct {
		objective poly.Band
		margins   []poly.Band
		want      float64
	}{
		"on a circle":     {band(0, 3, 4), []poly.Band{band(0.25, 0, 0, -1, 0, -1)}, 2.5},
		"at a corner":     {band(0, 1, 1), []poly.Band{band(0.5, -1, -2), band(0.4, -2, -1)}, 0.3},
		"on a face":       {band(0, 1, 2), []poly.Band{band(0.5, -1, -1)}, 1.5},
		"inside":          {band(1, 0, 0, -1, 0, -1), []poly.Band{band(0.5, -1, -1)}, 1},
		"nothing is left": {band(0, 1, 1), []poly.Band{band(-0.1, 1), band(-0.1, -1, 0, 0, 0, -1)}, -inf},
	} {
		bound, at := Maximum(c.objective, c.margins, 1e-9)
		if !(bound >= c.want && bound <= c.want+1e-8) || (at == nil) != (c.want == -inf) {
			t.Errorf("%s: the bound is %.12g at %v, want %g", name, bound, at, c.want)
		}
		if at == nil {
			continue
		}
		for _, m := range c.margins {
			if lo, _ := m.At(at); !(lo > 0) {
				t.Errorf("%s: a margin is %g at %v", name, lo, at)
			}
		}
		if lo, _ := c.objective.At(at); lo < c.want-1e-8 {
			t.Errorf("%s: the objective is %.12g at %v, want %g", name, lo, at, c.want)
		}
	}
}
