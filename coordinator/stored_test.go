package coordinator_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/worker"
)

// testdata/layout1.json is all that etcd held of a finished job, a running one and
// a token. It stands for users' data, so it must never be written again.
func TestDataOfLayout1Opens(t *testing.T) {
	t.Parallel()
	const storedToken = "parlift_HZY4XOZGSTO25MT2D2VFDWRE3Y"
	data, err := os.ReadFile("testdata/layout1.json")
	must(t, err)
	var stored map[string][]byte
	must(t, json.Unmarshal(data, &stored))
	address := clustertest.Etcd(t, nil)
	etcd := dialEtcd(t, address)
	for key, value := range stored {
		_, err := etcd.Put(t.Context(), key, string(value))
		must(t, err)
	}

	s := start(t, coordinator.Config{
		Etcd: coordinator.Etcd{Endpoints: []string{address}}, AdminToken: adminToken, WorkerToken: workerToken, Retention: math.MaxInt64,
	})
	c := s.client(t, storedToken)
	const finished, running = "3fdcb46dcaa4", "2c7bd068ad53"
	await(t, c, running, func(job *pb.Job) bool {
		return job.GetProgress().GetSolves() == 7 && job.GetProgress().GetWaiting() == 2
	})
	// The first release stays away from any layout but "1".
	layout, err := etcd.Get(t.Context(), "/parlift/layout")
	if must(t, err); string(layout.Kvs[0].Value) != "2" {
		t.Errorf("the layout is still %s", layout.Kvs[0].Value)
	}
	for key, value := range stored {
		kept, err := etcd.Get(t.Context(), key)
		if must(t, err); key != "/parlift/layout" && key != "/parlift/v1/sequence" && (kept.Count != 1 || !bytes.Equal(kept.Kvs[0].Value, value)) {
			t.Errorf("%s has become %v", key, kept.Kvs)
		}
	}
	startWorker(t, worker.Config{Servers: []string{s.Addr()}, Token: workerToken})

	// The model has one transition at the rate x/y, on x=0.5:1,y=1:2, and the
	// property P<=0.5 [F<=1 …] holds where x <= y·ln 2.
	const corner = 1 / math.Ln2
	const share = math.Ln2*(corner*corner-1) - (corner - 1) + (2 - corner)
	for id, unknown := range map[string]float64{finished: 1e-2, running: 1e-6} {
		await(t, c, id, ended)
		r, err := c.Result(t.Context(), id)
		must(t, err)
		if wantTiling(t, r); !r.Complete || r.Shares.Satisfied > share || r.Shares.Violated > 1-share || r.Shares.Unknown() > unknown {
			t.Errorf("%s has the shares %+v, want %v satisfied", id, r.Shares, share)
		}
	}
}
