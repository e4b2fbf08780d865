package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/zap"

	"github.com/parlift/parlift/internal/cluster/clustertest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func dial(t *testing.T, address string) *clientv3.Client {
	client, err := clientv3.New(clientv3.Config{Endpoints: []string{address}, Logger: zap.NewNop()})
	must(t, err)
	t.Cleanup(func() { client.Close() })
	return client
}

// open returns a store behind a link, and a client that goes around the link.
func open(t *testing.T) (*Store, *clustertest.Proxy, *clientv3.Client) {
	address := clustertest.Etcd(t, nil)
	link, direct := clustertest.NewProxy(t, func() string { return address }), dial(t, address)
	elected, err := direct.Put(t.Context(), "leader", "")
	must(t, err)
	s, err := Open(t.Context(), dial(t, link.Addr()), "leader", elected.Header.Revision, func(time.Duration) {})
	must(t, err)
	t.Cleanup(s.Close)
	return s, link, direct
}

// versions counts the writes to a key.
func versions(t *testing.T, client *clientv3.Client, key string) (n int64) {
	response, err := client.Get(t.Context(), Root+key)
	must(t, err)
	for _, kv := range response.Kvs {
		n += kv.Version
	}
	return n
}

func TestADeposedLeaderWritesNothing(t *testing.T) {
	s, _, direct := open(t)
	_, err := direct.Delete(t.Context(), "leader")
	must(t, err)
	if err := s.Write(Put("key", nil)); !errors.Is(err, ErrDeposed) || versions(t, direct, "key") != 0 || s.Context().Err() == nil {
		t.Errorf("got %v", err)
	}
}

func TestAWriteThatTimesOutYetCommitsCountsOnce(t *testing.T) {
	s, link, direct := open(t)
	link.Deafen()
	time.AfterFunc(2*patience, link.Mend)
	must(t, s.Write(Put("key", nil)))
	must(t, s.Write(Put("next", nil)))
	if key, next := versions(t, direct, "key"), versions(t, direct, "next"); key != 1 || next != 1 {
		t.Errorf("the keys were written %d and %d times", key, next)
	}
}

func TestWritesAreGroupedWithinEtcdsLimits(t *testing.T) {
	s, _, direct := open(t)
	const writers = 600
	var writing sync.WaitGroup
	for i := range writers {
		writing.Go(func() {
			value := []byte{1}
			if i%100 == 0 {
				value = make([]byte, 900<<10)
			}
			if err := s.Write(Put(fmt.Sprint("keys/", i), value)); err != nil {
				t.Error(err)
			}
		})
	}
	writing.Wait()
	stored := 0
	must(t, s.Scan("keys/", func(string, []byte) error { stored++; return nil }))
	if transactions := versions(t, direct, "sequence"); stored != writers || transactions >= writers {
		t.Errorf("%d keys in %d transactions", stored, transactions)
	}
}

func TestOnlyWholeBlobsAreRead(t *testing.T) {
	s, _, _ := open(t)
	data := make([]byte, 3*chunkSize+1)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	want := map[string][]byte{"b/0": {}, "b/1": data[:chunkSize], "b/2": data, "b/3": data[:7]}
	// An interrupted write is followed by a shorter one under b/3, and by none under b/4.
	for _, key := range []string{"b/3/000000", "b/3/000001", "b/4/000000"} {
		must(t, s.Write(Put(key, []byte{moreMark, 0})))
	}
	for key, value := range want {
		must(t, s.WriteBlob(key, value))
	}
	var keys []string
	must(t, s.ScanBlobs("b/", func(key string, value []byte) error {
		var again []byte
		must(t, s.ReadBlob(key, func(chunk []byte) error { again = append(again, chunk...); return nil }))
		if keys = append(keys, key); !bytes.Equal(value, want[key]) || !bytes.Equal(again, value) {
			t.Errorf("%s comes back changed", key)
		}
		return nil
	}))
	names, err := s.Children("b/")
	if must(t, err); len(keys) != len(want) || !slices.Equal(names, []string{"0", "1", "2", "3", "4"}) {
		t.Errorf("blobs %v, names %v", keys, names)
	}
	if err := s.ReadBlob("b/4", func([]byte) error { return nil }); !errors.Is(err, ErrMissing) {
		t.Errorf("got %v", err)
	}
}

func TestAFrozenViewOutlastsChangesAndCompaction(t *testing.T) {
	s, _, direct := open(t)
	must(t, s.Write(Put("key", []byte("0"))))
	var seen []string
	tries := 0
	must(t, s.Frozen(func(v View) error {
		tries++
		if must(t, s.Write(Put("key", fmt.Append(nil, tries)))); tries == 1 {
			must(t, Compact(t.Context(), direct))
		}
		return v.Scan("key", func(_ string, value []byte) error { seen = append(seen, string(value)); return nil })
	}))
	if !slices.Equal(seen, []string{"1"}) {
		t.Errorf("%d tries saw %q", tries, seen)
	}
}

func TestATermWithoutElectionOnlyDeletesAndGivesWay(t *testing.T) {
	first, _, direct := open(t)
	must(t, first.Write(Put("a", nil), Put("b", nil)))
	s, err := OpenFull(t.Context(), direct, "election/", func(time.Duration) {})
	must(t, err)
	defer s.Close()
	must(t, s.Write(Delete("a")))
	if err := s.Write(Put("c", nil)); !errors.Is(err, ErrFull) {
		t.Errorf("a put: %v", err)
	}
	_, err = direct.Put(t.Context(), "election/1", "")
	must(t, err)
	if err := s.Write(Delete("b")); !errors.Is(err, ErrDeposed) || versions(t, direct, "a")+versions(t, direct, "c") != 0 || versions(t, direct, "b") != 1 {
		t.Errorf("a deletion after an election: %v", err)
	}
}

// secretive answers as etcd 3.6.0 does to a user who is not root.
type secretive struct{ clientv3.Maintenance }

func (secretive) Status(context.Context, string) (*clientv3.StatusResponse, error) {
	return nil, rpctypes.ErrPermissionDenied
}

func TestMetricsStandInForARefusedStatus(t *testing.T) {
	client := dial(t, clustertest.Etcd(t, func(config *embed.Config) { config.QuotaBackendBytes = 77 << 20 }))
	gauge := NewGauge(client, nil)
	want, err := gauge.Measure(t.Context())
	must(t, err)
	client.Maintenance = secretive{}
	got, err := gauge.Measure(t.Context())
	if must(t, err); got.Version != want.Version || got.Quota != 77<<20 || got.Used == 0 {
		t.Errorf("got %+v, and by the status %+v", got, want)
	}
}
