package vary

import (
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
)

// role is a set of the places in which a constant occurs, itself or through a name that is defined by it.
type role uint8

const (
	inWeight   role = 1 << iota // a rate or a probability
	inReward                    // the amount of a reward
	inProperty                  // a threshold, a time bound or a state formula
	inState                     // a variable, or a condition within a number
	inGuard                     // a guard or a label

	inShape = inState | inGuard
)

type visit struct {
	name      string
	role      role
	automaton *network.Automaton
}

// survey finds the roles of a network's names, from its text alone.
type survey struct {
	roles map[string]role
	// A formula or function is renamed with the automaton that uses it, and a constant is not.
	constants, macros map[string]*expr.Expr
	transient         map[string]bool
	seen              map[visit]bool
}

func newSurvey(net *network.Network, set map[string]bool, asked []*expr.Expr) *survey {
	s := &survey{map[string]role{}, map[string]*expr.Expr{}, map[string]*expr.Expr{}, map[string]bool{}, map[visit]bool{}}
	for _, c := range net.Constants {
		if !set[c.Name] {
			s.constants[c.Name] = c.Value
		}
		if len(net.Automata) == 0 {
			// A file that lists its states has constants for nothing else.
			s.roles[c.Name] |= inWeight
		}
	}
	for _, f := range net.Formulas {
		s.macros[f.Name] = f.Value
	}
	s.declare(net.Functions, net.Variables, nil)
	s.walk(net.Initial, inState, nil)
	for _, l := range net.Labels {
		s.walk(l.Value, inGuard, nil)
	}
	for i := range net.Automata {
		s.automaton(&net.Automata[i])
	}
	for _, r := range net.Rewards {
		for _, item := range r.Items {
			s.walk(item.Guard, inGuard, nil)
			s.walk(item.Target, inState, nil)
			s.walk(item.Value, inReward, nil)
		}
	}
	for _, e := range asked {
		s.walk(e, inProperty, nil)
	}
	return s
}

func (s *survey) declare(functions []network.Function, variables []network.Variable, a *network.Automaton) {
	for _, f := range functions {
		s.macros[f.Name] = f.Body
	}
	for _, v := range variables {
		s.transient[v.Name] = v.Transient && v.Type.Base == expr.Real
		s.walk(v.Type.Min, inState, a)
		s.walk(v.Type.Max, inState, a)
		s.assign(v.Name, v.Initial, a)
	}
}

func (s *survey) assign(variable string, value *expr.Expr, a *network.Automaton) {
	if s.transient[variable] {
		s.walk(value, inReward, a)
	} else {
		s.walk(value, inState, a)
	}
}

func (s *survey) automaton(a *network.Automaton) {
	s.declare(a.Functions, a.Variables, a)
	s.walk(a.Initial, inState, a)
	for _, l := range a.Locations {
		for _, v := range l.Values {
			s.assign(v.Target.Name, v.Value, a)
		}
	}
	for _, e := range a.Edges {
		s.walk(e.Guard, inGuard, a)
		s.walk(e.Rate, inWeight, a)
		for _, d := range e.Destinations {
			s.walk(d.Weight, inWeight, a)
			for _, v := range d.Assignments {
				s.assign(v.Target.Name, v.Value, a)
			}
		}
	}
}

func (s *survey) walk(e *expr.Expr, r role, a *network.Automaton) {
	if e == nil {
		return
	}
	switch op := e.Op; {
	case op == expr.Name || op == expr.Call:
		s.name(e.Name, r, a)
	case r != inProperty && r != inGuard && (op >= expr.Not && op <= expr.GreaterEqual || op == expr.Mod || op >= expr.Sign && op <= expr.Trunc):
		// The value of these jumps.
		r = inState
	}
	for _, operand := range e.Args {
		s.walk(operand, r, a)
	}
}

func (s *survey) name(name string, r role, a *network.Automaton) {
	if a != nil && s.macros[name] == nil {
		name = a.Renaming.Of(name)
	}
	if s.macros[name] == nil || a != nil && len(a.Renaming) == 0 {
		a = nil
	}
	if v := (visit{name, r, a}); !s.seen[v] {
		s.seen[v] = true
		s.roles[name] |= r
		s.walk(s.macros[name], r, a)
		s.walk(s.constants[name], r, nil)
	}
}

// source is a real constant by which this one is defined, or "".
func (s *survey) source(name string, isReal map[string]bool, seen map[string]bool) (found string) {
	for _, definition := range []*expr.Expr{s.constants[name], s.macros[name]} {
		if definition == nil {
			continue
		}
		definition.Walk(func(e *expr.Expr) {
			if found != "" || e.Op != expr.Name && e.Op != expr.Call || seen[e.Name] {
				return
			}
			if seen[e.Name], found = true, e.Name; !isReal[e.Name] {
				found = s.source(e.Name, isReal, seen)
			}
		})
	}
	return found
}

// Needed lists the constants that a model's transitions, labels or question hold.
func Needed(m Model) (names []string) {
	s := newSurvey(m.Net, m.Set, m.Asked)
	for _, c := range m.Net.Constants {
		if roles := s.roles[c.Name]; roles&^inReward != 0 || roles != 0 && m.Rewards {
			names = append(names, c.Name)
		}
	}
	return names
}

// Fixed tells the constants on which the states' values rest, and which therefore cannot be parameters.
func Fixed(net *network.Network) func(name string) bool {
	s := newSurvey(net, nil, nil)
	return func(name string) bool { return s.roles[name]&inState != 0 }
}
