package sweep

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/pkg/result"
)

const (
	// overtime is how long after its time limit a child may take to hand in its result.
	overtime = 30 * time.Second
	maxLog   = 16 << 10
)

// Local does each run in a process of its own, which can be measured, and
// whose death takes nothing else with it.
type Local struct {
	// Command starts a process that calls Child.
	Command []string
	Threads int
}

// Run implements Runner.
func (l Local) Run(ctx context.Context, r *plan.Run, progress func(float64)) (*Outcome, error) {
	alive := ctx
	if r.TimeLimit > 0 {
		var cancel context.CancelFunc
		alive, cancel = context.WithDeadline(ctx, time.Now().Add(r.TimeLimit).Add(overtime))
		defer cancel()
	}
	cmd := exec.CommandContext(alive, l.Command[0], l.Command[1:]...)
	var log head
	cmd.Stderr = &log
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	start := time.Now()
	err := errors.Join(inErr, outErr)
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start a run: %w", err)
	}
	// A child that takes no order has died, and Wait says how.
	_ = gob.NewEncoder(in).Encode(order{r.Files, r.Asked(), r.TimeLimit, l.Threads})
	o := &Outcome{}
	last := o.follow(out, progress)
	if err := cmd.Wait(); cmd.ProcessState == nil {
		return nil, err
	}
	state := cmd.ProcessState
	o.Seconds, o.CPUSeconds, o.Threads = time.Since(start).Seconds(), (state.UserTime() + state.SystemTime()).Seconds(), l.Threads
	switch {
	case last.Interrupted, !last.Last && (ctx.Err() != nil || wasStopped(state)):
		return nil, errInterrupted
	case last.Last:
		o.conclude(last)
	case alive.Err() != nil:
		o.Status, o.Error = TimedOut, noResultInTime
	default:
		o.Status, o.Error, o.Log = Failed, causeOfDeath(state, string(log)), string(log)
	}
	return o, nil
}

// follow reads a child's messages, and returns the last of them.
func (o *Outcome) follow(out io.Reader, progress func(float64)) message {
	for decoder := gob.NewDecoder(out); ; {
		var m message
		if decoder.Decode(&m) != nil {
			_, _ = io.Copy(io.Discard, out) // A child that cannot write would never end.
			return message{}
		}
		if o.PeakBytes = m.PeakBytes; m.Last {
			return m
		}
		progress(m.Done)
		if n := len(o.History); n == 0 || m.Done != o.History[n-1].Done && m.Seconds > sampleRatio*o.History[n-1].Seconds {
			o.History = append(o.History, m.Sample)
		}
	}
}

func (o *Outcome) conclude(last message) {
	var err error
	switch {
	case last.Error != "" && last.TimedOut:
		o.Status, o.Error = TimedOut, noResultInTime
	case last.Error != "":
		o.Status, o.Error = Failed, last.Error
	default:
		if o.Result, err = result.Read(bytes.NewReader(last.Result)); err != nil {
			o.Status, o.Error = Failed, "the result cannot be read: "+err.Error()
			return
		}
		o.settle(last.TimedOut)
	}
}

func signalOf(state *os.ProcessState) syscall.Signal {
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return status.Signal()
	}
	return 0
}

// wasStopped knows a signal to the whole process group, which can reach a child
// before it reaches the sweep.
func wasStopped(state *os.ProcessState) bool {
	signal := signalOf(state)
	return signal == syscall.SIGINT || signal == syscall.SIGTERM || signal == syscall.SIGHUP
}

func causeOfDeath(state *os.ProcessState, log string) string {
	first, _, _ := strings.Cut(strings.TrimSpace(log), "\n")
	switch {
	case signalOf(state) == syscall.SIGKILL:
		return "the process was killed, as happens when memory runs out"
	case strings.Contains(log, "out of memory") || strings.Contains(log, "cannot allocate memory"):
		return "the process ran out of memory"
	case first == "":
		return "the process ended without a result: " + state.String()
	}
	return "the process crashed: " + first
}

// head keeps the beginning of what is written to it.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	*h = append(*h, p[:min(len(p), maxLog-len(*h))]...)
	return len(p), nil
}
