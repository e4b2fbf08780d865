package solver

import (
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
