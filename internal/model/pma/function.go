package pma

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
)

// Op is the operation of a Node.
type Op uint8

// The operations. Those before OpAdd have no operand, and those from OpExp on
// vary only with A.
const (
	OpOne Op = iota
	OpParameter
	OpAdd
	OpMul
	OpMin
	OpMax
	OpExp
	OpLog     // natural
	OpPow     // A to the constant power B; 1/A is the power -1
	OpZeroPow // 0 to the power A, which is 0 if A is positive and 1 if A is 0
)

// NodeID is an index into Functions.Nodes.
type NodeID int32

// One is the node of the constant function 1.
const One NodeID = 0

// Term is the function Factor·Node. Terms that are equal as values of this
// type are the same function, so a Term can be a map key. Keeping the factor
// outside lets k·x and 2k·x share the work on k·x.
//
// The factor is a real number, and Factor is its exact.Value's Near. That is off
// by less than FactorRoundings in a model's weights, unless the weight is a constant
// below 2⁻¹⁰²², and is then off by less than 2⁻¹⁰⁷⁴.
type Term struct {
	Factor float64
	Node   NodeID
	rest   exact.Rest
}

// FactorRoundings is in units of 2⁻⁵³ of a Term's Factor.
const FactorRoundings = 2

// Constant is the term of the very number that a float is.
func Constant(value float64) Term { return Term{Factor: value} }

// Number is the term of a number of Functions.Numbers.
func Number(v exact.Value) Term { return times(v, One) }

func times(v exact.Value, node NodeID) Term {
	if v.Near == 0 {
		return Term{}
	}
	return Term{v.Near, node, v.Rest}
}

// Coefficient is the factor without rounding.
func (t Term) Coefficient() exact.Value { return exact.Value{Near: t.Factor, Rest: t.rest} }

// Bare is the term with the factor 1.
func (t Term) Bare() Term { return Term{Factor: 1, Node: t.Node} }

// IsConstant reports whether the term is just its factor.
func (t Term) IsConstant() bool { return t.Node == One }

// Neg is -t.
func (t Term) Neg() Term { return times(t.Coefficient().Neg(), t.Node) }

// Scale is the term whose factor is the rounded product of Factor and a number.
// Functions.Mul does not round.
func (t Term) Scale(by float64) Term { return times(exact.Value{Near: t.Factor * by}, t.Node) }

// Node is one operation on earlier nodes.
type Node struct {
	Op        Op
	Parameter int32
	A, B      Term
	// Exponent is the Factor of an OpPow's B. It is whole only if the exponent is that very number.
	Exponent float64
}

// Functions is a table of distinct functions of the parameters, in which
// operands come before their uses. Its builders fold constants without rounding,
// which may give a Factor that is NaN or infinite for the caller to refuse.
// Building is not safe for concurrent use; reading is.
type Functions struct {
	Nodes   []Node
	Numbers *exact.Table
	index   map[Node]NodeID
	written map[end]exact.Span
}

// NewFunctions returns a table that holds only One.
func NewFunctions() *Functions {
	return &Functions{Nodes: []Node{{Op: OpOne}}, Numbers: &exact.Table{}, index: map[Node]NodeID{}}
}

// Fork is a table that has the same functions, and that can be added to while others read this one.
func (f *Functions) Fork() *Functions {
	return &Functions{Nodes: slices.Clip(f.Nodes), Numbers: f.Numbers.Fork(), index: maps.Clone(f.index), written: f.written}
}

func (f *Functions) intern(n Node) Term {
	id, ok := f.index[n]
	if !ok {
		id = NodeID(len(f.Nodes))
		f.Nodes = append(f.Nodes, n)
		f.index[n] = id
	}
	return Term{Factor: 1, Node: id}
}

// Parameter is the term of Model.Parameters[i].
func (f *Functions) Parameter(i int) Term {
	return f.intern(Node{Op: OpParameter, Parameter: int32(i)})
}

// Add is a + b.
func (f *Functions) Add(a, b Term) Term {
	switch {
	case a.Factor == 0:
		return b
	case b.Factor == 0:
		return a
	case a.Node == b.Node:
		return times(f.Numbers.Add(a.Coefficient(), b.Coefficient()), a.Node)
	case a.Node > b.Node:
		a, b = b, a
	}
	return f.intern(Node{Op: OpAdd, A: a, B: b})
}

// Sub is a - b.
func (f *Functions) Sub(a, b Term) Term { return f.Add(a, b.Neg()) }

// Mul is a · b.
func (f *Functions) Mul(a, b Term) Term {
	if a.Node > b.Node {
		a, b = b, a
	}
	if !a.IsConstant() {
		b.Node = f.intern(Node{Op: OpMul, A: a.Bare(), B: b.Bare()}).Node
	}
	return times(f.Numbers.Mul(a.Coefficient(), b.Coefficient()), b.Node)
}

// Div is a / b.
func (f *Functions) Div(a, b Term) Term {
	quotient := times(f.Numbers.Div(a.Coefficient(), b.Coefficient()), a.Node)
	if b.IsConstant() {
		return quotient
	}
	return f.Mul(quotient, f.Pow(b.Bare(), Constant(-1)))
}

// Pow is a to the power b.
func (f *Functions) Pow(a, b Term) Term {
	switch b = times(f.Numbers.Plainly(b.Coefficient()), b.Node); {
	case b.Factor == 0:
		return Constant(1)
	case a.IsConstant() && b.IsConstant():
		return Number(f.Numbers.Pow(a.Coefficient(), b.Coefficient()))
	case a.Factor == 0:
		return f.intern(Node{Op: OpZeroPow, A: b})
	case !b.IsConstant() || b.rest != 0 && (b.Factor == math.Trunc(b.Factor) || !normal(b.Factor)):
		return f.Exp(f.Mul(b, f.Log(a)))
	case b.Factor == 1:
		return a
	}
	return f.intern(Node{Op: OpPow, A: a, B: b, Exponent: b.Factor})
}

// normal floats keep all their digits.
func normal(x float64) bool { return math.Abs(x) >= 0x1p-1022 && math.Abs(x) <= math.MaxFloat64 }

// Min is the lesser of a and b.
func (f *Functions) Min(a, b Term) Term { return f.extreme(OpMin, -1, a, b) }

// Max is the greater of a and b.
func (f *Functions) Max(a, b Term) Term { return f.extreme(OpMax, 1, a, b) }

func (f *Functions) extreme(op Op, sign float64, a, b Term) Term {
	if !a.IsConstant() || !b.IsConstant() {
		return f.intern(Node{Op: op, A: a, B: b})
	}
	switch lead := sign * f.Numbers.Compare(a.Coefficient(), b.Coefficient()); {
	case lead >= 0:
		return a
	case lead < 0:
		return b
	}
	return Number(exact.Undefined())
}

// Exp is e to the power a.
func (f *Functions) Exp(a Term) Term {
	if a.IsConstant() {
		return Number(f.Numbers.Exp(a.Coefficient()))
	}
	return f.intern(Node{Op: OpExp, A: a})
}

// Log is the natural logarithm of a.
func (f *Functions) Log(a Term) Term {
	if a.IsConstant() {
		return Number(f.Numbers.Log(a.Coefficient()))
	}
	return f.intern(Node{Op: OpLog, A: a})
}

// Weight is the same function as a term that is fit to be a weight. An extreme
// factor moves into a node, since either it or the function that it scales may lie
// outside the range of floats.
func (f *Functions) Weight(t Term) Term {
	if size := math.Abs(t.Factor); t.IsConstant() || size > 0x1p-400 && size < 0x1p400 {
		return t
	}
	return f.intern(Node{Op: OpAdd, A: t})
}

// Likeness is a map key that is equal for weights which no engine can tell apart.
func (f *Functions) Likeness(t Term) Term { return times(f.Numbers.Likeness(t.Coefficient()), t.Node) }

// Only returns a table of just the functions that some terms need, and changes
// them into weights of that table.
func (f *Functions) Only(terms iter.Seq[*Term]) *Functions {
	used := make([]bool, len(f.Nodes))
	for t := range terms {
		used[t.Node] = true
	}
	for i, n := range slices.Backward(f.Nodes) {
		if used[i] {
			used[n.A.Node], used[n.B.Node] = true, true
		}
	}
	kept, renumbered := NewFunctions(), make([]NodeID, len(f.Nodes))
	kept.Numbers, kept.written = f.Numbers.Fork(), f.written
	for i, n := range f.Nodes {
		if used[i] && n.Op != OpOne {
			n.A.Node, n.B.Node = renumbered[n.A.Node], renumbered[n.B.Node]
			renumbered[i] = kept.intern(n).Node
		}
	}
	for t := range terms {
		t.Node = renumbered[t.Node]
		*t = kept.Weight(*t)
	}
	return kept
}

// Format writes a term for a message, cutting off what is nested too deeply
// to read.
func (f *Functions) Format(t Term, parameters []string) string {
	const readableDepth = 6
	return f.format(t, parameters, readableDepth)
}

func (f *Functions) format(t Term, parameters []string, depth int) string {
	n := f.Nodes[t.Node]
	switch {
	case t.IsConstant():
		return fmt.Sprintf("%g", t.Factor)
	case depth == 0:
		return "…"
	}
	a, b := f.format(n.A, parameters, depth-1), f.format(n.B, parameters, depth-1)
	var text string
	switch n.Op {
	case OpParameter:
		text = parameters[n.Parameter]
	case OpAdd:
		if n.B.Factor == 0 {
			return a
		}
		if b[0] != '-' {
			b = "+" + b
		}
		text = "(" + a + b + ")"
	case OpMul:
		text = a + "*" + b
	case OpMin:
		text = "min(" + a + "," + b + ")"
	case OpMax:
		text = "max(" + a + "," + b + ")"
	case OpExp:
		text = "exp(" + a + ")"
	case OpLog:
		text = "ln(" + a + ")"
	case OpZeroPow:
		text = "pow(0," + a + ")"
	default:
		text = fmt.Sprintf("pow(%s,%g)", a, n.Exponent)
	}
	switch t.Factor {
	case 1:
		return text
	case -1:
		return "-" + text
	}
	return fmt.Sprintf("%g*%s", t.Factor, text)
}
