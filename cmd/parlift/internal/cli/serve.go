package cli

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/query"
)

func (a *app) newServe() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a whole cluster on this machine",
		Long: `Serve runs a coordinator with an etcd of its own, and a worker. More workers can
join. Jobs are kept in --data-dir, and go on after a restart.

On loopback no token is needed. Any other address takes tokens and TLS.`,
		Example: `  parlift serve --data-dir parlift-data
  parlift check examples/pumps.prism --prop 'P=? [F<=720 "dry"]' --const mttf=2000,mttr=8 --server localhost:7070`,
		Args: noArguments,
	}
	var s server
	var quota, cacheSize size
	cmd.Flags().StringVar(&s.config.DataDir, "data-dir", "", "keep jobs and tokens in this `directory`")
	threads := cmd.Flags().Int("threads", runtime.GOMAXPROCS(0), "the worker's threads, or 0 for no worker")
	cmd.Flags().Var(&cacheSize, "cache-size", "memory for the worker's models that are not in use (default 1GiB)")
	cmd.Flags().Var(&quota, "quota", "the most that --data-dir's database may hold (default 2GiB)")
	s.bind(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := s.load(a.stderr)
		switch config.QuotaBytes = int64(quota); {
		case err != nil:
			return err
		case config.DataDir == "":
			return usageError(cmd, "--data-dir is missing", "name a directory for the jobs, as in --data-dir parlift-data")
		case *threads < 0:
			return &query.Error{Place: "--threads", Cause: fmt.Sprintf("%d is negative", *threads)}
		}
		c, err := coordinator.Start(cmd.Context(), config)
		if err != nil {
			return err
		}
		var supervising sync.WaitGroup
		defer supervising.Wait()
		ctx, stop := context.WithCancel(cmd.Context())
		defer stop()
		if *threads > 0 {
			address, token := c.LocalWorker()
			args := []string{"worker", "--supervised", "--server", address, "--threads", fmt.Sprint(*threads), "--log-format", s.logging.format, "--log-level", s.logging.level}
			if cacheSize > 0 {
				args = append(args, "--cache-size", cacheSize.String())
			}
			supervising.Go(func() { a.supervise(ctx, config.Log, token, args) })
		}
		return c.Wait()
	}
	return cmd
}

// supervise keeps a worker running as a process of its own, so that a model that
// exhausts its memory takes neither the coordinator nor etcd with it.
func (a *app) supervise(ctx context.Context, log *slog.Logger, token string, args []string) {
	environment := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "PARLIFT_") })
	environment = append(environment, "PARLIFT_TOKEN="+token)
	program, err := os.Executable()
	if err != nil {
		log.Error("cannot start a worker", "cause", err)
		return
	}
	for {
		child := exec.CommandContext(ctx, program, args...)
		child.Env, child.Stderr = environment, a.stderr
		// The pipe closes however this process ends, and the worker ends with it.
		if _, err = child.StdinPipe(); err == nil {
			err = child.Run()
		}
		if !wire.Sleep(ctx, time.Second/2) {
			return
		}
		log.Warn("the worker has ended; starting another", "cause", err)
	}
}
