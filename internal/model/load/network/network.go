// Package network is a model as written, in the terms that all input languages
// share: automata with guarded edges that synchronise on actions. Names are
// not yet resolved, and constants have no values.
package network

import (
	"strings"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

// The types of model.
const (
	CTMC = "ctmc"
	MA   = "ma"
	DTMC = "dtmc"
	MDP  = "mdp"
)

// UntypedNote is for the user of an Untyped model.
const UntypedNote = "the model names no type, which makes it an mdp; if its numbers are rates, start the file with ctmc"

// Discrete reports whether time is counted in steps.
func (n *Network) Discrete() bool { return n.Type == DTMC || n.Type == MDP }

// HasSchedulers reports whether the type lets a state have several choices.
func (n *Network) HasSchedulers() bool { return n.Type == MA || n.Type == MDP }

// What makes a model one of a type that is refused.
const (
	Clocks       = "models with clocks"
	Observations = "partially observable models"
	Games        = "games"
	Intervals    = "interval models"
)

const typeHint = "parlift reads the types ctmc, ma, dtmc and mdp"

// RefuseModel raises the fault for a kind of model, named in the plural.
func RefuseModel(pos source.Pos, kind string) {
	if kind == Intervals {
		pos.FailHint("make the probability a parameter, and its interval the --region", "%s are not supported", kind)
	}
	pos.FailHint(typeHint, "%s are not supported", kind)
}

// RefuseType raises the fault for any other type of model.
func RefuseType(pos source.Pos, name string) {
	var kind string
	switch strings.ToLower(name) {
	case "ta", "pta", "sta", "popta", "ha", "pha", "sha":
		kind = Clocks
	case "pomdp":
		kind = Observations
	case "smg", "csg", "stpg", "tptg", "s2pg":
		kind = Games
	case "idtmc", "imdp", "ipomdp":
		kind = Intervals
	default:
		pos.FailHint(typeHint, "the model type %s is not supported", source.Quote(name))
	}
	pos.FailHint(typeHint, "the model type %s is not supported, nor are other %s", source.Quote(name), kind)
}

// Network is a whole model.
type Network struct {
	Pos  source.Pos
	Type string
	// Untyped is whether the Type is only the language's default.
	Untyped bool
	Declarations
	Variables []Variable
	Functions []Function
	Automata  []Automaton
	// An edge with an action is taken only as part of one of the Syncs.
	Syncs   []Sync
	Rewards []Rewards
	// Initial, if set, must hold in an initial state.
	Initial *expr.Expr
	// PublicLocals lets everything read the variables of an automaton, as in
	// PRISM. Otherwise only the automaton and properties can.
	PublicLocals bool
	// ForStorm is whether Storm reads the file and PRISM does not.
	ForStorm bool
	Warnings []string
}

// Declarations are what a property file can hold as well as a model.
type Declarations struct {
	Constants  []Constant
	Formulas   []Definition
	Labels     []Definition
	Properties []Property
}

// Include adds the declarations of a property file.
func (d *Declarations) Include(more Declarations) {
	d.Constants = append(d.Constants, more.Constants...)
	d.Formulas = append(d.Formulas, more.Formulas...)
	d.Labels = append(d.Labels, more.Labels...)
	d.Properties = append(d.Properties, more.Properties...)
}

// Type is a scalar type with optional bounds, or arrays of it.
type Type struct {
	Base       expr.Type
	Min, Max   *expr.Expr
	Dimensions int
}

func (t Type) String() string {
	return [...]string{"int", "bool", "int", "real"}[t.Base] + strings.Repeat("[]", t.Dimensions)
}

// Constant has no Value if it is open.
type Constant struct {
	Pos   source.Pos
	Name  string
	Type  Type
	Value *expr.Expr
}

// Definition names an expression. A label has no Value if the file lists its states.
type Definition struct {
	Pos   source.Pos
	Name  string
	Value *expr.Expr
}

// Variable may start at any value if it has no Initial. A transient one is no
// part of the state: it has its Initial unless a location or an assignment of
// the current step says otherwise.
type Variable struct {
	Pos       source.Pos
	Name      string
	Type      Type
	Initial   *expr.Expr
	Transient bool
}

// Function is expanded where it is called.
type Function struct {
	Pos        source.Pos
	Name       string
	Type       Type
	Parameters []Variable
	Body       *expr.Expr
}

// Automaton is a JANI automaton or a PRISM module, which has no Locations.
type Automaton struct {
	Pos       source.Pos
	Name      string
	Variables []Variable
	Functions []Function
	Locations []Location
	// Starts are the initial locations, if there are Locations.
	Starts  []int
	Initial *expr.Expr
	Edges   []Edge
	// InputEnabled are the actions in which the automaton takes part without
	// moving when it has no enabled edge for them.
	InputEnabled []string
	// Renaming applies to every name in the automaton, and in the formulas that it uses.
	Renaming Renaming
}

// Renaming maps old names to new ones.
type Renaming map[string]string

// Of is the new name, or the old one if it stays.
func (r Renaming) Of(name string) string {
	if renamed, ok := r[name]; ok {
		return renamed
	}
	return name
}

// Location gives values to transient variables.
type Location struct {
	Name   string
	Values []Assignment
}

// Edge is a guarded command. If it is Timed and has no Rate, the weights of
// its destinations are rates. Otherwise they are probabilities.
type Edge struct {
	Pos source.Pos
	// Action is empty for an edge that is taken alone.
	Action       string
	Location     int
	Guard        *expr.Expr
	Timed        bool
	Rate         *expr.Expr
	Destinations []Destination
}

// Destination has the Weight 1 if it has none.
type Destination struct {
	Weight      *expr.Expr
	Location    int
	Assignments []Assignment
}

// Assignment sees the effect of those of a lower Level in the same step.
type Assignment struct {
	Target, Value *expr.Expr
	Level         int64
}

// Sync lets automata move together, each by an edge with the action of its port.
type Sync struct {
	Result string
	Ports  []Port
}

// Port is an action, after renaming, of the automaton with this index.
type Port struct {
	Automaton int
	Action    string
}

// Predicate is "init" or "deadlock" with the meaning that it has in every model,
// even in one that has a label of that name.
func Predicate(pos source.Pos, name string) *expr.Expr {
	e := expr.Named(expr.Label, pos, name)
	e.Type = expr.Bool
	return e
}

// IsPredicate tells a Predicate from a label, whose type is not yet known.
func IsPredicate(label *expr.Expr) bool { return label.Type == expr.Bool }

// LabelNames lists the labels, for which JANI has transient Boolean variables.
func (n *Network) LabelNames() []string {
	var names []string
	for _, l := range n.Labels {
		names = append(names, l.Name)
	}
	for _, v := range n.Variables {
		if v.Transient && v.Type.Base == expr.Bool && v.Type.Dimensions == 0 {
			names = append(names, v.Name)
		}
	}
	return names
}
