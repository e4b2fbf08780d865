// Package run gets the result of a question, in this process or on a cluster. It
// knows nothing of flags or of output.
package run

import (
	"context"
	"time"

	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// Job is a question with its files. Resume and Progress are those of solver.Options.
type Job struct {
	Files    query.Files
	Question query.Question
	Resume   *result.Result
	Progress func(result.Progress)
}

// Runner answers a job as solver.Solve does.
type Runner func(context.Context, Job) (*result.Result, error)

// Local runs on that many threads of this process, or on all for 0.
func Local(threads int) Runner {
	return func(ctx context.Context, j Job) (*result.Result, error) {
		return solver.Solve(ctx, j.Files, j.Question, solver.Options{Threads: threads, Progress: j.Progress, Resume: j.Resume})
	}
}

// Remote runs on a cluster.
func Remote(c *client.Client, options client.Options, warn func(string)) Runner {
	return func(ctx context.Context, j Job) (*result.Result, error) {
		defer WarnOfNoWorkers(ctx, c, warn)()
		options.Resume, options.Progress = j.Resume, j.Progress
		return c.Solve(ctx, j.Files, j.Question, options)
	}
}

// Sharpened refines a result that has only just reached its coverage. Boxes lose
// volume along the boundary, and without room for that no number of them would do.
func (solve Runner) Sharpened(ctx context.Context, j Job) (*result.Result, error) {
	r, err := solve(ctx, j)
	if err != nil || !r.Complete || r.IsCurve() || r.Shares.Unknown() <= (1-r.Question.Coverage)/2 {
		return r, err
	}
	j.Question.Coverage, j.Resume = 1-(1-r.Question.Coverage)/2, r
	// Failing that, the first result stands, and the boxes will tell if they fall short.
	if sharper, err := solve(ctx, j); err == nil && sharper.Shares.Unknown() <= r.Shares.Unknown() {
		sharper.Question, sharper.Complete, sharper.Reason = r.Question, true, r.Reason
		sharper.Stats.Seconds += r.Stats.Seconds
		sharper.Stats.BuildSeconds += r.Stats.BuildSeconds
		sharper.Stats.Solves += r.Stats.Solves
		sharper.Stats.Steps += r.Stats.Steps
		r = sharper
	}
	return r, nil
}

// WarnOfNoWorkers explains a wait that could last for ever, unless it is called off.
func WarnOfNoWorkers(ctx context.Context, c *client.Client, warn func(string)) (callOff func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		if !wire.Sleep(ctx, 3*time.Second) {
			return
		}
		if cluster, err := c.Cluster(ctx); err == nil && len(cluster.GetWorkers()) == 0 {
			warn("the cluster has no workers; the job waits for one")
		}
	}()
	return func() {
		cancel()
		<-done
	}
}
