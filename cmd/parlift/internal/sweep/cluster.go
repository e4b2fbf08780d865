package sweep

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

const (
	// farewell is how long an interrupted run may take to cancel its job.
	farewell   = 10 * time.Second
	firstPause = 50 * time.Millisecond
	lastPause  = 5 * time.Second
	maxJobName = 200
)

// Cluster does each run as a job. A sweep that is killed leaves its jobs
// running, and the next one finds them by the tickets in the folder.
type Cluster struct {
	Client *client.Client
	Folder *Folder
	// Warn is told why runs have to wait, once for each kind of reason.
	Warn func(string)

	warned sync.Map
}

// Run implements Runner.
func (c *Cluster) Run(ctx context.Context, r *plan.Run, progress func(float64)) (*Outcome, error) {
	// A submission that was cut short could leave a job that nobody cancels.
	lingering, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(farewell, stop) })()
	var id string
	err := c.persist(ctx, func() (err error) {
		id, err = c.submit(lingering, r)
		return err
	})
	if bad, ok := errors.AsType[*query.Error](err); ok {
		return &Outcome{Record: Record{Status: Failed, Error: bad.Error()}}, nil
	} else if err != nil {
		return nil, err
	}
	var o *Outcome
	err = c.persist(ctx, func() (err error) {
		o, err = c.collect(ctx, id, progress)
		return err
	})
	switch _, broken := errors.AsType[breakdown](context.Cause(ctx)); {
	case status.Code(err) == codes.NotFound || errors.Is(err, errInterrupted):
		c.Warn("the job of " + r.Name() + " was cancelled or deleted on the cluster")
		return nil, errInterrupted
	case err != nil && ctx.Err() != nil && !broken:
		if _, err := c.Client.Cancel(lingering, id); err != nil {
			c.Warn("job " + id + " could not be cancelled, and may still be running: " + err.Error())
		}
	}
	return o, err
}

// persist waits out a full quota, and outages longer than the client does.
func (c *Cluster) persist(ctx context.Context, try func() error) error {
	for pause := firstPause; ; pause = min(pause*5/4, lastPause) {
		err := try()
		code := status.Code(err)
		if code != codes.ResourceExhausted && code != codes.Unavailable {
			return err
		}
		// A queue that is full for a moment is how a sweep is meant to go.
		if pause > time.Second || code == codes.Unavailable {
			if _, told := c.warned.LoadOrStore(code, true); !told {
				c.Warn("runs are waiting: " + err.Error())
			}
		}
		if !wire.Sleep(ctx, pause) {
			return ctx.Err()
		}
	}
}

// submit returns the job of the run's ticket, unless that one is of no use.
func (c *Cluster) submit(ctx context.Context, r *plan.Run) (id string, err error) {
	t, err := read[ticket](c.Folder, ticketName(r.ID))
	if err != nil || t.RequestID == "" {
		t = ticket{RequestID: rand.Text()}
		if err := write(c.Folder, ticketName(r.ID), firstVersion, t); err != nil {
			return "", err
		}
	}
	name := r.Name()
	name = strings.ToValidUTF8(name[:min(len(name), maxJobName)], "")
	job, err := c.Client.Submit(ctx, r.Files, r.Asked(), client.Options{Name: name, RequestID: t.RequestID, TimeLimit: r.TimeLimit})
	switch {
	case status.Code(err) == codes.AlreadyExists:
		// The time limit or a file's name has changed since.
		if t.Job != "" {
			if _, err := c.Client.Cancel(ctx, t.Job); err != nil && status.Code(err) != codes.NotFound {
				return "", err
			}
		}
	case err != nil:
		return "", err
	case job.GetState() != pb.JobState_JOB_STATE_CANCELLED:
		t.Job = job.GetId()
		return t.Job, write(c.Folder, ticketName(r.ID), firstVersion, t)
	}
	if err := write(c.Folder, ticketName(r.ID), firstVersion, ticket{RequestID: rand.Text()}); err != nil {
		return "", err
	}
	return c.submit(ctx, r)
}

// collect waits for a job to end, and fetches what it left.
func (c *Cluster) collect(ctx context.Context, id string, progress func(float64)) (*Outcome, error) {
	_, err := c.Client.Watch(ctx, id, func(job *pb.Job) { progress(job.GetProgress().GetDone()) })
	if err != nil {
		return nil, err
	}
	job, err := c.Client.Job(ctx, id)
	if err != nil {
		return nil, err
	}
	o := &Outcome{Record: Record{Job: id}}
	if job.GetStartTime() != nil {
		o.Seconds = job.GetEndTime().AsTime().Sub(job.GetStartTime().AsTime()).Seconds()
	}
	for _, s := range job.GetHistory() {
		o.History = append(o.History, Sample{s.GetSeconds(), s.GetDone()})
	}
	switch state := job.GetState(); {
	case state == pb.JobState_JOB_STATE_CANCELLED:
		return nil, errInterrupted
	case job.GetInputError() != nil:
		o.Status, o.Error = Failed, wire.Fault(job.GetInputError()).Error()
	case state == pb.JobState_JOB_STATE_FAILED:
		o.Status, o.Error = Failed, job.GetFailure()
	case state == pb.JobState_JOB_STATE_TIMED_OUT && !job.GetHasResult():
		o.Status, o.Error = TimedOut, noResultInTime
	default:
		if o.Result, err = c.Client.Result(ctx, id); err != nil {
			return nil, err
		}
		o.settle(state == pb.JobState_JOB_STATE_TIMED_OUT)
	}
	return o, nil
}
