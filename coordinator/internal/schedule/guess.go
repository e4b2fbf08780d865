package schedule

import (
	"encoding/json"
	"slices"

	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/solver/refine"
)

const (
	// maxGuessing is how many workers may guess for one job at once.
	maxGuessing = 64
	// maxSolved is how many solved guesses a job keeps.
	maxSolved = 4096
)

// guess is a task that a job may come to ask for, on a worker that has nothing else to do. It is
// charged to nobody, and gives way to any batch. Right or wrong, it has the worker build the model.
type guess struct {
	queue *Queue
	key   string
	task  refine.Task
	batch *batch
}

// guesses are those of one job.
type guesses struct {
	// open ones wait for a worker, the likeliest first.
	open    []*guess
	running map[string]*guess
	// solved has nil for one that failed, which says nothing of the job.
	solved map[string]*work.Report
	// barred says that one of them may have killed a worker.
	barred bool
}

// keyOf is empty for a task that cannot be compared.
func keyOf(t refine.Task) string {
	t.ID = ""
	text, _ := json.Marshal(t)
	return string(text)
}

// long reports whether the job's cells take longer than a batch should.
func (q *Queue) long() bool {
	if q.cellSeconds > 0 {
		return q.cellSeconds > batchSeconds
	}
	for b := range q.batches {
		if b.unit.order.Step == work.Solve && q.s.now().Sub(b.start).Seconds() > batchSeconds {
			return true
		}
	}
	return false
}

// mostGuessing spares half of the workers, until a cell has shown that it does not kill them.
func (q *Queue) mostGuessing() int {
	switch {
	case q.guesses.barred || q.s.paused || !q.long():
		return 0
	case q.cellSeconds == 0:
		return min(len(q.s.workers)/2, maxGuessing)
	}
	return min(len(q.s.workers)-1, maxGuessing)
}

// WantsGuesses is how many the next Add can use. They are enough to outlast those that are already solved.
func (q *Queue) WantsGuesses() int {
	q.s.mu.Lock()
	defer q.s.mu.Unlock()
	return 4 * q.mostGuessing()
}

// redeem takes the tasks that were guessed, and returns the others.
func (q *Queue) redeem(tasks []refine.Task) []refine.Task {
	if len(q.guesses.running)+len(q.guesses.solved) == 0 {
		return tasks
	}
	return slices.DeleteFunc(slices.Clone(tasks), func(t refine.Task) bool {
		key := keyOf(t)
		if report := q.guesses.solved[key]; report != nil {
			delete(q.guesses.solved, key)
			report.Outcomes[0].ID = t.ID
			q.deliver(report)
			return true
		}
		g := q.guesses.running[key]
		if g != nil {
			b := g.batch
			g.end()
			b.guessed, b.unit.answers = false, t.ID
			b.worker.guessed--
			q.s.enter(q, b)
		}
		return g != nil
	})
}

// reguess replaces the job's guesses. Those that it still makes go on.
func (q *Queue) reguess(tasks []refine.Task) {
	made := map[string]bool{"": true}
	q.guesses.open = nil
	for _, t := range tasks {
		key := keyOf(t)
		if _, solved := q.guesses.solved[key]; !solved && !made[key] && q.guesses.running[key] == nil {
			q.guesses.open = append(q.guesses.open, &guess{queue: q, key: key, task: t})
		}
		made[key] = true
	}
	for key, g := range q.guesses.running {
		if !made[key] {
			g.batch.worker.stopGuessing()
		}
	}
}

// placeGuesses gives one to each idle worker, all of whose threads it may then borrow.
func (s *Scheduler) placeGuesses(q *Queue) {
	if len(q.guesses.open) == 0 {
		return
	}
	most := q.mostGuessing()
	for w := range s.free {
		if len(q.guesses.open) == 0 || len(q.guesses.running) >= most {
			return
		}
		if len(w.batches) == 0 && w.reserved == nil {
			g := q.guesses.open[0]
			q.guesses.open, q.guesses.running[g.key] = q.guesses.open[1:], g
			g.batch = s.assign(&unit{order: work.Order{Step: work.Solve, Spec: q.spec, Tasks: []refine.Task{g.task}}}, w, false)
			g.batch.guessed, w.guess = true, g
			w.guessed++
		}
	}
}

func (g *guess) end() {
	delete(g.queue.guesses.running, g.key)
	g.batch.worker.guess = nil
}

func (g *guess) finish(report *work.Report) {
	solved := g.queue.guesses.solved
	if g.end(); len(solved) >= maxSolved {
		clear(solved)
	}
	if solved[g.key] = nil; failureFree(report) {
		solved[g.key], g.batch.worker.held[g.queue.key] = report, true
	}
}

func (w *Worker) stopGuessing() {
	if g := w.guess; g != nil {
		g.end()
		w.post(Message{Batch: g.batch.number})
	}
}
