package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
)

var codeBlock = regexp.MustCompile("(?s)```(\\w+)\n(.*?)```")

func readPage(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(testenv.Root(t), path))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// TestTutorial runs each command, and finds the lines shown below it in its output. There "..." stands for more digits.
func TestTutorial(t *testing.T) {
	var script strings.Builder
	for _, block := range codeBlock.FindAllStringSubmatch(readPage(t, "docs/tutorial.md"), -1) {
		switch language, code := block[1], block[2]; language {
		case "prism":
			if !strings.HasSuffix(readPage(t, "examples/raid.prism"), code) {
				t.Error("the tutorial shows another model than its file holds")
			}
		case "sh":
			script.WriteString("status 0 " + strings.TrimPrefix(strings.ReplaceAll(code, "\\\n", " "), "parlift ") + "! stderr .\n")
		default:
			for line := range strings.Lines(code) {
				pattern := regexp.QuoteMeta(strings.Join(strings.Fields(line), " "))
				script.WriteString("stdout '^" + strings.NewReplacer(" ", " +", `\.\.\.`, `[\d.]*`).Replace(pattern) + "$'\n")
			}
		}
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "tutorial.txtar"), []byte(script.String()), 0o600); err != nil || script.Len() == 0 {
		t.Fatal("no script: ", err)
	}
	runScripts(t, dir)
}

func TestPythonRecipe(t *testing.T) {
	// The first Python on the path may not see the system's packages.
	pythons := []string{"python3", "/usr/bin/python3"}
	i := slices.IndexFunc(pythons, func(python string) bool {
		return exec.CommandContext(t.Context(), python, "-c", "import pandas").Run() == nil
	})
	if i < 0 && os.Getenv("CI") == "true" {
		t.Fatal("python3 with pandas is not installed")
	} else if i < 0 {
		t.Skip("install python3 with pandas to run this test")
	}
	script := "exec " + pythons[i] + " recipe.py\nexists map.svg\n-- recipe.py --\n"
	for _, block := range codeBlock.FindAllStringSubmatch(readPage(t, "docs/python.md"), -1) {
		script += block[2]
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "python.txtar"), []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	runScripts(t, dir)
}
