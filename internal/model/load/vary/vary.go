package vary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
)

// Model is what the rules are applied to.
type Model struct {
	Net *network.Network
	// Set marks the constants whose definition is replaced, and Ranged lists those that have a range.
	Set    map[string]bool
	Ranged []string
	// Asked are the formulas of the question, and Rewards tells whether they ask for any.
	Asked   []*expr.Expr
	Rewards bool
	// Nominal gives the value of a real constant, if it has one.
	Nominal func(name string) (float64, bool)
}

// Range is what a rule gives a constant.
type Range struct {
	Name     string
	Min, Max float64
	Log      bool
}

// obstacle keeps a constant from varying.
type obstacle struct {
	cause, hint string
	// notable is whether a user may expect a pattern to take the constant.
	notable bool
}

// Apply lists ranges in the order of the file. A constant follows the rule that names it, or else
// the pattern with the most letters, or else the last. The warning names those that a pattern
// passed over where that may come as a surprise. Any failure is a *query.Error.
func Apply(rules []Rule, m Model) (ranges []Range, warning string, err error) {
	s, isReal := newSurvey(m.Net, m.Set, m.Asked), map[string]bool{}
	var names, passed []string
	for _, c := range m.Net.Constants {
		names, isReal[c.Name] = append(names, c.Name), c.Type.Base == expr.Real && c.Type.Dimensions == 0
	}
	serves, refusal := make([]bool, len(rules)), make([]error, len(rules))
	for _, c := range m.Net.Constants {
		matching := matching(rules, c.Name)
		if len(matching) == 0 {
			continue
		}
		rule := rules[matching[0]]
		var o *obstacle
		if !slices.Contains(m.Ranged, c.Name) {
			var r Range
			if o = m.hinders(c, rule, s, isReal); o == nil {
				r, o = m.rangeOf(c.Name, rule)
			}
			switch {
			case o == nil:
				ranges = append(ranges, r)
			case rule.named():
				return nil, "", fault(o.hint, "%s cannot vary, as it %s", c.Name, o.cause)
			case o.notable:
				passed = append(passed, fmt.Sprintf("%s, which %s", c.Name, o.cause))
			}
		}
		for _, i := range matching {
			if serves[i] = serves[i] || o == nil; o != nil && refusal[i] == nil {
				refusal[i] = fault(o.hint, "%s matches no constant that can vary: %s %s", rules[i].pattern, c.Name, o.cause)
			}
		}
	}
	if i := slices.Index(serves, false); i >= 0 {
		hint := cmp.Or(spell.Suggest(strings.Trim(rules[i].pattern, "*?"), names), "parlift info lists the constants")
		return nil, "", cmp.Or(refusal[i], fault(hint, "%s matches no constant", rules[i].pattern))
	}
	return ranges, passedOver(passed), nil
}

// matching lists the rules for a name, the one that applies first.
func matching(rules []Rule, name string) (list []int) {
	for i, rule := range slices.Backward(rules) {
		if rule.matches(name) {
			list = append(list, i)
		}
	}
	slices.SortStableFunc(list, func(a, b int) int { return cmp.Compare(rules[b].rank(), rules[a].rank()) })
	return list
}

func (m Model) hinders(c network.Constant, rule Rule, s *survey, isReal map[string]bool) *obstacle {
	byRegion := "to range it all the same, name it in --region"
	switch roles, from := s.roles[c.Name], s.source(c.Name, isReal, map[string]bool{}); {
	case !isReal[c.Name] && roles&inShape == 0 && c.Type.Base != expr.Bool && c.Type.Dimensions == 0:
		return &obstacle{"is an integer", byRegion, roles&inWeight != 0}
	case !isReal[c.Name]:
		return &obstacle{cause: "has the type " + c.Type.String()}
	case from != "":
		return &obstacle{cause: "is derived from " + from, hint: "vary that, or name " + c.Name + " in --region"}
	case roles&inShape != 0:
		return &obstacle{cause: "shapes the states or occurs in a guard", notable: true}
	case rule.named():
	case roles&inProperty != 0:
		return &obstacle{"occurs in the property", "name it", roles&inWeight != 0}
	case roles&inWeight == 0 && (roles&inReward == 0 || !m.Rewards):
		return &obstacle{cause: "has no effect on the property"}
	}
	return nil
}

func (m Model) rangeOf(name string, rule Rule) (Range, *obstacle) {
	byRegion := "give it a range with --region"
	value, ok := m.Nominal(name)
	switch {
	case !ok:
		return Range{}, &obstacle{"has no value", "set it with --const, or " + byRegion, true}
	case value == 0 || math.IsInf(value, 0) || math.IsNaN(value) || value < 0 && rule.factor:
		return Range{}, &obstacle{fmt.Sprintf("is %g", value), byRegion, true}
	}
	lo, hi := rule.around(value)
	if math.IsInf(hi-lo, 0) || rule.factor && lo == 0 {
		return Range{}, &obstacle{"would leave the range of numbers", byRegion, true}
	}
	return Range{name, lo, hi, rule.factor}, nil
}

func passedOver(list []string) string {
	const most = 5
	if len(list) > most {
		list = append(list[:most], fmt.Sprintf("and %d more", len(list)-most))
	}
	if len(list) == 0 {
		return ""
	}
	return "--vary passes over " + strings.Join(list, "; ")
}
