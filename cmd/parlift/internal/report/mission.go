package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Change is where the verdict first changes along a time.
type Change struct {
	// Before is proven from the start of the range up to Min, and the opposite verdict at Max.
	// Max is infinite if that is proven nowhere.
	Before result.Verdict
	region.Interval
}

// FirstChange is nil unless a synthesis has a time as its one free parameter, and a verdict at the start of that.
func FirstChange(r *result.Result) *Change {
	axis := r.Axis()
	if r.Question.Kind != query.Synth || r.IsCurve() || axis < 0 || !slices.Contains(r.Times, r.Region.Parameters[axis]) {
		return nil
	}
	l := lineOf(r)
	start := r.Region.Hull()[axis].Min
	c := &Change{Before: l.verdictAt(start), Interval: region.Interval{Min: start, Max: math.Inf(1)}}
	if c.Before == result.Unknown {
		return nil
	}
	for _, cell := range l.cells {
		if l.side(cell).Min != c.Min {
			break
		}
		c.Min = l.keeps(cell, c.Before)
	}
	changed := func(x float64) bool { v := l.verdictAt(x); return v != c.Before && v != result.Unknown }
	end := r.Region.Hull()[axis].Max
	for step, before := max((end-start)*0x1p-60, math.SmallestNonzeroFloat64), c.Min; before < end; step *= 1.5 {
		x := min(c.Min+step, end)
		if !changed(x) {
			before, step = x, step+math.SmallestNonzeroFloat64
			continue
		}
		for range 30 {
			if middle := before + (x-before)/2; changed(middle) {
				x = middle
			} else {
				before = middle
			}
		}
		c.Max = x
		break
	}
	return c
}

func (l line) verdictAt(x float64) result.Verdict {
	if cell, ok := l.cellAt(x); ok {
		return l.part(cell, x, x).Judge(l.Bound)
	}
	return result.Unknown
}

// keeps is how far from its start a cell is proven to have a verdict. The stride doubles while that succeeds, and else halves.
func (l line) keeps(c result.Cell, verdict result.Verdict) float64 {
	side := l.side(c)
	from, stride := side.Min, side.Width()
	for tries := 0; tries < 400 && from < side.Max && from+stride > from; tries++ {
		if to := min(from+stride, side.Max); l.part(c, from, to).Judge(l.Bound) == verdict {
			from, stride = to, 2*stride
		} else {
			stride /= 4
		}
	}
	return from
}

// Words name the change, and say where it is.
func (c *Change) Words(r *result.Result) (key, value string) {
	name, side := r.Region.Parameters[r.Axis()], r.Region.Hull()[r.Axis()]
	key = map[result.Verdict]string{result.Satisfied: "longest mission", result.Violated: "shortest deadline"}[c.Before]
	switch {
	case c.Min == side.Max && c.Before == result.Violated:
		return "longest mission", "none: the property is violated on the whole range"
	case c.Min == side.Max:
		return key, fmt.Sprintf("%s >= %g, the end of the range", name, side.Max)
	}
	return key, name + " in " + Interval(c.Interval)
}
