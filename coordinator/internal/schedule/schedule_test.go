package schedule

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/parlift/parlift/internal/cluster/work"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/solver/refine"
)

const step = 10 * time.Millisecond

// world runs a scheduler on a simulated clock. A job is endless, and its
// question's property is its name.
type world struct {
	*Scheduler
	t     *testing.T
	clock time.Time
	hands []*Worker
	busy  []chore
	jobs  []*job
	// used is each analyst's time on threads.
	used map[string]time.Duration
}

type job struct {
	*Queue
	name, owner string
	cell        time.Duration
	// width is the most cells that can be under way, if not 0.
	width, open, solved int
	failure             string
	// scripted says that the test itself adds the tasks and collects the reports.
	scripted bool
}

type chore struct {
	worker *Worker
	Message
	job *job
	due time.Time
}

func newWorld(t *testing.T, workers, threads int) *world {
	w := &world{t: t, clock: time.Unix(0, 0), used: map[string]time.Duration{}}
	w.Scheduler = New(func() time.Time { return w.clock })
	for i := range workers {
		w.join(fmt.Sprint(i), threads)
	}
	return w
}

func (w *world) join(instance string, threads int) *Worker {
	worker := w.Join(&pb.Hello{Instance: instance, Threads: int32(threads)})
	w.hands = append(w.hands, worker)
	return worker
}

func (w *world) lose(worker *Worker) {
	worker.Leave(false)
	w.hands = without(w.hands, worker)
	w.busy = slices.DeleteFunc(w.busy, func(c chore) bool { return c.worker == worker })
}

func (w *world) submit(owner string, cell time.Duration, width int) *job {
	j := &job{name: fmt.Sprint(len(w.jobs)), owner: owner, cell: cell, width: width}
	var spec work.Spec
	spec.Question.Property = j.name
	j.Queue, w.jobs = w.Open(owner, spec, false), append(w.jobs, j)
	return j
}

func (w *world) run(span time.Duration) {
	for range span / step {
		w.clock = w.clock.Add(step)
		w.finish()
		for _, j := range w.jobs {
			if !j.scripted {
				j.refill()
			}
		}
		if w.clock.UnixNano()%int64(TickEvery) == 0 {
			w.Tick()
		}
		w.take()
	}
}

func (j *job) refill() {
	reports, _ := j.Collect()
	for _, r := range reports {
		j.solved, j.open, j.failure = j.solved+len(r.Outcomes), j.open-len(r.Outcomes), r.Failure
	}
	if j.width == 0 {
		j.Add(make([]refine.Task, j.Wants()), 1e6, nil)
		return
	}
	j.Add(make([]refine.Task, j.width-j.open), 0, nil)
	j.open = j.width
}

func (w *world) take() {
	for _, worker := range w.hands {
		messages, _ := worker.Messages()
		for _, m := range messages {
			if m.Order == nil {
				if i := slices.IndexFunc(w.busy, func(c chore) bool { return c.Batch == m.Batch }); i >= 0 {
					w.busy[i].due = w.clock
				}
				continue
			}
			if m.Order.Risky {
				worker.Heartbeat(&pb.Heartbeat{})
			}
			j := w.jobs[slices.IndexFunc(w.jobs, func(j *job) bool { return j.name == m.Order.Spec.Question.Property })]
			w.busy = append(w.busy, chore{worker, m, j, w.clock.Add(j.cell * time.Duration(len(m.Order.Tasks)))})
		}
	}
}

func (w *world) finish() {
	w.busy = slices.DeleteFunc(w.busy, func(c chore) bool {
		if w.used[c.job.owner] += step; c.due.After(w.clock) {
			return false
		}
		report := &work.Report{Seconds: c.job.cell.Seconds() * float64(len(c.Order.Tasks))}
		for _, task := range c.Order.Tasks {
			report.Outcomes = append(report.Outcomes, refine.Outcome{ID: task.ID, Work: refine.Work{Epsilon: task.Epsilon}})
		}
		if err := c.worker.Report(c.Batch, report); err != nil {
			w.t.Fatal(err)
		}
		return true
	})
}

func TestAnalystsGetEqualTime(t *testing.T) {
	for _, threads := range []int{1, 4} {
		w := newWorld(t, 2, threads)
		for range 20 {
			w.submit("many", 10*time.Millisecond, 0)
		}
		w.submit("coarse", 3*time.Second, 0)
		w.run(2 * time.Minute)
		// One who comes late is owed nothing.
		w.submit("late", 50*time.Millisecond, 0)
		clear(w.used)
		w.run(2 * time.Minute)
		for analyst, used := range w.used {
			if share := used.Minutes() / 2 / float64(2*threads); share < 0.3 || share > 0.37 {
				t.Errorf("on %d threads %s had %.3f of them", 2*threads, analyst, share)
			}
		}
		if len(w.used) != 3 || w.jobs[19].solved > 0 {
			t.Errorf("%d analysts were served, and a job that should wait solved %d cells", len(w.used), w.jobs[19].solved)
		}
	}
}

func TestASmallJobStartsWithinTwoSeconds(t *testing.T) {
	for _, cell := range []time.Duration{10 * time.Millisecond, time.Hour} {
		for _, owner := range []string{"big", "other"} {
			w := newWorld(t, 3, 2)
			w.submit("big", cell, 0)
			w.run(10 * time.Second)
			small := w.submit(owner, 10*time.Millisecond, 1)
			if w.run(2 * time.Second); small.solved < 5 {
				t.Errorf("beside cells of %v, a job of %s solved %d", cell, owner, small.solved)
			}
		}
	}
}

func TestBatchesTakeAFifthOfASecond(t *testing.T) {
	w := newWorld(t, 2, 1)
	w.submit("ana", 10*time.Millisecond, 0)
	if w.run(time.Second); len(w.busy) != 2 || len(w.busy[0].Order.Tasks) != 20 {
		t.Errorf("under way: %v", w.busy)
	}
}

func TestAWorkerThatHoldsTheModelIsPreferred(t *testing.T) {
	w := newWorld(t, 16, 1)
	j := w.submit("ana", time.Second, 1)
	w.hands[5].Heartbeat(&pb.Heartbeat{Held: []string{j.key}})
	for range 5 {
		if w.run(time.Second); len(w.busy) != 1 || w.busy[0].worker != w.hands[5] {
			t.Fatalf("under way: %v", w.busy)
		}
	}
}

func TestBrokenLinksAreNotHeldAgainstACell(t *testing.T) {
	w := newWorld(t, 1, 1)
	j := w.submit("ana", time.Second, 1)
	for range 3 * maxDeaths {
		w.run(100 * time.Millisecond)
		w.lose(w.hands[0])
		w.join("0", 1)
	}
	if w.run(2 * pardonWithin); j.solved == 0 || j.failure != "" {
		t.Errorf("%d cells solved, failure %q", j.solved, j.failure)
	}
}

func TestWorkersThatAreCutOffTogetherAreNotHeldAgainstACell(t *testing.T) {
	w := newWorld(t, 3*maxDeaths, 1)
	j := w.submit("ana", time.Second, 1)
	w.run(step)
	for len(w.hands) > 0 {
		w.lose(w.hands[max(slices.IndexFunc(w.hands, func(worker *Worker) bool { return len(worker.batches) > 0 }), 0)])
	}
	w.run(2 * pardonWithin)
	w.join("new", 1)
	if w.run(2 * time.Second); j.solved == 0 || j.failure != "" {
		t.Errorf("%d cells solved, failure %q", j.solved, j.failure)
	}
}

func TestACellThatSharesAWorkerWithADeadlyOneIsNotBlamed(t *testing.T) {
	w := newWorld(t, 1, 4)
	innocent, deadly := w.submit("ana", 2*time.Second, 1), w.submit("bo", time.Hour, 1)
	deaths := 0
	for range 100 {
		if w.run(500 * time.Millisecond); slices.ContainsFunc(w.busy, func(c chore) bool { return c.job == deadly }) {
			deaths++
			w.lose(w.hands[0])
			w.join(fmt.Sprint("after ", deaths), 4)
		}
	}
	if deaths != maxDeaths || deadly.failure == "" || innocent.failure != "" || innocent.solved == 0 {
		t.Errorf("%d deaths; failures %q and %q; %d cells solved", deaths, deadly.failure, innocent.failure, innocent.solved)
	}
}

func TestAReportMustAnswerItsOrder(t *testing.T) {
	w := newWorld(t, 2, 1)
	w.submit("ana", time.Second, 1)
	w.run(step)
	c := w.busy[0]
	if c.worker.Report(c.Batch, &work.Report{Outcomes: []refine.Outcome{{ID: "another"}}}) == nil || c.worker.Report(c.Batch+1, &work.Report{Abandoned: true}) == nil {
		t.Error("a stray report was taken")
	}
}
