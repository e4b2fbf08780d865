package refine_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
	"github.com/parlift/parlift/solver/refine"
)

// inWaves solves all waiting tasks at once, again and again, and wants the answer of solver.Solve.
func inWaves(t *testing.T, q query.Question, wave func(*solver.Problem, *refine.Machine, []refine.Task)) {
	t.Helper()
	files := query.Files{Model: query.File{Name: "courier.ma", Data: []byte(courier)}}
	want, err := solver.Solve(t.Context(), files, q, solver.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	problem, err := solver.Prepare(t.Context(), files, q, solver.NewThreads(1))
	if err != nil {
		t.Fatal(err)
	}
	m := refine.New(problem.Header())
	for !m.Done() {
		if _, ok := m.Advance(); !ok {
			wave(problem, m, m.Take(m.Available()))
		}
	}
	if diff := cmp.Diff(want, m.Result(), cmpopts.EquateEmpty(), cmpopts.IgnoreFields(result.Stats{}, "Seconds", "BuildSeconds")); diff != "" {
		t.Errorf("%s: %s", q.Property, diff)
	}
}

func solved(t *testing.T, problem *solver.Problem, tasks ...refine.Task) []refine.Outcome {
	t.Helper()
	outcomes, err := problem.Solve(t.Context(), tasks)
	if err != nil {
		t.Fatal(err)
	}
	return outcomes
}

func TestTheOutcomeOfAGuessAnswersTheSameTask(t *testing.T) {
	const most = 40
	right := map[query.Kind]int{}
	for _, q := range questions {
		var guessed []refine.Task
		inWaves(t, q, func(problem *solver.Problem, m *refine.Machine, tasks []refine.Task) {
			earlier := guessed
			if guessed = append(guessed, m.Guess(most)...); len(guessed) > len(earlier)+most {
				t.Errorf("%d guesses", len(guessed)-len(earlier))
			}
			for _, task := range tasks {
				id, nameless := task.ID, task
				nameless.ID = ""
				if i := slices.IndexFunc(earlier, func(g refine.Task) bool { return cmp.Equal(g, nameless) }); i >= 0 {
					task = earlier[i]
					right[problem.Header().Question.Kind]++
				}
				o := solved(t, problem, task)[0]
				o.ID = id
				m.Apply(o)
			}
		})
	}
	if right[query.Synth] == 0 || right[query.Verify] == 0 {
		t.Errorf("right guesses: %v", right)
	}
}

func TestOutcomesAppliedTogetherCountOnce(t *testing.T) {
	q, widest := questions["synth"], 0
	q.Coverage = 0.99999
	inWaves(t, q, func(problem *solver.Problem, m *refine.Machine, tasks []refine.Task) {
		outcomes := solved(t, problem, tasks...)
		if changes := m.ApplyAll(slices.Concat(outcomes, outcomes), 4); len(changes) != len(tasks) {
			t.Errorf("%d changes for %d tasks", len(changes), len(tasks))
		}
		widest = max(widest, len(tasks))
	})
	if widest < 16 {
		t.Errorf("%d cells at once are too few for several threads", widest)
	}
}

// BenchmarkApplyAll times the leader's part of a wave of cells with five parameters.
func BenchmarkApplyAll(b *testing.B) {
	const model = `ctmc const double a; const double b; const double c; const double d; const double e;
module m s : [0..5]; [] s=0 -> a : (s'=1); [] s=1 -> b : (s'=2); [] s=2 -> c : (s'=3); [] s=3 -> d : (s'=4); [] s=4 -> e : (s'=5); endmodule`
	files := query.Files{Model: query.File{Name: "chain.sm", Data: []byte(model)}}
	q := query.Question{Property: "P>=0.5 [F<=2 s=5]", Region: "a=1:5,b=1:5,c=1:5,d=1:5,e=1:5", Coverage: 0.999}
	problem, err := solver.Prepare(b.Context(), files, q, solver.NewThreads(0))
	if err != nil {
		b.Fatal(err)
	}
	var waves [][]refine.Outcome
	replay := func(threads int) (cells int) {
		m := refine.New(problem.Header())
		for wave := 0; cells < 100 && !m.Done(); {
			if _, ok := m.Advance(); ok {
				continue
			}
			if tasks := m.Take(m.Available()); wave == len(waves) {
				outcomes, err := problem.Solve(b.Context(), tasks)
				if waves = append(waves, outcomes); err != nil {
					b.Fatal(err)
				}
			}
			cells, wave = cells+len(m.ApplyAll(waves[wave], threads)), wave+1
		}
		return cells
	}
	cells := replay(1)
	for threads := 1; threads <= 2; threads++ {
		b.Run(fmt.Sprint(threads, "-threads"), func(b *testing.B) {
			for b.Loop() {
				replay(threads)
			}
			b.ReportMetric(float64(cells*b.N)/b.Elapsed().Seconds(), "cells/s")
		})
	}
}
