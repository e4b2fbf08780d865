package coordinator

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/client/v3/concurrency"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/wire"
)

const (
	// electionPrefix is the same for all layouts, so that releases share one leader.
	electionPrefix = "/parlift/election"
	// leaseSeconds is how long a silent leader keeps its place. The only
	// coordinator of an embedded etcd has nobody to make way for.
	leaseSeconds, embeddedLeaseSeconds = 5, 3600
	// askEtcdWithin is short, since a request may have gone to a silent member.
	askEtcdWithin = 2 * time.Second
	followEvery   = 200 * time.Millisecond
)

// candidate is the value of an election key.
type candidate struct {
	Address string `json:"address"`
	// Certificate is the one that the address presents, if it has TLS.
	Certificate []byte `json:"certificate,omitempty"`
}

// campaign stands for election again and again, until the coordinator stops.
func (c *Coordinator) campaign() {
	for complaint := ""; c.ctx.Err() == nil; wire.Sleep(c.ctx, followEvery) {
		err := c.stand()
		if errors.Is(err, rpctypes.ErrNoSpace) || errors.Is(err, store.ErrFull) {
			if c.rescue() == nil {
				continue
			}
			wire.Sleep(c.ctx, time.Second) // One that was elected earlier still leads.
		}
		if err == nil || c.ctx.Err() != nil {
			complaint = ""
			continue
		}
		if err.Error() != complaint {
			complaint = err.Error()
			c.config.Log.Warn("cannot stand for election; trying on", "etcd", c.config.Etcd.Endpoints, "cause", err)
		}
	}
}

// stand takes a lease, waits to win, and leads for as long as the lease lasts.
func (c *Coordinator) stand() error {
	seconds := leaseSeconds
	if c.config.DataDir != "" {
		seconds = embeddedLeaseSeconds
	}
	if err := c.checkLayout(); err != nil {
		return err
	}
	if err := c.checkVersion(); err != nil {
		return err
	}
	asking, cancel := context.WithTimeout(c.ctx, askEtcdWithin)
	defer cancel()
	lease, err := c.etcd.Grant(asking, int64(seconds))
	if err != nil {
		return err
	}
	defer func() {
		// Revoking spares the next leader the wait. Failing that, the lease runs out.
		ctx, cancel := context.WithTimeout(context.Background(), askEtcdWithin)
		defer cancel()
		_, _ = c.etcd.Revoke(ctx, lease.ID)
	}()
	session, err := concurrency.NewSession(c.etcd, concurrency.WithLease(lease.ID), concurrency.WithContext(clientv3.WithRequireLeader(c.ctx)))
	if err != nil {
		return err
	}
	defer session.Orphan()
	if err := c.watchMembers(session.Ctx(), lease.ID); err != nil {
		return err
	}
	value, err := json.Marshal(c.self)
	if err != nil {
		return err
	}
	election := concurrency.NewElection(session, electionPrefix)
	// A campaign that is called off resigns, and would wait for etcd to do so.
	won := make(chan error, 1)
	go func() { won <- election.Campaign(session.Ctx(), string(value)) }()
	select {
	case <-session.Ctx().Done():
		return errors.New("the lease has run out")
	case err = <-won:
	}
	if err == nil {
		err = c.checkLayout()
	}
	if err != nil {
		return err
	}
	s, err := store.Open(session.Ctx(), c.etcd, election.Key(), election.Rev(), c.metrics.timeWrite)
	if err != nil {
		return err
	}
	return c.lead(s, func() {})
}

// checkLayout stops a coordinator that could damage what a newer one has stored.
func (c *Coordinator) checkLayout() error {
	ctx, cancel := context.WithTimeout(c.ctx, askEtcdWithin)
	defer cancel()
	response, err := c.etcd.Get(ctx, store.LayoutKey)
	if err == nil && len(response.Kvs) > 0 && !store.Opens(string(response.Kvs[0].Value)) {
		err = fmt.Errorf("the stored jobs have layout %q, and this parlift reads up to layout %q; upgrade parlift", response.Kvs[0].Value, store.Layout)
		c.stop(err)
	}
	return err
}

// leader is another coordinator, to which calls are passed on.
type leader struct {
	key  string
	conn *grpc.ClientConn
	// seen is when etcd last named it, in Unix nanoseconds.
	seen atomic.Int64
}

// follow keeps track of the leader. It polls, since a watch on a silent member
// of etcd would be silent too.
func (c *Coordinator) follow() {
	defer c.setLeader(nil)
	defer c.health.Shutdown()
	for ; c.ctx.Err() == nil; wire.Sleep(c.ctx, followEvery) {
		if c.term.Load() != nil {
			c.setLeader(nil)
		} else {
			c.findLeader()
		}
		serving := grpc_health_v1.HealthCheckResponse_SERVING
		if c.ready() != nil {
			serving = grpc_health_v1.HealthCheckResponse_NOT_SERVING
		}
		c.health.SetServingStatus("", serving)
	}
}

func (c *Coordinator) findLeader() {
	ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(c.ctx), askEtcdWithin/2)
	defer cancel()
	response, err := c.etcd.Get(ctx, electionPrefix+"/", clientv3.WithFirstCreate()...)
	if err != nil {
		return
	}
	var first candidate
	if len(response.Kvs) == 0 || json.Unmarshal(response.Kvs[0].Value, &first) != nil || first.Address == c.self.Address {
		c.setLeader(nil)
		return
	}
	l := c.leader.Load()
	if key := string(response.Kvs[0].Key); l == nil || l.key != key {
		conn, err := wire.Dial(first.Address, wire.Transport(pin(first.Certificate)), redial(),
			grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: wire.Silence}))
		if err != nil {
			return
		}
		l = &leader{key: key, conn: conn}
		c.setLeader(l)
		c.config.Log.Info("following", "leader", first.Address)
	}
	l.seen.Store(time.Now().UnixNano())
}

// setLeader ends the calls that went to the one before.
func (c *Coordinator) setLeader(l *leader) {
	if before := c.leader.Swap(l); before != nil {
		before.conn.Close()
	}
}

// pin trusts exactly the certificate that etcd holds for the leader, so that a
// certificate need not name the addresses that coordinators advertise.
func pin(certificate []byte) *tls.Config {
	if certificate == nil {
		return nil
	}
	return &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(state tls.ConnectionState) error {
		if !bytes.Equal(state.PeerCertificates[0].Raw, certificate) {
			return errors.New("the leader's address presents another certificate")
		}
		return nil
	}}
}

// ready says why calls cannot be answered.
func (c *Coordinator) ready() error {
	l := c.leader.Load()
	if c.ctx.Err() == nil && (c.term.Load() != nil || l != nil && time.Since(time.Unix(0, l.seen.Load())) < leaseSeconds*time.Second) {
		return nil
	}
	return errors.New("no leader is known")
}
