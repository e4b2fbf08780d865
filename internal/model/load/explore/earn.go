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
	ledger *assemble.Ledger
	// number is that of the ledger, and indices has what its Index gave.
	number             int
	indices            cache[pma.Term, int32]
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

func (x *explorer) newEarner(r *bind.Reward, number int) *earner {
	e := &earner{Reward: r, ledger: x.builder.Ledgers()[number], number: number, compiled: map[*expr.Node]termFunc{}}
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
	results := newMemo[pma.Term](&x.layout, n).fork(&x.memoRoom)
	e.compiled[n] = func(values expr.State) pma.Term {
		result, known := results.find(values)
		if !known {
			x.awaitTurn()
			*result = evaluate(values)
		}
		return *result
	}
	return e.compiled[n]
}

func (x *explorer) describeCurrent() string { return x.describe(x.values) }

// try runs what fills a ledger. One that may have failed in an earlier state needs the turn.
func (x *explorer) try(e *earner, run func()) {
	if e.ledger.Isolated() {
		x.awaitTurn()
	}
	e.ledger.Try(run, x.describeCurrent)
}

// record appends an amount to a list of the batch's earnings.
func (x *explorer) record(e *earner, list *[]int32, amount pma.Term) {
	var index int32
	place := uint8(hashTerm(amount) >> 56)
	if entry := &e.indices.recent[place]; entry.key == amount {
		index = entry.value
	} else if amount.Factor != 0 {
		index = e.indices.miss(place, amount, func() int32 {
			x.awaitTurn()
			return e.ledger.Index(amount)
		})
	}
	*list = append(*list, index)
}

// earnInState is called once for each state.
func (x *explorer) earnInState(takesTime bool) {
	for _, e := range x.earners {
		if e.state != nil {
			x.try(e, func() {
				var amount pma.Term
				if takesTime {
					amount = e.state(x.values)
				}
				x.record(e, &x.batch.Earned[e.number].State, amount)
			})
		}
	}
}

// earnOnMove is called for each of a state's moves, with the arcs that it gave.
func (x *explorer) earnOnMove(moves []move, i int, arcs []assemble.Arc, instant bool) {
	for _, e := range x.earners {
		if !e.onSteps {
			continue
		}
		x.try(e, func() {
			if len(arcs) > 0 {
				e.sum = x.add(e.sum, x.earned(e, moves[i], arcs, instant))
			}
			if (!instant || x.chain) && i < len(moves)-1 {
				return
			}
			if x.chain && i > 0 {
				e.sum = x.div(e.sum, pma.Constant(float64(len(moves))))
			}
			if !instant && i > 0 && e.sum.Factor != 0 && !e.warned && x.program.Type == network.MA {
				x.awaitTurn()
				e.warned = true
				x.program.Compiler.Differences.Meet(e.Pos, "each step with a rate earns its own reward, as in a ctmc; "+
					"where a state of an ma has several commands with rates, Storm adds up their rewards for each step")
			}
			x.record(e, &x.batch.Earned[e.number].Choice, e.sum)
			e.sum = pma.Term{}
		})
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
		even, uneven = x.earnedByArcs(e, m.edges, arcs)
		amount = x.add(amount, even)
	}
	if !instant && amount.Factor != 0 {
		var rate pma.Term
		for _, a := range arcs {
			rate = x.add(rate, a.Weight)
		}
		amount = x.mul(amount, rate)
	}
	return x.add(amount, uneven)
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
		uneven = x.add(uneven, x.mul(amount, arcs[i].Weight))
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
		x.awaitTurn()
		return x.termFunc(e, e.Assigned.Amount(effects))(x.values)
	}
	f := &e.byEffect[0]
	if len(effects) == 1 {
		f = &e.byEffect[effects[0]]
	}
	if *f == nil {
		x.awaitTurn()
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
