package jobs

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// Job is a stored job. It is safe for concurrent use.
type Job struct {
	m *Manager
	// stopped is closed when no run drives the job any more, and stop sees to that.
	stopped chan struct{}
	stop    context.CancelFunc
	// asks takes requests for the partial result to the run.
	asks      chan chan *result.Result
	cancelled chan struct{}
	cancel    func()
	deleting  sync.Mutex

	mu      sync.Mutex
	record  record
	changed chan struct{}
	deleted bool
}

// ErrNotFound is the error for a job that does not exist, or is another's.
func ErrNotFound(id string) error { return status.Errorf(codes.NotFound, "there is no job %.40q", id) }

func (j *Job) current() record {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.record
}

func (j *Job) publish(r record) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.record = r
	close(j.changed)
	j.changed = make(chan struct{})
}

// Owner is the name of who submitted the job.
func (j *Job) Owner() string { return j.current().Owner }

// Look gives the job as it is stored, and a channel that is closed when that changes.
func (j *Job) Look() (*pb.Job, <-chan struct{}, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.deleted {
		return nil, nil, ErrNotFound(j.record.ID)
	}
	return j.record.message(true), j.changed, nil
}

// Cancel ends the job, unless it has ended, and waits for that to be stored.
func (j *Job) Cancel(ctx context.Context) error {
	if r := j.current(); j.m.Store.Full() && !r.ended() {
		return store.ErrFull
	}
	j.cancel()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-j.stopped:
		return j.settled()
	}
}

// settled explains why a job that no run drives has not ended.
func (j *Job) settled() error {
	switch r := j.current(); {
	case r.ended():
		return nil
	case j.m.Store.Context().Err() != nil:
		return store.ErrDeposed
	default:
		return ErrNotFound(r.ID)
	}
}

// WriteResult writes the result file, which is partial while the job runs.
func (j *Job) WriteResult(ctx context.Context, w io.Writer) error {
	if r := j.current(); !r.hasResult() {
		return noResult(r)
	}
	reply := make(chan *result.Result, 1)
	for asks := j.asks; ; asks = nil {
		select {
		case asks <- reply:
		case partial := <-reply:
			return writeResult(w, partial)
		case <-j.stopped:
			return j.writeStored(w)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func noResult(r record) error {
	switch {
	case r.State == pb.JobState_JOB_STATE_FAILED:
		return status.Errorf(codes.FailedPrecondition, "job %s failed: %s", r.ID, r.Failure)
	case r.ended():
		return status.Errorf(codes.FailedPrecondition, "job %s ended before its model was built", r.ID)
	}
	return status.Errorf(codes.FailedPrecondition, "job %s has no result until its model is built", r.ID)
}

func (j *Job) writeStored(w io.Writer) error {
	if err := j.settled(); err != nil {
		return err
	}
	r := j.current()
	if !r.hasResult() {
		return noResult(r)
	}
	var packed bytes.Buffer
	err := j.m.Store.ReadBlob(resultPrefix+r.ID, func(chunk []byte) error {
		_, err := packed.Write(chunk)
		return err
	})
	if errors.Is(err, store.ErrMissing) {
		return ErrNotFound(r.ID)
	} else if err != nil {
		return err
	}
	decoder, err := zstd.NewReader(&packed, zstd.WithDecoderConcurrency(1))
	if err != nil {
		return err
	}
	defer decoder.Close()
	_, err = decoder.WriteTo(w)
	return err
}

// Delete removes the job, and the files that no other job needs.
func (j *Job) Delete() error {
	j.deleting.Lock()
	defer j.deleting.Unlock()
	if _, _, err := j.Look(); err != nil {
		return err
	}
	j.stop()
	<-j.stopped
	r := j.current()
	if err := j.m.Store.Write(store.Delete(recordPrefix+r.ID), store.DeleteUnder(journalPrefix+r.ID), store.DeleteUnder(resultPrefix+r.ID)); err != nil {
		return err
	}
	j.m.mu.Lock()
	delete(j.m.jobs, r.ID)
	j.m.mu.Unlock()
	j.mu.Lock()
	j.deleted = true
	j.mu.Unlock()
	j.publish(r)
	j.m.files.release(r.files()...)
	return nil
}
