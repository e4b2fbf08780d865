package solver

import (
	"cmp"
	"fmt"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// defaultRelative is the width of the bounds on a quantity that has no natural unit.
var defaultRelative = map[query.Kind]float64{query.Check: 1e-6, query.Optimize: 1e-3}

// fitQuantity fits a header's question to its quantity.
func fitQuantity(h *result.Header) error {
	if err := cmp.Or(fitCurve(h), fitRanking(h)); err != nil {
		return err
	}
	switch q := &h.Question; {
	case h.Quantity.Probability() && q.Precision > 1:
		return &query.Error{Place: "--precision", Cause: fmt.Sprintf("%g is above 1, which any probability is within", q.Precision)}
	case h.Quantity.Probability():
		normal, err := q.Normalize()
		*q = normal
		return err
	case h.Quantity.Truth && q.Kind == query.Optimize:
		return &query.Error{Place: "--prop", Cause: h.Formula + " is true or false, so it has no optimum", Hint: "ask for a value, or let synth show where it holds"}
	case h.Quantity.Truth:
		// A margin has no digits that matter.
		q.Precision, q.Relative = 0, 0
	case q.Precision == 0 && q.Relative == 0:
		q.Relative = defaultRelative[q.Kind]
	}
	return nil
}

// fitCurve gives a curve its default accuracy, and refuses a synthesis that is neither a curve nor a partition.
func fitCurve(h *result.Header) error {
	// The discretization engine's bounds are flat, so it needs ten times the cells for each digit.
	const relative, discretized = 1e-4, 1e-2
	switch q := &h.Question; {
	case q.Kind == query.Synth && !h.IsCurve() && q.Relative != 0:
		return &query.Error{Place: "--relative", Cause: "synth takes it only for a curve, and " + h.Formula + " is true or false", Hint: "write =? in place of the bound"}
	case !h.IsCurve():
	case q.Prior != "":
		return &query.Error{Place: "--prior", Cause: "synth bounds the probability that a requirement holds, and " + h.Formula + " asks for a value",
			Hint: "write a bound such as P<=0.1 in place of =?, or let sample show how the value is distributed"}
	case h.Axis() < 0:
		return &query.Error{Place: "--prop", Cause: "synth needs a threshold unless just one parameter varies, and " + h.Formula + " asks for a value",
			Hint: "write a bound such as P<=0.1 in place of =?, or give a range to one parameter for a curve"}
	case q.Precision != 0 || q.Relative != 0:
	case q.Engine == query.Discretize:
		q.Precision = discretized
	default:
		q.Relative = relative
	}
	return nil
}

// fitRanking gives a ranking its default digits, and refuses one that has no value or no centre.
func fitRanking(h *result.Header) error {
	const relative, discretized = 1e-6, 1e-3
	switch q := &h.Question; {
	case q.Kind != query.Rank:
	case h.Quantity.Truth:
		return &query.Error{Place: "--prop", Cause: h.Formula + " is true or false, so nothing has an effect of some size on it", Hint: "ask for a value, as with P=?"}
	case len(h.Region.Boxes) > 1:
		return &query.Error{Place: "--region", Cause: "rank starts from the centre of one box, and this is a union", Hint: "rank each box by itself"}
	case q.Engine == query.Discretize:
		q.Relative = cmp.Or(q.Relative, discretized)
	default:
		q.Relative = cmp.Or(q.Relative, relative)
	}
	return nil
}
