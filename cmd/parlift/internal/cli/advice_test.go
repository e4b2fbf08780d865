package cli

import (
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

func headerFor(t *testing.T, q query.Question) result.Header {
	t.Helper()
	h, err := (&job{question: q}).header()
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestHintIsForPositiveRangesOverTwoDecades(t *testing.T) {
	for _, c := range []struct{ region, log, want string }{
		{"p=1e-5:1e-3,q=0.07:7", "", ""},
		{"p=0:1e9,q=-1:1e9,r=5", "", ""},
		{"p=1:101", "all", ""},
		{"p=1:101,q=1:2", "", "p spans over two decades; --log p would"},
		{"p=1:2;p=500:501", "", "p spans"},
		{"p=1:1e3,q=1:2,r=1:1e3", "q", "p, r span over two decades; --log q,p,r would"},
	} {
		got := logHint(headerFor(t, query.Question{Region: c.region, Log: c.log}), "--log")
		if !strings.HasPrefix(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s with --log %q: %q", c.region, c.log, got)
		}
	}
}

func TestSlowRunNamesItsCause(t *testing.T) {
	small, stiff := result.Progress{States: 16, Jumps: 50}, result.Progress{States: 7875, Jumps: 1.3e7}
	for _, c := range []struct {
		q         query.Question
		now       result.Progress
		remote    bool
		want, not string
	}{
		{query.Question{Region: "p=1:2,q=3"}, small, false, "16 states, Λt ≈ 50, 1 free parameter. The likely cause is the coverage", "large Λt"},
		{query.Question{Region: "p=1:2", Precision: 1e-9}, small, false, "cause is --precision", "add workers"},
		{query.Question{Region: "p=1:2,q=1:2,r=1:2"}, small, true, "3 free parameters. The likely cause is the parameters", "--server"},
		{query.Question{Region: "p=1:2,q=1:1e4", Log: "p"}, small, false, "  - --log p,q\n", "the coverage"},
		{query.Question{Kind: query.Verify, Region: "p=1:2"}, small, true, "close to the threshold", "--coverage"},
		{query.Question{Kind: query.Check}, result.Progress{States: 2_000_000, Jumps: 50}, true, "cause is the number of states", "add workers"},
		{query.Question{Kind: query.Check}, stiff, false, "Λt ≈ 1.3e+07, 0 free parameters. The likely cause is the number of digits. A large Λt adds to that if", "--server"},
		{query.Question{Kind: query.Check, Engine: query.Discretize}, stiff, false, "cause is --engine discretize, whose steps grow steeply with Λt", "oscillates"},
		{query.Question{Region: "p=1:2"}, result.Progress{}, true, "slow: 1 free parameter.", "Λt"},
	} {
		got := slowRun{Header: headerFor(t, c.q), remote: c.remote}.whileSolving(c.now)
		if !strings.Contains(got, c.want) || strings.Contains(got, c.not) {
			t.Errorf("%+v gives\n%swant %q and no %q", c.q, got, c.want, c.not)
		}
	}
}

// tape keeps what another goroutine writes.
type tape struct {
	mu   sync.Mutex
	text strings.Builder
}

func (t *tape) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(data)
}

// after returns what is written while some time passes on the test's own clock.
func (t *tape) after(span time.Duration) string {
	time.Sleep(span)
	synctest.Wait()
	t.mu.Lock()
	defer t.mu.Unlock()
	defer t.text.Reset()
	return t.text.String()
}

func TestBuildingAndSolvingAreEachExplainedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var stderr tape
		bar := (&app{stderr: &stderr}).newProgress(slowRun{Header: headerFor(t, query.Question{Kind: query.Check}), remote: true})
		defer bar.clear()
		for _, want := range []string{"note: the job is waiting for a worker", "note: this run is slow: 9 states"} {
			if got := stderr.after(slowAfter - time.Second); got != "" {
				t.Errorf("too early: %q", got)
			}
			if got := stderr.after(10 * slowAfter); !strings.HasPrefix(got, want) || strings.Count(got, "note:") != 1 {
				t.Errorf("got %q, want %q", got, want)
			}
			bar.update(result.Progress{States: 9})
		}
	})
}

func TestBarFollowsTheSolveOfACheck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen tape
		bar := &progress{stop: make(chan struct{}), stopped: make(chan struct{})}
		go bar.show(&screen, &screen, slowRun{Header: headerFor(t, query.Question{Kind: query.Check})})
		defer bar.clear()
		// A finer solve starts from 0 again.
		for _, c := range []struct {
			done float64
			want string
		}{{0.755, " 75% "}, {0.255, " 25% "}} {
			bar.update(result.Progress{Done: c.done})
			if got := screen.after(time.Second); !strings.Contains(got, c.want) || !strings.Contains(got, "solving") {
				t.Errorf("at %v the bar is %q", c.done, got)
			}
		}
	})
}
