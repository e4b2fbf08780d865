//go:build unix

package systemtest

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// nginx balances gRPC over servers, as the chart's Ingress has it done.
func nginx(t *testing.T, servers []string) (*clustertest.Process, string) {
	program, dir, address := clustertest.Installed(t, "nginx", "nginx-light"), t.TempDir(), clustertest.FreeAddr(t)
	config := fmt.Sprintf(`daemon off; master_process off; pid pid; error_log stderr; events {}
http {
  access_log off; client_max_body_size 0;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  upstream coordinators { server %s max_fails=0; }
  server { listen %s http2; location / { grpc_pass coordinators; } }
}`, strings.Join(servers, " max_fails=0; server "), address)
	must(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o600))
	p := clustertest.NewProcess(t, "nginx", "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	p.Program = program
	return p.Start(), address
}

func TestClientsAndWorkersOutlastKillsBehindNginx(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	clustertest.Installed(t, "nginx", "nginx-light")
	cluster := clustertest.NewCluster(t, 1, 2, 0)
	proxy, address := nginx(t, cluster.Servers)
	c := clustertest.Ready(t, 0, address)
	files, q := clustertest.Padded(clustertest.Example(t, "pumps.prism"), 8<<20, 0), clustertest.Pumps(0.9999)
	job, err := c.Submit(t.Context(), files, q, client.Options{})
	must(t, err)

	// No worker is attached, so the client waits through all of it.
	var heard atomic.Int64
	var waiting sync.WaitGroup
	defer waiting.Wait()
	waiting.Go(func() {
		if _, err := c.Watch(t.Context(), job.GetId(), func(*pb.Job) { heard.Add(1) }); err != nil {
			t.Errorf("the waiting client: %v", err)
		}
	})
	kill := func(processes ...*clustertest.Process) {
		before := heard.Load()
		clustertest.Eventually(t, "the client hears of its job", func() bool { return heard.Load() > before || t.Failed() })
		for _, p := range processes {
			p.Stop(syscall.SIGKILL)
		}
		for _, p := range processes {
			p.Start()
		}
	}
	kill(cluster.Coordinators...)
	kill(proxy)
	worker := clustertest.NewProcess(t, "worker", "worker", "--threads=1", "--server", address).Start()
	waiting.Wait()
	got, err := c.Result(t.Context(), job.GetId())
	must(t, err)
	if diff := clustertest.Differences(clustertest.Local(t, files, q), got); diff != "" {
		t.Error(diff)
	}

	// The worker comes back as well, and large streams and refusals get through.
	for _, p := range cluster.Coordinators {
		p.Stop(syscall.SIGKILL)
		p.Start()
	}
	clustertest.Eventually(t, "the worker is back", func() bool { return worker.Logged("attached to the cluster") > 1 })
	var file bytes.Buffer
	clustertest.Eventually(t, "a backup is made", func() bool { file.Reset(); return c.Backup(t.Context(), &file) == nil })
	must(t, c.Delete(t.Context(), job.GetId()))
	if done, err := c.Restore(t.Context(), bytes.NewReader(file.Bytes())); done.GetJobs() != 1 {
		t.Errorf("restored %v (%v)", done, err)
	}
	files.Model.Data = make([]byte, 80<<20)
	_, err = c.Submit(t.Context(), files, q, client.Options{})
	if _, ok := errors.AsType[*query.Error](err); !ok {
		t.Errorf("a model past the limit: %v", err)
	}
}
