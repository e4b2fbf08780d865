package coordinator

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/etcd/client/pkg/v3/fileutil"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.etcd.io/etcd/server/v3/etcdserver/api/v3client"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"

	"github.com/parlift/parlift/pkg/query"
)

// redial has a connection find its server soon after that is back.
func redial() grpc.DialOption {
	return grpc.WithConnectParams(grpc.ConnectParams{
		Backoff:           backoff.Config{BaseDelay: 100 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
		MinConnectTimeout: 3 * time.Second,
	})
}

func (c *Coordinator) connect(ctx context.Context) (err error) {
	if c.config.DataDir != "" {
		return c.embed(ctx)
	}
	outside := c.config.Etcd
	config := clientv3.Config{
		Endpoints: outside.Endpoints, TLS: outside.TLS, Username: outside.Username, Password: outside.Password,
		DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: 2 * time.Second,
		DialOptions: []grpc.DialOption{redial()}, Logger: zap.NewNop(),
	}
	if outside.Username != "" {
		// Signing in is the one thing that cannot wait for etcd to come up.
		config.DialTimeout = 20 * time.Second
	}
	if c.etcd, err = clientv3.New(config); err != nil {
		return fmt.Errorf("cannot connect to etcd: %w", err)
	}
	c.closers = append(c.closers, func() { c.etcd.Close() })
	return nil
}

// embed starts an etcd that listens nowhere: it is called within the process.
func (c *Coordinator) embed(ctx context.Context) error {
	if err := c.lockDataDir(); err != nil {
		return err
	}
	config := embed.NewConfig()
	config.Dir, config.QuotaBackendBytes = filepath.Join(c.config.DataDir, "etcd"), c.config.QuotaBytes
	config.ListenPeerUrls, config.ListenClientUrls = nil, nil
	// What etcd cannot survive it logs as a panic. It also logs errors in a sound start.
	config.LogLevel, config.TickMs, config.ElectionMs = "panic", 50, 500
	// Entries reach 1 MiB, the log holds those since the last snapshot, and there is
	// no follower to keep more for.
	config.SnapshotCount, config.SnapshotCatchUpEntries = 500, 16
	server, err := embed.StartEtcd(config)
	if err != nil {
		return fmt.Errorf("cannot open %s: %w", config.Dir, err)
	}
	c.closers = append(c.closers, server.Close)
	select {
	case <-server.Server.ReadyNotify():
	case <-server.Server.StopNotify():
		return errors.New("the embedded etcd did not start")
	case <-ctx.Done():
		return ctx.Err()
	}
	c.etcd = v3client.New(server.Server)
	c.etcd.Maintenance = embeddedMaintenance{c.etcd.Maintenance, server}
	c.closers = append(c.closers, func() { c.etcd.Close() })
	go func() {
		<-server.Server.StopNotify()
		c.stop(errors.New("the embedded etcd has stopped"))
	}()
	// Whoever held the directory before is dead, so its lease need not run out first.
	_, err = c.etcd.Delete(ctx, electionPrefix, clientv3.WithPrefix())
	return err
}

// embeddedMaintenance goes around v3client's Defragment, which panics for want
// of a gRPC health service to notify.
type embeddedMaintenance struct {
	clientv3.Maintenance
	etcd *embed.Etcd
}

func (m embeddedMaintenance) Defragment(context.Context, string) (*clientv3.DefragmentResponse, error) {
	return &clientv3.DefragmentResponse{}, m.etcd.Server.Defragment()
}

func (c *Coordinator) lockDataDir() error {
	dir := c.config.DataDir
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return &query.Error{Place: "--data-dir", Cause: err.Error()}
	}
	lock, err := fileutil.TryLockFile(filepath.Join(dir, "lock"), os.O_WRONLY|os.O_CREATE, 0o600)
	if errors.Is(err, fileutil.ErrLocked) {
		return &query.Error{Place: "--data-dir", Cause: dir + " is in use by another parlift"}
	} else if err != nil {
		return &query.Error{Place: "--data-dir", Cause: err.Error()}
	}
	c.closers = append(c.closers, func() { lock.Close() })
	return nil
}
