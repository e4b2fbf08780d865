package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestProductsAgreeWithPlainArithmetic(t *testing.T) {
	const entries = 12
	for _, set := range Available() {
		rng := rand.New(rand.NewPCG(5, 6))
		start, left, right := randomNumbers(rng, Strip), randomNumbers(rng, entries*Strip), randomNumbers(rng, entries*Strip)
		var code Products
		var rows [][]Pair
		for to := range int32(entries) {
			rows = append(rows, append(randomPairs(rng, entries), Pair{to, 0}))
			code.Add(to, rows[to])
		}
		got := make([]float64, entries*Strip)
		set.Multiply(&code, got, start, left, right)
		for i, value := range got {
			lane := i % Strip
			want := start[lane]
			for _, p := range rows[i/Strip] {
				want += left[int(p.Left)*Strip+lane] * right[int(p.Right)*Strip+lane]
			}
			if !(math.Abs(value-want) <= 1e-14) {
				t.Errorf("%s: number %d is %v, want %v", set, i, value, want)
			}
		}
	}
}
