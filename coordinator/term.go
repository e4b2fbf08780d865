package coordinator

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/parlift/parlift/coordinator/internal/auth"
	"github.com/parlift/parlift/coordinator/internal/jobs"
	"github.com/parlift/parlift/coordinator/internal/schedule"
	"github.com/parlift/parlift/coordinator/internal/store"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// term is all that a leader has, and drops when it is deposed.
type term struct {
	store     *store.Store
	scheduler *schedule.Scheduler
	jobs      *jobs.Manager
	tokens    *auth.Registry
}

// rescue leads without an election while etcd is too full to hold one, so that jobs
// can be fetched and deleted. It returns once there is room, or when anything has
// been deleted, since other coordinators may be doing the same.
func (c *Coordinator) rescue() error {
	ctx, end := context.WithCancelCause(c.ctx)
	defer end(nil)
	s, err := store.OpenFull(ctx, c.etcd, electionPrefix+"/", c.metrics.timeWrite)
	if err != nil {
		return err
	}
	began, err := s.Revision()
	if err != nil {
		s.Close()
		return err
	}
	return c.lead(s, func() {
		if now, err := s.Revision(); err != nil || now != began || c.hasRoom() {
			end(errors.New("etcd may have room for an election"))
		}
	})
}

func (c *Coordinator) hasRoom() bool {
	ctx, cancel := context.WithTimeout(c.ctx, askEtcdWithin)
	defer cancel()
	_, err := c.etcd.Grant(ctx, leaseSeconds)
	return err == nil
}

// lead returns when the store's term has ended. It calls review before it takes
// calls, and then every second.
func (c *Coordinator) lead(s *store.Store, review func()) (err error) {
	defer s.Close()
	t := &term{store: s, scheduler: schedule.New(time.Now)}
	t.scheduler.Pause(s.Full())
	if t.tokens, err = auth.Load(s, c.givenTokens()); err != nil {
		return err
	}
	t.jobs, err = jobs.Load(jobs.Config{
		Store: s, Scheduler: t.scheduler, Log: c.config.Log, MaxStates: c.config.MaxStates, MaxJobs: c.config.MaxJobs, InspectTimeout: c.config.InspectTimeout,
		Stored: func(cells int) { c.metrics.cells.Add(float64(cells)) }, Ended: c.metrics.countEnd,
	})
	if err != nil {
		return err
	}
	defer t.jobs.Wait()
	keeper := newJanitor(c, t)
	keeper.watchSpace()
	if review(); s.Context().Err() != nil {
		return nil
	}
	var chores sync.WaitGroup
	chores.Go(func() { every(s.Context(), schedule.TickEvery, t.scheduler.Tick) })
	chores.Go(func() { every(s.Context(), time.Second, keeper.tidy) })
	chores.Go(func() { every(s.Context(), time.Second, review) })
	c.term.Store(t)
	if s.Full() {
		c.config.Log.Error("etcd is too full for an election, so jobs can only be read and deleted; delete some, or raise its quota")
	} else {
		c.config.Log.Info("leading", "jobs", len(t.jobs.Active()))
	}
	<-s.Context().Done()
	c.term.Store(nil)
	if c.ctx.Err() == nil {
		c.config.Log.Warn("no longer leading", "cause", context.Cause(s.Context()))
	}
	chores.Wait()
	return nil
}

func (c *Coordinator) givenTokens() map[string]auth.Caller {
	given := map[string]auth.Caller{
		c.config.AdminToken:  {Name: auth.Admin, Role: pb.Role_ROLE_ADMIN},
		c.config.WorkerToken: {Name: auth.Worker, Role: pb.Role_ROLE_WORKER},
		c.localToken:         {Name: auth.Worker, Role: pb.Role_ROLE_WORKER},
	}
	delete(given, "")
	return given
}

func every(ctx context.Context, period time.Duration, f func()) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			f()
		}
	}
}
