package bind

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// Reward is what a run earns, as numbers over the state. Each of them is nil if it would be 0.
type Reward struct {
	Pos  source.Pos
	Name string
	// Fault is set by Program if the reward cannot be compiled.
	Fault *source.Fault
	// Structure is the index into the network's Rewards, if the reward is one of those.
	Structure int
	Earning   expr.Earning

	// State is earned in each unit of time, and Exit by each step from the state.
	State, Exit *expr.Node
	// ByAction is earned by each step from the state with that action.
	ByAction map[string]*expr.Node
	// After is earned by each step, and is evaluated once that has made all its updates.
	After *expr.Node
	// Assigned is earned by each step too.
	Assigned *Assigned

	// amount is earned on steps, and waits for the edges.
	amount *expr.Expr
	isTime bool
}

type rewardKey struct {
	structure int
	amount    string
	earning   expr.Earning
}

// reward compiles what an operator earns, and finds it again for another.
func (b *Binder) reward(pos source.Pos, m *expr.Measure) *Reward {
	key, amount := rewardKey{earning: m.Earning}, m.Amount
	if amount == nil {
		key.earning = expr.OverTime | expr.WhereAssigned
		if key.structure = b.structure(pos, m.Structure); len(b.net.Rewards) == 0 {
			key.structure, amount = 0, expr.Named(expr.Name, pos, b.net.RewardNames()[key.structure])
		}
	}
	if m.Kind == pma.Instantaneous {
		key.earning = expr.OverTime
	}
	if amount != nil {
		key.amount = amount.String()
	}
	if b.rewards[key] == nil {
		r := &Reward{Structure: key.structure, Earning: key.earning}
		if amount != nil {
			b.fromAmount(r, amount)
		} else {
			b.fromStructure(r)
		}
		b.rewards[key] = r
	}
	return b.rewards[key]
}

// structure finds a reward structure by its name or number. As in PRISM, the default is the first.
func (b *Binder) structure(pos source.Pos, e *expr.Expr) int {
	names := b.net.RewardNames()
	switch {
	case len(names) == 0:
		pos.FailHint("for the expected time, write T=? [F goal]", "the model has no rewards")
	case e == nil:
		return 0
	case e.Op != expr.Label:
		if e.Op == expr.Name && slices.Contains(names, e.Name) && (b.globals[e.Name] == nil || b.globals[e.Name].constant == nil) {
			e.Pos.FailHint(fmt.Sprintf("write R{%q}", e.Name), "the name of a reward stands in double quotes")
		}
		number := b.fixed(e, b.outside, expr.Int, "the number of a reward").IntFunc()(nil)
		if number < 1 || number > int64(len(names)) {
			e.Pos.Fail("there is no reward %d, as the model's are numbered from 1 to %d", number, len(names))
		}
		return int(number - 1)
	}
	i := slices.Index(names, e.Name)
	if i < 0 {
		named, hint := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" }), "the model's rewards have no names, so write R or R{1}"
		if len(named) > 0 {
			hint = cmp.Or(spell.Suggest(e.Name, named), "the rewards are "+some(named))
		}
		e.Pos.FailHint(hint, "unknown reward %s", source.Quote(e.Name))
	}
	if other := slices.Index(names[i+1:], e.Name); other >= 0 && len(b.net.Rewards) > 0 {
		b.net.Rewards[i+1+other].Pos.FailHint("the other is at "+b.net.Rewards[i].Pos.String(), "there are two rewards named %s", source.Quote(e.Name))
	}
	return i
}

func (b *Binder) fromStructure(r *Reward) {
	structure := b.net.Rewards[r.Structure]
	r.Pos, r.Name = structure.Pos, cmp.Or(structure.Name, strconv.Itoa(r.Structure+1))
	var overTime []*expr.Node
	onSteps := map[string][]*expr.Node{}
	for _, item := range structure.Items {
		if item.OnSteps && r.Earning == expr.OverTime {
			continue
		}
		if item.Target != nil {
			item.Target.Pos.Fail("a reward that depends on where a step leads is not supported")
		}
		guard := b.condition(item.Guard, b.top, "the guard of a reward")
		n := b.c.Apply(expr.Ite, item.Pos, guard, b.Amount(item.Value), b.c.Int(0))
		if !item.OnSteps {
			overTime = append(overTime, n)
			continue
		}
		if onSteps[item.Action] == nil {
			b.requireAction(item.Pos, item.Action)
		}
		onSteps[item.Action] = append(onSteps[item.Action], n)
	}
	r.State, r.ByAction = b.total(r.Pos, overTime), map[string]*expr.Node{}
	for _, item := range structure.Items {
		if items := onSteps[item.Action]; items != nil {
			r.ByAction[item.Action], onSteps[item.Action] = b.total(item.Pos, items), nil
		}
	}
}

// total adds by halves, which keeps a long list within the limit on nesting.
func (b *Binder) total(pos source.Pos, items []*expr.Node) *expr.Node {
	if half := len(items) / 2; half > 0 {
		return b.c.Apply(expr.Add, pos, b.total(pos, items[:half]), b.total(pos, items[half:]))
	}
	if len(items) == 0 {
		return nil
	}
	return items[0]
}

func (b *Binder) requireAction(pos source.Pos, action string) {
	if b.actions == nil {
		b.actions = map[string]bool{"": true}
		for _, s := range b.net.Syncs {
			b.actions[s.Result] = true
		}
		for _, a := range b.net.Automata {
			for _, e := range a.Edges {
				b.actions[a.Renaming.Of(e.Action)] = true
			}
		}
	}
	if !b.actions[action] {
		pos.FailHint(spell.Suggest(action, slices.Collect(maps.Keys(b.actions))), "no command has the action %s", source.Quote(action))
	}
}

// Amount compiles a reward that stands outside all automata.
func (b *Binder) Amount(e *expr.Expr) *expr.Node {
	return b.earnable(b.typed(e, b.top, expr.Real, "a reward"), e.Pos)
}

// earnable requires that a number can be evaluated while the states are built.
func (b *Binder) earnable(n *expr.Node, pos source.Pos) *expr.Node {
	if n.Measured || b.reads(n, initLabel) || b.readsDeadlock(n) {
		pos.Fail("a reward cannot depend on an operator, or on which states are initial or deadlocks")
	}
	b.c.TermFunc(b.closed(n))
	return n
}

func (b *Binder) fromAmount(r *Reward, amount *expr.Expr) {
	if r.Pos, r.Name = amount.Pos, amount.String(); r.Name == "1" && r.Earning.IsTime(b.net.Discrete()) {
		if r.Name, r.isTime = "time", true; b.net.Discrete() {
			r.Name = "steps"
		}
	}
	inState := b.earnable(b.typed(amount, b.outside, expr.Real, "a reward"), amount.Pos)
	if r.Earning&expr.OverTime != 0 && !isZero(inState) {
		r.State = inState
	}
	if r.Earning&expr.OnExit != 0 {
		r.Exit = inState
	}
	if r.Earning&(expr.OnSteps|expr.WhereAssigned) != 0 {
		r.amount = amount
	}
	if b.net.Discrete() {
		b.earnByStaying(r, inState)
	}
}

// earnByStaying gives the state what each step from it earns alike, so that the loop of a deadlock earns that too.
func (b *Binder) earnByStaying(r *Reward, inState *expr.Node) {
	amounts := []*expr.Node{r.State, r.Exit}
	if r.Exit = nil; r.Earning&expr.OnSteps != 0 && b.readsOnlyConstants(r.amount) {
		amounts, r.amount = append(amounts, inState), nil
	}
	r.State = b.total(r.Pos, slices.DeleteFunc(amounts, func(n *expr.Node) bool { return n == nil }))
}

func (b *Binder) readsOnlyConstants(amount *expr.Expr) bool {
	a := Assigned{binder: b, amount: amount, variables: map[string]*symbol{}}
	simple, _ := a.findVariables()
	return simple && len(a.variables) == 0
}

func isZero(n *expr.Node) bool { return n.Op == expr.Literal && n.Int == 0 && n.Real.Near == 0 }
