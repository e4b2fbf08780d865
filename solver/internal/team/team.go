// Package team shares a fixed number of threads among solves, and lends the
// idle ones to solves that are large enough to split their steps.
package team

import (
	"context"
	"runtime"
	"sync/atomic"
)

// Pool is a number of threads. It is safe for concurrent use.
type Pool struct {
	seats chan struct{}
	// queued counts the solves that wait for a seat. Helpers give way to them.
	queued atomic.Int32
}

// NewPool returns a pool with at least one thread.
func NewPool(threads int) *Pool { return &Pool{seats: make(chan struct{}, max(threads, 1))} }

// Threads is the size of the pool.
func (p *Pool) Threads() int { return cap(p.seats) }

// Enter takes a thread for the caller, to be given back by Leave.
func (p *Pool) Enter(ctx context.Context) error {
	p.queued.Add(1)
	defer p.queued.Add(-1)
	select {
	case p.seats <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Leave gives a thread back.
func (p *Pool) Leave() { <-p.seats }

// Team runs the steps of one solve on its own thread and on whichever are idle.
// A step may take only microseconds, less than waking a thread, so helpers spin
// between steps. Only the goroutine that made a Team may call it.
type Team struct {
	pool *Pool
	step atomic.Pointer[step]
	// helpers counts the running helpers; closed sends them home.
	helpers atomic.Int32
	closed  atomic.Bool
}

// step gives each thread a run of parts, and the same one as in the step before. A part shares
// most of its memory with its neighbours, and that then stays in one core's cache.
type step struct {
	work func(part int)
	runs []run
	done atomic.Int32
}

type run struct {
	next atomic.Int32
	end  int32
	// Each has a cache line of its own.
	_ [56]byte
}

// NewTeam returns a team for a caller that has entered the pool.
func (p *Pool) NewTeam() *Team { return &Team{pool: p} }

// Run calls work for each part, and returns when all calls have. It never waits
// for a helper that has not begun a part.
func (t *Team) Run(parts int, work func(part int)) {
	if parts > 1 {
		t.recruit(parts - 1)
	}
	if parts <= 1 || t.helpers.Load() == 0 {
		for part := range parts {
			work(part)
		}
		return
	}
	s := &step{work: work, runs: make([]run, 1+t.helpers.Load())}
	for i := range s.runs {
		s.runs[i].next.Store(int32(i * parts / len(s.runs)))
		s.runs[i].end = int32((i + 1) * parts / len(s.runs))
	}
	t.step.Store(s)
	s.help(0)
	for spins := 1; int(s.done.Load()) < parts; spins++ {
		if spins%spinsPerYield == 0 {
			runtime.Gosched()
		}
	}
}

// Close sends the helpers back to the pool.
func (t *Team) Close() { t.closed.Store(true) }

const (
	spinsPerYield = 1 << 12
	// patience is how long a helper spins without work: about a millisecond.
	patience = 1 << 20
)

// help begins with a thread's own run, and goes on to what is left of the others.
func (s *step) help(own int) {
	var done int32
	for i := range s.runs {
		r := &s.runs[(own+i)%len(s.runs)]
		for part := r.next.Add(1) - 1; part < r.end; part = r.next.Add(1) - 1 {
			s.work(int(part))
			done++
		}
	}
	s.done.Add(done)
}

func (t *Team) recruit(wanted int) {
	for int(t.helpers.Load()) < wanted && t.pool.queued.Load() == 0 && len(t.pool.seats) < cap(t.pool.seats) {
		select {
		case t.pool.seats <- struct{}{}:
			go t.assist(int(t.helpers.Add(1)))
		default:
			return
		}
	}
}

func (t *Team) assist(number int) {
	defer t.pool.Leave()
	defer t.helpers.Add(-1)
	var last *step
	for idle := 1; idle < patience && !t.closed.Load() && t.pool.queued.Load() == 0; idle++ {
		if s := t.step.Load(); s != last {
			s.help(number)
			last, idle = s, 0
		} else if idle%spinsPerYield == 0 {
			runtime.Gosched()
		}
	}
}
