package solver

import (
	"fmt"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// defaultRelative is the width of the bounds on a quantity that has no natural unit.
var defaultRelative = map[query.Kind]float64{query.Check: 1e-6, query.Optimize: 1e-3}

// fitQuantity fits a header's question to its quantity.
func fitQuantity(h *result.Header) error {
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
