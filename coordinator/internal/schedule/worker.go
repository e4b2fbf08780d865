package schedule

import (
	"errors"
	"slices"
	"time"

	"github.com/parlift/parlift/internal/cluster/work"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/solver/refine"
)

// Worker is one worker's stream.
type Worker struct {
	// Wake tells the stream to look at Messages.
	Wake chan struct{}

	s              *Scheduler
	name, instance string
	threads        int
	joined         time.Time
	held           map[string]bool
	batches        map[uint64]*batch
	// extra counts the batches on extra threads, and guessed those that no job has asked for.
	extra, guessed int
	// guess is the one of those that has not been withdrawn.
	guess  *guess
	outbox []Message
	// lagging says that another worker overtook this one on its last batch.
	lagging bool
	// reserved is the only queue whose work the worker gets, if not nil.
	reserved       *Queue
	draining, gone bool
}

// Message assigns a batch, or without an order withdraws it.
type Message struct {
	Batch uint64
	Order *work.Order
}

// Join adds a worker, in place of any earlier stream of the same process.
func (s *Scheduler) Join(hello *pb.Hello) *Worker {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := &Worker{
		Wake: make(chan struct{}, 1), s: s, name: hello.GetName(), instance: hello.GetInstance(), threads: int(hello.GetThreads()),
		joined: s.now(), batches: map[uint64]*batch{},
	}
	w.hold(hello.GetHeld())
	if earlier := s.workers[w.instance]; earlier != nil {
		s.remove(earlier, false)
	}
	s.workers[w.instance], s.threads = w, s.threads+w.threads
	s.review(w)
	for _, a := range s.analysts {
		s.admit(a)
		for _, q := range a.running {
			q.pardon(w.instance)
		}
	}
	s.dispatch()
	return w
}

// pardon clears units of the death of a worker that turns out to live.
func (q *Queue) pardon(instance string) {
	for _, u := range q.pending {
		u.deaths = without(u.deaths, instance)
	}
	for b := range q.batches {
		b.unit.deaths = without(b.unit.deaths, instance)
	}
}

func (w *Worker) hold(keys []string) {
	w.held = make(map[string]bool, len(keys))
	for _, key := range keys {
		w.held[key] = true
	}
}

func (w *Worker) post(m Message) {
	w.outbox = append(w.outbox, m)
	signal(w.Wake)
}

// idle counts the threads that no job's batch takes.
func (w *Worker) idle() int { return w.threads - (len(w.batches) - w.extra - w.guessed) }

// review keeps Scheduler.free up to date.
func (s *Scheduler) review(w *Worker) {
	if !w.gone && !w.draining && w.idle() > 0 {
		s.free[w] = true
	} else {
		delete(s.free, w)
	}
}

// Messages returns what there is to send, and whether the stream should end.
func (w *Worker) Messages() (messages []Message, end bool) {
	w.s.mu.Lock()
	defer w.s.mu.Unlock()
	messages, w.outbox = w.outbox, nil
	return messages, w.gone || w.draining && len(w.batches) == 0
}

// Heartbeat takes in what a worker says of itself.
func (w *Worker) Heartbeat(beat *pb.Heartbeat) {
	w.s.mu.Lock()
	defer w.s.mu.Unlock()
	w.hold(beat.GetHeld())
	for _, b := range w.batches {
		b.heard = true
		if done := beat.GetProgress()[b.number]; done > 0 && b.queue != nil {
			b.progress = min(done, 1)
			signal(b.queue.Wake)
		}
	}
	if beat.GetDraining() {
		w.draining = true
		w.stopGuessing()
		w.s.review(w)
		signal(w.Wake)
	}
}

// Report takes in what became of a batch. An error means that the worker does
// not keep to the protocol.
func (w *Worker) Report(number uint64, report *work.Report) error {
	s := w.s
	s.mu.Lock()
	defer s.mu.Unlock()
	b := w.batches[number]
	if b == nil {
		return errors.New("the worker was not given this batch")
	}
	if !answers(report, &b.unit.order) {
		return errors.New("the report does not answer its order")
	}
	if delete(w.batches, number); b.extra {
		w.extra--
	} else if b.guessed {
		w.guessed--
	}
	if s.review(w); w.draining {
		signal(w.Wake)
	}
	switch q := b.queue; {
	case w.guess != nil && w.guess.batch == b:
		w.guess.finish(report)
	case q == nil:
	case report.Abandoned:
		s.giveBack(b)
	default:
		if s.complete(b, report); len(q.ready) == 0 && b.unit.order.Step != work.Inspect {
			// The job's next Add dispatches. Doing it now would give the thread
			// to others whenever this job's next tasks depend on this report.
			return nil
		}
	}
	s.dispatch()
	return nil
}

func failureFree(r *work.Report) bool { return !r.Abandoned && r.Fault == nil && r.Failure == "" }

func answers(r *work.Report, order *work.Order) bool {
	switch {
	case !failureFree(r):
		return true
	case order.Step == work.Prepare:
		return len(r.Header) > 0 && len(r.Outcomes) == 0
	case order.Step == work.Inspect:
		return r.Outline != nil
	}
	return len(r.Header) == 0 && slices.EqualFunc(r.Outcomes, order.Tasks, func(o refine.Outcome, t refine.Task) bool { return o.ID == t.ID })
}

func (s *Scheduler) complete(b *batch, report *work.Report) {
	q, w := b.queue, b.worker
	s.detach(b)
	for _, other := range slices.Clone(b.unit.copies) {
		other.worker.lagging = other.worker.lagging || other.number < b.number
		s.withdraw(other)
	}
	if w.lagging = false; b.extra {
		w.held[q.key+work.ExtraSuffix] = true
	} else if b.unit.order.Step != work.Inspect {
		w.held[q.key] = true
	}
	if b.unit.answers != "" && failureFree(report) {
		report.Outcomes[0].ID = b.unit.answers
	}
	q.learn(b.unit, report)
	q.deliver(report)
}

// Leave ends a stream, and has its batches handed out again. Unless the worker
// left in good order, one of them may have killed it.
func (w *Worker) Leave(inGoodOrder bool) {
	w.s.mu.Lock()
	defer w.s.mu.Unlock()
	if !w.gone {
		w.s.remove(w, !inGoodOrder && !w.draining)
		w.s.dispatch()
	}
}

func (s *Scheduler) remove(w *Worker, died bool) {
	w.gone, s.threads = true, s.threads-w.threads
	delete(s.workers, w.instance)
	s.review(w)
	signal(w.Wake)
	if g := w.guess; g != nil {
		if g.end(); died {
			g.queue.guesses.barred = true
			g.queue.reguess(nil)
		}
	}
	for _, b := range w.batches {
		if b.queue == nil {
			continue
		}
		// When many workers are cut off at once, a unit passes through several that
		// were already out of reach.
		if died && (b.heard || len(b.unit.deaths) == 0) {
			b.unit.deaths, b.unit.lastDeath = append(b.unit.deaths, w.instance), s.now()
		}
		s.giveBack(b)
	}
	clear(w.batches)
}
