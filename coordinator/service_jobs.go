package coordinator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/grpc"

	"github.com/parlift/parlift/coordinator/internal/jobs"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

type jobService struct {
	pb.UnimplementedJobServiceServer
	maxBytes int
}

// findJob does not tell another's job from none.
func findJob(ctx context.Context, id string) (*jobs.Job, error) {
	c := callOf(ctx)
	if j := c.jobs.Job(id); j != nil && c.caller.Sees(j.Owner()) {
		return j, nil
	}
	return nil, jobs.ErrNotFound(id)
}

// gather returns the first message of a stream, and the files of all.
func gather[Request interface{ GetFiles() *pb.Files }](receive func() (Request, error), maxBytes int) (first Request, files *pb.Files, err error) {
	files = &pb.Files{}
	for n := 0; ; n++ {
		request, err := receive()
		switch {
		case errors.Is(err, io.EOF) && n > 0:
			return first, files, nil
		case errors.Is(err, io.EOF):
			return first, nil, &query.Error{Cause: "the request is empty"}
		case err != nil:
			return first, nil, err
		case n == 0:
			first = request
		}
		if wire.Append(files, request.GetFiles()) > maxBytes {
			return first, nil, tooLarge(files.GetModel().GetName(), maxBytes)
		}
	}
}

func tooLarge(name string, maxBytes int) error {
	return &query.Error{Place: name, Cause: fmt.Sprintf("the files are larger than the cluster's limit of %g MiB", float64(maxBytes)/(1<<20)),
		Hint: "compress the model with gzip, or have --max-model-size raised"}
}

func (s jobService) SubmitJob(stream grpc.ClientStreamingServer[pb.SubmitJobRequest, pb.SubmitJobResponse]) error {
	request, files, err := gather(stream.Recv, s.maxBytes)
	if err != nil {
		return err
	}
	request.Files = files
	c := callOf(stream.Context())
	j, err := c.jobs.Submit(stream.Context(), c.caller.Name, request)
	if err != nil {
		return err
	}
	job, _, err := j.Look()
	if err != nil {
		return err
	}
	return stream.SendAndClose(&pb.SubmitJobResponse{Job: job})
}

func (jobService) GetJob(ctx context.Context, request *pb.GetJobRequest) (*pb.GetJobResponse, error) {
	j, err := findJob(ctx, request.GetId())
	if err != nil {
		return nil, err
	}
	job, _, err := j.Look()
	return &pb.GetJobResponse{Job: job}, err
}

func (jobService) ListJobs(ctx context.Context, request *pb.ListJobsRequest) (*pb.ListJobsResponse, error) {
	if request.GetPageSize() < 0 {
		return nil, &query.Error{Place: "pageSize", Cause: "the size is negative"}
	}
	c := callOf(ctx)
	page, next := c.jobs.List(c.caller.Sees, request.GetPageToken(), min(cmp.Or(int(request.GetPageSize()), 100), 1000))
	return &pb.ListJobsResponse{Jobs: page, NextPageToken: next}, nil
}

func (jobService) WatchJob(request *pb.WatchJobRequest, stream grpc.ServerStreamingServer[pb.WatchJobResponse]) error {
	j, err := findJob(stream.Context(), request.GetId())
	if err != nil {
		return err
	}
	for {
		job, changed, err := j.Look()
		if err == nil {
			err = stream.Send(&pb.WatchJobResponse{Job: job})
		}
		if err != nil || job.GetEndTime() != nil {
			return err
		}
		select {
		case <-changed:
		case <-time.After(wire.Heartbeat):
		case <-stream.Context().Done():
			return stream.Context().Err()
		}
	}
}

func (jobService) GetResult(request *pb.GetResultRequest, stream grpc.ServerStreamingServer[pb.GetResultResponse]) error {
	j, err := findJob(stream.Context(), request.GetId())
	if err != nil {
		return err
	}
	return j.WriteResult(stream.Context(), pieceWriter(func(piece []byte) error { return stream.Send(&pb.GetResultResponse{Data: piece}) }))
}

func (jobService) CancelJob(ctx context.Context, request *pb.CancelJobRequest) (*pb.CancelJobResponse, error) {
	j, err := findJob(ctx, request.GetId())
	if err == nil {
		err = j.Cancel(ctx)
	}
	if err != nil {
		return nil, err
	}
	job, _, err := j.Look()
	return &pb.CancelJobResponse{Job: job}, err
}

func (jobService) DeleteJob(ctx context.Context, request *pb.DeleteJobRequest) (*pb.DeleteJobResponse, error) {
	j, err := findJob(ctx, request.GetId())
	if err != nil {
		return nil, err
	}
	return &pb.DeleteJobResponse{}, j.Delete()
}

func (s jobService) InspectModel(stream grpc.ClientStreamingServer[pb.InspectModelRequest, pb.InspectModelResponse]) error {
	_, files, err := gather(stream.Recv, s.maxBytes)
	if err != nil {
		return err
	}
	c := callOf(stream.Context())
	outline, err := c.jobs.Inspect(stream.Context(), c.caller.Name, files)
	if err != nil {
		return err
	}
	response := &pb.InspectModelResponse{Format: outline.Format, Type: outline.Type, Labels: outline.Labels, Variables: outline.Variables, Rewards: outline.Rewards}
	for _, constant := range outline.Constants {
		response.Constants = append(response.Constants, &pb.Constant{Name: constant.Name, Type: constant.Type, Value: constant.Value, Fixed: constant.Fixed})
	}
	for _, p := range outline.Properties {
		response.Properties = append(response.Properties, &pb.Property{Name: p.Name, Formula: p.Formula, Unsupported: p.Unsupported})
	}
	return stream.SendAndClose(response)
}
