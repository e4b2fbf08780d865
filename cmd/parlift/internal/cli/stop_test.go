//go:build unix

package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
)

func TestStoppedRunSavesItsPartialResult(t *testing.T) {
	for name, signal := range map[string]os.Signal{"timeout": nil, "interrupt": os.Interrupt, "terminate": syscall.SIGTERM} {
		t.Run(name, func(t *testing.T) {
			out := filepath.Join(t.TempDir(), "partial.json")
			// On a busy machine the stop can come before the model is built.
			var stdout []byte
			status := 0
			for delay := 200 * time.Millisecond; len(stdout) == 0 && delay < time.Minute; delay *= 2 {
				stdout, status = runAndStop(t, out, signal, delay)
			}
			var summary report.Summary
			if err := json.Unmarshal(stdout, &summary); err != nil {
				t.Fatal(err)
			}
			if status != exitIncomplete || summary.Complete || summary.Reason == "" || summary.Unknown == 0 {
				t.Errorf("exit status %d with %s", status, stdout)
			}
			again := exec.Command("parlift", "report", out, "--plot", out+".svg", "--boxes", out+".csv")
			text, _ := again.CombinedOutput()
			if again.ProcessState.ExitCode() != exitIncomplete || !strings.Contains(string(text), summary.Reason) {
				t.Errorf("report: %v with %s", again.ProcessState, text)
			}
		})
	}
}

func runAndStop(t *testing.T, out string, signal os.Signal, delay time.Duration) (stdout []byte, status int) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "parlift", "synth", "testdata/models/slow.prism",
		"--prop", "P<=0.5 [F<=2000 s=20000]", "--region", "p=0.9:1.1", "--engine", "discretize", "--threads", "1", "--json", "--out", out)
	if signal == nil {
		cmd.Args = append(cmd.Args, "--timeout", delay.String())
	}
	var output bytes.Buffer
	cmd.Stdout, cmd.Stderr = &output, t.Output()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	if signal != nil {
		time.Sleep(delay)
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
	}
	_ = cmd.Wait() // The status is what matters, and it is not 0.
	return output.Bytes(), cmd.ProcessState.ExitCode()
}
