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
