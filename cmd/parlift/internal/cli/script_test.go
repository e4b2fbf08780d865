package cli

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/parlift/parlift/internal/base/testenv"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"parlift": func() { os.Exit(Main()) }})
}

func TestScenarios(t *testing.T) { runScripts(t, "testdata") }

// runScripts runs each script beside a copy of examples/ and of testdata/models.
func runScripts(t *testing.T, dir string) {
	t.Helper()
	root := testenv.Root(t)
	testscript.Run(t, testscript.Params{
		Dir:   dir,
		Setup: func(env *testscript.Env) error { return layOut(root, env.WorkDir) },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "field": field, "encloses": encloses, "volume": volume,
		},
	})
}

func layOut(root, dir string) error {
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(root, "examples"))); err != nil {
		return err
	}
	return os.CopyFS(dir, os.DirFS(filepath.Join(root, "cmd", "parlift", "internal", "cli", "testdata", "models")))
}

// status N ARGS... runs parlift and expects the exit status N.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got := "0"
	if err := ts.Exec("parlift", args[1:]...); err != nil {
		got = strings.TrimPrefix(err.Error(), "exit status ")
	}
	if got != args[0] {
		ts.Fatalf("exit status %s, want %s", got, args[0])
	}
}

// lookUp follows a dotted path into the JSON on standard output.
func lookUp(ts *testscript.TestScript, path string) string {
	value := json.RawMessage(ts.ReadFile("stdout"))
	for key := range strings.SplitSeq(path, ".") {
		var object map[string]json.RawMessage
		ts.Check(json.Unmarshal(value, &object))
		if value = object[key]; value == nil {
			ts.Fatalf("the output has no field %s", path)
		}
	}
	return strings.Join(strings.Fields(strings.ReplaceAll(string(value), `"`, "")), "")
}

func toNumber(ts *testscript.TestScript, text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	ts.Check(err)
	return x
}

func between(ts *testscript.TestScript, low, value, high string) {
	if x := toNumber(ts, value); x < toNumber(ts, low) || x > toNumber(ts, high) {
		ts.Fatalf("%s is not between %s and %s", value, low, high)
	}
}

// field PATH VALUE, or field PATH LOW HIGH, checks the JSON on standard output.
func field(ts *testscript.TestScript, _ bool, args []string) {
	if got := lookUp(ts, args[0]); len(args) == 3 {
		between(ts, args[1], got, args[2])
	} else if got != args[1] {
		ts.Fatalf("%s is %s, want %s", args[0], got, args[1])
	}
}

// encloses VALUE WIDTH [PREFIX] checks the fields lower and upper.
func encloses(ts *testscript.TestScript, _ bool, args []string) {
	prefix := strings.Join(args[2:], "")
	lower, upper := lookUp(ts, prefix+"lower"), lookUp(ts, prefix+"upper")
	between(ts, lower, args[0], upper)
	between(ts, "0", fmt.Sprint(toNumber(ts, upper)-toNumber(ts, lower)), args[1])
}

// volume FILE VERDICTS LOW HIGH [decades] adds up the boxes of some verdicts, as in "satisfied+violated".
func volume(ts *testscript.TestScript, _ bool, args []string) {
	rows, err := csv.NewReader(strings.NewReader(ts.ReadFile(args[0]))).ReadAll()
	ts.Check(err)
	var total float64
	for _, row := range rows[1:] {
		if slices.Contains(strings.Split(args[1], "+"), row[0]) {
			size := 1.0
			for ends := range slices.Chunk(row[1:], 2) {
				low, high := toNumber(ts, ends[0]), toNumber(ts, ends[1])
				if slices.Contains(args[4:], "decades") {
					low, high = math.Log10(low), math.Log10(high)
				}
				size *= high - low
			}
			total += size
		}
	}
	between(ts, args[2], fmt.Sprint(total), args[3])
}
