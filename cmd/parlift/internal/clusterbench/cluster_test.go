//go:build unix

// Package cluster measures a cluster of real processes on loopback:
//
//	go test ./cmd/parlift/internal/clusterbench -bench . -benchtime 1x -timeout 30m
package cluster

import (
	"context"
	"flag"
	"fmt"
	"os"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/parlift/parlift/cmd/parlift/internal/cli"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/solver"
)

var (
	coverage  = flag.Float64("coverage", 0.9986, "the coverage of the job in BenchmarkScaling, which sets its length")
	simulated = flag.Int("workers", 1000, "the workers in BenchmarkSimulatedWorkers")
	depth     = flag.Int("depth", 9, "BenchmarkSimulatedWorkers ends with 4^depth cells")
	delay     = flag.Duration("delay", 50*time.Millisecond, "the time of a cell in BenchmarkSimulatedWorkers")
)

func TestMain(m *testing.M) { clustertest.Main(m, cli.Main) }

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// serve starts a coordinator with an embedded etcd, and no worker.
func serve(b *testing.B) (*clustertest.Process, string) {
	p := clustertest.NewProcess(b, "serve", "serve", "--data-dir", b.TempDir(), "--listen=127.0.0.1:0", "--http=127.0.0.1:0", "--threads=0").Start()
	clustertest.Eventually(b, "serve listens", func() bool { return p.Addr() != "" })
	return p, p.Addr()
}

func cpu(state *os.ProcessState) float64 { return (state.UserTime() + state.SystemTime()).Seconds() }

func ownCPU() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// BenchmarkScaling runs one job locally on two threads, and on one and on two
// workers of one thread. The ratios by the clock need two idle cores.
func BenchmarkScaling(b *testing.B) {
	files, q := clustertest.Example(b, "deadline.ma"), clustertest.Deadline(query.Discretize, *coverage)
	for b.Loop() {
		start, before := time.Now(), ownCPU()
		want, err := solver.Solve(b.Context(), files, q, solver.Options{Threads: 2})
		must(b, err)
		local, localCPU := time.Since(start).Seconds(), ownCPU()-before
		one, _ := onWorkers(b, 1, files, q, want)
		two, twoCPU := onWorkers(b, 2, files, q, want)
		for unit, value := range map[string]float64{
			"s-local": local, "s-one-worker": one, "s-two-workers": two, "speedup": one / two, "cells": float64(want.Stats.Solves),
			"%-overhead": 100 * (two/local - 1), "%-cpu-overhead": 100 * (twoCPU/localCPU - 1), "s-cpu-local": localCPU,
		} {
			b.ReportMetric(value, unit)
		}
	}
}

// onWorkers returns the time from submission to result, and the CPU time of all processes.
func onWorkers(b *testing.B, workers int, files query.Files, q query.Question, want *result.Result) (seconds, cpuSeconds float64) {
	coordinator, server := serve(b)
	processes := []*clustertest.Process{coordinator}
	for range workers {
		processes = append(processes, clustertest.NewProcess(b, "worker", "worker", "--threads=1", "--server", server).Start())
	}
	c := clustertest.Ready(b, workers, server)
	start, before := time.Now(), ownCPU()
	got, err := c.Solve(b.Context(), files, q, client.Options{})
	must(b, err)
	seconds, cpuSeconds = time.Since(start).Seconds(), ownCPU()-before
	for _, p := range processes {
		cpuSeconds += cpu(p.Stop(syscall.SIGKILL))
	}
	if diff := clustertest.Differences(want, got); diff != "" {
		b.Error(diff)
	}
	return seconds, cpuSeconds
}

// BenchmarkSimulatedWorkers has real streams, a real coordinator and a real etcd,
// and a delay in place of solving. The rate is over the whole job, from its one
// first cell to its stored result.
func BenchmarkSimulatedWorkers(b *testing.B) {
	files := clustertest.Example(b, "pumps.prism")
	for b.Loop() {
		coordinator, server := serve(b)
		act := clustertest.Pretending(files, *depth, *delay)
		for i := range *simulated {
			clustertest.Puppet(b, fmt.Sprint(i), []string{server}, act)
		}
		c := clustertest.Ready(b, *simulated, server)
		job, err := c.Submit(b.Context(), files, clustertest.Pumps(1), client.Options{})
		must(b, err)
		if job, err = c.Watch(b.Context(), job.GetId(), nil); !job.GetComplete() {
			b.Fatal(job.GetState(), job.GetFailure(), err)
		}
		cells, state := float64(job.GetProgress().GetSolves()), coordinator.Stop(syscall.SIGKILL)
		peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
		if runtime.GOOS != "darwin" {
			peak *= 1024
		}
		b.ReportMetric(cells, "cells")
		b.ReportMetric(float64(coordinator.Logged("a worker was lost")), "streams-lost")
		b.ReportMetric(cells/job.GetEndTime().AsTime().Sub(job.GetCreateTime().AsTime()).Seconds(), "cells/s")
		b.ReportMetric(cells/cpu(state), "cells/cpu-s")
		b.ReportMetric(peak/1e6, "MB-peak")
	}
}

// BenchmarkRecovery measures how long after a silent loss the next cell is stored.
func BenchmarkRecovery(b *testing.B) {
	files, q := clustertest.Example(b, "deadline.ma"), clustertest.Deadline(query.Discretize, 0.9999)
	for b.Loop() {
		cluster := clustertest.NewCluster(b, 3, 2, 1)
		c := clustertest.Ready(b, 1, cluster.Servers...)
		job, err := c.Submit(b.Context(), files, q, client.Options{})
		must(b, err)
		advance := func(c *client.Client) {
			first := int32(-1)
			ctx, cancel := context.WithTimeout(b.Context(), clustertest.Patience)
			defer cancel()
			_, _ = c.Watch(ctx, job.GetId(), func(job *pb.Job) {
				if p := job.GetProgress(); p != nil && first < 0 {
					first = p.GetSolves()
				} else if first >= 0 && p.GetSolves() > first {
					cancel()
				}
			})
		}
		advance(c)
		leader := 1 - cluster.Coordinators[0].Logged(`"msg":"leading"`)
		survivor := clustertest.Ready(b, 1, cluster.Servers[1-leader])
		start := time.Now()
		cluster.Coordinators[leader].Signal(syscall.SIGSTOP)
		advance(survivor)
		b.ReportMetric(time.Since(start).Seconds(), "s-leader")

		start = time.Now()
		cluster.Workers[0].Signal(syscall.SIGSTOP)
		clustertest.Ready(b, 0, cluster.Servers[1-leader])
		b.ReportMetric(time.Since(start).Seconds(), "s-worker")
	}
}
