//go:build unix

package systemtest

import (
	"flag"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
)

var churn = flag.Int("jobs", 0, "the number of jobs in TestUseStaysLevel, which is skipped for 0")

// metricsOf gives a function that reads the metrics of one moment.
func metricsOf(t *testing.T, address string) func(name string) float64 {
	response, err := http.Get("http://" + address + "/metrics")
	must(t, err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	must(t, err)
	return func(name string) float64 {
		found := regexp.MustCompile(`(?m)^` + name + ` (.+)$`).FindSubmatch(page)
		if found == nil {
			t.Fatalf("%s does not export %s", address, name)
		}
		value, err := strconv.ParseFloat(string(found[1]), 64)
		must(t, err)
		return value
	}
}

func sizeOf(dir string) (bytes float64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil {
				bytes += float64(info.Size())
			}
		}
		return nil
	})
	return bytes
}

// reading may end above that of the first round by its slack.
type reading struct {
	name         string
	value, slack float64
}

// readAtRest waits for the history to be compacted, and for a collection of garbage
// after that, which Go forces every two minutes.
func readAtRest(t *testing.T, cluster *clustertest.Cluster) (readings []reading) {
	const MB = 1e6
	wait := func(what, address string, holds func(func(string) float64) bool) {
		for start := time.Now(); !holds(metricsOf(t, address)); time.Sleep(2 * time.Second) {
			if time.Since(start) > 3*clustertest.Patience {
				t.Fatalf("gave up waiting until %s", what)
			}
		}
	}
	etcd := cluster.Etcd[0].Addr()
	wait("etcd is compacted", etcd, func(metric func(string) float64) bool {
		return metric("etcd_debugging_mvcc_current_revision")-metric("etcd_debugging_mvcc_compact_revision") < 5
	})
	rested := float64(time.Now().Unix())
	for _, p := range [][2]string{{"coordinator", cluster.Coordinators[0].HTTPAddr()}, {"etcd", etcd}} {
		wait("garbage is collected", p[1], func(metric func(string) float64) bool { return metric("go_memstats_last_gc_time_seconds") > rested })
		metric := metricsOf(t, p[1])
		readings = append(readings, reading{p[0] + ": goroutines", metric("go_goroutines"), 10}, reading{p[0] + ": open files", metric("process_open_fds"), 10},
			// The collector's next goal follows the live heap.
			reading{p[0] + ": MB of heap goal", metric("go_memstats_next_gc_bytes") / MB, 2},
			reading{p[0] + ": MB resident", metric("process_resident_memory_bytes") / MB, 30})
	}
	metric := metricsOf(t, etcd)
	return append(readings, reading{"etcd: keys", metric("etcd_debugging_mvcc_keys_total"), 0},
		reading{"etcd: MB in use", metric("etcd_mvcc_db_total_size_in_use_in_bytes") / MB, 0.1},
		// The file holds the history of the busiest minute, which is at most a round's.
		reading{"etcd: MB of database", metric("etcd_mvcc_db_total_size_in_bytes") / MB, float64(*churn) / 5 * 0.01},
		// etcd keeps up to five files of 64 MB, and starts with one.
		reading{"etcd: MB of log", sizeOf(filepath.Join(cluster.Dirs[0], "member", "wal")) / MB, 4 * 65})
}

// TestUseStaysLevel submits jobs in five rounds, each on a model of its own. Most
// are deleted after their end, and the others cancelled or deleted at once.
func TestUseStaysLevel(t *testing.T) {
	if *churn == 0 {
		t.Skip("make soak runs this")
	}
	cluster := clustertest.NewCluster(t, 1, 1, 1)
	c, pumps := clustertest.Ready(t, 1, cluster.Servers...), clustertest.Example(t, "pumps.prism")
	one := func(n int) error {
		files := pumps
		files.Model.Data = fmt.Appendf(nil, "%s// %d\n", pumps.Model.Data, n)
		q := clustertest.Pumps(0.9)
		if n%2 == 0 {
			q = query.Question{Kind: query.Check, Property: `P=? [F<=720 "dry"]`, Constants: "mttf=2000,mttr=8"}
		}
		job, err := c.Submit(t.Context(), files, q, client.Options{})
		switch {
		case err != nil || n%5 == 0:
		case n%5 == 1:
			_, err = c.Cancel(t.Context(), job.GetId())
		default:
			if _, err = c.Watch(t.Context(), job.GetId(), nil); err == nil {
				_, err = c.Result(t.Context(), job.GetId())
			}
		}
		if err != nil {
			return err
		}
		return c.Delete(t.Context(), job.GetId())
	}
	var rounds [][]reading
	for round := range 5 {
		var analysts errgroup.Group
		analysts.SetLimit(8)
		for n := round * *churn / 5; n < (round+1)**churn/5; n++ {
			analysts.Go(func() error { return one(n) })
		}
		must(t, analysts.Wait())
		rounds = append(rounds, readAtRest(t, cluster))
	}
	for i, first := range rounds[0] {
		line := fmt.Sprintf("%-30s", first.name)
		for _, round := range rounds {
			line += fmt.Sprintf("%8.2f", round[i].value)
		}
		if t.Log(line); rounds[4][i].value > first.value+first.slack {
			t.Errorf("%s has grown", first.name)
		}
	}
}
