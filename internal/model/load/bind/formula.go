package bind

import (
	"cmp"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// forms has the operations that a formula holds as they are.
var forms = map[expr.Op]pma.Form{
	expr.Not: pma.Not, expr.And: pma.And, expr.Or: pma.Or, expr.Ite: pma.Conditional,
	expr.Add: pma.Plus, expr.Sub: pma.Minus, expr.Mul: pma.Times, expr.Div: pma.Over, expr.Pow: pma.Power,
	expr.Exp: pma.Exponential, expr.Floor: pma.Floor, expr.Min: pma.Least, expr.Max: pma.Greatest,
}

func combinable(op expr.Op) bool {
	_, direct := forms[op]
	return direct || op >= expr.Equal && op <= expr.Neg || slices.Contains([]expr.Op{expr.Log, expr.Abs, expr.Ceil, expr.Round}, op)
}

func refuseOperation(n *expr.Node) {
	const hint = "it may stand under + - * / pow exp log min max abs floor ceil round ?: and comparisons"
	name := cmp.Or(n.Op.String(), n.Name)
	if !n.Measured {
		n.Pos.FailHint(hint, "the parameter %s occurs in %s", n.Parameter.Name, name)
	}
	n.Pos.FailHint(hint, "%s of the value of an operator is not supported", name)
}

// translation turns the nodes of one question into formulas.
type translation struct {
	*Built
	*Question
	// wanted is the number of states, from the first on, in which a leaf has to be right.
	wanted int
	root   *expr.Node
	done   map[*expr.Node]*pma.Formula
}

// On is the formula on a built model. It returns early, with a useless result,
// once the context of that is done.
func (q *Question) On(built *Built) *pma.Formula {
	t := translation{Built: built, Question: q, wanted: built.Model.States(), root: q.root, done: map[*expr.Node]*pma.Formula{}}
	b, initials := q.binder, built.initials()
	if q.startsInitially() {
		t.wanted = initials
	}
	for initials == 1 && t.root.Op == expr.Filter && t.root.Name != "count" && b.isInit(t.root.Args[1]) {
		t.root = t.root.Args[0]
	}
	if initials > 1 && t.root.Slot != expr.NoSlot {
		t.root = b.c.Filter("values", t.root.Type, q.pos, t.root, b.predicate(initLabel))
	}
	f := t.formula(t.root)
	if f.Text, f.Place = q.text, q.pos.String(); f.Property != nil {
		f.Property.Formula, f.Property.Place = f.Text, f.Place
	}
	return f
}

func (t *translation) formula(n *expr.Node) *pma.Formula {
	if t.done[n] == nil {
		f := t.translate(n)
		f.Boolean, f.Place = n.Type == expr.Bool, cmp.Or(n.Pos.String(), t.pos.String())
		t.done[n] = f
	}
	return t.done[n]
}

func (t *translation) translate(n *expr.Node) *pma.Formula {
	switch {
	case isLeaf(n):
		return t.leaf(n)
	case n.Op == expr.Operator:
		return t.operator(*t.binder.operators[n.Int], n)
	case n.Op == expr.Filter:
		return t.filter(n)
	}
	if o, operand, ok := t.asBound(n); ok {
		return t.operator(o, operand)
	}
	args := make([]*pma.Formula, len(n.Args))
	for i, a := range n.Args {
		args[i] = t.formula(a)
	}
	apply := func(form pma.Form, args ...*pma.Formula) *pma.Formula {
		return &pma.Formula{Form: form, Args: args, Boolean: form >= pma.Less, Place: n.Pos.String()}
	}
	negated := func(f *pma.Formula) *pma.Formula { return apply(pma.Minus, t.formula(t.binder.c.Int(0)), f) }
	equal := pma.Equal
	if args[0].Boolean {
		equal = pma.Iff
	}
	switch n.Op {
	case expr.Equal:
		return apply(equal, args...)
	case expr.NotEqual:
		return apply(pma.Not, apply(equal, args...))
	case expr.Less:
		return apply(pma.Less, args...)
	case expr.LessEqual:
		return apply(pma.AtMost, args...)
	case expr.Greater:
		return apply(pma.Less, args[1], args[0])
	case expr.GreaterEqual:
		return apply(pma.AtMost, args[1], args[0])
	case expr.Neg:
		return negated(args[0])
	case expr.Ceil:
		return negated(apply(pma.Floor, negated(args[0])))
	case expr.Round:
		c := t.binder.c
		return apply(pma.Floor, apply(pma.Plus, args[0], t.formula(c.Apply(expr.Div, n.Pos, c.Int(1), c.Int(2)))))
	case expr.Abs:
		return apply(pma.Greatest, args[0], negated(args[0]))
	case expr.Log:
		return apply(pma.Over, apply(pma.Logarithm, args[0]), apply(pma.Logarithm, args[1]))
	}
	return apply(forms[n.Op], args...)
}

// asBound reads the comparison of an operator's value with a constant as the operator's bound.
func (t *translation) asBound(n *expr.Node) (o written, operand *expr.Node, ok bool) {
	if n.Op < expr.Equal || n.Op > expr.GreaterEqual || n.Args[0].Type == expr.Bool {
		return o, nil, false
	}
	op, operand, threshold := n.Op, n.Args[0], n.Args[1]
	if threshold.Op == expr.Operator {
		op, operand, threshold = op.Mirror(), threshold, operand
	}
	if operand.Op != expr.Operator || !isConstant(threshold) {
		return o, nil, false
	}
	// A bound without min or max would speak of all schedulers, which "=?" does not.
	if o = *t.binder.operators[operand.Int]; o.optimum == "" && t.binder.net.HasSchedulers() {
		return o, nil, false
	}
	o.text += op.String() + expr.FormatValue(expr.Real, int64(math.Float64bits(threshold.ExactFunc()(nil).Near)))
	comparison := result.Comparison(op.String())
	if op == expr.Equal || op == expr.NotEqual {
		// At either end of its range, a probability can differ in only one way.
		type test struct {
			op  expr.Op
			end pma.Term
		}
		comparison = map[test]result.Comparison{
			{expr.Equal, pma.Constant(0)}: "<=", {expr.NotEqual, pma.Constant(0)}: ">",
			{expr.Equal, pma.Constant(1)}: ">=", {expr.NotEqual, pma.Constant(1)}: "<",
		}[test{op, pma.Number(threshold.ExactFunc()(nil))}]
		if comparison == "" || !o.isProbability() {
			return o, nil, false
		}
	}
	ok = t.binder.setBound(&o.operator, comparison, threshold)
	return o, operand, ok
}

func (t *translation) operator(o written, n *expr.Node) *pma.Formula {
	p := &pma.Property{
		Kind: o.kind, Formula: o.text, Place: n.Pos.String(), Optimum: o.optimum, Bound: o.bound, Doubt: o.doubt, Threshold: o.threshold,
		From: o.from, To: o.to, Length: o.length, Complement: o.complement,
	}
	if o.spans != (Spans{}) {
		p.Spans, p.Open = t.Builder.Spans(n.Pos, o.spans), o.open
	}
	if o.reward != nil {
		p.Reward = t.reward(o.reward)
		p.Quantity = quantityOf(p.Reward, o.reward.isTime)
	} else if o.kind == pma.Share {
		p.Quantity.Name = "long-run probability"
	}
	f := &pma.Formula{Form: pma.Operator, Property: p}
	mayStick := t.mayStick() && (t.binder.readsDeadlock(o.safe) || t.binder.readsDeadlock(o.goal))
	set := func(n *expr.Node) (holds, ifStuck []bool, nested *pma.Formula) {
		switch {
		case n == nil:
			return nil, nil, nil
		case n.Measured && mayStick:
			t.refuseDeadlock()
		case n.Measured:
			return nil, nil, t.formula(n)
		case mayStick:
			ifStuck = t.satisfying(n, t.Model.States(), true)
		}
		return t.satisfying(n, t.Model.States(), false), ifStuck, nil
	}
	p.Safe, p.SafeIfStuck, f.Safe = set(o.safe)
	p.Goal, p.GoalIfStuck, f.Goal = set(o.goal)
	return f
}

// quantityOf has a range that holds for every valuation.
func quantityOf(r *pma.Reward, isTime bool) result.Quantity {
	q := result.Quantity{Name: `R{"` + r.Name + `"}`, Range: region.Interval{Max: math.Inf(1)}}
	if isTime {
		q.Name = "expected " + r.Name
	}
	if slices.ContainsFunc(r.Terms, func(t pma.Term) bool { return t.Factor < 0 || !t.IsConstant() }) {
		q.Range.Min = math.Inf(-1)
	}
	return q
}

// mayStick reports whether a valuation may leave a state without transitions.
func (t *translation) mayStick() bool { return len(t.Model.Parameters) > 0 && !t.Model.Discrete() }

func (t *translation) refuseDeadlock() {
	t.pos.FailHint("whether a state is one may depend on their values", `with parameters, "deadlock" is supported only in an operator without nested ones`)
}

func (t *translation) leaf(n *expr.Node) *pma.Formula {
	if t.mayStick() && t.binder.readsDeadlock(n) {
		t.refuseDeadlock()
	}
	if n.Type == expr.Bool {
		return &pma.Formula{Form: pma.Set, Holds: t.satisfying(n, t.wanted, false)}
	}
	f := &pma.Formula{Form: pma.Amount}
	f.Terms, f.ByState = t.amounts(n, t.wanted, t.pos)
	return f
}

func (t *translation) filter(n *expr.Node) *pma.Formula {
	operand, states := t.formula(n.Args[0]), t.formula(n.Args[1])
	name, count := n.Name, -1
	if states.Form == pma.Set {
		count = 0
		for _, holds := range states.Holds {
			count += int(expr.Bit(holds))
		}
	}
	onTruths := name == "count" || name == "forall" || name == "exists"
	onEither := name == "state" || name == "first" || name == "values"
	switch {
	case t.Context.Err() != nil:
	case count == 0:
		n.Pos.Fail("no reachable state meets the filter's condition")
	case name == "count" && !operand.Boolean, count != 1 && onTruths && !operand.Boolean:
		n.Pos.Fail("the filter %s needs a Boolean, but this is a number", name)
	case count == 1 && name != "count":
		name = "state"
	case !onTruths && !onEither && operand.Boolean:
		n.Pos.Fail("the filter %s needs a number, but this is a Boolean", name)
	case name == "state" && count > 1:
		n.Pos.FailHint("use min, max or avg", "the filter state needs one state, but %d meet its condition", count)
	case name == "first":
		name, states = "state", t.first(states)
	case name == "values" && operand.Boolean:
		name = "forall"
	case (name == "values" || name == "range") && n != t.root:
		n.Pos.FailHint("use min or max", "a range of values cannot be part of another expression")
	}
	form := map[string]pma.Form{
		"min": pma.FilterMin, "max": pma.FilterMax, "avg": pma.FilterAverage, "sum": pma.FilterSum, "count": pma.FilterCount,
		"forall": pma.FilterForAll, "exists": pma.FilterExists, "state": pma.FilterState, "range": pma.FilterRange, "values": pma.FilterRange,
	}[name]
	return &pma.Formula{Form: form, Args: []*pma.Formula{operand, states}}
}
