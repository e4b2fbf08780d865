//go:build unix

package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/internal/base/testenv"
)

const (
	manyRuns = 200
	// In run i, the probability is 1 - exp(-i/100).
	manyChecks = `{name: many, kind: check, model: race.prism, property: 'P=? [F<=1 "done"]', constants: {q: 0, p: {from: 0.01, to: 2, step: 0.01}}}`
	quickCheck = `{name: quick, kind: check, model: race.prism, property: 'P=? [F<=1 "done"]', constants: {q: 0, p: 1}}`
	endlessRun = `{name: endless, model: slow.prism, property: 'P<=0.5 [F<=2000 s=20000]', region: p=0.9:1.1, engine: discretize}`
)

type sweptRun struct {
	ID, Status, Error, Job string
	report.Summary
}

// sweepProcess is a sweep as a process of its own.
type sweepProcess struct {
	*exec.Cmd
	t      *testing.T
	stdout bytes.Buffer
	log    *bufio.Scanner
}

// writeSweep returns a folder with s.yaml and its models.
func writeSweep(t *testing.T, experiments ...string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/models")); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "s.yaml"), []byte("version: 1\nexperiments:\n- "+strings.Join(experiments, "\n- ")), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}

func startSweep(t *testing.T, dir string, flags ...string) *sweepProcess {
	t.Helper()
	p := &sweepProcess{Cmd: exec.CommandContext(t.Context(), "parlift", append([]string{"sweep", "s.yaml", "--json"}, flags...)...), t: t}
	p.Dir, p.Stdout, p.SysProcAttr = dir, &p.stdout, &syscall.SysProcAttr{Setpgid: true}
	log, err := p.StderrPipe()
	if err == nil {
		err = p.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	p.log = bufio.NewScanner(log)
	return p
}

// await returns once the sweep has logged the end of so many more runs, or has ended.
func (p *sweepProcess) await(runs int) (ended int, others string) {
	for ended < runs && p.log.Scan() {
		if line := p.log.Text(); strings.HasPrefix(line, "[") {
			ended++
		} else {
			others += line + "\n"
		}
	}
	return ended, others
}

func (p *sweepProcess) kill() {
	p.t.Helper()
	if err := p.Process.Kill(); err != nil {
		p.t.Fatal(err)
	}
	_ = p.Wait() // It was killed.
}

// finish also counts the runs that end from now on.
func (p *sweepProcess) finish(status int) (runs []sweptRun, ended int) {
	p.t.Helper()
	ended, log := p.await(math.MaxInt)
	_ = p.Wait() // The status is what matters.
	var printed struct{ Runs []sweptRun }
	if err := json.Unmarshal(p.stdout.Bytes(), &printed); err != nil || p.ProcessState.ExitCode() != status {
		p.t.Fatalf("%v, want %d: %v\n%s", p.ProcessState, status, err, log)
	}
	return printed.Runs, ended
}

func savedRecords(t *testing.T, dir string) map[string]string {
	t.Helper()
	names, _ := filepath.Glob(filepath.Join(dir, "s-results", "runs", "*.run.json"))
	records := map[string]string{}
	for _, name := range names {
		data, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		records[name] = string(data)
	}
	return records
}

// killHalfway kills a sweep of many runs, and has a second one finish it.
func killHalfway(t *testing.T, flags ...string) []sweptRun {
	t.Helper()
	dir := writeSweep(t, manyChecks)
	first := startSweep(t, dir, flags...)
	if ended, log := first.await(manyRuns / 2); ended < manyRuns/2 {
		t.Fatal(log)
	}
	first.kill()
	before := savedRecords(t, dir)
	runs, ended := startSweep(t, dir, flags...).finish(exitAnswered)
	if len(runs) != manyRuns || len(before) < manyRuns/2 || len(before)+ended != manyRuns {
		t.Fatalf("of %d runs, %d were done before the kill and %d after", len(runs), len(before), ended)
	}
	after := savedRecords(t, dir)
	for name, record := range before {
		if after[name] != record {
			t.Errorf("%s was done again", name)
		}
	}
	for i, r := range runs {
		if exact := -math.Expm1(-float64(i+1) / 100); r.Bounds == nil || exact < float64(r.Lower) || float64(r.Upper) < exact || r.Upper-r.Lower > 1e-6 {
			t.Errorf("%s: %+v does not hold %g", r.Constants, r.Bounds, exact)
		}
	}
	return runs
}

func TestKilledSweepDoesEachRunOnce(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	killHalfway(t, "--parallel", "2")
}

func TestInterruptedRunStaysToDo(t *testing.T) {
	t.Parallel()
	dir := writeSweep(t, quickCheck, endlessRun)
	p := startSweep(t, dir, "--threads", "1")
	p.await(1)
	second := exec.Command("parlift", "sweep", filepath.Join(dir, "s.yaml"))
	if text, _ := second.CombinedOutput(); second.ProcessState.ExitCode() != exitBadInput || !bytes.Contains(text, []byte("another sweep is using")) {
		t.Errorf("a second sweep in the folder: %v: %s", second.ProcessState, text)
	}
	// A terminal sends Ctrl-C to the whole group.
	if err := syscall.Kill(-p.Process.Pid, syscall.SIGINT); err != nil {
		t.Fatal(err)
	}
	if runs, _ := p.finish(exitIncomplete); runs[0].Status != "answered" || runs[1].Status != "pending" || len(savedRecords(t, dir)) != 1 {
		t.Errorf("got %+v", runs)
	}
}

func TestDamagedRunIsDoneAgain(t *testing.T) {
	t.Parallel()
	dir := writeSweep(t, quickCheck)
	runs, _ := startSweep(t, dir).finish(exitAnswered)
	stem := filepath.Join(dir, "s-results", "runs", runs[0].ID)
	for _, damage := range []func() error{
		func() error { return os.Truncate(stem+".run.json", 40) },
		func() error { return os.Remove(stem + ".json") },
	} {
		if err := damage(); err != nil {
			t.Fatal(err)
		}
		if _, ended := startSweep(t, dir).finish(exitAnswered); ended != 1 {
			t.Errorf("%d runs were done", ended)
		}
	}
}

func pollUntil(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > 2*time.Minute {
			t.Fatal("gave up waiting until " + what)
		}
	}
}

// processStatus is empty for a process that has ended.
func processStatus(pid int) string {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if bytes.Contains(status, []byte("zombie")) {
		return ""
	}
	return string(status)
}

// child waits until the sweep has a run under way.
func (p *sweepProcess) child() (pid int) {
	p.t.Helper()
	pollUntil(p.t, "there is a child", func() bool {
		names, _ := filepath.Glob("/proc/[0-9]*")
		for _, name := range names {
			pid, _ = strconv.Atoi(filepath.Base(name))
			command, _ := os.ReadFile(name + "/cmdline")
			if bytes.Contains(command, []byte(childCommand)) && strings.Contains(processStatus(pid), fmt.Sprintf("\nPPid:\t%d\n", p.Process.Pid)) {
				return true
			}
		}
		return false
	})
	return pid
}

func TestChildAndSweepOutliveEachOtherRightly(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("finding a child takes /proc")
	}
	t.Parallel()
	p := startSweep(t, writeSweep(t, endlessRun, quickCheck), "--threads", "1")
	if err := syscall.Kill(p.child(), syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	if runs, _ := p.finish(exitFailed); !strings.Contains(runs[0].Error, "memory") || runs[1].Status != "answered" {
		t.Errorf("got %+v", runs)
	}

	p = startSweep(t, writeSweep(t, endlessRun), "--threads", "1")
	orphan := p.child()
	pollUntil(t, "the child has its order", func() bool {
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", orphan))
		ticks, _ := strconv.Atoi(strings.Fields(string(stat))[13])
		return ticks > 20
	})
	p.kill()
	pollUntil(t, "the child is gone", func() bool { return processStatus(orphan) == "" })
}
