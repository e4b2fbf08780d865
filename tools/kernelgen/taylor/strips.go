package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// stripSums is sums for entries that are a strip of real numbers.
func stripSums(s isa) {
	s.begin("stripSums", "func(code []uint32, dst, first, left, right []float64)")
	code, end, head := slice("code"), endOf("code", 4), build.GP64()
	dst, first, left, right := slice("dst"), slice("first"), slice("left"), slice("right")
	minusOne := s.constant(math.Float64bits(-1))
	until("sum", code, end, func() {
		sum := make([]reg.VecVirtual, s.vectors)
		for i := range sum {
			sum[i] = s.zero()
		}
		build.MOVQ(code, head)
		eachPair(code, 16, func() {
			a, b := entry(left, at(code, 0)), entry(right, at(code, 4))
			for i, factor := range s.load(a) {
				build.VFMADD231PD(b.Offset(i*s.bytes), factor, sum[i])
			}
		})
		from := entry(first, at(head, 8))
		for form, name := range forms {
			build.CMPL(at(head, 0), operand.U8(uint8(form)))
			build.JNE(operand.LabelRef("not_" + name))
			var scale []reg.VecVirtual
			if name == "scaled" || name == "added" {
				scale = s.load(entry(left, at(head, 12)))
			}
			for i, v := range sum {
				if name == "added" {
					build.VFMADD213PD(from.Offset(i*s.bytes), scale[i], v)
					continue
				}
				switch build.VADDPD(from.Offset(i*s.bytes), v, v); name {
				case "scaled":
					build.VMULPD(scale[i], v, v)
				case "inverted":
					build.VDIVPD(v, minusOne, v)
				}
			}
			build.JMP(operand.LabelRef("finished"))
			build.Label("not_" + name)
		}
		build.Label("finished")
		s.store(sum, entry(dst, at(head, 4)))
	})
	leave()
}

func stripProducts(s isa) {
	s.begin("stripProducts", "func(code []uint32, dst, start, left, right []float64)")
	code, end, dst, left, right := slice("code"), endOf("code", 4), slice("dst"), slice("left"), slice("right")
	start := s.load(at(slice("start"), 0))
	until("row", code, end, func() {
		sum, to, last := make([]reg.VecVirtual, s.vectors), word(at(code, 0)), word(at(code, 4))
		build.LEAQ(indexed(code, last, 8, 0), last)
		for i := range sum {
			sum[i] = s.vector()
			build.VMOVAPD(start[i], sum[i])
		}
		build.Label("pair")
		build.ADDQ(operand.U8(8), code)
		a, b := indexed(left, word(at(code, 0)), 1, 0), word(at(code, 4))
		// An operand without an index stays fused with its instruction.
		build.ADDQ(right, b)
		for i, factor := range s.load(a) {
			build.VFMADD231PD(at(b, i*s.bytes), factor, sum[i])
		}
		build.CMPQ(code, last)
		build.JB(operand.LabelRef("pair"))
		build.ADDQ(operand.U8(8), code)
		s.store(sum, indexed(dst, to, 1, 0))
	})
	leave()
}
