package bind

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

// Assigned is a reward over transient variables and constants, where the variables are
// assigned before anything else in a step. So it is a function of the state that is
// left, and an assignment may hold parameters.
type Assigned struct {
	// Effect numbers the branches that assign any of the variables, from 1.
	Effect map[*Branch]int32

	binder    *Binder
	amount    *expr.Expr
	variables map[string]*symbol
	effects   [][]setting
	known     map[string]*expr.Node
	key       []byte
}

type setting struct {
	pos      source.Pos
	variable *symbol
	value    *expr.Node
}

// Amount is the reward of a step whose branches have these effects.
func (a *Assigned) Amount(effects []int32) *expr.Node {
	a.key = a.key[:0]
	for _, e := range effects {
		a.key = binary.LittleEndian.AppendUint32(a.key, uint32(e))
	}
	if n := a.known[string(a.key)]; n != nil {
		return n
	}
	b, values := a.binder, map[*symbol]*expr.Node{}
	for _, e := range effects {
		for _, s := range a.effects[e-1] {
			if other := values[s.variable]; other != nil && other != s.value {
				differ := b.c.Bool(true)
				if other.Parameter == nil && s.value.Parameter == nil {
					differ = b.c.Apply(expr.NotEqual, s.pos, other, s.value)
				}
				s.value = b.unless(differ, s.value, s.pos, "one step sets "+s.variable.name+" to two values")
			}
			values[s.variable] = s.value
		}
	}
	n := b.c.Compile(a.amount, assignedScope{b.outside, a.variables, values})
	a.known[string(a.key)] = n
	return n
}

// assignedScope gives each of some transient variables its value in a step.
type assignedScope struct {
	*scope
	variables map[string]*symbol
	values    map[*symbol]*expr.Node
}

func (s assignedScope) Resolve(e *expr.Expr) *expr.Node {
	switch v := s.variables[e.Name]; {
	case v == nil:
		return s.scope.Resolve(e)
	case s.values[v] != nil:
		return s.values[v]
	default:
		return v.initial
	}
}

// onSteps compiles what a reward earns by the assignments of the edges, before any of them is woken.
func (b *edgeBinder) onSteps(r *Reward) {
	a := &Assigned{Effect: map[*Branch]int32{}, binder: b.Binder, amount: r.amount, variables: map[string]*symbol{}, known: map[string]*expr.Node{}}
	simple, calls := a.findVariables()
	read := map[*symbol]bool{}
	for _, v := range a.variables {
		read[v] = true
	}
	b.c.Spend(r.Pos, len(b.waiting))
	assignments := slices.DeleteFunc(slices.Clone(b.waiting), func(w waitingAssignment) bool { return !read[w.variable] })
	if r.Earning&expr.OnSteps == 0 && len(assignments) == 0 && (!calls || !b.assignsWhatCallsRead(r.amount)) {
		if !simple || !isZero(a.Amount(nil)) {
			b.warnings = append(b.warnings, fmt.Sprintf(`%v: no edge assigns the reward, so it is earned only over time; Storm also counts it on each step`, r.Pos))
		}
		return
	}
	if !simple || slices.ContainsFunc(assignments, func(w waitingAssignment) bool { return w.Level != b.firstLevel }) {
		r.After = b.earnable(b.c.Compile(r.amount, b.outside.step()), r.Pos)
		return
	}
	for _, w := range assignments {
		if a.Effect[w.branch] == 0 {
			a.effects = append(a.effects, nil)
			a.Effect[w.branch] = int32(len(a.effects))
		}
		t, pos := w.variable.variable.Type, w.Value.Pos
		value := b.closed(b.convert(b.updated(w.Value, w.scope, t), t, pos, "the new value of "+w.variable.name))
		effect := &a.effects[a.Effect[w.branch]-1]
		*effect = append(*effect, setting{w.Target.Pos, w.variable, value})
	}
	r.Assigned = a
}

// findVariables notes the transient variables that the amount names. It is simple if
// those are scalars, and all that it reads besides constants.
func (a *Assigned) findVariables() (simple, calls bool) {
	simple = true
	a.amount.Walk(func(e *expr.Expr) { calls = calls || e.Op == expr.Call || e.Op == expr.Generate })
	if calls {
		return false, true
	}
	a.amount.Walk(func(e *expr.Expr) {
		if e.Op != expr.Name {
			return
		}
		sym := a.binder.outside.lookup(e.Pos, e.Name)
		transient := sym.variable != nil && sym.variable.Transient
		if transient {
			a.variables[e.Name] = sym
		}
		simple = simple && (sym.constant != nil || transient && sym.variable.Type.Dimensions == 0)
	})
	return simple, false
}

// assignsWhatCallsRead reports whether an edge assigns a transient variable that an amount reads, by whatever way.
func (b *edgeBinder) assignsWhatCallsRead(amount *expr.Expr) bool {
	parts := map[*expr.Node]bool{}
	b.c.Compile(amount, b.outside.step()).Visit(parts, func(*expr.Node) {})
	return slices.ContainsFunc(b.waiting, func(w waitingAssignment) (read bool) {
		if w.variable.scratch != nil {
			pairScalars(amount.Pos, w.variable.scratch, w.variable.scratch, func(slot, _ *expr.Node) { read = read || parts[slot] })
		}
		return read
	})
}
