package coordinator_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/worker"
)

func TestNewLeadersFinishAJobWithoutSolvingAStoredCellAgain(t *testing.T) {
	t.Parallel()
	config := coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{clustertest.Etcd(t, nil)}}}
	files, q := clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.99999999)
	var solved atomic.Int64
	var seen sync.Map
	once := func(order *work.Order) {
		for _, task := range order.Tasks {
			if _, again := seen.LoadOrStore(task.ID, true); again {
				t.Errorf("%s is solved again", task.ID)
			}
		}
	}
	for _, ration := range []int64{30, 120, math.MaxInt64} {
		t.Run(fmt.Sprint("up to ", ration), func(t *testing.T) {
			s := start(t, config)
			c := s.client(t, "")
			id := submit(t, c, files, q, client.Options{RequestID: "the same each time"})
			clustertest.Puppet(t, "w", []string{s.Addr()}, rationed(files, ration, &solved, once))
			job := await(t, c, id, func(job *pb.Job) bool {
				return ended(job) || solved.Load() >= ration && int64(job.GetProgress().GetSolves()) == solved.Load()
			})
			if ended(job) != (ration == math.MaxInt64) {
				t.Fatalf("the job is %v", job.GetState())
			} else if ended(job) {
				wantTiling(t, wantLocal(t, c, id, files, q))
			}
		})
	}
}

func TestARetriedSubmissionMakesOneJob(t *testing.T) {
	t.Parallel()
	c, files, options := start(t, coordinator.Config{}).client(t, ""), clustertest.Example(t, "pumps.prism"), client.Options{RequestID: "once"}
	var tries sync.WaitGroup
	for range 8 {
		tries.Go(func() {
			_, err := c.Submit(t.Context(), files, clustertest.Pumps(0.9), options)
			wantCode(t, "a retry", err, codes.OK)
		})
	}
	tries.Wait()
	_, err := c.Submit(t.Context(), files, clustertest.Pumps(0.8), options)
	wantCode(t, "another question", err, codes.AlreadyExists)
	if jobs, err := c.Jobs(t.Context()); len(jobs) != 1 {
		t.Errorf("%d jobs (%v)", len(jobs), err)
	}
}

func TestWorkResumesWhenTheLeaderFallsSilent(t *testing.T) {
	t.Parallel()
	etcd := clustertest.Etcd(t, nil)
	toEtcd := clustertest.NewProxy(t, func() string { return etcd })
	leader := start(t, coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{toEtcd.Addr()}}})
	follower := start(t, coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{etcd}}})
	toLeader := clustertest.NewProxy(t, leader.Addr)
	servers := []string{toLeader.Addr(), follower.Addr()}
	files, q := clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.999999)
	solving, orders := clustertest.Solving(files), atomic.Int64{}
	clustertest.Puppet(t, "w", servers, func(ctx context.Context, order *work.Order) *work.Report {
		if orders.Add(1) == 5 {
			toEtcd.Stall()
			toLeader.Stall()
		}
		return solving(ctx, order)
	})
	c := clustertest.Connect(t, client.Config{Servers: servers})
	ctx, cancel := context.WithTimeout(t.Context(), clustertest.Patience)
	defer cancel()
	got, err := c.Solve(ctx, files, q, client.Options{})
	must(t, err)
	if diff := clustertest.Differences(clustertest.Local(t, files, q), got); diff != "" {
		t.Error(diff)
	}
	if cluster, _ := c.Cluster(ctx); cluster.GetLeader() != follower.Addr() {
		t.Errorf("%s leads", cluster.GetLeader())
	}
}

// stuck takes orders and never reports, though its worker is well.
func stuck(taken *atomic.Int64) clustertest.Act {
	return func(ctx context.Context, _ *work.Order) *work.Report {
		taken.Add(1)
		<-ctx.Done()
		return &work.Report{Abandoned: true}
	}
}

func TestASilentWorkerIsGivenUp(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{})
	link := clustertest.NewProxy(t, s.Addr)
	clustertest.Puppet(t, "silent", []string{link.Addr()}, stuck(new(atomic.Int64)))
	clustertest.Ready(t, 1, s.Addr())
	link.Stall()
	clustertest.Ready(t, 0, s.Addr())
}

func TestASlowWorkerDoesNotHoldUpAJob(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{})
	var taken atomic.Int64
	clustertest.Puppet(t, "slow", []string{s.Addr()}, stuck(&taken))
	c, files, q := s.client(t, ""), clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9999)
	id := submit(t, c, files, q, client.Options{})
	clustertest.Eventually(t, "the slow worker has the job", func() bool { return taken.Load() > 0 })
	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	wantLocal(t, c, id, files, q)
}

func TestLongCellsAreSolvedAheadForTheLocalAnswer(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{})
	files, q := clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.999)
	slowly := clustertest.Slowly(clustertest.Solving(files), time.Second)
	var seen sync.Map
	var asked atomic.Int64
	for range 24 {
		clustertest.Puppet(t, "w", []string{s.Addr()}, func(ctx context.Context, order *work.Order) *work.Report {
			for _, task := range order.Tasks {
				if _, again := seen.LoadOrStore(task.ID, true); !again && task.ID != "" {
					asked.Add(1)
				}
			}
			return slowly(ctx, order)
		})
	}
	c := clustertest.Ready(t, 24, s.Addr())
	wantLocal(t, c, submit(t, c, files, q, client.Options{}), files, q)
	if solves := clustertest.Local(t, files, q).Stats.Solves; asked.Load() >= int64(solves) {
		t.Errorf("%d of %d cells were asked of a worker, so none was guessed", asked.Load(), solves)
	}
}

func TestASmallJobGetsThroughAFullCluster(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{})
	c, files, small := s.client(t, ""), clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9)
	var taken atomic.Int64
	solving, endless := clustertest.Solving(files), stuck(&taken)
	clustertest.Puppet(t, "w", []string{s.Addr()}, func(ctx context.Context, order *work.Order) *work.Report {
		if order.Spec.Question.Coverage != small.Coverage {
			return endless(ctx, order)
		}
		return solving(ctx, order)
	})
	submit(t, c, files, clustertest.Pumps(0.9999), client.Options{})
	clustertest.Eventually(t, "the only thread is taken", func() bool { return taken.Load() > 0 })
	wantLocal(t, c, submit(t, c, files, small, client.Options{}), files, small)
}

func TestWhatKillsWorkersFailsItsOwnJobOnly(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{})
	c, files := s.client(t, ""), clustertest.Example(t, "pumps.prism")
	deadlyModel, deadlyCell, harmless := clustertest.Pumps(0.91), clustertest.Pumps(0.92), clustertest.Pumps(0.999999)
	solving := clustertest.Solving(files)
	for range 2 {
		clustertest.Puppet(t, "w", []string{s.Addr()}, func(ctx context.Context, order *work.Order) *work.Report {
			if coverage := order.Spec.Question.Coverage; coverage == deadlyModel.Coverage || coverage == deadlyCell.Coverage && order.Step == work.Solve {
				return nil
			}
			return solving(ctx, order)
		})
	}
	ids := map[query.Question]string{}
	for _, q := range []query.Question{harmless, deadlyModel, deadlyCell} {
		ids[q] = submit(t, c, files, q, client.Options{})
	}
	wantLocal(t, c, ids[harmless], files, harmless)
	for q, want := range map[query.Question]string{deadlyModel: "died while building the model", deadlyCell: "died while solving the cell [500:3000, 4:72]"} {
		await(t, c, ids[q], ended)
		if _, err := c.Result(t.Context(), ids[q]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
