package network

import (
	"slices"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

// Property has no Formula that could be used if it is Unsupported.
type Property struct {
	Pos  source.Pos
	Name string
	Text string
	// Fragment marks text that may be less or more than one property.
	Fragment    bool
	Unsupported *source.Fault
	Formula     *expr.Expr
}

// The kinds of property that are refused in more than one language.
const (
	LTL            = "LTL properties"
	MultiObjective = "multi-objective properties"
	RewardBounded  = "reward-bounded properties"
	StepBounded    = "step-bounded properties of continuous-time models"
	Quantifiers    = "path quantifiers with a bound on continuous time, or that speak of endless paths as A [F …] and E [G …] do,"
)

// RefuseProperty raises the fault for a kind of property, named in the plural.
func RefuseProperty(pos source.Pos, kind string) { pos.Fail("%s are not supported", kind) }

// MaxNesting bounds the operators within one another, each of which has a copy of its text.
const MaxNesting = 100

// RefuseNesting raises the fault for more than MaxNesting.
func RefuseNesting(pos source.Pos) {
	pos.Fail("operators are nested deeper than the limit of %d levels", MaxNesting)
}

// CheckFilter raises a fault unless a filter of this name can be answered.
func CheckFilter(pos source.Pos, name string) {
	known := []string{"min", "max", "avg", "sum", "count", "forall", "exists", "state", "first", "range", "values", "print", "printall", "store"}
	switch {
	case name == "argmin" || name == "argmax":
		RefuseProperty(pos, "filters with "+source.Quote(name))
	case !slices.Contains(known, name):
		pos.FailHint(spell.Suggest(name, known), "unknown filter %s", source.Quote(name))
	}
}

// Rewards is a reward structure. It has no Items if the file lists its states.
type Rewards struct {
	Pos   source.Pos
	Name  string
	Items []RewardItem
}

// RewardItem earns its Value where its Guard holds: in each unit of time, or with each
// step that has the Action.
type RewardItem struct {
	Pos          source.Pos
	OnSteps      bool
	Action       string
	Guard, Value *expr.Expr
	// Target is a condition on where the step leads, which is rare.
	Target *expr.Expr
}

// RewardNames lists the reward structures, for which JANI has transient numbers. One
// without a name has "".
func (n *Network) RewardNames() []string {
	var names []string
	for _, r := range n.Rewards {
		names = append(names, r.Name)
	}
	for _, v := range n.Variables {
		if v.Transient && v.Type.Base != expr.Bool && v.Type.Dimensions == 0 {
			names = append(names, v.Name)
		}
	}
	return names
}
