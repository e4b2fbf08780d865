// Package jobs keeps a cluster's jobs in the store, and drives those that have
// not ended. Its errors are a *query.Error, a gRPC status, or the store's.
package jobs

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/parlift/parlift/coordinator/internal/schedule"
	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// Config is what a Manager works with. All fields are required.
type Config struct {
	Store     *store.Store
	Scheduler *schedule.Scheduler
	Log       *slog.Logger
	// MaxStates bounds a question's, and MaxJobs one analyst's jobs that have not ended.
	MaxStates, MaxJobs int
	// InspectTimeout is how long an inspection waits for a worker.
	InspectTimeout time.Duration
	// Stored is told of solved cells once they are, and Ended of jobs.
	Stored func(cells int)
	Ended  func(pb.JobState)
}

// Manager lasts for one leader's term. It is safe for concurrent use.
type Manager struct {
	Config
	files shelf

	mu   sync.Mutex
	jobs map[string]*Job
	// arriving holds the submissions that are being stored, by ID.
	arriving map[string]*arrival
	// inspecting counts each analyst's inspections.
	inspecting map[string]int
}

// Load reads the stored jobs, and takes up those that have not ended.
func Load(config Config) (*Manager, error) {
	m := &Manager{
		Config: config, files: shelf{store: config.Store, files: map[string]*shelved{}},
		jobs: map[string]*Job{}, arriving: map[string]*arrival{}, inspecting: map[string]int{},
	}
	records := map[string]record{}
	err := m.Store.Scan(recordPrefix, func(key string, value []byte) error {
		var r record
		if err := json.Unmarshal(value, &r); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		records[r.ID] = r
		for _, hash := range r.files() {
			m.files.hold(hash).stored = true
		}
		return nil
	})
	if err == nil {
		err = m.sweep(records)
	}
	if err != nil {
		return nil, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, r := range slices.SortedFunc(maps.Values(records), func(a, b record) int { return a.Created.Compare(b.Created) }) {
		m.add(r)
	}
	return m, nil
}

// sweep deletes what earlier leaders were writing when they were lost.
func (m *Manager) sweep(records map[string]record) error {
	for prefix, needed := range map[string]func(string) bool{
		filePrefix:    func(hash string) bool { return m.files.files[hash] != nil },
		journalPrefix: func(id string) bool { return records[id].ID != "" },
		resultPrefix: func(id string) bool {
			r := records[id]
			return r.ended()
		},
	} {
		names, err := m.Store.Children(prefix)
		for _, name := range slices.DeleteFunc(names, needed) {
			err = cmp.Or(err, m.Store.Write(store.DeleteUnder(prefix+name)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// add takes up a stored job. The caller holds the lock.
func (m *Manager) add(r record) *Job {
	j := &Job{
		m: m, record: r, stop: func() {}, asks: make(chan chan *result.Result),
		changed: make(chan struct{}), stopped: make(chan struct{}), cancelled: make(chan struct{}),
	}
	j.cancel = sync.OnceFunc(func() { close(j.cancelled) })
	if m.jobs[r.ID] = j; r.ended() {
		close(j.stopped)
		return j
	}
	driver := &run{Job: j, draft: r, journal: journal{id: r.ID}, queue: m.Scheduler.Open(r.Owner, r.Spec, !r.Started.IsZero())}
	driver.ctx, j.stop = context.WithCancel(m.Store.Context())
	go driver.main()
	return j
}

func (m *Manager) all() []*Job {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Collect(maps.Values(m.jobs))
}

// Wait returns once the term has ended and all jobs have noticed.
func (m *Manager) Wait() {
	<-m.Store.Context().Done()
	for _, j := range m.all() {
		<-j.stopped
	}
}

// Job is nil if there is none with this ID.
func (m *Manager) Job(id string) *Job {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.jobs[id]
}

// List gives the jobs of the owners that pass a test, the newest first, without
// their histories. It begins after the job that a token names, and returns the
// token for the next page.
func (m *Manager) List(sees func(owner string) bool, token string, size int) (page []*pb.Job, next string) {
	type positioned struct {
		position string
		record
	}
	var list []positioned
	for _, j := range m.all() {
		r := j.current()
		if position := fmt.Sprintf("%016x%s", r.Created.UnixNano(), r.ID); sees(r.Owner) && (token == "" || position < token) {
			list = append(list, positioned{position, r})
		}
	}
	slices.SortFunc(list, func(a, b positioned) int { return cmp.Compare(b.position, a.position) })
	bytes := 0
	for i, r := range list {
		// Long questions shorten a page, which must fit in one message.
		if len(page) == size || bytes > 2<<20 {
			return page, list[i-1].position
		}
		page, bytes = append(page, r.message(false)), bytes+questionSize(r.Spec.Question)+2*len(r.Failure)+len(r.Spec.Model.Name)+1<<10
	}
	return page, ""
}

// Active lists the jobs that have not ended.
func (m *Manager) Active() []*pb.Job {
	var active []*pb.Job
	for _, j := range m.all() {
		if r := j.current(); !r.ended() {
			active = append(active, r.message(false))
		}
	}
	return active
}

// Expire deletes the jobs that ended before a time.
func (m *Manager) Expire(before time.Time) {
	for _, j := range m.all() {
		if r := j.current(); r.ended() && r.Ended.Before(before) && j.Delete() == nil {
			m.Log.Info("a job expired", "job", r.ID, "owner", r.Owner)
		}
	}
}
