package sweep

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

const (
	// sampleRatio spaces samples evenly on a logarithmic axis of time.
	sampleRatio = 1.05
	tellEvery   = 0.25 // seconds
)

// order is what a sweep asks of its child. It has the files' contents, so that
// editing one during a sweep cannot give a run a result under the wrong ID.
type order struct {
	Files     query.Files
	Question  query.Question
	TimeLimit time.Duration
	Threads   int
}

// message is a child's progress, or its last word.
type message struct {
	Sample
	PeakBytes int64

	Last                  bool
	Result                []byte
	Error                 string
	TimedOut, Interrupted bool
}

// Child does one run for the sweep at the other end of in and out. It calls
// orphaned when that sweep is gone, which should end the process.
func Child(ctx context.Context, in io.Reader, out io.Writer, orphaned func()) error {
	start := time.Now()
	offerAsVictim()
	var o order
	if err := gob.NewDecoder(in).Decode(&o); err != nil {
		return fmt.Errorf("only parlift sweep runs this command: %w", err)
	}
	go func() {
		_, _ = io.Copy(io.Discard, in) // The pipe closes also when the sweep is killed.
		orphaned()
	}()
	if o.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, start.Add(o.TimeLimit))
		defer cancel()
	}
	encoder := gob.NewEncoder(out)
	var told Sample
	r, err := solver.Solve(ctx, o.Files, o.Question, solver.Options{Threads: o.Threads, Progress: func(p result.Progress) {
		now := Sample{time.Since(start).Seconds(), p.Done}
		if now.Done != told.Done && now.Seconds > sampleRatio*told.Seconds || now.Seconds > told.Seconds+tellEvery {
			told = now
			_ = encoder.Encode(message{Sample: now, PeakBytes: peakBytes()}) // The last message tells of a broken pipe.
		}
	}})
	last := message{Last: true, TimedOut: errors.Is(ctx.Err(), context.DeadlineExceeded), Interrupted: errors.Is(ctx.Err(), context.Canceled)}
	if err == nil {
		var file bytes.Buffer
		err = result.Write(&file, r)
		last.Result = file.Bytes()
	}
	if err != nil {
		last.Error, last.TimedOut = err.Error(), errors.Is(err, context.DeadlineExceeded)
	}
	last.PeakBytes = peakBytes()
	return encoder.Encode(last)
}
