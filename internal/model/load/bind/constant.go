package bind

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

func (b *Binder) declareConstants() {
	for i := range b.net.Constants {
		c := &b.net.Constants[i]
		sym := &symbol{pos: c.Pos, name: c.Name, constant: c}
		sym.build = func() *expr.Node {
			if c.Value == nil {
				return b.open(c)
			}
			return b.defined(c)
		}
		b.globals.declare(sym)
		b.constants = append(b.constants, sym)
	}
	given := map[string]bool{}
	for _, s := range b.options.Settings {
		if given[s.Name] {
			s.Pos.Fail("%s is set twice", s.Name)
		}
		given[s.Name] = true
		b.set(s)
	}
	b.declareParameters(given)
}

func (b *Binder) constantNamed(pos source.Pos, name string) *symbol {
	sym := b.globals[name]
	if sym != nil {
		return sym
	}
	var names []string
	for _, c := range b.constants {
		names = append(names, c.name)
	}
	hint := cmp.Or(spell.Suggest(name, names), "the constants are "+some(names))
	if len(names) == 0 {
		hint = "the model has none"
	}
	pos.FailHint(hint, "unknown constant %s", source.Quote(name))
	return nil
}

func (b *Binder) set(s network.Definition) {
	sym := b.constantNamed(s.Pos, s.Name)
	value := b.c.Compile(s.Value, b.top)
	value.RawFunc()(nil)
	// 1e3 is a usual way to write an integer.
	if whole, fits := b.c.Functions.Numbers.Int64(value.Real); fits && value.Type == expr.Real && sym.constant.Type.Base <= expr.Int && math.Abs(value.Real.Near) <= 1<<53 {
		value = b.c.Int(whole)
	}
	sym.build = func() *expr.Node { return b.constantValue(sym.constant, value, s.Value.Pos) }
}

func (b *Binder) declareParameters(given map[string]bool) {
	pos, parameters := source.Whole("--region"), b.options.Parameters
	if b.options.Discover {
		pos = b.net.Pos
	}
	if len(parameters) > pma.MaxParameters {
		pos.FailHint("give some of them a value with --const", "there are %d parameters, more than the limit of %d", len(parameters), pma.MaxParameters)
	}
	for i, name := range parameters {
		sym := b.constantNamed(pos, name)
		switch t := sym.constant.Type; {
		case given[name]:
			pos.FailHint("leave it out of one of them", "%s is both in the region and set by --const", name)
		case slices.Index(parameters, name) != i:
			pos.Fail("the parameter %s is named twice", name)
		case t.Base == expr.Bool || t.Dimensions > 0:
			pos.Fail("%s has the type %v, but a parameter is a real number", name, t)
		case t.Base == expr.Int || t.Base == 0 && sym.constant.Value == nil:
			b.warnings = append(b.warnings, name+" is an int, and as a parameter it also takes the values between whole numbers")
		}
		sym.node = b.c.Parameter(i, name)
	}
}

const missingBefore, missingAfter = "the constant ", " has no value"

// Missing names the constant, if a fault is that it has no value.
func Missing(fault *source.Fault) (name string, ok bool) {
	name, before := strings.CutPrefix(fault.Cause, missingBefore)
	name, after := strings.CutSuffix(name, missingAfter)
	return name, before && after
}

// HowToSet is the hint for constants that have no value.
func HowToSet(constants []network.Constant) string {
	var values, ranges []string
	for _, c := range constants {
		if values = append(values, c.Name+"=VALUE"); c.Type.Base == expr.Real {
			ranges = append(ranges, c.Name+"=MIN:MAX")
		}
	}
	hint, ranged := "set it with --const ", ", or give it a range with --region "
	if len(values) > 1 {
		hint, ranged = "set them with --const ", ", or give ranges with --region "
	}
	if hint += strings.Join(values, ","); ranges != nil {
		hint += ranged + strings.Join(ranges, ",")
	}
	return hint
}

func (b *Binder) open(c *network.Constant) *expr.Node {
	fault := &source.Fault{Pos: c.Pos, Cause: missingBefore + c.Name + missingAfter, Hint: HowToSet([]network.Constant{*c})}
	if c.Type.Dimensions > 0 {
		fault.Hint = "an array needs its value in the file"
		fault.Raise()
	}
	return b.c.OpenConstant(c.Name, cmp.Or(c.Type.Base, expr.Int), fault)
}

func (b *Binder) constantValue(c *network.Constant, value *expr.Node, pos source.Pos) *expr.Node {
	what := "the constant " + c.Name
	stateless(value, pos, what)
	if c.Type.Base == 0 {
		return value
	}
	value = b.convert(value, c.Type, pos, what)
	if value.Parameter != nil {
		return value
	}
	// A rate would evaluate an overflowing power as a real number, which this is not.
	if value.Type == expr.Int && value.Open == nil {
		if fault := source.Try(func() { value.IntFunc()(nil) }); fault != nil {
			return b.c.Failure(expr.Int, fault)
		}
	}
	return b.mapScalars(value, func(n *expr.Node) *expr.Node { return b.within(n, c.Type, b.top, pos, what) })
}

// convert gives a value a declared type.
func (b *Binder) convert(n *expr.Node, t network.Type, pos source.Pos, what string) *expr.Node {
	if t.Dimensions > 0 {
		if n.Type != expr.Array {
			pos.Fail("%s must be an array, but this is %v", what, n.Type)
		}
		t.Dimensions--
		return b.c.Array(pos, len(n.Args), func(i int) *expr.Node { return b.convert(n.Args[i], t, pos, what) })
	}
	n = b.c.Widen(n, t.Base)
	// An integer constant that became a parameter makes what is derived from it real.
	if n.Type != t.Base && (n.Parameter == nil || n.Type != expr.Real || t.Base != expr.Int) {
		hint := ""
		if t.Base == expr.Int && n.Type == expr.Real {
			hint = "a division always gives a real number; floor and ceil give integers"
		}
		pos.FailHint(hint, "%s must be %v, but this is %v", what, t.Base, n.Type)
	}
	return n
}

func (b *Binder) mapScalars(n *expr.Node, f func(*expr.Node) *expr.Node) *expr.Node {
	if n.Type != expr.Array {
		return f(n)
	}
	return b.c.Array(n.Pos, len(n.Args), func(i int) *expr.Node { return b.mapScalars(n.Args[i], f) })
}

// within is a value that is a fault where it is outside the bounds of its type.
func (b *Binder) within(n *expr.Node, t network.Type, s expr.Scope, pos source.Pos, what string) *expr.Node {
	checked := n
	for _, side := range []struct {
		bound *expr.Expr
		op    expr.Op
	}{{t.Min, expr.GreaterEqual}, {t.Max, expr.LessEqual}} {
		if side.bound != nil {
			fault := &source.Fault{Pos: pos, Cause: fmt.Sprintf("%s must be %v %v", what, side.op, side.bound)}
			holds := b.c.Apply(side.op, pos, n, b.c.Compile(side.bound, s))
			checked = b.c.Apply(expr.Ite, pos, holds, checked, b.c.Failure(n.Type, fault))
		}
	}
	return checked
}
