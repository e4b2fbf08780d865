package formula

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/solver/internal/engine"
)

// run is the work on one request.
//
// How accurate an operator must be may depend on the values, as in a quotient. So a run
// passes over the formula with guesses, and again with what it has found, and solves
// anew only what turns out to have been too coarse.
type run struct {
	*Engine
	engine.Request
	ctx    context.Context
	term   func(pma.Term) value
	solved map[variant]solved
	steps  int64
	// seeking is nil unless the parts stand for their extremes.
	seeking *seeking

	// values are those of this pass, and earlier has their spans in the last one.
	values  map[*node][]value
	earlier map[*node]span
	// guessed says that an aim of this pass rested on a guess, and learned that an operator was solved.
	guessed, learned bool
}

// settle evaluates a node in the initial state.
func (r *run) settle(n *node, a aim) (value, error) {
	const maxPasses = 6
	for pass := 1; ; pass++ {
		r.values, r.guessed, r.learned = map[*node][]value{}, false, false
		values, err := r.evaluate(n, a)
		if err != nil {
			return value{}, err
		}
		v := values[0]
		if !r.guessed || !r.learned || pass == maxPasses || v.span.single() || v.blame.space > 8*(v.blame.time+v.blame.rounding) && v.banded() {
			return v, nil
		}
		for n, values := range r.values {
			r.earlier[n] = hullOf(values)
		}
	}
}

// nth is the value in a scope's ith state.
func nth(values []value, i int) value { return values[min(i, len(values)-1)] }

func each[T any](list []T, f func(T) value) []value {
	values := make([]value, len(list))
	for i, x := range list {
		values[i] = f(x)
	}
	return values
}

func (r *run) evaluate(n *node, a aim) (values []value, err error) {
	if values, ok := r.values[n]; ok {
		return values, nil
	}
	switch {
	case n.form == pma.Amount:
		distinct := each(n.terms, r.term)
		values = each(n.picks, func(i int32) value { return distinct[i] })
		if r.sought(n) != "" {
			values[0] = r.extremeOfAmount(n, values[0], a)
		}
	case n.form == pma.Set:
		yes, no := r.truth(true), r.truth(false)
		values = each(n.holds, func(holds bool) value {
			if holds {
				return yes
			}
			return no
		})
	case n.limits.single():
		values = []value{r.exactly(n.limits.lo)}
	case n.form == pma.Operator:
		values, err = r.operator(n, a)
	default:
		values, err = r.combine(n, a)
	}
	if err == nil {
		r.values[n] = values
	}
	return values, err
}

// combine evaluates a node from its arguments.
func (r *run) combine(n *node, a aim) ([]value, error) {
	aims, unit := r.aims(n, a)
	args, states := make([][]value, len(n.args)), 1
	for _, i := range cheapFirst(n) {
		if n.form == pma.Conditional && i > 0 && !slices.ContainsFunc(args[0], func(t value) bool { return i == 1 && !t.fails() || i == 2 && !t.holds() }) {
			// No state takes this branch.
			args[i] = args[0][:1]
			continue
		}
		var err error
		if args[i], err = r.evaluate(n.args[i], aims[i]); err != nil {
			return nil, err
		}
		if s := hullOf(args[i]); n.form == pma.And && s.hi < 0 || n.form == pma.Or && s.lo > 0 {
			return args[i][:1], nil
		}
		states = max(states, len(args[i]))
	}
	if n.form.IsFilter() {
		return []value{r.filter(n, args)}, r.ctx.Err()
	}
	values, operands := make([]value, states), make([]value, len(args))
	for s := 0; s < states && (n.static || r.ctx.Err() == nil); s++ {
		for i := range args {
			operands[i] = nth(args[i], s)
		}
		if n.form == pma.Coherent {
			values[s] = r.coherent(n.diagram, operands)
		} else if n.form == pma.Conditional && n.boolean {
			values[s] = r.chooseTruth(operands[0], operands[1], operands[2])
		} else if values[s] = r.apply(n.form, operands, unit); n.boolean && !values[s].settled() {
			values[s] = r.exactTie(n, s, values[s])
		}
	}
	if n.static {
		return values, nil
	}
	return values, r.ctx.Err()
}

// cheapFirst orders the arguments so that a part without operators may spare the solves of another.
func cheapFirst(n *node) []int {
	var first, rest []int
	for i, a := range n.args {
		if a.static || n.form == pma.Conditional {
			first = append(first, i)
		} else {
			rest = append(rest, i)
		}
	}
	return append(first, rest...)
}

// exactTie compares amounts without rounding, which settles p <= 0.3 on a range that ends at 0.3.
func (r *run) exactTie(n *node, state int, t value) value {
	if n.form != pma.Less && n.form != pma.AtMost && n.form != pma.Equal || n.args[0].form != pma.Amount || n.args[1].form != pma.Amount {
		return t
	}
	term := func(n *node) pma.Term { return n.terms[n.picks[min(state, len(n.picks)-1)]] }
	ranges := r.Model.Functions.On(r.Box)
	x, y := ranges.Of(term(n.args[0])), ranges.Of(term(n.args[1]))
	if !x.Defined() || !y.Defined() {
		return t
	}
	lo, lowProven := ranges.Sub(x.Lo, y.Hi).Sign()
	hi, highProven := ranges.Sub(x.Hi, y.Lo).Sign()
	if !lowProven || !highProven {
		return t
	}
	if signs := r.apply(n.form, []value{r.flat(span{float64(lo), float64(hi)}, blame{}), r.exactly(0)}, 1); signs.settled() {
		return signs
	}
	return t
}

// apply is a form that is no filter, in one state.
func (g algebra) apply(form pma.Form, args []value, unit float64) value {
	x, y := args[0], args[len(args)-1]
	switch form {
	case pma.Plus:
		return g.add(x, y)
	case pma.Minus:
		return g.sub(x, y)
	case pma.Times:
		return g.mul(x, y)
	case pma.Over:
		return g.div(x, y)
	case pma.Power:
		return g.pow(x, y)
	case pma.Exponential:
		return g.exp(x)
	case pma.Logarithm:
		return g.log(x)
	case pma.Floor:
		// It rises with its operand, and the floor of a float is exact.
		return g.flat(span{math.Floor(x.span.lo), math.Floor(x.span.hi)}, x.spread())
	case pma.Least:
		return g.least(args)
	case pma.Greatest:
		return g.greatest(args)
	case pma.Between:
		return g.between(x, y, blame{rounding: 1})
	case pma.Conditional:
		return g.choose(x, args[1], y)
	case pma.Less, pma.AtMost:
		return g.above(y, x, form == pma.Less, unit)
	case pma.Equal:
		return g.equal(x, y, unit)
	case pma.Not:
		return x.neg()
	case pma.And:
		return g.all(args)
	case pma.Or:
		return g.some(args)
	case pma.Iff:
		return g.same(x, y)
	}
	return g.undefined()
}

func (g algebra) chooseTruth(t, then, otherwise value) value {
	switch {
	case t.settled():
		return g.choose(t, then, otherwise)
	case then.holds() && otherwise.holds():
		return then
	}
	return g.some([]value{g.all([]value{t, then}), g.all([]value{t.neg(), otherwise})})
}

// choose is one of two values, by a truth.
func (g algebra) choose(t, then, otherwise value) value {
	switch {
	case t.holds():
		return then
	case t.fails():
		return otherwise
	}
	return g.between(then, otherwise, t.spread())
}

// filter takes the operand in each of the filter's states. With a second argument, these are
// all states, of which those count where that truth holds.
func (r *run) filter(n *node, args [][]value) value {
	g, yes := r.algebra, r.truth(true)
	// sure are the values in the states that count, and maybe in those that may.
	var sure, maybe, members []value
	for s := range n.states {
		v, member := nth(args[0], s), yes
		if len(args) > 1 {
			member = nth(args[1], s)
		}
		if member.holds() {
			sure = append(sure, v)
		} else if !member.fails() {
			maybe, members = append(maybe, v), append(members, member)
		}
	}
	// with joins to the sure values what each of the others comes to.
	with := func(f func(v, member value) value) []value {
		all := slices.Clone(sure)
		for i, v := range maybe {
			all = append(all, f(v, members[i]))
		}
		return all
	}
	total := func(values []value) value {
		out := g.exactly(0)
		for _, v := range values {
			out = g.add(out, v)
		}
		return out
	}
	both := func(v, member value) value { return g.all([]value{v, member}) }
	summands := func(v, member value) value { return g.choose(member, v, g.exactly(0)) }
	switch n.form {
	case pma.FilterForAll:
		return g.all(with(func(v, member value) value { return g.some([]value{v, member.neg()}) }))
	case pma.FilterExists:
		return g.some(with(both))
	case pma.FilterCount:
		return total(each(with(both), g.number))
	case pma.FilterSum:
		return total(with(summands))
	case pma.FilterAverage:
		return g.div(total(with(summands)), g.add(g.exactly(float64(len(sure))), total(each(members, g.number))))
	}
	if len(sure) == 0 || n.form == pma.FilterState && len(sure)+len(maybe) > 1 {
		if n.boolean {
			return g.unknown(doubtOf(members))
		}
		return g.flat(undefined, doubtOf(members))
	}
	extreme := g.greatest
	if n.form == pma.FilterMin {
		extreme = g.least
	}
	if len(maybe) == 0 {
		return extreme(sure)
	}
	return g.between(extreme(sure), extreme(slices.Concat(sure, maybe)), doubtOf(members))
}
