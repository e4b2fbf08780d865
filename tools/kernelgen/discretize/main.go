// Command discretize writes the assembly of solver/internal/kernel/lanes.
// The Go twin in that package says what it computes.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These follow the layout of a lanes.Code, and of a kernel's settings.
const (
	wordBytes    = 4
	headerBytes  = 4 * wordBytes
	unit         = 8
	blockOptions = 4

	flipOffset    = 0
	keepOffset    = 64
	growOffset    = 128
	ceilingOffset = 192
)

// routine emits the loop over steps for one vector width.
type routine struct {
	isa
	// cursor walks the code. A run's header gives count and terms.
	cursor, count, terms reg.GPVirtual
	// dst is current or other.
	current, other, dst, weights reg.Register
	// blocks is on the stack, since few rows need it.
	blocks operand.Mem
}

func main() {
	build.ConstraintExpr("!noasm")
	for _, set := range []isa{narrow, avx2, avx512} {
		(&routine{isa: set}).emit()
	}
	build.Generate()
}

func (r *routine) emit() {
	build.TEXT("run"+r.name, build.NOSPLIT, "func(code []uint32, current, other, weights []float64, settings *float64, steps int)")
	build.Pragma("noescape")
	build.Doc("run" + r.name + " is Kernel.runGo, for at least one step of a code that is not empty.")
	r.current, r.other, r.weights = slice("current"), slice("other"), slice("weights")
	r.cursor, r.count, r.terms, r.dst = build.GP64(), build.GP64(), build.GP64(), build.GP64()
	r.blocks = build.AllocLocal(8)
	steps, end := build.AllocLocal(8), build.AllocLocal(8)
	build.MOVQ(build.Load(build.Param("steps"), build.GP64()), steps)
	length := build.Load(build.Param("code").Len(), build.GP64())
	build.LEAQ(operand.Mem{Base: slice("code"), Index: length, Scale: wordBytes}, length)
	build.MOVQ(length, end)

	build.Label("step")
	build.Load(build.Param("code").Base(), r.cursor)
	build.MOVQ(r.current, r.dst)
	build.Label("run")
	r.run()
	build.Label("next")
	build.CMPQ(r.cursor, end)
	build.JB(operand.LabelRef("run"))
	build.XCHGQ(r.current, r.other)
	build.DECQ(steps)
	build.JNZ(operand.LabelRef("step"))
	build.VZEROUPPER()
	build.RET()
}

// run reads a header, and does its items.
func (r *routine) run() {
	operations := []struct {
		label string
		emit  func(label string)
	}{
		{"rows1", func(label string) { r.rows(label, 1) }},
		{"rows2", func(label string) { r.rows(label, 2) }},
		{"rows4", func(label string) { r.rows(label, blockOptions) }},
		{"rows_many", r.rowsMany},
		{"choose", r.choose},
		{"raise", r.raise},
		{"turn", func(string) { build.MOVQ(r.other, r.dst) }},
	}
	op := word(at(r.cursor, 0))
	build.MOVL(at(r.cursor, wordBytes), r.count.As32())
	build.MOVL(at(r.cursor, 2*wordBytes), r.terms.As32())
	build.ADDQ(operand.U8(headerBytes), r.cursor)
	for code := 1; code < len(operations); code++ {
		build.CMPQ(op, operand.U8(code))
		build.JEQ(operand.LabelRef(operations[code].label))
	}
	for code, o := range operations {
		if code > 0 {
			build.JMP(operand.LabelRef("next"))
			build.Label(o.label)
		}
		o.emit(o.label)
	}
}

// items repeats a body count times, which is at least once.
func (r *routine) items(label string, body func()) {
	build.Label(label + "_item")
	body()
	build.DECQ(r.count)
	build.JNZ(operand.LabelRef(label + "_item"))
}

// pastTerms is the address after the terms that begin some words ahead.
func (r *routine) pastTerms(ahead int) reg.Register {
	end := build.GP64()
	build.LEAQ(operand.Mem{Base: r.cursor, Index: r.terms, Scale: wordBytes, Disp: ahead * wordBytes}, end)
	return end
}

// eachWord emits a loop that moves a cursor on to an end, and gives the body each word.
func eachWord(label string, cursor, end reg.Register, body func(index reg.Register)) {
	build.CMPQ(cursor, end)
	build.JAE(operand.LabelRef(label + "_done"))
	build.Label(label)
	body(next(cursor))
	build.CMPQ(cursor, end)
	build.JB(operand.LabelRef(label))
	build.Label(label + "_done")
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func slice(name string) reg.Register { return build.Load(build.Param(name).Base(), build.GP64()) }

func word(m operand.Mem) reg.GPVirtual {
	r := build.GP64()
	build.MOVL(m, r.As32())
	return r
}

// next reads the word at a cursor, and moves past it.
func next(cursor reg.Register) reg.GPVirtual {
	w := word(at(cursor, 0))
	build.ADDQ(operand.U8(wordBytes), cursor)
	return w
}
