package deploy

import (
	"encoding/json"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func docker(t *testing.T, args ...string) string {
	t.Helper()
	return run(t, nil, append([]string{"docker"}, args...)...)
}

func needDocker(t *testing.T) {
	t.Helper()
	if _, err := try(nil, "docker", "version"); err != nil {
		t.Skip("no Docker engine answers")
	}
}

// remove has docker undo something when the test ends.
func remove(t *testing.T, args ...string) {
	t.Cleanup(func() {
		if _, err := try(nil, append([]string{"docker"}, args...)...); err != nil {
			t.Log(err)
		}
	})
}

// imageSettings have make build the images NAME:test and NAME-etcd:test. Without
// a release's -trimpath, the build finds its packages in the cache of `go build`.
func imageSettings(t *testing.T, name string) []string {
	remove(t, "image", "rm", name+":test", name+"-etcd:test")
	return []string{
		"IMAGE=" + name + ":test", "ETCD_IMAGE=" + name + "-etcd:test",
		"STAGE=" + filepath.Join(scratch, "image"), "BUILD=CGO_ENABLED=0 go build -ldflags=-s",
	}
}

// logsOf has both of a container's streams.
func logsOf(t *testing.T, container string) string {
	t.Helper()
	return run(t, nil, "sh", "-c", `docker logs "$0" 2>&1`, container)
}

func logTail(t *testing.T, container string) {
	t.Helper()
	logs := logsOf(t, container)
	t.Logf("%s:\n%s", container, logs[max(len(logs)-3000, 0):])
}

// savedRuns lists the result files of the runs of a sweep that have ended.
func savedRuns(folder string) (names []string) {
	records, _ := filepath.Glob(filepath.Join(folder, "runs", "*.run.json"))
	for _, record := range records {
		names = append(names, strings.TrimSuffix(filepath.Base(record), ".run.json")+".json")
	}
	return names
}

// compareWithLocalSweep checks every cell and bound in a folder of results.
func compareWithLocalSweep(t *testing.T, file, folder string, runs int) {
	t.Helper()
	local := t.TempDir()
	run(t, nil, program(t, "parlift"), "sweep", file, "--out", local, "--maps", "none")
	if here, there := len(savedRuns(local)), len(savedRuns(folder)); here != runs || there != runs {
		t.Fatalf("%d local runs and %d of the cluster, want %d", here, there, runs)
	}
	for _, name := range savedRuns(local) {
		compareResults(t, filepath.Join(local, "runs", name), filepath.Join(folder, "runs", name))
	}
}

func compareResults(t *testing.T, local, remote string) {
	t.Helper()
	want, got, name := readResult(t, local), readResult(t, remote), filepath.Base(remote)
	if want["cells"] == nil || len(got) != len(want) {
		t.Fatalf("%s has no cells, or other fields than the local result", name)
	}
	for field := range want {
		if !reflect.DeepEqual(got[field], want[field]) {
			t.Errorf("%s: %s is\n%.400s\nand locally\n%.400s", name, field, got[field], want[field])
		}
	}
}

// readResult leaves out the field that holds times.
func readResult(t *testing.T, path string) (fields map[string]json.RawMessage) {
	t.Helper()
	check(t, json.Unmarshal(readFile(t, path), &fields))
	delete(fields, "stats")
	return fields
}
