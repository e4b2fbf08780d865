package jobs

import (
	"errors"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// upload is a file on its way into the store.
type upload struct {
	work.File
	packed []byte
}

// newUploads compresses the files, and names them in a spec.
func newUploads(files *pb.Files, spec *work.Spec) (uploads []upload, err error) {
	for _, slot := range []struct {
		from *pb.File
		to   *work.File
	}{{files.GetModel(), &spec.Model}, {files.GetProperties(), &spec.Properties}, {files.GetResume(), &spec.Resume}} {
		data := slot.from.GetData()
		if slot.to.Name = slot.from.GetName(); len(slot.to.Name) > maxPath {
			return nil, &query.Error{Place: "files", Cause: "a file's name is too long"}
		}
		if len(data) == 0 {
			continue
		}
		slot.to.Hash = query.File{Data: data}.Hash()
		packed, err := pack(func(w *zstd.Encoder) error {
			_, err := w.Write(data)
			return err
		})
		if err != nil {
			return nil, err
		}
		uploads = append(uploads, upload{*slot.to, packed})
	}
	return uploads, nil
}

// shelf stores each file once, for as long as some job needs it.
type shelf struct {
	store *store.Store
	mu    sync.Mutex
	files map[string]*shelved
}

type shelved struct {
	users int
	// lent is the content of a file that is only being inspected.
	lent []byte

	// writing guards stored, and the file's keys.
	writing sync.Mutex
	stored  bool
}

// hold keeps a file from being removed until it is released.
func (s *shelf) hold(hash string) *shelved {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.files[hash] == nil {
		s.files[hash] = &shelved{}
	}
	s.files[hash].users++
	return s.files[hash]
}

func (s *shelf) save(f *shelved, u upload) (err error) {
	f.writing.Lock()
	defer f.writing.Unlock()
	if !f.stored {
		err = s.store.WriteBlob(filePrefix+u.Hash, u.packed)
		f.stored = err == nil
	}
	return err
}

func (s *shelf) lend(u upload) {
	f := s.hold(u.Hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	f.lent = u.packed
}

func (s *shelf) release(hashes ...string) {
	for _, hash := range hashes {
		s.mu.Lock()
		f := s.files[hash]
		s.mu.Unlock()
		f.writing.Lock()
		s.mu.Lock()
		last := f.users == 1
		s.mu.Unlock()
		if last {
			// If this fails the term is over, and the next leader sweeps up.
			_ = s.store.Write(store.DeleteUnder(filePrefix + hash))
			f.stored = false
		}
		s.mu.Lock()
		if f.users--; f.users == 0 {
			delete(s.files, hash)
		}
		s.mu.Unlock()
		f.writing.Unlock()
	}
}

// ReadFile gives a file's compressed content in pieces.
func (m *Manager) ReadFile(hash string, each func([]byte) error) error {
	m.files.mu.Lock()
	f, known := m.files.files[hash]
	var lent []byte
	if known {
		lent = f.lent
	}
	m.files.mu.Unlock()
	for piece := range slices.Chunk(lent, wire.Piece) {
		if err := each(piece); err != nil {
			return err
		}
	}
	if lent != nil {
		return nil
	}
	if known {
		if err := m.Store.ReadBlob(filePrefix+hash, each); !errors.Is(err, store.ErrMissing) {
			return err
		}
	}
	return status.Errorf(codes.NotFound, "no job has the file %.64q", hash)
}
