package coordinator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/coordinator/internal/schedule"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

const (
	maxThreads = 4096
	maxReport  = 1 << 30
)

type workService struct {
	pb.UnimplementedWorkServiceServer
	log *slog.Logger
}

type workStream = grpc.BidiStreamingServer[pb.WorkRequest, pb.WorkResponse]

func (workService) FetchFile(request *pb.FetchFileRequest, stream grpc.ServerStreamingServer[pb.FetchFileResponse]) error {
	return callOf(stream.Context()).jobs.ReadFile(request.GetHash(), func(piece []byte) error {
		return stream.Send(&pb.FetchFileResponse{Data: piece})
	})
}

func (s workService) Work(stream workStream) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	hello := first.GetHello()
	switch {
	case hello.GetInstance() == "" || hello.GetThreads() < 1 || hello.GetThreads() > maxThreads || len(hello.GetName()) > 300:
		return status.Errorf(codes.InvalidArgument, "a worker must first say hello, with a short name, an instance and 1 to %d threads", maxThreads)
	case hello.GetSchema() != work.Schema():
		return status.Error(codes.FailedPrecondition, "the worker and the leader are of different releases of parlift; upgrade the older one")
	}
	worker := callOf(stream.Context()).scheduler.Join(hello)
	s.log.Info("a worker joined", "worker", hello.GetName(), "threads", hello.GetThreads())
	// Either direction may block on a silent worker until this function returns.
	ctx, alive, stop := wire.Watchdog(stream.Context(), wire.Silence)
	defer stop()
	ended := make(chan error, 2)
	go func() { ended <- hear(stream, worker, alive) }()
	go func() { ended <- instruct(ctx, stream, worker) }()
	select {
	case err = <-ended:
	case <-ctx.Done():
		err = status.Error(codes.Unavailable, context.Cause(ctx).Error())
	}
	if worker.Leave(err == nil); err == nil {
		s.log.Info("a worker left", "worker", hello.GetName())
	} else if callOf(ctx).store.Context().Err() == nil {
		s.log.Warn("a worker was lost", "worker", hello.GetName(), "cause", status.Convert(err).Message())
	}
	return err
}

// hear returns nil if the worker closes its stream.
func hear(stream workStream, worker *schedule.Worker, alive func()) error {
	var reports work.Coder[work.Report]
	var payload []byte
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if alive(); request.GetHeartbeat() != nil {
			worker.Heartbeat(request.GetHeartbeat())
			continue
		}
		piece := request.GetReport()
		if payload = append(payload, piece.GetPayload()...); piece.GetMore() && len(payload) < maxReport {
			continue
		}
		report, err := reports.Decode(payload)
		if payload = nil; err == nil {
			err = worker.Report(piece.GetBatch(), report)
		}
		if err != nil {
			return status.Error(codes.InvalidArgument, fmt.Sprintf("batch %d: %v", piece.GetBatch(), err))
		}
	}
}

// instruct returns nil once the worker has drained, or has come back on another stream.
func instruct(ctx context.Context, stream workStream, worker *schedule.Worker) error {
	var orders work.Coder[work.Order]
	ticker := time.NewTicker(wire.Heartbeat)
	defer ticker.Stop()
	heartbeat := &pb.WorkResponse{Message: &pb.WorkResponse_Heartbeat{Heartbeat: &pb.Heartbeat{}}}
	for err := stream.Send(heartbeat); ; {
		if err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return status.Error(codes.Unavailable, context.Cause(ctx).Error())
		case <-ticker.C:
			err = stream.Send(heartbeat)
		case <-worker.Wake:
			messages, end := worker.Messages()
			if end {
				return nil
			}
			err = deliver(stream, &orders, messages)
		}
	}
}

func deliver(stream workStream, orders *work.Coder[work.Order], messages []schedule.Message) error {
	for _, m := range messages {
		response := &pb.WorkResponse{Message: &pb.WorkResponse_Withdrawal{Withdrawal: m.Batch}}
		if m.Order != nil {
			payload, err := orders.Encode(m.Order)
			if err != nil {
				return err
			}
			response.Message = &pb.WorkResponse_Assignment{Assignment: &pb.Assignment{Batch: m.Batch, Payload: payload}}
		}
		if err := stream.Send(response); err != nil {
			return err
		}
	}
	return nil
}
