// Command taylor writes the assembly of solver/internal/kernel. The Go twins
// in that package say what each routine computes.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// stripBytes is the part of a block that is held in registers at once.
const stripBytes = 128

// isa is a vector width, with the number of registers that make a strip.
type isa struct {
	name           string
	bytes, vectors int
	vector         func() reg.VecVirtual
}

var (
	narrow = isa{"Narrow", 16, 1, build.XMM}
	avx2   = isa{"AVX2", 32, stripBytes / 32, build.YMM}
	avx512 = isa{"AVX512", 64, stripBytes / 64, build.ZMM}
)

func main() {
	build.ConstraintExpr("!noasm")
	// The rows in a bundle are as Kernel.bundle has them.
	rowsInRegisters(narrow, "rowsNarrow", 4)
	rowsInRegisters(avx512, "rowsOneStripAVX512", 3)
	for _, set := range []isa{avx2, avx512} {
		rowsInStrips(set)
		addScaled(set)
		for _, routine := range []func(isa){sums, weightedDot, addMultiple, differences, mix, transform, norm, stripSums, stripProducts} {
			routine(set)
		}
	}
	for _, set := range []isa{narrow, avx2, avx512} {
		choose(set)
	}
	build.Generate()
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func indexed(base, index reg.Register, scale uint8, offset int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: scale, Disp: offset}
}

func slice(name string) reg.Register { return build.Load(build.Param(name).Base(), build.GP64()) }

// word reads a uint32 of the code.
func word(m operand.Mem) reg.GPVirtual {
	r := build.GP64()
	build.MOVL(m, r.As32())
	return r
}

// endOf is the address past a slice with elements of the given size.
func endOf(name string, size uint8) reg.Register {
	end := build.Load(build.Param(name).Len(), build.GP64())
	build.LEAQ(indexed(slice(name), end, size, 0), end)
	return end
}

// laneBytes is the size of a block.
func laneBytes() reg.Register {
	size := build.Load(build.Param("lanes"), build.GP64())
	build.SHLQ(operand.U8(3), size)
	return size
}

// until emits "for cursor < end { body }".
func until(label string, cursor, end operand.Op, body func()) {
	build.CMPQ(cursor, end)
	build.JAE(operand.LabelRef(label + "_done"))
	build.Label(label)
	body()
	build.CMPQ(cursor, end)
	build.JB(operand.LabelRef(label))
	build.Label(label + "_done")
}

// eachStrip emits a loop over the strips of a block, of which there is at least one.
func eachStrip(label string, size operand.Op, body func(offset reg.Register)) {
	offset := build.GP64()
	build.XORL(offset.As32(), offset.As32())
	build.Label(label)
	body(offset)
	build.ADDQ(operand.U32(stripBytes), offset)
	build.CMPQ(offset, size)
	build.JB(operand.LabelRef(label))
}

func (s isa) zero() reg.VecVirtual {
	v := s.vector()
	build.VXORPD(v, v, v)
	return v
}

func (s isa) broadcast(m operand.Op) reg.VecVirtual {
	v := s.vector()
	if s.bytes == narrow.bytes {
		build.VMOVDDUP(m, v)
	} else {
		build.VBROADCASTSD(m, v)
	}
	return v
}

// absMask clears sign bits.
func (s isa) absMask() reg.VecVirtual { return s.constant(1<<63 - 1) }

func (s isa) constant(pattern uint64) reg.VecVirtual {
	bits, low := build.GP64(), build.XMM()
	build.MOVQ(operand.U64(pattern), bits)
	build.VMOVQ(bits, low)
	return s.broadcast(low)
}

// load reads a strip.
func (s isa) load(m operand.Mem) []reg.VecVirtual {
	strip := make([]reg.VecVirtual, s.vectors)
	for i := range strip {
		strip[i] = s.vector()
		build.VMOVUPD(m.Offset(i*s.bytes), strip[i])
	}
	return strip
}

func (s isa) store(strip []reg.VecVirtual, m operand.Mem) {
	for i, v := range strip {
		build.VMOVUPD(v, m.Offset(i*s.bytes))
	}
}

// fold adds the halves of a vector until two lanes are left.
func (s isa) fold(v reg.VecVirtual) {
	if s.bytes == narrow.bytes {
		return
	}
	half := build.YMM()
	if s.bytes == avx512.bytes {
		build.VEXTRACTF64X4(operand.U8(1), v, half)
		build.VADDPD(half, v.AsY(), v.AsY())
		build.VEXTRACTF64X2(operand.U8(1), v.AsY(), half.AsX())
	} else {
		build.VEXTRACTF128(operand.U8(1), v.AsY(), half.AsX())
	}
	build.VADDPD(half.AsX(), v.AsX(), v.AsX())
}

// sumPair leaves the sum of two lanes in the first, and zero in all others.
func sumPair(v reg.VecVirtual) {
	high := build.XMM()
	build.VPERMILPD(operand.U8(1), v.AsX(), high)
	build.VADDSD(high, v.AsX(), v.AsX())
	build.VMOVQ(v.AsX(), v.AsX())
}

func addScaled(s isa) {
	build.TEXT("addScaled"+s.name, build.NOSPLIT, "func(dst, src []float64, weight float64)")
	build.Pragma("noescape")
	build.Doc("addScaled" + s.name + " is dst[i] += weight*src[i], for whole strips.")
	dst, src, end := slice("dst"), slice("src"), endOf("dst", 8)
	weight := s.broadcast(build.Load(build.Param("weight"), build.XMM()))
	until("strip", dst, end, func() {
		sum := s.load(at(dst, 0))
		for i, v := range sum {
			build.VFMADD231PD(at(src, i*s.bytes), weight, v)
		}
		s.store(sum, at(dst, 0))
		build.ADDQ(operand.U32(stripBytes), dst)
		build.ADDQ(operand.U32(stripBytes), src)
	})
	build.VZEROUPPER()
	build.RET()
}
