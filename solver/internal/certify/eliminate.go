package certify

import (
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// Where runs jump so often that the rounding of a residual drowns the value, a system
// without choices is solved by eliminating its slots. That only adds, multiplies and
// divides numbers that are not negative, in floats whose exponents have room enough.
//
// By the Markov chain tree theorem, each value is a quotient of two sums of products,
// and a product has one factor from each slot's row. So if a row is off by at most the
// factor f, a value is off by at most f². Eliminating a slot keeps the values, up to the
// rounding of the rows that it changes, and the bound is the product of all these factors.

// What a row earns is kept in parts that are not negative. The amounts lie between
// least = leastGain − greatestLoss and greatest = greatestGain − leastLoss.
const (
	leastGain = iota
	greatestLoss
	greatestGain
	leastLoss
	// clock is 1 in each timed slot of a recurrent system, and exit the weight of the absorbing slots.
	clock
	exit
	columns
)

// precision is that of a big.Float in one word.
const precision, bigUnit = 64, 0x1p-64

type eliminationRow struct {
	arcs  map[int32]*big.Float
	parts [columns]big.Float
	// sources may still list rows that are gone.
	sources []int32
	gone    bool
}

type elimination struct {
	rows []eliminationRow
	// drift bounds the logarithm of the factor by which the rows together are off.
	drift float64
}

func number(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

func addProduct(sum, a, b *big.Float) { sum.Add(sum, number(0).Mul(a, b)) }

// Spread bounds the logarithm of the factor by which the width of the cell leaves the
// values of one of the plan's systems open to Eliminate. It is infinite if there are choices.
func (c *Cell) Spread(recurrent bool) (spread float64) {
	s := c.systemOf(recurrent)
	if s.HasChoices() || c.Vanishing != nil || c.leaning != nil {
		return math.Inf(1)
	}
	for choice := range int32(len(s.Choice)) {
		var widest float64
		for _, a := range s.ArcsOf(choice) {
			widest = max(widest, (c.Greatest[a.Weight]-c.Least[a.Weight])/c.Least[a.Weight])
		}
		// A row of least weights is off by at most 1 + widest, and only downward.
		spread += widest
	}
	return spread * (1 + float64(len(s.Choice)+4)*poly.Unit)
}

func (c *Cell) systemOf(recurrent bool) *grouped {
	if recurrent {
		return &c.systems[1]
	}
	return &c.systems[0]
}

// Eliminate encloses what Accept does, by constants. The order must list every slot, and
// decides only the cost. It returns nil if it finds no bound, or once stop says so.
func (c *Cell) Eliminate(recurrent bool, order []int32, stop func() bool) (values []Value) {
	s, spread := c.systemOf(recurrent), c.Spread(recurrent)
	order = slices.DeleteFunc(slices.Clone(order), func(slot int32) bool { return slot < prepare.FirstTimed })
	if !(spread < 1) || len(order) != int(s.Slots()-prepare.FirstTimed) {
		return nil
	}
	e := c.newElimination(s)
	for _, slot := range order {
		if e.rows[slot].gone || stop() || !e.eliminate(slot) && !recurrent {
			return nil
		}
	}
	if !recurrent {
		e.substitute(order)
	}
	// exp(x) − 1 is below x + x² for x < 1.7.
	off := spread + 2*e.drift
	off = (off + off*off + 16*poly.Unit) * roughly
	if !recurrent {
		e.rows[prepare.Won].parts[leastGain], e.rows[prepare.Won].parts[greatestGain] = *number(1), *number(1)
		for _, slot := range s.Wanted() {
			values = append(values, c.between(&e.rows[max(slot, prepare.Lost)].parts, number(1), off))
		}
	} else {
		values = make([]Value, c.plan.Endless.Components)
		// The last slot of a component has what a round trip from it earns, and how long it takes.
		for _, slot := range order {
			if row := &e.rows[slot]; len(row.arcs) == 0 && row.parts[clock].Sign() > 0 {
				values[c.plan.Endless.Component[slot]] = c.between(&row.parts, &row.parts[clock], off)
			}
		}
	}
	if slices.ContainsFunc(values, func(v Value) bool { return v.Coefficients == nil || !finite(v.Radius) }) {
		return nil
	}
	return values
}

// between encloses the quotient of some parts by a divisor, each of which may be off by a part.
func (c *Cell) between(parts *[columns]big.Float, divisor *big.Float, off float64) Value {
	var x [clock]float64
	for i := range x {
		x[i], _ = number(0).Quo(&parts[i], divisor).Float64()
	}
	lo, hi := x[leastGain]-x[greatestLoss], x[greatestGain]-x[leastLoss]
	v := Value{make([]float64, c.space.Terms()), ((hi-lo)/2 + off*(x[greatestGain]+x[greatestLoss]) + subnormal) * roughly}
	v.Coefficients[0] = lo/2 + hi/2
	return v
}

func (c *Cell) newElimination(s *grouped) *elimination {
	e := &elimination{rows: make([]eliminationRow, s.Slots())}
	for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
		row, choice := &e.rows[slot], s.ChoiceStart[slot]
		row.arcs = map[int32]*big.Float{}
		add := func(part int, x float64) { row.parts[part].Add(&row.parts[part], number(max(x, 0))) }
		for _, amount := range s.GainOf(choice) {
			if v := c.Amounts[amount]; amount != 0 {
				radius := (poly.Norm(v.Coefficients[1:]) + v.Radius) * roughly
				least, greatest := -poly.SumUp(-v.Coefficients[0], radius), poly.SumUp(v.Coefficients[0], radius)
				if !finite(greatest - least) {
					least, greatest, e.drift = 0, 0, math.Inf(1)
				}
				add(leastGain, least)
				add(greatestLoss, -least)
				add(greatestGain, greatest)
				add(leastLoss, -greatest)
			}
		}
		if slot < s.FirstInstant {
			add(clock, 1)
		}
		for _, a := range s.ArcsOf(choice) {
			weight := c.Least[a.Weight]
			if a.Target == prepare.Won {
				add(leastGain, weight)
				add(greatestGain, weight)
			}
			if a.Target < prepare.FirstTimed {
				add(exit, weight)
			} else {
				addProduct(e.arc(slot, a.Target), number(weight), number(1))
			}
		}
		e.rounded(len(s.ArcsOf(choice)) + 2)
	}
	return e
}

// rounded notes that the numbers of a row have met so many roundings each.
func (e *elimination) rounded(times int) {
	e.drift = poly.SumUp(e.drift, 2*bigUnit*float64(times))
}

func (e *elimination) arc(from, to int32) *big.Float {
	if e.rows[from].arcs[to] == nil {
		e.rows[from].arcs[to], e.rows[to].sources = number(0), append(e.rows[to].sources, from)
	}
	return e.rows[from].arcs[to]
}

// targets are in order, so that sums come out the same in every run.
func (r *eliminationRow) targets() []int32 { return slices.Sorted(maps.Keys(r.arcs)) }

// eliminate divides a row by its weights, and puts it in the place of the arcs that lead
// to it. An arc back to its own row says nothing. It is false if the row leads nowhere.
func (e *elimination) eliminate(slot int32) bool {
	row := &e.rows[slot]
	total, targets := number(0).Set(&row.parts[exit]), row.targets()
	for _, target := range targets {
		total.Add(total, row.arcs[target])
	}
	if row.gone = true; total.Sign() == 0 {
		return false
	}
	for i := range row.parts {
		row.parts[i].Quo(&row.parts[i], total)
	}
	for _, weight := range row.arcs {
		weight.Quo(weight, total)
	}
	for _, source := range row.sources {
		if from := &e.rows[source]; !from.gone {
			weight := from.arcs[slot]
			delete(from.arcs, slot)
			for i := range from.parts {
				addProduct(&from.parts[i], weight, &row.parts[i])
			}
			for _, target := range targets {
				if target != source {
					addProduct(e.arc(source, target), weight, row.arcs[target])
				}
			}
			e.rounded(len(targets) + 4)
		}
	}
	return true
}

// substitute turns the parts of each row into those of its value, from the last row to the first.
func (e *elimination) substitute(order []int32) {
	for _, slot := range slices.Backward(order) {
		row := &e.rows[slot]
		for _, target := range row.targets() {
			for i := range clock {
				addProduct(&row.parts[i], row.arcs[target], &e.rows[target].parts[i])
			}
		}
		e.rounded(2*len(row.arcs) + 4)
	}
}
