package jobs

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

const (
	idBytes = 6
	maxName = 200
	maxPath = 1024
	// maxQuestion lets a record fit beside a chunk, even if JSON escapes all of it.
	maxQuestion = 128 << 10
	// admitShare is the part of etcd's quota above which submissions are refused.
	// The rest is for the jobs that are running.
	admitShare = 0.7

	maxInspections = 4
)

type arrival struct {
	owner string
	done  chan struct{}
}

func questionSize(q query.Question) int {
	return len(q.Property) + len(q.Constants) + len(q.Region) + len(q.Log) + len(q.Vary) + len(q.Prior)
}

// Submit stores a job, or finds the one that the same request made before.
func (m *Manager) Submit(ctx context.Context, owner string, request *pb.SubmitJobRequest) (*Job, error) {
	r, err := m.newRecord(owner, request)
	if err != nil {
		return nil, err
	}
	uploads, err := newUploads(request.GetFiles(), &r.Spec)
	if err != nil {
		return nil, err
	}
	if j, err := m.claim(ctx, r); j != nil || err != nil {
		return j, err
	}
	r.Created = time.Now()
	if err = m.save(r, uploads); err == nil {
		m.Log.Info("a job was submitted", "job", r.ID, "owner", owner, "name", r.Name)
	}
	return m.arrive(r, err == nil), err
}

// arrive ends the reservation of a record's ID, and takes the job up if it was stored.
func (m *Manager) arrive(r record, stored bool) *Job {
	m.mu.Lock()
	defer m.mu.Unlock()
	close(m.arriving[r.ID].done)
	if delete(m.arriving, r.ID); !stored {
		return nil
	}
	return m.add(r)
}

func (m *Manager) newRecord(owner string, request *pb.SubmitJobRequest) (record, error) {
	id := sha256.Sum256([]byte(owner + "\x00" + cmp.Or(request.GetRequestId(), rand.Text())))
	r := record{
		ID: hex.EncodeToString(id[:idBytes]), Owner: owner, State: pb.JobState_JOB_STATE_QUEUED, TimeLimit: request.GetTimeLimit().AsDuration(),
		Name: cmp.Or(request.GetName(), fmt.Sprintf("%.*s", maxName, request.GetFiles().GetModel().GetName())),
	}
	asked := wire.Question(request.GetQuestion())
	q, err := asked.Normalize()
	switch {
	case err != nil:
		return r, err
	case len(request.GetName()) > maxName:
		return r, &query.Error{Place: "--name", Cause: fmt.Sprintf("the name is longer than %d bytes", maxName)}
	case r.TimeLimit < 0:
		return r, &query.Error{Place: "--timeout", Cause: "the time limit is negative"}
	case questionSize(q) > maxQuestion:
		return r, &query.Error{Cause: fmt.Sprintf("the property, constants and region are longer than the cluster's limit of %d KiB", maxQuestion>>10)}
	case asked.MaxStates > m.MaxStates:
		return r, &query.Error{Place: "--max-states", Cause: fmt.Sprintf("%d is above the cluster's limit of %d states", q.MaxStates, m.MaxStates)}
	}
	q.MaxStates = min(q.MaxStates, m.MaxStates)
	r.Spec.Question, r.Spec.ByDefault = q, asked.Precision != q.Precision
	return r, nil
}

// lockID takes the lock once no job of this ID is arriving, unless it fails.
func (m *Manager) lockID(ctx context.Context, id string) error {
	m.mu.Lock()
	for m.arriving[id] != nil {
		done := m.arriving[id].done
		m.mu.Unlock()
		select {
		case <-done:
		case <-ctx.Done():
			return ctx.Err()
		}
		m.mu.Lock()
	}
	return nil
}

// claim returns the job that has the record's ID, or else reserves the ID.
func (m *Manager) claim(ctx context.Context, r record) (*Job, error) {
	if err := m.lockID(ctx, r.ID); err != nil {
		return nil, err
	}
	defer m.mu.Unlock()
	if j := m.jobs[r.ID]; j != nil {
		was := j.current()
		// A record of the first release does not tell.
		r.Spec.ByDefault = was.Spec.ByDefault
		if was.Owner != r.Owner || was.Spec != r.Spec || was.TimeLimit != r.TimeLimit {
			return nil, status.Error(codes.AlreadyExists, "this request ID was used for another job")
		}
		return j, nil
	}
	if m.unfinished(r.Owner) >= m.MaxJobs {
		return nil, status.Errorf(codes.ResourceExhausted, "%s has %d jobs queued or running, which is the limit; wait for one to end, or cancel one", r.Owner, m.MaxJobs)
	}
	m.arriving[r.ID] = &arrival{r.Owner, make(chan struct{})}
	return nil, nil
}

func (m *Manager) unfinished(owner string) (n int) {
	for _, j := range m.jobs {
		if r := j.current(); r.Owner == owner && !r.ended() {
			n++
		}
	}
	for _, a := range m.arriving {
		if a.owner == owner {
			n++
		}
	}
	return n
}

// save writes the files first, so that no record lacks them.
func (m *Manager) save(r record, uploads []upload) (err error) {
	used, quota := m.Store.Space()
	needed := used
	for _, u := range uploads {
		needed += int64(len(u.packed))
	}
	if quota > 0 && float64(needed) > admitShare*float64(quota) {
		err = store.ErrFull
	}
	for _, u := range uploads {
		if f := m.files.hold(u.Hash); err == nil {
			err = m.files.save(f, u)
		}
	}
	if err == nil {
		err = m.Store.Write(r.put())
	}
	if err != nil {
		m.files.release(r.files()...)
	}
	if errors.Is(err, store.ErrFull) {
		return status.Errorf(codes.ResourceExhausted, "the cluster's store has no room for this job: %d of its %d MiB are in use; "+
			"delete jobs that have ended, or raise etcd's quota", used>>20, quota>>20)
	}
	return err
}

// Inspect has a worker parse files, which are not stored.
func (m *Manager) Inspect(ctx context.Context, owner string, files *pb.Files) (*load.Outline, error) {
	defer m.countInspection(owner, -1)
	if m.countInspection(owner, 1) > maxInspections {
		return nil, status.Errorf(codes.ResourceExhausted, "%s has %d models being inspected, which is the limit", owner, maxInspections)
	}
	var spec work.Spec
	uploads, err := newUploads(files, &spec)
	if err != nil {
		return nil, err
	}
	for _, u := range uploads {
		m.files.lend(u)
		defer m.files.release(u.Hash)
	}
	queue := m.Scheduler.Open(owner, spec, true)
	defer queue.Close()
	queue.Request(work.Inspect)
	for limit := time.After(m.InspectTimeout); ; {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-limit:
			return nil, status.Errorf(codes.DeadlineExceeded, "no worker has read the model within %s; is one attached?", m.InspectTimeout)
		case <-queue.Wake:
		}
		if reports, _ := queue.Collect(); len(reports) > 0 {
			return reports[0].Outline, failureOf(reports[0])
		}
	}
}

func (m *Manager) countInspection(owner string, change int) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.inspecting[owner] += change
	return m.inspecting[owner]
}
