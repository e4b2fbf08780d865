// Package sweep does the runs of a plan, here or on a cluster, and keeps each
// in a folder as it ends, so that a sweep that is started again goes on.
package sweep

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/pkg/result"
)

// Status is how a run ended.
type Status string

// The statuses.
const (
	Answered   Status = "answered"
	TimedOut   Status = "timeout"    // it reached its time limit
	Incomplete Status = "incomplete" // it could get no nearer to what was asked
	Failed     Status = "failed"
	Pending    Status = "pending" // it has not ended
)

// Sample is how far a run had come some seconds after its start.
type Sample struct {
	Seconds float64 `json:"seconds"`
	Done    float64 `json:"done"`
}

// Cost is what a run took. What is not known is 0.
type Cost struct {
	// Seconds spans the whole process, or the job from its start to its end.
	Seconds    float64 `json:"seconds"`
	CPUSeconds float64 `json:"cpuSeconds,omitempty"`
	PeakBytes  int64   `json:"peakBytes,omitempty"`
	Threads    int     `json:"threads,omitempty"`
}

// Record is all that is kept of a run, beside its result.
type Record struct {
	Status Status `json:"status"`
	// Error says why there is no result, and Log is what a process said as it died.
	Error string `json:"error,omitempty"`
	Log   string `json:"log,omitempty"`
	Cost
	TimeLimit time.Duration `json:"timeLimit,omitempty"`
	// Job is the run's ID on a cluster.
	Job     string          `json:"job,omitempty"`
	History []Sample        `json:"history,omitempty"`
	Summary *report.Summary `json:"summary,omitempty"`
}

// Outcome is a run that has ended. Its result may be nil.
type Outcome struct {
	Record
	Result *result.Result
}

const noResultInTime = "the time limit was reached before there was a result"

// settle gives the status of a run that has a result.
func (o *Outcome) settle(timedOut bool) {
	summary := report.Summarize(o.Result)
	switch o.Summary = &summary; {
	case summary.Complete:
		o.Status = Answered
	case timedOut:
		o.Status = TimedOut
	default:
		o.Status = Incomplete
	}
}

// errInterrupted leaves a run pending, and lets the others go on.
var errInterrupted = errors.New("the run was interrupted")

// breakdown is why a sweep ends that nobody asked to stop.
type breakdown struct{ error }

func (b breakdown) Unwrap() error { return b.error }

// Runner does runs, several at once if it is asked to.
type Runner interface {
	// Run tells progress the share of the work that is done. A run that fails is
	// an Outcome. An error says that the run has not ended, through no fault of its own.
	Run(ctx context.Context, r *plan.Run, progress func(done float64)) (*Outcome, error)
}

// Observer follows a sweep. It is called from several goroutines.
type Observer interface {
	// Progress is first called when a run starts.
	Progress(r *plan.Run, done float64)
	// Ended is called once a run is saved, or has been left Pending.
	Ended(r *plan.Run, o *Outcome)
}

// Do does the runs in their order, up to parallel at once, until the context
// ends or the runner or the folder fails.
func Do(ctx context.Context, runs []*plan.Run, runner Runner, parallel int, folder *Folder, observer Observer) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallel)
	for _, r := range runs {
		group.Go(func() error {
			if ctx.Err() != nil {
				return nil //nolint:nilerr // The run stays pending, which is no failure.
			}
			observer.Progress(r, 0)
			o, err := runner.Run(ctx, r, func(done float64) { observer.Progress(r, done) })
			switch {
			case err == nil:
				o.TimeLimit = r.TimeLimit
				if err := folder.save(r.ID, o); err != nil {
					return breakdown{err}
				}
			case ctx.Err() == nil && !errors.Is(err, errInterrupted):
				return breakdown{err}
			default:
				o = &Outcome{Record: Record{Status: Pending}}
			}
			observer.Ended(r, o)
			return nil
		})
	}
	return group.Wait()
}
