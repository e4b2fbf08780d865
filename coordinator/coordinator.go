// Package coordinator runs the server of a cluster. Coordinators elect one
// leader through etcd, which drives all jobs; the others pass calls on to it.
package coordinator

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/test/bufconn"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/monitor"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// Coordinator is a running server.
type Coordinator struct {
	config  Config
	etcd    *clientv3.Client
	gauge   *store.Gauge
	metrics *metrics
	health  *health.Server
	// described says that etcd's version and quota have been logged.
	described bool
	// self is what this coordinator tells the others.
	self candidate

	grpcAddr, httpAddr, localAddr, localToken string

	// term is set while this coordinator leads, and leader while another does.
	term   atomic.Pointer[term]
	leader atomic.Pointer[leader]

	ctx     context.Context
	stop    context.CancelCauseFunc
	running sync.WaitGroup
	// closers undo Start, the last first.
	closers []func()
	stopped chan struct{}
}

// errClosed tells a stop that was asked for from a failure.
var errClosed = errors.New("closed")

// Start listens and joins the election. The coordinator runs until the context
// ends. An unsafe or inconsistent Config is a *query.Error.
func Start(ctx context.Context, config Config) (*Coordinator, error) {
	config = config.withDefaults()
	if err := config.check(); err != nil {
		return nil, err
	}
	c := &Coordinator{config: config, health: health.NewServer(), stopped: make(chan struct{})}
	c.metrics = newMetrics(c.term.Load)
	c.health.SetServingStatus("", grpc_health_v1.HealthCheckResponse_NOT_SERVING)
	c.ctx, c.stop = context.WithCancelCause(context.Background())
	if err := c.start(ctx); err != nil {
		c.stop(err)
		c.close()
		return nil, err
	}
	go func() {
		select {
		case <-ctx.Done():
			c.stop(errClosed)
		case <-c.ctx.Done():
		}
		c.close()
	}()
	return c, nil
}

// Addr is the address at which gRPC is served.
func (c *Coordinator) Addr() string { return c.grpcAddr }

// HTTPAddr is the address at which HTTP is served.
func (c *Coordinator) HTTPAddr() string { return c.httpAddr }

// LocalWorker gives a loopback address without TLS, and a worker's token that
// lasts as long as this coordinator. Both are empty unless etcd is embedded.
func (c *Coordinator) LocalWorker() (address, token string) { return c.localAddr, c.localToken }

// Wait returns when the coordinator has stopped: nil if its context ended, and
// otherwise why it could not go on.
func (c *Coordinator) Wait() error {
	<-c.stopped
	if err := context.Cause(c.ctx); !errors.Is(err, errClosed) {
		return err
	}
	return nil
}

func (c *Coordinator) close() {
	c.running.Wait()
	for i := range c.closers {
		c.closers[len(c.closers)-1-i]()
	}
	close(c.stopped)
}

func (c *Coordinator) listen(address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if err == nil {
		c.closers = append(c.closers, func() { listener.Close() })
	}
	return listener, err
}

func (c *Coordinator) start(ctx context.Context) error {
	rpc, err := c.listen(c.config.Listen)
	if err != nil {
		return err
	}
	web, err := c.listen(c.config.HTTP)
	if err != nil {
		return err
	}
	c.grpcAddr, c.httpAddr = rpc.Addr().String(), web.Addr().String()
	c.self = candidate{Address: cmp.Or(c.config.Advertise, reachable(rpc.Addr()))}
	if err := c.connect(ctx); err != nil {
		return err
	}
	c.gauge = store.NewGauge(c.etcd, c.config.Etcd.TLS)
	// The gateway and a local worker use a server without TLS, under the same rules.
	plain, pipe := c.newServer(), bufconn.Listen(256<<10)
	if c.config.DataDir != "" {
		local, err := c.listen("127.0.0.1:0")
		if err != nil {
			return err
		}
		c.localAddr, c.localToken = local.Addr().String(), rand.Text()
		c.serve(plain.Serve, local)
	}
	handler, err := c.newHandler(pipe)
	if err != nil {
		return err
	}
	public, site := plain, monitor.NewServer(handler, c.config.Log)
	c.closers = append(c.closers, func() { site.Close() })
	scheme := "http"
	if certificate := c.config.Certificate; certificate != nil {
		scheme = "https"
		secure := &tls.Config{Certificates: []tls.Certificate{*certificate}, MinVersion: tls.VersionTLS12}
		c.self.Certificate = certificate.Certificate[0]
		public, site.TLSConfig = c.newServer(grpc.Creds(credentials.NewTLS(secure))), secure
		c.serve(func(l net.Listener) error { return site.ServeTLS(l, "", "") }, web)
	} else {
		c.serve(site.Serve, web)
	}
	c.serve(plain.Serve, pipe)
	c.serve(public.Serve, rpc)
	c.running.Go(c.campaign)
	c.running.Go(c.follow)
	c.config.Log.Info("listening", "grpc", c.grpcAddr, "http", c.httpAddr, "tls", c.config.Certificate != nil, "tokens", c.config.AdminToken != "")
	if c.config.Page != nil {
		c.config.Log.Info("the web page is up", "url", scheme+"://"+c.httpAddr)
	}
	return nil
}

func (c *Coordinator) serve(serve func(net.Listener) error, listener net.Listener) {
	go func() { c.stop(serve(listener)) }()
}

func (c *Coordinator) newServer(options ...grpc.ServerOption) *grpc.Server {
	server := grpc.NewServer(append(options,
		grpc.UnaryInterceptor(c.routeUnary), grpc.StreamInterceptor(c.routeStream),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 30 * time.Second}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		grpc.ReadBufferSize(8<<10))...)
	pb.RegisterJobServiceServer(server, jobService{maxBytes: c.config.MaxModelBytes})
	pb.RegisterBackupServiceServer(server, backupService{})
	pb.RegisterClusterServiceServer(server, clusterService{address: c.self.Address})
	pb.RegisterWorkServiceServer(server, workService{log: c.config.Log})
	grpc_health_v1.RegisterHealthServer(server, c.health)
	reflection.Register(server)
	c.closers = append(c.closers, server.Stop)
	return server
}

// reachable puts the host's name in the place of a wildcard.
func reachable(address net.Addr) string {
	host, port, _ := net.SplitHostPort(address.String())
	if name, err := os.Hostname(); err == nil && net.ParseIP(host).IsUnspecified() {
		host = name
	}
	return net.JoinHostPort(host, port)
}
