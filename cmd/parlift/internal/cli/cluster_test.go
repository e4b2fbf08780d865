package cli

import (
	"context"
	"encoding/json"
	"log/slog"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/worker"
)

// TestClusterScenarios gives each script a cluster as $CLUSTER, whose admin has the token $ADMIN.
func TestClusterScenarios(t *testing.T) {
	const admin, hand = "the-admin-of-this-test", "a-worker-of-this-test"
	root, quiet := testenv.Root(t), slog.New(slog.DiscardHandler)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/cluster",
		Setup: func(env *testscript.Env) error {
			ctx, stop := context.WithCancel(context.Background())
			var running sync.WaitGroup
			env.Defer(running.Wait)
			env.Defer(stop)
			c, err := coordinator.Start(ctx, coordinator.Config{
				DataDir: t.TempDir(), Listen: "127.0.0.1:0", HTTP: "127.0.0.1:0", AdminToken: admin, WorkerToken: hand, Log: quiet,
			})
			if err != nil {
				return err
			}
			running.Go(func() { _ = c.Wait() })
			running.Go(func() {
				_ = worker.Run(ctx, worker.Config{Servers: []string{c.Addr()}, Token: hand, Threads: 1, DrainTimeout: 1, Log: quiet})
			})
			env.Setenv("CLUSTER", c.Addr())
			env.Setenv("ADMIN", admin)
			return layOut(root, env.WorkDir)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status, "field": field, "keepjob": keepJob},
	})
}

// keepjob sets $JOB to the ID that --detach has printed.
func keepJob(ts *testscript.TestScript, _ bool, _ []string) {
	var printed struct{ Job string }
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &printed))
	ts.Setenv("JOB", printed.Job)
}
