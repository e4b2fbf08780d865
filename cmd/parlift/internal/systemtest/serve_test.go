//go:build unix

package systemtest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
)

func serve(t *testing.T, threads int) (*clustertest.Process, string) {
	p := clustertest.NewProcess(t, "serve", "serve", "--data-dir", t.TempDir(), "--listen=127.0.0.1:0", "--http=127.0.0.1:0", fmt.Sprint("--threads=", threads))
	return p.Start(), clustertest.NewProxy(t, p.Addr).Addr()
}

// startHeldJob returns once some of a job's cells are stored, and most are not. Its
// worker is a stand-in that stops there, and finish starts a real one.
func startHeldJob(t *testing.T, c *client.Client, servers ...string) (finish func()) {
	files, q := clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9999999)
	job, err := c.Submit(t.Context(), files, q, client.Options{})
	must(t, err)
	id := job.GetId()
	t.Run("the first cells", func(t *testing.T) {
		var solved atomic.Int64
		solving := clustertest.Solving(files)
		clustertest.Puppet(t, "stand-in", servers, func(ctx context.Context, order *work.Order) *work.Report {
			if solved.Load() > 20 {
				<-ctx.Done()
				return &work.Report{Abandoned: true}
			}
			solved.Add(int64(len(order.Tasks)))
			return solving(ctx, order)
		})
		clustertest.Eventually(t, "cells are stored", func() bool {
			job, _ = c.Job(t.Context(), id)
			return job.GetProgress().GetSolves() > 20
		})
	})
	if job.GetEndTime() != nil || t.Failed() {
		t.Fatalf("the job is %v", job.GetState())
	}
	return func() {
		clustertest.NewProcess(t, "worker", "worker", "--threads=1", "--server", strings.Join(servers, ",")).Start()
		wantLocal(t, c, id, files, q)
	}
}

// wantLocal waits for a job, and holds its result against that of a local run.
func wantLocal(t *testing.T, c *client.Client, id string, files query.Files, q query.Question) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), clustertest.Patience)
	defer cancel()
	_, err := c.Watch(ctx, id, nil)
	must(t, err)
	got, err := c.Result(ctx, id)
	must(t, err)
	if diff := clustertest.Differences(clustertest.Local(t, files, q), got); diff != "" {
		t.Error(diff)
	}
}

// startSlowJob returns once some cells of a job that takes seconds are stored.
func startSlowJob(t *testing.T, c *client.Client) (finish func()) {
	files, q := clustertest.Example(t, "deadline.ma"), clustertest.Deadline(query.Discretize, 0.993)
	job, err := c.Submit(t.Context(), files, q, client.Options{})
	must(t, err)
	id := job.GetId()
	clustertest.Eventually(t, "cells are stored", func() bool {
		job, _ = c.Job(t.Context(), id)
		return job.GetProgress().GetSolves() > 0
	})
	return func() { wantLocal(t, c, id, files, q) }
}

func TestServeFinishesItsJobAfterKill9(t *testing.T) {
	t.Parallel()
	p, server := serve(t, 1)
	finish := startSlowJob(t, clustertest.Ready(t, 1, server))
	// Stop also waits for the worker, which shares the log, to notice and end.
	if p.Stop(syscall.SIGKILL); p.Logged("a job ended") > 0 {
		t.Fatal("the job ended before the kill")
	}
	p.Start()
	finish()
	if state := p.Stop(syscall.SIGTERM); !state.Success() {
		t.Errorf("SIGTERM gave %v", state)
	}
}

func TestSIGTERMDrainsAWorker(t *testing.T) {
	t.Parallel()
	p, server := serve(t, 0)
	first := clustertest.NewProcess(t, "first", "worker", "--threads=1", "--server", server).Start()
	finish := startSlowJob(t, clustertest.Ready(t, 1, server))
	if state := first.Stop(syscall.SIGTERM); !state.Success() {
		t.Errorf("SIGTERM gave %v", state)
	}
	clustertest.NewProcess(t, "second", "worker", "--threads=1", "--server", server).Start()
	if finish(); p.Logged("a worker left") != 1 || p.Logged("a worker was lost") != 0 {
		t.Error("the worker did not leave in good order")
	}
}

// The three ports are gRPC, HTTP, and gRPC for the local worker.
func TestTheEmbeddedEtcdHasNoPort(t *testing.T) {
	p, server := serve(t, 0)
	clustertest.Ready(t, 0, server)
	proc := fmt.Sprintf("/proc/%d/", p.Pid())
	descriptors, _ := filepath.Glob(proc + "fd/*")
	if len(descriptors) == 0 {
		t.Skip("this takes Linux's /proc")
	}
	own := map[string]bool{}
	for _, path := range descriptors {
		target, _ := os.Readlink(path)
		own[strings.Trim(target, "socket:[]")] = true
	}
	var ports []string
	for _, table := range []string{"net/tcp", "net/tcp6"} {
		data, _ := os.ReadFile(proc + table)
		for line := range strings.Lines(string(data)) {
			const address, state, inode, listening = 1, 3, 9, "0A"
			if fields := strings.Fields(line); fields[state] == listening && own[fields[inode]] {
				ports = append(ports, fields[address])
			}
		}
	}
	if len(ports) != 3 {
		t.Errorf("serve listens on %v", ports)
	}
}
