// Package expr has the expressions of all input languages. An Expr is what a
// parser wrote down. A Compiler turns it into a Node, which is typed, folded
// and shared, and which gives a function of the state.
package expr

import (
	"math"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/source"
)

// MaxDepth is the deepest that an expression may nest, also once formulas and
// functions are expanded.
const MaxDepth = 10_000

// Type is the type of a value.
type Type uint8

// The types. The zero Type is that of a declaration that names none.
const (
	Bool Type = iota + 1
	Int
	Real
	Array
)

func (t Type) String() string {
	return [...]string{"untyped", "a Boolean", "an integer", "a real number", "an array"}[t]
}

// Op is an operation.
type Op uint8

// The operations. Where the operands are not plain from the name, they follow it.
const (
	Literal Op = iota
	Not
	And // any number
	Or  // any number
	Implies
	Iff
	Equal
	NotEqual
	Less
	LessEqual
	Greater
	GreaterEqual
	Neg
	Add
	Sub
	Mul
	Div
	Mod
	Pow
	Log // value, base
	Min
	Max
	Abs
	Sign
	Floor
	Ceil
	Round
	Trunc
	Exp
	Math   // a function of one real number, by Name
	Ite    // condition, then, else
	List   // the elements of an array
	Select // in an Expr: array, index; in a Node: index, the elements

	// Only in an Expr.
	Name
	Label
	Call     // the arguments of the function Name
	Generate // length, the element at index Name
	Nondet   // the condition on Name
	Temporal // F, U or the like, by Name, while a path is parsed

	// Only in a property.
	Operator // in an Expr: a Measure, with its text in Name; in a Node: number Int
	Filter   // operand, states; by Name

	// Only in a Node.
	Variable  // slot Int of the state
	Parameter // number Int
	Quotient  // a whole number, and whether it lost a fraction
	Failure   // raises a fault if it is ever evaluated
)

// Expr is an expression as written.
type Expr struct {
	Op Op
	// Type, and Int or Real, are the value of a Literal. Booleans are 0 and 1. Real
	// is rounded, and Name has the number as it was written.
	Type  Type
	depth int32
	Int   int64
	Real  float64
	Name  string
	Args  []*Expr
	Pos   source.Pos
	// Measure is set for an Operator.
	Measure *Measure
}

// New applies an operation.
func New(op Op, pos source.Pos, args ...*Expr) *Expr {
	e := &Expr{Op: op, Pos: pos, Args: args}
	for _, a := range args {
		e.depth = max(e.depth, a.depth+1)
	}
	CheckDepth(pos, int(e.depth))
	return e
}

// CheckDepth raises a fault past MaxDepth.
func CheckDepth(pos source.Pos, depth int) {
	if depth > MaxDepth {
		pos.Fail("this is nested deeper than the limit of %d levels", MaxDepth)
	}
}

// Named applies an operation that has a name.
func Named(op Op, pos source.Pos, name string, args ...*Expr) *Expr {
	e := New(op, pos, args...)
	e.Name = name
	return e
}

// BoolLiteral is true or false.
func BoolLiteral(pos source.Pos, value bool) *Expr {
	return &Expr{Type: Bool, Int: Bit(value), Pos: pos}
}

// IntLiteral is an integer.
func IntLiteral(pos source.Pos, value int64) *Expr { return &Expr{Type: Int, Int: value, Pos: pos} }

// The real numbers that have a name.
const (
	E  = "e"
	Pi = "π"
)

// NamedNumber is E or Pi.
func NamedNumber(pos source.Pos, name string) *Expr {
	return &Expr{Type: Real, Real: map[string]float64{E: math.E, Pi: math.Pi}[name], Name: name, Pos: pos}
}

// Number is the literal for a decimal number. Digits alone are an integer, if
// that fits.
func Number(pos source.Pos, text string) *Expr {
	if !strings.ContainsAny(text, ".eE") {
		if i, err := strconv.ParseInt(text, 10, 64); err == nil {
			return IntLiteral(pos, i)
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	mantissa, _, _ := strings.Cut(strings.ToLower(text), "e")
	switch {
	case math.IsInf(x, 0):
		pos.Fail("the number %s is too large", source.Quote(text))
	case len(text) > exact.MaxLength:
		pos.Fail("the number %s is longer than the limit of %d characters", source.Quote(text), exact.MaxLength)
	case err != nil:
		pos.Fail("%s is not a number", source.Quote(text))
	case x == 0 && strings.ContainsAny(mantissa, "123456789"):
		pos.Fail("the number %s is too small to tell from 0", source.Quote(text))
	}
	return &Expr{Type: Real, Real: x, Name: text, Pos: pos}
}

// Walk visits an expression and all its operands, outermost first.
func (e *Expr) Walk(visit func(*Expr)) {
	visit(e)
	for _, a := range e.Args {
		a.Walk(visit)
	}
}

// Bit is what a slot holds for a Boolean.
func Bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}
