// Package lanes is the inner loop of the discretization engine: many steps over
// one sparse matrix, with another game in each lane of a vector.
//
// Vectors of values and the table of weights have a block of lanes for each
// slot or entry. No lane ever sees another, and every instruction set computes
// the same numbers as the plain Go twin, which is the specification.
package lanes

//go:generate go run -C ../../../../tools/kernelgen ./discretize -pkg lanes -out ../../solver/internal/kernel/lanes/asm_amd64.s -stubs ../../solver/internal/kernel/lanes/stubs_amd64.go

import (
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/kernel"
)

// The widths of a block.
const (
	Narrow = 2
	Wide   = 8
)

// settings are what the operations know of each lane. The assembly relies on
// the order of the fields.
type settings struct {
	// flip is -0 in a flipped lane, and otherwise 0.
	flip [Wide]float64
	// keep and grow round a raised value and its rise upward.
	keep, grow [Wide]float64
	ceiling    [Wide]float64
}

// Kernel runs codes with one table of weights, none of which is negative.
type Kernel struct {
	// Width is Narrow or Wide.
	Width   int
	Weights []float64

	set      kernel.Set
	settings settings
}

// New returns a kernel for one of the available sets, with weights of 0.
func New(set kernel.Set, width, entries int) *Kernel {
	return &Kernel{Width: width, Weights: kernel.Aligned((entries + 1) * width), set: set}
}

// SetLane says whether a lane holds probabilities (sign 1) or their negatives
// (sign -1), and whether Choose takes the least of its values.
func (k *Kernel) SetLane(lane int, sign float64, flipped bool) {
	s := &k.settings
	s.flip[lane] = 0
	if flipped {
		s.flip[lane] = math.Copysign(0, -1)
	}
	s.keep[lane], s.grow[lane], s.ceiling[lane] = 1+sign*4*poly.Unit, 1+4*poly.Unit, max(sign, 0)
}

// Run takes a number of steps, and the two vectors trade places after each.
func (k *Kernel) Run(code *Code, current, other []float64, steps int) {
	if steps > 0 && len(code.words) > 0 {
		k.run(code.words, current, other, steps)
	}
}
