//go:build unix

package coordinator_test

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"google.golang.org/grpc/codes"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/worker"
)

// bulky takes 1.5 MiB in the store.
func bulky(t *testing.T, seed int) query.Files {
	return clustertest.Padded(clustertest.Example(t, "pumps.prism"), 2<<20, byte(seed))
}

func statusOf(t *testing.T, etcd *clientv3.Client) (status *clientv3.StatusResponse) {
	clustertest.Eventually(t, "etcd has a leader", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		status, _ = etcd.Status(ctx, etcd.Endpoints()[0])
		return status != nil && status.Leader != 0
	})
	return status
}

func TestAnIdleLeaderLeavesATightEtcdAlone(t *testing.T) {
	t.Parallel()
	const quota = 32 << 20
	address := clustertest.Etcd(t, func(config *embed.Config) { config.QuotaBackendBytes = quota })
	etcd := dialEtcd(t, address)
	for i := range 128 {
		_, err := etcd.Put(t.Context(), fmt.Sprint("live/", i), strings.Repeat("x", quota/2/128))
		must(t, err)
	}
	c := start(t, coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{address}}}).client(t, "")
	last := submit(t, c, bulky(t, 0), clustertest.Pumps(0.9), client.Options{})
	// Compactions and writes all go through the log.
	rest := func() (used int64) {
		first := statusOf(t, etcd).RaftIndex
		clustertest.Eventually(t, "etcd's log stands still", func() bool {
			before := statusOf(t, etcd)
			if before.RaftIndex > first+10 {
				t.Fatal("the leader keeps etcd busy")
			}
			time.Sleep(2500 * time.Millisecond)
			used = before.DbSizeInUse
			return statusOf(t, etcd).RaftIndex == before.RaftIndex
		})
		return used
	}
	used := rest()
	must(t, c.Delete(t.Context(), last))
	clustertest.Eventually(t, "the deletion has freed its space", func() bool { return statusOf(t, etcd).DbSizeInUse < used-1<<20 })
	if used = rest(); used < quota/2 {
		t.Errorf("only %d bytes are in use", used)
	}
}

// installed starts the machine's etcd, whose last argument is its quota.
func installed(t *testing.T, quota int) (clustertest.Member, *clientv3.Client) {
	members, _ := clustertest.InstalledEtcd(t, "etcd")
	m := members[0]
	m.Args = append(m.Args, "--quota-backend-bytes", fmt.Sprint(quota))
	m.Start()
	etcd := dialEtcd(t, m.Client)
	t.Log("etcd", statusOf(t, etcd).Version)
	return m, etcd
}

func TestAnInstalledEtcdCountsWritesAgainstItsQuota(t *testing.T) {
	t.Parallel()
	_, etcd := installed(t, 8<<20)
	elected, err := etcd.Put(t.Context(), "leader", "")
	must(t, err)
	s, err := store.Open(t.Context(), etcd, "leader", elected.Header.Revision, func(time.Duration) {})
	must(t, err)
	defer s.Close()
	// etcd knows its size as of its last commit, which comes ten times a second.
	for i := 0; s.Write(store.Put(fmt.Sprint(i), make([]byte, 1<<20))) == nil; i++ {
		if time.Sleep(100 * time.Millisecond); i == 40 {
			t.Fatal("40 MiB went into a quota of 8")
		}
	}
	must(t, s.Write(store.Delete("0")))
}

func TestAUserWhoIsNotRootKeepsWithinAnInstalledEtcdsQuota(t *testing.T) {
	t.Parallel()
	m, etcd := installed(t, 8<<20)
	ctx := t.Context()
	ok := func(_ any, err error) { must(t, err) }
	for _, name := range []string{"root", "parlift"} {
		ok(etcd.UserAdd(ctx, name, name+"'s password"))
		ok(etcd.RoleAdd(ctx, name))
		ok(etcd.UserGrantRole(ctx, name, name))
	}
	ok(etcd.RoleGrantPermission(ctx, "parlift", "/parlift/", clientv3.GetPrefixRangeEnd("/parlift/"), clientv3.PermissionType(clientv3.PermReadWrite)))
	ok(etcd.AuthEnable(ctx))
	// Two names of one member are of one cluster.
	endpoints := []string{m.Client, clustertest.NewProxy(t, func() string { return m.Client }).Addr()}
	s := start(t, coordinator.Config{Etcd: coordinator.Etcd{Endpoints: endpoints, Username: "parlift", Password: "parlift's password"}})
	c, files, q := s.client(t, ""), clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9)
	_, err := c.Submit(ctx, clustertest.Padded(files, 8<<20, 0), q, client.Options{})
	if wantCode(t, "a large job", err, codes.ResourceExhausted); !strings.Contains(fmt.Sprint(err), "of its 8 MiB") {
		t.Errorf("the quota is not known: %v", err)
	}
	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	wantLocal(t, c, submit(t, c, files, q, client.Options{}), files, q)
}

// wantWayOut fills a store with 9 MiB, has it opened with a quota of 8, and deletes jobs until it works.
func wantWayOut(t *testing.T, roomy server, shrink func() []server) {
	q := clustertest.Pumps(0.9)
	var ids []string
	for i := range 6 {
		ids = append(ids, submit(t, roomy.client(t, ""), bulky(t, i), q, client.Options{}))
	}
	roomy.stop()
	servers := shrink()
	c := servers[0].client(t, "")
	_, err := c.Submit(t.Context(), bulky(t, 99), q, client.Options{})
	wantCode(t, "a submission", err, codes.ResourceExhausted)
	_, err = c.Cancel(t.Context(), ids[0])
	wantCode(t, "cancelling", err, codes.ResourceExhausted)
	var file bytes.Buffer
	if must(t, c.Backup(t.Context(), &file)); file.Len() < 9<<20 {
		t.Errorf("the backup has %d bytes", file.Len())
	}
	for i, id := range ids[1:] {
		must(t, servers[i%len(servers)].client(t, "").Delete(t.Context(), id))
	}
	startWorker(t, worker.Config{Servers: []string{servers[0].Addr()}})
	wantLocal(t, c, ids[0], bulky(t, 0), q)
	clustertest.Eventually(t, "jobs are taken again", func() bool {
		_, err := c.Submit(t.Context(), clustertest.Example(t, "pumps.prism"), q, client.Options{})
		return err == nil
	})
}

func TestThereIsAWayOutOfAnOverfullInstalledEtcd(t *testing.T) {
	t.Parallel()
	m, _ := installed(t, 64<<20)
	config := coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{m.Client}}}
	wantWayOut(t, start(t, config), func() []server {
		m.Stop(syscall.SIGTERM)
		m.Args[len(m.Args)-1] = fmt.Sprint(8 << 20)
		m.Start()
		return []server{start(t, config), start(t, config)}
	})
}

func TestThereIsAWayOutOfAnOverfullDataDir(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	wantWayOut(t, start(t, coordinator.Config{DataDir: dir}), func() []server {
		return []server{start(t, coordinator.Config{DataDir: dir, QuotaBytes: 8 << 20})}
	})
}
