package cli

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
)

// exampleCommand matches a line that runs parlift on an example or its result.
var exampleCommand = regexp.MustCompile(`(?m)^\s*(?:parlift|go run \./cmd/parlift) ((?:info|check|synth|verify|optimize) examples/.*|report \S+\.json.*)$`)

// TestDocumentedCommands runs what the help and the READMEs tell users to type.
func TestDocumentedCommands(t *testing.T) {
	root, scripts := testenv.Root(t), t.TempDir()
	texts := map[string]string{}
	for name, path := range map[string]string{"readme": "README.md", "examples": "examples/README.md", "priors": "docs/priors.md"} {
		data, err := os.ReadFile(filepath.Join(root, path))
		if err != nil {
			t.Fatal(err)
		}
		texts[name] = string(data)
	}
	commands := (&app{stdout: io.Discard, stderr: io.Discard}).newRoot()
	for _, name := range []string{"info", "check", "synth", "verify", "optimize", "sample", "report"} {
		cmd, _, _ := commands.Find([]string{name})
		texts["help"] += cmd.Example + "\n"
	}
	for name, text := range texts {
		var script strings.Builder
		for _, match := range exampleCommand.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", " "), -1) {
			script.WriteString("status 0 " + match[1] + "\n! stderr .\n")
		}
		if script.Len() == 0 {
			t.Errorf("%s shows no command", name)
		}
		if err := os.WriteFile(filepath.Join(scripts, name+".txtar"), []byte(script.String()), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	runScripts(t, scripts)
}
