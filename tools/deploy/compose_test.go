//go:build unix

package deploy

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// stack is a Compose project that the test has to itself.
type stack struct {
	*testing.T
	name, secrets string
	ports         []string
	settings      []string
}

func newStack(t *testing.T) *stack {
	needDocker(t)
	if _, err := try(nil, "sh", "-c", "docker compose version || docker-compose version"); err != nil {
		t.Skip("neither docker compose nor docker-compose is installed")
	}
	s := &stack{T: t, name: uniqueName(), secrets: filepath.Join(t.TempDir(), "the secrets"), ports: freePorts(t, 4)}
	// The empty settings hold against those in a deploy/.env.
	s.settings = append(imageSettings(t, s.name), "STACK="+s.name, "SECRETS="+s.secrets, "PUBLISH=", "HOSTS=", "WORKERS=3", "WORKER_THREADS=1",
		"GRPC_PORT_1="+s.ports[0], "HTTP_PORT_1="+s.ports[1], "GRPC_PORT_2="+s.ports[2], "HTTP_PORT_2="+s.ports[3])
	t.Cleanup(func() {
		if t.Failed() {
			for _, container := range s.containers("") {
				logTail(t, container)
			}
		}
		s.make("destroy")
	})
	return s
}

func (s *stack) make(target string) string {
	s.Helper()
	return run(s.T, nil, append([]string{"make", target}, s.settings...)...)
}

// up gives the environment that `make up` tells its user to set.
func (s *stack) up() (env []string) {
	s.Helper()
	for _, line := range regexp.MustCompile(`export (\w+)='?([^'\n]+)`).FindAllStringSubmatch(s.make("up"), -1) {
		env = append(env, line[1]+"="+line[2])
	}
	if len(env) != 3 {
		s.Fatalf("make up gave the settings %q", env)
	}
	return env
}

// containers lists those of one service, or of all.
func (s *stack) containers(service string) []string {
	s.Helper()
	return strings.Fields(docker(s.T, "ps", "--all", "--format={{.Names}}", "--filter=label=com.docker.compose.project="+s.name,
		strings.TrimSuffix("--filter=label=com.docker.compose.service="+service, "=")))
}

func (s *stack) leadingCoordinator() (container string) {
	s.Helper()
	eventually(s.T, "a leading coordinator", func() error {
		for i, port := range []string{s.ports[1], s.ports[3]} {
			if metrics, _ := get("https://127.0.0.1:"+port+"/metrics", readFile(s.T, s.secrets, "ca.crt")); strings.Contains(metrics, "\nparlift_leader 1\n") {
				container = s.containers(fmt.Sprint("coordinator-", i+1))[0]
				return nil
			}
		}
		return errors.New("none leads")
	})
	return container
}

// leadingMember is the member of etcd that has won the latest election.
func (s *stack) leadingMember() (container string) {
	s.Helper()
	latest := 0
	for _, service := range []string{"etcd-1", "etcd-2", "etcd-3"} {
		member := s.containers(service)[0]
		for _, won := range regexp.MustCompile(`became leader at term (\d+)`).FindAllStringSubmatch(logsOf(s.T, member), -1) {
			if term, _ := strconv.Atoi(won[1]); term > latest {
				container, latest = member, term
			}
		}
	}
	return container
}

func (s *stack) checkConfinement() {
	s.Helper()
	containers := s.containers("")
	format := `--format={{.Config.User}} {{.HostConfig.ReadonlyRootfs}}{{range .HostConfig.PortBindings}}{{range .}} {{.HostIp}}{{end}}{{end}}`
	got := strings.Split(docker(s.T, append([]string{"inspect", format}, containers...)...), "\n")
	slices.Sort(got)
	want := append(slices.Repeat([]string{"65532:65532 true"}, 6), slices.Repeat([]string{"65532:65532 true 127.0.0.1 127.0.0.1"}, 2)...)
	if !slices.Equal(got, want) {
		s.Errorf("users, read-only roots and published addresses: %q", got)
	}
}

func TestComposeStackFinishesASweepThroughFaults(t *testing.T) {
	const file, runs = "tools/deploy/testdata/faults.yaml", 24
	s := newStack(t)
	admin, parlift := s.up(), program(t, "parlift")
	s.checkConfinement()
	if _, err := try(append(admin, "PARLIFT_TOKEN_FILE="), parlift, "jobs", "list"); err == nil || !strings.Contains(err.Error(), "needs a token") {
		t.Errorf("without a token: %v", err)
	}
	analyst := slices.Concat(admin, []string{"PARLIFT_TOKEN_FILE=", "PARLIFT_TOKEN=" + run(t, admin, parlift, "token", "create", "ana")})

	// Finding the victims first keeps the faults close together.
	worker, coordinator, member := s.containers("worker")[0], s.leadingCoordinator(), s.leadingMember()
	results := t.TempDir()
	sweep, ended := start(t, analyst, parlift, "sweep", file, "--out", results, "--maps", "none", "--parallel", "2")
	saved := 0
	for _, fault := range [][]string{{"rm", "--force", worker}, {"kill", coordinator}, {"network", "disconnect", s.name + "_store", member}} {
		eventually(t, "the sweep to go on", func() error {
			if n := len(savedRuns(results)); n < saved+2 && len(ended) == 0 {
				return fmt.Errorf("%d runs are saved", n)
			}
			return nil
		})
		// However slow docker is, runs must be left for afterwards. The jobs that were submitted go on.
		check(t, sweep.Signal(syscall.SIGSTOP))
		docker(t, fault...)
		if saved = len(savedRuns(results)); saved == runs || len(ended) > 0 {
			t.Fatalf("the sweep ended with %d runs before docker %s", saved, fault[0])
		}
		check(t, sweep.Signal(syscall.SIGCONT))
		t.Logf("docker %s after %d of %d runs", strings.Join(fault, " "), saved, runs)
	}
	eventually(t, "the sweep to end", func() error {
		if len(ended) == 0 {
			return fmt.Errorf("%d runs are saved", len(savedRuns(results)))
		}
		return nil
	})
	check(t, <-ended)
	compareWithLocalSweep(t, file, results, runs)

	// Jobs, tokens and the authority outlast all containers.
	jobID := regexp.MustCompile(`"id": *"[^"]+"`)
	job := run(t, analyst, parlift, "check", "examples/pumps.prism", "--prop", `P=? [F<=720 "dry"]`, "--const", "mttf=2000,mttr=8", "--detach")
	before := jobID.FindAllString(run(t, analyst, parlift, "jobs", "list", "--json"), -1)
	authority := readFile(t, s.secrets, "ca.crt")
	s.make("down")
	s.up()
	after := jobID.FindAllString(run(t, analyst, parlift, "jobs", "list", "--json"), -1)
	if len(before) == 0 || !slices.Equal(before, after) || !slices.Equal(authority, readFile(t, s.secrets, "ca.crt")) {
		t.Errorf("the authority has changed, or the jobs have after %s:\nfrom %q\nto %q", job, before, after)
	}

	// All data is lost in the middle of a job, which stays there once its workers are killed.
	question := []string{"synth", "examples/deadline.ma", "--prop", `P>=0.8 [F<=10 "done"]`, "--region", "speed=0.5:2,eviction=0.1:1",
		"--relation=robust", "--engine=discretize", "--coverage=0.993"}
	var submitted struct{ Job string }
	check(t, json.Unmarshal([]byte(run(t, analyst, slices.Concat([]string{parlift}, question, []string{"--detach"})...)), &submitted))
	shown, workers := "", s.containers("worker")
	eventually(t, "stored cells", func() error {
		if shown = run(t, analyst, parlift, "jobs", "show", submitted.Job, "--json"); !regexp.MustCompile(`"solves": "?[1-9]`).MatchString(shown) {
			return errors.New(shown)
		}
		return nil
	})
	docker(t, append([]string{"kill"}, workers...)...)
	saving := t.TempDir()
	run(t, admin, parlift, "backup", filepath.Join(saving, "backup"))
	if !strings.Contains(run(t, analyst, parlift, "jobs", "show", submitted.Job, "--json"), "JOB_STATE_RUNNING") {
		t.Log("the job has ended before docker could kill its workers")
	}
	s.make("destroy")
	s.up()
	if _, err := try(analyst, parlift, "jobs", "list"); err == nil {
		t.Error("a token outlasts make destroy")
	}
	run(t, admin, parlift, "restore", filepath.Join(saving, "backup"))
	run(t, analyst, parlift, "jobs", "result", submitted.Job, "--out", filepath.Join(saving, "restored.json"))
	run(t, nil, slices.Concat([]string{parlift}, question, []string{"--out", filepath.Join(saving, "local.json")})...)
	compareResults(t, filepath.Join(saving, "local.json"), filepath.Join(saving, "restored.json"))
}
