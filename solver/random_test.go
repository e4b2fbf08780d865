package solver

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/oracle"
)

// randomQuestion is a random model with a threshold that lies among its values.
type randomQuestion struct {
	oracle.Case
	rng *rand.Rand
	box region.Box
}

func newRandomQuestion(seed uint64) randomQuestion {
	rng := rand.New(rand.NewPCG(seed, 11))
	dims := 1 + rng.IntN(2)
	q := randomQuestion{rng: rng, box: oracle.Box(rng, dims, 1)}
	for value := 0.0; value < 0.02 || value > 0.98; {
		q.Case = oracle.Random(rng, oracle.Features{Parameters: dims, Cycles: rng.IntN(4) == 0, Nonlinear: rng.IntN(2) == 0, Intervals: rng.IntN(4) == 0})
		value = oracle.Value(q.Model, q.Property, oracle.Valuation(rng, q.box), []query.Extremum{query.Min, query.Max}[rng.IntN(2)])
		q.Property.Bound.Threshold = value + 0.02*(rng.Float64()-0.5)
	}
	q.Property.Bound.Comparison = []result.Comparison{"<", "<=", ">=", ">"}[rng.IntN(4)]
	return q
}

func (q randomQuestion) prepare(t *testing.T, question query.Question) *Problem {
	t.Helper()
	question.Region = "given below"
	question, err := question.Normalize()
	if err != nil {
		t.Fatal(err)
	}
	header := result.Header{Question: question, Region: region.Region{Parameters: q.Model.Parameters, Boxes: []region.Box{q.box}}}
	p, err := newProblem(t.Context(), header, q.Model, q.Property, NewThreads(1))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (q randomQuestion) solve(t *testing.T, question query.Question) *result.Result {
	t.Helper()
	r, err := q.prepare(t, question).run(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// contradicts reports whether an integrated value is clearly not of a verdict.
func (q randomQuestion) contradicts(value float64, verdict result.Verdict) bool {
	truth := q.Property.Bound.Judge(region.Interval{Min: value - oracle.Tolerance, Max: value + oracle.Tolerance})
	return truth != result.Unknown && verdict != result.Unknown && truth != verdict
}

func TestRandomPartitionsHoldTheIntegratedValues(t *testing.T) {
	// The first has a cycle that is quickly left at each valuation, but not on the whole box.
	seeds := []uint64{719}
	for seed := range uint64(80) {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		q := newRandomQuestion(seed)
		r := q.solve(t, query.Question{Coverage: 0.999, Relation: []query.Relation{query.Demonic, query.Robust}[seed%2]})
		var tiled float64
		for _, c := range r.Cells {
			tiled += r.Region.Share(c.Box)
		}
		if !r.Complete || tiled < 1-1e-9 || tiled > 1+1e-9 {
			t.Errorf("seed %d: the cells cover %v of the region, and leave %v unknown: %s", seed, tiled, r.Shares.Unknown(), r.Reason)
		}
		for range 4 {
			cell := r.Cells[q.rng.IntN(len(r.Cells))]
			valuation := oracle.Valuation(q.rng, cell.Box)
			value, bounds := oracle.Value(q.Model, q.Property, valuation, r.Optimum), cell.At(valuation)
			if value < bounds.Min-oracle.Tolerance || value > bounds.Max+oracle.Tolerance ||
				cell.Shares.Satisfied == 1 && q.contradicts(value, result.Satisfied) || cell.Shares.Violated == 1 && q.contradicts(value, result.Violated) {
				t.Errorf("seed %d: %v at %v, in a cell with %+v and %+v there", seed, value, valuation, cell.Shares, bounds)
			}
		}
	}
}

// policyOf reads a written scheduler as its documentation says.
func policyOf(q randomQuestion, s *result.Scheduler) (policy oracle.Policy, changes []float64) {
	for _, d := range s.Decisions {
		changes = append(changes, d.From, d.To)
	}
	return func(state int32, time float64) int32 {
		for _, d := range s.Decisions {
			if d.State[0] == strconv.Itoa(int(state)) && (d.From < time || d.To == 0) && time <= d.To {
				choice, _ := strconv.Atoi(d.Action)
				return int32(choice)
			}
		}
		return q.Model.ChoiceStart[state+1] - 1
	}, changes
}

func TestRandomVerdictsAndSchedulersHoldUp(t *testing.T) {
	schedulers := 0
	for seed := range uint64(240) {
		q := newRandomQuestion(seed)
		relation := []query.Relation{query.Demonic, query.Robust, query.Angelic, query.Feasibility}[seed%4]
		r := q.solve(t, query.Question{Kind: query.Verify, Relation: relation, Scheduler: true})
		valuations := [][]float64{r.Valuation}
		if r.Valuation == nil {
			valuations = [][]float64{oracle.Valuation(q.rng, q.box), oracle.Valuation(q.rng, q.box), oracle.Valuation(q.rng, q.box)}
		}
		for _, valuation := range valuations {
			value := oracle.Value(q.Model, q.Property, valuation, r.Optimum)
			if r.Scheduler != nil {
				policy, changes := policyOf(q, r.Scheduler)
				value = oracle.ValueUnder(q.Model, q.Property, valuation, policy, changes)
				schedulers++
			}
			if q.contradicts(value, r.Verdict) || !q.box.Contains(valuation) {
				t.Errorf("seed %d: %s %+v is %s, but the value at %v is %v", seed, relation, r.Bound, r.Verdict, valuation, value)
			}
		}
	}
	if schedulers < 30 {
		t.Errorf("only %d schedulers were tested", schedulers)
	}
}
