package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

const (
	// redrawEvery also keeps a bar from flashing up in a short run.
	redrawEvery = 200 * time.Millisecond
	barSteps    = 1000
)

// progress draws a bar if standard error is a terminal, and says why a run is slow.
// It has a clock of its own, so the solver never waits for it, and a long step
// still shows life.
type progress struct {
	latest        atomic.Pointer[result.Progress]
	stop, stopped chan struct{}
}

func (a *app) newProgress(run slowRun) *progress {
	p := &progress{stop: make(chan struct{}), stopped: make(chan struct{})}
	screen := io.Discard
	if terminal, ok := a.stderr.(*os.File); ok && term.IsTerminal(int(terminal.Fd())) && os.Getenv("TERM") != "dumb" {
		screen = terminal
	}
	go p.show(screen, a.stderr, run)
	return p
}

func (p *progress) update(now result.Progress) { p.latest.Store(&now) }

// clear takes the bar off the screen for good.
func (p *progress) clear() {
	close(p.stop)
	<-p.stopped
}

// show ignores failures to write, which are no reason to fail a run.
func (p *progress) show(screen, notes io.Writer, run slowRun) {
	defer close(p.stopped)
	// The bar is never full, since a full one would stop drawing.
	bar := progressbar.NewOptions(barSteps+1,
		progressbar.OptionSetWriter(screen), progressbar.OptionSetWidth(20),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true),
		progressbar.OptionShowDescriptionAtLineEnd())
	ticker := time.NewTicker(redrawEvery)
	defer ticker.Stop()
	// Building and solving are each explained once, if they take long.
	slow, building := time.NewTimer(slowAfter), true
	defer slow.Stop()
	for {
		select {
		case <-p.stop:
			_ = bar.Clear()
			return
		case <-slow.C:
			_ = bar.Clear()
			if now := p.latest.Load(); now == nil {
				fmt.Fprint(notes, run.whileBuilding())
			} else if !building {
				fmt.Fprint(notes, run.whileSolving(*now))
			}
		case <-ticker.C:
			now := p.latest.Load()
			if now != nil {
				_ = bar.Set(int(min(max(now.Done, 0), 1) * barSteps))
			}
			if now != nil && building {
				building = false
				slow.Reset(slowAfter)
			}
			bar.Describe(describeProgress(now, run.Question.Kind))
		}
	}
}

func describeProgress(now *result.Progress, kind query.Kind) string {
	switch {
	case now == nil:
		return "building the model"
	case kind == query.Check || now.Solves == 0:
		return "solving"
	case kind == query.Sample:
		return report.Count(now.Solves, "draw", "draws") + " solved"
	}
	cells := report.Count(now.Solves, "cell", "cells") + " solved"
	if kind == query.Synth {
		return fmt.Sprintf("%.2f%% decided, %s", math.Floor(now.Done*1e4)/100, cells)
	}
	return cells
}
