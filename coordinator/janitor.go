package coordinator

import (
	"errors"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"github.com/parlift/parlift/coordinator/internal/store"
)

const (
	compactEvery = time.Minute
	// Above tightShare of etcd's quota, history is compacted sooner. Above
	// pauseShare no more cells are handed out, which leaves room for results.
	tightShare, pauseShare = 0.5, 0.85
	// A compaction reads all that is stored, so even then etcd rests for
	// restFactor times as long as the last one took.
	restFactor = 10
	// etcd counts freed pages as in use until settleWrites more writes are committed.
	settleWrites = 3
	// Defragmenting stops a member, so an alarm that it did not end is left for
	// reclaimAgain unless something changes, and after an error for reclaimRetry.
	reclaimAgain, reclaimRetry = 10 * time.Minute, 30 * time.Second
)

// janitor keeps etcd within its quota, and leaves it alone while nothing changes.
type janitor struct {
	*Coordinator
	term          *term
	tight, paused bool
	// forbidden says that etcd's user may not compact.
	forbidden bool

	// The last compaction followed compactedAfter changes, ended at compacted, and took a time.
	compactedAfter int64
	compacted      time.Time
	took           time.Duration
	unsettled      int

	// reclaimed is the state in which the last alarm was answered.
	reclaimed   reclaimState
	nextReclaim time.Time
}

type reclaimState struct{ changes, quota int64 }

func newJanitor(c *Coordinator, t *term) *janitor {
	// The leader before may have left history.
	return &janitor{Coordinator: c, term: t, compactedAfter: -1, compacted: time.Now()}
}

func (j *janitor) tidy() {
	s := j.term.store
	j.term.jobs.Expire(time.Now().Add(-j.config.Retention))
	rest := compactEvery
	if j.tight {
		rest = min(rest, restFactor*j.took)
	}
	if !j.forbidden && s.Changes() != j.compactedAfter && time.Since(j.compacted) > rest {
		j.compact()
	}
	if j.forbidden && j.tight && time.Since(j.compacted) > compactEvery {
		// etcd may have compacted by itself.
		j.compacted, j.unsettled = time.Now(), settleWrites
	}
	if j.unsettled > 0 {
		j.unsettled--
		_ = s.Write()
	}
	j.watchSpace()
}

func (j *janitor) compact() {
	changes, start := j.term.store.Changes(), time.Now()
	err := store.Compact(j.term.store.Context(), j.etcd)
	if j.compacted, j.took = time.Now(), time.Since(start); err == nil {
		j.compactedAfter, j.unsettled = changes, settleWrites
	}
	if j.forbidden = errors.Is(err, rpctypes.ErrPermissionDenied); j.forbidden {
		j.config.Log.Warn("etcd does not let this user compact its history; start etcd with --auto-compaction-retention=5m")
	}
}

func (j *janitor) watchSpace() {
	s := j.term.store
	usage, err := j.gauge.Measure(s.Context())
	if usage.Alarmed || s.Full() {
		j.reclaim(reclaimState{s.Changes(), usage.Quota})
	}
	if err != nil {
		return
	}
	s.SetSpace(usage)
	share := float64(usage.Used) / float64(usage.Quota)
	if share > pauseShare && !j.paused {
		j.config.Log.Error("etcd is nearly full, so jobs wait; delete or cancel some", "used", usage.Used, "quota", usage.Quota)
	}
	j.tight, j.paused = share > tightShare, share > pauseShare
	j.term.scheduler.Pause(j.paused || s.Full())
}

func (j *janitor) reclaim(now reclaimState) {
	if now == j.reclaimed && time.Now().Before(j.nextReclaim) {
		return
	}
	rest := reclaimAgain
	if alarmed, err := store.Reclaim(j.term.store.Context(), j.etcd); err != nil {
		j.config.Log.Error("cannot clear etcd's alarm", "cause", err)
		rest = reclaimRetry
	} else if !alarmed {
		return
	}
	j.reclaimed, j.nextReclaim = now, time.Now().Add(rest)
}
