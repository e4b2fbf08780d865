// Package kernel is the inner loops of the Taylor engine: of uniformization, of
// sparse linear systems (Field), and of polynomials in time (Links, Mixture).
//
// In uniformization, a vector of values has a block of lanes for each slot. A block encloses a
// function f >= 0 of the parameters: |f - p| <= Radius, for the polynomial p
// with the block's coefficients. Each routine has a plain Go twin, which is its
// specification, and which runs where the assembly cannot.
package kernel

//go:generate go run -C ../../../tools/kernelgen ./taylor -pkg kernel -out ../../solver/internal/kernel/asm_amd64.s -stubs ../../solver/internal/kernel/stubs_amd64.go

import (
	"fmt"
	"os"
	"slices"
	"unsafe"

	"github.com/parlift/parlift/internal/base/memory"
	"github.com/parlift/parlift/pkg/query"
)

// The first lanes of a block. The other coefficients follow Constant. Where a
// Chooser works on a block wider than Narrow, the last lane is not a
// coefficient: it sums up what the picks have lost on average.
const (
	Radius   = 0
	Constant = 1
)

// A block has Narrow lanes, or a multiple of Strip. The Go twins take any number.
const (
	Narrow = 2
	Strip  = 16
)

// Set is an instruction set.
type Set string

// The instruction sets.
const (
	Go     Set = "go"
	AVX2   Set = "avx2"
	AVX512 Set = "avx512"
)

// OrderZero is the value of PARLIFT_KERNEL that asks for the Go twins, and for
// constant polynomials in the Taylor engine. That is parameter lifting in
// continuous time, the baseline of the benchmarks.
const OrderZero Set = "order0"

// Named is the value of the environment variable PARLIFT_KERNEL.
func Named() Set { return Set(os.Getenv("PARLIFT_KERNEL")) }

// Best is the set that is Named, or else the fastest that this processor has.
// A name that it does not have is a *query.Error.
func Best() (Set, error) {
	switch sets, named := Available(), Named(); {
	case named == "":
		return sets[len(sets)-1], nil
	case named == OrderZero:
		return Go, nil
	case slices.Contains(sets, named):
		return named, nil
	default:
		return Go, &query.Error{Place: "PARLIFT_KERNEL", Cause: fmt.Sprintf("there is no kernel %q on this processor, which has %q", named, sets)}
	}
}

// Kernel works on blocks of one width. Once its shifts and rows are made, it
// is safe for concurrent use.
type Kernel struct {
	Lanes int
	set   Set
	// The Go twin reads shifts, and the assembly the same in table.
	shifts []Shift
	table  []float64
	// spare is where code is assembled before its length is known.
	spare []uint32
}

// New returns a kernel for one of the Available sets.
func New(set Set, lanes int) *Kernel { return &Kernel{Lanes: lanes, set: set} }

// Fork returns a kernel with the same shifts, which may Encode while this one does.
func (k *Kernel) Fork() *Kernel {
	return &Kernel{Lanes: k.Lanes, set: k.set, shifts: k.shifts, table: k.table}
}

// Aligned returns zeros that start on a cache line, so that no block straddles
// more lines than it must.
func Aligned(n int) []float64 {
	const line = 64
	padded := memory.Make[float64](n + line/8)
	skip := int(-uintptr(unsafe.Pointer(&padded[0])) % line / 8)
	return padded[skip : skip+n : skip+n]
}

// AddScaled is dst[i] += weight*src[i].
func (k *Kernel) AddScaled(dst, src []float64, weight float64) {
	src = src[:len(dst)]
	done := k.addScaledStrips(dst[:len(dst)/Strip*Strip], src, weight)
	for i := done; i < len(dst); i++ {
		dst[i] += weight * src[i]
	}
}
