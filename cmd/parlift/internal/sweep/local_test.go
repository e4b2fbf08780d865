//go:build unix

package sweep

import (
	"errors"
	"strings"
	"testing"

	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
)

func TestDeathOfAChildIsItsOwnFailure(t *testing.T) {
	// The model is larger than a pipe holds, and no child reads it.
	run := &plan.Run{}
	run.Files.Model.Data = make([]byte, 1<<20)
	for script, want := range map[string]string{
		"kill -9 $$":                   "killed, as happens when memory runs out",
		"echo 'panic: oh' >&2; exit 2": "crashed: panic: oh",
		"echo nonsense; exit 0":        "without a result",
		"echo 'fatal error: runtime: out of memory' >&2; exit 2": "ran out of memory",
	} {
		o, err := Local{Command: []string{"sh", "-c", script}}.Run(t.Context(), run, func(float64) {})
		if err != nil || o.Status != Failed || !strings.Contains(o.Error, want) {
			t.Errorf("%s: %+v, %v", script, o, err)
		}
	}
	if _, err := (Local{Command: []string{"sh", "-c", "kill -TERM $$"}}).Run(t.Context(), run, func(float64) {}); !errors.Is(err, errInterrupted) {
		t.Errorf("a child that was told to stop gives %v", err)
	}
}
