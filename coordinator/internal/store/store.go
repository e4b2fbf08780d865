// Package store is the leader's access to etcd. It keeps within etcd's limits,
// and makes each write happen exactly once, and only while its author leads.
package store

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/parlift/parlift/internal/cluster/wire"
)

const (
	// Root is the prefix of all keys in layouts 1 and 2.
	Root = "/parlift/v1/"
	// LayoutKey holds Layout. It is the one key that all versions share.
	LayoutKey = "/parlift/layout"
	// Layout is the version of the keys and values. In layout 2, questions and cells
	// may be logarithmic, widths relative and quantities other than a probability, which
	// a reader of layout 1 would drop.
	Layout = "2"

	// sequenceKey holds the mark of the last write.
	sequenceKey = Root + "sequence"
	// etcd takes 128 operations and 1.5 MiB in a request.
	maxOps   = 120
	maxBytes = 1 << 20
	// patience is how long a first try may take. It may have gone to a silent member.
	patience = 1500 * time.Millisecond
)

var (
	// ErrDeposed says that the store's term has ended. What was being written
	// may or may not be stored.
	ErrDeposed = errors.New("this coordinator no longer leads")
	// ErrFull says that etcd is over its quota, and that nothing was written.
	ErrFull = errors.New("etcd is over its quota; delete jobs to make room")
)

// Opens reports whether data of a layout can be taken up. That of layout 1 is
// also of layout 2, and Open marks it so.
func Opens(layout string) bool { return layout == "1" || layout == Layout }

// Op is one change to a key under Root.
type Op struct {
	key, value string
	op         []clientv3.OpOption
	delete     bool
}

// Put sets a key.
func Put(key string, value []byte) Op { return Op{key: key, value: string(value)} }

// Delete removes a key.
func Delete(key string) Op { return Op{key: key, delete: true} }

// DeleteUnder removes a blob, or all blobs whose keys go on from this one with a slash.
func DeleteUnder(key string) Op {
	return Op{key: key + "/", delete: true, op: []clientv3.OpOption{clientv3.WithPrefix()}}
}

// Store lasts for one leader's term. It is safe for concurrent use, but writes
// that are under way at once must be to different keys.
type Store struct {
	// View reads the present.
	View
	ctx      context.Context
	depose   context.CancelCauseFunc
	client   *clientv3.Client
	leading  clientv3.Cmp
	observe  func(time.Duration)
	requests chan *request
	stopped  chan struct{}

	// term and writes make up the marks.
	term   int64
	writes int64
	mark   string

	// full says that the term is one of OpenFull.
	full    bool
	changes atomic.Int64
	// used is etcd's last word plus what has been written since.
	used, quota atomic.Int64
}

type request struct {
	ops   []Op
	bytes int
	grows bool
	done  chan error
}

// Open begins a term for the holder of an election key. The term ends with the
// context, or when the key is found gone. observe gets the time of each write.
func Open(ctx context.Context, client *clientv3.Client, key string, revision int64, observe func(time.Duration)) (*Store, error) {
	s := newStore(ctx, client, clientv3.Compare(clientv3.CreateRevision(key), "=", revision), observe)
	s.term, s.mark = revision, fmt.Sprint(revision)
	last, err := s.guarded(clientv3.OpGet(sequenceKey))
	if err == nil {
		// A late copy of this transaction must not set the mark back.
		var modified int64
		for _, kv := range last.GetResponseRange().GetKvs() {
			modified = kv.ModRevision
		}
		begin := []clientv3.Op{clientv3.OpPut(sequenceKey, s.mark), clientv3.OpPut(LayoutKey, Layout)}
		_, err = s.transact(begin, clientv3.Compare(clientv3.ModRevision(sequenceKey), "=", modified))
	}
	return s.begin(err)
}

// OpenFull begins a term that only reads and deletes, for an etcd too full to hold
// an election. It ends when a key is found under the election's prefix. Several such
// terms may run at once: with nothing added, what one finds unneeded stays so.
func OpenFull(ctx context.Context, client *clientv3.Client, election string, observe func(time.Duration)) (*Store, error) {
	s := newStore(ctx, client, clientv3.Compare(clientv3.CreateRevision(election), "=", 0).WithPrefix(), observe)
	last, err := s.guarded(clientv3.OpGet(sequenceKey))
	for _, kv := range last.GetResponseRange().GetKvs() {
		s.mark = string(kv.Value)
	}
	s.full = true
	return s.begin(err)
}

func newStore(ctx context.Context, client *clientv3.Client, leading clientv3.Cmp, observe func(time.Duration)) *Store {
	s := &Store{client: client, leading: leading, observe: observe, requests: make(chan *request), stopped: make(chan struct{})}
	s.View = View{store: s}
	s.ctx, s.depose = context.WithCancelCause(ctx)
	return s
}

func (s *Store) begin(err error) (*Store, error) {
	if err != nil {
		s.depose(err)
		return nil, err
	}
	go s.commitAll()
	return s, nil
}

// Full reports whether the term is one of OpenFull.
func (s *Store) Full() bool { return s.full }

// Changes counts the term's writes, but for the empty ones.
func (s *Store) Changes() int64 { return s.changes.Load() }

// Space is the bytes that etcd has in use, and its quota. Both are 0 before SetSpace.
func (s *Store) Space() (used, quota int64) { return s.used.Load(), s.quota.Load() }

// SetSpace takes in what was measured.
func (s *Store) SetSpace(u Usage) {
	s.used.Store(u.Used)
	s.quota.Store(u.Quota)
}

// Context ends with the term.
func (s *Store) Context() context.Context { return s.ctx }

// Close ends the term.
func (s *Store) Close() {
	s.depose(nil)
	<-s.stopped
}

// Write applies all operations or none, and waits for as long as etcd is out of
// reach. Their values may take about 1 MiB.
func (s *Store) Write(ops ...Op) error {
	r := &request{ops: ops, grows: len(ops) == 0, done: make(chan error, 1)}
	for _, op := range ops {
		r.bytes += len(Root) + len(op.key) + len(op.value) + 16
		r.grows = r.grows || !op.delete
	}
	if r.grows && s.full {
		return ErrFull
	}
	select {
	case s.requests <- r:
		return <-r.done
	case <-s.ctx.Done():
		return ErrDeposed
	}
}

// commitAll joins the writes that arrive during one transaction into the next.
func (s *Store) commitAll() {
	defer close(s.stopped)
	for next := (*request)(nil); ; {
		if next == nil {
			select {
			case next = <-s.requests:
			case <-s.ctx.Done():
				return
			}
		}
		var group []*request
		joint := request{grows: next.grows}
		for next != nil && (group == nil || joint.fits(next)) {
			group, joint.ops, joint.bytes = append(group, next), append(joint.ops, next.ops...), joint.bytes+next.bytes
			select {
			case next = <-s.requests:
			default:
				next = nil
			}
		}
		err := s.commit(&joint)
		for _, r := range group {
			r.done <- err
		}
	}
}

// fits keeps deletions by themselves, since a full etcd still takes those.
func (r *request) fits(other *request) bool {
	return r.grows == other.grows && len(r.ops)+len(other.ops) <= maxOps && r.bytes+other.bytes <= maxBytes
}

// commit can repeat a transaction that timed out, though it may have been
// applied or still be on its way: each needs the mark of the one before, and
// leaves its own.
func (s *Store) commit(r *request) error {
	var ops []clientv3.Op
	for _, op := range r.ops {
		if op.delete {
			ops = append(ops, clientv3.OpDelete(Root+op.key, op.op...))
		} else {
			ops = append(ops, clientv3.OpPut(Root+op.key, op.value))
		}
	}
	mark := s.mark
	if r.grows {
		s.writes++
		mark = fmt.Sprintf("%d.%d", s.term, s.writes)
		ops = append(ops, clientv3.OpPut(sequenceKey, mark))
	}
	start := time.Now()
	response, err := s.transact(ops, clientv3.Compare(clientv3.Value(sequenceKey), "=", s.mark))
	s.observe(time.Since(start))
	if err != nil || !response.Succeeded {
		// Even the transaction that finds etcd full may have been applied.
		if err := s.resolve(mark); err != nil {
			return err
		}
	}
	if s.mark = mark; len(r.ops) > 0 {
		s.changes.Add(1)
	}
	s.used.Add(int64(r.bytes))
	return nil
}

// resolve finds out whether the write with a mark took place.
func (s *Store) resolve(mark string) error {
	response, err := s.guarded(clientv3.OpGet(sequenceKey))
	if err != nil {
		return err
	}
	switch kvs := response.GetResponseRange().GetKvs(); {
	case len(kvs) == 1 && string(kvs[0].Value) == s.mark:
		return ErrFull
	case len(kvs) == 1 && string(kvs[0].Value) == mark:
		return nil
	}
	s.depose(errors.New("etcd does not hold what this coordinator wrote last"))
	return ErrDeposed
}

// Confirm makes sure that the term has not ended unnoticed.
func (s *Store) Confirm() error {
	_, err := s.guarded(clientv3.OpGet(sequenceKey))
	return err
}

// guarded does an operation if this is still the leader.
func (s *Store) guarded(op clientv3.Op) (*etcdserverpb.ResponseOp, error) {
	answer, err := s.transact([]clientv3.Op{op})
	if err != nil {
		return nil, err
	}
	if !answer.Succeeded {
		s.depose(errors.New("its lease has run out, or another leads"))
		return nil, ErrDeposed
	}
	return answer.Responses[0], nil
}

// transact does operations if this is still the leader and the conditions hold,
// trying until etcd answers. None may be a transaction: etcd 3.4, and 3.5 to 3.7.0
// but for their late patches, do not count a nested one against the quota.
func (s *Store) transact(ops []clientv3.Op, conditions ...clientv3.Cmp) (*clientv3.TxnResponse, error) {
	conditions = append(conditions, s.leading)
	for wait := patience; s.ctx.Err() == nil; wait = min(wait+patience/2, 10*patience) {
		ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(s.ctx), wait)
		answer, err := s.client.Txn(ctx).If(conditions...).Then(ops...).Commit()
		cancel()
		switch {
		case err == nil:
			return answer, nil
		case errors.Is(err, rpctypes.ErrNoSpace):
			return nil, ErrFull
		case errors.Is(err, rpctypes.ErrCompacted):
			return nil, err
		case lasting(err):
			s.depose(err)
		default:
			wire.Sleep(s.ctx, 50*time.Millisecond)
		}
	}
	return nil, ErrDeposed
}

// lasting reports an error that another try would only repeat.
func lasting(err error) bool {
	return errors.Is(err, rpctypes.ErrPermissionDenied) || errors.Is(err, rpctypes.ErrRequestTooLarge) ||
		errors.Is(err, rpctypes.ErrTooManyOps) || errors.Is(err, rpctypes.ErrDuplicateKey)
}
