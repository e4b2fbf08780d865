package jobs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/parlift/parlift/coordinator/internal/schedule"
	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/solver/refine"
)

const (
	// flushEvery is how long changes gather before they are stored together, and
	// so about the work that is lost with a leader.
	flushEvery = 50 * time.Millisecond
	// recordEvery is how often the history of a running job is stored.
	recordEvery = 2 * time.Second
	// maxFailure bounds the text that a worker can put into a record.
	maxFailure = 4 << 10
)

// run drives one job's machine. Tasks are handed out ahead of the journal: if
// their changes are never stored, their reports die with this leader's streams.
// Callers are only ever shown what is stored, and how far the solve of a check has come.
type run struct {
	*Job
	ctx     context.Context
	queue   *schedule.Queue
	journal journal
	// machine is nil, and its header empty, until the model has been built.
	machine *refine.Machine
	header  result.Header
	// draft is the job's record and unsaved its journal's end, as not yet stored.
	draft    record
	unsaved  entry
	solved   int
	recorded time.Time
}

func (r *run) main() {
	defer close(r.stopped)
	defer r.queue.Close()
	err := r.guarded()
	if err == nil || r.ctx.Err() != nil {
		return
	}
	r.draft.Failure = fmt.Sprintf("%.*s", maxFailure, err)
	if fault, ok := errors.AsType[*query.Error](err); ok {
		clip := func(s string) string { return fmt.Sprintf("%.*s", maxFailure, s) }
		r.draft.Fault = &query.Error{Place: clip(fault.Place), Cause: clip(fault.Cause), Hint: clip(fault.Hint)}
	}
	// This fails only with the term, and the next leader then takes the job up.
	_ = r.finish(pb.JobState_JOB_STATE_FAILED)
}

// guarded keeps a panic from felling one leader after another.
func (r *run) guarded() (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			r.m.Log.Error("a job panicked", "job", r.draft.ID, "cause", cause, "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	if r.draft.State == pb.JobState_JOB_STATE_RUNNING {
		if r.machine, r.header, err = r.journal.replay(r.m.Store); err != nil {
			return fmt.Errorf("its stored state cannot be read: %w", err)
		}
	}
	if r.machine == nil {
		r.queue.Request(work.Prepare)
	} else {
		r.measure()
		r.publish(r.draft)
	}
	state, err := r.loop()
	if err != nil {
		return err
	}
	return r.finish(state)
}

// loop returns the state in which the job ends.
func (r *run) loop() (pb.JobState, error) {
	var flush, limit <-chan time.Time
	for err := r.step(); ; {
		switch {
		case err != nil:
			return 0, err
		case r.machine != nil && r.machine.Done():
			return pb.JobState_JOB_STATE_FINISHED, nil
		case flush == nil && r.dirty():
			flush = time.After(flushEvery)
		}
		if limit == nil && r.draft.TimeLimit > 0 && !r.draft.Started.IsZero() {
			limit = time.After(time.Until(r.draft.Started.Add(r.draft.TimeLimit)))
		}
		select {
		case <-r.ctx.Done():
			err = r.ctx.Err()
		case <-r.queue.Wake:
			err = r.step()
		case <-flush:
			flush, err = nil, r.flush()
		case reply := <-r.asks:
			if err = r.flush(); err == nil {
				reply <- r.result("the job is still running")
			}
		case <-limit:
			return pb.JobState_JOB_STATE_TIMED_OUT, nil
		case <-r.cancelled:
			return pb.JobState_JOB_STATE_CANCELLED, nil
		}
	}
}

// step takes in the new reports, and refills the queue.
func (r *run) step() error {
	reports, started := r.queue.Collect()
	if started && r.draft.Started.IsZero() {
		r.draft.State, r.draft.Started = pb.JobState_JOB_STATE_RUNNING, time.Now()
	}
	var outcomes []refine.Outcome
	for _, report := range reports {
		err := failureOf(report)
		if err == nil && r.machine == nil {
			err = r.begin(report)
		}
		if err != nil {
			return err
		}
		outcomes = append(outcomes, report.Outcomes...)
	}
	if r.machine == nil {
		return nil
	}
	changes := r.machine.ApplyAll(outcomes, runtime.GOMAXPROCS(0))
	r.unsaved.Changes, r.solved = append(r.unsaved.Changes, changes...), r.solved+len(changes)
	for change, ok := r.machine.Advance(); ok; change, ok = r.machine.Advance() {
		r.unsaved.Changes = append(r.unsaved.Changes, change)
	}
	tasks := r.machine.Take(r.queue.Wants())
	r.queue.Add(tasks, r.machine.Available(), r.machine.Guess(r.queue.WantsGuesses()))
	if r.withinSolve() && !r.dirty() && r.draft.Progress.Done != r.queue.Progress() {
		r.measure()
		r.publish(r.draft)
	}
	return nil
}

// withinSolve reports whether the job's progress is that of its one cell's solve.
func (r *run) withinSolve() bool {
	return r.draft.Spec.Question.Kind == query.Check && !r.machine.Done()
}

func failureOf(report *work.Report) error {
	switch {
	case report.Fault != nil:
		return report.Fault
	case report.Failure != "":
		return errors.New(report.Failure)
	}
	return nil
}

func (r *run) begin(report *work.Report) (err error) {
	if err := json.Unmarshal(report.Header, &r.header); err != nil {
		return err
	}
	r.unsaved.Header, r.draft.BuildSeconds = report.Header, report.Seconds
	if !r.header.Quantity.Probability() {
		r.draft.Quantity = r.header.Quantity.String()
	}
	if report.Resumed == nil {
		r.machine = refine.New(r.header)
		return nil
	}
	change := *report.Resumed
	r.unsaved.Changes = []refine.Change{change}
	r.machine, err = refine.Restore(r.header, *change.Policy, change.Put)
	return err
}

func (r *run) dirty() bool {
	return r.unsaved.Header != nil || len(r.unsaved.Changes) > 0 || r.draft.State != r.current().State
}

// measure brings the draft's progress up to the machine's.
func (r *run) measure() {
	progress := r.machine.Progress()
	progress.States, progress.Jumps = r.header.Model.States, r.header.Jumps
	if r.withinSolve() {
		progress.Done = r.queue.Progress()
	}
	if !(progress.Done >= 0) {
		progress.Done = 0
	}
	if before := r.draft.Progress; before != nil && r.draft.Spec.Question.Kind == query.Synth {
		progress.Done = max(progress.Done, before.Done)
	}
	r.draft.Progress = &progress
	r.draft.sample(time.Now())
}

// flush stores the changes so far in one entry, and then lets callers see them.
func (r *run) flush() error {
	if !r.dirty() {
		return nil
	}
	write := func() error { return r.m.Store.Write(r.draft.put()) }
	if r.machine != nil {
		r.measure()
		var with []store.Op
		if r.unsaved.Header != nil || time.Since(r.recorded) > recordEvery {
			with, r.recorded = []store.Op{r.draft.put()}, time.Now()
		}
		key, value, err := r.journal.encode(&r.unsaved)
		if err != nil {
			return err
		}
		write = func() error { return r.m.Store.WriteBlob(key, value, with...) }
	}
	if err := r.insist(write); err != nil {
		return err
	}
	r.unsaved = entry{}
	r.publish(r.draft)
	r.count()
	return nil
}

func (r *run) count() {
	r.m.Stored(r.solved)
	r.solved = 0
}

// insist waits for room in etcd.
func (r *run) insist(write func() error) error {
	for {
		if err := write(); !errors.Is(err, store.ErrFull) || !wire.Sleep(r.ctx, time.Second) {
			return err
		}
	}
}

// result gives the answer so far, with a reason if the machine is not done.
func (r *run) result(reason string) *result.Result {
	answer := r.machine.Result()
	if !r.machine.Done() && !answer.Complete {
		answer.Reason = reason
	}
	answer.Stats.Seconds, answer.Stats.BuildSeconds = time.Since(r.draft.Started).Seconds(), r.draft.BuildSeconds
	return answer
}

var reasons = map[pb.JobState]string{
	pb.JobState_JOB_STATE_CANCELLED: "the job was cancelled",
	pb.JobState_JOB_STATE_TIMED_OUT: "the time limit was reached",
}

// finish puts the result in the place of the journal.
func (r *run) finish(state pb.JobState) error {
	r.queue.Close()
	r.draft.State, r.draft.Ended = state, time.Now()
	id := r.draft.ID
	write := func() error {
		return r.m.Store.Write(r.draft.put(), store.DeleteUnder(journalPrefix+id), store.DeleteUnder(resultPrefix+id))
	}
	if r.machine != nil && state != pb.JobState_JOB_STATE_FAILED {
		answer := r.result(reasons[state])
		packed, err := pack(func(w *zstd.Encoder) error { return writeResult(w, answer) })
		if err != nil {
			return err
		}
		r.measure()
		r.draft.Complete = answer.Complete
		write = func() error {
			return r.m.Store.WriteBlob(resultPrefix+id, packed, r.draft.put(), store.DeleteUnder(journalPrefix+id))
		}
	}
	if err := r.insist(write); err != nil {
		return err
	}
	r.count()
	r.publish(r.draft)
	r.m.Ended(state)
	log := r.m.Log.With("job", id, "owner", r.draft.Owner, "state", state.String())
	if r.draft.Failure != "" {
		log = log.With("failure", r.draft.Failure)
	}
	log.Info("a job ended")
	return nil
}
