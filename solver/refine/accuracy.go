package refine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
)

const (
	// rarest is the least probability whose digits are given by default, and
	// rarestAsked the least whose digits can be asked for.
	rarest      = 1e-30
	rarestAsked = 1e-120
	// tiniest is the least size of another quantity that has digits.
	tiniest = 1e-280
	// mostExcess stands for that of bounds which are infinite, or as good as that.
	mostExcess = 1e100
)

// accuracy is how narrow the answer of query.Check or query.Optimize must be. A job
// first reaches the absolute precision. That shows where the value lies, and
// it then takes a Focus there to reach the relative one.
type accuracy struct {
	question query.Question
	// relative is 0 if no digits are wanted.
	relative float64
	// floor takes the place of a smaller value, which may be 0.
	floor    float64
	quantity result.Quantity
}

func accuracyOf(h result.Header) accuracy {
	switch q := h.Question; {
	case !h.Quantity.Probability():
		return accuracy{q, q.Relative, tiniest, h.Quantity}
	case q.Relative > 0:
		return accuracy{q, q.Relative, rarestAsked, h.Quantity}
	default:
		return accuracy{q, q.DefaultRelative(), rarest, h.Quantity}
	}
}

// under takes a policy's floor, if it has one.
func (a accuracy) under(p Policy) accuracy {
	a.floor = max(a.floor, p.Floor)
	return a
}

// optional says that an answer without the digits is complete too.
func (a accuracy) optional() bool { return a.question.Relative == 0 }

// absoluteExcess is the factor by which bounds miss the precision.
func (a accuracy) absoluteExcess(b digits.Bounds) float64 {
	if a.question.Precision == 0 {
		return 0
	}
	return min(b.Value.Width()/a.question.Precision, mostExcess)
}

func (a accuracy) relativeExcess(b digits.Bounds) float64 {
	if a.relative == 0 || b.Small().Width() <= 0 {
		return 0
	}
	// Of bounds that reach to infinity, the other end is finite.
	return min(b.Small().Width()/(a.relative*max(b.Size(), a.floor)), mostExcess)
}

// excess is the factor by which bounds miss what a policy is after.
func (a accuracy) excess(b digits.Bounds, p Policy) float64 {
	if !p.Focus.taken() {
		return a.absoluteExcess(b)
	}
	return max(a.absoluteExcess(b), a.under(p).relativeExcess(b))
}

// refocus aims at the value within some bounds. It keeps a focus that is
// near enough, since a new one has every open node solved again.
func (a accuracy) refocus(old Focus, b digits.Bounds) Focus {
	const near = 4
	f := Focus{Scale: max(b.Size(), a.floor), NearOne: b.NearOne()}
	switch other := !a.quantity.Probability(); {
	case other && (math.IsInf(b.Size(), 0) || b.Size() == 0 && math.IsInf(b.Reach(), 0)):
		// The bounds tell nothing of a size.
		f.Scale = cmp.Or(old.Scale, 1)
	case other && b.Size() == 0:
		// It comes down in steps, as long as the bounds follow.
		f.Scale = max(1e-6*b.Reach(), a.floor)
	case b.Size() == 0 && b.Small().Max > rarest:
		// The probability may be of any size, and a long tail in time costs little.
		f.Scale = rarest
	}
	if a.relative == 0 || f.Scale <= near*old.Scale && old.Scale <= near*f.Scale && (f.NearOne == old.NearOne || f.Scale > 0.1) {
		return old
	}
	return f
}

// width is about what is allowed at a focus.
func (a accuracy) width(f Focus) float64 {
	width := math.Inf(1)
	if f.taken() {
		width = a.relative * f.Scale
	}
	if a.question.Precision > 0 {
		width = min(width, a.question.Precision)
	}
	return width
}

func (f Focus) taken() bool { return f.Scale > 0 }

// improvable reports whether solving a node again may narrow it by a factor, at a
// cost that the question warrants.
func (a accuracy) improvable(steps stepPolicy, n *Node, p Policy, factor float64) bool {
	if n.Diagnosis == nil || n.Focus != p.Focus {
		return true
	}
	return !steps.exhausted(n) && (!p.Focus.taken() || !a.optional() || steps.affordable(n, factor))
}

// short ends a job whose bounds cannot be narrowed to what the policy is after.
func (a accuracy) short(p Policy, c Conclusion) Policy {
	switch {
	case !p.Focus.taken():
	case a.optional():
		c = Conclusion{Complete: true}
	case c == tooFine(a.question):
		c.Reason = fmt.Sprintf("a relative width of %g is finer than this engine can prove on this model", a.relative)
	}
	return conclude(p, c)
}

func tooFine(q query.Question) Conclusion {
	return Conclusion{Reason: fmt.Sprintf("a precision of %g is finer than this engine can prove on this model", q.Precision)}
}

// report fills in the bounds. A job that has come as far as the digits, and was not
// asked for them, is complete however it ends.
func (a accuracy) report(r *result.Result, b digits.Bounds, p Policy) {
	setValue(r, b)
	if r.Complete && !a.quantity.Probability() && a.relativeExcess(b) > 1 {
		r.Warnings = append(slices.Clip(r.Warnings), "the value may be 0, so its bounds have no significant digits")
	}
	if !p.Focus.taken() || !a.optional() {
		return
	}
	why := "they are out of this engine's reach here, or would take long; --relative insists on them"
	if !p.Done {
		r.Complete, r.Reason, why = true, "", "the run did not get that far"
	}
	if a.relativeExcess(b) > 1 {
		of := "P"
		if b.NearOne() {
			of = "1 - P"
		}
		r.Warnings = append(slices.Clip(r.Warnings), fmt.Sprintf("the bounds have the precision of %g, but not %.0f significant digits of %s: %s",
			a.question.Precision, -math.Log10(a.relative), of, why))
	}
}

// setValue adds the bounds on 1 - P where they say more than a row of nines.
func setValue(r *result.Result, b digits.Bounds) {
	r.Value = &b.Value
	if r.Quantity.Probability() && b.Value.Min > 0.999 && b.Complement.Max > 0 {
		r.Complement = &b.Complement
	}
}

func (n *Node) bounds() digits.Bounds { return digits.For(n.Cell.Quantity, n.Value, n.Complement) }

func (p *Point) bounds(q result.Quantity) digits.Bounds { return digits.For(q, p.Value, p.Complement) }

// unbounded reports whether a solved node's enclosure has an infinite width.
func (n *Node) unbounded() bool { return n.Diagnosis.Width >= math.MaxFloat64 }

// narrow adds what else is known of the value on a node.
func (n *Node) narrow(b digits.Bounds) {
	if n.Cell.Quantity.Truth {
		// Two margins need share no more than their sign.
		if n.Value.Min <= 0 && n.Value.Max >= 0 {
			n.Value = b.Value
		}
	} else if both := n.bounds().Intersect(b); n.Cell.Requirement != nil && both.Value.Min > both.Value.Max {
		// A valuation that met the requirement would have a value within both.
		n.Cell.Requirement = &result.Enclosure{Lo: -1, Hi: -1}
	} else {
		n.Value, n.Complement = both.Split()
	}
}

// excluded reports that none of a node's valuations meets the requirement.
func (n *Node) excluded() bool { return n.Cell.Meets() == result.Violated }
