package clustertest

import (
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// Patience is how long a test waits for what should take seconds at most.
const Patience = 90 * time.Second

// Eventually waits for a condition.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > Patience {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Example reads a model from the project's examples.
func Example(t testing.TB, name string) query.Files {
	t.Helper()
	model, err := query.ReadFile(filepath.Join(testenv.Root(t), "examples", name))
	if err != nil {
		t.Fatal(err)
	}
	model.Name = name
	return query.Files{Model: model}
}

// Pumps is a synthesis on the example pumps.prism.
func Pumps(coverage float64) query.Question {
	return query.Question{Kind: query.Synth, Property: `P<=0.01 [F<=720 "dry"]`, Region: "500<=mttf<=3000,4<=mttr<=72", Coverage: coverage}
}

// Deadline is a synthesis on the example deadline.ma, which suits both engines.
func Deadline(engine query.Engine, coverage float64) query.Question {
	return query.Question{
		Kind: query.Synth, Property: `P>=0.8 [F<=10 "done"]`, Region: "speed=0.5:2,eviction=0.1:1",
		Relation: query.Robust, Engine: engine, Coverage: coverage,
	}
}

// Rewards is the example deadline.ma with the reward "bill": 3 an hour for a reserved
// machine, 1 for a spot machine, and a tenth for a bid. The label "never" is out of reach.
func Rewards(t testing.TB) query.Files {
	t.Helper()
	files := Example(t, "deadline.ma")
	files.Model.Data = append(files.Model.Data, `label "never" = false;
rewards "bill" machine=reserved : 3; machine=spot : 1; [bid] true : 0.1; endrewards`...)
	return files
}

// Padded adds about so many bytes of a comment to a model, which compress to three quarters.
func Padded(files query.Files, bytes int, seed byte) query.Files {
	noise := make([]byte, bytes/4*3)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(noise)
	files.Model.Data = fmt.Appendf(nil, "%s\n// %s\n", files.Model.Data, base64.StdEncoding.EncodeToString(noise))
	return files
}

// Local answers a question in this process.
func Local(t testing.TB, files query.Files, q query.Question) *result.Result {
	t.Helper()
	r, err := solver.Solve(t.Context(), files, q, solver.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Differences compares all of two results but the seconds, number for number.
func Differences(want, got *result.Result) string {
	timeless := func(r result.Result) result.Result {
		r.Stats.Seconds, r.Stats.BuildSeconds = 0, 0
		return r
	}
	a, b := timeless(*want), timeless(*got)
	if encode(&a) == encode(&b) {
		return ""
	}
	diff := "the results differ:\n" + cmp.Diff(a, b)
	return diff[:min(len(diff), 3000)]
}

func encode(r *result.Result) string {
	var text strings.Builder
	if err := result.Write(&text, r); err != nil {
		panic(err)
	}
	return text.String()
}

// Connect returns a client that lasts until the end of the test.
func Connect(t testing.TB, config client.Config) *client.Client {
	t.Helper()
	c, err := client.New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

// Ready returns a client of a cluster that needs no token, once that has a number of workers.
func Ready(t testing.TB, workers int, servers ...string) *client.Client {
	t.Helper()
	c := Connect(t, client.Config{Servers: servers})
	Eventually(t, "the cluster is up", func() bool {
		cluster, err := c.Cluster(t.Context())
		return err == nil && len(cluster.GetWorkers()) == workers
	})
	return c
}
