package expr

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/source"
)

// Scope gives meaning to what an expression cannot know by itself.
type Scope interface {
	// Resolve compiles a Name, a Label, a Nondet, an Operator or a Filter.
	Resolve(e *Expr) *Node
	// Call compiles a Call whose arguments are compiled.
	Call(e *Expr, args []*Node) *Node
}

type local struct {
	Scope
	name  string
	value *Node
}

func (l local) Resolve(e *Expr) *Node {
	if e.Op == Name && e.Name == l.name {
		return l.value
	}
	return l.Scope.Resolve(e)
}

// With is a scope in which one more name has a value.
func With(s Scope, name string, value *Node) Scope { return local{s, name, value} }

// Compile checks the types of an expression and folds what is constant in it.
func (c *Compiler) Compile(e *Expr, s Scope) *Node {
	c.Spend(e.Pos, 1)
	c.depth++
	defer func() { c.depth-- }()
	if c.depth > MaxDepth && c.calls > 0 {
		e.Pos.FailHint("a recursion must end for reasons that are constant",
			"function calls are nested deeper than the limit of %d levels", MaxDepth)
	}
	CheckDepth(e.Pos, c.depth-1)
	switch e.Op {
	case Literal:
		if e.Type == Real {
			return c.intern(Node{Type: Real, Real: c.reals.literal(e), rounded: e.Real})
		}
		return c.intern(Node{Type: e.Type, Int: e.Int})
	case Name, Label, Nondet, Operator, Filter:
		return s.Resolve(e)
	case Generate:
		return c.generate(e, s)
	}
	args := make([]*Node, len(e.Args))
	for i, a := range e.Args {
		args[i] = c.Compile(a, s)
		// Leaving out the operands that do not matter lets a recursion end.
		if c.calls > 0 && args[i].Op == Literal && args[i].Type == Bool {
			switch holds := args[i].Is(true); {
			case e.Op == Ite && i == 0:
				return c.Compile(e.Args[2-args[0].Int], s)
			case i == 0 && (e.Op == And && !holds || e.Op == Or && holds):
				return args[0]
			}
		}
	}
	if e.Op == Call {
		c.calls++
		defer func() { c.calls-- }()
		return s.Call(e, args)
	}
	return c.Operate(e, args)
}

// Operate is the operation of an expression on other operands.
func (c *Compiler) Operate(e *Expr, args []*Node) *Node {
	if e.Op == Math || e.Op == Mod {
		return c.fold(Node{Op: e.Op, Name: e.Name, Type: resultType(e.Op, e.Pos, args), Args: args, Pos: e.Pos, differences: &c.Differences})
	}
	return c.Apply(e.Op, e.Pos, args...)
}

func (c *Compiler) generate(e *Expr, s Scope) *Node {
	length := c.Compile(e.Args[0], s)
	length.RequireClosed()
	if length.Type != Int || length.Slot != NoSlot || length.Parameter != nil || length.Measured {
		e.Args[0].Pos.Fail("the length of an array must be a constant integer")
	}
	n := length.IntFunc()(nil)
	if n < 0 || n > maxSize {
		e.Args[0].Pos.Fail("the length of an array must be between 0 and %d, but is %d", maxSize, n)
	}
	return c.Array(e.Pos, int(n), func(i int) *Node { return c.Compile(e.Args[1], With(s, e.Name, c.Int(int64(i)))) })
}

// Array is the List of so many elements.
func (c *Compiler) Array(pos source.Pos, length int, element func(i int) *Node) *Node {
	elements := make([]*Node, length)
	for i := range elements {
		elements[i] = element(i)
	}
	return c.Apply(List, pos, elements...)
}

// Apply is the node of an operation, which takes its operands as in an Expr.
func (c *Compiler) Apply(op Op, pos source.Pos, args ...*Node) *Node {
	c.Spend(pos, 1)
	switch {
	case op == List:
		return c.intern(Node{Op: List, Type: Array, Args: args, Pos: pos})
	case op == Select:
		if args[0].Type != Array || args[1].Type != Int {
			pos.Fail("indexing needs an array and an integer, but has %v and %v", args[0].Type, args[1].Type)
		}
		return c.choose(Select, pos, args[1], args[0].Args)
	case op == Ite:
		if args[0].Type != Bool {
			pos.Fail("a condition must be a Boolean, but this is %v", args[0].Type)
		}
		return c.choose(Ite, pos, args[0], args[1:])
	case (op == Equal || op == NotEqual) && args[0].Type == Array && args[1].Type == Array:
		return c.compareArrays(op, pos, args[0].Args, args[1].Args)
	}
	t := resultType(op, pos, args)
	switch op {
	case And, Or:
		return c.junction(op, pos, args)
	case Implies:
		return c.junction(Or, pos, []*Node{c.Apply(Not, pos, args[0]), args[1]})
	case Iff:
		op = Equal
	}
	return c.fold(Node{Op: op, Type: t, Args: args, Pos: pos})
}

func resultType(op Op, pos source.Pos, args []*Node) Type {
	logical := op <= Iff || (op == Equal || op == NotEqual) && args[0].Type == Bool
	widest := Int
	for _, a := range args {
		switch {
		case logical && a.Type != Bool:
			pos.Fail("%q needs Booleans here, but has %v", op.String(), a.Type)
		case !logical && a.Type != Int && a.Type != Real && op == Math:
			pos.Fail("this function needs a number, but has %v", a.Type)
		case !logical && a.Type != Int && a.Type != Real:
			pos.Fail("%q needs numbers here, but has %v", op.String(), a.Type)
		}
		widest = max(widest, a.Type)
	}
	switch {
	case op <= GreaterEqual:
		return Bool
	case op == Div, op == Log, op == Exp, op == Math, op == Pow && args[1].Op == Literal && args[1].Int < 0:
		return Real
	case op >= Sign && op <= Trunc:
		return Int
	}
	return widest
}

// fold evaluates an operation whose operands are all literals.
func (c *Compiler) fold(n Node) *Node {
	if slices.ContainsFunc(n.Args, func(a *Node) bool { return a.Op != Literal }) {
		return c.intern(n)
	}
	return c.evaluate(n)
}

func (c *Compiler) evaluate(n Node) *Node {
	value, trial := Node{Type: n.Type}, n
	trial.reals = c.reals
	fault := source.Try(func() {
		if n.Type == Real {
			value.Real = trial.ExactFunc()(nil)
			value.rounded = trial.inFloats(nil)
		} else {
			value.Int = trial.IntFunc()(nil)
		}
	})
	if fault != nil {
		// It is a fault only where it is evaluated, and a power may still serve as a real number.
		return c.intern(n)
	}
	return c.intern(value)
}

func (c *Compiler) junction(op Op, pos source.Pos, args []*Node) *Node {
	decisive := op == Or
	kept := make([]*Node, 0, len(args))
	for _, a := range args {
		if a.Is(decisive) {
			return a
		}
		if !a.Is(!decisive) {
			kept = append(kept, a)
		}
	}
	switch len(kept) {
	case 0:
		return c.Bool(!decisive)
	case 1:
		return kept[0]
	}
	return c.intern(Node{Op: op, Type: Bool, Args: kept, Pos: pos})
}

// choose is an Ite or a Select. One among arrays becomes an array of choices.
func (c *Compiler) choose(op Op, pos source.Pos, selector *Node, options []*Node) *Node {
	if len(options) == 0 {
		pos.Fail("the array is empty")
	}
	if op == Select && selector.Op == Literal && uint64(selector.Int) < uint64(len(options)) {
		return options[selector.Int]
	}
	c.Spend(pos, len(options))
	t := commonType(pos, options)
	if op == Ite && selector.Op == Literal {
		return c.Widen(options[1-selector.Int], t)
	}
	if t != Array {
		return c.intern(Node{Op: op, Type: t, Args: append([]*Node{selector}, options...), Pos: pos})
	}
	return c.Array(pos, len(options[0].Args), func(i int) *Node {
		column := make([]*Node, len(options))
		for j, o := range options {
			column[j] = o.Args[i]
		}
		return c.choose(op, pos, selector, column)
	})
}

func commonType(pos source.Pos, options []*Node) Type {
	t := options[0].Type
	for _, o := range options {
		switch {
		case o.Type == Array && t == Array && len(o.Args) != len(options[0].Args):
			pos.Fail("the alternatives are arrays of different lengths, which is not supported")
		case o.Type == Int && t == Real, o.Type == Real && t == Int:
			t = Real
		case o.Type != t:
			pos.Fail("the alternatives are %v and %v", t, o.Type)
		}
	}
	return t
}

// Widen makes an integer a real number if that is the type asked for.
func (c *Compiler) Widen(n *Node, t Type) *Node {
	if n.Type == Int && t == Real {
		return c.Apply(Mul, n.Pos, n, c.Real(1))
	}
	return n
}

func (c *Compiler) compareArrays(op Op, pos source.Pos, a, b []*Node) *Node {
	equal := c.Bool(false)
	if len(a) == len(b) {
		pairs := make([]*Node, len(a))
		for i := range a {
			pairs[i] = c.Apply(Equal, pos, a[i], b[i])
		}
		equal = c.junction(And, pos, pairs)
	}
	if op == NotEqual {
		return c.Apply(Not, pos, equal)
	}
	return equal
}
