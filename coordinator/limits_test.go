package coordinator_test

import (
	"errors"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/zap"
	"google.golang.org/grpc/codes"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/worker"
)

func wantFault(t *testing.T, err error, text string) {
	t.Helper()
	if _, ok := errors.AsType[*query.Error](err); !ok || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want bad input with %q", err, text)
	}
}

func TestLimitsRefuseClearly(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{MaxModelBytes: 1 << 20, MaxStates: 3, MaxJobs: 2})
	c, files, q := s.client(t, ""), clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9)
	_, err := c.Submit(t.Context(), clustertest.Padded(files, 8<<20, 0), q, client.Options{})
	wantFault(t, err, "limit of 1 MiB")
	greedy := q
	greedy.MaxStates = 4
	_, err = c.Submit(t.Context(), files, greedy, client.Options{})
	wantFault(t, err, "limit of 3 states")

	first, second := submit(t, c, files, q, client.Options{}), submit(t, c, files, q, client.Options{})
	_, err = c.Submit(t.Context(), files, q, client.Options{})
	wantCode(t, "a third job", err, codes.ResourceExhausted)
	submit(t, s.client(t, newToken(t, c, "ana")), files, q, client.Options{})
	_, err = c.Cancel(t.Context(), first)
	must(t, err)
	submit(t, c, files, q, client.Options{})

	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	await(t, c, second, ended)
	_, err = c.Result(t.Context(), second)
	wantFault(t, err, "states")
}

func TestAFullStoreRefusesAndLosesNothing(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{QuotaBytes: 8 << 20})
	c, files, q := s.client(t, ""), clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9)
	var ids []string
	for {
		job, err := c.Submit(t.Context(), clustertest.Padded(files, 2<<20, byte(len(ids))), q, client.Options{})
		if err != nil || len(ids) > 8 {
			wantCode(t, "the last job", err, codes.ResourceExhausted)
			break
		}
		ids = append(ids, job.GetId())
	}
	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	for i, id := range ids {
		wantLocal(t, c, id, clustertest.Padded(files, 2<<20, byte(i)), q)
		must(t, c.Delete(t.Context(), id))
	}
	clustertest.Eventually(t, "there is room again", func() bool {
		_, err := c.Submit(t.Context(), clustertest.Padded(files, 4<<20, 99), q, client.Options{})
		return err == nil
	})
}

func dialEtcd(t *testing.T, address string) *clientv3.Client {
	etcd, err := clientv3.New(clientv3.Config{Endpoints: []string{address}, Logger: zap.NewNop()})
	must(t, err)
	t.Cleanup(func() { etcd.Close() })
	return etcd
}

func TestACoordinatorClearsEtcdsSpaceAlarm(t *testing.T) {
	t.Parallel()
	address := clustertest.Etcd(t, func(config *embed.Config) { config.QuotaBackendBytes = 4 << 20 })
	etcd := dialEtcd(t, address)
	clustertest.Eventually(t, "history has filled etcd", func() bool {
		_, err := etcd.Put(t.Context(), "filler", strings.Repeat("x", 256<<10))
		return err != nil
	})
	c := start(t, coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{address}}}).client(t, "")
	submit(t, c, clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9), client.Options{})
}

func TestJobsExpireAndModelsGoWithTheLast(t *testing.T) {
	t.Parallel()
	address := clustertest.Etcd(t, nil)
	etcd := dialEtcd(t, address)
	count := func(prefix string) int64 {
		response, err := etcd.Get(t.Context(), "/parlift/v1/"+prefix, clientv3.WithPrefix(), clientv3.WithCountOnly())
		must(t, err)
		return response.Count
	}
	s := start(t, coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{address}}, Retention: time.Second})
	c, files, q := s.client(t, ""), clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9)
	first := submit(t, c, files, q, client.Options{})
	submit(t, c, files, q, client.Options{})
	_, err := c.Cancel(t.Context(), first)
	must(t, err)
	clustertest.Eventually(t, "the first job has expired", func() bool { return count("jobs/") == 1 })
	if count("files/") != 1 {
		t.Error("the model is not stored once")
	}
	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	clustertest.Eventually(t, "only the last write's mark is left", func() bool { return count("") == 1 })
}

func TestANewerLayoutIsLeftAlone(t *testing.T) {
	t.Parallel()
	address := clustertest.Etcd(t, nil)
	_, err := dialEtcd(t, address).Put(t.Context(), "/parlift/layout", "3")
	must(t, err)
	c, err := coordinator.Start(t.Context(), coordinator.Config{Listen: "127.0.0.1:0", HTTP: "127.0.0.1:0", Log: quiet, Etcd: coordinator.Etcd{Endpoints: []string{address}}})
	must(t, err)
	if err := c.Wait(); err == nil || !strings.Contains(err.Error(), "upgrade parlift") {
		t.Errorf("got %v", err)
	}
}

// An autoscaler at zero workers starts one when it sees waiting work.
func TestAnInspectionAsksForAWorkerAndWaitsForIt(t *testing.T) {
	t.Parallel()
	const request = `{"files": {"model": {"name": "m.prism", "data": "Y3RtYyBtb2R1bGUgbSB4OiBib29sOyBlbmRtb2R1bGU="}}}`
	if code, body := start(t, coordinator.Config{InspectTimeout: time.Millisecond}).http(t, "POST", "/v1/inspect", request); code != http.StatusGatewayTimeout {
		t.Errorf("without patience: %d %s", code, body)
	}
	s := start(t, coordinator.Config{InspectTimeout: time.Hour})
	var asking sync.WaitGroup
	asking.Go(func() {
		if code, body := s.http(t, "POST", "/v1/inspect", request); code != http.StatusOK {
			t.Errorf("with patience: %d %s", code, body)
		}
	})
	clustertest.Eventually(t, "work is seen to wait", func() bool {
		_, metrics := s.http(t, "GET", "/metrics", "")
		return strings.Contains(metrics, "\nparlift_waiting_seconds 1\n")
	})
	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	asking.Wait()
}
