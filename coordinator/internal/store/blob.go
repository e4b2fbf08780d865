package store

import (
	"errors"
	"fmt"
	"strings"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// A blob is a value of any size, in chunks under KEY/000000, KEY/000001 and so
// on. A chunk's first byte says whether it is the last, so a blob exists from
// the moment that chunk does.
const (
	chunkSize = 512 << 10
	moreMark  = '+'
	lastMark  = '.'
	// pageBytes is about how much one read returns.
	pageBytes = 4 << 20
)

// ErrMissing says that there is no whole blob under a key.
var ErrMissing = errors.New("not stored")

// WriteBlob stores data, and applies the operations together with its last chunk.
func (s *Store) WriteBlob(key string, data []byte, with ...Op) error {
	for i := 0; ; i++ {
		name := fmt.Sprintf("%s/%06d", key, i)
		if len(data) <= chunkSize {
			return s.Write(append(with, Op{key: name, value: string(lastMark) + string(data)})...)
		}
		if err := s.Write(Op{key: name, value: string(moreMark) + string(data[:chunkSize])}); err != nil {
			return err
		}
		data = data[chunkSize:]
	}
}

// View reads the keys as they are, or as they were at one revision.
type View struct {
	store    *Store
	revision int64
}

// Revision grows with each change to etcd.
func (s *Store) Revision() (int64, error) {
	response, err := s.guarded(clientv3.OpGet(sequenceKey))
	return response.GetResponseRange().GetHeader().GetRevision(), err
}

// Frozen has a function read one moment's keys. If that moment is compacted away
// meanwhile, it calls the function again with a later one.
func (s *Store) Frozen(read func(View) error) error {
	for {
		revision, err := s.Revision()
		if err == nil {
			err = read(View{s, revision})
		}
		if !errors.Is(err, rpctypes.ErrCompacted) {
			return err
		}
	}
}

// ReadBlob gives a blob's chunks in order.
func (v View) ReadBlob(key string, each func([]byte) error) error {
	whole := false
	err := v.Scan(key+"/", func(_ string, chunk []byte) error {
		if whole || len(chunk) == 0 {
			return nil
		}
		whole = chunk[0] == lastMark
		return each(chunk[1:])
	})
	if err == nil && !whole {
		return ErrMissing
	}
	return err
}

// ScanBlobs gives the whole blobs under a prefix, in the order of their keys.
// It passes over what interrupted writes have left behind.
func (v View) ScanBlobs(prefix string, each func(key string, data []byte) error) error {
	var current, given string
	var data []byte
	return v.Scan(prefix, func(name string, chunk []byte) error {
		key := name[:max(strings.LastIndexByte(name, '/'), 0)]
		if key != current {
			current, data = key, nil
		}
		if key == given || len(chunk) == 0 {
			return nil
		}
		if data = append(data, chunk[1:]...); chunk[0] != lastMark {
			return nil
		}
		given = key
		return each(key, data)
	})
}

// Scan gives the keys under a prefix in order, with their values.
func (v View) Scan(prefix string, each func(key string, value []byte) error) error {
	from, end := Root+prefix, clientv3.GetPrefixRangeEnd(Root+prefix)
	for limit := pageBytes / chunkSize; ; {
		response, err := v.store.guarded(clientv3.OpGet(from, clientv3.WithRange(end), clientv3.WithLimit(int64(limit)), clientv3.WithRev(v.revision)))
		if err != nil {
			return err
		}
		page, largest := response.GetResponseRange(), 1
		for _, kv := range page.GetKvs() {
			if err := each(string(kv.Key[len(Root):]), kv.Value); err != nil {
				return err
			}
			from, largest = string(kv.Key)+"\x00", max(largest, len(kv.Value))
		}
		if !page.GetMore() {
			return nil
		}
		limit = min(max(pageBytes/largest, 1), 4*limit, 512)
	}
}

// Children lists the names that come between a prefix and the next slash.
func (s *Store) Children(prefix string) ([]string, error) {
	var names []string
	for from, end := Root+prefix, clientv3.GetPrefixRangeEnd(Root+prefix); ; {
		response, err := s.guarded(clientv3.OpGet(from, clientv3.WithRange(end), clientv3.WithLimit(512), clientv3.WithKeysOnly()))
		if err != nil {
			return nil, err
		}
		page := response.GetResponseRange()
		for _, kv := range page.GetKvs() {
			name, _, _ := strings.Cut(string(kv.Key[len(Root+prefix):]), "/")
			if len(names) == 0 || names[len(names)-1] != name {
				names, from = append(names, name), clientv3.GetPrefixRangeEnd(Root+prefix+name+"/")
			}
		}
		if !page.GetMore() {
			return names, nil
		}
	}
}
