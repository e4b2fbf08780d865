package coordinator

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/parlift/parlift/coordinator/internal/store"
)

const (
	probePrefix = "/parlift/probe/"
	probeEvery  = 5 * time.Second
)

// checkVersion stops a coordinator whose etcd is older than 3.4, which does not
// tell how much of its file is in use.
func (c *Coordinator) checkVersion() error {
	if c.described || c.config.DataDir != "" {
		return nil
	}
	usage, err := c.gauge.Measure(c.ctx)
	var major, minor int
	switch n, _ := fmt.Sscanf(usage.Version, "%d.%d", &major, &minor); {
	case errors.Is(err, store.ErrUntold):
		c.config.Log.Warn("cannot measure etcd, so jobs are taken until it is full; give the user the role root", "cause", err)
	case err != nil:
		c.config.Log.Warn("cannot learn etcd's version", "cause", err)
		return nil
	case n == 2 && (major < 3 || major == 3 && minor < 4):
		err = fmt.Errorf("etcd has version %s, and parlift needs 3.4 or later", usage.Version)
		c.stop(err)
		return err
	case usage.Assumed:
		c.config.Log.Warn("etcd tells no quota, so its default is assumed", "version", usage.Version, "quota", usage.Quota)
	default:
		c.config.Log.Info("found etcd", "version", usage.Version, "quota", usage.Quota)
	}
	c.described = true
	return nil
}

// watchMembers stops the coordinator if its endpoints are not of one cluster, and
// goes on checking until the context ends. IDs would not tell: members that were each
// restored with default flags share them. So it writes a key, which all must hold.
func (c *Coordinator) watchMembers(ctx context.Context, lease clientv3.LeaseID) error {
	endpoints := c.config.Etcd.Endpoints
	if len(endpoints) < 2 {
		return nil
	}
	key := probePrefix + rand.Text()
	asking, cancel := context.WithTimeout(ctx, askEtcdWithin)
	defer cancel()
	// Requests go to the endpoints in turn, and only one cluster knows the lease.
	err := rpctypes.ErrLeaseNotFound
	for tries := 0; errors.Is(err, rpctypes.ErrLeaseNotFound) && tries < 4*len(endpoints); tries++ {
		_, err = c.etcd.Put(asking, key, "", clientv3.WithLease(lease))
	}
	if err != nil {
		return err
	}
	check := func() {
		// The key is written once, so whoever has it after another has lacked it is of another cluster.
		if having, lacking := c.askEach(ctx, endpoints, key); len(lacking) > 0 {
			if having, _ = c.askEach(ctx, having, key); len(having) > 0 {
				c.stop(fmt.Errorf("--etcd: %s and %s are of different clusters of etcd; "+
					"members that are restored from a snapshot each need --name, --initial-cluster and --initial-advertise-peer-urls", having[0], lacking[0]))
			}
		}
	}
	check()
	go every(ctx, probeEvery, check)
	return context.Cause(c.ctx)
}

// askEach leaves out the endpoints that do not answer. The reads are linearizable,
// so a member that lags or is cut off is among those.
func (c *Coordinator) askEach(ctx context.Context, endpoints []string, key string) (having, lacking []string) {
	ctx, cancel := context.WithTimeout(ctx, askEtcdWithin/2)
	defer cancel()
	answers := make([]*clientv3.GetResponse, len(endpoints))
	var asking sync.WaitGroup
	for i, endpoint := range endpoints {
		asking.Go(func() {
			if conn, err := c.etcd.Dial(endpoint); err == nil {
				defer conn.Close()
				answers[i], _ = clientv3.NewKVFromKVClient(etcdserverpb.NewKVClient(conn), c.etcd).Get(ctx, key)
			}
		})
	}
	asking.Wait()
	for i, answer := range answers {
		if answer != nil && answer.Count > 0 {
			having = append(having, endpoints[i])
		} else if answer != nil {
			lacking = append(lacking, endpoints[i])
		}
	}
	return having, lacking
}
