// Package worker builds models and solves cells for a cluster. A worker keeps
// nothing that matters: it may be started and killed at any time.
package worker

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/parlift/parlift/internal/cluster/monitor"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/solver"
)

// Config describes a worker. Only Servers is required.
type Config struct {
	// Servers are the HOST:PORT of one or more coordinators.
	Servers []string
	// Token has the worker's role, and may be empty for a server that needs none.
	Token string
	// TLS is nil for plain text.
	TLS *tls.Config
	// Name is shown to analysts; the default is the host's name and the process's ID.
	Name string
	// Threads is one for each core if it is 0.
	Threads int
	// CacheBytes bounds the models that are kept while not in use; the default is 1 GiB.
	CacheBytes int64
	// DrainTimeout is how long work under way gets to finish; the default is 20 s.
	DrainTimeout time.Duration
	// HTTP is the address of the probes and metrics, or empty for none.
	HTTP string
	// Log is slog's default if it is nil.
	Log *slog.Logger
}

// Run works until the context ends, and then drains: it takes no more cells, and
// finishes those that it has. It waits out coordinators that cannot be reached,
// and fails only if they refuse its token.
func Run(ctx context.Context, config Config) error {
	link, err := wire.NewLink(config.Servers, config.Token, config.TLS)
	if err != nil {
		return err
	}
	defer link.Close()
	host, _ := os.Hostname()
	registry := monitor.NewRegistry()
	log := cmp.Or(config.Log, slog.Default())
	s := newSolving(link, solver.NewThreads(config.Threads), cmp.Or(config.CacheBytes, 1<<30), registry, log)
	defer s.close()
	attendant := &work.Attendant{
		Link: link, Name: cmp.Or(config.Name, fmt.Sprintf("%s-%d", host, os.Getpid())), Threads: s.threads.Count(),
		Do: s.do, Held: s.problems.keys, Drain: cmp.Or(config.DrainTimeout, 20*time.Second), Log: log,
	}
	if config.HTTP != "" {
		listener, err := net.Listen("tcp", config.HTTP)
		if err != nil {
			return err
		}
		mux := http.NewServeMux()
		monitor.Mount(mux, registry, func() error {
			if !attendant.Attached() || ctx.Err() != nil {
				return errors.New("not attached to a leader")
			}
			return nil
		})
		server := monitor.NewServer(mux, log)
		go server.Serve(listener) //nolint:errcheck // It returns when it is closed.
		defer server.Close()
		log.Info("serving probes and metrics", "http", listener.Addr().String())
	}
	return attendant.Run(ctx)
}
