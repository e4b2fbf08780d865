package bind

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// maxSlots bounds the variables of a model, counting each element of an array.
const maxSlots = 20_000

// locationValue is the value of a transient variable in one location.
type locationValue struct {
	automaton *automaton
	location  int
	value     *expr.Expr
}

func (b *Binder) declareVariable(v network.Variable, owner *automaton) {
	b.c.Spend(v.Pos, 1)
	sym := &symbol{pos: v.Pos, name: b.home(owner).renaming.Of(v.Name), variable: &v, owner: owner}
	sym.build = func() *expr.Node {
		b.compileInitial(sym)
		if v.Transient {
			return b.transientValue(sym)
		}
		return b.allocate(sym, b.qualified(sym), sym.initial, false)
	}
	if owner == nil || b.net.PublicLocals {
		b.globals.declare(sym)
	} else {
		owner.locals.declare(sym)
	}
	b.variables = append(b.variables, sym)
}

func (b *Binder) qualified(v *symbol) string {
	if v.owner == nil || b.net.PublicLocals {
		return v.name
	}
	return v.owner.Name + "." + v.name
}

func (b *Binder) compileInitial(sym *symbol) {
	v, s := sym.variable, b.home(sym.owner)
	if v.Initial == nil {
		if v.Transient || v.Type.Dimensions > 0 {
			v.Pos.Fail("%s needs an initial value", sym.name)
		}
		return
	}
	if !v.Transient {
		// In PRISM the lower bound is the default start, and a fault in it is that of a bound.
		b.rangeOf(sym)
	}
	what, pos := "the initial value of "+sym.name, v.Initial.Pos
	sym.initial = stateless(b.convert(b.declared(v.Initial, s, v.Type), v.Type, pos, what), pos, what)
	if !v.Transient {
		plain(sym.initial, pos, what)
	}
}

func (b *Binder) rangeOf(sym *symbol) expr.Range {
	t, r := sym.variable.Type, expr.Everything
	if t.Base == expr.Bool {
		return expr.Range{Max: 1}
	}
	if t.Base == expr.Real {
		return r
	}
	bound := func(e *expr.Expr, into *int64) {
		if e != nil {
			what := "a bound of " + sym.name
			n := requireType(b.declared(e, b.home(sym.owner), network.Type{Base: expr.Int}), e.Pos, expr.Int, what)
			*into = stateless(plain(n, e.Pos, what), e.Pos, what).IntFunc()(nil)
		}
	}
	bound(t.Min, &r.Min)
	bound(t.Max, &r.Max)
	if r.Min > r.Max {
		sym.pos.Fail("the range [%d..%d] of %s is empty", r.Min, r.Max, sym.name)
	}
	return r
}

// allocate gives a variable its slots, in the shape of a value of it.
func (b *Binder) allocate(sym *symbol, name string, shape *expr.Node, scratch bool) *expr.Node {
	if shape != nil && shape.Type == expr.Array {
		return b.c.Array(sym.pos, len(shape.Args), func(i int) *expr.Node {
			return b.allocate(sym, fmt.Sprintf("%s[%d]", name, i), shape.Args[i], scratch)
		})
	}
	n := b.addSlot(sym.pos, Slot{Name: name, Type: sym.variable.Type.Base, Range: b.rangeOf(sym), Scratch: scratch})
	if scratch {
		b.addSlot(sym.pos, Slot{Type: expr.Bool, Range: expr.Range{Max: 1}, Scratch: true})
	}
	return n
}

func (b *Binder) addSlot(pos source.Pos, s Slot) *expr.Node {
	if len(b.slots) == maxSlots {
		pos.Fail("the model has more than the limit of %d variables and array elements", maxSlots)
	}
	b.slots = append(b.slots, s)
	b.ranges = append(b.ranges, s.Range)
	return b.c.Variable(len(b.slots)-1, s.Type)
}

// placeLocation gives the location of an automaton a slot, if it can change.
func (b *Binder) placeLocation(a *automaton) *expr.Node {
	switch {
	case a.location != nil:
	case len(a.Locations) <= 1:
		a.location = b.c.Int(0)
	default:
		s := Slot{Name: a.Name, Type: expr.Int, Range: expr.Range{Max: int64(len(a.Locations) - 1)}}
		for _, l := range a.Locations {
			s.Locations = append(s.Locations, l.Name)
		}
		a.location = b.addSlot(a.Pos, s)
	}
	return a.location
}

// transientValue is a transient variable as a function of the state.
func (b *Binder) transientValue(sym *symbol) *expr.Node {
	value, isSet := sym.initial, b.c.Bool(false)
	for rest := sym.setBy; len(rest) > 0; {
		a := rest[0].automaton
		b.c.Spend(sym.pos, len(a.Locations))
		values, set := slices.Repeat([]*expr.Node{value}, len(a.Locations)), slices.Repeat([]*expr.Node{isSet}, len(a.Locations))
		for last := -1; len(rest) > 0 && rest[0].automaton == a; last, rest = rest[0].location, rest[1:] {
			e, location := rest[0].value, rest[0].location
			if location == last {
				e.Pos.Fail("the location sets %s twice", sym.name)
			}
			own := b.convert(b.c.Compile(e, a.scope), sym.variable.Type, e.Pos, sym.name)
			values[location], set[location] = b.unless(isSet, own, e.Pos, "the locations of two automata set "+sym.name+" at once"), b.c.Bool(true)
		}
		value, isSet = b.byLocation(a, values), b.byLocation(a, set)
	}
	return value
}

// unless is a value that is a fault where the condition holds.
func (b *Binder) unless(condition, value *expr.Node, pos source.Pos, cause string) *expr.Node {
	if condition.Is(false) {
		return value
	}
	return b.mapScalars(value, func(n *expr.Node) *expr.Node {
		return b.c.Apply(expr.Ite, pos, condition, b.c.Failure(n.Type, &source.Fault{Pos: pos, Cause: cause}), n)
	})
}

func (b *Binder) byLocation(a *automaton, values []*expr.Node) *expr.Node {
	return b.c.Apply(expr.Select, a.Pos, b.c.Apply(expr.List, a.Pos, values...), b.placeLocation(a))
}

func (b *Binder) readInStep(sym *symbol) *expr.Node {
	if sym.inStep == nil {
		// What a location gives the variable does not last into a step.
		sym.value()
		sym.scratch = b.allocate(sym, b.qualified(sym), sym.initial, true)
		sym.inStep = b.overlay(sym.pos, sym.scratch, sym.initial)
	}
	return sym.inStep
}

// overlay is the value of the scratch slots that were assigned, and else that of below.
func (b *Binder) overlay(pos source.Pos, scratch, below *expr.Node) *expr.Node {
	if scratch.Type != expr.Array {
		return b.c.Apply(expr.Ite, pos, b.c.Variable(scratch.Slot+1, expr.Bool), scratch, below)
	}
	return b.c.Array(pos, len(scratch.Args), func(i int) *expr.Node { return b.overlay(pos, scratch.Args[i], below.Args[i]) })
}

// pairScalars visits the scalars of two values of one shape.
func pairScalars(pos source.Pos, a, b *expr.Node, visit func(a, b *expr.Node)) {
	if a.Type != expr.Array {
		visit(a, b)
		return
	}
	if len(a.Args) != len(b.Args) {
		pos.FailHint("an array keeps the length of its initial value", "an array of length %d is assigned to one of length %d", len(b.Args), len(a.Args))
	}
	for i := range a.Args {
		pairScalars(pos, a.Args[i], b.Args[i], visit)
	}
}
