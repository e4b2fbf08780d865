package oracle

import (
	"fmt"
	"math/big"
	"math/bits"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

// PreciseTolerance is the relative error of Precise, for Λt up to 10¹³.
const PreciseTolerance = 1e-12

// Precise is Value for stiff models and rare events. It multiplies exponentials
// of matrices in 192-bit arithmetic, and finds by bisection when the best choices
// change. If the policy is not nil, it is ValueUnder.
func Precise(m *pma.Model, property *pma.Property, valuation []float64, optimum query.Extremum, policy Policy, changes []float64) float64 {
	p := precise{bellman: newBellman(m, property, valuation), chains: map[string]*chain{}, picks: slices.Clone(m.ChoiceStart[:m.States()])}
	p.minimize, p.policy = (optimum == query.Min) != property.Complement, policy
	p.y = newMatrix(m.States(), 1)
	p.absorb()
	times := slices.Compact(slices.Sorted(slices.Values(append([]float64{0, property.From, property.To}, changes...))))
	tick := func(time float64) uint64 { return uint64(time / property.To * (1 << halvings)) }
	for i := len(times) - 1; i > 0; i-- {
		p.now, p.within = (times[i]+times[i-1])/2, times[i] > property.From
		p.absorb()
		p.cover(tick(times[i]) - tick(times[i-1]))
	}
	p.now = 0
	p.choose(p.y)
	value := p.chain().settle.times(p.y)[m.Initial][0]
	if property.Complement {
		value.Sub(number(1), value)
	}
	rounded, _ := value.Float64()
	return rounded
}

// A tick is the time bound, halved so many times.
const halvings = 62

func number(x float64) *big.Float { return new(big.Float).SetPrec(192).SetFloat64(x) }

type matrix [][]*big.Float

func newMatrix(rows, columns int) matrix {
	m := make(matrix, rows)
	for i := range m {
		for range columns {
			m[i] = append(m[i], number(0))
		}
	}
	return m
}

// addRow is row += by·other.
func addRow(row, other []*big.Float, by *big.Float) {
	if by.Sign() == 0 {
		return
	}
	// A sum takes memory for each bit between its summands, so a product far below any float64 is dropped.
	const negligible = -2000
	part := number(0)
	for j := range row {
		if other[j].Sign() != 0 && part.Mul(by, other[j]).MantExp(nil) > negligible {
			row[j].Add(row[j], part)
		}
	}
}

func (m matrix) times(other matrix) matrix {
	product := newMatrix(len(m), len(other[0]))
	for i, row := range m {
		for k, entry := range row {
			addRow(product[i], other[k], entry)
		}
	}
	return product
}

type precise struct {
	*bellman
	y      matrix
	picks  []int32
	chains map[string]*chain
}

// chain is the model under fixed picks.
type chain struct {
	// settle gives the instant states their values, and steps[k] lets 2^k ticks pass.
	settle matrix
	steps  []matrix
}

func (p *precise) absorb() {
	for state := range p.y {
		if value, absorbs := p.fixed(state); absorbs {
			p.y[state][0] = number(value)
		}
	}
}

func (p *precise) instant(state int) bool {
	_, absorbs := p.fixed(state)
	return p.model.Instant[state] && !absorbs
}

func (p *precise) chain() *chain {
	key := fmt.Sprint(p.within, p.picks)
	if p.chains[key] == nil {
		p.chains[key] = &chain{settle: p.eliminate()}
	}
	return p.chains[key]
}

// eliminate writes each instant state as a distribution over the others.
func (p *precise) eliminate() matrix {
	m := newMatrix(len(p.y), len(p.y))
	for state, row := range m {
		if !p.instant(state) {
			row[state] = number(1)
			continue
		}
		for _, a := range p.model.ArcsOf(p.picks[state]) {
			row[a.Target].Add(row[a.Target], number(p.weights[a.Weight]))
		}
	}
	for state, row := range m {
		if !p.instant(state) {
			continue
		}
		sum := number(0)
		row[state] = number(0)
		for _, entry := range row {
			sum.Add(sum, entry)
		}
		for _, entry := range row {
			entry.Quo(entry, sum)
		}
		for _, other := range m {
			by := other[state]
			other[state] = number(0)
			addRow(other, row, by)
		}
	}
	return m
}

// step is the exponential for 2^k ticks.
func (p *precise) step(k int) matrix {
	const terms = 14
	c, n := p.chain(), len(p.y)
	if c.steps == nil {
		generator, sum, term := newMatrix(n, n), newMatrix(n, n), newMatrix(n, n)
		for state := range n {
			sum[state][state], term[state][state] = number(1), number(1)
			if _, absorbs := p.fixed(state); absorbs || p.model.Instant[state] {
				continue
			}
			for _, a := range p.model.Successors(int32(state)) {
				rate := number(p.property.To / (1 << halvings))
				addRow(generator[state], c.settle[a.Target], rate.Mul(rate, number(p.weights[a.Weight])))
				generator[state][state].Sub(generator[state][state], rate)
			}
		}
		for i := range terms {
			product := term.times(generator)
			term = newMatrix(n, n)
			for state := range n {
				addRow(term[state], product[state], number(0).Quo(number(1), number(float64(i+1))))
				addRow(sum[state], term[state], number(1))
			}
		}
		c.steps = []matrix{sum}
	}
	for last := len(c.steps) - 1; last < k; last++ {
		c.steps = append(c.steps, c.steps[last].times(c.steps[last]))
	}
	return c.steps[k]
}

// choose sets the picks for some values of the timed states, and reports whether they have changed.
func (p *precise) choose(y matrix) (changed bool) {
	for again := true; again; changed = changed || again {
		values := p.chain().settle.times(y)
		again = false
		for state := range p.picks {
			if !p.instant(state) {
				continue
			}
			if p.policy != nil {
				p.picks[state] = p.policy(int32(state), p.now)
				continue
			}
			for choice, end := p.model.Choices(int32(state)); choice < end; choice++ {
				lead, margin := number(0), number(1e-30)
				for _, a := range p.model.ArcsOf(choice) {
					part := number(0).Sub(values[a.Target][0], values[state][0])
					lead.Add(lead, part.Mul(part, number(p.weights[a.Weight])))
				}
				if p.minimize {
					lead.Neg(lead)
				}
				if lead.Cmp(margin.Add(margin.Mul(margin, values[state][0]), number(1e-200))) > 0 {
					p.picks[state], again = choice, true
				}
			}
		}
	}
	return changed
}

// cover lets some ticks pass, in steps that are short against the time gone by.
func (p *precise) cover(ticks uint64) {
	const longest, shortest = 4, 40
	p.choose(p.y)
	for done := uint64(0); done < ticks; {
		k := min(max(bits.Len64(done)-longest, 0), bits.Len64(ticks-done)-1)
		if p.policy != nil {
			k = bits.Len64(ticks-done) - 1
		}
		for picks := slices.Clone(p.picks); ; k-- {
			if next := p.step(k).times(p.y); !p.choose(next) || k <= max(bits.Len64(done)-shortest, 0) {
				p.y, done = next, done+1<<k
				break
			}
			copy(p.picks, picks)
		}
	}
}
