package oracle

import (
	"math"
	"math/big"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// Stepped has each state's value of a property that counts the steps of a discrete
// model, by backward induction in rational arithmetic. A scheduler, if not nil, takes
// the place of the optimum within the bound, and a policy after it.
func Stepped(m *pma.Model, p *pma.Property, valuation []float64, optimum query.Extremum, scheduler func(state int32, step int) int32, policy []int32) []float64 {
	b := newBellman(m, p, valuation)
	values, steps := b.atTheEnd(valuation, optimum, policy)
	for step := steps - 1; step >= 0; step-- {
		earlier := make([]*big.Rat, len(values))
		for state := range int32(m.States()) {
			switch {
			case p.Kind == pma.Until && p.Goal[state] && float64(step) >= p.From:
				earlier[state] = rational(1)
			case p.Kind == pma.Until && p.Safe != nil && !p.Safe[state]:
				earlier[state] = rational(0)
			case scheduler != nil:
				earlier[state] = b.step(state, scheduler(state, step), values)
			default:
				for choice, end := m.Choices(state); choice < end; choice++ {
					value := b.step(state, choice, values)
					if earlier[state] == nil || (value.Cmp(earlier[state]) < 0) == ((optimum == query.Min) != p.Complement) {
						earlier[state] = value
					}
				}
			}
		}
		values = earlier
	}
	out := make([]float64, len(values))
	for i, value := range values {
		out[i] = answerOf(p, value)
	}
	return out
}

// atTheEnd has the values after the last step that counts, and the number of steps.
func (b *bellman) atTheEnd(valuation []float64, optimum query.Extremum, policy []int32) (values []*big.Rat, steps int) {
	p := b.property
	if math.IsInf(p.To, 1) {
		later := *p
		if later.From, later.Complement, later.Indicator = 0, false, 0; p.Complement {
			optimum = map[query.Extremum]query.Extremum{query.Min: query.Max, query.Max: query.Min}[optimum]
		}
		for _, value := range Exact(b.model, &later, valuation, optimum, policy) {
			values = append(values, rational(value))
		}
		return values, int(p.From)
	}
	for state, goal := range p.Goal {
		if values = append(values, only(goal && p.Kind == pma.Until, rational(1))); p.Kind == pma.Instantaneous {
			values[state] = rational(b.amounts[p.Reward.State[state]])
		}
	}
	return values, int(p.To)
}

// step is the value of a choice.
func (b *bellman) step(state, choice int32, values []*big.Rat) *big.Rat {
	sum, mass := new(big.Rat), new(big.Rat)
	for _, a := range b.model.ArcsOf(choice) {
		plusProduct(sum, rational(b.weights[a.Weight]), values[a.Target])
		mass.Add(mass, rational(b.weights[a.Weight]))
	}
	if sum.Quo(sum, mass); b.property.Kind == pma.Cumulative {
		sum.Add(sum, rational(b.amounts[b.property.Reward.State[state]]))
		sum.Add(sum, rational(b.amounts[b.property.Reward.Choice[choice]]))
	}
	return sum
}
