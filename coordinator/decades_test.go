package coordinator_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/solver"
	"github.com/parlift/parlift/worker"
)

func widePumps(coverage float64) query.Question {
	q := clustertest.Pumps(coverage)
	q.Region, q.Log = "mttf=100:1e6,mttr=0.5:200", "all"
	return q
}

func TestLogarithmicJobsGetTheLocalAnswer(t *testing.T) {
	t.Parallel()
	leader, follower := pair(t, coordinator.Config{})
	startWorker(t, worker.Config{Servers: []string{leader.Addr()}})
	c, files, q := follower.client(t, ""), clustertest.Example(t, "pumps.prism"), widePumps(0.99)
	id := submit(t, c, files, q, client.Options{})
	earlier := wantLocal(t, c, id, files, q)
	if _, file := follower.http(t, "GET", "/v1/jobs/"+id+"/result", ""); !strings.Contains(file, `"version":2`) || strings.Contains(file, `"cells"`) {
		t.Errorf("an older reader would take this for linear: %.900s", file)
	}
	for _, other := range []query.Question{
		{Kind: query.Verify, Property: q.Property, Region: "mttf=1e4:1e6,mttr=0.5:20", Log: "mttf"},
		{Kind: query.Optimize, Property: q.Property, Region: q.Region, Log: "all", Direction: query.Max, Relative: 0.01},
	} {
		wantLocal(t, c, submit(t, c, files, other, client.Options{}), files, other)
	}

	want, err := solver.Solve(t.Context(), files, widePumps(0.9999), solver.Options{Resume: earlier})
	must(t, err)
	got, err := c.Solve(t.Context(), files, widePumps(0.9999), client.Options{Resume: earlier})
	must(t, err)
	if diff := clustertest.Differences(want, got); diff != "" {
		t.Error("resumed:", diff)
	}

	q.Log = "mtf"
	_, err = c.Solve(t.Context(), files, q, client.Options{})
	wantFault(t, err, `did you mean "mttf"`)
}

func TestALogarithmicJobOutlastsItsLeader(t *testing.T) {
	t.Parallel()
	config := coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{clustertest.Etcd(t, nil)}}}
	files, q := clustertest.Example(t, "pumps.prism"), widePumps(0.999999)
	var solved atomic.Int64
	for _, ration := range []int64{10, math.MaxInt64} {
		t.Run(fmt.Sprint("up to ", ration), func(t *testing.T) {
			s := start(t, config)
			c := s.client(t, "")
			id := submit(t, c, files, q, client.Options{RequestID: "the same each time"})
			clustertest.Puppet(t, "w", []string{s.Addr()}, rationed(files, ration, &solved, nil))
			job := await(t, c, id, func(job *pb.Job) bool { return ended(job) || int64(job.GetProgress().GetSolves()) >= ration })
			if p := job.GetProgress(); ended(job) != (ration == math.MaxInt64) || p.GetStates() != 4 || p.GetJumps() < 720/0.5 {
				t.Fatalf("the job is %v", job)
			} else if ended(job) {
				wantLocal(t, c, id, files, q)
			}
		})
	}
}

func TestARemoteCheckShowsProgress(t *testing.T) {
	t.Parallel()
	leader, follower := pair(t, coordinator.Config{})
	startWorker(t, worker.Config{Servers: []string{follower.Addr()}})
	// The first solve alone would take many minutes.
	files := query.Files{Model: query.File{Name: "walk.prism", Data: []byte(
		`ctmc module walk s : [0..20000]; [] s<20000 -> 1000 : (s'=s+1); [] s>0 -> 1000 : (s'=s-1); endmodule`)}}
	q := query.Question{Kind: query.Check, Property: "P=? [F<=2000 s=20000]", Engine: query.Discretize}
	ctx, stop := context.WithTimeout(t.Context(), clustertest.Patience)
	defer stop()
	var seen []result.Progress
	r, err := leader.client(t, "").Solve(ctx, files, q, client.Options{Progress: func(p result.Progress) {
		if p.Done > 0 && (seen == nil || p.Done > seen[0].Done) {
			seen = append(seen, p)
		}
		if len(seen) == 2 {
			stop()
		}
	}})
	must(t, err)
	if len(seen) < 2 || seen[1].Done >= 1 || seen[1].Solves != 0 || seen[1].States != 20001 || math.Abs(seen[1].Jumps/4e6-1) > 0.01 || r.Complete {
		t.Errorf("the progress was %+v", seen)
	}
}

// A worker of the first release would solve logarithmic cells as linear ones.
func TestAWorkerOfTheFirstReleaseGetsNoWork(t *testing.T) {
	t.Parallel()
	const firstSchema = "88f46d19c41b5852"
	conn, err := wire.Dial(start(t, coordinator.Config{}).Addr(), wire.Transport(nil))
	must(t, err)
	defer conn.Close()
	stream, err := pb.NewWorkServiceClient(conn).Work(t.Context())
	must(t, err)
	must(t, stream.Send(&pb.WorkRequest{Message: &pb.WorkRequest_Hello{Hello: &pb.Hello{Name: "old", Instance: "1", Threads: 1, Schema: firstSchema}}}))
	_, err = stream.Recv()
	wantCode(t, "its hello, where ours has "+work.Schema(), err, codes.FailedPrecondition)
}

// forgetful passes calls on to a coordinator, without the fields of a question that the first release lacks.
func forgetful(t *testing.T, address string) string {
	conn, err := wire.Dial(address, wire.Transport(nil))
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	server := grpc.NewServer(grpc.UnknownServiceHandler(func(_ any, caller grpc.ServerStream) error {
		method, _ := grpc.MethodFromServerStream(caller)
		// An empty message keeps all fields, as unknown ones.
		var request proto.Message = &emptypb.Empty{}
		submission, answer := &pb.SubmitJobRequest{Question: &pb.Question{}}, &emptypb.Empty{}
		if method == pb.JobService_SubmitJob_FullMethodName {
			request = submission
		}
		upstream, err := conn.NewStream(caller.Context(), &grpc.StreamDesc{ClientStreams: true}, method)
		for err == nil && caller.RecvMsg(request) == nil {
			if q := submission.GetQuestion(); q != nil {
				q.Log, q.Relative = "", 0
			}
			err = upstream.SendMsg(request)
		}
		if err == nil {
			err = errors.Join(upstream.CloseSend(), upstream.RecvMsg(answer))
		}
		if err != nil {
			return err
		}
		return caller.SendMsg(answer)
	}))
	go func() { _ = server.Serve(listener) }() // It ends with Stop.
	t.Cleanup(func() {
		server.Stop()
		conn.Close()
	})
	return listener.Addr().String()
}

func TestAClientNoticesACoordinatorOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	c := clustertest.Connect(t, client.Config{Servers: []string{forgetful(t, start(t, coordinator.Config{}).Addr())}})
	files := clustertest.Example(t, "pumps.prism")
	for flag, q := range map[string]query.Question{
		"--log":      widePumps(0.9),
		"--relative": {Kind: query.Check, Property: `P=? [F<=720 "dry"]`, Constants: "mttf=1000,mttr=8", Relative: 1e-6},
	} {
		if _, err := c.Submit(t.Context(), files, q, client.Options{}); err == nil || !strings.Contains(err.Error(), "does not know "+flag) {
			t.Errorf("with %s: %v", flag, err)
		}
	}
	linear := submit(t, c, files, clustertest.Pumps(0.9), client.Options{})
	if jobs, err := c.Jobs(t.Context()); len(jobs) != 1 || jobs[0].GetId() != linear {
		t.Errorf("the cluster has %v (%v)", jobs, err)
	}
}
