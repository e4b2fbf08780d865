package solver

import (
	"context"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/oracle"
)

func TestAPlanAndItsDualEncloseTheSameValue(t *testing.T) {
	for seed := range uint64(120) {
		q := newRandomQuestion(seed)
		p := q.prepare(t, query.Question{Relation: []query.Relation{query.Demonic, query.Robust}[seed%2]})
		valuation := oracle.Valuation(q.rng, q.box)
		var requests []engine.Request
		for _, box := range []region.Box{region.Point(valuation), q.box} {
			for _, nearOne := range []bool{false, true} {
				requests = append(requests, engine.Request{Box: box, Epsilon: 1e-7, Scale: 0.5, NearOne: nearOne})
			}
		}
		answers, err := p.engine.Enclose(t.Context(), requests)
		if err != nil {
			t.Fatal(err)
		}
		want := oracle.Value(q.Model, q.Property, valuation, p.header.Optimum)
		for i, a := range answers {
			got := result.Cell{Box: requests[i].Box, Enclosure: a.Enclosure}.At(valuation)
			if want < got.Min-oracle.Tolerance || want > got.Max+oracle.Tolerance || i < 2 && got.Width() > 1e-4 {
				t.Errorf("seed %d, request %d: %+v, want %v", seed, i, got, want)
			}
		}
	}
}

// limited refuses every request for digits, as an engine does that is past a limit.
type limited struct{ engine.Engine }

func (l limited) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	if len(requests) > 0 && requests[0].Scale > 0 {
		return nil, &query.Error{Cause: "past the limit"}
	}
	return l.Engine.Enclose(ctx, requests)
}

func TestALimitOnTheWayToTheDigitsFailsOnlyIfTheyWereAskedFor(t *testing.T) {
	model := query.File{Name: "rare.sm", Data: []byte("ctmc const double x; module m s : [0..2]; [] s<2 -> x : (s'=s+1); endmodule")}
	for _, q := range []query.Question{
		{Kind: query.Check, Constants: "x=1e-9"}, {Kind: query.Optimize, Region: "x=1e-9:1e-8", Direction: query.Min},
		{Kind: query.Check, Constants: "x=1e-9", Relative: 1e-3},
	} {
		q.Property = "P=? [F<=1 s=2]"
		p, err := Prepare(t.Context(), query.Files{Model: model}, q, NewThreads(1))
		if err != nil {
			t.Fatal(err)
		}
		p.engine = limited{p.engine}
		r, err := p.run(t.Context(), Options{})
		if (err != nil) != (q.Relative > 0) || err == nil && (!r.Complete || len(r.Warnings) != 1 || r.Value.Max > 1e-4) {
			t.Errorf("%+v: %+v, %v", q, r, err)
		}
	}
}
