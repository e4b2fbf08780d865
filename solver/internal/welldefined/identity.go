package welldefined

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/pma"
)

const (
	// maxProducts and maxPower end an expansion that grows too large.
	maxProducts = 200_000
	maxPower    = 256
)

// polynomial is in the nodes of a table of functions. Its keys are those of monomials.
type polynomial map[string]monomial

// monomial is a number times some nodes, which are sorted and may repeat.
type monomial struct {
	factor *exact.Number
	nodes  []pma.NodeID
}

// algebra expands functions without rounding.
type algebra struct {
	exact.Arithmetic
	functions *pma.Functions
	products  int
}

// isOne reports whether a function is proven to be 1 wherever it is defined. It
// writes the function less 1 as a polynomial in its nodes, and replaces sums,
// products and whole powers by their operands, from the outside in, until all
// cancels. A quotient goes by multiplying with its denominator, which is not 0.
func isOne(functions *pma.Functions, t pma.Term, nodes []pma.NodeID) bool {
	a := algebra{functions: functions}
	p := a.sum(t, pma.Constant(-1))
	for _, id := range slices.Backward(nodes) {
		switch n := functions.Nodes[id]; {
		case len(p) == 0 || a.products > maxProducts:
		case n.Op == pma.OpAdd:
			p = a.substitute(p, id, a.sum(n.A, n.B), 1)
		case n.Op == pma.OpMul:
			p = a.substitute(p, id, a.times(a.sum(n.A), a.sum(n.B)), 1)
		case n.Op == pma.OpPow && n.Exponent == math.Trunc(n.Exponent) && math.Abs(n.Exponent) <= maxPower:
			p = a.substitute(p, id, a.sum(n.A), int(n.Exponent))
		}
	}
	return len(p) == 0 && a.products <= maxProducts
}

func (a *algebra) sum(terms ...pma.Term) polynomial {
	p := polynomial{}
	for _, t := range terms {
		m := monomial{factor: a.functions.Numbers.Number(t.Coefficient())}
		if !t.IsConstant() {
			m.nodes = []pma.NodeID{t.Node}
		}
		a.add(p, m)
	}
	return p
}

func (a *algebra) add(p polynomial, m monomial) {
	var key []byte
	for _, id := range m.nodes {
		key = binary.AppendUvarint(key, uint64(id))
	}
	a.products++
	if old, ok := p[string(key)]; ok {
		m.factor = a.Add(old.factor, m.factor)
	}
	if sign, _ := m.factor.Sign(); sign == 0 && m.factor != nil {
		delete(p, string(key))
	} else {
		p[string(key)] = m
	}
}

// monomials come in one order, so that the limit on work falls alike in every run.
func (p polynomial) monomials() (list []monomial) {
	for _, key := range slices.Sorted(maps.Keys(p)) {
		list = append(list, p[key])
	}
	return list
}

func (a *algebra) addProduct(out polynomial, m monomial, p polynomial) {
	if a.products > maxProducts {
		return
	}
	for _, other := range p.monomials() {
		nodes := slices.Concat(m.nodes, other.nodes)
		slices.Sort(nodes)
		a.add(out, monomial{a.Mul(m.factor, other.factor), nodes})
		a.products += len(nodes) / 8
	}
}

func (a *algebra) times(p, q polynomial) polynomial {
	out := polynomial{}
	for _, m := range p.monomials() {
		a.addProduct(out, m, q)
	}
	return out
}

// substitute puts a power of a polynomial in the place of a node. For a negative
// power, it also multiplies all by as much of the polynomial as keeps it whole.
func (a *algebra) substitute(p polynomial, id pma.NodeID, base polynomial, exponent int) polynomial {
	list := p.monomials()
	degrees := make([]int, len(list))
	for i, m := range list {
		list[i].nodes = slices.DeleteFunc(slices.Clone(m.nodes), func(n pma.NodeID) bool { return n == id })
		degrees[i] = exponent * (len(m.nodes) - len(list[i].nodes))
	}
	lift, out, powers := max(-slices.Min(degrees), 0), polynomial{}, []polynomial{a.sum(pma.Constant(1))}
	for i, m := range list {
		for len(powers) <= degrees[i]+lift {
			if a.products > maxProducts {
				return p
			}
			powers = append(powers, a.times(powers[len(powers)-1], base))
		}
		a.addProduct(out, m, powers[degrees[i]+lift])
	}
	return out
}
