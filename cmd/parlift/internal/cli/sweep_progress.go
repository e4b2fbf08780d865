package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/publish"
)

// sweepProgress logs each run as it ends, and draws its map. On a terminal it
// keeps a line of progress below that log.
type sweepProgress struct {
	out       io.Writer
	publisher publish.Publisher
	started   time.Time
	total     int
	drawing   sync.WaitGroup
	stop      chan struct{}

	mu      sync.Mutex
	ended   int
	running []runProgress
	// shown is the width of the line of progress that is on the screen.
	shown int
}

type runProgress struct {
	run  *plan.Run
	done float64
}

func (a *app) newSweepProgress(publisher publish.Publisher, rows []publish.Row, todo int) *sweepProgress {
	p := &sweepProgress{out: a.stderr, publisher: publisher, started: time.Now(), total: todo, stop: make(chan struct{})}
	if saved := len(rows) - countRuns(rows, sweep.Pending); saved > 0 {
		p.log(fmt.Sprintf("%s has %d of the %d runs already", publisher.Folder.Dir, saved, len(rows)))
	}
	if terminal, ok := a.stderr.(*os.File); ok && term.IsTerminal(int(terminal.Fd())) && os.Getenv("TERM") != "dumb" {
		p.drawing.Go(func() { p.draw(terminal) })
	}
	return p
}

// Progress implements sweep.Observer.
func (p *sweepProgress) Progress(r *plan.Run, done float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.IndexFunc(p.running, func(other runProgress) bool { return other.run == r }); i >= 0 {
		p.running[i].done = min(max(done, 0), 1)
	} else {
		p.running = append(p.running, runProgress{run: r})
	}
}

// Ended implements sweep.Observer.
func (p *sweepProgress) Ended(r *plan.Run, o *sweep.Outcome) {
	if o.Status != sweep.Pending {
		_ = p.publisher.Redraw(r, o.Result) // A map that is missing is tried again at the end, and then reported.
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.running = slices.DeleteFunc(p.running, func(other runProgress) bool { return other.run == r }); o.Status == sweep.Pending {
		p.log("stopped " + r.Name())
		return
	}
	p.ended++
	row := publish.Row{Run: r, Record: o.Record}
	p.log(fmt.Sprintf("[%d/%d] %s after %s: %s: %s", p.ended, p.total, o.Status, report.Seconds(o.Seconds), r.Name(), cmp.Or(row.Answer(), row.Note())))
	if o.Summary != nil {
		for _, warning := range o.Summary.Warnings {
			p.log("warning: " + r.Name() + ": " + warning)
		}
	}
}

func (p *sweepProgress) warn(message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.log("warning: " + message)
}

// log needs the lock once there are other goroutines.
func (p *sweepProgress) log(line string) {
	p.erase()
	fmt.Fprintln(p.out, report.OneLine(line))
}

func (p *sweepProgress) erase() {
	if p.shown > 0 {
		fmt.Fprintf(p.out, "\r%*s\r", p.shown, "")
	}
	p.shown = 0
}

// clear takes the line of progress off the screen for good.
func (p *sweepProgress) clear() {
	close(p.stop)
	p.drawing.Wait()
	p.erase()
}

func (p *sweepProgress) draw(terminal *os.File) {
	ticker := time.NewTicker(redrawEvery)
	defer ticker.Stop()
	for {
		select {
		case <-p.stop:
			return
		case <-ticker.C:
		}
		// A line that wraps could not be erased.
		width, _, _ := term.GetSize(int(terminal.Fd()))
		p.mu.Lock()
		p.shown = max(cmp.Or(width, 80)-1, 1)
		fmt.Fprintf(p.out, "\r%-*.*s", p.shown, p.shown, p.line())
		p.mu.Unlock()
	}
}

func (p *sweepProgress) line() string {
	const width = 20
	done := float64(p.ended)
	for _, r := range p.running {
		done += r.done
	}
	full := int(width * done / float64(max(p.total, 1)))
	line := fmt.Sprintf("|%-*.*s| %d/%d [%s]", width, full, "████████████████████", p.ended, p.total, time.Since(p.started).Round(time.Second))
	if len(p.running) > 1 {
		line += fmt.Sprintf(" %d under way, the oldest", len(p.running))
	}
	if len(p.running) > 0 {
		line += fmt.Sprintf(" at %d%%: %s", int(100*p.running[0].done), p.running[0].run.Name())
	}
	return report.OneLine(line)
}
