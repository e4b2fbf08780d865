// Package schedule decides which worker does which batch. None of its state is
// stored: a new leader starts afresh, and hands all waiting cells out again.
//
// Each job has a Queue, which it fills with tasks and from which it collects
// reports. Each stream has a Worker, from which it takes messages to send.
package schedule

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/parlift/parlift/proto/parlift/v1"
)

const (
	// TickEvery is how often Tick must be called.
	TickEvery = 100 * time.Millisecond
	// batchSeconds is long enough for round trips not to matter, and short enough
	// for a thread to come free soon.
	batchSeconds = 0.2
	maxBatch     = 1024
	// minRunning is how many jobs of one analyst run at once, or one for each
	// thread if that is more. Others wait, so that their time limits do not run.
	minRunning = 4
	// A job that has had less than youngSeconds gets one of a worker's extraThreads
	// once it has waited for extraAfter.
	youngSeconds = 2
	extraThreads = 4
	extraAfter   = 400 * time.Millisecond
	// creditSeconds is, for each thread, how much unused share can be saved up.
	creditSeconds = 0.5
	// A batch whose workers have died isolateAfter times shares a worker with no
	// other job, and at maxDeaths it fails its job, unless one of those workers
	// shows within pardonWithin that only its link broke.
	isolateAfter = 2
	maxDeaths    = 4
	pardonWithin = 10 * time.Second
)

// Scheduler is safe for concurrent use, as are its queues and workers.
type Scheduler struct {
	mu       sync.Mutex
	now      func() time.Time
	analysts map[string]*analyst
	workers  map[string]*Worker
	// free holds the workers that have an idle thread.
	free    map[*Worker]bool
	threads int
	// clock is the account of the analyst who was served last, at that moment.
	clock    float64
	batches  uint64
	paused   bool
	lastTick time.Time
}

type analyst struct {
	name string
	// running queues get workers, and the others wait their turn in order.
	running, waiting []*Queue
	// account is the seconds of worker time charged, and the lowest is served
	// first. clock is to the analyst's queues what the scheduler's is to analysts.
	account, clock float64
	// recent is the worker time of about the last minute.
	recent float64
}

// New returns a scheduler without jobs or workers.
func New(now func() time.Time) *Scheduler {
	return &Scheduler{now: now, lastTick: now(), analysts: map[string]*analyst{}, workers: map[string]*Worker{}, free: map[*Worker]bool{}}
}

// Pause says whether cells are held back. Inspections never are.
func (s *Scheduler) Pause(paused bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.paused = paused
}

// Tick does what depends on time passing.
func (s *Scheduler) Tick() {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	decay := math.Exp(-now.Sub(s.lastTick).Minutes())
	s.lastTick = now
	for name, a := range s.analysts {
		if a.recent *= decay; a.recent < 1e-3 && len(a.running) == 0 {
			delete(s.analysts, name)
		}
		for _, q := range a.running {
			q.tick(now)
		}
	}
	for _, w := range s.workers {
		if w.reserved != nil && !w.reserved.hasSuspect() {
			w.reserved = nil
		}
	}
	s.dispatch()
	s.dispatchExtra(now)
}

// admit lets an analyst's waiting jobs run, as far as there is room.
func (s *Scheduler) admit(a *analyst) {
	for len(a.waiting) > 0 && len(a.running) < max(minRunning, s.threads) {
		a.running, a.waiting = append(a.running, a.waiting[0]), a.waiting[1:]
	}
}

// Load is a count of what there is to do, and of who does it.
type Load struct {
	Workers, Threads, Busy int
	// Cells have not been handed out. Seconds estimates the work in them, and in
	// the models that wait to be built.
	Cells   int
	Seconds float64
}

// Load counts the present.
func (s *Scheduler) Load() Load {
	s.mu.Lock()
	defer s.mu.Unlock()
	load := Load{Workers: len(s.workers), Threads: s.threads}
	for _, w := range s.workers {
		load.Busy += len(w.batches) - w.guessed
	}
	for _, a := range s.analysts {
		for _, q := range slices.Concat(a.running, a.waiting) {
			cells := len(q.ready) + q.backlog
			for _, u := range q.pending {
				cells += len(u.order.Tasks)
				if len(u.order.Tasks) == 0 {
					load.Seconds++
				}
			}
			load.Cells += cells
			load.Seconds += float64(cells) * cmp.Or(q.cellSeconds, batchSeconds)
		}
	}
	return load
}

// Describe lists the workers and the analysts by name.
func (s *Scheduler) Describe() (workers []*pb.Worker, shares []*pb.Share) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, w := range s.workers {
		workers = append(workers, &pb.Worker{
			Name: w.name, Threads: int32(w.threads), Busy: int32(len(w.batches) - w.guessed), Models: int32(len(w.held)),
			Draining: w.draining, JoinTime: timestamppb.New(w.joined),
		})
	}
	total := math.SmallestNonzeroFloat64
	for _, a := range s.analysts {
		total += max(a.recent, 0)
	}
	for _, a := range s.analysts {
		share := &pb.Share{Analyst: a.name, QueuedJobs: int32(len(a.waiting)), Share: max(a.recent, 0) / total}
		for _, q := range a.running {
			if share.Busy += int32(len(q.batches)); q.started {
				share.RunningJobs++
			} else {
				share.QueuedJobs++
			}
		}
		shares = append(shares, share)
	}
	slices.SortFunc(workers, func(a, b *pb.Worker) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortFunc(shares, func(a, b *pb.Share) int { return cmp.Compare(a.Analyst, b.Analyst) })
	return workers, shares
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
