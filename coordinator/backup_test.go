package coordinator_test

import (
	"bytes"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc/codes"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/cluster/backup"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/client"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/worker"
)

func TestARestoredJobGoesOnWithoutSolvingAStoredCellAgain(t *testing.T) {
	t.Parallel()
	_, lost := pair(t, coordinator.Config{})
	admin := lost.client(t, "")
	token := newToken(t, admin, "ana")
	ana, files := lost.client(t, token), clustertest.Padded(clustertest.Example(t, "pumps.prism"), 1<<20, 0)
	short, long := clustertest.Pumps(0.5), clustertest.Pumps(0.9999999)
	var solved atomic.Int64
	var seen sync.Map
	once := func(order *work.Order) {
		for _, task := range order.Tasks {
			if order.Spec.Question.Coverage != long.Coverage {
				continue
			} else if _, again := seen.LoadOrStore(task.ID, true); again {
				t.Errorf("%s is solved again", task.ID)
			}
		}
	}
	clustertest.Puppet(t, "w", []string{lost.Addr()}, rationed(files, 60, &solved, once))
	finished := submit(t, ana, files, short, client.Options{})
	before := int64(wantLocal(t, ana, finished, files, short).Stats.Solves)
	running := submit(t, ana, files, long, client.Options{})
	await(t, ana, running, func(job *pb.Job) bool {
		return solved.Load() >= 60 && before+int64(job.GetProgress().GetSolves()) == solved.Load()
	})
	var file bytes.Buffer
	wantCode(t, "an analyst's backup", ana.Backup(t.Context(), &file), codes.PermissionDenied)
	must(t, admin.Backup(t.Context(), &file))

	s := start(t, coordinator.Config{})
	for _, want := range [][4]int32{{2, 1, 0, 0}, {0, 0, 2, 1}} {
		done, err := s.client(t, "").Restore(t.Context(), bytes.NewReader(file.Bytes()))
		if must(t, err); [4]int32{done.GetJobs(), done.GetTokens(), done.GetSkippedJobs(), done.GetSkippedTokens()} != want {
			t.Errorf("got %v, want %v", done, want)
		}
	}
	ana = s.client(t, token)
	_, err := ana.Restore(t.Context(), bytes.NewReader(file.Bytes()))
	wantCode(t, "an analyst's restore", err, codes.PermissionDenied)
	wantLocal(t, ana, finished, files, short)
	// The model stays for the other job.
	must(t, ana.Delete(t.Context(), finished))
	clustertest.Puppet(t, "w", []string{s.Addr()}, rationed(files, 1<<40, &solved, once))
	wantTiling(t, wantLocal(t, ana, running, files, long))

	done, err := s.client(t, "").Restore(t.Context(), bytes.NewReader(file.Bytes()))
	if must(t, err); done.GetJobs() != 1 {
		t.Errorf("the deleted job does not come back: %v", done)
	}
	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	wantLocal(t, ana, finished, files, short)
}

func TestAWrongBackupLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	address := clustertest.Etcd(t, nil)
	c := start(t, coordinator.Config{Etcd: coordinator.Etcd{Endpoints: []string{address}}}).client(t, "")
	const key, record = "jobs/0123456789ab", `{"id": "0123456789ab", "spec": {"Model": {"Hash": "ab"}}}`
	for want, parts := range map[string][]string{
		"upgrade it":             {"99"},
		"lacks a file":           {"2", key, record, "files/cd", "x", "journals/0123456789ab/0", "x"},
		`"sequence" is unknown`:  {"2", key, record, "files/ab", "x", "results/0123456789ab", "x", "sequence", "x"},
		`"results/1" is unknown`: {"2", "results/1", "x"},
		`"jobs/1" is unknown`:    {"2", "jobs/1", record},
		"token that cannot be":   {"2", "tokens/a", `{"name": "../a"}`},
	} {
		var file bytes.Buffer
		must(t, backup.Write(&file, parts[0], func(add backup.Each) error {
			for i := 1; i < len(parts); i += 2 {
				must(t, add(parts[i], []byte(parts[i+1])))
			}
			return nil
		}))
		_, err := c.Restore(t.Context(), bytes.NewReader(file.Bytes()))
		wantFault(t, err, want)
	}
	_, err := c.Restore(t.Context(), strings.NewReader("ctmc"))
	wantFault(t, err, "no backup of parlift")
	left, err := dialEtcd(t, address).Get(t.Context(), "/parlift/v1/", clientv3.WithPrefix(), clientv3.WithKeysOnly())
	if must(t, err); left.Count != 1 {
		t.Errorf("etcd holds %v", left.Kvs)
	}
}

// cutting breaks a link at its first write.
type cutting struct {
	bytes.Buffer
	link *clustertest.Proxy
}

func (c *cutting) Write(data []byte) (int, error) {
	if c.Len() == 0 {
		c.link.Break()
		c.link.Mend()
	}
	return c.Buffer.Write(data)
}

func TestABackupThatBreaksOffIsNotBegunAgainInTheSameFile(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{})
	submit(t, s.client(t, ""), clustertest.Padded(clustertest.Example(t, "pumps.prism"), 4<<20, 0), clustertest.Pumps(0.9), client.Options{})
	file := &cutting{link: clustertest.NewProxy(t, s.Addr)}
	err := clustertest.Connect(t, client.Config{Servers: []string{file.link.Addr()}}).Backup(t.Context(), file)
	// All of it may have been on its way before the cut.
	if whole := backup.Check(&file.Buffer) == nil; err == nil && !whole || err != nil && !strings.Contains(err.Error(), "broke off") {
		t.Errorf("got %v, and whole is %v", err, whole)
	}
}
