//go:build linux

package kube

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	schedulingv1 "k8s.io/api/scheduling/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

const release = "c4f11cf"

// wantPods waits for the controllers to have had pods admitted.
func (s space) wantPods(counts map[string]int) {
	s.Helper()
	eventually(s.T, "pods", func() error {
		for component, want := range counts {
			if got := len(s.pods(component)); got != want {
				return fmt.Errorf("%d pods of %q, want %d", got, component, want)
			}
		}
		return nil
	})
}

func (s space) secrets() map[string]map[string][]byte {
	all := map[string]map[string][]byte{}
	for _, name := range []string{"tokens", "ca", "tls", "etcd-ca", "etcd-member", "etcd-client"} {
		all[name] = s.secret("parlift-" + name)
	}
	return all
}

func (s space) wantSecrets(want map[string]map[string][]byte) {
	s.Helper()
	for name, got := range s.secrets() {
		if !reflect.DeepEqual(got, want[name]) {
			s.Errorf("the Secret %s has changed", name)
		}
	}
}

func (s space) wantEtcdFlag(flag string) {
	s.Helper()
	set, err := s.api.AppsV1().StatefulSets(s.name).Get(s.Context(), "parlift-etcd", metav1.GetOptions{})
	if check(s.T, err); !strings.Contains(strings.Join(set.Spec.Template.Spec.Containers[0].Args, " "), flag) {
		s.Errorf("etcd lacks %s", flag)
	}
}

func (s space) wantRefusal(text string, args ...string) {
	s.Helper()
	if err := s.tryHelm("upgrade", args...); err == nil || !strings.Contains(err.Error(), text) {
		s.Fatalf("got %v, want %q", err, text)
	}
}

func TestTheChartThroughItsLife(t *testing.T) {
	p := newPlane(t)
	p.run("git", "-C", repository, "archive", "-o", p.dir+"/release.tar", release, "helm")
	p.run("tar", "-C", p.dir, "-xf", p.dir+"/release.tar")
	p.provide(3)
	s, first := p.newSpace("lab"), filepath.Join(p.dir, "helm", "parlift")
	lax := &corev1.Pod{ObjectMeta: metav1.ObjectMeta{Name: "lax"}, Spec: corev1.PodSpec{Containers: []corev1.Container{{Name: "lax", Image: "lax"}}}}
	if _, err := p.api.CoreV1().Pods(s.name).Create(t.Context(), lax, metav1.CreateOptions{}); err == nil || !strings.Contains(err.Error(), "PodSecurity") {
		t.Fatalf("the namespace does not enforce its level: %v", err)
	}

	s.helm("install", first)
	s.wantPods(map[string]int{"etcd": 3, "coordinator": 2, "worker": 2})
	secrets := s.secrets()
	s.helm("upgrade", chart)
	s.wantSecrets(secrets)
	s.wantEtcdFlag("--snapshot-count=")
	s.helm("rollback", "1")
	s.wantSecrets(secrets)
	s.helm("upgrade", chart) // Revision 4.

	// A greater quota needs greater claims, whatever etcd.storage.size says.
	raise := []string{chart, "--set", "etcd.quota=6Gi,etcd.storage.size=16Gi"}
	s.wantRefusal(`patch pvc data-parlift-etcd-0 -p '{"spec":{"resources":{"requests":{"storage":"13Gi"}}}}'`, raise...)
	for i := range 3 {
		eventually(t, "a claim that is bound", func() error {
			_, err := p.api.CoreV1().PersistentVolumeClaims(s.name).Patch(t.Context(), fmt.Sprint("data-parlift-etcd-", i), types.StrategicMergePatchType,
				[]byte(`{"spec":{"resources":{"requests":{"storage":"13Gi"}}}}`), metav1.PatchOptions{})
			return err
		})
	}
	s.helm("upgrade", raise...)
	s.wantEtcdFlag(fmt.Sprint("--quota-backend-bytes=", 6<<30))
	s.wantRefusal("founded with 3", chart, "--set", "etcd.replicas=5")

	// Tokens that were replaced stay so, whether the Secret was deleted or one key of it.
	check(t, p.api.CoreV1().Secrets(s.name).Delete(t.Context(), "parlift-tokens", metav1.DeleteOptions{}))
	s.helm("upgrade", chart, "--reuse-values")
	_, err := p.api.CoreV1().Secrets(s.name).Patch(t.Context(), "parlift-tokens", types.MergePatchType, []byte(`{"data":{"worker.token":null}}`), metav1.PatchOptions{})
	check(t, err)
	s.helm("upgrade", chart, "--reuse-values")
	for _, key := range []string{"admin.token", "worker.token"} {
		if token := s.secret("parlift-tokens")[key]; len(token) < 16 || string(token) == string(secrets["tokens"][key]) {
			t.Errorf("%s is not replaced", key)
		}
	}
	secrets["tokens"] = s.secret("parlift-tokens")
	s.helm("rollback", "4")
	s.wantEtcdFlag(fmt.Sprint("--quota-backend-bytes=", 2<<30))
	s.wantSecrets(secrets)

	s.helm("uninstall")
	s.wantPods(map[string]int{"": 0})
	if claims, err := p.api.CoreV1().PersistentVolumeClaims(s.name).List(t.Context(), metav1.ListOptions{}); err != nil || len(claims.Items) != 3 {
		t.Errorf("the claims do not stay (%v)", err)
	}
	s.helm("install", chart, "--set", "etcd.quota=6Gi")
	s.wantPods(map[string]int{"etcd": 3, "coordinator": 2, "worker": 2})
	s.wantSecrets(secrets)

	// The other value sets, without the kinds that need an operator.
	_, err = p.api.SchedulingV1().PriorityClasses().Create(t.Context(), &schedulingv1.PriorityClass{ObjectMeta: metav1.ObjectMeta{Name: "high"}}, metav1.CreateOptions{})
	check(t, err)
	for name, pods := range map[string]map[string]int{
		"everything": {"etcd": 5, "coordinator": 3, "worker": 1, "sweep": 1},
		"outside":    {"coordinator": 2, "worker": 2, "sweep": 1},
		"small":      {"etcd": 1, "coordinator": 1},
	} {
		s := p.newSpace(name)
		without := fmt.Sprint("serviceMonitor.enabled=false,worker.autoscaling.enabled=", name == "everything")
		s.helm("install", chart, "-f", repository+"/tools/deploy/testdata/values/"+name+".yaml", "--set", without)
		s.wantPods(pods)
		s.helm("upgrade", chart, "--reuse-values")
		s.helm("uninstall")
	}

	events, err := p.api.CoreV1().Events("").List(t.Context(), metav1.ListOptions{FieldSelector: "reason=FailedCreate"})
	check(t, err)
	for _, event := range events.Items {
		t.Errorf("%s: %s", event.InvolvedObject.Name, event.Message)
	}
}
