package schedule

import (
	"cmp"
	"slices"
	"time"

	"github.com/parlift/parlift/internal/cluster/work"
)

// batch is a unit in the hands of one worker. It takes a thread until the
// worker reports, also after it has been withdrawn.
type batch struct {
	number uint64
	// queue is nil once the batch has ended or been withdrawn.
	queue  *Queue
	unit   *unit
	worker *Worker
	extra  bool
	// guessed says that no job has asked for it. It then has no queue, and takes no thread.
	guessed bool
	start   time.Time
	charged float64
	// heard says that the worker has given a sign of life since the start.
	heard bool
	// progress is how far the worker says that its solve has come.
	progress float64
}

// charge corrects what the batch has cost its job and analyst.
func (b *batch) charge(seconds float64) {
	q, more := b.queue, seconds-b.charged
	b.charged = seconds
	q.account, q.seconds = q.account+more, q.seconds+more
	q.analyst.account, q.analyst.recent = q.analyst.account+more, q.analyst.recent+more
}

// dispatch fills the idle threads, each with work of the analyst who has had
// least, and of that analyst's job that has.
func (s *Scheduler) dispatch() {
	var stuck []*Queue
	for len(s.free) > 0 {
		var next *Queue
		for _, a := range s.analysts {
			for _, q := range a.running {
				if q.hasWork() && (next == nil || q.before(next)) && !slices.Contains(stuck, q) {
					next = q
				}
			}
		}
		if next == nil {
			break
		}
		if !s.place(next) {
			stuck = append(stuck, next)
		}
	}
	for _, a := range s.analysts {
		for _, q := range a.running {
			s.placeGuesses(q)
		}
	}
}

func (q *Queue) hasWork() bool {
	if q.s.paused {
		return len(q.pending) > 0 && q.pending[0].order.Step == work.Inspect
	}
	return len(q.pending)+len(q.ready)+len(q.late) > 0
}

func (q *Queue) before(other *Queue) bool {
	if q.analyst != other.analyst {
		return q.analyst.account < other.analyst.account
	}
	return q.account < other.account
}

// place starts one batch of a queue, if a free worker may have one.
func (s *Scheduler) place(q *Queue) bool {
	for _, u := range q.pending {
		if len(u.deaths) >= maxDeaths {
			continue
		}
		if w := s.choose(q, u); w != nil {
			q.pending = without(q.pending, u)
			s.start(q, u, w, false)
			return true
		} else if u.suspect() {
			s.reserve(q)
		}
	}
	if len(q.ready) > 0 {
		w := s.choose(q, &unit{})
		if w != nil {
			s.start(q, q.cut(), w, false)
		}
		return w != nil
	}
	for _, u := range q.late {
		if w := s.choose(q, u); w != nil {
			q.late = without(q.late, u)
			s.start(q, u, w, false)
			return true
		}
	}
	return false
}

// choose prefers a worker that keeps up, then one that holds the model, and then one that has no guess
// to give up. Long cells go where most threads are idle, since a large solve borrows those.
func (s *Scheduler) choose(q *Queue, u *unit) *Worker {
	const ideal = 7
	var best *Worker
	bestRank, spread := -1, q.long()
	for w := range s.free {
		if !w.may(q, u) {
			continue
		}
		rank := 0
		if !w.lagging {
			rank += 4
		}
		if w.held[q.key] {
			rank += 2
		}
		if w.guess == nil || spread {
			rank++
		}
		if rank == ideal && !spread {
			return w
		} else if rank > bestRank || spread && rank == bestRank && w.roomier(best) {
			best, bestRank = w, rank
		}
	}
	return best
}

func (w *Worker) roomier(other *Worker) bool {
	return w.idle() > other.idle() || w.idle() == other.idle() && w.guess == nil
}

func (w *Worker) may(q *Queue, u *unit) bool {
	if w.draining || w.reserved != nil && w.reserved != q || slices.ContainsFunc(u.copies, func(b *batch) bool { return b.worker == w }) {
		return false
	}
	if u.suspect() {
		for _, b := range w.batches {
			if b.queue != q {
				return false
			}
		}
	}
	return true
}

// reserve has one worker finish the work of other jobs, to take a suspect unit.
func (s *Scheduler) reserve(q *Queue) {
	var emptiest *Worker
	for _, w := range s.workers {
		if w.reserved == q && !w.draining {
			return
		}
		if w.reserved == nil && !w.draining && (emptiest == nil || len(w.batches) < len(emptiest.batches)) {
			emptiest = w
		}
	}
	if emptiest != nil {
		emptiest.reserved = q
		emptiest.stopGuessing()
	}
}

// dispatchExtra starts new jobs that long cells of others are keeping out.
func (s *Scheduler) dispatchExtra(now time.Time) {
	for _, a := range s.analysts {
		for _, q := range a.running {
			if now.Sub(q.active) > extraAfter {
				s.placeExtra(q)
			}
		}
	}
}

func (s *Scheduler) placeExtra(q *Queue) {
	if q.seconds > youngSeconds || len(q.batches) > 0 || !q.hasWork() || q.hasSuspect() {
		return
	}
	var best *Worker
	cost := func(w *Worker) int {
		if w.held[q.key+work.ExtraSuffix] {
			return -1
		}
		return w.extra
	}
	for _, w := range s.workers {
		if w.extra < extraThreads && w.may(q, &unit{}) && (best == nil || cost(w) < cost(best)) {
			best = w
		}
	}
	switch {
	case best == nil:
	case len(q.pending) > 0:
		u := q.pending[0]
		q.pending = q.pending[1:]
		s.start(q, u, best, true)
	case len(q.ready) > 0:
		s.start(q, q.cut(), best, true)
	}
}

func (s *Scheduler) start(q *Queue, u *unit, w *Worker, extra bool) {
	w.stopGuessing()
	s.enter(q, s.assign(u, w, extra))
}

// assign sends a unit to a worker.
func (s *Scheduler) assign(u *unit, w *Worker, extra bool) *batch {
	s.batches++
	b := &batch{number: s.batches, unit: u, worker: w, extra: extra, start: s.now()}
	if w.batches[b.number] = b; extra {
		w.extra++
	}
	order := u.order
	order.Extra, order.Risky = extra, len(u.deaths) > 0
	w.post(Message{Batch: b.number, Order: &order})
	return b
}

// enter makes a batch a part of its job.
func (s *Scheduler) enter(q *Queue, b *batch) {
	u, w := b.unit, b.worker
	// One who had nothing to do has saved up only a little, so cannot shut others out.
	a, credit := q.analyst, creditSeconds*float64(s.threads)
	a.account, q.account = max(a.account, s.clock-credit), max(q.account, a.clock-credit)
	if !b.extra {
		s.clock, a.clock = max(s.clock, a.account), max(a.clock, q.account)
	}
	b.queue, u.copies, q.batches[b], q.extra = q, append(u.copies, b), true, b.extra
	b.charge(cmp.Or(q.expected(u), batchSeconds))
	if u.suspect() {
		w.reserved = q
	}
	if !q.started {
		q.started = true
		signal(q.Wake)
	}
	s.review(w)
}

// detach ends a batch's part in its job.
func (s *Scheduler) detach(b *batch) {
	q, now := b.queue, s.now()
	b.charge(now.Sub(b.start).Seconds())
	delete(q.batches, b)
	q.late, q.active = without(q.late, b.unit), now
	b.unit.copies, b.queue = without(b.unit.copies, b), nil
}

func (s *Scheduler) withdraw(b *batch) {
	s.detach(b)
	b.worker.post(Message{Batch: b.number})
}

// giveBack has a batch's unit handed out again, unless another worker has it.
func (s *Scheduler) giveBack(b *batch) {
	q := b.queue
	if s.detach(b); len(b.unit.copies) == 0 {
		q.pending = append(q.pending, b.unit)
	}
}
