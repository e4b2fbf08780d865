package coordinator_test

import (
	"context"
	"flag"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/worker"
)

const (
	adminToken  = "the-admin-of-this-test"
	workerToken = "a-worker-of-this-test"
)

// TestMain runs more tests at once than a small machine has cores, since most wait for a lease or a heartbeat.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "5"); err != nil {
		panic(err)
	}
	m.Run()
}

var quiet = slog.New(slog.DiscardHandler)

type server struct {
	*coordinator.Coordinator
	stop func()
}

// start returns a coordinator that is ready, with an embedded etcd unless the config names one.
func start(t *testing.T, config coordinator.Config) server {
	t.Helper()
	if config.Etcd.Endpoints == nil && config.DataDir == "" {
		config.DataDir = t.TempDir()
	}
	config.Listen, config.HTTP, config.Log = "127.0.0.1:0", "127.0.0.1:0", quiet
	ctx, cancel := context.WithCancel(context.Background())
	c, err := coordinator.Start(ctx, config)
	if err != nil {
		cancel()
		t.Fatal(err)
	}
	s := server{c, sync.OnceFunc(func() {
		cancel()
		if err := c.Wait(); err != nil {
			t.Error(err)
		}
	})}
	t.Cleanup(s.stop)
	if config.Certificate == nil {
		clustertest.Eventually(t, "a leader is known", func() bool {
			code, _ := s.http(t, "GET", "/readyz", "")
			return code == http.StatusOK
		})
	}
	return s
}

// pair is a leader and a follower on one etcd.
func pair(t *testing.T, config coordinator.Config) (leader, follower server) {
	config.Etcd.Endpoints = []string{clustertest.Etcd(t, nil)}
	return start(t, config), start(t, config)
}

func (s server) client(t *testing.T, token string) *client.Client {
	return clustertest.Connect(t, client.Config{Servers: []string{s.Addr()}, Token: token})
}

// http takes headers as "Name: value".
func (s server) http(t *testing.T, method, path, body string, headers ...string) (int, string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, "http://"+s.HTTPAddr()+path, strings.NewReader(body))
	must(t, err)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		if request.Header.Set(name, value); name == "Host" {
			request.Host = value
		}
	}
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(answer)
}

func startWorker(t *testing.T, config worker.Config) {
	config.Log, config.Threads, config.DrainTimeout = quiet, 2, 1
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		if err := worker.Run(t.Context(), config); err != nil {
			t.Error(err)
		}
	})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantCode(t *testing.T, what string, err error, want codes.Code) {
	t.Helper()
	if status.Code(err) != want {
		t.Errorf("%s: got %v (%v), want %v", what, status.Code(err), err, want)
	}
}

func submit(t *testing.T, c *client.Client, files query.Files, q query.Question, options client.Options) string {
	t.Helper()
	job, err := c.Submit(t.Context(), files, q, options)
	must(t, err)
	return job.GetId()
}

// await returns a job once it passes a test.
func await(t *testing.T, c *client.Client, id string, holds func(*pb.Job) bool) (job *pb.Job) {
	t.Helper()
	clustertest.Eventually(t, "job "+id+" has come far enough", func() bool {
		job, _ = c.Job(t.Context(), id)
		return job != nil && holds(job)
	})
	return job
}

func ended(job *pb.Job) bool { return job.GetEndTime() != nil }

// wantLocal waits for a job, and holds its result against that of a local run.
func wantLocal(t *testing.T, c *client.Client, id string, files query.Files, q query.Question) *result.Result {
	t.Helper()
	await(t, c, id, ended)
	got, err := c.Result(t.Context(), id)
	must(t, err)
	if diff := clustertest.Differences(clustertest.Local(t, files, q), got); diff != "" {
		t.Error(diff)
	}
	return got
}

// wantTiling checks the cells' total volume, and that samples lie in one cell each.
func wantTiling(t *testing.T, r *result.Result) {
	t.Helper()
	var volume float64
	for _, cell := range r.Cells {
		volume += r.Region.Share(cell.Box)
	}
	if volume < 1-1e-9 || volume > 1+1e-9 {
		t.Errorf("the cells take %v of the region", volume)
	}
	hull := r.Region.Hull()
	for i := range 37 {
		point := []float64{hull[0].Min + hull[0].Width()*float64(i+1)/41, hull[1].Min + hull[1].Width()*float64(i*7%37+1)/43}
		holders := 0
		for _, cell := range r.Cells {
			if cell.Box.Contains(point) {
				holders++
			}
		}
		if holders != 1 {
			t.Errorf("%d cells hold %v", holders, point)
		}
	}
}
