package expr

import (
	"math"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/exact"
)

// How tightly the operators of PRISM's syntax bind.
const (
	BindsIte = iota + 1
	BindsImplies
	BindsIff
	BindsOr
	BindsAnd
	BindsNot
	BindsEqual
	BindsLess
	BindsAdd
	BindsMul
	BindsPow
	BindsNeg
	BindsAtom
)

// spellings has no binding for an operation that is written as a function.
var spellings = [Failure + 1]struct {
	text  string
	binds int
}{
	Not: {"!", BindsNot}, And: {"&", BindsAnd}, Or: {"|", BindsOr}, Implies: {"=>", BindsImplies}, Iff: {"<=>", BindsIff},
	Equal: {"=", BindsEqual}, NotEqual: {"!=", BindsEqual},
	Less: {"<", BindsLess}, LessEqual: {"<=", BindsLess}, Greater: {">", BindsLess}, GreaterEqual: {">=", BindsLess},
	Neg: {"-", BindsNeg}, Add: {"+", BindsAdd}, Sub: {"-", BindsAdd}, Mul: {"*", BindsMul}, Div: {"/", BindsMul},
	Ite: {"?", BindsIte},
	Mod: {text: "mod"}, Pow: {text: "pow"}, Log: {text: "log"}, Min: {text: "min"}, Max: {text: "max"},
	Abs: {text: "abs"}, Sign: {text: "sgn"}, Floor: {text: "floor"}, Ceil: {text: "ceil"}, Round: {text: "round"},
	Trunc: {text: "trc"}, Exp: {text: "exp"}, List: {text: "array"}, Generate: {text: "array"}, Nondet: {text: "nondet"},
	Select: {text: "[]"}, Filter: {text: "filter"},
}

func (op Op) String() string { return spellings[op].text }

var infixes = func() map[string]Op {
	ops := map[string]Op{}
	for op, s := range spellings {
		if s.binds != 0 && Op(op) != Not && Op(op) != Neg {
			ops[s.text] = Op(op)
		}
	}
	return ops
}()

// Infix is the operation that a symbol between two operands stands for. Any other text binds 0.
func Infix(text string) (op Op, binds int) {
	switch text {
	case Remainder:
		return Mod, BindsPow
	case "^":
		return Pow, BindsPow
	}
	op = infixes[text]
	return op, spellings[op].binds
}

// Builtin finds an operation that is written as a function, or gives 0.
func Builtin(name string) Op {
	for op := Mod; op <= Exp; op++ {
		if op.String() == name {
			return op
		}
	}
	return 0
}

// String writes the expression in PRISM's syntax.
func (e *Expr) String() string { return e.Operand(0) }

// Operand is String, in parentheses if it binds less tightly than asked.
func (e *Expr) Operand(binds int) string {
	var b strings.Builder
	e.write(&b, binds)
	return b.String()
}

func (e *Expr) write(b *strings.Builder, context int) {
	binds := spellings[e.Op].binds
	if binds != 0 && binds < context {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	switch {
	case e.Op == Literal && e.Type == Real && e.Name != E && e.Name != Pi && !exact.Equal(exact.Parse(e.Name), exact.Decimal(e.Real)):
		b.WriteString(e.Name)
	case e.Op == Literal && e.Type == Real:
		b.WriteString(FormatValue(Real, int64(math.Float64bits(e.Real))))
	case e.Op == Literal:
		b.WriteString(FormatValue(e.Type, e.Int))
	case e.Op == Name || e.Op == Operator:
		b.WriteString(e.Name)
	case e.Op == Label:
		b.WriteString(`"` + e.Name + `"`)
	case e.Op == Mod && e.Name == Remainder:
		b.WriteString("(" + e.Args[0].Operand(BindsAtom) + Remainder + e.Args[1].Operand(BindsAtom) + ")")
	case e.Op == Select:
		e.Args[0].write(b, BindsAtom)
		b.WriteByte('[')
		e.Args[1].write(b, 0)
		b.WriteByte(']')
	case e.Op == Not || e.Op == Neg:
		b.WriteString(e.Op.String())
		e.Args[0].write(b, BindsAtom)
	case e.Op == Ite:
		for i, separator := range []string{"", " ? ", " : "} {
			b.WriteString(separator)
			e.Args[i].write(b, binds+1)
		}
	case binds != 0:
		e.writeInfix(b, binds)
	default:
		e.writeCall(b)
	}
}

func (e *Expr) writeInfix(b *strings.Builder, binds int) {
	operator := e.Op.String()
	if binds <= BindsAnd {
		operator = " " + operator + " "
	}
	for i, a := range e.Args {
		if i > 0 {
			b.WriteString(operator)
		}
		if i > 0 || e.Op == Implies {
			a.write(b, binds+1)
		} else {
			a.write(b, binds)
		}
	}
}

func (e *Expr) writeCall(b *strings.Builder) {
	switch e.Op {
	case Call, Math:
		b.WriteString(e.Name + "(")
	case Generate, Nondet, Filter:
		b.WriteString(e.Op.String() + "(" + e.Name + ", ")
	default:
		b.WriteString(e.Op.String() + "(")
	}
	for i, a := range e.Args {
		if i > 0 {
			b.WriteString(", ")
		}
		a.write(b, 0)
	}
	b.WriteByte(')')
}

// FormatValue writes what a slot of the state holds.
func FormatValue(t Type, raw int64) string {
	switch t {
	case Bool:
		return strconv.FormatBool(raw != 0)
	case Real:
		return strconv.FormatFloat(math.Float64frombits(uint64(raw)), 'g', -1, 64)
	default:
		return strconv.FormatInt(raw, 10)
	}
}
