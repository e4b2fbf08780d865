package solver

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
)

// hyperbola encloses unit·(1/x + y + offset) by its tangent, with an error of time
// and one of rounding. It is infinite at x = 0. A check is at x = 1, y = 0.
type hyperbola struct{ unit, offset float64 }

func (hyperbola) Batch() int   { return 1 }
func (hyperbola) Bytes() int64 { return 0 }

func (h hyperbola) Enclose(_ context.Context, requests []engine.Request) (answers []engine.Answer, _ error) {
	for _, r := range requests {
		x, y := region.Interval{Min: 1, Max: 1}, region.Interval{}
		if len(r.Box) > 0 {
			x, y = r.Box[0], r.Box[1]
		}
		a := engine.Answer{Diagnosis: engine.Diagnosis{Order: 2, Extents: []float64{x.Width(), 0}[:len(r.Box)]}}
		e, d, c, radius := &a.Enclosure, &a.Diagnosis, x.Mid(), x.Width()/2
		if x.Min == 0 {
			e.Lo, e.Hi = h.unit*(0.999/x.Max+y.Min+h.offset), math.Inf(1)
		} else {
			d.Time, d.Rounding = min(r.Epsilon, h.unit), 1e-14*h.unit*(1/x.Min+y.Max+math.Abs(h.offset))
			e.Coefficients = []float64{h.unit * (1/c + y.Mid() + h.offset), -h.unit * radius / c / c, h.unit * y.Width() / 2}[:1+len(r.Box)]
			e.Lo, e.Hi = -(d.Time+d.Rounding)/2, (d.Time+d.Rounding)/2+h.unit*radius/c*radius/c/x.Min
		}
		d.Width = e.Hi - e.Lo
		answers = append(answers, a)
	}
	return answers, nil
}

var anyNumber = result.Quantity{Name: "gain", Range: region.Interval{Min: math.Inf(-1), Max: math.Inf(1)}}

// answer also sends the result through its file.
func (h hyperbola) answer(t *testing.T, q query.Question, quantity result.Quantity, bound result.Bound) *result.Result {
	t.Helper()
	q.Property = "gain"
	q, area, err := normalize(q)
	if bound.Comparison != "" {
		bound.Quantity = quantity
	}
	p := &Problem{header: result.Header{Question: q, Region: area, Quantity: quantity, Bound: bound}, pool: NewThreads(1).pool, engine: h}
	if err == nil {
		err = fitQuantity(&p.header)
	}
	if err != nil {
		t.Fatal(err)
	}
	r, err := p.run(t.Context(), Options{})
	var file bytes.Buffer
	if err != nil || result.Write(&file, r) != nil {
		t.Fatalf("no result, or no file: %v", err)
	}
	if again, err := result.Read(&file); err != nil || !cmp.Equal(r, again) {
		t.Fatalf("the file gives %v: %s", err, cmp.Diff(r, again))
	}
	return r
}

func TestRefinementOfAQuantityOfAnySizeAndSign(t *testing.T) {
	for _, unit := range []float64{1e-200, 1e-12, 1, 1e12, 1e200} {
		for _, offset := range []float64{0, -1, -2.5, -1000} {
			t.Run(fmt.Sprint(unit, offset), func(t *testing.T) {
				h := hyperbola{unit, offset}
				checkDigits := func(r *result.Result, want, relative float64) {
					t.Helper()
					v, zero := *r.Value, want == 0
					if !r.Complete || v.Min > unit*want || v.Max < unit*want || r.Complement != nil || r.Stats.Solves > 3000 ||
						v.Width() > unit*max(relative*math.Abs(want), 1e-9) || zero != strings.Contains(fmt.Sprint(r.Warnings), "may be 0") {
						t.Errorf("%s gives %v for %g after %d solves: %s %q", r.Question.Kind, v, unit*want, r.Stats.Solves, r.Reason, r.Warnings)
					}
				}
				checkDigits(h.answer(t, query.Question{Kind: query.Check}, anyNumber, result.Bound{}), 1+offset, 1e-6)
				q := query.Question{Kind: query.Optimize, Region: "x=0:1,y=0:1", Direction: query.Min}
				checkDigits(h.answer(t, q, anyNumber, result.Bound{}), 1+offset, 1e-3)
				q.Direction = query.Max
				if r := h.answer(t, q, anyNumber, result.Bound{}); !r.Complete || !math.IsInf(r.Value.Min, 1) || r.Valuation[0] != 0 {
					t.Errorf("the maximum is %v at %v: %s", r.Value, r.Valuation, r.Reason)
				}
				q.Region = "x=0.25:1,y=0:1"
				checkDigits(h.answer(t, q, anyNumber, result.Bound{}), 5+offset, 1e-3)

				// 1/x + y is above 2.5 where x < 1/(2.5 - y).
				above := math.Log(2.5 / 1.5)
				quantity := anyNumber
				if quantity.Truth = offset == -2.5; quantity.Truth {
					quantity.Range = region.Interval{}
				}
				q = query.Question{Kind: query.Synth, Region: "x=0:1,y=0:1", Coverage: 0.999}
				r := h.answer(t, q, quantity, result.Bound{Comparison: result.Greater, Threshold: unit * (2.5 + offset)})
				if !r.Complete || r.Shares.Satisfied > above || r.Shares.Violated > 1-above || r.Stats.Solves > 3000 {
					t.Errorf("%+v after %d solves, want %g: %s", r.Shares, r.Stats.Solves, above, r.Reason)
				}
			})
		}
	}
}

func TestAnAbsolutePrecisionHoldsForAnyQuantity(t *testing.T) {
	for _, precision := range []float64{1e-6, 100} {
		r := hyperbola{unit: 1e6}.answer(t, query.Question{Kind: query.Check, Precision: precision}, anyNumber, result.Bound{})
		if !r.Complete || r.Value.Width() > precision || r.Question.Relative != 0 {
			t.Errorf("%v for a precision of %g", r.Value, precision)
		}
	}
}

func TestAPrecisionEndsAtAPole(t *testing.T) {
	r := hyperbola{unit: 1e-9}.answer(t, query.Question{Kind: query.Synth, Region: "x=0:1,y=0", Precision: 1}, anyNumber, result.Bound{Comparison: result.Less, Threshold: 2e-9})
	if r.Complete || r.Stats.Solves > 3000 {
		t.Errorf("complete is %t after %d solves", r.Complete, r.Stats.Solves)
	}
}
