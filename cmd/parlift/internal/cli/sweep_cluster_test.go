//go:build unix

package cli

import (
	"net"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/client"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// sweepServer is a parlift serve that can be killed, and started again at its address.
type sweepServer struct {
	t       *testing.T
	address string
	args    []string
	process *exec.Cmd
	client  *client.Client
}

func startSweepServer(t *testing.T, flags ...string) *sweepServer {
	t.Helper()
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &sweepServer{t: t, address: probe.Addr().String()}
	probe.Close()
	s.args = append([]string{"serve", "--data-dir", t.TempDir(), "--listen", s.address, "--http", "127.0.0.1:0", "--threads", "1", "--log-level", "error"}, flags...)
	if s.client, err = client.New(client.Config{Servers: []string{s.address}}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		s.client.Close()
		s.kill()
	})
	s.start()
	return s
}

func (s *sweepServer) start() {
	s.t.Helper()
	s.process = exec.Command("parlift", s.args...)
	s.process.Stderr = s.t.Output()
	if err := s.process.Start(); err != nil {
		s.t.Fatal(err)
	}
	pollUntil(s.t, "the server answers", func() bool {
		_, err := s.client.Jobs(s.t.Context())
		return err == nil
	})
}

func (s *sweepServer) kill() {
	_ = s.process.Process.Kill() // It may have ended already.
	_ = s.process.Wait()
}

func (s *sweepServer) jobs() []*pb.Job {
	s.t.Helper()
	jobs, err := s.client.Jobs(s.t.Context())
	if err != nil {
		s.t.Fatal(err)
	}
	return jobs
}

func (s *sweepServer) awaitStates(newestFirst ...pb.JobState) {
	s.t.Helper()
	pollUntil(s.t, "the jobs have their states", func() bool {
		return slices.EqualFunc(s.jobs(), newestFirst, func(job *pb.Job, state pb.JobState) bool { return job.GetState() == state })
	})
}

func TestKilledSweepFindsItsJobsAgain(t *testing.T) {
	t.Parallel()
	s := startSweepServer(t, "--max-jobs", "6")
	killHalfway(t, "--server", s.address, "--parallel", "8")
	if jobs := s.jobs(); len(jobs) != manyRuns {
		t.Errorf("the cluster has had %d jobs", len(jobs))
	}
}

func TestSweepOutlastsItsCoordinator(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	s := startSweepServer(t)
	experiments := []string{
		`{name: shares, model: race.prism, property: 'P<=0.5 [F<=1 "done"]', region: 'p=0:1,q=0:1', coverage: [0.99, 0.999]}`,
		`{name: verdict, kind: verify, model: pick.ma, property: 'P<=0.5 [F<=1 "won"]', region: p=0.1:0.4, relation: [demonic, robust]}`,
		strings.Replace(manyChecks, "to: 2", "to: 0.2", 1),
		strings.Replace(endlessRun, "endless", "too large, max-states: 9", 1),
		strings.Replace(endlessRun, "endless", "too slow, timeout: 0.3s", 1),
	}
	here, _ := startSweep(t, writeSweep(t, experiments...)).finish(exitFailed)
	dir := writeSweep(t, experiments...)
	p := startSweep(t, dir, "--server", s.address)
	p.await(3)
	s.kill()
	s.start()
	there, _ := p.finish(exitFailed)
	for i, want := range here {
		got := there[i]
		if got.ID != want.ID || got.Status != want.Status || got.Verdict != want.Verdict || got.Job == "" ||
			want.Status == "failed" && got.Error != want.Error ||
			want.Bounds != nil && *got.Bounds != *want.Bounds || want.Complete && want.Partition != nil && !reflect.DeepEqual(got.Partition, want.Partition) {
			t.Errorf("on the cluster %+v\nand here %+v", got, want)
		}
	}
	if _, err := os.Stat(dir + "/s-results/progress.svg"); err != nil || len(s.jobs()) != len(here) {
		t.Errorf("%d jobs for %d runs: %v", len(s.jobs()), len(here), err)
	}
}

func TestSweepCancelsTheJobsThatItGivesUp(t *testing.T) {
	t.Parallel()
	const running, cancelled, timedOut = pb.JobState_JOB_STATE_RUNNING, pb.JobState_JOB_STATE_CANCELLED, pb.JobState_JOB_STATE_TIMED_OUT
	s := startSweepServer(t)
	dir := writeSweep(t, endlessRun)
	p := startSweep(t, dir, "--server", s.address)
	s.awaitStates(running)
	if err := p.Process.Signal(syscall.SIGINT); err != nil {
		t.Fatal(err)
	}
	p.finish(exitIncomplete)
	s.awaitStates(cancelled)

	p = startSweep(t, dir, "--server", s.address)
	s.awaitStates(running, cancelled)
	pollUntil(t, "the ticket names the job", func() bool {
		return exec.Command("grep", "-rq", s.jobs()[0].GetId(), dir).Run() == nil
	})
	p.kill()
	// With a time limit, the run is another job.
	limited := writeSweep(t, strings.Replace(endlessRun, "endless", "endless, timeout: 0.1s", 1))
	if runs, _ := startSweep(t, limited, "--server", s.address, "--out", dir+"/s-results").finish(exitIncomplete); runs[0].Status != "timeout" {
		t.Errorf("got %+v", runs)
	}
	s.awaitStates(timedOut, cancelled, cancelled)
}
