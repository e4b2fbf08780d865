package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An entry of the complex field is a strip: a line of real parts, and one of imaginary parts.
const entryShift = 7

// complexVector is the real and imaginary parts of as many numbers as a vector holds.
type complexVector struct{ re, im reg.VecVirtual }

func (s isa) loadComplex(m operand.Mem) complexVector {
	z := complexVector{s.vector(), s.vector()}
	build.VMOVUPD(m, z.re)
	build.VMOVUPD(m.Offset(lineBytes), z.im)
	return z
}

func (z complexVector) store(m operand.Mem) {
	build.VMOVUPD(z.re, m)
	build.VMOVUPD(z.im, m.Offset(lineBytes))
}

func (z complexVector) add(m operand.Mem) {
	build.VADDPD(m, z.re, z.re)
	build.VADDPD(m.Offset(lineBytes), z.im, z.im)
}

// addProduct is z += a·b.
func (z complexVector) addProduct(a, b complexVector) {
	build.VFMADD231PD(a.re, b.re, z.re)
	build.VFMADD231PD(a.re, b.im, z.im)
	build.VFNMADD231PD(a.im, b.im, z.re)
	build.VFMADD231PD(a.im, b.re, z.im)
}

// products keeps the four real products apart, so that none waits for another.
type products struct{ rr, ii, ri, ir reg.VecVirtual }

func (s isa) newProducts() []products {
	list := make([]products, s.perLine())
	for i := range list {
		list[i] = products{s.zero(), s.zero(), s.zero(), s.zero()}
	}
	return list
}

func (p products) add(a, b complexVector) {
	build.VFMADD231PD(a.re, b.re, p.rr)
	build.VFMADD231PD(a.im, b.im, p.ii)
	build.VFMADD231PD(a.re, b.im, p.ri)
	build.VFMADD231PD(a.im, b.re, p.ir)
}

// entry is the address of the entry whose index is a word of the code.
func entry(base reg.Register, index operand.Mem) operand.Mem {
	offset := word(index)
	build.SHLQ(operand.U8(entryShift), offset)
	return indexed(base, offset, 1, 0)
}

// eachPair emits a loop over a count of pairs of words, which follow it in the code.
func eachPair(code reg.Register, countAt int, body func()) {
	end := word(at(code, countAt))
	build.ADDQ(operand.U8(uint8(countAt+4)), code)
	build.LEAQ(indexed(code, end, 8, 0), end)
	until("pair", code, end, func() {
		body()
		build.ADDQ(operand.U8(8), code)
	})
}

func sums(s isa) {
	s.begin("sums", "func(code []uint32, dst, first, left, right []float64)")
	code, end, head := slice("code"), endOf("code", 4), build.GP64()
	dst, first, left, right := slice("dst"), slice("first"), slice("left"), slice("right")
	until("sum", code, end, func() {
		parts := s.newProducts()
		build.MOVQ(code, head)
		eachPair(code, 16, func() {
			a, b := entry(left, at(code, 0)), entry(right, at(code, 4))
			for i, p := range parts {
				p.add(s.loadComplex(a.Offset(i*s.bytes)), s.loadComplex(b.Offset(i*s.bytes)))
			}
		})
		for _, p := range parts {
			build.VSUBPD(p.ii, p.rr, p.rr)
			build.VADDPD(p.ir, p.ri, p.ri)
		}
		to, from, scale := entry(dst, at(head, 4)), entry(first, at(head, 8)), entry(left, at(head, 12))
		for form, name := range forms {
			build.CMPL(at(head, 0), operand.U8(uint8(form)))
			build.JNE(operand.LabelRef("not_" + name))
			for i, p := range parts {
				offset := i * s.bytes
				s.finish(name, complexVector{p.rr, p.ri}, from.Offset(offset), scale.Offset(offset)).store(to.Offset(offset))
			}
			build.JMP(operand.LabelRef("stored"))
			build.Label("not_" + name)
		}
		build.Label("stored")
	})
	leave()
}

// forms are in the order of kernel.Form.
var forms = []string{"plain", "scaled", "added", "inverted"}

func (s isa) finish(form string, sum complexVector, first, scale operand.Mem) complexVector {
	if form == "added" {
		out := s.loadComplex(first)
		out.addProduct(s.loadComplex(scale), sum)
		return out
	}
	sum.add(first)
	switch form {
	case "scaled":
		out := complexVector{s.zero(), s.zero()}
		out.addProduct(s.loadComplex(scale), sum)
		return out
	case "inverted":
		// -1/z is (-re + i·im)/|z|².
		square, factor := s.vector(), s.constant(math.Float64bits(1))
		build.VMULPD(sum.re, sum.re, square)
		build.VFMADD231PD(sum.im, sum.im, square)
		build.VDIVPD(square, factor, factor)
		out := complexVector{s.zero(), sum.im}
		build.VFNMADD231PD(factor, sum.re, out.re)
		build.VMULPD(factor, sum.im, out.im)
		return out
	}
	return sum
}

func weightedDot(s isa) {
	s.begin("dot", "func(out, a, b, weights []float64)")
	a, b, weights, end := slice("a"), slice("b"), slice("weights"), endOf("weights", 8)
	parts := s.newProducts()
	until("entry", weights, end, func() {
		weight := s.broadcast(at(weights, 0))
		build.VMULPD(weight, weight, weight)
		for i, p := range parts {
			x := s.loadComplex(at(a, i*s.bytes))
			build.VMULPD(weight, x.re, x.re)
			build.VMULPD(weight, x.im, x.im)
			p.add(x, s.loadComplex(at(b, i*s.bytes)))
		}
		build.ADDQ(operand.U32(stripBytes), a)
		build.ADDQ(operand.U32(stripBytes), b)
		build.ADDQ(operand.U8(8), weights)
	})
	out := slice("out")
	for i, p := range parts {
		build.VADDPD(p.ii, p.rr, p.rr)
		build.VSUBPD(p.ir, p.ri, p.ri)
		complexVector{p.rr, p.ri}.store(at(out, i*s.bytes))
	}
	leave()
}

func addMultiple(s isa) {
	s.begin("addMultiple", "func(dst, src, by []float64)")
	dst, src, end := slice("dst"), slice("src"), endOf("dst", 8)
	factors := make([]complexVector, s.perLine())
	for i := range factors {
		factors[i] = s.loadComplex(at(slice("by"), i*s.bytes))
	}
	until("entry", dst, end, func() {
		for i, factor := range factors {
			sum := s.loadComplex(at(dst, i*s.bytes))
			sum.addProduct(factor, s.loadComplex(at(src, i*s.bytes)))
			sum.store(at(dst, i*s.bytes))
		}
		build.ADDQ(operand.U32(stripBytes), dst)
		build.ADDQ(operand.U32(stripBytes), src)
	})
	leave()
}
