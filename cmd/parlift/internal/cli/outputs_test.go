package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/parlift/parlift/cmd/parlift/internal/report/reporttest"
	"github.com/parlift/parlift/pkg/query"
)

func TestFailedFileKeepsNothingElseBack(t *testing.T) {
	doomed, plot := t.TempDir(), filepath.Join(t.TempDir(), "map.svg")
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	out := newOutputs(flags, query.Synth)
	r := reporttest.Bowl(t, "x=0:1,y=0:1", 1e-6)
	for _, err := range []error{
		flags.Parse([]string{"--out", filepath.Join(doomed, "result.json"), "--plot", plot}),
		out.check(r.Header),
		os.Remove(doomed),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	var stdout, stderr strings.Builder
	a := &app{stdout: &stdout, stderr: &stderr}
	status := a.exitStatus(out.present(a, r))
	if _, err := os.Stat(plot); err != nil || status != exitFailed ||
		!strings.Contains(stderr.String(), "--out: cannot write") || !strings.Contains(stdout.String(), "satisfied") {
		t.Errorf("the plot: %v; exit status %d with\n%s%s", err, status, &stdout, &stderr)
	}
}
