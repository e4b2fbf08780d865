package jobs

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/backup"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/query"
)

// restoreWidth is how many entries of a journal are written at once, which the store joins.
const restoreWidth = 64

type keyed struct {
	key   string
	value []byte
}

// Backup gives each job as it is stored at one moment: its record, the files that
// no job before it had, and its journal or result.
func (m *Manager) Backup(each backup.Each) error {
	given := map[string]bool{}
	for _, j := range m.all() {
		var entries []keyed
		// Reading a job whole before it is sent keeps a slow caller from outlasting etcd's history.
		err := m.Store.Frozen(func(v store.View) (err error) {
			entries, err = readJob(v, j.current().ID, given)
			return err
		})
		for i := 0; err == nil && i < len(entries); i++ {
			if hash, ok := strings.CutPrefix(entries[i].key, filePrefix); ok {
				given[hash] = true
			}
			err = each(entries[i].key, entries[i].value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readJob gives nothing for a job that has been deleted.
func readJob(v store.View, id string, given map[string]bool) (entries []keyed, err error) {
	keep := func(key string, value []byte) error {
		entries = append(entries, keyed{key, bytes.Clone(value)})
		return nil
	}
	if err := v.Scan(recordPrefix+id, keep); err != nil || entries == nil {
		return nil, err
	}
	var r record
	if err := json.Unmarshal(entries[0].value, &r); err != nil {
		return nil, err
	}
	prefixes := []string{journalPrefix + id}
	if r.ended() {
		prefixes = []string{resultPrefix + id}
	}
	for _, hash := range r.files() {
		if !given[hash] {
			prefixes = append(prefixes, filePrefix+hash)
		}
	}
	for _, prefix := range prefixes {
		if err := v.ScanBlobs(prefix+"/", keep); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// Restorer adds the jobs that Backup gave, but for those whose IDs are taken. As in a
// submission, a job's record is written last, so that it is there whole or not at all.
type Restorer struct {
	// Added and Skipped count the jobs.
	Added, Skipped int

	m   *Manager
	ctx context.Context
	// id names the job whose entries are coming, and pending is its record unless it is skipped.
	id      string
	pending *record
	writes  errgroup.Group
	// held has the backup's files, which later jobs may need.
	held []string
}

// NewRestorer returns one that must be closed.
func (m *Manager) NewRestorer(ctx context.Context) *Restorer {
	x := &Restorer{m: m, ctx: ctx}
	x.writes.SetLimit(restoreWidth)
	return x
}

func misplaced(key string) error {
	return &query.Error{Cause: fmt.Sprintf("the backup's entry %.100q is unknown, unreadable or out of place", key)}
}

// Add takes the next entry.
func (x *Restorer) Add(key string, value []byte) error {
	hash, isFile := strings.CutPrefix(key, filePrefix)
	switch {
	case strings.HasPrefix(key, recordPrefix):
		if err := x.Flush(); err != nil {
			return err
		}
		return x.begin(key, value)
	case isFile && isHex(hash):
		x.held = append(x.held, hash)
		return x.m.files.save(x.m.files.hold(hash), upload{work.File{Hash: hash}, value})
	case x.id == "" || key != resultPrefix+x.id && !strings.HasPrefix(key, journalPrefix+x.id+"/"):
		return misplaced(key)
	case x.pending != nil:
		x.writes.Go(func() error { return x.m.Store.WriteBlob(key, value) })
	}
	return nil
}

func isHex(s string) bool { return s != "" && strings.Trim(s, "0123456789abcdef") == "" }

func (x *Restorer) begin(key string, value []byte) error {
	m := x.m
	var r record
	if json.Unmarshal(value, &r) != nil || key != recordPrefix+r.ID || !isHex(r.ID) || len(r.ID) != 2*idBytes {
		return misplaced(key)
	}
	if err := m.lockID(x.ctx, r.ID); err != nil {
		return err
	}
	if x.id = r.ID; m.jobs[r.ID] != nil {
		m.mu.Unlock()
		x.Skipped++
		return nil
	}
	m.arriving[r.ID], x.pending = &arrival{r.Owner, make(chan struct{})}, &r
	m.mu.Unlock()
	return nil
}

// Flush adds the job whose entries have all come.
func (x *Restorer) Flush() error {
	r := x.pending
	if err := x.writes.Wait(); err != nil || r == nil {
		return err
	}
	if slices.ContainsFunc(r.files(), func(hash string) bool { return !slices.Contains(x.held, hash) }) {
		return &query.Error{Cause: "the backup lacks a file of job " + r.ID}
	}
	if err := x.m.Store.Write(r.put()); err != nil {
		return err
	}
	for _, hash := range r.files() {
		x.m.files.hold(hash)
	}
	x.m.arrive(*r, true)
	x.pending = nil
	x.Added++
	return nil
}

// Close removes what belongs to no whole job. If that fails the term is over, and
// the next leader sweeps up.
func (x *Restorer) Close() {
	if _ = x.writes.Wait(); x.pending != nil {
		_ = x.m.Store.Write(store.DeleteUnder(journalPrefix+x.id), store.DeleteUnder(resultPrefix+x.id))
		x.m.arrive(*x.pending, false)
	}
	x.m.files.release(x.held...)
}
