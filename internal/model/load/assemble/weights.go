package assemble

import (
	"fmt"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// A constant distribution whose sum is within rounded of 1 was written with few
// digits, and is rescaled. One within unremarkable gets no warning for that.
const (
	unremarkable = 1e-12
	rounded      = 1e-5
)

// conditionKey has only the sign of a factor where no more of it matters.
type conditionKey struct {
	kind pma.ConditionKind
	term pma.Term
}

// Weighing names the state whose weights are checked next.
func (b *Builder) Weighing(state int32) { b.weighing = state }

func (b *Builder) record(pos source.Pos, kind pma.ConditionKind, term pma.Term) {
	key := conditionKey{kind, term}
	if kind != pma.SumIsOne {
		key.term = pma.Term{Factor: math.Copysign(1, term.Factor), Node: term.Node}
	}
	if !b.recorded[key] {
		b.recorded[key] = true
		b.conditions = append(b.conditions, pma.Condition{Kind: kind, Term: term, Place: pos.String(), State: b.weighing})
	}
}

func (b *Builder) nonNegative(pos source.Pos, kind pma.ConditionKind, noun string, weight pma.Term) {
	switch {
	case !b.finite(weight):
		pos.Fail("a %s is %g", noun, weight.Factor)
	case !weight.IsConstant():
		b.record(pos, kind, weight)
	case weight.Factor < 0:
		pos.Fail("the %s %g is negative", noun, weight.Factor)
	}
}

// Rates checks the rates of the command at pos.
func (b *Builder) Rates(pos source.Pos, rates ...pma.Term) {
	for _, r := range rates {
		b.nonNegative(pos, pma.RateNonNegative, "rate", r)
	}
}

// Distribution checks probabilities, and may rescale them.
func (b *Builder) Distribution(pos source.Pos, probabilities []pma.Term) {
	for _, p := range probabilities {
		b.nonNegative(pos, pma.ProbabilityNonNegative, "probability", p)
	}
	b.sumIsOne(pos, b.sum(probabilities), probabilities)
}

func (b *Builder) sum(terms []pma.Term) (sum pma.Term) {
	for _, t := range terms {
		sum = b.functions.Add(sum, t)
	}
	return sum
}

func (b *Builder) sumIsOne(pos source.Pos, sum pma.Term, weights []pma.Term) {
	switch miss := math.Abs(sum.Factor - 1); {
	case !sum.IsConstant():
		b.record(pos, pma.SumIsOne, sum)
	case sum == pma.Constant(1):
	case miss <= rounded:
		for i, w := range weights {
			weights[i] = b.functions.Div(w, sum)
		}
		if !b.rescaled && miss > unremarkable {
			b.rescaled = true
			b.Warn(pos, fmt.Sprintf("the probabilities sum to %.15g; they and all others within %g of 1 are rescaled", sum.Factor, rounded))
		}
	default:
		b.requireWork(sum)
		pos.FailHint(b.sumHint, "the probabilities sum to %.12g, not to 1", sum.Factor)
	}
}

// Race checks an exit rate and a distribution, and turns each probability into a rate.
func (b *Builder) Race(pos source.Pos, exitRate pma.Term, weights []pma.Term) {
	// Storm writes the rates a and b as the exit rate a+b with the probabilities
	// a/(a+b) and b/(a+b). Cancelling keeps them polynomial, and defined at 0.
	if !exitRate.IsConstant() && !slices.ContainsFunc(weights, func(p pma.Term) bool { _, ok := b.cancel(exitRate, p); return !ok }) {
		for i, p := range weights {
			weights[i], _ = b.cancel(exitRate, p)
		}
		b.Rates(pos, weights...)
		b.sumIsOne(pos, b.ratio(b.sum(weights), exitRate), weights)
		return
	}
	b.Rates(pos, exitRate)
	b.Distribution(pos, weights)
	for i, p := range weights {
		weights[i] = b.functions.Mul(exitRate, p)
	}
}

// cancel is rate·p, if p is a quotient with the rate's function as its denominator.
func (b *Builder) cancel(rate, p pma.Term) (product pma.Term, ok bool) {
	nodes := b.functions.Nodes
	inverts := func(t pma.Term) bool {
		n := nodes[t.Node]
		return n.Op == pma.OpPow && n.Exponent == -1 && n.A == rate.Bare()
	}
	switch n, factor := nodes[p.Node], pma.Number(b.functions.Numbers.Mul(rate.Coefficient(), p.Coefficient())); {
	case p.Factor == 0 || inverts(p):
		return factor, true
	case n.Op == pma.OpMul && inverts(n.A):
		return b.functions.Mul(n.B, factor), true
	case n.Op == pma.OpMul && inverts(n.B):
		return b.functions.Mul(n.A, factor), true
	}
	return pma.Term{}, false
}

func (b *Builder) ratio(numerator, denominator pma.Term) pma.Term {
	if numerator.Node == denominator.Node {
		return pma.Number(b.functions.Numbers.Div(numerator.Coefficient(), denominator.Coefficient()))
	}
	return b.functions.Div(numerator, denominator)
}
