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

// numbered are tasks that differ in their epsilon, with IDs if they are asked for.
func numbered(asked bool, from, to int) (tasks []refine.Task) {
	for i := from; i < to; i++ {
		if tasks = append(tasks, refine.Task{Epsilon: float64(i)}); asked {
			tasks[i-from].ID = refine.ID(fmt.Sprint(i))
		}
	}
	return tasks
}

// guessing is a world in which a job's first cell has run for a second of its ten, and the next ones are guessed.
func guessing(t *testing.T, workers, threads int) (*world, *job) {
	w := newWorld(t, workers, threads)
	j := w.submit("ana", 10*time.Second, 1)
	j.scripted = true
	if j.Add(numbered(true, 0, 1), 0, nil); j.WantsGuesses() > 0 {
		t.Error("guesses are wanted before any cell has taken long")
	}
	w.run(time.Second)
	j.Add(nil, 0, numbered(false, 1, 1+j.WantsGuesses()))
	w.run(step)
	return w, j
}

func (w *world) guessers() (workers []*Worker) {
	for _, c := range w.busy {
		if c.Order.Tasks[0].ID == "" && c.Order.Tasks[0].Epsilon > 0 {
			workers = append(workers, c.worker)
		}
	}
	return workers
}

func TestIdleWorkersGuessAndAreNotBusy(t *testing.T) {
	w, _ := guessing(t, 8, 4)
	if guessers := w.guessers(); len(guessers) != 4 || slices.ContainsFunc(guessers, func(g *Worker) bool { return len(g.batches) != 1 }) {
		t.Errorf("%d of 8 workers guess: %v", len(guessers), w.busy)
	}
	if load := w.Load(); load.Busy != 1 || load.Cells != 0 {
		t.Errorf("the load is %+v", load)
	}
}

func TestARightGuessIsNotSolvedAgain(t *testing.T) {
	// The tasks are asked for while their guesses run, and after they have ended.
	for _, wait := range []time.Duration{9 * time.Second, 10500 * time.Millisecond} {
		w, j := guessing(t, 8, 1)
		w.run(wait)
		j.Add(numbered(true, 1, 3), 0, nil)
		w.run(1200 * time.Millisecond)
		var got []string
		reports, _ := j.Collect()
		for _, r := range reports {
			got = append(got, fmt.Sprint(r.Outcomes[0].ID, "=", r.Outcomes[0].Work.Epsilon))
		}
		if slices.Sort(got); !slices.Equal(got, []string{"0=0", "1=1", "2=2"}) || len(w.busy) > 0 {
			t.Errorf("after %v the outcomes are %v, and under way is %v", wait, got, w.busy)
		}
	}
}

func TestGuessesGiveWayAtOnce(t *testing.T) {
	w, _ := guessing(t, 8, 1)
	other := w.submit("bo", time.Second, 7)
	if w.run(time.Second + 3*step); other.solved != 7 || len(w.guessers()) > 0 {
		t.Errorf("the other job solved %d cells, beside %d guesses", other.solved, len(w.guessers()))
	}
}

func TestAGuessDoesNotFailItsJob(t *testing.T) {
	w, j := guessing(t, 8, 1)
	i := slices.IndexFunc(w.busy, func(c chore) bool { return c.worker.guess != nil })
	failed := w.busy[i]
	w.busy = slices.Delete(w.busy, i, i+1)
	if err := failed.worker.Report(failed.Batch, &work.Report{Failure: "too many steps"}); err != nil {
		t.Fatal(err)
	}
	w.lose(w.guessers()[0])
	w.run(2 * step)
	if reports, _ := j.Collect(); len(reports) > 0 || len(w.guessers()) > 0 || j.WantsGuesses() > 0 {
		t.Errorf("after a guess failed and another killed its worker: %d reports, %d guesses", len(reports), len(w.guessers()))
	}
}

func TestNoGuessOutlastsItsJobOrHoldsUpADrain(t *testing.T) {
	w, j := guessing(t, 8, 1)
	leaving := w.guessers()[0]
	leaving.Heartbeat(&pb.Heartbeat{Draining: true})
	w.run(2 * step)
	if _, end := leaving.Messages(); !end {
		t.Error("a worker that drains waits for its guess")
	}
	j.Close()
	if w.run(2 * step); len(w.busy) > 0 {
		t.Errorf("under way: %v", w.busy)
	}
}

func TestLongCellsSpreadOverWorkers(t *testing.T) {
	w := newWorld(t, 4, 4)
	j := w.submit("ana", time.Second, 1)
	for _, worker := range w.hands {
		worker.Heartbeat(&pb.Heartbeat{Held: []string{j.key}})
	}
	w.run(1500 * time.Millisecond)
	j.width = 4
	if w.run(step); slices.ContainsFunc(w.hands, func(worker *Worker) bool { return len(worker.batches) != 1 }) {
		t.Errorf("under way: %v", w.busy)
	}
}
