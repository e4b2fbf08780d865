package schedule

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/solver/refine"
)

// Queue is the work of one job.
type Queue struct {
	// Wake tells the job to Collect, and to see what the queue Wants and its Progress.
	Wake chan struct{}

	s       *Scheduler
	analyst *analyst
	spec    work.Spec
	key     string

	// ready tasks are not yet cut into units, and backlog more are with the job.
	ready   []refine.Task
	backlog int
	// pending units have no worker, and late ones need another.
	pending, late []*unit
	batches       map[*batch]bool
	reports       []*work.Report
	guesses       guesses

	// account is as an analyst's, and seconds is the worker time that the job has had.
	account, seconds float64
	cellSeconds      float64
	lanes            int
	// active is when the job last had a batch under way.
	active  time.Time
	started bool
	// extra says that the last batch was on an extra thread.
	extra bool
}

// unit is an order, which is handed out until some worker reports on it.
type unit struct {
	order  work.Order
	copies []*batch
	// answers is the ID of the task, if the order began as a guess.
	answers refine.ID
	// deaths lists the instances of workers that were lost while they had it.
	deaths    []string
	lastDeath time.Time
}

func (u *unit) suspect() bool { return len(u.deaths) >= isolateAfter }

// Open adds a job. One that started under an earlier leader does not wait its turn.
func (s *Scheduler) Open(owner string, spec work.Spec, started bool) *Queue {
	key := spec.Key()
	s.mu.Lock()
	defer s.mu.Unlock()
	a := s.analysts[owner]
	if a == nil {
		a = &analyst{name: owner}
		s.analysts[owner] = a
	}
	q := &Queue{
		Wake: make(chan struct{}, 1), s: s, analyst: a, spec: spec, key: key,
		batches: map[*batch]bool{}, lanes: 1, active: s.now(), started: started,
		guesses: guesses{running: map[string]*guess{}, solved: map[string]*work.Report{}},
	}
	if started {
		a.running = append(a.running, q)
	} else {
		a.waiting = append(a.waiting, q)
		s.admit(a)
	}
	return q
}

// Request asks for a step other than work.Solve.
func (q *Queue) Request(step work.Step) {
	q.s.mu.Lock()
	defer q.s.mu.Unlock()
	q.pending = append(q.pending, &unit{order: work.Order{Step: step, Spec: q.spec}})
	q.s.dispatch()
}

// Wants is how many more tasks would keep all workers busy for two batches.
func (q *Queue) Wants() int {
	q.s.mu.Lock()
	defer q.s.mu.Unlock()
	return max(q.target()-len(q.ready), 0)
}

func (q *Queue) target() int { return 2 * max(q.s.threads, 1) * q.batchSize() }

// Add takes tasks, the number of those that the job still holds back, and its guesses at later ones.
func (q *Queue) Add(tasks []refine.Task, backlog int, guesses []refine.Task) {
	q.s.mu.Lock()
	defer q.s.mu.Unlock()
	q.ready, q.backlog = append(q.ready, q.redeem(tasks)...), backlog
	q.reguess(guesses)
	if q.s.dispatch(); q.extra {
		q.s.placeExtra(q)
	}
}

// Collect returns the new reports, each the first on its order, and whether a
// worker has ever been given one.
func (q *Queue) Collect() (reports []*work.Report, started bool) {
	q.s.mu.Lock()
	defer q.s.mu.Unlock()
	reports, q.reports = q.reports, nil
	return reports, q.started
}

// Progress is how far the furthest of the job's solves has come, from 0 to 1.
func (q *Queue) Progress() (done float64) {
	q.s.mu.Lock()
	defer q.s.mu.Unlock()
	for b := range q.batches {
		done = max(done, b.progress)
	}
	return done
}

// Close withdraws all of the job's work. It may be called again.
func (q *Queue) Close() {
	q.s.mu.Lock()
	defer q.s.mu.Unlock()
	for b := range q.batches {
		q.s.withdraw(b)
	}
	q.reguess(nil)
	q.ready, q.pending, q.late, q.reports = nil, nil, nil, nil
	a := q.analyst
	a.running, a.waiting = without(a.running, q), without(a.waiting, q)
	q.s.admit(a)
	q.s.dispatch()
}

func without[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(list, func(other T) bool { return other == item })
}

// batchSize is the number of tasks that take about batchSeconds.
func (q *Queue) batchSize() int {
	if q.cellSeconds == 0 {
		return q.lanes
	}
	return min(q.wholeLanes(int(min(batchSeconds/q.cellSeconds, maxBatch))), maxBatch)
}

func (q *Queue) wholeLanes(tasks int) int { return max(tasks/q.lanes, 1) * q.lanes }

// cut makes a unit of the next tasks. Toward the end of a round units shrink,
// so that all threads finish together.
func (q *Queue) cut() *unit {
	even := q.wholeLanes((len(q.ready) + q.backlog) / max(q.s.threads, 1) / 2)
	if q.s.threads == 1 {
		even = maxBatch
	}
	n := min(q.batchSize(), even, len(q.ready))
	u := &unit{order: work.Order{Step: work.Solve, Spec: q.spec, Tasks: slices.Clone(q.ready[:n])}}
	if q.ready = q.ready[n:]; q.backlog > 0 && len(q.ready) < q.target()/2 {
		signal(q.Wake)
	}
	return u
}

// expected is the seconds that a unit should take, or 0 if there is no telling.
func (q *Queue) expected(u *unit) float64 {
	return q.cellSeconds * math.Ceil(float64(len(u.order.Tasks))/float64(q.lanes)) * float64(q.lanes)
}

// learn takes in how long a unit took.
func (q *Queue) learn(u *unit, report *work.Report) {
	q.lanes = min(max(report.Lanes, 1), maxBatch)
	if len(u.order.Tasks) == 0 || !(report.Seconds > 0) {
		return
	}
	seconds := report.Seconds / (math.Ceil(float64(len(u.order.Tasks))/float64(q.lanes)) * float64(q.lanes))
	if q.cellSeconds == 0 {
		q.cellSeconds = seconds
	}
	q.cellSeconds += (seconds - q.cellSeconds) / 4
}

func (q *Queue) deliver(report *work.Report) {
	q.reports = append(q.reports, report)
	signal(q.Wake)
}

func (q *Queue) hasSuspect() bool {
	for b := range q.batches {
		if b.unit.suspect() {
			return true
		}
	}
	return slices.ContainsFunc(q.pending, (*unit).suspect)
}

func (q *Queue) tick(now time.Time) {
	if q.late = nil; q.cellSeconds == 0 && q.mostGuessing() > 0 {
		// No report will tell the job that its first cell is long.
		signal(q.Wake)
	}
	for b := range q.batches {
		elapsed := now.Sub(b.start).Seconds()
		b.charge(max(b.charged, elapsed))
		if u := b.unit; b == u.copies[len(u.copies)-1] && q.overdue(u, elapsed) {
			q.late = append(q.late, u)
		}
	}
	q.pending = slices.DeleteFunc(q.pending, func(u *unit) bool {
		condemned := len(u.deaths) >= maxDeaths && now.Sub(u.lastDeath) > pardonWithin
		if condemned {
			q.deliver(&work.Report{Failure: fmt.Sprintf("%d workers in a row died while %s; their logs say why, "+
				"and the usual cause is too little memory", len(u.deaths), u.describe())})
		}
		return condemned
	})
}

// overdue reports whether a unit needs another copy, by the age of its newest.
func (q *Queue) overdue(u *unit, elapsed float64) bool {
	expected := q.expected(u)
	switch {
	case len(u.copies) == 1 && expected > 0:
		return elapsed > max(1, 4*expected)
	case len(u.copies) == 1:
		return elapsed > 3
	}
	return len(u.copies) == 2 && expected > 0 && elapsed > max(4, 16*expected)
}

func (u *unit) describe() string {
	if len(u.order.Tasks) == 0 {
		return "building the model"
	}
	var sides []string
	for _, side := range u.order.Tasks[0].Box {
		sides = append(sides, fmt.Sprintf("%g:%g", side.Min, side.Max))
	}
	text := "solving the cell [" + strings.Join(sides, ", ") + "]"
	if more := len(u.order.Tasks) - 1; more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}
