package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// Options say how a question is run. They do not change a complete answer.
type Options struct {
	// Name is shown in lists of jobs; the default is the model's.
	Name string
	// RequestID, if not empty, makes a submission that is repeated, also by a
	// later process, find its job again in place of making another.
	RequestID string
	// TimeLimit, if not 0, ends the job with its partial result. It counts from
	// the job's start, not from its submission.
	TimeLimit time.Duration
	// Resume is an earlier synthesis of the same probability on the same region,
	// whose cells are refined in place of starting anew.
	Resume *result.Result
	// Progress, if not nil, is called by Solve once the model has been built, from
	// the goroutine that called it.
	Progress func(result.Progress)
}

// Submit stores a job and returns at once. Faults that only the model shows
// fail the job later. A cluster too old for the question is an error, and keeps no job.
func (c *Client) Submit(ctx context.Context, files query.Files, q query.Question, options Options) (job *pb.Job, err error) {
	inputs := &pb.Files{
		Model:      &pb.File{Name: wire.Text(files.Model.Name), Data: files.Model.Data},
		Properties: &pb.File{Name: wire.Text(files.Properties.Name), Data: files.Properties.Data},
	}
	if options.Resume != nil {
		var saved bytes.Buffer
		if err := result.Write(&saved, options.Resume); err != nil {
			return nil, err
		}
		inputs.Resume = &pb.File{Data: saved.Bytes()}
	}
	// Without this, a silent coordinator would be taken for a slow upload.
	if _, err := c.Identity(ctx); err != nil {
		return nil, err
	}
	q.Property, q.Constants, q.Region, q.Log = wire.Text(q.Property), wire.Text(q.Constants), wire.Text(q.Region), wire.Text(q.Log)
	q.Vary, q.Prior = wire.Text(q.Vary), wire.Text(q.Prior)
	first := &pb.SubmitJobRequest{RequestId: cmp.Or(options.RequestID, rand.Text()), Name: wire.Text(options.Name), Question: wire.QuestionMessage(q)}
	if options.TimeLimit != 0 {
		first.TimeLimit = durationpb.New(options.TimeLimit)
	}
	err = c.call(ctx, slowCall, outage, func(ctx context.Context, conn *grpc.ClientConn, alive func()) error {
		stream, err := pb.NewJobServiceClient(conn).SubmitJob(ctx)
		if err != nil {
			return err
		}
		request := first
		for request.Files = range wire.Pieces(inputs) {
			if stream.Send(request) != nil {
				break // The reason comes with the response.
			}
			alive()
			request = &pb.SubmitJobRequest{}
		}
		response, err := stream.CloseAndRecv()
		job = response.GetJob()
		return err
	})
	if err == nil {
		err = c.confirm(ctx, q, job)
	}
	if err != nil {
		return nil, err
	}
	return job, nil
}

// confirm removes a job that answers another question than was asked, because a
// coordinator of an earlier release has silently dropped the fields that it lacks.
func (c *Client) confirm(ctx context.Context, asked query.Question, job *pb.Job) error {
	var flag string
	switch stored := job.GetQuestion(); {
	case asked.Log != "" && stored.GetLog() == "":
		flag = "--log"
	case asked.Relative != 0 && stored.GetRelative() == 0:
		flag = "--relative"
	case asked.SubjectTo != "" && stored.GetSubjectTo() == "":
		flag = "--subject-to"
	case asked.Vary != "" && stored.GetVary() == "":
		flag = "--vary"
	case asked.Prior != "" && stored.GetPrior() == "":
		flag = "--prior"
	default:
		return nil
	}
	tooOld := fmt.Sprintf("the cluster runs an older parlift, which does not know %[1]s; upgrade it, or ask without %[1]s", flag)
	if err := c.Delete(ctx, job.GetId()); err != nil {
		return fmt.Errorf("%s. Its job %s answers another question, and could not be removed: %s", tooOld, job.GetId(), err.Error())
	}
	return errors.New(tooOld)
}

// Job gives one job, with its history.
func (c *Client) Job(ctx context.Context, id string) (*pb.Job, error) {
	response, err := unary(ctx, c, func(ctx context.Context, conn *grpc.ClientConn) (*pb.GetJobResponse, error) {
		return pb.NewJobServiceClient(conn).GetJob(ctx, &pb.GetJobRequest{Id: id})
	})
	return response.GetJob(), err
}

// Jobs lists the caller's jobs, or all for an admin, the newest first.
func (c *Client) Jobs(ctx context.Context) ([]*pb.Job, error) {
	var jobs []*pb.Job
	for token := ""; ; {
		page, err := unary(ctx, c, func(ctx context.Context, conn *grpc.ClientConn) (*pb.ListJobsResponse, error) {
			return pb.NewJobServiceClient(conn).ListJobs(ctx, &pb.ListJobsRequest{PageToken: token})
		})
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, page.GetJobs()...)
		if token = page.GetNextPageToken(); token == "" {
			return jobs, nil
		}
	}
}

// Watch waits for a job to end, through outages of any length, and returns it.
// Until then it calls each, if not nil, with the job as it changes.
func (c *Client) Watch(ctx context.Context, id string, each func(*pb.Job)) (job *pb.Job, err error) {
	err = c.call(ctx, wire.Silence, 0, func(ctx context.Context, conn *grpc.ClientConn, alive func()) error {
		stream, err := pb.NewJobServiceClient(conn).WatchJob(ctx, &pb.WatchJobRequest{Id: id})
		if err != nil {
			return err
		}
		return receive(stream, alive, func(response *pb.WatchJobResponse) {
			c.answered.Store(true)
			if job = response.GetJob(); each != nil {
				each(job)
			}
		})
	})
	return job, err
}

// Result gives a job's result, or the sound partial one of a running job. For a
// job that failed, the error is its failure.
func (c *Client) Result(ctx context.Context, id string) (*result.Result, error) {
	job, err := c.Job(ctx, id)
	if err != nil {
		return nil, err
	}
	return c.resultOf(ctx, job)
}

func (c *Client) resultOf(ctx context.Context, job *pb.Job) (*result.Result, error) {
	switch {
	case job.GetInputError() != nil:
		return nil, wire.Fault(job.GetInputError())
	case job.GetState() == pb.JobState_JOB_STATE_FAILED:
		return nil, fmt.Errorf("job %s failed: %s", job.GetId(), job.GetFailure())
	case job.GetState() == pb.JobState_JOB_STATE_TIMED_OUT && !job.GetHasResult():
		return nil, context.DeadlineExceeded
	case job.GetState() == pb.JobState_JOB_STATE_CANCELLED && !job.GetHasResult():
		return nil, context.Canceled
	}
	var file bytes.Buffer
	err := c.call(ctx, slowCall, outage, func(ctx context.Context, conn *grpc.ClientConn, alive func()) error {
		file.Reset()
		stream, err := pb.NewJobServiceClient(conn).GetResult(ctx, &pb.GetResultRequest{Id: job.GetId()})
		if err != nil {
			return err
		}
		return receive(stream, alive, func(piece *pb.GetResultResponse) { file.Write(piece.GetData()) })
	})
	if err != nil {
		return nil, err
	}
	return result.Read(&file)
}

func receive[Response any](stream grpc.ServerStreamingClient[Response], alive func(), each func(*Response)) error {
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		alive()
		each(response)
	}
}

// Cancel ends a job, which keeps its partial result, and returns it.
func (c *Client) Cancel(ctx context.Context, id string) (*pb.Job, error) {
	response, err := unary(ctx, c, func(ctx context.Context, conn *grpc.ClientConn) (*pb.CancelJobResponse, error) {
		return pb.NewJobServiceClient(conn).CancelJob(ctx, &pb.CancelJobRequest{Id: id})
	})
	return response.GetJob(), err
}

// Delete removes a job and its result, also if it is running.
func (c *Client) Delete(ctx context.Context, id string) error {
	// Once the job is known to exist, NotFound can only follow a lost answer.
	if _, err := c.Job(ctx, id); err != nil {
		return err
	}
	_, err := unary(ctx, c, func(ctx context.Context, conn *grpc.ClientConn) (*pb.DeleteJobResponse, error) {
		return pb.NewJobServiceClient(conn).DeleteJob(ctx, &pb.DeleteJobRequest{Id: id})
	})
	if status.Code(err) == codes.NotFound {
		return nil
	}
	return err
}
