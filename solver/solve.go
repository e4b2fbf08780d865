// Package solver answers questions about parametric Markov automata and CTMCs
// in this process. Most programs need only Solve.
package solver

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/refine"
)

// Options say how a question is run. They do not change a complete answer.
type Options struct {
	// Threads is the most threads to use; 0 means one for each core.
	Threads int
	// Progress, if not nil, is called often, from the goroutine that called Solve.
	Progress func(result.Progress)
	// Resume is an earlier synthesis of the same probability on the same region,
	// whose cells are refined in place of starting anew.
	Resume *result.Result
}

// Solve answers a question. If the context ends first, it returns the sound
// result so far, which is not Complete, or the context's error if the model had
// not been built. Bad input is a *query.Error.
func Solve(ctx context.Context, files query.Files, q query.Question, options Options) (*result.Result, error) {
	start := time.Now()
	p, err := Prepare(ctx, files, q, NewThreads(options.Threads))
	if err != nil {
		return nil, err
	}
	return p.runSince(ctx, start, options)
}

// runSince counts the time from a start as that of building.
func (p *Problem) runSince(ctx context.Context, start time.Time, options Options) (*result.Result, error) {
	built := time.Since(start)
	r, err := p.run(ctx, options)
	if err != nil {
		return nil, err
	}
	r.Stats.BuildSeconds, r.Stats.Seconds = built.Seconds(), time.Since(start).Seconds()
	return r, nil
}

func (p *Problem) run(ctx context.Context, options Options) (*result.Result, error) {
	d := driver{problem: p, machine: refine.New(p.header), report: options.Progress}
	if options.Resume != nil {
		state, err := refine.Resume(p.header, options.Resume)
		if err == nil {
			d.machine, err = refine.Restore(p.header, *state.Policy, state.Put)
		}
		if err != nil {
			return nil, err
		}
	}
	err := d.drive(ctx)
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	r := d.machine.Result()
	switch {
	case d.machine.Done() || r.Complete:
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		r.Reason = "the time limit was reached"
	default:
		r.Reason = "the run was interrupted"
	}
	return r, nil
}

// driver feeds a machine's tasks to the problem's threads.
type driver struct {
	problem *Problem
	machine *refine.Machine
	report  func(result.Progress)
	// done never falls, though the machine's estimate may.
	done float64
	// within is the bits of how far the latest solve has come.
	within atomic.Uint64
}

type batch struct {
	outcomes []refine.Outcome
	err      error
}

func (d *driver) drive(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	var solving sync.WaitGroup
	defer solving.Wait()
	defer cancel()
	// One batch more than threads keeps them busy while outcomes are applied.
	threads := d.problem.pool.Threads()
	finished := make(chan batch, threads+1)
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	for running := 0; ; {
		for ok := true; ok && ctx.Err() == nil; {
			_, ok = d.machine.Advance()
		}
		d.tell()
		if d.machine.Done() {
			return nil
		}
		for ; d.machine.Available() > 0 && d.hasRoom(running, threads); running++ {
			tasks := d.machine.Take(d.problem.Batch())
			solving.Go(func() {
				outcomes, err := d.problem.solve(ctx, tasks, func(done float64) { d.within.Store(math.Float64bits(done)) })
				finished <- batch{outcomes, err}
			})
		}
		select {
		case b := <-finished:
			if running--; b.err != nil {
				return b.err
			}
			for _, o := range b.outcomes {
				d.machine.Apply(o)
			}
		case <-tick.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// hasRoom queues a batch ahead only if it is full, since waiting may fill it.
func (d *driver) hasRoom(running, threads int) bool {
	return running < threads || running == threads && d.machine.Available() >= d.problem.Batch()
}

func (d *driver) tell() {
	if d.report == nil {
		return
	}
	p := d.machine.Progress()
	p.States, p.Jumps = d.problem.header.Model.States, d.problem.header.Jumps
	if d.problem.header.Question.Kind == query.Check && !d.machine.Done() {
		p.Done = math.Float64frombits(d.within.Load())
	}
	if d.problem.header.Question.Kind == query.Synth {
		d.done = max(d.done, p.Done)
		p.Done = d.done
	}
	d.report(p)
}
