package work

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	mathrand "math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/internal/cluster/wire"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// Attendant keeps a worker attached to a cluster, and has its orders done.
type Attendant struct {
	Link    *wire.Link
	Name    string
	Threads int
	// Do is called on a goroutine for each order. Its context ends if the order is withdrawn.
	// It may tell progress, from any goroutine, what part of its solve is done.
	Do func(ctx context.Context, order *Order, progress func(done float64)) *Report
	// Held lists the keys of the built models that the worker holds.
	Held func() []string
	// Drain is how long the orders under way get to finish once Run's context ends.
	Drain time.Duration
	Log   *slog.Logger

	attached atomic.Bool
}

// Attached reports whether a leader is answering.
func (a *Attendant) Attached() bool { return a.attached.Load() }

// Run returns nil after its context has ended, or the error with which the
// cluster refuses the worker's token.
func (a *Attendant) Run(ctx context.Context) error {
	instance := rand.Text()
	for complaint := ""; ctx.Err() == nil; {
		conn, err := a.Link.Conn()
		if err != nil {
			return err
		}
		err = a.attend(ctx, conn, instance)
		if a.attached.Swap(false) {
			complaint = ""
		}
		if code := status.Code(err); code == codes.Unauthenticated || code == codes.PermissionDenied {
			return fmt.Errorf("%s refuses this worker: %s", conn.Target()[len("passthrough:///"):], status.Convert(err).Message())
		}
		a.Link.Drop(conn, err)
		if cause := status.Convert(err).Message(); ctx.Err() == nil && complaint == "" {
			complaint = cause
			a.Log.Warn("not attached; trying until a leader answers", "cause", cause)
		}
		// Jitter keeps many workers from coming back all at once.
		wire.Sleep(ctx, 100*time.Millisecond+mathrand.N(200*time.Millisecond))
	}
	return nil
}

// shift is one stream. Its orders end with it: the coordinator hands them out again.
type shift struct {
	*Attendant
	stream  grpc.BidiStreamingClient[pb.WorkRequest, pb.WorkResponse]
	reports chan numbered
	// nudge asks for a heartbeat now.
	nudge   chan struct{}
	running sync.WaitGroup

	mu      sync.Mutex
	batches map[uint64]*underWay
}

// underWay is a batch that has neither ended nor been withdrawn.
type underWay struct {
	withdraw context.CancelFunc
	// done is the bits of how far its solve has come.
	done atomic.Uint64
}

type numbered struct {
	batch  uint64
	report *Report
}

func (a *Attendant) attend(until context.Context, conn *grpc.ClientConn, instance string) error {
	ctx, alive, stop := wire.Watchdog(context.WithoutCancel(until), wire.Silence)
	s := &shift{Attendant: a, reports: make(chan numbered), nudge: make(chan struct{}), batches: map[uint64]*underWay{}}
	defer stop()
	defer context.AfterFunc(until, func() {
		if !a.Attached() {
			stop()
		}
	})()
	var err error
	if s.stream, err = pb.NewWorkServiceClient(conn).Work(ctx); err == nil {
		hello := &pb.Hello{Name: wire.Text(a.Name), Instance: instance, Threads: int32(a.Threads), Schema: Schema(), Held: a.Held()}
		s.running.Go(func() {
			// Other failures to send come back from Recv, with their reason.
			if err := s.send(ctx, until, hello); err != nil && !errors.Is(err, io.EOF) {
				stop()
			}
		})
		err = s.receive(ctx, alive)
	}
	if errors.Is(context.Cause(ctx), wire.ErrSilent) {
		err = wire.ErrSilent
	}
	stop()
	s.running.Wait()
	return err
}

func (s *shift) receive(ctx context.Context, alive func()) error {
	var orders Coder[Order]
	for {
		response, err := s.stream.Recv()
		if err != nil {
			return err
		}
		if alive(); !s.attached.Swap(true) {
			s.Log.Info("attached to the cluster", "threads", s.Threads)
		}
		switch m := response.GetMessage().(type) {
		case *pb.WorkResponse_Assignment:
			order, err := orders.Decode(m.Assignment.GetPayload())
			if err != nil {
				return err
			}
			s.start(ctx, m.Assignment.GetBatch(), order)
		case *pb.WorkResponse_Withdrawal:
			s.end(m.Withdrawal)
		}
	}
}

func (s *shift) start(ctx context.Context, batch uint64, order *Order) {
	wanted, cancel := context.WithCancel(ctx)
	b := &underWay{withdraw: cancel}
	s.mu.Lock()
	s.batches[batch] = b
	s.mu.Unlock()
	s.running.Go(func() {
		if order.Risky {
			s.announce(wanted)
		}
		report := s.Do(wanted, order, func(done float64) { b.done.Store(math.Float64bits(done)) })
		s.end(batch)
		select {
		case s.reports <- numbered{batch, report}:
		case <-ctx.Done():
		}
	})
}

// announce sends a heartbeat, and gives it time to leave the process.
func (s *shift) announce(ctx context.Context) {
	select {
	case s.nudge <- struct{}{}:
		wire.Sleep(ctx, 100*time.Millisecond)
	case <-ctx.Done():
	}
}

func (s *shift) end(batch uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b, ok := s.batches[batch]; ok {
		b.withdraw()
		delete(s.batches, batch)
	}
}

func (s *shift) progress() map[uint64]float64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	progress := make(map[uint64]float64, len(s.batches))
	for number, b := range s.batches {
		progress[number] = math.Float64frombits(b.done.Load())
	}
	return progress
}

func (s *shift) send(ctx, until context.Context, hello *pb.Hello) error {
	var reports Coder[Report]
	var drained <-chan time.Time
	ticker := time.NewTicker(wire.Heartbeat)
	defer ticker.Stop()
	beat := func() error {
		heartbeat := &pb.Heartbeat{Held: s.Held(), Draining: until.Err() != nil, Progress: s.progress()}
		return s.stream.Send(&pb.WorkRequest{Message: &pb.WorkRequest_Heartbeat{Heartbeat: heartbeat}})
	}
	err := s.stream.Send(&pb.WorkRequest{Message: &pb.WorkRequest_Hello{Hello: hello}})
	for drain := until.Done(); err == nil; {
		select {
		case <-ctx.Done():
			return nil
		case <-drain:
			drain, drained = nil, time.After(s.Drain)
			err = beat()
		case <-drained:
			// Closing in good order tells the coordinator that no cell is to blame.
			return s.stream.CloseSend()
		case <-ticker.C:
			err = beat()
		case <-s.nudge:
			err = beat()
		case done := <-s.reports:
			err = s.report(&reports, done)
		}
	}
	return err
}

func (s *shift) report(coder *Coder[Report], done numbered) error {
	payload, err := coder.Encode(done.report)
	for err == nil && len(payload) > 0 {
		n := min(len(payload), wire.Piece)
		piece := &pb.Report{Batch: done.batch, Payload: payload[:n], More: n < len(payload)}
		payload, err = payload[n:], s.stream.Send(&pb.WorkRequest{Message: &pb.WorkRequest_Report{Report: piece}})
	}
	return err
}
