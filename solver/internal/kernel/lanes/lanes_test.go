package lanes

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parlift/parlift/solver/internal/kernel"
)

const testSlots = 24

// randomCode has every operation, in runs of several items.
func randomCode(rng *rand.Rand) (code *Code, entries int) {
	code = &Code{}
	some := func(n int) (slots []int32) {
		for range n {
			slots = append(slots, rng.Int32N(testSlots))
		}
		return slots
	}
	for run := range 12 {
		if run == 8 {
			code.Turn()
		}
		op, options, terms := rng.IntN(5), 1<<rng.IntN(5), 1+rng.IntN(9)
		for range 1 + rng.IntN(3) {
			switch slot := rng.Int32N(testSlots - 2); op {
			case 0:
				code.Choose(slot, some(terms))
			case 1:
				code.Raise(slot, slot+1+rng.Int32N(2), some(terms-1))
			default:
				code.Row(slot, int32(entries), options, some(terms))
				entries += options * terms
			}
		}
	}
	return code, entries
}

// runLanes runs a code on lanes whose data depend on their seeds alone, and
// returns each lane's two vectors.
func runLanes(set kernel.Set, code *Code, entries int, seeds []uint64) [][]float64 {
	width := len(seeds)
	k := New(set, width, entries)
	vectors := kernel.Aligned(2 * testSlots * width)
	for lane, seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 2))
		sign := float64(2*rng.IntN(2) - 1)
		k.SetLane(lane, sign, rng.IntN(2) == 0)
		for i := range entries {
			k.Weights[i*width+lane] = rng.Float64() / 3
		}
		for i := range 2 * testSlots {
			vectors[i*width+lane] = sign * rng.Float64()
		}
	}
	k.Run(code, vectors[:testSlots*width], vectors[testSlots*width:], 3)
	out := make([][]float64, width)
	for i, v := range vectors {
		out[i%width] = append(out[i%width], v)
	}
	return out
}

func TestEverySetAndLaneComputesWhatTheTwinDoes(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		code, entries := randomCode(rng)
		seeds := make([]uint64, Wide)
		for lane := range seeds {
			seeds[lane] = rng.Uint64()
		}
		want := runLanes(kernel.Go, code, entries, seeds)
		slices.Reverse(want)
		slices.Reverse(seeds)
		for _, set := range kernel.Available() {
			for _, width := range []int{Narrow, Wide} {
				for lane, got := range runLanes(set, code, entries, seeds[:width]) {
					if !slices.Equal(got, want[lane]) {
						t.Fatalf("seed %d, %s, lane %d of %d:\ngot  %v\nwant %v", seed, set, lane, width, got, want[lane])
					}
				}
			}
		}
	}
}

func TestOperationsOnKnownNumbers(t *testing.T) {
	var code Code
	code.Choose(2, []int32{0, 1})
	code.Raise(3, 4, []int32{0, 1})
	code.Turn()
	code.Row(0, 0, 8, []int32{0, 1})
	for _, set := range kernel.Available() {
		k := New(set, Narrow, 16)
		k.SetLane(0, 1, false)
		k.SetLane(1, 1, true)
		for option := range 8 {
			k.Weights[Entry(8, 2, option, 0)*Narrow] = float64(option)
			k.Weights[Entry(8, 2, option, 1)*Narrow] = float64(option % 6)
		}
		current, other := []float64{0.25, 0.25, 0.5, 0.5, 0, 0, 0, 0}, []float64{0.125, 0, 0.5, 0, 0, 0, 0.5, 0.75}
		k.Run(&code, current, other, 1)
		if current[4] != 0.5 || current[5] != 0.25 {
			t.Errorf("%s: the greater and the lesser of 0.25 and 0.5 are %v", set, current[4:6])
		}
		if !(current[6] > 0.625 && current[6] < 0.625+1e-14) || current[7] != 1 {
			t.Errorf("%s: 0.5 raised by 0.125 and 0.75 by 0.5 are %v", set, current[6:])
		}
		if other[0] != 5*0.25+5*0.5 {
			t.Errorf("%s: the greatest sum is %v", set, other[0])
		}
	}
}
