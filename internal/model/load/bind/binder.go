// Package bind gives a network its constants and parameters, resolves its
// names, and compiles it and its property. Its functions raise a source.Fault.
package bind

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// Options are what the user adds to a file.
type Options struct {
	Settings   []network.Definition
	Parameters []string
	// Discover lets rates and probabilities hold open real constants, and
	// collects these for Discovered.
	Discover bool
}

// Binder compiles one network. Call Question, Program and Finish in this
// order. A name is compiled when it is first used, so an open constant that
// nothing uses needs no value.
type Binder struct {
	net      *network.Network
	options  Options
	c        *expr.Compiler
	slots    []Slot
	ranges   []expr.Range
	warnings []string

	globals   table
	labels    table
	constants []*symbol
	variables []*symbol
	automata  []*automaton
	// top is the scope of what is outside all automata, and outside that of properties.
	top, outside *scope

	// properties are those that another can refer to.
	properties      table
	operators       []*written
	operatorNumbers map[operator]int
	rewards         map[rewardKey]*Reward
	actions         map[string]bool

	supplied   map[string]int
	discovered map[*expr.Node]bool
}

// automaton is an instance of a network.Automaton.
type automaton struct {
	*network.Automaton
	index    int
	locals   table
	scope    *scope
	location *expr.Node
}

// New declares the names of a network and lays out its state.
func New(net *network.Network, options Options) *Binder {
	b := &Binder{
		net: net, options: options, c: expr.NewCompiler(), globals: table{}, labels: table{},
		properties: table{}, operatorNumbers: map[operator]int{}, rewards: map[rewardKey]*Reward{},
		supplied: map[string]int{}, discovered: map[*expr.Node]bool{},
	}
	b.top, b.outside = &scope{b: b}, &scope{b: b, inProperty: true}
	b.c.Differences.OnMod = net.ForStorm
	b.declareConstants()
	for _, f := range net.Formulas {
		b.globals.declare(&symbol{pos: f.Pos, name: f.Name, formula: f.Value})
	}
	b.globals.declareFunctions(net.Functions, nil)
	b.declareLabels()
	for i, p := range net.Properties {
		b.properties[p.Name] = &symbol{pos: p.Pos, name: source.Quote(p.Name), build: func() *expr.Node { return b.property(&net.Properties[i]) }}
	}
	for _, v := range net.Variables {
		b.declareVariable(v, nil)
	}
	for i := range net.Automata {
		b.declareAutomaton(i)
	}
	for _, v := range b.variables {
		if !v.variable.Transient {
			v.value()
		}
	}
	for _, a := range b.automata {
		b.placeLocation(a)
	}
	return b
}

func (b *Binder) declareAutomaton(i int) {
	a := &automaton{Automaton: &b.net.Automata[i], index: i, locals: table{}}
	a.scope = &scope{b: b, automaton: a, renaming: a.Renaming}
	b.automata = append(b.automata, a)
	a.locals.declareFunctions(a.Functions, a)
	for _, v := range a.Variables {
		b.declareVariable(v, a)
	}
	for l, location := range a.Locations {
		for _, assignment := range location.Values {
			b.c.Spend(assignment.Target.Pos, 1)
			v := a.scope.target(assignment.Target)
			if !v.variable.Transient || assignment.Target.Op != expr.Name {
				assignment.Target.Pos.Fail("a location can set only a whole transient variable")
			}
			v.setBy = append(v.setBy, locationValue{a, l, assignment.Value})
		}
	}
}

func (b *Binder) declareLabels() {
	for _, l := range b.net.Labels {
		b.labels.declare(&symbol{pos: l.Pos, name: l.Name, build: func() *expr.Node {
			if l.Value == nil && l.Name == initLabel {
				return b.predicate(initLabel)
			} else if l.Value == nil {
				return b.supply(l.Name)
			}
			return b.typed(l.Value, b.outside, expr.Bool, "a label")
		}})
	}
}

// predicate is the label "init" or "deadlock" that every model has.
func (b *Binder) predicate(name string) *expr.Node {
	if slot, known := b.supplied[builtinPrefix+name]; known {
		return b.c.Variable(slot, expr.Bool)
	}
	return b.supply(builtinPrefix + name)
}

// supply is a label whose value comes from outside the state.
func (b *Binder) supply(name string) *expr.Node {
	n := b.addSlot(b.net.Pos, Slot{Name: name, Type: expr.Bool, Range: expr.Range{Max: 1}, Scratch: true})
	b.supplied[name] = n.Slot
	return n
}

// LabelSlot is where the Question expects a label that was declared without a
// value, if it uses that label.
func (b *Binder) LabelSlot(name string) (slot int, used bool) {
	slot, used = b.supplied[name]
	return slot, used
}

// Compiler has the nodes of the network.
func (b *Binder) Compiler() *expr.Compiler { return b.c }

func (b *Binder) typed(e *expr.Expr, s expr.Scope, t expr.Type, what string) *expr.Node {
	return requireType(b.c.Compile(e, s), e.Pos, t, what)
}

func requireType(n *expr.Node, pos source.Pos, t expr.Type, what string) *expr.Node {
	if n.Type != t && (t != expr.Real || n.Type != expr.Int) {
		if t == expr.Int {
			plain(n, pos, what)
		}
		pos.Fail("%s must be %v, but this is %v", what, t, n.Type)
	}
	return n
}

// plain requires that a node can be evaluated to a value.
func plain(n *expr.Node, pos source.Pos, what string) *expr.Node {
	if n.Measured {
		pos.Fail("the value of an operator occurs in %s", what)
	}
	if n.Parameter != nil {
		pos.FailHint("a parameter may occur only in rates, probabilities, rewards and guards, so give it a value with --const",
			"the parameter %s occurs in %s", n.Parameter.Name, what)
	}
	n.RequireClosed()
	return n
}

func (b *Binder) condition(e *expr.Expr, s expr.Scope, what string) *expr.Node {
	return plain(b.typed(e, s, expr.Bool, what), e.Pos, what)
}

// fixed compiles what may depend on neither the state nor a parameter.
func (b *Binder) fixed(e *expr.Expr, s expr.Scope, t expr.Type, what string) *expr.Node {
	return stateless(plain(b.typed(e, s, t, what), e.Pos, what), e.Pos, what)
}

func stateless(n *expr.Node, pos source.Pos, what string) *expr.Node {
	if n.Slot != expr.NoSlot {
		pos.Fail("%s must be constant, but this depends on a variable", what)
	}
	return n
}

// Weight compiles a rate or a probability that stands outside all automata.
func (b *Binder) Weight(e *expr.Expr) *expr.Node {
	return stateless(b.weight(e, b.top), e.Pos, "a rate or probability")
}

func (b *Binder) weight(e *expr.Expr, s expr.Scope) *expr.Node {
	if e == nil {
		return b.c.Int(1)
	}
	return b.closed(b.typed(e, s, expr.Real, "a rate or probability"))
}

// closed requires that a number holds no open constant, but for those that Discover lets through.
func (b *Binder) closed(n *expr.Node) *expr.Node {
	if !b.options.Discover {
		n.RequireClosed()
	} else if n.Open != nil {
		n.Visit(b.discovered, func(part *expr.Node) {
			if part.Open == part && part.Type != expr.Real {
				part.RequireClosed()
			}
		})
	}
	return n
}

// Discovered lists, in the order of the file, the open constants that Discover
// let through. If there are any, the network must be bound again with them.
func (b *Binder) Discovered() []string {
	var names []string
	for _, c := range b.constants {
		if n := c.node; n != nil && n.Open == n && n.Name == c.name && b.discovered[n] {
			names = append(names, c.name)
		}
	}
	return names
}

// Finish checks the declarations that nothing used, and returns all warnings.
func (b *Binder) Finish() []string {
	for _, s := range b.options.Settings {
		if c := b.globals[s.Name]; c.node == nil && c.constant.Value != nil {
			b.warnings = append(b.warnings, fmt.Sprintf("--const: setting %s has no effect, as neither the transitions nor the property use it", s.Name))
		}
	}
	for _, c := range b.constants {
		c.value()
	}
	for _, f := range b.net.Formulas {
		b.outside.expand(b.globals[f.Name])
	}
	for _, l := range b.net.Labels {
		if l.Value != nil {
			b.labels[l.Name].value()
		}
	}
	return slices.Concat(b.net.Warnings, b.warnings)
}
