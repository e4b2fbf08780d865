package solver

import (
	"context"
	"errors"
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
	loaded, err := load.Load(ctx, load.Request{
		Files: files, Constants: q.Constants, All: true, MaxStates: q.MaxStates, Threads: threads.Count(), OneScheduler: q.Relation != query.Demonic,
	})
	if _, bad := errors.AsType[*query.Error](err); bad {
		return checkEach(ctx, files, q, options, err)
	} else if err != nil {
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

// checkEach builds a model for each property, as the one for all has a fault or is too large.
// That may lie behind the states that decide some of them.
func checkEach(ctx context.Context, files query.Files, q query.Question, options Options, fault error) ([]Checked, error) {
	outline, err := load.Inspect(files)
	if err != nil {
		return nil, fault
	}
	list, answered := make([]Checked, len(outline.Properties)), false
	for i, p := range outline.Properties {
		q.Property, list[i] = p.Name, Checked{Name: p.Name, Formula: p.Formula}
		list[i].Result, list[i].Err = Solve(ctx, files, q, options)
		answered = answered || list[i].Err == nil
	}
	if !answered {
		return nil, fault
	}
	return list, nil
}
