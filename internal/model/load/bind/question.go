package bind

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// The labels that every model has.
const (
	initLabel     = "init"
	deadlockLabel = "deadlock"
	// builtinPrefix sets them apart from a file's labels, which hold no quotation mark.
	builtinPrefix = `"`
)

// maxParts bounds the operators of a property, and the operations on them.
const maxParts = 10_000

// Question is a compiled property that waits for the states of its model.
type Question struct {
	binder *Binder
	pos    source.Pos
	text   string
	root   *expr.Node
	// operators are the distinct ones, and filters likewise.
	operators []*operator
	filters   []*expr.Node
	// leaves are the greatest parts without operators, apart from an operator's own sets.
	leaves []*expr.Node
}

// operator is a compiled expr.Measure. Equal ones have the same meaning.
type operator struct {
	kind             pma.Kind
	optimum          query.Extremum
	bound            result.Bound
	doubt            float64
	threshold        pma.Term
	from, to, length float64
	spans            Spans
	open, complement bool
	safe, goal       *expr.Node
	reward           *Reward
}

// written is an operator as it first occurs.
type written struct {
	operator
	text string
}

// Question compiles a property.
func (b *Binder) Question(p network.Property) *Question {
	q := &Question{binder: b, pos: p.Pos, text: p.Text, root: b.property(&p)}
	if q.root.RequireClosed(); q.root.Type == expr.Array {
		p.Pos.Fail("a property must be a number or a Boolean, but this is an array")
	}
	q.collect(q.root, map[*expr.Node]bool{})
	return q
}

func (b *Binder) property(p *network.Property) *expr.Node {
	if p.Unsupported != nil {
		p.Unsupported.Raise()
	}
	return b.c.Compile(p.Formula, b.outside)
}

// collect lists the parts, and raises a fault for one that no formula can hold.
func (q *Question) collect(n *expr.Node, seen map[*expr.Node]bool) {
	if seen[n] {
		return
	}
	if seen[n] = true; len(seen) > maxParts {
		q.pos.Fail("the property has more than the limit of %d operators and operations on them", maxParts)
	}
	switch {
	case isLeaf(n):
		if q.leaves = append(q.leaves, n); n.Type != expr.Bool {
			q.binder.c.TermFunc(n)
		}
		return
	case n.Op == expr.Operator:
		q.operators = append(q.operators, &q.binder.operators[n.Int].operator)
	case n.Op == expr.Filter:
		q.filters = append(q.filters, n)
	case !combinable(n.Op):
		refuseOperation(n)
	}
	for _, a := range n.Args {
		if n.Op != expr.Operator || a.Measured {
			q.collect(a, seen)
		}
	}
}

// isLeaf reports whether a node can be evaluated in a state, to a truth or to a term.
func isLeaf(n *expr.Node) bool {
	if n.Measured || n.Parameter == nil {
		return !n.Measured
	}
	return n.Type != expr.Bool && !slices.ContainsFunc(n.Args, func(a *expr.Node) bool { return !isLeaf(a) })
}

// operator compiles an operator. One whose threshold is not constant becomes a comparison.
func (b *Binder) operator(e *expr.Expr) *expr.Node {
	m := e.Measure
	o := operator{kind: m.Kind, optimum: m.Optimum, complement: m.Complement}
	var threshold *expr.Node
	if m.Threshold != nil {
		threshold = b.typed(m.Threshold, b.outside, expr.Real, "the threshold")
		threshold.RequireClosed()
	}
	switch {
	case threshold == nil:
	case !isConstant(threshold):
		if o.optimum == "" && b.net.HasSchedulers() {
			o.optimum = map[bool]query.Extremum{true: query.Max, false: query.Min}[result.Bound{Comparison: m.Comparison}.Upper()]
		}
	case b.setBound(&o, m.Comparison, threshold):
		threshold = nil
	case o.isProbability():
		m.Threshold.Pos.Fail("the threshold %v is not a probability between 0 and 1", m.Threshold)
	default:
		m.Threshold.Pos.Fail("the threshold is too large")
	}
	var formulas []*expr.Node
	if m.Safe != nil {
		if safe := b.stateFormula(m.Safe); !safe.Is(true) {
			o.safe, formulas = safe, append(formulas, safe)
		}
	}
	if m.Goal != nil {
		o.goal = b.stateFormula(m.Goal)
		formulas = append(formulas, o.goal)
	}
	if b.setTimes(&o, m); !o.isProbability() {
		o.reward = b.reward(e.Pos, m)
	}
	n := b.operatorNode(o, e, formulas)
	if threshold != nil {
		return b.c.Apply(comparisonOf(m.Comparison), e.Pos, n, threshold)
	}
	return n
}

func (b *Binder) operatorNode(o operator, e *expr.Expr, formulas []*expr.Node) *expr.Node {
	number, known := b.operatorNumbers[o]
	if !known {
		number = len(b.operators)
		b.operators, b.operatorNumbers[o] = append(b.operators, &written{o, e.Name}), number
	}
	if o.bound.Comparison != "" {
		return b.c.Operator(number, expr.Bool, e.Pos, formulas...)
	}
	return b.c.Operator(number, expr.Real, e.Pos, formulas...)
}

func (o *operator) isProbability() bool {
	return o.kind == pma.Until || o.kind == pma.Next || o.kind == pma.Share
}

func isConstant(n *expr.Node) bool { return n.Slot == expr.NoSlot && n.Parameter == nil && !n.Measured }

func comparisonOf(c result.Comparison) expr.Op {
	op := expr.Less
	for op < expr.GreaterEqual && op.String() != string(c) {
		op++
	}
	return op
}

// stateFormula may hold a parameter only beside an operator.
func (b *Binder) stateFormula(e *expr.Expr) *expr.Node {
	const what = "a state formula"
	n := b.typed(e, b.outside, expr.Bool, what)
	if n.Measured {
		return n
	}
	return plain(n, e.Pos, what)
}

// filter has the type of its operand unless it computes with that. The two need not
// go together over one initial state, where most filters change nothing.
func (b *Binder) filter(e *expr.Expr) *expr.Node {
	operand, states := b.c.Compile(e.Args[0], b.outside), b.stateFormula(e.Args[1])
	t := operand.Type
	switch {
	case t == expr.Array:
		e.Args[0].Pos.Fail("a filter needs a number or a Boolean, but this is an array")
	case e.Name == "print" || e.Name == "printall" || e.Name == "store":
		return operand
	case e.Name == "first" && states.Measured:
		network.RefuseProperty(e.Pos, `"first" filters over states that an operator picks`)
	case e.Name == "count":
		t = expr.Int
	case e.Name == "avg" && t == expr.Int:
		t = expr.Real
	}
	return b.c.Filter(e.Name, t, e.Pos, operand, states)
}

// Rewards lists the rewards that the question speaks of.
func (q *Question) Rewards() (rewards []*Reward) {
	for _, o := range q.operators {
		if o.reward != nil && !slices.Contains(rewards, o.reward) {
			rewards = append(rewards, o.reward)
		}
	}
	return rewards
}

// Slots is the length of the states that questions read.
func (b *Binder) Slots() int { return len(b.slots) }

// Decided tells, by its number and its slots, a state after which no transition can
// change the value of any of the questions. The initial states have the first numbers.
// It is nil if there can be no such state.
func (b *Binder) Decided(questions []*Question, initials int) func(state int32, values expr.State) bool {
	var tests []func(isInitial bool, values expr.State) bool
	seen := map[*operator]bool{}
	initSlot, usesInit := -1, false
	for _, q := range questions {
		if !q.startsInitially() || slices.ContainsFunc(q.leaves, b.readsDeadlock) {
			return nil
		}
		for _, o := range q.operators {
			if seen[o] {
				continue
			}
			test := b.decides(o)
			if test == nil {
				return nil
			}
			if b.reads(o.safe, initLabel) || b.reads(o.goal, initLabel) {
				initSlot, usesInit = b.LabelSlot(builtinPrefix + initLabel)
			}
			seen[o], tests = true, append(tests, test)
		}
	}
	return func(state int32, values expr.State) bool {
		isInitial := int(state) < initials
		if usesInit {
			values[initSlot] = expr.Bit(isInitial)
		}
		for _, test := range tests {
			if !test(isInitial, values) {
				return false
			}
		}
		return true
	}
}

// Sets are the goals and the safe states of the question's operators, which Decided evaluates.
func (q *Question) Sets() (sets []*expr.Node) {
	for _, o := range q.operators {
		sets = append(sets, o.safe, o.goal)
	}
	return slices.DeleteFunc(sets, func(n *expr.Node) bool { return n == nil })
}

// startsInitially reports whether no part of the question is asked in other than initial states.
func (q *Question) startsInitially() bool {
	nested := func(o *operator) bool { return o.safe != nil && o.safe.Measured || o.goal != nil && o.goal.Measured }
	elsewhere := func(filter *expr.Node) bool { return !q.binder.isInit(filter.Args[1]) }
	return !slices.ContainsFunc(q.operators, nested) && !slices.ContainsFunc(q.filters, elsewhere)
}

func (b *Binder) isInit(n *expr.Node) bool {
	slot, used := b.LabelSlot(builtinPrefix + initLabel)
	return used && n.Op == expr.Variable && n.Slot == slot
}

// reads reports whether a node, which may be nil, reads one of the labels that every model has.
func (b *Binder) reads(n *expr.Node, label string) (reads bool) {
	if slot, used := b.LabelSlot(builtinPrefix + label); used && n != nil {
		n.Visit(map[*expr.Node]bool{}, func(part *expr.Node) { reads = reads || part.Op == expr.Variable && part.Slot == slot })
	}
	return reads
}

func (b *Binder) readsDeadlock(n *expr.Node) bool { return b.reads(n, deadlockLabel) }

// decides is Decided for one operator on plain sets.
func (b *Binder) decides(o *operator) func(isInitial bool, values expr.State) bool {
	usesDeadlock := b.readsDeadlock(o.safe) || b.readsDeadlock(o.goal)
	switch {
	case o.kind == pma.Next && !usesDeadlock:
		return func(isInitial bool, _ expr.State) bool { return !isInitial }
	case o.kind != pma.Until && o.kind != pma.Reach:
		return nil
	}
	goal, safe := o.goal.IntFunc(), b.c.Bool(true).IntFunc()
	if o.safe != nil {
		safe = o.safe.IntFunc()
	}
	// A goal that is reached too early may be left again.
	goalDecides := o.from == 0
	if !usesDeadlock {
		return func(_ bool, values expr.State) bool { return goalDecides && goal(values) != 0 || safe(values) == 0 }
	}
	deadlockSlot, _ := b.LabelSlot(builtinPrefix + deadlockLabel)
	return func(_ bool, values expr.State) bool {
		// A state that is left without transitions looks like a deadlock, which must then not matter.
		values[deadlockSlot] = 0
		isGoal, isSafe := goal(values), safe(values)
		values[deadlockSlot] = 1
		if isGoal != goal(values) {
			return false
		}
		return goalDecides && isGoal != 0 || isSafe == 0 && safe(values) == 0
	}
}
