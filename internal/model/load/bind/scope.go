package bind

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// symbol is a declared name. At most one of constant, variable, formula and
// function is set, and none for a label.
type symbol struct {
	pos      source.Pos
	name     string
	owner    *automaton
	constant *network.Constant
	variable *network.Variable
	formula  *expr.Expr
	function *network.Function

	build func() *expr.Node
	node  *expr.Node
	busy  bool

	// initial is the start of a variable, if it has one.
	initial *expr.Node
	// A transient variable has values from locations, and from assignments
	// that go to its scratch slots and are read by inStep.
	setBy           []locationValue
	scratch, inStep *expr.Node
	warned          bool
}

func (s *symbol) value() *expr.Node {
	if s.node == nil {
		s.enter()
		defer func() { s.busy = false }()
		s.node = s.build()
	}
	return s.node
}

func (s *symbol) enter() {
	if s.busy {
		s.pos.Fail("%s is defined in terms of itself", s.name)
	}
	s.busy = true
}

type table map[string]*symbol

func (t table) declare(s *symbol) {
	if first := t[s.name]; first != nil {
		s.pos.FailHint("the other is at "+first.pos.String(), "%s is declared twice", source.Quote(s.name))
	}
	t[s.name] = s
}

// callSuffix keeps the names of functions apart from all others.
const callSuffix = "()"

func (t table) declareFunctions(functions []network.Function, owner *automaton) {
	for i, f := range functions {
		t.declare(&symbol{pos: f.Pos, name: f.Name + callSuffix, function: &functions[i], owner: owner})
	}
}

// scope implements expr.Scope.
type scope struct {
	b         *Binder
	automaton *automaton
	renaming  network.Renaming
	// inProperty opens labels, and the variables of all automata.
	inProperty bool
	// inStep reads a transient variable as assigned earlier in the step, or else as its initial value.
	inStep   bool
	stepTwin *scope

	formulas map[*symbol]*expr.Node
	calls    map[string]*expr.Node
}

// step is this scope for assignments.
func (s *scope) step() *scope {
	if s.stepTwin == nil {
		s.stepTwin = &scope{b: s.b, automaton: s.automaton, renaming: s.renaming, inProperty: s.inProperty, inStep: true}
	}
	return s.stepTwin
}

func (s *scope) Resolve(e *expr.Expr) *expr.Node {
	switch e.Op {
	case expr.Label:
		if !s.inProperty {
			e.Pos.Fail("only a property can speak of %q", e.Name)
		}
		return s.b.label(e)
	case expr.Operator, expr.Filter:
		if !s.inProperty {
			e.Pos.Fail("only a property can hold an operator or a filter")
		} else if e.Op == expr.Filter {
			return s.b.filter(e)
		}
		return s.b.operator(e)
	case expr.Nondet:
		e.Pos.Fail("nondeterministic selection is supported only directly in an assignment")
	}
	sym := s.lookup(e.Pos, e.Name)
	switch {
	case sym.formula != nil && sym.name != e.Name:
		// The renaming named this formula, so it stands for itself.
		return s.b.top.expand(sym)
	case sym.formula != nil && s.renaming == nil && !s.inProperty:
		return s.b.top.expand(sym)
	case sym.formula != nil:
		return s.expand(sym)
	case s.inStep && sym.variable != nil && sym.variable.Transient:
		return s.b.readInStep(sym)
	case len(sym.setBy) > 0 && !s.inProperty && !sym.warned:
		sym.warned = true
		s.b.warnings = append(s.b.warnings, fmt.Sprintf(
			"%v: the transient variable %s has the value that the locations give it, as JANI defines; Storm takes its initial value here", e.Pos, sym.name))
	}
	return sym.value()
}

func (s *scope) expand(formula *symbol) *expr.Node {
	if s.formulas == nil {
		s.formulas = map[*symbol]*expr.Node{}
	}
	n, started := s.formulas[formula]
	if started && n == nil {
		formula.pos.Fail("%s is defined in terms of itself", formula.name)
	}
	if n == nil {
		s.formulas[formula] = nil
		// A fault in one property leaves the formula to the others.
		defer func() {
			if s.formulas[formula] = n; n == nil {
				delete(s.formulas, formula)
			}
		}()
		n = s.b.c.Compile(formula.formula, s)
	}
	return n
}

func (s *scope) lookup(pos source.Pos, written string) *symbol {
	name := s.renaming.Of(written)
	if s.automaton != nil && s.automaton.locals[name] != nil {
		return s.automaton.locals[name]
	}
	if sym := s.b.globals[name]; sym != nil {
		return sym
	}
	if s.inProperty {
		if sym := s.b.local(pos, name); sym != nil {
			return sym
		}
	}
	if function, ok := strings.CutSuffix(name, callSuffix); ok {
		known := append(s.names(), "min()", "max()", "floor()", "ceil()", "round()", "pow()", "mod()", "log()", "exp()", "abs()")
		pos.FailHint(spell.Suggest(name, known), "unknown function %s", source.Quote(function))
	}
	hint := spell.Suggest(name, s.names())
	if s.inProperty && (s.b.labels[name] != nil || name == deadlockLabel) {
		hint = fmt.Sprintf("write the label in double quotes, as %q", name)
	} else if name != written {
		hint = strings.TrimSuffix(fmt.Sprintf("module %s renames %s to it; %s", s.automaton.Name, written, hint), "; ")
	}
	pos.FailHint(hint, "unknown name %s", source.Quote(name))
	return nil
}

func (s *scope) names() []string {
	names := slices.Collect(maps.Keys(s.b.globals))
	for _, a := range s.b.automata {
		if s.inProperty || a == s.automaton {
			names = slices.AppendSeq(names, maps.Keys(a.locals))
		}
	}
	return names
}

// local finds a variable of some automaton, as "variable" or "automaton.variable".
func (b *Binder) local(pos source.Pos, name string) *symbol {
	var found *symbol
	b.c.Spend(pos, len(b.automata))
	for _, a := range b.automata {
		sym := a.locals[strings.TrimPrefix(name, a.Name+".")]
		if sym == nil {
			continue
		}
		if found != nil {
			pos.FailHint(fmt.Sprintf("write %s.%s or %s.%s", found.owner.Name, name, a.Name, name), "several automata have a variable %s", name)
		}
		found = sym
	}
	return found
}

func (b *Binder) label(e *expr.Expr) *expr.Node {
	if network.IsPredicate(e) {
		return b.predicate(e.Name)
	}
	if l := b.labels[e.Name]; l != nil {
		return l.value()
	}
	// JANI has transient Boolean variables for labels. Storm adds the prefix when a name is taken.
	for _, name := range []string{e.Name, "label_" + e.Name} {
		if v := b.flag(name); v != nil && v.variable.Transient {
			return v.value()
		}
	}
	if e.Name == initLabel || e.Name == deadlockLabel {
		return b.predicate(e.Name)
	}
	if v := cmp.Or(b.flag(e.Name), b.flag("label_"+e.Name)); v != nil {
		return v.value()
	}
	if p := b.properties[e.Name]; p != nil {
		return p.value()
	}
	known := append(b.net.LabelNames(), initLabel, deadlockLabel)
	hint := cmp.Or(spell.Suggest(e.Name, known), spell.Suggest(e.Name, slices.Collect(maps.Keys(b.properties))))
	if b.globals[e.Name] != nil {
		hint = "write " + e.Name + " without quotes"
	} else if hint == "" {
		hint = "the labels are " + some(known)
	}
	e.Pos.FailHint(hint, "unknown label %s", source.Quote(e.Name))
	return nil
}

// flag is the global Boolean variable of a JANI model with this name, or nil.
func (b *Binder) flag(name string) *symbol {
	v := b.globals[name]
	if b.net.PublicLocals || v == nil || v.variable == nil || v.variable.Type.Base != expr.Bool || v.variable.Type.Dimensions > 0 {
		return nil
	}
	return v
}

// some lists names for a hint.
func some(names []string) string {
	const most = 12
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	if len(names) > most {
		names = append(names[:most], "…")
	}
	return strings.Join(names, ", ")
}

func (s *scope) Call(e *expr.Expr, args []*expr.Node) *expr.Node {
	sym := s.lookup(e.Pos, e.Name+callSuffix)
	f := sym.function
	if f == nil {
		e.Pos.Fail("%s is not a function", source.Quote(e.Name))
	}
	if len(args) != len(f.Parameters) {
		e.Pos.Fail("%s has %d arguments, but takes %d", f.Name, len(args), len(f.Parameters))
	}
	home := s.b.home(sym.owner)
	if s.inStep {
		home = home.step()
	}
	key := fmt.Sprintf("%p", sym)
	var body expr.Scope = home
	for i, p := range f.Parameters {
		arg := s.b.convert(args[i], p.Type, e.Args[i].Pos, "the argument "+p.Name)
		key += fmt.Sprintf("%p", arg)
		body = expr.With(body, p.Name, arg)
	}
	if home.calls == nil {
		home.calls = map[string]*expr.Node{}
	}
	if home.calls[key] == nil {
		home.calls[key] = s.b.convert(s.b.c.Compile(f.Body, body), f.Type, f.Body.Pos, "the value of "+f.Name)
	}
	return home.calls[key]
}

// home is the scope of what an automaton declares, or of globals for nil.
func (b *Binder) home(a *automaton) *scope {
	if a == nil {
		return b.top
	}
	return a.scope
}

// target finds the variable that an assignment changes.
func (s *scope) target(e *expr.Expr) *symbol {
	for e.Op == expr.Select {
		e = e.Args[0]
	}
	if e.Op != expr.Name {
		e.Pos.Fail("only a variable or an element of one can be assigned")
	}
	sym := s.lookup(e.Pos, e.Name)
	if sym.variable == nil {
		e.Pos.Fail("%s is not a variable, so it cannot be assigned", sym.name)
	}
	if sym.owner != nil && sym.owner != s.automaton {
		e.Pos.FailHint("declare it global", "module %s cannot change %s, which belongs to %s", s.automaton.Name, sym.name, sym.owner.Name)
	}
	return sym
}
