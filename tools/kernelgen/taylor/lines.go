package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lineBytes = 64
	lineShift = 6
)

// perLine is the number of registers that make a line.
func (s isa) perLine() int { return lineBytes / s.bytes }

// begin starts the twin of a Go routine.
func (s isa) begin(name, signature string) {
	build.TEXT(name+s.name, build.NOSPLIT, signature)
	build.Pragma("noescape")
	build.Doc(name + s.name + " is " + name + "Go.")
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}

// leaveWith returns the sum of a vector's lanes.
func (s isa) leaveWith(v reg.VecVirtual) {
	s.fold(v)
	sumPair(v)
	build.VZEROUPPER()
	build.Store(v.AsX(), build.ReturnIndex(0))
	build.RET()
}

func (s isa) zeroLine() []reg.VecVirtual {
	line := make([]reg.VecVirtual, s.perLine())
	for i := range line {
		line[i] = s.zero()
	}
	return line
}

func differences(s isa) {
	s.begin("differences", "func(dst, src, own []float64, arcs []struct{ Target, Weight int32 }, weights []float64) float64")
	dst, end, src, own := slice("dst"), endOf("dst", 8), slice("src"), slice("own")
	weights, lastArc, block := slice("weights"), endOf("arcs", 8), build.Load(build.Param("dst").Len(), build.GP64())
	mask, size := s.absMask(), s.zero()
	until("line", dst, end, func() {
		sum, lineSize, arc := s.zeroLine(), s.zero(), slice("arcs")
		until("arc", arc, lastArc, func() {
			target, weight := word(at(arc, 0)), s.broadcast(indexed(weights, word(at(arc, 4)), 8, 0))
			build.IMULQ(block, target)
			for i, v := range sum {
				part := s.vector()
				build.VMOVUPD(indexed(src, target, 8, i*s.bytes), part)
				build.VSUBPD(at(own, i*s.bytes), part, part)
				build.VMULPD(weight, part, part)
				build.VADDPD(part, v, v)
				build.VANDPD(mask, part, part)
				build.VADDPD(part, lineSize, lineSize)
			}
			build.ADDQ(operand.U8(8), arc)
		})
		s.store(sum, at(dst, 0))
		build.VADDPD(lineSize, size, size)
		for _, cursor := range []reg.Register{dst, src, own} {
			build.ADDQ(operand.U8(lineBytes), cursor)
		}
	})
	s.leaveWith(size)
}

func mix(s isa) {
	s.begin("mix", "func(code []uint32, dst, numbers, lines []float64)")
	code, end, dst, numbers, lines := slice("code"), endOf("code", 4), slice("dst"), slice("numbers"), slice("lines")
	until("row", code, end, func() {
		to, sum := word(at(code, 0)), s.zeroLine()
		build.SHLQ(operand.U8(lineShift), to)
		eachPair(code, 4, func() {
			number, line := s.broadcast(indexed(numbers, word(at(code, 0)), 8, 0)), word(at(code, 4))
			build.SHLQ(operand.U8(lineShift), line)
			for i, v := range sum {
				build.VFMADD231PD(indexed(lines, line, 1, i*s.bytes), number, v)
			}
		})
		for i, v := range sum {
			build.VADDPD(indexed(dst, to, 1, i*s.bytes), v, v)
		}
		s.store(sum, indexed(dst, to, 1, 0))
	})
	leave()
}

func transform(s isa) {
	s.begin("transform", "func(dst, base, src, table []float64)")
	dst, end, base, src, table := slice("dst"), endOf("dst", 8), slice("base"), slice("src"), slice("table")
	until("line", dst, end, func() {
		// Two sums halve the chain of dependent operations.
		sums := [2][]reg.VecVirtual{s.zeroLine(), s.zeroLine()}
		for k := range lineBytes / 8 {
			number := s.broadcast(at(src, 8*k))
			for i, v := range sums[k%2] {
				build.VFMADD231PD(at(table, k*lineBytes+i*s.bytes), number, v)
			}
		}
		for i, v := range sums[0] {
			build.VADDPD(sums[1][i], v, v)
			build.VADDPD(at(base, i*s.bytes), v, v)
		}
		s.store(sums[0], at(dst, 0))
		for _, cursor := range []reg.Register{dst, base, src} {
			build.ADDQ(operand.U8(lineBytes), cursor)
		}
	})
	leave()
}

func norm(s isa) {
	s.begin("norm", "func(lines, weights []float64) float64")
	lines, weights, end := slice("lines"), slice("weights"), endOf("weights", 8)
	mask, sum := s.absMask(), s.zero()
	until("line", weights, end, func() {
		weight := s.broadcast(at(weights, 0))
		for i := range s.perLine() {
			size := s.vector()
			build.VANDPD(at(lines, i*s.bytes), mask, size)
			build.VFMADD231PD(size, weight, sum)
		}
		build.ADDQ(operand.U8(lineBytes), lines)
		build.ADDQ(operand.U8(8), weights)
	})
	s.leaveWith(sum)
}
