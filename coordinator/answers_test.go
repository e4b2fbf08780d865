package coordinator_test

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/solver"
	"github.com/parlift/parlift/worker"
)

func TestEveryKindOfQuestionGetsTheLocalAnswer(t *testing.T) {
	t.Parallel()
	leader, follower := pair(t, coordinator.Config{})
	startWorker(t, worker.Config{Servers: []string{leader.Addr()}})
	startWorker(t, worker.Config{Servers: []string{follower.Addr()}})
	c, files := follower.client(t, ""), clustertest.Example(t, "deadline.ma")
	const bounded, value, area = `P>=0.8 [F<=10 "done"]`, `Pmax=? [F<=10 "done"]`, "speed=1.5:2,eviction=0.1:0.3"
	for _, engine := range []query.Engine{query.Taylor, query.Discretize} {
		for _, q := range []query.Question{
			clustertest.Deadline(engine, 0.95),
			{Kind: query.Check, Property: value, Constants: "speed=2,eviction=0.2", Precision: 1e-2},
			{Kind: query.Verify, Property: bounded, Region: area},
			{Kind: query.Verify, Property: bounded, Region: area, Relation: query.Robust, Scheduler: true},
			{Kind: query.Optimize, Property: value, Region: area, Direction: query.Min, Precision: 1e-2},
		} {
			q.Engine = engine
			wantLocal(t, c, submit(t, c, files, q, client.Options{}), files, q)
		}
	}

	earlier, finer := clustertest.Local(t, files, clustertest.Deadline(query.Taylor, 0.9)), clustertest.Deadline(query.Taylor, 0.999)
	want, err := solver.Solve(t.Context(), files, finer, solver.Options{Resume: earlier})
	must(t, err)
	got, err := c.Solve(t.Context(), files, finer, client.Options{Resume: earlier})
	must(t, err)
	if diff := clustertest.Differences(want, got); diff != "" {
		t.Error("resumed:", diff)
	}

	for _, spoil := range []func(*query.Question, *query.Files){
		func(q *query.Question, _ *query.Files) { q.Property = `P>=0.8 [F<=10 "don"]` },
		func(q *query.Question, _ *query.Files) { q.Relation = "robbust" },
		func(q *query.Question, _ *query.Files) { q.MaxStates = 2 },
		func(_ *query.Question, f *query.Files) { f.Model.Data = nil },
		// These do not fit the result to resume.
		func(q *query.Question, _ *query.Files) { q.Property = `P>=0.8 [F<=11 "done"]` },
		func(q *query.Question, _ *query.Files) { q.Relation = query.Demonic },
		func(q *query.Question, _ *query.Files) { q.Region = area },
		func(q *query.Question, _ *query.Files) { q.Kind = query.Verify },
		func(_ *query.Question, f *query.Files) { f.Model.Data = []byte(string(f.Model.Data) + "\n") },
		func(_ *query.Question, f *query.Files) { f.Properties.Data = []byte(bounded) },
	} {
		q, f := finer, files
		spoil(&q, &f)
		_, want := solver.Solve(t.Context(), f, q, solver.Options{Resume: earlier})
		_, err := c.Solve(t.Context(), f, q, client.Options{Resume: earlier})
		if _, ok := errors.AsType[*query.Error](err); !ok || want == nil || err.Error() != want.Error() {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestEveryKindOfQuantityGetsTheLocalAnswer(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{})
	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	c, files := s.client(t, ""), clustertest.Rewards(t)
	const area, point = "speed=1:2,eviction=0.1:0.5", "speed=2,eviction=0.2"
	for _, value := range []string{`R{"bill"}min=? [F "done"]`, `Tmax=? [F "never"]`, `R{"bill"}min=? [C<=5]`, `Smax=? ["done"]`, `1-Tmin=? [F "done"]`} {
		for _, q := range []query.Question{
			{Kind: query.Check, Property: value, Constants: point},
			{Kind: query.Optimize, Property: value, Region: area, Direction: query.Min},
		} {
			wantLocal(t, c, submit(t, c, files, q, client.Options{}), files, q)
		}
	}
	for _, bounded := range []string{`R{"bill"}<=12 [F "done"]`, `T>=5 [F "never"]`} {
		for _, q := range []query.Question{
			{Kind: query.Synth, Coverage: 0.99, Relation: query.Robust},
			{Kind: query.Verify, Scheduler: true},
			{Kind: query.Verify, Scheduler: true, Relation: query.Robust},
		} {
			q.Property, q.Region = bounded, area
			wantLocal(t, c, submit(t, c, files, q, client.Options{}), files, q)
		}
	}
	both := query.Question{Property: `R{"bill"}min<=12 [F "done"] & Tmin<=6 [F "done"]`, Region: area, Coverage: 0.9}
	earlier := clustertest.Local(t, files, both)
	both.Coverage = 0.99
	want, err := solver.Solve(t.Context(), files, both, solver.Options{Resume: earlier})
	must(t, err)
	got, err := c.Solve(t.Context(), files, both, client.Options{Resume: earlier})
	must(t, err)
	if diff := clustertest.Differences(want, got); diff != "" {
		t.Error("resumed:", diff)
	}
}

// rationed solves for real until a number of cells is reached, and then never answers.
func rationed(files query.Files, cells int64, solved *atomic.Int64, each func(*work.Order)) clustertest.Act {
	solving := clustertest.Solving(files)
	return func(ctx context.Context, order *work.Order) *work.Report {
		if order.Step == work.Solve && solved.Load() >= cells {
			<-ctx.Done()
			return &work.Report{Abandoned: true}
		}
		report := solving(ctx, order)
		if solved.Add(int64(len(report.Outcomes))); each != nil {
			each(order)
		}
		return report
	}
}

func TestAStoppedJobKeepsASoundPartialResult(t *testing.T) {
	t.Parallel()
	files, q := clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.99999999)
	whole := clustertest.Local(t, files, q)
	check := func(t *testing.T, r *result.Result, err error, reason string) {
		t.Helper()
		must(t, err)
		wantTiling(t, r)
		if r.Complete || r.Reason != reason || r.Shares.Satisfied > 1-whole.Shares.Violated || r.Shares.Violated > 1-whole.Shares.Satisfied {
			t.Errorf("complete %v, reason %q, shares %v", r.Complete, r.Reason, r.Shares)
		}
	}
	s := start(t, coordinator.Config{})
	c := s.client(t, "")

	// A time limit does not run while no worker has the job.
	limited := submit(t, c, files, q, client.Options{TimeLimit: 3 * time.Second})
	unstarted := submit(t, c, files, q, client.Options{})
	_, err := c.Cancel(t.Context(), unstarted)
	must(t, err)
	if _, err := c.Result(t.Context(), unstarted); !errors.Is(err, context.Canceled) {
		t.Errorf("the result of a job that never started: %v", err)
	}
	time.Sleep(3200 * time.Millisecond)
	if job, _ := c.Job(t.Context(), limited); job.GetState() != pb.JobState_JOB_STATE_QUEUED {
		t.Fatalf("without workers the job is %v", job.GetState())
	}
	var solved atomic.Int64
	clustertest.Puppet(t, "w", []string{s.Addr()}, rationed(files, 20, &solved, nil))
	if job := await(t, c, limited, ended); job.GetState() != pb.JobState_JOB_STATE_TIMED_OUT || len(job.GetHistory()) == 0 {
		t.Errorf("got %v", job)
	}
	r, err := c.Result(t.Context(), limited)
	check(t, r, err, "the time limit was reached")

	solved.Store(0)
	running := submit(t, c, files, q, client.Options{})
	await(t, c, running, func(job *pb.Job) bool { return job.GetProgress().GetSolves() >= 20 })
	r, err = c.Result(t.Context(), running)
	check(t, r, err, "the job is still running")
	must(t, c.Delete(t.Context(), running))
	_, err = c.Job(t.Context(), running)
	wantCode(t, "a deleted job", err, codes.NotFound)

	solved.Store(0)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	r, err = c.Solve(ctx, files, q, client.Options{Progress: func(p result.Progress) {
		if p.Solves >= 20 {
			interrupt()
		}
	}})
	if check(t, r, err, "the run was interrupted"); r.Stats.Solves < 20 {
		t.Errorf("only %d solves were kept", r.Stats.Solves)
	}
}

func TestA20MBModelGoesThrough(t *testing.T) {
	t.Parallel()
	_, follower := pair(t, coordinator.Config{})
	startWorker(t, worker.Config{Servers: []string{follower.Addr()}})
	c, files, q := follower.client(t, ""), clustertest.Padded(clustertest.Example(t, "pumps.prism"), 20<<20, 0), clustertest.Pumps(0.99)
	wantLocal(t, c, submit(t, c, files, q, client.Options{}), files, q)

	code, answer := follower.http(t, "POST", "/v1/inspect", fmt.Sprintf(`{"files": {"model": {"data": %q}}}`, base64.StdEncoding.EncodeToString(files.Model.Data)))
	var outline pb.InspectModelResponse
	if err := protojson.Unmarshal([]byte(answer), &outline); err != nil || !strings.Contains(fmt.Sprint(outline.GetLabels()), "dry") {
		t.Errorf("over HTTP: %d %.300s", code, answer)
	}
}

func TestAResultOf262144CellsGoesThrough(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	_, follower := pair(t, coordinator.Config{})
	files := clustertest.Example(t, "pumps.prism")
	clustertest.Puppet(t, "w", []string{follower.Addr()}, clustertest.Pretending(files, 9, 0))
	r, err := follower.client(t, "").Solve(t.Context(), files, clustertest.Pumps(1), client.Options{})
	must(t, err)
	if wantTiling(t, r); len(r.Cells) != 1<<18 || !r.Complete {
		t.Errorf("%d cells, complete %v", len(r.Cells), r.Complete)
	}
}
