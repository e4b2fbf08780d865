package explore

import (
	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/pma"
)

type termFunc = func(expr.State) pma.Term

// earner fills the ledger of one reward. Its functions are nil as the reward's numbers are.
type earner struct {
	*bind.Reward
	ledger             *assemble.Ledger
	state, exit, after termFunc
	// byAction has the action of each sync, after that of the edges that move alone.
	byAction []termFunc
	onSteps  bool

	// effects has those of bind.Assigned for each edge and branch, and nil for an edge without any.
	effects [][]int32
	// byEffect is for a step with at most one effect.
	byEffect []termFunc
	compiled map[*expr.Node]termFunc

	// sum is what the moves of the current choice earn so far.
	sum    pma.Term
	warned bool
}

func (x *explorer) newEarner(r *bind.Reward, ledger *assemble.Ledger) *earner {
	e := &earner{Reward: r, ledger: ledger, compiled: map[*expr.Node]termFunc{}}
	e.state, e.exit, e.after = x.termFunc(e, r.State), x.termFunc(e, r.Exit), x.termFunc(e, r.After)
	e.byAction = append(e.byAction, x.termFunc(e, r.ByAction[""]))
	for _, sync := range x.program.Syncs {
		e.byAction = append(e.byAction, x.termFunc(e, r.ByAction[sync.Action]))
	}
	e.onSteps = len(r.ByAction) > 0 || r.Exit != nil || r.After != nil || r.Assigned != nil
	if r.Assigned != nil {
		e.effects, e.byEffect = make([][]int32, len(x.program.Edges)), make([]termFunc, len(r.Assigned.Effect)+1)
		for i, edge := range x.program.Edges {
			for j, b := range edge.Branches {
				if effect := r.Assigned.Effect[b]; effect != 0 {
					if e.effects[i] == nil {
						e.effects[i] = make([]int32, len(edge.Branches))
					}
					e.effects[i][j] = effect
				}
			}
		}
	}
	return e
}

func (x *explorer) termFunc(e *earner, n *expr.Node) termFunc {
	if n == nil || e.compiled[n] != nil {
		return e.compiled[n]
	}
	evaluate := x.program.Compiler.TermFunc(n)
	e.compiled[n] = evaluate
	if known := newMemo[pma.Term](&x.layout, n); known.fields != nil {
		e.compiled[n] = func(values expr.State) pma.Term {
			entry, key := known.find(values)
			if entry == nil {
				return evaluate(values)
			}
			if entry.key != key {
				entry.value, entry.key = evaluate(values), key
			}
			return entry.value
		}
	}
	return e.compiled[n]
}

func (x *explorer) describeCurrent() string { return x.describe(x.state) }

// earnInState is called once for each state.
func (x *explorer) earnInState(takesTime bool) {
	for _, e := range x.earners {
		if e.state != nil {
			e.ledger.Try(func() {
				var amount pma.Term
				if takesTime {
					amount = e.state(x.values)
				}
				e.ledger.State(amount)
			}, x.describeCurrent)
		}
	}
}

// earnOnMove is called for each of a state's moves, with the arcs that it gave.
func (x *explorer) earnOnMove(moves []move, i int, arcs []assemble.Arc, instant bool) {
	for _, e := range x.earners {
		if !e.onSteps {
			continue
		}
		e.ledger.Try(func() {
			if len(arcs) > 0 {
				e.sum = x.functions.Add(e.sum, x.earned(e, moves[i], arcs, instant))
			}
			if (!instant || x.chain) && i < len(moves)-1 {
				return
			}
			if x.chain && i > 0 {
				e.sum = x.functions.Div(e.sum, pma.Constant(float64(len(moves))))
			}
			if !instant && i > 0 && e.sum.Factor != 0 && !e.warned && x.program.Type == network.MA {
				e.warned = true
				x.program.Compiler.Differences.Meet(e.Pos, "each step with a rate earns its own reward, as in a ctmc; "+
					"where a state of an ma has several commands with rates, Storm adds up their rewards for each step")
			}
			e.ledger.Choice(e.sum)
			e.sum = pma.Term{}
		}, x.describeCurrent)
	}
}

// earned is what a move earns in expectation if it is instant, and else in a unit of time.
func (x *explorer) earned(e *earner, m move, arcs []assemble.Arc, instant bool) pma.Term {
	var amount pma.Term
	if e.exit != nil {
		amount = e.exit(x.values)
	} else if f := e.byAction[m.number()]; f != nil {
		amount = f(x.values)
	}
	var uneven pma.Term
	if e.after != nil || e.Assigned != nil {
		var even pma.Term
		even, uneven = x.earnedByArcs(e, x.mover.edgesOf(m), arcs)
		amount = x.functions.Add(amount, even)
	}
	if !instant && amount.Factor != 0 {
		var rate pma.Term
		for _, a := range arcs {
			rate = x.functions.Add(rate, a.Weight)
		}
		amount = x.functions.Mul(amount, rate)
	}
	return x.functions.Add(amount, uneven)
}

// earnedByArcs gives either what each arc earns alike, or the sum of their amounts by their weights.
func (x *explorer) earnedByArcs(e *earner, edges []*edge, arcs []assemble.Arc) (even, uneven pma.Term) {
	x.digits = x.digits[:0]
	assigns := e.after != nil
	for _, edge := range edges {
		x.digits, assigns = append(x.digits, 0), assigns || e.effects[edge.index] != nil
	}
	if !assigns {
		return x.assigned(e, nil), uneven
	}
	x.weights = x.weights[:0]
	alike := true
	for more := true; more; more = x.advance(edges) {
		x.weights = append(x.weights, x.earnedByStep(e, edges))
		alike = alike && x.weights[len(x.weights)-1] == x.weights[0]
	}
	if alike {
		return x.weights[0], uneven
	}
	for i, amount := range x.weights {
		uneven = x.functions.Add(uneven, x.functions.Mul(amount, arcs[i].Weight))
	}
	return even, uneven
}

// earnedByStep is for the outcomes that the digits pick.
func (x *explorer) earnedByStep(e *earner, edges []*edge) pma.Term {
	if e.after != nil {
		x.update(edges)
		return e.after(x.work)
	}
	x.effects = x.effects[:0]
	for i, edge := range edges {
		if effects := e.effects[edge.index]; effects != nil {
			if effect := effects[edge.outcomes[x.digits[i]].index]; effect != 0 {
				x.effects = append(x.effects, effect)
			}
		}
	}
	return x.assigned(e, x.effects)
}

func (x *explorer) assigned(e *earner, effects []int32) pma.Term {
	if len(effects) > 1 {
		return x.termFunc(e, e.Assigned.Amount(effects))(x.values)
	}
	f := &e.byEffect[0]
	if len(effects) == 1 {
		f = &e.byEffect[effects[0]]
	}
	if *f == nil {
		*f = x.termFunc(e, e.Assigned.Amount(effects))
	}
	return (*f)(x.values)
}

// number is 0 for an edge that moves alone.
func (m move) number() int {
	if m.sync == nil {
		return 0
	}
	return m.sync.Number + 1
}
