// Package load turns a model file in PRISM's language, JANI, DRN or Galileo into a
// pma.Model, and its properties into formulas on the states of that.
//
// A parser gives a network.Network, package bind compiles that, and package
// explore feeds its states to an assemble.Builder.
package load

import (
	"context"
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/drn"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/prism"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// Request says what to load.
type Request struct {
	Files query.Files
	// Constants is the value of --const, as in "a=1,b=2".
	Constants string
	// Parameters are the constants that the region names, in its order.
	Parameters []string
	// Region is the value of --region, on which the guards that hold parameters are settled.
	Region string
	// Property is a formula, the name of one, or "" for none.
	Property string
	// Requirement is a second property, the value of --subject-to.
	Requirement string
	// All asks for every property of the files in place of Property.
	All bool
	// MaxStates is 20 million if it is 0.
	MaxStates int
	// Threads is how many may build a large model.
	Threads int

	// Partial allows a part of a model that seems unbounded. Its Explored then says so.
	Partial bool

	// OneModel keeps a fault tree from being split into modules, and OneScheduler does so if any has choices.
	OneModel, OneScheduler bool
	// Precision and Relative are the question's, or 0. A large module leaves out states that are too unlikely for them.
	Precision, Relative float64

	// plain leaves out reductions of a fault tree in tests.
	plain without
	// wholeUpTo replaces defaultWholeUpTo in tests.
	wholeUpTo int
	// countOnly lets the model be without its Arcs.
	countOnly bool
	// horizon, if not 0, is the most states that are explored. counting says that they are only to be described.
	horizon  int
	counting bool
	// avoiding is a fault of the whole model, which is therefore not built.
	avoiding error
}

// Loaded is the answer to a Request.
type Loaded struct {
	Model *pma.Model
	// Formula is nil if no property was asked for, and Property unless it is a lone operator.
	Formula  *pma.Formula
	Property *pma.Property
	// Requirement is nil if none was asked for.
	Requirement *pma.Formula
	// All has the properties of the files, in their order, if the request was for all.
	All []Entry
	// Modules are set if the formulas rest on those of a fault tree. Model then has no transitions.
	Modules []Module
	// Nominal has the values that the files give to the parameters, if there are several.
	Nominal map[string]float64
	// Tree is set for a fault tree that is small enough to draw.
	Tree *result.Tree
	// Growing names the variables that make the model seem unbounded.
	Growing  []string
	Warnings []string
}

// Entry is one property of a file. It has either a Formula or a Refusal, which is a *query.Error.
type Entry struct {
	Name, Text string
	Formula    *pma.Formula
	Refusal    error
}

// Load builds the reachable states. Those behind a state that decides the
// property are left out, unless the model is small and they hold no fault. The
// error is a *query.Error for bad input, or else that of the context.
func Load(ctx context.Context, r Request) (*Loaded, error) {
	in, err := read(r.Files)
	if err != nil {
		return nil, err
	}
	return in.load(ctx, r, false)
}

// Check finds the faults that show without building the state space.
func Check(r Request) error {
	in, err := read(r.Files)
	if err != nil {
		return err
	}
	return in.try(func() { in.namingAllMissing(r, false, func() { in.compile(r.options(), r) }) })
}

func (r Request) options() bind.Options {
	return bind.Options{Settings: prism.ParseSettings(flagText("--const", r.Constants)), Parameters: r.Parameters}
}

// load, if discover is set, builds all of the model, and takes the open real
// constants in weights as parameters.
func (in *input) load(ctx context.Context, r Request, discover bool) (loaded *Loaded, err error) {
	err = in.try(func() {
		if r.MaxStates < 0 {
			source.Whole("--max-states").Fail("%d is negative", r.MaxStates)
		}
		options := r.options()
		options.Discover = discover
		var c compiled
		in.namingAllMissing(r, discover, func() { c = in.compile(options, r) })
		if more := c.binder.Discovered(); len(more) > 0 {
			options.Parameters = slices.Concat(r.Parameters, more)
			c = in.compile(options, r)
		}
		if questions := c.questions(); !discover && len(questions) > 0 {
			c.decided = c.binder.Decided(questions, c.initials())
		}
		if loaded = c.build(ctx, r); loaded != nil {
			loaded.Nominal = in.nominal(r)
		}
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return loaded, err
}

// stateSpace is the states that were given to a builder.
type stateSpace interface {
	Read(state int32, into expr.State)
	Variables() []string
	Values(state int32) []string
	Action(state int32, nth int) string
}

// compiled is a model in which every fault is found that needs no states.
type compiled struct {
	*input
	binder     *bind.Binder
	parameters []string
	asked      []*asked
	// rewards are those that are built.
	rewards []*bind.Reward
	// One of numbers, which are a fault tree's, program and listed is set.
	numbers  map[*expr.Expr]*expr.Node
	program  *bind.Program
	listed   *drn.States
	decided  func(state int32, values expr.State) bool
	warnings []string
}

func (in *input) compile(options bind.Options, r Request) compiled {
	in.declareTimes(r, options)
	c := compiled{input: in, binder: bind.New(in.net, options), parameters: slices.Clone(options.Parameters)}
	doubts := c.ask(r)
	rewards := c.wantedRewards()
	switch {
	case in.explicit != nil:
		c.listed = in.explicit.Bind(c.binder)
	case in.tree != nil:
		c.bindTree(rewards)
	default:
		c.program = c.binder.Program(rewards)
	}
	c.keepRewards(rewards)
	c.warnings = slices.Concat(in.garbled, doubts, c.binder.Finish())
	return c
}

func (c compiled) initials() int {
	if c.listed != nil {
		return c.listed.Initials()
	} else if c.tree != nil {
		return 1
	}
	return len(c.program.Initials)
}

// build returns nil once the context is done.
func (c compiled) build(ctx context.Context, r Request) *Loaded {
	if c.addEnds(r.Region); c.tree != nil {
		return c.buildTree(ctx, r)
	}
	built, cutOff, growing := c.exploreSome(ctx, r)
	if ctx.Err() != nil {
		return nil
	}
	m := built.builder.Model(c.initials())
	m.Type, m.Parameters, m.Names = c.net.Type, c.parameters, names{built.states, m.ChoiceStart}
	loaded := &Loaded{Model: m, Growing: growing}
	c.answer(loaded, &bind.Built{Context: ctx, Binder: c.binder, Model: m, Builder: built.builder, Read: built.states.Read, Rewards: c.rewards})
	warnings := built.builder.Finish(m)
	loaded.Warnings = slices.Concat(c.warnings, cutOff, warnings)
	if built.horizon > 0 && built.count > built.horizon {
		m.Explored = built.horizon
		loaded.offerMore(r)
	} else {
		loaded.Warnings = append(loaded.Warnings, c.idleParameters(m, built.cutOff)...)
	}
	if c.listed != nil {
		loaded.Warnings = append(loaded.Warnings, c.listed.Warnings...)
	}
	loaded.Warnings = append(loaded.Warnings, c.numberWarnings()...)
	return loaded
}

func (c compiled) numberWarnings() []string {
	warnings := c.binder.Compiler().Differences.Warnings()
	if c.binder.Compiler().Functions.Numbers.Assumed() {
		warnings = append(warnings, fmt.Sprintf("two numbers of the model agree to %d digits and are taken to be equal, which is not proven", exact.Digits))
	}
	return warnings
}

func (in *input) idleParameters(m *pma.Model, cutOff bool) (warnings []string) {
	terms := slices.Clone(m.Weights)
	for _, c := range m.Conditions {
		if c.Kind == pma.Defined || c.Kind == pma.TimeNonNegative {
			terms = append(terms, c.Term)
		}
	}
	occurring := m.Functions.Support(terms...)
	for i, name := range m.Parameters {
		if !occurring.Has(i) {
			warning := "the parameter " + name + " occurs in no transition"
			if cutOff {
				warning += " that the property needs"
			}
			warning += ", so it has no effect"
			if in.format == formatJANI {
				warning += "; a converter may have put its value in its place"
			}
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// names implements pma.Names.
type names struct {
	stateSpace
	choiceStart []int32
}

func (n names) Action(state, choice int32) string {
	return n.stateSpace.Action(state, int(choice-n.choiceStart[state]))
}
