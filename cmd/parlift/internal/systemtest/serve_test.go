//go:build unix

package systemtest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
)

func serve(t *testing.T, threads int) (*clustertest.Process, string) {
	p := clustertest.NewProcess(t, "serve", "serve", "--data-dir", t.TempDir(), "--listen=127.0.0.1:0", "--http=127.0.0.1:0", fmt.Sprint("--threads=", threads))
	return p.Start(), clustertest.NewProxy(t, p.Addr).Addr()
}

// startSlowJob returns once some of a job's cells are stored, and most are not.
func startSlowJob(t *testing.T, c *client.Client) (id string, finish func()) {
	files, q := clustertest.Example(t, "deadline.ma"), clustertest.Deadline(query.Discretize, 0.995)
	want := clustertest.Local(t, files, q)
	job, err := c.Submit(t.Context(), files, q, client.Options{})
	if err != nil {
		t.Fatal(err)
	}
	id = job.GetId()
	clustertest.Eventually(t, "cells are stored", func() bool {
		job, err = c.Job(t.Context(), id)
		return job.GetProgress().GetSolves() > 0
	})
	return id, func() {
		if _, err := c.Watch(t.Context(), id, nil); err != nil {
			t.Fatal(err)
		}
		got, err := c.Result(t.Context(), id)
		if err != nil {
			t.Fatal(err)
		}
		if diff := clustertest.Differences(want, got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestServeFinishesItsJobAfterKill9(t *testing.T) {
	p, server := serve(t, 1)
	_, finish := startSlowJob(t, clustertest.Ready(t, 1, server))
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
	p, server := serve(t, 0)
	first := clustertest.NewProcess(t, "first", "worker", "--threads=1", "--server", server).Start()
	_, finish := startSlowJob(t, clustertest.Ready(t, 1, server))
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
