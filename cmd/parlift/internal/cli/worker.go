package cli

import (
	"context"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/worker"
)

func (a *app) newWorker() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Solve cells for a cluster",
		Long: `A worker builds models and solves the cells that a cluster hands it. It stores
nothing, and may come and go at any time. SIGTERM and Ctrl-C let it finish the
cells that it has.`,
		Example: `  parlift worker --server coordinator-0:7070,coordinator-1:7070 --tls-ca ca.crt --token-file worker.token`,
		Args:    noArguments,
	}
	var (
		r         remote
		l         logging
		config    worker.Config
		cacheSize size
	)
	flags := cmd.Flags()
	r.bind(flags, serverUsage)
	flags.Var((*count)(&config.Threads), "threads", "threads to use (default: all cores)")
	flags.Var(&cacheSize, "cache-size", "memory for models that are not in use (default 1GiB)")
	flags.Var((*duration)(&config.DrainTimeout), "drain-timeout", "how long cells under way get to finish after SIGTERM (default 20s)")
	flags.StringVar(&config.Name, "name", "", "the worker's `name` (default: host and process)")
	flags.StringVar(&config.HTTP, "http", "", "serve probes and metrics at this `address`, as in :7072")
	l.bind(flags)
	supervised := flags.Bool("supervised", false, "end when standard input does")
	flags.Lookup("supervised").Hidden = true
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		link, err := r.config()
		if err == nil {
			config.Log, err = l.open(a.stderr)
		}
		if err != nil {
			return err
		}
		config.Servers, config.Token, config.TLS, config.CacheBytes = link.Servers, link.Token, link.TLS, int64(cacheSize)
		ctx, stop := context.WithCancel(cmd.Context())
		defer stop()
		if *supervised {
			config.DrainTimeout = time.Millisecond
			go func() {
				_, _ = io.Copy(io.Discard, os.Stdin)
				stop()
			}()
		}
		return worker.Run(ctx, config)
	}
	return cmd
}
