package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// farewell is how long Solve may go on after its context has ended, to cancel its job.
const farewell = 15 * time.Second

// Solve answers a question as solver.Solve does. If the context ends first, it
// cancels the job and returns the sound result so far, which is not Complete.
// A job that ends before its model is built gives context.DeadlineExceeded if a
// time limit ended it, and context.Canceled otherwise.
func (c *Client) Solve(ctx context.Context, files query.Files, q query.Question, options Options) (*result.Result, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	// A submission that was cut short could leave a job that nobody cancels.
	lingering, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewell, stop) })()
	submitted, err := c.Submit(lingering, files, q, options)
	if err != nil {
		return nil, cmp.Or(lingering.Err(), err)
	}
	job, err := c.Watch(ctx, submitted.GetId(), func(job *pb.Job) {
		if p := job.GetProgress(); p != nil && options.Progress != nil {
			options.Progress(wire.Progress(p))
		}
	})
	if err != nil && ctx.Err() != nil {
		return c.abandon(lingering, submitted.GetId(), ctx.Err())
	} else if err != nil {
		return nil, err
	}
	// The wait for a job outlasts any outage, also one that begins as the job ends.
	for {
		r, err := c.resultOf(context.WithoutCancel(ctx), job)
		if status.Code(err) != codes.Unavailable || ctx.Err() != nil {
			return r, err
		}
	}
}

// abandon cancels a job because of an ended context's error.
func (c *Client) abandon(ctx context.Context, id string, why error) (*result.Result, error) {
	job, err := c.Cancel(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("job %s could not be cancelled, and may still be running: %s", id, err.Error())
	}
	cancelled := job.GetState() == pb.JobState_JOB_STATE_CANCELLED
	if cancelled && !job.GetHasResult() {
		return nil, why
	}
	r, err := c.resultOf(context.WithoutCancel(ctx), job)
	if err == nil && cancelled && !r.Complete {
		r.Reason = "the run was interrupted"
		if errors.Is(why, context.DeadlineExceeded) {
			r.Reason = "the time limit was reached"
		}
	}
	return r, err
}
