//go:build linux

package kube

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// The workers' small share of a processor makes the sweep last.
const podValues = `
image: {repository: localhost/parlift, tag: "%[1]s", pullPolicy: Never}
etcd: {image: {repository: localhost/etcd, tag: "%[1]s", pullPolicy: Never}, resources: {requests: {cpu: 100m}}}
coordinator: {resources: {requests: {cpu: 100m}}}
worker: {resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {cpu: 100m}}}
sweep: {resources: {requests: {cpu: 100m}}, extraArgs: [--maps=none, --parallel=2]}
`

// admin runs parlift as the chart's notes say, on the addresses of the coordinators' pods.
func (s space) admin(args ...string) string {
	s.Helper()
	var servers []string
	for _, pod := range s.pods("coordinator") {
		if pod.DeletionTimestamp == nil && pod.Status.PodIP != "" {
			servers = append(servers, pod.Status.PodIP+":7070")
		}
	}
	return s.run(slices.Concat([]string{"parlift"}, args, []string{
		"--server", strings.Join(servers, ","), "--tls-server-name", "parlift." + s.name + ".svc",
		"--tls-ca", s.write("ca.crt", string(s.secret("parlift-tls")["ca.crt"])), "--token-file", s.write("admin.token", string(s.secret("parlift-tokens")["admin.token"])),
	})...)
}

// wantSame compares two result files, but for their times.
func wantSame(t *testing.T, local, remote string) {
	var results [2]map[string]json.RawMessage
	for i, name := range []string{local, remote} {
		data, err := os.ReadFile(name)
		check(t, err)
		check(t, json.Unmarshal(data, &results[i]))
		delete(results[i], "stats")
	}
	compact := func(r map[string]json.RawMessage) (text []byte) { text, _ = json.Marshal(r); return text }
	if results[0]["cells"] == nil || !reflect.DeepEqual(compact(results[0]), compact(results[1])) {
		t.Errorf("%s is not the result of a local run", filepath.Base(remote))
	}
}

func TestPodsAreDeletedUnderASweep(t *testing.T) {
	if !confined(t) {
		return
	}
	p := newPlane(t)
	values := p.write("values.yaml", fmt.Sprintf(podValues, p.addNode()))
	p.provide(7)
	s := p.newSpace("lab")
	// Pods that end in good order leave no cgroups behind.
	t.Cleanup(func() { _ = s.tryHelm("uninstall", "--wait", "--cascade=foreground") })
	wait := []string{chart, "-f", values, "--wait", "--timeout", patience.String()}
	s.helm("install", wait...)
	s.sweepThroughDeletions(values)
	s.helm("upgrade", append(wait, "--set", "etcd.quota=3Gi")...)
	s.restoreAfterLosingAllVolumes(wait)
}

func (s space) sweepThroughDeletions(values string) {
	const runs = 24
	sweep, err := os.ReadFile(repository + "/tools/deploy/testdata/faults.yaml")
	check(s.T, err)
	file := s.write("sweep/sweep.yaml", strings.ReplaceAll(string(sweep), "../../../examples/", ""))
	s.run("cp", repository+"/examples/pumps.prism", repository+"/examples/deadline.ma", s.dir+"/sweep")
	s.helm("upgrade", chart, "-f", values, "--set", "sweep.enabled=true", "--set-file",
		fmt.Sprintf(`sweep.files.sweep\.yaml=%s,sweep.files.pumps\.prism=%[2]s/sweep/pumps.prism,sweep.files.deadline\.ma=%[2]s/sweep/deadline.ma`, file, s.dir))
	saved := func() []string {
		records, _ := filepath.Glob(s.dir + "/volume-*/sweep-results/runs/*.run.json")
		return records
	}
	before := 0
	for _, component := range []string{"worker", "etcd", "coordinator", "sweep"} {
		eventually(s.T, "the sweep to go on", func() error {
			if n := len(saved()); n < before+2 {
				return fmt.Errorf("%d runs are saved", n)
			}
			return nil
		})
		pods := s.pods(component)
		if component != "coordinator" {
			pods = pods[:1]
		}
		for _, pod := range pods {
			if component == "sweep" {
				check(s.T, s.api.CoreV1().Pods(s.name).EvictV1(s.Context(), &policyv1.Eviction{ObjectMeta: metav1.ObjectMeta{Name: pod.Name}}))
			} else {
				check(s.T, s.api.CoreV1().Pods(s.name).Delete(s.Context(), pod.Name, *metav1.NewDeleteOptions(1)))
			}
			s.Logf("%s is deleted after %d of %d runs", pod.Name, len(saved()), runs)
		}
		if before = len(saved()); before == runs {
			s.Fatal("the sweep has ended too soon")
		}
	}
	eventually(s.T, "the sweep to succeed", func() error {
		jobs, err := s.api.BatchV1().Jobs(s.name).List(s.Context(), metav1.ListOptions{})
		if err == nil && jobs.Items[0].Status.Succeeded == 0 {
			err = fmt.Errorf("%d runs are saved: %v", len(saved()), jobs.Items[0].Status)
		}
		return err
	})
	s.run("parlift", "sweep", file, "--out", s.dir+"/local", "--maps=none")
	if len(saved()) != runs {
		s.Errorf("%d runs are saved", len(saved()))
	}
	for _, record := range saved() {
		result := strings.TrimSuffix(record, ".run.json") + ".json"
		wantSame(s.T, filepath.Join(s.dir, "local", "runs", filepath.Base(result)), result)
	}
}

func (s space) restoreAfterLosingAllVolumes(install []string) {
	question := []string{"synth", repository + "/examples/deadline.ma", "--prop", `P>=0.8 [F<=10 "done"]`, "--region", "speed=0.5:2,eviction=0.1:1",
		"--relation=robust", "--engine=discretize", "--coverage=0.99"}
	var submitted struct{ Job string }
	check(s.T, json.Unmarshal([]byte(s.admin(append(question, "--detach")...)), &submitted))
	eventually(s.T, "stored cells", func() error {
		if shown := s.admin("jobs", "show", submitted.Job, "--json"); !regexp.MustCompile(`"solves": "?[1-9]`).MatchString(shown) {
			return errors.New(shown)
		}
		return nil
	})
	s.admin("backup", s.dir+"/backup")
	if !strings.Contains(s.admin("jobs", "show", submitted.Job, "--json"), "JOB_STATE_RUNNING") {
		s.Error("the job has ended before the backup")
	}
	s.helm("uninstall")
	s.wantPods(map[string]int{"": 0})
	check(s.T, s.api.CoreV1().PersistentVolumeClaims(s.name).DeleteCollection(s.Context(), metav1.DeleteOptions{}, metav1.ListOptions{}))
	eventually(s.T, "the claims to go", func() error {
		claims, err := s.api.CoreV1().PersistentVolumeClaims(s.name).List(s.Context(), metav1.ListOptions{})
		if err == nil && len(claims.Items) > 0 {
			err = errors.New(claims.Items[0].Name)
		}
		return err
	})
	s.helm("install", install...)
	if listed := s.admin("jobs", "list"); strings.Contains(listed, submitted.Job) {
		s.Fatalf("jobs outlast the volumes:\n%s", listed)
	}
	s.Log(s.admin("restore", s.dir+"/backup"))
	s.admin("jobs", "result", submitted.Job, "--out", s.dir+"/restored.json")
	s.run(slices.Concat([]string{"parlift"}, question, []string{"--out", s.dir + "/local.json"})...)
	wantSame(s.T, s.dir+"/local.json", s.dir+"/restored.json")
}
