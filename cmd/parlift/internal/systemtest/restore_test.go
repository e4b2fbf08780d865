//go:build unix

package systemtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parlift(t *testing.T, args ...string) string {
	t.Helper()
	output, err := clustertest.Run(t, args...)
	if err != nil {
		t.Fatalf("parlift %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return output
}

// wantRestore backs up in the middle of a job, has all data lost, and restores.
func wantRestore(t *testing.T, servers []string, lose func()) {
	c, file := clustertest.Ready(t, 0, servers...), filepath.Join(t.TempDir(), "backup")
	finish := startHeldJob(t, c, servers...)
	parlift(t, "backup", file, "--server", strings.Join(servers, ","))
	lose()
	if jobs, err := c.Jobs(t.Context()); len(jobs) != 0 || err != nil {
		t.Fatalf("%d jobs outlast the loss (%v)", len(jobs), err)
	}
	parlift(t, "restore", file, "--server", strings.Join(servers, ","))
	finish()
}

func TestServeIsRestoredInTheMiddleOfAJob(t *testing.T) {
	t.Parallel()
	p, server := serve(t, 0)
	wantRestore(t, []string{server}, func() {
		p.Stop(syscall.SIGKILL)
		must(t, os.RemoveAll(p.Args[2]))
		p.Start()
	})
}

// The coordinators run on while their etcd is founded anew.
func TestAClusterIsRestoredInTheMiddleOfAJob(t *testing.T) {
	t.Parallel()
	cluster := clustertest.NewCluster(t, 3, 2, 0)
	wantRestore(t, cluster.Servers, func() {
		for i, member := range cluster.Etcd {
			member.Stop(syscall.SIGKILL)
			must(t, os.RemoveAll(cluster.Dirs[i]))
		}
		for _, member := range cluster.Etcd {
			member.Start()
		}
	})
}

// The commands are those of docs/operations.md.
func TestASnapshotOfEtcdIsRestoredAsOneClusterOrRefused(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	program := clustertest.Installed(t, "etcdctl", "etcd-client")
	etcdctl := func(args ...string) {
		if output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput(); err != nil {
			t.Fatalf("etcdctl %v: %v\n%s", args, err, output)
		}
	}
	members, roster := clustertest.InstalledEtcd(t, "a", "b", "c")
	var endpoints []string
	for _, m := range members {
		m.Start()
		endpoints = append(endpoints, m.Client)
	}
	p := clustertest.NewProcess(t, "coordinator", "coordinator", "--listen=127.0.0.1:0", "--http=127.0.0.1:0", "--etcd", strings.Join(endpoints, ",")).Start()
	server, snapshot := clustertest.NewProxy(t, p.Addr).Addr(), filepath.Join(t.TempDir(), "snapshot")
	finish := startHeldJob(t, clustertest.Ready(t, 0, server), server)
	etcdctl("snapshot", "save", snapshot, "--endpoints", endpoints[0])
	restore := func(flags func(clustertest.Member) []string) {
		p.Stop(syscall.SIGKILL)
		for _, m := range members {
			m.Stop(syscall.SIGKILL)
			must(t, os.RemoveAll(m.Dir))
			etcdctl(append([]string{"snapshot", "restore", snapshot, "--data-dir", m.Dir}, flags(m)...)...)
		}
		for _, m := range members {
			m.Start()
		}
		p.Start()
	}

	restore(func(clustertest.Member) []string { return nil })
	clustertest.Eventually(t, "the coordinator refuses", func() bool { return p.Logged("different clusters of etcd") > 0 })
	if state := p.Stop(0); state.ExitCode() != 1 {
		t.Errorf("the coordinator ends with %v", state)
	}
	restore(func(m clustertest.Member) []string {
		return []string{"--name", m.Name, "--initial-cluster", roster, "--initial-advertise-peer-urls", m.Peer}
	})
	if finish(); p.Logged("different clusters of etcd") != 1 {
		t.Error("one cluster is taken for several")
	}
	if _, err := clustertest.Connect(t, client.Config{Servers: []string{server}}).CreateToken(t.Context(), "ana", 0); err != nil {
		t.Error(err)
	}
}
