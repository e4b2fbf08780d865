package kernel

import (
	"math"
	"slices"
)

// sizeRun is how many wide blocks Size sums at once.
const sizeRun = 32

var ones = slices.Repeat([]float64{1}, MaxLanes*sizeRun/Line)

// Size bounds the absolute sum of the lanes of any one block, which is Narrow or has whole strips. It is NaN if a lane is.
func (k *Kernel) Size(blocks []float64) (size float64) {
	if k.Lanes != Narrow {
		// A sum over some blocks is far quicker than the greatest of them.
		for run := range slices.Chunk(blocks, sizeRun*k.Lanes) {
			size = max(size, k.set.Norm(run, ones[:len(run)/Line]))
		}
		return size * (1 + 0x1p-30)
	}
	// Floats without a sign are ordered as their bits are, with NaN on top.
	var radius, constant uint64
	for i := 1; i < len(blocks); i += Narrow {
		radius, constant = max(radius, math.Float64bits(blocks[i-1])<<1), max(constant, math.Float64bits(blocks[i])<<1)
	}
	return (math.Float64frombits(radius>>1) + math.Float64frombits(constant>>1)) * (1 + 0x1p-30)
}
