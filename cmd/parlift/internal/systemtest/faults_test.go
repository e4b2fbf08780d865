//go:build unix

package systemtest

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/cmd/parlift/internal/cli"
	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
)

var (
	faults = flag.Int("faults", 12, "the number of faults in TestFaults")
	seed   = flag.Uint64("seed", 1, "the seed of TestFaults")
)

func TestMain(m *testing.M) { clustertest.Main(m, cli.Main) }

// TestFaults keeps three jobs running while up to three faults at once strike
// processes and links. The seed fixes the faults, though not what they meet.
func TestFaults(t *testing.T) {
	testenv.Long(t)
	list := tasks(t)
	cluster := clustertest.NewCluster(t, 3, 2, 3)
	c := clustertest.Ready(t, 3, cluster.Servers...)

	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	var calm atomic.Bool
	var turn, jobs, solves, repeated atomic.Int64
	var analysts sync.WaitGroup
	for range 3 {
		analysts.Go(func() {
			for i := int(turn.Add(1)); (i <= len(list) || !calm.Load()) && !t.Failed(); i = int(turn.Add(1)) {
				task := list[i%len(list)]
				options := client.Options{Name: task.name, RequestID: fmt.Sprint(i), Resume: task.resume}
				got, err := c.Solve(ctx, task.files, task.question, options)
				// A submission is given up after a minute without a leader, which faults in a row can cause.
				for ; status.Code(err) == codes.Unavailable; repeated.Add(1) {
					got, err = c.Solve(ctx, task.files, task.question, options)
				}
				if err != nil {
					t.Errorf("%s: %v", task.name, err)
				} else if diff := clustertest.Differences(task.want, got); diff != "" {
					t.Errorf("%s: %s", task.name, diff)
				}
				jobs.Add(1)
				solves.Add(int64(task.want.Stats.Solves))
			}
		})
	}
	start := time.Now()
	tally := strike(t, cluster, rand.New(rand.NewPCG(*seed, 0)))
	calm.Store(true)
	defer time.AfterFunc(clustertest.Patience, giveUp).Stop()
	analysts.Wait()

	stored, err := c.Jobs(ctx)
	if err != nil || int64(len(stored)) != jobs.Load() {
		t.Errorf("%d submissions made %d jobs (%v)", jobs.Load(), len(stored), err)
	}
	for _, job := range stored {
		want := list[slices.IndexFunc(list, func(task task) bool { return task.name == job.GetName() })].want
		if got, err := c.Result(t.Context(), job.GetId()); err != nil || clustertest.Differences(want, got) != "" {
			t.Errorf("%s: the stored result is lost or has changed (%v)", job.GetName(), err)
		}
	}
	terms := 0
	for _, p := range cluster.Coordinators {
		terms += p.Logged(`"msg":"leading"`)
	}
	for _, p := range slices.Concat(cluster.Coordinators, cluster.Workers) {
		if p.Logged("panic") > 0 {
			t.Errorf("%s panicked", p.Name)
		}
	}
	t.Logf("seed %d: %d jobs of %d kinds and %d solved cells in %.0f s, under %d leaders", *seed, jobs.Load(), len(list), solves.Load(), time.Since(start).Seconds(), terms)
	t.Logf("%d submissions were given up and repeated", repeated.Load())
	for _, kind := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%3d %s", tally[kind], kind)
	}
}

// strike returns when all faults are over, with their number by kind.
func strike(t *testing.T, cluster *clustertest.Cluster, random *rand.Rand) map[string]int {
	groups := [][]*clustertest.Process{cluster.Etcd, cluster.Coordinators, cluster.Workers}
	struck := map[*clustertest.Process]*sync.Mutex{}
	for _, p := range slices.Concat(groups...) {
		struck[p] = &sync.Mutex{}
	}
	tally := map[string]int{}
	atOnce := make(chan struct{}, 3)
	var active sync.WaitGroup
	for i := 0; i < *faults && !t.Failed(); i++ {
		group := groups[random.IntN(len(groups))]
		p := group[random.IntN(len(group))]
		kind, begin, end := fault(p, cluster.Links[p], random)
		// The longer ones outlast a lease and a worker's patience.
		span := time.Duration((0.1 + 8*random.Float64()*random.Float64()) * float64(time.Second))
		time.Sleep(time.Duration(random.Float64() * 1.5 * float64(time.Second)))
		tally[fmt.Sprintf("%s: %s", p.Name[:len(p.Name)-2], kind)]++
		atOnce <- struct{}{}
		active.Go(func() {
			struck[p].Lock()
			begin()
			time.Sleep(span)
			end()
			struck[p].Unlock()
			<-atOnce
		})
	}
	active.Wait()
	return tally
}

func fault(p *clustertest.Process, links []*clustertest.Proxy, random *rand.Rand) (kind string, begin, end func()) {
	if random.IntN(3) == 0 {
		links = links[random.IntN(len(links)):][:1]
	}
	each := func(f func(*clustertest.Proxy)) func() {
		return func() {
			for _, link := range links {
				f(link)
			}
		}
	}
	switch random.IntN(7) {
	case 0, 1:
		return "killed", func() { p.Stop(syscall.SIGKILL) }, func() { p.Start() }
	case 2, 3:
		return "paused", func() { p.Signal(syscall.SIGSTOP) }, func() { p.Signal(syscall.SIGCONT) }
	case 4:
		return "links stalled", each((*clustertest.Proxy).Stall), each((*clustertest.Proxy).Mend)
	case 5:
		return "answers held back", each((*clustertest.Proxy).Deafen), each((*clustertest.Proxy).Mend)
	}
	return "links reset", each((*clustertest.Proxy).Break), each((*clustertest.Proxy).Mend)
}
