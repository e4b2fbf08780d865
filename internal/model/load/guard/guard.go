// Package guard settles the guards that hold parameters. A model has one graph for
// all of a region, so in each state such a guard must be true throughout, false
// throughout, or false only where the rate is 0. Its functions raise a source.Fault.
package guard

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/pma"
)

// Truth is that of a condition over a region, in one state.
type Truth struct {
	kind kind
	// A comparison is "difference has one of the signs holding".
	difference pma.Term
	holding    signs
	// parts are those of a junction that vary.
	parts []Truth
}

type kind uint8

const (
	always kind = iota
	never
	// The rest may vary.
	comparison
	conjunction
	disjunction
	opaque
)

// Never reports whether the condition is proven false on all of the region.
func (t Truth) Never() bool { return t.kind == never }

// Varies reports whether the condition is proven neither true nor false on all of the region.
func (t Truth) Varies() bool { return t.kind > never }

func constant(holds bool) Truth {
	if holds {
		return Truth{kind: always}
	}
	return Truth{kind: never}
}

func (t Truth) negated() Truth {
	switch t.kind {
	case always, never:
		return constant(t.kind == never)
	case comparison:
		t.holding ^= anySign
	case conjunction, disjunction:
		t.kind, t.parts = conjunction+disjunction-t.kind, slices.Clone(t.parts)
		for i, part := range t.parts {
			t.parts[i] = part.negated()
		}
	case opaque:
	}
	return t
}

type condition = func(expr.State) Truth

// Compile gives the truth of a conjunction.
func (r *Region) Compile(c *expr.Compiler, conjuncts []*expr.Node) func(expr.State) Truth {
	b := builder{r, c, map[*expr.Node]condition{}}
	return junction(conjunction, b.all(conjuncts))
}

type builder struct {
	*Region
	compiler *expr.Compiler
	built    map[*expr.Node]condition
}

func (b builder) all(nodes []*expr.Node) []condition {
	conditions := make([]condition, len(nodes))
	for i, n := range nodes {
		if b.built[n] == nil {
			b.built[n] = b.build(n)
		}
		conditions[i] = b.built[n]
	}
	return conditions
}

func (b builder) build(n *expr.Node) condition {
	switch {
	case n.Parameter == nil:
		holds := n.IntFunc()
		return func(s expr.State) Truth { return constant(holds(s) != 0) }
	case n.Op == expr.Select:
		n.Pos.Fail("the parameter %s occurs in an array of Booleans or its index", n.Parameter.Name)
	case n.Args[0].Type != expr.Bool:
		return b.comparison(n)
	}
	operands := b.all(n.Args)
	switch n.Op {
	case expr.Not:
		return func(s expr.State) Truth { return operands[0](s).negated() }
	case expr.And:
		return junction(conjunction, operands)
	case expr.Or:
		return junction(disjunction, operands)
	}
	return func(s expr.State) Truth {
		first := operands[0](s)
		switch {
		case first.Varies():
			return Truth{kind: opaque}
		case n.Op == expr.Ite:
			return operands[1+expr.Bit(first.Never())](s)
		case first.Never() == (n.Op == expr.Equal):
			return operands[1](s).negated()
		}
		return operands[1](s)
	}
}

func junction(k kind, operands []condition) condition {
	decisive := constant(k == disjunction)
	return func(s expr.State) Truth {
		var varying []Truth
		for _, operand := range operands {
			if t := operand(s); t.kind == decisive.kind {
				return t
			} else if t.Varies() {
				varying = append(varying, t)
			}
		}
		switch len(varying) {
		case 0:
			return decisive.negated()
		case 1:
			return varying[0]
		}
		return Truth{kind: k, parts: varying}
	}
}

func (b builder) comparison(n *expr.Node) condition {
	left, right := b.compiler.TermFunc(n.Args[0]), b.compiler.TermFunc(n.Args[1])
	holding := map[expr.Op]signs{
		expr.Equal: zero, expr.NotEqual: negative | positive, expr.Less: negative, expr.LessEqual: negative | zero,
		expr.Greater: positive, expr.GreaterEqual: zero | positive,
	}[n.Op]
	// The greater side comes first, as it does in a rate that the guard protects.
	if n.Op == expr.Less || n.Op == expr.LessEqual {
		left, right, holding = right, left, holding.mirrored()
	}
	return func(s expr.State) Truth {
		difference := b.functions.Sub(left(s), right(s))
		if difference.Factor != difference.Factor {
			n.Pos.Fail("the two sides cannot be compared")
		}
		if possible := b.signsOf(difference); possible&holding == 0 || possible&^holding == 0 {
			return constant(possible&holding != 0)
		}
		return Truth{kind: comparison, difference: difference, holding: holding}
	}
}

// excess is the function of a comparison that is true where that is positive, and
// false where it is negative.
func (t Truth) excess() (d pma.Term, ok bool) {
	switch t.holding &^ zero {
	case positive:
		return t.difference, true
	case negative:
		return t.difference.Neg(), true
	}
	return d, false
}

// Clamp gives a rate that is the same where the guard holds. That of
// "d > 0 -> d" becomes max(d, 0), if d may be negative.
func (r *Region) Clamp(t Truth, rate pma.Term) pma.Term {
	if t.kind == conjunction {
		for _, part := range t.parts {
			rate = r.Clamp(part, rate)
		}
	}
	if d, ok := t.excess(); ok && r.signsOf(d)&negative != 0 {
		return r.withinPositivePart(rate, d)
	}
	return rate
}

// Needless proves that a rate is 0 wherever the guard is false.
func (r *Region) Needless(t Truth, rate pma.Term) bool {
	needless := func(part Truth) bool { return r.Needless(part, rate) }
	switch t.kind {
	case conjunction:
		return !slices.ContainsFunc(t.parts, func(part Truth) bool { return !needless(part) })
	case disjunction:
		return slices.ContainsFunc(t.parts, needless)
	case comparison:
		if r.signsOf(t.difference)&^t.holding == zero {
			return r.vanishes(rate, t.difference.Node)
		}
		d, ok := t.excess()
		return ok && r.vanishes(rate, r.positivePart(d).Node)
	case always, never, opaque:
	}
	return t.kind == always
}
