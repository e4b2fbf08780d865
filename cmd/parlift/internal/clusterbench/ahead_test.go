//go:build unix

package cluster

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/client"
)

// BenchmarkLongCells has a real job, coordinator and etcd, and workers that take two seconds for each
// cell of a small model. To compare, they also run while refusing to guess.
func BenchmarkLongCells(b *testing.B) {
	files, q := clustertest.Example(b, "pumps.prism"), clustertest.Pumps(0.9999)
	want, slowly := clustertest.Local(b, files, q), clustertest.Slowly(clustertest.Solving(files), 2*time.Second)
	acts := map[string]clustertest.Act{"guessing": slowly, "not-guessing": func(ctx context.Context, order *work.Order) *work.Report {
		if order.Step == work.Solve && order.Tasks[0].ID == "" {
			return &work.Report{Abandoned: true}
		}
		return slowly(ctx, order)
	}}
	for _, name := range []string{"not-guessing", "guessing"} {
		for _, workers := range []int{4, 16, 64} {
			b.Run(fmt.Sprint(name, "/", workers, "-workers"), func(b *testing.B) {
				_, server := serve(b)
				for i := range workers {
					clustertest.Puppet(b, fmt.Sprint(i), []string{server}, acts[name])
				}
				c := clustertest.Ready(b, workers, server)
				for b.Loop() {
					got, err := c.Solve(b.Context(), files, q, client.Options{})
					must(b, err)
					if diff := clustertest.Differences(want, got); diff != "" {
						b.Error(diff)
					}
					b.ReportMetric(got.Stats.Seconds-got.Stats.BuildSeconds, "s-solving")
				}
				b.ReportMetric(float64(want.Stats.Solves), "cells")
			})
		}
	}
}
