package oracle

import (
	"math"
	"math/big"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// Exact has each state's value of a property without a time bound. It tries every
// scheduler without memory, or else the given one, in rational arithmetic. The
// weights are the floats that they evaluate to.
func Exact(m *pma.Model, property *pma.Property, valuation []float64, optimum query.Extremum, policy []int32) []float64 {
	b := newBellman(m, property, valuation)
	if policy != nil {
		return newExactChain(b, policy).values()
	}
	policy = slices.Clone(m.ChoiceStart[:m.States()])
	best := newExactChain(b, policy).values()
	for state := 0; state < m.States(); state++ {
		if policy[state]++; policy[state] >= m.ChoiceStart[state+1] {
			policy[state] = m.ChoiceStart[state]
			continue
		}
		for i, value := range newExactChain(b, policy).values() {
			if (value < best[i]) == (optimum == query.Min) {
				best[i] = value
			}
		}
		state = -1
	}
	return best
}

func rational(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

func plusProduct(sum, a, b *big.Rat) { sum.Add(sum, new(big.Rat).Mul(a, b)) }

// exactChain is the jumps under a scheduler, with the time and the reward of each visit.
type exactChain struct {
	property     *pma.Property
	jumps        [][]*big.Rat
	time, reward []*big.Rat
}

func newExactChain(b *bellman, policy []int32) *exactChain {
	m, p := b.model, b.property
	c := &exactChain{property: p}
	for state := range int32(m.States()) {
		row, exit, reward, time := make([]*big.Rat, m.States()), new(big.Rat), new(big.Rat), new(big.Rat)
		for i := range row {
			row[i] = new(big.Rat)
		}
		arcs, deadEnd := m.Successors(state), !m.Discrete()
		for _, a := range arcs {
			deadEnd = deadEnd && a.Target == state && m.Instant[state]
		}
		if deadEnd {
			row[state], exit = rational(1), rational(1)
		} else {
			for _, a := range m.ArcsOf(policy[state]) {
				row[a.Target] = rational(b.weights[a.Weight])
				exit.Add(exit, row[a.Target])
			}
			if p.Reward != nil {
				reward = rational(b.amounts[p.Reward.Choice[policy[state]]])
			}
		}
		if exit.Sign() == 0 {
			row[state], exit = rational(1), rational(1)
		}
		if deadEnd || !m.Instant[state] || m.Discrete() {
			if time.Inv(exit); p.Reward != nil {
				reward.Add(reward, rational(b.amounts[p.Reward.State[state]])).Mul(reward, time)
			} else if p.Kind == pma.Share && p.Goal[state] {
				reward = time
			}
		}
		for _, entry := range row {
			entry.Quo(entry, exit)
		}
		c.jumps, c.time, c.reward = append(c.jumps, row), append(c.time, time), append(c.reward, reward)
	}
	return c
}

// reaches tells for each pair of states whether the first leads to the second without passing a stop.
func (c *exactChain) reaches(stop func(int) bool) [][]bool {
	n := len(c.jumps)
	reach := make([][]bool, n)
	for i := range reach {
		for j := range n {
			reach[i] = append(reach[i], i == j || !stop(i) && c.jumps[i][j].Sign() > 0)
		}
	}
	for k := range n {
		for i := range n {
			for j := range n {
				reach[i][j] = reach[i][j] || reach[i][k] && reach[k][j]
			}
		}
	}
	return reach
}

// collect solves x = gain + jumps·x, with x = gain in the stops. Every run must come to one.
func (c *exactChain) collect(stop func(int) bool, gain func(int) *big.Rat) []*big.Rat {
	n := len(c.jumps)
	rows := make([][]*big.Rat, n)
	for i := range rows {
		for j := range n {
			if rows[i] = append(rows[i], new(big.Rat)); !stop(i) {
				rows[i][j].Neg(c.jumps[i][j])
			}
		}
		rows[i][i].Add(rows[i][i], rational(1))
		rows[i] = append(rows[i], new(big.Rat).Set(gain(i)))
	}
	for k, pivot := range rows {
		for i, row := range rows {
			if by := new(big.Rat).Quo(row[k], pivot[k]); i != k && by.Sign() != 0 {
				by.Neg(by)
				for j := range row {
					plusProduct(row[j], by, pivot[j])
				}
			}
		}
	}
	x := make([]*big.Rat, n)
	for i, row := range rows {
		x[i] = new(big.Rat).Quo(row[n], row[i])
	}
	return x
}

// trapped marks the states from which runs never come to a stop, and to which they always return.
func trapped(reach [][]bool, stop func(int) bool) []bool {
	marks := make([]bool, len(reach))
	for i := range marks {
		marks[i] = !stop(i)
		for j := range marks {
			marks[i] = marks[i] && (!reach[i][j] || reach[j][i])
		}
	}
	return marks
}

func only(condition bool, x *big.Rat) *big.Rat {
	if condition {
		return x
	}
	return new(big.Rat)
}

func (c *exactChain) values() []float64 {
	p := c.property
	stop := func(i int) bool {
		return (p.Kind == pma.Until || p.Kind == pma.Reach) && (p.Goal[i] || p.Safe != nil && !p.Safe[i])
	}
	reach := c.reaches(stop)
	traps := trapped(reach, stop)
	ends := func(i int) bool { return stop(i) || traps[i] }
	var x []*big.Rat
	switch p.Kind {
	case pma.Until:
		x = c.collect(ends, func(i int) *big.Rat { return only(p.Goal[i], rational(1)) })
	case pma.Next:
		for i, row := range c.jumps {
			x = append(x, new(big.Rat))
			for j, entry := range row {
				x[i].Add(x[i], only(p.Goal[j], entry))
			}
		}
	case pma.Reach, pma.Total:
		x = c.collect(ends, func(i int) *big.Rat { return only(!ends(i), c.reward[i]) })
	default:
		x = c.collect(ends, func(i int) *big.Rat {
			if !traps[i] {
				return new(big.Rat)
			}
			return c.average(i, reach[i])
		})
	}
	values := make([]float64, len(x))
	for i, value := range x {
		values[i] = answerOf(p, value)
		for j, trap := range traps {
			if trap && reach[i][j] && p.Kind == pma.Reach {
				values[i] = math.Inf(1)
			} else if trap && reach[i][j] && p.Kind == pma.Total && c.reward[j].Sign() != 0 {
				values[i] = math.Inf(c.reward[j].Sign())
			}
		}
	}
	return values
}

// answerOf applies a property's complement and indicator.
func answerOf(p *pma.Property, value *big.Rat) float64 {
	if p.Complement {
		value = new(big.Rat).Sub(rational(1), value)
	}
	if p.Indicator != 0 {
		value = only(value.Cmp(rational(1)) == 0 || p.Indicator == pma.Possible && value.Sign() > 0, rational(1))
	}
	answer, _ := value.Float64()
	return answer
}

// average is the reward of a round trip from a state, over its time. A Zeno cycle gets 0.
func (c *exactChain) average(state int, class []bool) *big.Rat {
	stop := func(i int) bool { return i == state || !class[i] }
	trip := func(each []*big.Rat) *big.Rat {
		sum := new(big.Rat).Set(each[state])
		for j, rest := range c.collect(stop, func(i int) *big.Rat { return only(!stop(i), each[i]) }) {
			plusProduct(sum, c.jumps[state][j], rest)
		}
		return sum
	}
	if time := trip(c.time); time.Sign() > 0 {
		return time.Quo(trip(c.reward), time)
	}
	return new(big.Rat)
}
