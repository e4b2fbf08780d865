package refine_test

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
	"github.com/parlift/parlift/solver/refine"
)

const courier = `ma
const double x; const double y;
module m
s : [0..6];
<> s=0 -> 1 : (s'=3);
[risky] s=3 -> (s'=4);
[safe] s=3 -> (s'=5);
<> s=4 -> 0.6*x : (s'=1) + 0.4*x : (s'=2);
<> s=5 -> y : (s'=6);
<> s=6 -> y : (s'=1);
endmodule`

var questions = map[string]query.Question{
	"synth":         {Property: "P>=0.5 [F<=2 s=1]", Region: "1<=x<=8,1<=y<=2;1<=x<=3,2<=y<=4", Relation: query.Robust},
	"check":         {Kind: query.Check, Property: "Pmax=? [F<=2 s=1]", Constants: "x=4,y=2", Precision: 1e-9},
	"optimize":      {Kind: query.Optimize, Property: "Pmin=? [F=2 s=6]", Region: "1<=x<=8,0<=y<=4", Direction: query.Max, Precision: 1e-5},
	"rare optimum":  {Kind: query.Optimize, Property: "Pmax=? [G<=2 s!=1]", Region: "1e-12<=x<=1e-11,1e-7<=y<=2e-7", Direction: query.Max},
	"witness":       {Kind: query.Verify, Property: "P<=0.7 [F<=2 s=1]", Region: "1<=x<=8,1<=y<=4", Scheduler: true},
	"one scheduler": {Kind: query.Verify, Property: "P>=0.47 [F<=2 s=1]", Region: "4<=x<=8,1<=y<=4", Relation: query.Robust, Scheduler: true},
}

// store keeps changes as JSON, as a cluster would.
type store struct {
	t      *testing.T
	policy refine.Policy
	nodes  map[refine.ID]refine.Node
	gone   map[refine.ID]bool
}

func copied[T any](t *testing.T, value T) (out T) {
	t.Helper()
	data, err := json.Marshal(value)
	if err == nil {
		err = json.Unmarshal(data, &out)
	}
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func (s *store) write(c refine.Change) {
	if len(c.Put)+len(c.Delete) > 64 {
		s.t.Errorf("a change has %d entries", len(c.Put)+len(c.Delete))
	}
	if c = copied(s.t, c); c.Policy != nil {
		s.policy = *c.Policy
	}
	for _, id := range c.Delete {
		delete(s.nodes, id)
		s.gone[id] = true
	}
	for _, n := range c.Put {
		if s.gone[n.ID] {
			s.t.Errorf("the ID %s is used again", n.ID)
		}
		s.nodes[n.ID] = n
	}
}

// chaos is a driver that delays, repeats and loses outcomes, and crashes.
type chaos struct {
	store
	rng     *rand.Rand
	problem *solver.Problem
	machine *refine.Machine
	flying  []refine.Outcome
}

func (c *chaos) step() {
	switch roll := c.rng.IntN(20); {
	case roll == 0:
		var err error
		if c.machine, err = refine.Restore(copied(c.t, c.problem.Header()), c.policy, slices.Collect(maps.Values(c.nodes))); err != nil {
			c.t.Fatal(err)
		}
		c.checkTiling(c.machine.Result())
	case roll < 7:
		if change, ok := c.machine.Advance(); ok {
			c.write(change)
		}
	case roll < 12:
		outcomes, err := c.problem.Solve(c.t.Context(), copied(c.t, c.machine.Take(1+c.rng.IntN(3))))
		if err != nil {
			c.t.Fatal(err)
		}
		c.flying = append(c.flying, copied(c.t, outcomes)...)
	case len(c.flying) > 0:
		i := c.rng.IntN(len(c.flying))
		if o := c.flying[i]; roll == 12 {
			c.machine.Return(o.ID)
		} else if change, ok := c.machine.Apply(o); ok {
			c.write(change)
		}
		if roll != 13 {
			c.flying = slices.Delete(c.flying, i, i+1)
		}
	}
}

func (c *chaos) checkTiling(r *result.Result) {
	tiled := 0.0
	for _, cell := range r.Cells {
		tiled += r.Region.Share(cell.Box)
	}
	if r.Question.Kind == query.Synth && (tiled < 1-1e-12 || tiled > 1+1e-12) {
		c.t.Errorf("the cells cover %v of the region", tiled)
	}
}

func TestTheAnswerDependsOnNoOrderRepeatOrRestart(t *testing.T) {
	files := query.Files{Model: query.File{Name: "courier.ma", Data: []byte(courier)}}
	for name, q := range questions {
		t.Run(name, func(t *testing.T) {
			want, err := solver.Solve(t.Context(), files, q, solver.Options{Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			if !want.Complete || q.Scheduler && want.Scheduler == nil {
				t.Fatalf("the question is not answered: %s", want.Reason)
			}
			problem, err := solver.Prepare(t.Context(), files, q, solver.NewThreads(1))
			if err != nil {
				t.Fatal(err)
			}
			for seed := range uint64(4) {
				c := chaos{
					store: store{t: t, nodes: map[refine.ID]refine.Node{}, gone: map[refine.ID]bool{}},
					rng:   rand.New(rand.NewPCG(seed, 0)), problem: problem, machine: refine.New(problem.Header()),
				}
				for !c.machine.Done() {
					c.step()
				}
				if diff := cmp.Diff(want, c.machine.Result(), cmpopts.EquateEmpty(), cmpopts.IgnoreFields(result.Stats{}, "Seconds", "BuildSeconds")); diff != "" {
					t.Fatalf("seed %d: %s", seed, diff)
				}
			}
		})
	}
}
