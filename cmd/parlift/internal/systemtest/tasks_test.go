//go:build unix

package systemtest

import (
	"testing"

	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

type task struct {
	name     string
	files    query.Files
	question query.Question
	resume   *result.Result
	want     *result.Result
}

// tasks has every kind of job, on every kind of model, with the local run's result.
func tasks(t *testing.T) []task {
	example := func(name string) query.Files { return clustertest.Example(t, name) }
	pumps, deadline, rewards, sensor, chillers := example("pumps.prism"), example("deadline.ma"), clustertest.Rewards(t), example("sensor.prism"), example("chillers.prism")
	chillers.Properties = example("chillers.props").Model
	tree := query.Files{Model: query.File{Name: "tree.dft", Data: []byte(
		"param x; param y; toplevel T; T or S P; S wsp A B; P pand C D; A lambda=x; B lambda=x dorm=0.5; C lambda=y; D lambda=0.3;")}}
	const (
		dry, station = `P=? [F<=720 "dry"]`, "500<=mttf<=3000,4<=mttr<=72"
		priors       = "mttf=lognormal(2000,2),mttr=gamma(4,0.25)"
		service      = "interval=300:6000,mttr=6:96"
	)
	list := []task{
		{name: "discretization", files: deadline, question: clustertest.Deadline(query.Discretize, 0.99)},
		{name: "a reward on logarithmic axes", files: rewards, question: query.Question{
			Property: `R{"bill"}min<=12 [F "done"]`, Region: "speed=0.1:10,eviction=0.01:1", Log: "all", Coverage: 0.99999,
		}},
		{name: "a CTMC", files: pumps, question: clustertest.Pumps(0.99999999)},
		{name: "a cumulative reward", files: rewards, question: query.Question{Property: `R{"bill"}<=20 [C<=10]`, Region: "speed=0.5:2,eviction=0.1:1", Coverage: 0.999}},
		{name: "an automaton", files: deadline, question: clustertest.Deadline(query.Taylor, 0.9999)},
		{name: "verify with a scheduler", files: deadline, question: query.Question{
			Kind: query.Verify, Property: `P>=0.8 [F<=10 "done"]`, Region: "speed=1.5:2,eviction=0.1:0.3", Relation: query.Robust, Scheduler: true,
		}},
		{name: "check", files: chillers, question: query.Question{Kind: query.Check, Property: "minutes_down", WithAll: true}},
		{name: "a formula", files: chillers, question: query.Question{Property: "acceptable", Region: service, Coverage: 0.999}},
		{name: "optimize subject to a requirement", files: chillers, question: query.Question{
			Kind: query.Optimize, Property: "yearly_cost", SubjectTo: "available", Region: service, Direction: query.Min,
		}},
		{name: "optimize in JANI", files: example("rejuvenation.jani"), question: query.Question{
			Kind: query.Optimize, Property: "crash", Region: "restart=0.01:1", Constants: "aging=0.1", Direction: query.Min,
		}},
		{name: "an MDP", files: sensor, question: query.Question{Property: `Pmax>=0.95 [F<=10 "delivered"]`, Region: "loss=0:1,outage=0:0.5", Coverage: 0.999}},
		{name: "a fault tree", files: tree, question: query.Question{Property: `P<=0.2 [F<=1 "failed"]`, Region: "x=0.1:1,y=0.1:2"}},
		{name: "rank of a tree", files: tree, question: query.Question{Kind: query.Rank, Property: `P=? [F<=1 "failed"]`, Region: "x=0.1:1,y=0.1:2"}},
		{name: "the longest mission", files: pumps, question: query.Question{Property: `P<=0.001 [F<=t "dry"]`, Region: "t=0:8760", Constants: "mttf=2000,mttr=8"}},
		{name: "a curve", files: pumps, question: query.Question{Property: dry, Region: "mttf=500:3000", Constants: "mttr=8"}},
		{name: "a curve over time", files: pumps, question: query.Question{Property: `P=? [F<=t "dry"]`, Region: "t=1:8760", Constants: "mttf=2000,mttr=8"}},
		{name: "rank", files: pumps, question: query.Question{Kind: query.Rank, Property: dry, Region: station}},
		{name: "vary", files: pumps, question: query.Question{Property: `P<=0.001 [F<=720 "dry"]`, Constants: "mttf=2000,mttr=8", Vary: "mt*=x2", Coverage: 0.999}},
		{name: "priors", files: pumps, question: query.Question{Property: `P<=0.01 [F<=720 "dry"]`, Prior: priors}},
		{name: "sample", files: pumps, question: query.Question{Kind: query.Sample, Property: `P<=0.01 [F<=720 "dry"]`, Prior: priors, Samples: 3000, Seed: 7}},
		{name: "resume", files: pumps, question: clustertest.Pumps(0.999999), resume: clustertest.Local(t, pumps, clustertest.Pumps(0.99))},
	}
	for i, task := range list {
		var err error
		if list[i].want, err = solver.Solve(t.Context(), task.files, task.question, solver.Options{Resume: task.resume}); err != nil {
			t.Errorf("%s: %v", task.name, err)
		}
	}
	if t.Failed() {
		t.FailNow()
	}
	return list
}
