package jobs

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/refine"
)

// An entry's first byte says whether it begins a gob stream, which each leader
// does once, or goes on with one. Another encoding would take other bytes.
const (
	gobBegins    = 1
	gobContinues = 2
)

// entry is what a job stores at once.
type entry struct {
	// Header is JSON, and only in the first entry.
	Header  []byte
	Changes []refine.Change
}

// journal is a running job's frontier, finished cells and policy, as the list of
// changes that led to them. One key for many changes costs etcd far less than one
// for each cell. No node is put more than twice, so the list stays within a few
// times the size of the partition.
type journal struct {
	id      string
	entries int
	coder   work.Coder[entry]
	begun   bool
}

func (j *journal) key(n int) string { return fmt.Sprintf("%s%s/%010d", journalPrefix, j.id, n) }

// encode returns the key and the value of the next entry, which must then be stored.
func (j *journal) encode(e *entry) (string, []byte, error) {
	mark := byte(gobContinues)
	if !j.begun {
		mark, j.begun = gobBegins, true
	}
	payload, err := j.coder.Encode(e)
	j.entries++
	return j.key(j.entries - 1), append([]byte{mark}, payload...), err
}

// replay returns the stored machine with its header, or nil if the model has not been built.
func (j *journal) replay(s *store.Store) (m *refine.Machine, h result.Header, err error) {
	var header []byte
	var policy refine.Policy
	var coder *work.Coder[entry]
	nodes := map[refine.ID]refine.Node{}
	err = s.ScanBlobs(journalPrefix+j.id+"/", func(key string, data []byte) error {
		if len(data) > 0 && data[0] == gobBegins {
			coder = &work.Coder[entry]{}
		} else if len(data) == 0 || data[0] != gobContinues || coder == nil {
			return errors.New("an entry is of an unknown format")
		}
		if key != j.key(j.entries) {
			return fmt.Errorf("entry %d is missing", j.entries)
		}
		e, err := coder.Decode(data[1:])
		if j.entries++; header == nil {
			header = e.Header
		}
		for _, change := range e.Changes {
			if change.Policy != nil {
				policy = *change.Policy
			}
			for _, id := range change.Delete {
				delete(nodes, id)
			}
			for _, node := range change.Put {
				nodes[node.ID] = node
			}
		}
		return err
	})
	if err != nil || j.entries == 0 {
		return nil, h, err
	}
	if err := json.Unmarshal(header, &h); err != nil {
		return nil, h, err
	}
	m, err = refine.Restore(h, policy, slices.Collect(maps.Values(nodes)))
	return m, h, err
}
