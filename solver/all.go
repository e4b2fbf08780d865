package solver

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"runtime"
	"slices"
	"sync"
	"time"
	"weak"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Checked is the answer to one property of a file.
type Checked struct {
	// Name is the property's number, counted from 1, if the file gives it no name.
	Name, Formula string
	// Either there is a Result, or Err is what Solve would give for this property alone.
	Result *result.Result
	Err    error
}

// CheckAll answers a query.Check without a Property for each property of the files, in their
// order, on a model that is built once. The error is for a question or files that cannot be read.
func CheckAll(ctx context.Context, files query.Files, q query.Question, options Options) ([]Checked, error) {
	if q.Kind != query.Check || q.Property != "" {
		return nil, &query.Error{Place: "--prop", Cause: "only a check that names no property answers all of a file"}
	}
	outline, err := load.Inspect(files)
	if err != nil {
		return nil, err
	}
	normal, err := q.Normalize()
	if err != nil {
		return nil, err
	}
	threads := NewThreads(options.Threads)
	model, list := threads.models.of(files, normal), make([]Checked, len(outline.Properties))
	for i, property := range outline.Properties {
		start := time.Now()
		q.Property, q.WithAll = property.Name, true
		p, err := Prepare(ctx, files, q, threads)
		if list[i] = (Checked{Name: property.Name, Formula: property.Formula, Err: err}); err == nil {
			list[i].Result, list[i].Err = p.runSince(ctx, start, options)
		}
	}
	runtime.KeepAlive(model)
	return list, nil
}

// sharedModels are those for all properties of some files. One is kept as long as a problem has it.
type sharedModels struct {
	sync.Mutex
	known map[modelKey]weak.Pointer[sharedModel]
}

type modelKey struct {
	names, hashes [2]string
	constants     string
	maxStates     int
	relation      query.Relation
}

type sharedModel struct {
	// turn is held while the model is built. Then either loaded or faulty is set.
	turn   chan struct{}
	loaded *load.Loaded
	faulty bool
}

func (s *sharedModels) of(files query.Files, q query.Question) *sharedModel {
	key := modelKey{[2]string{files.Model.Name, files.Properties.Name}, [2]string{files.Model.Hash(), files.Properties.Hash()}, q.Constants, q.MaxStates, q.Relation}
	s.Lock()
	defer s.Unlock()
	model := s.known[key].Value()
	if model == nil {
		maps.DeleteFunc(s.known, func(_ modelKey, m weak.Pointer[sharedModel]) bool { return m.Value() == nil })
		model = &sharedModel{turn: make(chan struct{}, 1)}
		s.known[key] = weak.Make(model)
	}
	return model
}

// build gives nil if the model has a fault or is too large.
func (m *sharedModel) build(ctx context.Context, request load.Request) (loaded *load.Loaded, err error) {
	select {
	case m.turn <- struct{}{}:
		defer func() { <-m.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if m.loaded == nil && !m.faulty {
		request.Property, request.All = "", true
		m.loaded, err = load.Load(ctx, request)
		if _, m.faulty = errors.AsType[*query.Error](err); m.faulty {
			err = nil
		}
	}
	return m.loaded, cmp.Or(err, ctx.Err())
}

// prepareWithAll gives neither a problem nor an error if the property needs a model of its own.
// A fault of the one for all may lie behind the states that decide this property.
func prepareWithAll(ctx context.Context, request load.Request, q query.Question, area region.Region, threads *Threads) (*Problem, error) {
	model := threads.models.of(request.Files, q)
	loaded, err := model.build(ctx, request)
	if loaded == nil || err != nil {
		return nil, err
	}
	i := slices.IndexFunc(loaded.All, func(e load.Entry) bool { return e.Name == q.Property })
	if i < 0 {
		return nil, nil
	} else if loaded.All[i].Refusal != nil {
		return nil, loaded.All[i].Refusal
	}
	// Preparing adds to the functions, which other problems are reading.
	one, m := *loaded, *loaded.Model
	m.Functions = m.Functions.Fork()
	one.Model, one.Formula, one.Warnings = &m, loaded.All[i].Formula, slices.Clip(loaded.Warnings)
	p, err := problemOf(ctx, request.Files, q, area, &one, threads)
	if err == nil {
		p.shared = model
	}
	return p, err
}
