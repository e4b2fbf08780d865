package expr

import (
	"cmp"
	"encoding/binary"
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

const (
	// maxSize bounds the operations in one expression with its formulas expanded.
	maxSize = 1_000_000
	// maxNodes bounds the distinct expressions of a model, and maxSteps the work of making them.
	maxNodes = 4_000_000
	maxSteps = 30_000_000
	// nodeBytes covers a Node, its entry in the table and its function.
	nodeBytes = 500
)

// The values of Node.Slot for an expression that does not read exactly one slot.
const (
	NoSlot    = -1
	ManySlots = -2
)

// State has the value of each slot: Booleans as 0 and 1, reals as the bits of a float next to them.
type State = []int64

// Node is a typed expression. Equal expressions of one Compiler are one Node.
// An array is always a List of known length, so only scalars are evaluated.
type Node struct {
	Op   Op
	Type Type
	Int  int64
	// Real is the value of a real Literal.
	Real exact.Value
	Name string
	Args []*Node
	// Pos is where the expression first occurs.
	Pos source.Pos
	// Slot is the one slot that the expression reads, or NoSlot or ManySlots.
	Slot int
	// Parameter is a parameter that occurs in the expression, and Open a
	// constant without a value.
	Parameter, Open *Node

	// rounded is what a real Literal would be if its constants were folded in floats.
	rounded         float64
	id, size, depth int32
	// Measured is whether an Operator or a Filter occurs. Such a node has no function.
	Measured bool
	// power marks an integer that is a power, or arithmetic on one.
	power       bool
	fault       *source.Fault
	reals       *reals
	differences *Differences
	intFunc     func(State) int64
	realFunc    func(State) exact.Value
	termFunc    func(State) pma.Term
}

// Is reports whether the node is the Boolean literal with this value.
func (n *Node) Is(value bool) bool { return n.Op == Literal && n.Type == Bool && n.Int == Bit(value) }

type nodeKey struct {
	op      Op
	typ     Type
	value   int64
	rounded uint64
	first   [3]int32
	digits  exact.Rest
	rest    string
}

// Compiler makes the Nodes of one model.
type Compiler struct {
	// Functions receives the functions of the parameters that are evaluated.
	Functions   *pma.Functions
	Differences Differences

	reals        *reals
	nodes        map[nodeKey]*Node
	count, steps int
	depth, calls int
	budget       source.Budget
}

// NewCompiler returns a Compiler without nodes.
func NewCompiler() *Compiler {
	c := &Compiler{Functions: pma.NewFunctions(), nodes: map[nodeKey]*Node{}}
	c.reals = newReals(c.Functions.Numbers, &c.Differences)
	return c
}

// Spend accounts for work that a short file can ask a great deal of.
func (c *Compiler) Spend(pos source.Pos, steps int) {
	if c.steps += steps; c.steps > maxSteps || c.count > maxNodes {
		pos.Fail("with its formulas, functions, arrays and renamings expanded, the model is past the limit of %d operations, %d of them distinct", maxSteps, maxNodes)
	}
	const stepBytes = 16
	c.budget.Require(pos, "the expanded model", int64(c.count)*nodeBytes+int64(c.steps)*stepBytes+c.reals.Bytes())
}

func (c *Compiler) intern(n Node) *Node {
	key := nodeKey{op: n.Op, typ: n.Type, value: n.Int | int64(math.Float64bits(n.Real.Near)), digits: n.Real.Rest, rounded: math.Float64bits(n.rounded), rest: n.Name}
	var rest []byte
	for i, a := range n.Args {
		if i < len(key.first) {
			key.first[i] = a.id
		} else {
			rest = binary.LittleEndian.AppendUint32(rest, uint32(a.id))
		}
	}
	key.rest += string(rest)
	known := c.nodes[key]
	if known == nil {
		known = c.add(n)
		c.nodes[key] = known
	}
	return known
}

func (c *Compiler) add(n Node) *Node {
	c.count++
	n.id, n.size, n.Slot, n.reals = int32(c.count), 1, NoSlot, c.reals
	for _, a := range n.Args {
		n.size = min(n.size+a.size, maxSize+1)
		n.depth = max(n.depth, a.depth+1)
		switch {
		case n.Slot == NoSlot:
			n.Slot = a.Slot
		case a.Slot != NoSlot && a.Slot != n.Slot:
			n.Slot = ManySlots
		}
		n.Parameter, n.Open = cmp.Or(n.Parameter, a.Parameter), cmp.Or(n.Open, a.Open)
		n.power, n.Measured = n.power || a.power, n.Measured || a.Measured
	}
	n.power = n.Type == Int && n.Op != Mod && (n.Op == Pow || n.power && (n.Op >= Neg && n.Op <= Abs || n.Op == Ite))
	CheckDepth(n.Pos, int(n.depth))
	if n.size > maxSize {
		n.Pos.Fail("with its formulas expanded, this expression is larger than the limit of %d operations", maxSize)
	}
	c.Spend(n.Pos, len(n.Args))
	return &n
}

// Bool is a literal.
func (c *Compiler) Bool(value bool) *Node { return c.intern(Node{Type: Bool, Int: Bit(value)}) }

// Int is a literal.
func (c *Compiler) Int(value int64) *Node { return c.intern(Node{Type: Int, Int: value}) }

// Real is the literal of the very number that a float is.
func (c *Compiler) Real(value float64) *Node {
	return c.intern(Node{Type: Real, Real: exact.Value{Near: value}, rounded: value})
}

// Variable reads a slot of the state.
func (c *Compiler) Variable(slot int, t Type) *Node {
	n := c.intern(Node{Op: Variable, Type: t, Int: int64(slot)})
	n.Slot = slot
	return n
}

// Parameter is the parameter with this number.
func (c *Compiler) Parameter(number int, name string) *Node {
	n := c.intern(Node{Op: Parameter, Type: Real, Int: int64(number), Name: name})
	n.Parameter = n
	return n
}

// Failure stands for a value that cannot be had. It is a fault only once it is
// evaluated, since a guard or a condition may keep that from happening.
func (c *Compiler) Failure(t Type, fault *source.Fault) *Node {
	return c.add(Node{Op: Failure, Type: t, Pos: fault.Pos, fault: fault})
}

// OpenConstant is a Failure that marks every expression in which it occurs.
func (c *Compiler) OpenConstant(name string, t Type, fault *source.Fault) *Node {
	n := c.Failure(t, fault)
	n.Name, n.Open = name, n
	return n
}

// RequireClosed raises the fault of a constant in the node that has no value.
func (n *Node) RequireClosed() {
	if n.Open != nil {
		n.Open.fault.Raise()
	}
}

// Visit calls a function for each distinct node of an expression that is not
// yet in seen.
func (n *Node) Visit(seen map[*Node]bool, visit func(*Node)) {
	if seen[n] {
		return
	}
	seen[n] = true
	visit(n)
	for _, a := range n.Args {
		a.Visit(seen, visit)
	}
}

// Conjuncts lists, in order, conditions that all hold exactly when n does.
func (c *Compiler) Conjuncts(n *Node) []*Node { return c.appendConjuncts(nil, n, n.Pos) }

func (c *Compiler) appendConjuncts(list []*Node, n *Node, pos source.Pos) []*Node {
	c.Spend(pos, 1)
	if n.Op != And {
		return append(list, n)
	}
	for _, a := range n.Args {
		list = c.appendConjuncts(list, a, pos)
	}
	return list
}

// Size is the most operations that one evaluation takes.
func (n *Node) Size() int { return int(n.size) }
