package deploy

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/yaml"
)

var largeFiles = flag.Int("files", 18, "the number of files of 60 MB in TestEtcdForgetsWhatWasDeleted")

// logFlags gives the chart's flags for etcd's log, after holding them against Compose's.
func logFlags(t *testing.T) (flags []string) {
	var compose struct {
		Etcd struct{ Environment map[string]string } `json:"x-etcd"`
	}
	check(t, yaml.Unmarshal(readFile(t, repository, "deploy/compose.yaml"), &compose))
	for arg := range strings.FieldsSeq(install{name: "parlift"}.mustRender(t).args("etcd")) {
		if name, value, _ := strings.Cut(arg, "="); strings.HasPrefix(name, "--snapshot") {
			if variable := "ETCD" + strings.ToUpper(strings.ReplaceAll(name[1:], "-", "_")); compose.Etcd.Environment[variable] != value {
				t.Errorf("Compose's %s is not the chart's %s", variable, arg)
			}
			flags = append(flags, arg)
		}
	}
	return flags
}

func sizeOf(dir string) (bytes int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil {
				bytes += info.Size()
			}
		}
		return nil
	})
	return bytes
}

func TestEtcdForgetsWhatWasDeleted(t *testing.T) {
	var at []string
	for _, port := range freePorts(t, 4) {
		at = append(at, "127.0.0.1:"+port)
	}
	parlift, dir := program(t, "parlift"), t.TempDir()
	start(t, nil, slices.Concat([]string{program(t, "etcd"), "--data-dir", filepath.Join(dir, "etcd"), "--log-level=error", "--enable-pprof",
		"--listen-client-urls=http://" + at[0], "--advertise-client-urls=http://" + at[0],
		"--listen-peer-urls=http://" + at[1], "--initial-advertise-peer-urls=http://" + at[1], "--initial-cluster=default=http://" + at[1]}, logFlags(t))...)
	start(t, nil, parlift, "coordinator", "--etcd", at[0], "--listen", at[2], "--http", at[3])
	eventually(t, "a leader", func() error {
		_, err := get("http://"+at[3]+"/readyz", nil)
		return err
	})
	// No worker is there to read it, so it need not be a model.
	noise, model, env := make([]byte, 60e6), filepath.Join(dir, "noise.prism"), []string{"PARLIFT_SERVER=" + at[2]}
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	check(t, os.WriteFile(model, noise, 0o600))
	for range *largeFiles {
		var submitted struct{ Job string }
		check(t, json.Unmarshal([]byte(run(t, env, parlift, "check", model, "--prop", `P=? [F<=1 "a"]`, "--detach")), &submitted))
		run(t, env, parlift, "jobs", "delete", submitted.Job)
	}

	// etcd removes old files of its log twice a minute.
	eventually(t, "a short log", func() error {
		profile, err := get("http://"+at[0]+"/debug/pprof/heap?gc=1&debug=1", nil)
		check(t, err)
		heap, err := strconv.Atoi(regexp.MustCompile(`# HeapAlloc = (\d+)`).FindStringSubmatch(profile)[1])
		check(t, err)
		log := sizeOf(filepath.Join(dir, "etcd", "member", "wal"))
		state := fmt.Sprintf("after %d files, etcd has a heap of %d MB and a log of %d MB", *largeFiles, heap/1e6, log/1e6)
		if heap > 400e6 {
			t.Fatal(state)
		} else if log > 600e6 {
			time.Sleep(time.Second)
			return errors.New(state)
		}
		t.Log(state)
		return nil
	})
}
