package poly

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestGradedOrder(t *testing.T) {
	want := [][]int{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {2, 0, 0}, {1, 1, 0}, {1, 0, 1}, {0, 2, 0}, {0, 1, 1}, {0, 0, 2}, {3, 0, 0}}
	if diff := cmp.Diff(want, Graded(3, 11).Exponents); diff != "" {
		t.Error(diff)
	}
}

func TestCarveClosedForms(t *testing.T) {
	for _, c := range []struct {
		name  string
		band  Band
		level float64
		below float64
	}{
		{"parabola", NewBand(1, []float64{0, 0, 1}, 0, 0), 0.25, 0.5},
		{"disc", NewBand(2, []float64{0, 0, 0, 1, 0, 1}, 0, 0), 0.81, math.Pi * 0.81 / 4},
		{"ball", NewBand(3, []float64{0, 0, 0, 0, 1, 0, 0, 1, 0, 1}, 0, 0), 1, math.Pi / 6},
		{"simplex", NewBand(5, []float64{0, 1, 1, 1, 1, 1}, 0, 0), -3, 1.0 / 120},
		{"tiny slopes", NewBand(4, []float64{0, 1, 1e-9, 1e-11, 1e-300}, 0, 0), 0.2, 0.6},
	} {
		const slack = 1e-4
		below, above := c.band.Carve(c.level, slack)
		if below > c.below || above > 1-c.below || below+above < 1-2*slack {
			t.Errorf("%s: below %v and above %v, want at most and near %v and %v", c.name, below, above, c.below, 1-c.below)
		}
	}
}

// The sum of n uniform variables has the distribution of Irwin and Hall.
func TestCarveInManyDimensions(t *testing.T) {
	for _, n := range []int{8, 9, 12, 32} {
		for _, level := range []float64{-2.5, 0, 1} {
			x, want, choose := (level+float64(n))/2, 0.0, 1.0
			for k := 0.0; k < x; k++ {
				want += choose * math.Pow(x-k, float64(n)) / math.Gamma(float64(n+1))
				choose *= -(float64(n) - k) / (k + 1)
			}
			slopes := slices.Repeat([]float64{1}, n+1)
			slopes[0] = 0
			if below, above := NewBand(n, slopes, 0, 0).Carve(level, 0.01); below > want+1e-9 || above > 1-want+1e-9 || below+above < 0.95 {
				t.Errorf("%d slopes at %v: %v and %v, want near %v and the rest", n, level, below, above, want)
			}
		}
	}
}

func TestCarveDecidesNothingFromNaN(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		if below, above := NewBand(1, []float64{0, bad}, 0, 0).Carve(0.5, 1e-3); below != 0 || above != 0 {
			t.Errorf("slope %v gave shares %v and %v", bad, below, above)
		}
	}
}

func randomBand(rng *rand.Rand) Band {
	dims := 1 + rng.IntN(4)
	coefficients := make([]float64, 1+rng.IntN(30))
	basis := Graded(dims, len(coefficients))
	for k := range coefficients {
		coefficients[k] = rng.NormFloat64() * math.Pow(0.4, float64(basis.Degrees[k]))
	}
	return NewBand(dims, coefficients, -0.01*rng.Float64(), 0.01*rng.Float64())
}

func randomPoint(rng *rand.Rand, dims int) []float64 {
	u := make([]float64, dims)
	for i := range u {
		u[i] = 2*rng.Float64() - 1
	}
	return u
}

func TestCarveAndMaximumAgreeWithSampling(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		b := randomBand(rng)
		level := b.Coefficients[0] + 0.3*rng.NormFloat64()
		below, above := b.Carve(level, 5e-3)
		bound, at := b.Maximum(1e-4)
		_, peak := b.At(at)
		const samples = 10_000
		var under, over float64
		for range samples {
			lo, hi := b.At(randomPoint(rng, b.Dims))
			if hi < level {
				under += 1.0 / samples
			} else if lo > level {
				over += 1.0 / samples
			}
			if hi > bound || hi > peak+1e-3 {
				t.Fatalf("%v is above the maximum %v, bounded by %v", hi, peak, bound)
			}
		}
		if math.Abs(under-below) > 0.03 || math.Abs(over-above) > 0.03 {
			t.Errorf("carved %v and %v, sampled %v and %v", below, above, under, over)
		}
	}
}

func TestRestrictKeepsTheBand(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		b := randomBand(rng)
		axis, radius := rng.IntN(b.Dims), rng.Float64()
		centre := (1 - radius) * (2*rng.Float64() - 1)
		u := randomPoint(rng, b.Dims)
		lo, hi := b.Restrict(axis, centre, radius).At(u)
		u[axis] = centre + radius*u[axis]
		wantLo, wantHi := b.At(u)
		if math.Abs(lo-wantLo) > 1e-11 || math.Abs(hi-wantHi) > 1e-11 {
			t.Fatalf("restricted to [%v, %v], want [%v, %v]", lo, hi, wantLo, wantHi)
		}
	}
}
