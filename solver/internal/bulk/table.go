package bulk

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// The first entries of a table.
const (
	zero int32 = iota
	one
	// input is the long-run average that a plan earns.
	input
	// factor is for whatever a method needs in each lane.
	factor
	firstTerm
)

const (
	// A weight or an amount must lie between leastWeight and its inverse, so that no product of a
	// few leaves the normal floats, and have a relative error of at most mostDoubt.
	leastWeight = 1e-40
	mostDoubt   = 1e-9
)

// layout says where a table has the terms of a plan. Each exit, which is the sum of the weights
// that leave a slot, comes after them, and is followed by its negation.
type layout struct {
	functions *pma.Functions
	roundings float64
	terms     []pma.Term
	nodes     []pma.NodeID
	// weights and amounts give the entries of the plan's, and exits those of each system's slots.
	weights, amounts []int32
	exits            map[*prepare.System][]int32
	// timedExits has each entry of a system's timed slots once.
	timedExits map[*prepare.System][]int32
	sums       kernel.Sums
	size       int32
	// longest is the most arcs of a slot.
	longest int
}

func newLayout(plan *prepare.Plan) *layout {
	l := &layout{
		functions: plan.Model.Functions, roundings: float64(plan.Roundings), weights: make([]int32, len(plan.Weights)),
		amounts: append(make([]int32, len(plan.Amounts)), input), exits: map[*prepare.System][]int32{}, timedExits: map[*prepare.System][]int32{},
	}
	add := func(entry *int32, t pma.Term) {
		if *entry == zero {
			*entry, l.terms = firstTerm+int32(len(l.terms)), append(l.terms, t)
		}
	}
	for _, s := range plan.All() {
		for _, a := range s.Arcs {
			add(&l.weights[a.Weight], plan.Weights[a.Weight])
		}
		amounts := slices.Clone(s.Finals)
		for _, gain := range s.Gains {
			amounts = append(amounts, gain[:]...)
		}
		for _, amount := range amounts {
			if amount != 0 && int(amount) < len(plan.Amounts) {
				add(&l.amounts[amount], plan.Amounts[amount])
			}
		}
	}
	if plan.Endless != nil {
		// These need only be proven not to be 0.
		for _, t := range plan.Endless.Fragile {
			add(new(int32), t)
		}
	}
	l.size = firstTerm + int32(len(l.terms))
	l.findNodes()
	known := map[string]int32{}
	for _, s := range plan.All() {
		l.addExits(s, known)
	}
	return l
}

func (l *layout) findNodes() {
	needed := make([]bool, len(l.functions.Nodes))
	for _, t := range l.terms {
		needed[t.Node] = true
	}
	for id, n := range slices.Backward(l.functions.Nodes) {
		if needed[id] {
			l.nodes, needed[n.A.Node], needed[n.B.Node] = append(l.nodes, pma.NodeID(id)), true, true
		}
	}
	slices.Reverse(l.nodes)
}

// addExits gives slots with the same weights one entry, which keeps the table in the cache.
func (l *layout) addExits(s *prepare.System, known map[string]int32) {
	exits := make([]int32, s.Slots())
	var pairs []kernel.Pair
	var key []byte
	for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
		pairs, key = pairs[:0], key[:0]
		arcs := arcsOf(s, slot)
		for _, a := range arcs {
			if a.Target != slot {
				pairs = append(pairs, kernel.Pair{Left: l.weights[a.Weight], Right: one})
			}
		}
		slices.SortFunc(pairs, func(a, b kernel.Pair) int { return int(a.Left - b.Left) })
		for _, p := range pairs {
			key = binary.AppendUvarint(key, uint64(p.Left))
		}
		if exits[slot] = known[string(key)]; exits[slot] == zero {
			exits[slot], known[string(key)] = l.size, l.size
			l.sums.Add(kernel.Sum{To: l.size, Pairs: pairs})
			l.sums.Add(kernel.Sum{To: l.size + 1, Pairs: []kernel.Pair{{Left: l.size, Right: factor}}})
			l.size += 2
		}
		l.longest = max(l.longest, len(arcs))
	}
	l.exits[s] = exits
	l.timedExits[s] = slices.Compact(slices.Sorted(slices.Values(exits[min(prepare.FirstTimed, s.FirstInstant):s.FirstInstant])))
}

// arcsOf is for a system without choices, in which a slot may still have none.
func arcsOf(s *prepare.System, slot int32) []pma.Arc {
	if first, end := s.Choices(slot); first < end {
		return s.ArcsOf(first)
	}
	return nil
}

// gainsOf lists the entries of what a slot earns.
func (l *layout) gainsOf(s *prepare.System, slot int32) (entries []int32) {
	if first, end := s.Choices(slot); first < end {
		for _, amount := range s.GainOf(first) {
			if amount != 0 {
				entries = append(entries, l.amounts[amount])
			}
		}
	}
	return entries
}

// approximation is a number with a bound on its relative error. The rules below are those of the
// first order, and have room for the rest as long as all errors are small.
type approximation struct{ value, doubt float64 }

const unit = poly.Unit

func (l *layout) term(t pma.Term, nodes []approximation) approximation {
	return approximation{t.Factor * nodes[t.Node].value, nodes[t.Node].doubt + (pma.FactorRoundings+1)*unit}
}

func (l *layout) evaluate(n pma.Node, valuation []float64, nodes []approximation) (x approximation) {
	a, b := l.term(n.A, nodes), l.term(n.B, nodes)
	operands := []approximation{a, b}
	switch n.Op {
	case pma.OpParameter:
		// A float stands for the decimal that it is printed as.
		x, operands = approximation{valuation[n.Parameter], 0}, nil
	case pma.OpAdd:
		x.value = a.value + b.value
		x.doubt = (math.Abs(a.value)*a.doubt + math.Abs(b.value)*b.doubt) / math.Abs(x.value)
	case pma.OpMul:
		x = approximation{a.value * b.value, a.doubt + b.doubt}
	case pma.OpMin:
		x = approximation{min(a.value, b.value), max(a.doubt, b.doubt)}
	case pma.OpMax:
		x = approximation{max(a.value, b.value), max(a.doubt, b.doubt)}
	case pma.OpExp:
		x, operands = approximation{math.Exp(a.value), math.Abs(a.value)*a.doubt + 4*unit}, operands[:1]
	case pma.OpLog:
		x.value, operands = math.Log(a.value), operands[:1]
		x.doubt = a.doubt/math.Abs(x.value) + 4*unit
	case pma.OpPow:
		// A power is a chain of products, and an exponential of a part of the logarithm.
		logarithm := math.Abs(math.Log(math.Abs(a.value)))
		x = approximation{math.Pow(a.value, b.value), math.Abs(b.value)*(a.doubt+logarithm*(b.doubt+4*unit)+2*unit) + 8*unit}
	default:
		return approximation{1, math.Inf(1)}
	}
	// A constant operand may be 0. No other number may be near the ends of the floats.
	for i, o := range append(operands, x) {
		constant := i < len(operands) && [...]pma.Term{n.A, n.B}[i] == pma.Term{}
		if size := math.Abs(o.value); !constant && !(size >= 1e-290 && size <= 1e290 && o.doubt <= 1e-6) {
			x.doubt = math.Inf(1)
		}
	}
	x.doubt = x.doubt*(1+1e-4) + 2*unit
	return x
}

// load fills the table. Spare lanes repeat the last valuation, and one that has a weight
// in doubt gets the weights 1, so that it holds up no other.
func (r *run) load(group []int) {
	l := r.table
	if r.nodes == nil {
		r.nodes = make([]approximation, len(l.functions.Nodes))
	}
	r.nodes[0] = approximation{value: 1}
	for lane := range lanes {
		for _, id := range l.nodes {
			if id != 0 {
				r.nodes[id] = l.evaluate(l.functions.Nodes[id], r.Valuations[group[min(lane, len(group)-1)]], r.nodes)
			}
		}
		var doubt float64
		for i, t := range l.terms {
			x := l.term(t, r.nodes)
			if doubt = max(doubt, x.doubt); !(x.value >= leastWeight && x.value <= 1/leastWeight) {
				doubt = math.Inf(1)
			}
			at(r.weights, firstTerm+int32(i))[lane] = x.value
		}
		// An exit is rounded once for each of its weights.
		r.doubt[lane] = doubt + (l.roundings+float64(l.longest)+2)*unit
		for i := 0; i < len(l.terms) && !(r.doubt[lane] <= mostDoubt); i++ {
			at(r.weights, firstTerm+int32(i))[lane] = 1
		}
	}
	*at(r.weights, one), *at(r.weights, factor) = filled(1), filled(-1)
	r.field.Run(&l.sums, r.weights, r.weights, r.weights, r.weights)
}

// worstDoubt is that of the lanes that count.
func (r *run) worstDoubt() (worst float64) {
	for _, doubt := range r.doubt {
		if doubt <= mostDoubt {
			worst = max(worst, doubt)
		}
	}
	return worst
}

// greatest is the greatest of some entries in each lane, or 0.
func (r *run) greatest(entries []int32) (most strip) {
	for _, entry := range entries {
		for lane, x := range at(r.weights, entry) {
			if x > most[lane] && r.doubt[lane] <= mostDoubt {
				most[lane] = x
			}
		}
	}
	return most
}

func (r *run) fastest(s *prepare.System) strip { return r.greatest(r.table.timedExits[s]) }
