//go:build unix

package systemtest

import (
	"context"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

const release = "c4f11cf"

func buildRelease(t *testing.T) string {
	dir, root := t.TempDir(), testenv.Root(t)
	if exec.CommandContext(t.Context(), "git", "-C", root, "archive", "-o", filepath.Join(dir, "source.tar"), release).Run() != nil {
		t.Skipf("this checkout lacks the release %s", release)
	}
	for _, args := range [][]string{{"tar", "-xf", "source.tar"}, {"go", "build", "-ldflags=-s", "-o", "parlift", "./cmd/parlift"}} {
		cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
		cmd.Dir = dir
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", args, err, output)
		}
	}
	return filepath.Join(dir, "parlift")
}

// Each engine has a job under way, and a client of the release waits for one of them.
func TestTheReleaseIsUpgradedInTheMiddleOfAJob(t *testing.T) {
	testenv.Long(t)
	old := buildRelease(t)
	cluster := clustertest.NewClusterOf(t, old, 3, 2, 2)
	c, files := clustertest.Ready(t, 2, cluster.Servers...), clustertest.Example(t, "deadline.ma")
	ctx, cancel := context.WithTimeout(t.Context(), 4*clustertest.Patience)
	defer cancel()
	// The workers stand still during each step, so that the jobs last through all of them.
	signal := func(signal syscall.Signal) {
		for _, worker := range cluster.Workers {
			worker.Signal(signal)
		}
	}
	signal(syscall.SIGSTOP)
	var ids []string
	for engine, coverage := range map[query.Engine]float64{query.Discretize: 0.996, query.Taylor: 0.999999} {
		q := query.Question{Property: `P>=0.6 [F<=10 "done"]`, Region: "speed=1:3,eviction=0.1:1", Engine: engine, Coverage: coverage}
		job, err := c.Submit(ctx, files, q, client.Options{})
		must(t, err)
		ids = append(ids, job.GetId())
	}
	saved := filepath.Join(t.TempDir(), "result.json")
	waiting := exec.CommandContext(ctx, old, "jobs", "result", ids[0], "--out", saved, "--server", strings.Join(cluster.Servers, ","))
	var printed strings.Builder
	waiting.Stderr = &printed
	must(t, waiting.Start())
	if _, err := clustertest.Run(t, "backup", saved, "--server", cluster.Servers[0]); err == nil {
		t.Error("the release has made a backup")
	}

	leader, follower := cluster.Coordinators[0], cluster.Coordinators[1]
	if leader.Logged(`"msg":"leading"`) == 0 {
		leader, follower = follower, leader
	}
	solves := map[string]int64{}
	for _, p := range []*clustertest.Process{cluster.Workers[0], follower, leader, cluster.Workers[1]} {
		signal(syscall.SIGCONT)
		for _, id := range ids {
			clustertest.Eventually(t, "the job has gone on", func() bool {
				job, err := c.Job(ctx, id)
				if must(t, err); job.GetEndTime() != nil {
					t.Fatalf("the job of %s is %v before %s is replaced", job.GetQuestion().GetEngine(), job.GetState(), p.Name)
				}
				before := solves[id]
				solves[id] = int64(job.GetProgress().GetSolves())
				return solves[id] > before
			})
		}
		signal(syscall.SIGSTOP)
		if p.Signal(syscall.SIGCONT); !p.Stop(syscall.SIGTERM).Success() {
			t.Errorf("%s does not stop in good order", p.Name)
		}
		lives := p.Logged(`"msg":"listening"`)
		p.Program = ""
		if p.Start(); lives > 0 {
			clustertest.Eventually(t, "the new coordinator listens", func() bool { return p.Addr() != "" })
		}
		t.Logf("%s is replaced after %v solves", p.Name, solves)
	}
	signal(syscall.SIGCONT)

	for _, id := range ids {
		_, err := c.Watch(ctx, id, nil)
		must(t, err)
		r, err := c.Result(ctx, id)
		must(t, err)
		wantSound(t, files, r)
	}
	if err := waiting.Wait(); err != nil {
		t.Errorf("the release's client: %v\n%s", err, &printed)
	}
}

// wantSound holds the shares against those of a local run, and cells against the values at their centres.
func wantSound(t *testing.T, files query.Files, r *result.Result) {
	local := clustertest.Local(t, files, query.Question{Property: r.Question.Property, Region: r.Question.Region, Coverage: 0.99999}).Shares
	if !r.Complete || r.Shares.Satisfied > 1-local.Violated || r.Shares.Violated > 1-local.Satisfied || r.Shares.Unknown() > 1-r.Question.Coverage+1e-12 {
		t.Errorf("complete %v with the shares %+v, and locally %+v", r.Complete, r.Shares, local)
	}
	var volume float64
	for i, cell := range r.Cells {
		if volume += r.Region.Share(cell.Box); i%(len(r.Cells)/50+1) != 0 {
			continue
		}
		centre := fmt.Sprintf("speed=%v,eviction=%v", cell.Box[0].Min+cell.Box[0].Width()/2, cell.Box[1].Min+cell.Box[1].Width()/2)
		value := clustertest.Local(t, files, query.Question{Kind: query.Check, Property: `Pmin=? [F<=10 "done"]`, Constants: centre, Precision: 1e-7}).Value
		if bounds := cell.Range(); value.Max < bounds.Min || value.Min > bounds.Max {
			t.Errorf("at %s the value is %v, outside its cell's %v", centre, value, bounds)
		}
	}
	if math.Abs(volume-1) > 1e-9 {
		t.Errorf("the cells take %v of the region", volume)
	}
}
