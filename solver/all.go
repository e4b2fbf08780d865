package solver

import (
	"context"
	"time"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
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
// order, on a model that is built once. The error is about all of them, as a fault in the model is.
func CheckAll(ctx context.Context, files query.Files, q query.Question, options Options) ([]Checked, error) {
	if q.Kind != query.Check || q.Property != "" {
		return nil, &query.Error{Place: "--prop", Cause: "only a check that names no property answers all of a file"}
	}
	start, threads := time.Now(), NewThreads(options.Threads)
	// Any name stands in for those of the file.
	q.Property = "all"
	q, area, err := normalize(q)
	if err != nil {
		return nil, err
	}
	loaded, err := load.Load(ctx, load.Request{Files: files, Constants: q.Constants, All: true, MaxStates: q.MaxStates, Threads: threads.Count()})
	if err != nil {
		return nil, err
	}
	list := make([]Checked, len(loaded.All))
	for i, entry := range loaded.All {
		checked := &list[i]
		if *checked = (Checked{Name: entry.Name, Formula: entry.Text, Err: entry.Refusal}); checked.Err == nil {
			checked.Err = ctx.Err()
		}
		if checked.Err != nil {
			continue
		}
		// What one property adds to the functions is of no use to the next.
		one, m := *loaded, *loaded.Model
		m.Functions = m.Functions.Fork()
		one.Model, one.Formula, q.Property = &m, entry.Formula, entry.Name
		var p *Problem
		if p, checked.Err = problemOf(ctx, files, q, area, &one, threads); checked.Err == nil {
			checked.Result, checked.Err = p.runSince(ctx, start, options)
		}
		start = time.Now()
	}
	return list, nil
}
